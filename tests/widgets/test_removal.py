import pytest

import popwidgets as pw
from tests.removal.support import ragged

from .support import (
    answer,
    assert_code_gives_the_result,
    find,
    prompt,
    upload,
    visit_every_tab,
    words_of,
)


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
    with pytest.warns(pw.EstimationWarning, match="last good one"):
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
    with pytest.warns(pw.EstimationWarning, match="last good one"):
        explorer.data = "period,diagnoses\n1,10\n2,50\n3,120\n"
    assert "does not fall" in explorer.error
    assert (explorer.periods, explorer.stale) == ((2008, 2015), True)


def test_a_bare_explorer_leads_with_the_pooled_interval(opened):
    explorer = opened(pw.RemovalExplorer)
    pooled = pw.removal.estimate(explorer.data, "pooled")
    assert explorer.summary.table["upper"][0] == pooled["total_hidden_upper"]
    assert "intercept" in explorer.result
    assert find(explorer, "pw-exponent").layout.display == "none"


def test_effort_and_inflow_have_their_controls_and_tabs(opened):
    explorer = opened(pw.RemovalExplorer, pw.datasets.load("hcv-simulated-by-age"), method="pooled")
    for name, value in {"exponent": 0.8, "inflow": 50}.items():
        find(explorer, f"pw-{name}").value = value
        assert explorer.result.attrs[name] == value
    visit_every_tab(explorer)
    explorer.tab = "Inflow"
    find(explorer, "pw-inflow-by-period").value = "90 80 70 60 50 40 30 20 10 10 10 10"
    find(explorer, "pw-inflow").value = 20
    explorer.periods = (2009, 2019)
    assert explorer.result["inflow"].sel(period=2009).item() == pytest.approx(40)
    assert_code_gives_the_result(explorer)
    explorer.data = "period,diagnoses\n1,79\n2,28\n"
    assert (explorer.exponent, explorer.inflow, explorer.error) == (1, 0, "")
    visit_every_tab(explorer)


def test_cohorts_can_be_merged_or_taken_alone(opened):
    table = "cohort,1,2,3\na,38,26,12\nb,50,20,9\n"
    explorer = opened(pw.RemovalExplorer, table, method="carle-strub", cohorts_used="a")
    assert explorer.result["total"] == 91
    visit_every_tab(explorer)
    find(explorer, "pw-cohorts_used").value = "merged"
    assert explorer.result["total_diagnosed"] == 155
    assert_code_gives_the_result(explorer)


def test_the_constructors_periods_are_obeyed_or_refused(opened):
    backwards = pw.datasets.load("hcv-simulated").sortby("period", ascending=False)
    assert opened(pw.RemovalExplorer, backwards, periods=(2008, 2015)).result.sizes["period"] == 8
    with pytest.raises(pw.InputError, match="from 2006 to 2017"):
        pw.RemovalExplorer(periods=(1990, 1995))


def test_the_dialog_turns_age_bands_into_a_birth_cohort_with_its_effort(opened):
    explorer, name = opened(pw.RemovalExplorer, method="pooled"), "hcv-simulated-by-age"
    upload(explorer, "bands.csv", pw.datasets.path(name).read_bytes(), piece=5000)
    asked = words_of(find(explorer, "pw-questions"))
    assert "before which year" in asked
    assert "born_before" not in asked
    prompt(explorer, "before which year").children[1].value = "1965"
    answer(explorer, "holds the effort", "tests")
    find(explorer, "pw-accept").click()
    kept = ["diagnoses", "effort"]
    assert explorer.data[kept].equals(pw.datasets.load(name)[kept])
    assert_code_gives_the_result(explorer)


def test_the_dialog_asks_when_a_life_tables_cohorts_were_born(opened):
    explorer = opened(pw.RemovalExplorer, method="pooled")
    upload(explorer, "d.csv", b"year,cases\n2018,800\n2019,410\n2020,195\n")
    find(explorer, "pw-choices").click()
    table = "age,qx\n" + "".join(f"{age},{age / 2000}\n" for age in range(100))
    upload(prompt(explorer, "at each age"), "life.csv", table.encode())
    assert "when was each cohort born" in words_of(find(explorer, "pw-questions"))
    prompt(explorer, "when was each cohort born").children[1].value = "All: 1950-1954"
    find(explorer, "pw-accept").click()
    assert explorer.data["death_prob"].values[0] == pytest.approx([0.033, 0.0335, 0.034])


def test_a_warning_names_the_better_method_without_python(opened):
    many = pw.removal.simulate([10] * 100, 0.1, 10, seed=1)
    explorer = opened(pw.RemovalExplorer, many, method="likelihood")
    assert "method='pooled'" in explorer.result.attrs["warnings"]
    assert "pooled likelihood" in explorer._answer_text.value
    assert "method=" not in explorer._answer_text.value
