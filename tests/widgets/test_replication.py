import re

import pandas as pd
import pytest
import traitlets
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings

from ..replication.registers import CASES
from .support import assert_code_gives_the_result, find, visit_every_tab, walk


def test_the_bootstrap_runs_in_the_background_and_its_code_repeats_it(opened):
    explorer = opened(pw.ReplicationExplorer, draws=20, interval="centred")
    explorer.run()
    explorer.wait()
    assert explorer.result.attrs["interval"] == "centred"
    assert_code_gives_the_result(explorer)
    visit_every_tab(explorer)
    explorer.level = 0.9
    assert "percent_lower" not in explorer.result


def test_a_superseded_bootstrap_never_arrives(opened):
    explorer = opened(pw.ReplicationExplorer, draws=500)
    explorer.run()
    explorer.data = "year,S1,S2\n1950,9,1\n"
    explorer.wait()
    assert explorer.result["total_records"] == 11
    assert "percent_lower" not in explorer.result


def test_cancelling_new_data_brings_back_the_old(opened):
    explorer = opened(pw.ReplicationExplorer, year=1934)
    with explorer.lock:
        find(explorer, "pw-example").value = "phls-1994"
        assert explorer.stale
        explorer.cancel()
    explorer.wait()
    assert (explorer.data.attrs["source"], explorer.stale) == ("PHLS 1991", False)
    assert find(explorer, "pw-example").value == "phls-1991"


def test_controls_link_and_reset(opened):
    first, second = opened(pw.ReplicationExplorer, draws=5000), opened(pw.ReplicationExplorer)
    traitlets.link((first, "year"), (second, "year"))
    find(first, "pw-year").value = 1934
    assert (second.year, first.draws, find(first, "pw-draws").value) == (1934, 5000, 5000)
    first.reset()
    assert second.year == 1944
    with pytest.raises(TypeError, match="no control 'yeer'"):
        pw.ReplicationExplorer(yeer=1934)


def test_a_register_too_large_for_the_search_gets_the_pooled_estimate(opened):
    counts = pw.replication.simulate({1960: 30_000}, 5, keys=500, seed=1)
    explorer = opened(pw.ReplicationExplorer, counts)
    assert (explorer.result.attrs["method"], explorer.error) == ("replication.pooled", "")
    assert explorer.answer.shown.attrs["estimator"] == "keys"
    assert "simulated data" in repr(explorer)
    assert "paper" not in explorer.summary.headline
    assert_code_gives_the_result(explorer)


def test_a_bare_explorer_keeps_the_papers_result_and_leads_with_the_best(opened):
    explorer = opened(pw.ReplicationExplorer)
    assert explorer.result["total_repeats"] == 37
    assert re.match(r"About 51 .*interval 2\d to 7\d.*paper.* 37$", explorer.summary.headline)
    assert find(explorer, "pw-run").button_style == ""
    explorer.load(CASES / "120_repeats.csv", columns={"date_of_birth": "Pt birth dt"})
    first = explorer.summary.table.iloc[0]
    assert first["lower"] < 120 < first["upper"]
    assert explorer.summary.headline.endswith("finds 90")


@pytest.mark.parametrize("method", ["auto", "keys", "calendar", "pooled", "yearly"])
def test_the_method_gives_the_result_and_is_what_is_checked(method, opened):
    counts = pw.datasets.load("clinic-register")
    explorer = opened(pw.ReplicationExplorer, counts, method="auto", years=(2020, 2020))
    find(explorer, "pw-method").value = method
    explorer.wait()
    with collect_warnings():
        expected = pw.replication.estimate(counts.sel(year=[2020]), method=method)
    xr.testing.assert_equal(explorer.result, expected)
    assert "born in 2020" in explorer.summary.notes[-1]
    assert_code_gives_the_result(explorer)
    if method != "yearly":
        visit_every_tab(explorer)
        explorer.change(check_trials=3, check_flaw="weekend")
        explorer.check()
        explorer.wait()
        study = explorer.calibration.attrs
        assert method in study["estimator"] + study["options"]
        assert '"weekend": 0.4' in study["truth"]


def test_unticking_the_keys_changes_the_method(opened):
    explorer = opened(pw.ReplicationExplorer, method="auto")
    find(explorer, "pw-example").value = "clinic-register"
    explorer.change(method="keys", years=(2020, 2021))
    for key in ("sex", "initials"):
        next(w for w in walk(explorer) if getattr(w, "description", "") == key).value = False
    assert (explorer.method, explorer.years, explorer.error) == ("auto", (2020, 2021), "")
    assert explorer.result.attrs["estimator"] == "calendar"
    assert "simulated" in explorer.summary.origin


def test_the_years_of_birth_follow_the_slider_and_end_with_their_register(opened):
    explorer = opened(pw.ReplicationExplorer)
    find(explorer, "pw-years").value = (1930, 1935)
    assert explorer.result["year"].values.tolist() == list(range(1930, 1936))
    assert 1930 <= explorer.year <= 1935
    visit_every_tab(explorer)
    with pytest.warns(pw.DataWarning, match="No record has a year of birth from 1800"):
        explorer.years = (1800, 1801)
    explorer.years = (1930, 1935)
    explorer.data = "year,S1,S2\n1950,9,1\n1930,5,0\n"
    assert (explorer.years, explorer.result["total_records"]) == (None, 16)


def test_the_method_and_the_years_are_kept(opened, tmp_path):
    first = opened(pw.ReplicationExplorer, keep=tmp_path / "kept.nc")
    first.method = "auto"
    first.load(pd.read_csv(pw.datasets.path("clinic-register")), keys=["initials"])
    first.years = (2020, 2021)
    again = opened(pw.ReplicationExplorer, keep=tmp_path / "kept.nc")
    assert again.result.attrs["estimator"] == "keys"
    xr.testing.assert_equal(again.result, first.result)
