"""What all the explorers promise."""

import bqplot as bq
import pandas as pd
import pytest
import xarray as xr
from ipywidgets.widgets.widget import _instances

import popwidgets as pw

from .support import assert_code_gives_the_result, find, visit_every_tab, walk


@pytest.fixture(params=[name for name in pw.__all__ if name.endswith("Explorer")])
def kind(request):
    return getattr(pw, request.param)


def test_it_opens_on_an_example_and_every_tab_draws(kind, opened):
    explorer = opened(kind)
    assert isinstance(explorer.result, xr.Dataset)
    assert "your own" not in repr(explorer)
    package, function = explorer.result.attrs["method"].split(".")
    assert function in getattr(pw, package).__all__
    visit_every_tab(explorer)
    assert_code_gives_the_result(explorer)
    assert {"text/plain", "text/html"} < set(explorer._repr_mimebundle_())


def test_a_tab_is_drawn_before_it_is_shown(kind, opened):
    explorer, margins_when_shown = opened(kind), []

    def margins(box):
        return [dict(each.fig_margin) for each in walk(box) if isinstance(each, bq.Figure)]

    second = explorer.tabs.children[1]
    second.observe(lambda _: margins_when_shown.extend(margins(second)), "children")
    explorer.tab = explorer.tabs.titles[1]
    assert margins_when_shown == margins(second) != []


def test_it_takes_its_own_template(kind, opened, monkeypatch):
    explorer, saved = opened(kind), []
    monkeypatch.setattr(explorer._panel.files, "download", lambda *file: saved.append(file))
    for button in ("pw-more", "pw-template", "pw-csv", "pw-netcdf"):
        find(explorer, button).click()
    assert [name.rpartition(".")[2] for name, _ in saved] == ["csv", "csv", "nc"]
    before = explorer.summary.table
    explorer.data = saved[0][1]
    assert explorer.error == ""
    pd.testing.assert_frame_equal(explorer.summary.table, before)
    assert "your own data" in repr(explorer)
    assert_code_gives_the_result(explorer)


def test_bad_data_leave_the_last_result(kind, opened):
    explorer = opened(kind)
    data, result = explorer.data, explorer.result
    with pytest.warns(pw.DataWarning, match="still the last good one") as caught:
        explorer.data = b"nothing,useful\n1,2\n"
    assert caught[0].filename == __file__
    assert "the file" in explorer.error
    assert explorer.data is data
    assert explorer.result is result
    assert explorer.stale
    with pytest.raises(pw.InputError):
        kind(b"nothing,useful\n1,2\n")


def test_closing_releases_every_widget(kind):
    before = set(_instances)
    explorer = kind()
    visit_every_tab(explorer)
    find(explorer, "pw-more").click()
    explorer.close()
    assert [type(_instances[key]) for key in set(_instances) - before] == []
