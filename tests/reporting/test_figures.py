"""Both back ends draw what a figure holds, and numbers are rounded to their intervals."""

import re

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.reporting.answers import Case, Sensitivity
from popwidgets.reporting.figures import Axis, Band, Bars, Figure, Line, Panel, Points, Whiskers
from popwidgets.reporting.figures.drawing import sheet
from popwidgets.reporting.tables import Row, blocks, html_table, text_table, tidy
from popwidgets.reporting.text import Rounded
from popwidgets.widgets.charts import PanelBox
from popwidgets.widgets.charts.chart import Listeners
from popwidgets.widgets.lifetime import close_all

from .support import load, numbers_in, result_of, triple

AT = [10, 20]
FIGURE = Figure(
    "Title",
    [
        Bars([[1, 2], [3, 4]], at=AT, labels=["Below", "Above"], colours=[2, 1]),
        Band([5, 6], [7, 8], at=AT),
        Line([9, 10], at=AT, label="Line"),
        Whiskers([11, 12], [13, np.inf], at=AT),
        Points([14, 15], at=AT),
    ],
    x=Axis("Across"),
    y=Axis("Up", limits=(0, 16)),
)
WHISKERS = [11, 13, np.nan, 12, 16, np.nan]  # An interval without an end runs to the edge.


def test_matplotlib_draws_the_layers():
    (ax,) = sheet([[FIGURE]]).axes
    bars = [
        (bar.get_center()[0], bar.get_y(), bar.get_height()) for c in ax.containers for bar in c
    ]
    assert_allclose(bars, [(10, 0, 1), (20, 0, 2), (10, 1, 3), (20, 2, 4)])
    assert_allclose(ax.patches[-1].xy[:4], [(10, 5), (20, 6), (20, 8), (10, 7)])
    assert_allclose(ax.lines[0].get_xydata(), [(10, 9), (20, 10)])
    assert_allclose(ax.lines[1].get_ydata(), WHISKERS)
    assert_allclose(ax.collections[0].get_offsets(), [(10, 14), (20, 15)])
    legend = ax.get_legend()
    assert [text.get_text() for text in legend.texts] == ["Below", "Above", "Line"]
    assert legend.legend_handles[1].get_facecolor() == ax.containers[1][0].get_facecolor()
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left")) == ("Across", "Up", "Title")


def test_bqplot_draws_the_layers():
    box = PanelBox(Listeners(print, print))
    box.show(Panel(FIGURE))
    heading, figure = box.children[1].children[0].children
    expected = [[[1, 2], [3, 4]], [5, 6, 8, 7], [9, 10], WHISKERS, [14, 15]]
    for mark, values in zip(figure.marks, expected, strict=True):
        assert_allclose(mark.y, values)
        assert mark.x[0] == 10
    assert f'color:{figure.marks[0].colors[1]}"></i>Above' in heading.value
    close_all(box)


def test_a_plot_goes_on_the_users_axes():
    page = matplotlib.figure.Figure()
    left, right = page.subplots(1, 2)
    assert pw.plot(result_of("removal"), "Population", right) is page
    assert (left.has_data(), right.get_ylabel()) == (False, "People")
    assert "simulated data" in right.get_title("left").replace("\n", " ")


def test_scenarios_stand_side_by_side():
    rising = pw.removal.estimate(load("hcv-simulated"), "likelihood", trend=0.02)
    scenarios = {"steady": result_of("removal"), "rising": rising}
    expected = [triple(each, "total_hidden") for each in scenarios.values()]
    summary = pw.summary(scenarios)
    leading = summary.table.groupby("scenario", sort=False).head(1)
    assert_allclose(leading[["estimate", "lower", "upper"]], expected)
    lines = [f"{name}: {pw.summary(each).headline}" for name, each in scenarios.items()]
    assert summary.headline.splitlines() == lines
    assert [line[:7] for line in summary.assumptions[:3]] == ["steady:", "rising:", "Nobody "]

    (ax,) = pw.plot(scenarios).axes
    names = [label.get_text() for label in ax.get_yticklabels()]
    dots = {names[int(y)]: x for x, y in ax.collections[0].get_offsets()}
    assert dots == {"steady": expected[0][0], "rising": expected[1][0]}
    left, right = pw.plot(scenarios, "Population").axes
    assert left.get_ylim() == right.get_ylim()

    shared = matplotlib.figure.Figure().subplots()
    with pytest.raises(pw.InputError, match="cannot share axes"):
        pw.plot(scenarios, "Population", shared)
    pw.plot(scenarios, "Forecast", shared)
    curves = [line.get_ydata() for line in shared.lines if len(line.get_ydata()) > 2]
    for curve, each in zip(curves, scenarios.values(), strict=True):
        ahead = pw.removal.forecast(each, 5)["total_diagnoses"]
        assert_allclose(curve[:17], [*each["diagnoses"].sum("cohort").values, *ahead.values])


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ((56_843, 41_875, 82_208), "57,000 (interval 42,000 to 82,000)"),
        ((50.8, 27.1, 76.7), "51 (interval 27 to 77)"),
        ((0.0528, 0.0441, 0.0626), "0.053 (interval 0.044 to 0.063)"),
        ((1234, 310, np.inf), "1,200 (interval 310 upwards)"),
        ((0, 0, 12.3), "0 (interval 0 to 12)"),
    ],
)
def test_an_estimate_is_rounded_to_its_interval(values, text):
    assert f"{Rounded(*values)}{Rounded(*values).interval}" == text


@given(st.floats(1e-3, 1e9), st.floats(1e-3, 0.99), st.floats(1e-3, 1e3))
def test_rounding_moves_no_number_by_much_of_the_interval(value, below, above):
    values = value, value * (1 - below), value * (1 + above)
    rounded = Rounded(*values)
    if values[1] > 1e-4:
        shown = numbers_in(f"{rounded} {rounded.limits}")
        assert_allclose(shown, values, atol=0.0501 * (values[2] - values[1]) + 1e-6, rtol=0)


def test_a_table_is_laid_out_with_each_number_in_its_place():
    table = tidy(
        [
            Row("Share", 0.25, 0.125, 0.5, "share"),
            Row("Size", 1000.4, 900, 1100, "people", "Cohort", "a"),
            Row("Weight", 2, by="Cohort", group="a"),
            Row("Averted", -9e-13, units="people", by="Cohort", group="a"),
        ]
    )
    totals, cohorts = (block.to_dict("records") for block in blocks(table, "Limits"))
    assert totals == [{"Quantity": "Share (%)", "Estimate": "25", "Limits": "12.5 to 50"}]
    assert cohorts == [
        {"Cohort": "a", "Size": "1,000\n(900 to 1,100)", "Weight": "2", "Averted": "0"}
    ]


def test_a_long_table_keeps_its_first_and_last_rows_and_says_so():
    table = pd.DataFrame({"Year": range(2001, 2021), "People": range(20)})
    for shown in (html_table(table, 6), text_table(table, 6, 80)):
        assert re.findall(r"20\d\d|…", shown) == ["2001", "2002", "2003", "…", "2019", "2020"]
        assert "15 of the 20 rows are not shown" in shown
    assert "…" not in html_table(table, 20)


def test_scenarios_that_end_in_different_years_say_so():
    cases = {year: pw.ccmpp.predict(result_of("incidence"), time=year) for year in (1998, 2003)}
    (ax,) = pw.plot({"Early": cases[1998], "Late": cases[2003]}).axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Late, 2003", "Early, 1998"]
    assert ax.get_xlabel() == "Infected in Residents (%)"


def test_a_sensitivity_is_laid_out_with_each_number_in_its_place():
    cases = [Case("As assumed", 0.04, 0.03, 0.05), Case("More", 0.05), Case("Less", np.nan)]
    told = Sensitivity("", "Rate", "per person-year", cases)
    assert told.table("Limits").to_dict("list") == {
        "If": ["As assumed", "More", "Less"],
        "Rate (per 100 person-years)": ["4.0", "5.0", "No estimate"],
        "Limits": ["3.0 to 5.0", "", ""],
        "Change": ["", "+25%", ""],
    }
    assert "from 4.0 to 5.0 per 100 person-years. In some there is no estimate" in told.sentence()
