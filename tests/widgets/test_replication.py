import pytest
import traitlets

import popwidgets as pw

from .support import assert_code_gives_the_result, find, visit_every_tab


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
    explorer = opened(pw.ReplicationExplorer, pw.replication.simulate({1960: 30_000}, 5, seed=1))
    assert (explorer.result.attrs["method"], explorer.error) == ("replication.pooled", "")
    assert "simulated data" in repr(explorer)
    assert_code_gives_the_result(explorer)
