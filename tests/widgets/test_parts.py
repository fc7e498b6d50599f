"""An explorer's parts, its pin, and what it does with changes from Python."""

import ipywidgets as widgets
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.registry import METHODS

from .support import assert_code_gives_the_result, find, visit_every_tab, walk, words_of

every_method = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)


def test_a_view_and_the_controls_stay_live_outside_the_explorer(opened):
    explorer = opened(pw.RemovalExplorer)
    table, controls = explorer.view("Table"), explorer.controls
    before = words_of(table)
    find(controls, "pw-trend").value = 0.02
    explorer.wait()
    assert explorer.tab != "Table"
    assert words_of(table) != before
    assert words_of(table) == words_of(opened(pw.RemovalExplorer, trend=0.02).view("Table"))
    assert all("<style>" in part.children[0].value for part in (table, controls))


@every_method
def test_a_pinned_answer_stays_beside_the_next(method, opened):
    explorer = opened(method.explorer)
    pinned, headline = explorer.answer.shown, explorer.summary.headline
    find(explorer, "pw-pin").click()
    explorer.change(**{"scale": 0.3} if method.name == "projection" else {"level": 0.8})
    assert explorer.error == ""
    assert explorer.pinned is pinned
    assert headline[:20] in explorer._pin.words.value
    assert bool(explorer._pin.children) != explorer.draws_pinned
    find(explorer, "pw-unpin").click()
    assert (explorer.pinned, explorer._pin.words.value) == (None, "")


def test_data_changed_in_place_reach_neither_code_nor_result_until_the_next_change(opened):
    explorer = opened(pw.RemovalExplorer)
    before = explorer.result.copy(deep=True)
    explorer.data["diagnoses"][0, 0] += 50
    xr.testing.assert_identical(explorer.result, before)
    assert_code_gives_the_result(explorer)
    explorer.level = 0.8
    assert explorer.result["total_diagnosed"] == before["total_diagnosed"] + 50
    assert "edited" in explorer.summary.origin
    assert_code_gives_the_result(explorer)


def test_a_change_in_place_that_is_not_valid_is_refused(opened):
    explorer = opened(pw.RemovalExplorer)
    explorer.data["diagnoses"][0, 0] = -1
    with pytest.warns(pw.DataWarning):
        explorer.level = 0.8
    assert explorer.stale
    assert explorer.data["diagnoses"].min() >= 0
    assert_code_gives_the_result(explorer)


@every_method
def test_every_control_has_a_sentence_of_help(method, opened):
    explorer = opened(method.explorer)
    visit_every_tab(explorer)
    find(explorer, "pw-more").click()
    kinds = widgets.Button | widgets.Dropdown | widgets.Checkbox | widgets.Text | widgets.Play
    controls = [w for w in walk(explorer) if isinstance(w, kinds) or hasattr(w, "readout_format")]
    assert [c.description for c in controls if not (c.tooltip or "").endswith((".", "?"))] == []


def test_a_pinned_answer_names_the_control_that_was_assigned(opened):
    explorer = opened(pw.RemovalExplorer, method="pooled")
    explorer.pin()
    explorer.level = 0.8
    assert "(Confidence level: 95%)" in explorer._pin.words.value
