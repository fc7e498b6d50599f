import pytest

import popwidgets as pw
from tests.removal.support import ragged

from .support import assert_code_gives_the_result, find, visit_every_tab


@pytest.mark.parametrize("method", ["mixed", "likelihood"])
def test_every_slider_changes_the_answer_and_the_code_follows(opened, method):
    explorer = opened(pw.RemovalExplorer, method=method, draws=200)
    first = explorer.result["total"].item()
    moves = {"trend": 0.02, "mortality": 1.5, "death_floor": 0.05, "periods": (2008, 2016)}
    for name, value in moves.items():
        before = explorer.result["total"].item()
        find(explorer, f"pw-{name}").value = value
        assert explorer.result["total"] != before, name
        assert_code_gives_the_result(explorer)
    explorer.run()
    explorer.wait()
    assert "failed" in explorer.result
    assert_code_gives_the_result(explorer)
    visit_every_tab(explorer)
    explorer.reset()
    assert explorer.result["total"] == first
    control = find(explorer, "pw-periods")
    assert (control.min, control.max) == control.value == (2006, 2017)


def test_a_trend_that_leaves_no_estimate_says_why(opened):
    explorer = opened(pw.RemovalExplorer)
    explorer.trend = -0.1
    assert "does not fall" in explorer.error
    assert explorer.stale
    explorer.trend = 0
    assert (explorer.error, explorer.stale) == ("", False)


@pytest.mark.parametrize(
    "data",
    [
        ragged().assign_coords(cohort=["<b>", "007", "=1"]),
        ragged().sel(cohort="2"),
        pw.removal.simulate([500] * 12, 0.1, seed=1),
        "period,diagnoses\n1,21\n2,20\n3,18\n",
    ],
)
def test_other_shapes_of_data_draw(opened, data):
    explorer = opened(pw.RemovalExplorer, method="likelihood")
    explorer.data = data
    assert explorer.periods[0] == 1
    for name in ("", *explorer.result["cohort"].values.tolist()[-2:]):
        explorer.cohort = name
        visit_every_tab(explorer)
    assert_code_gives_the_result(explorer)
    assert "<b>" not in explorer._repr_mimebundle_()["text/html"]


def test_a_series_that_rises_first_opens_at_its_peak(opened):
    table = "period,diagnoses\n1,10\n2,50\n3,120\n4,300\n5,200\n6,140\n"
    explorer = opened(pw.RemovalExplorer, table)
    assert explorer.periods == (4, 6)
    assert "3 of the 6 periods are not used" in explorer._answer_text.value


def test_chosen_periods_outlast_refused_data(opened):
    explorer = opened(pw.RemovalExplorer, periods=(2008, 2015))
    explorer.data = "period,diagnoses\n1,10\n2,50\n3,120\n"
    assert "does not fall" in explorer.error
    assert (explorer.periods, explorer.stale) == ((2008, 2015), False)
