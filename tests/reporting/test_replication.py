"""What is told of the estimates for real registers."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.replication import estimate, read, simulate
from popwidgets.reporting.figures import Bars, Points, Whiskers
from popwidgets.reporting.replication.report import sensitivity

from ..replication.registers import calendar, register
from .support import assert_says, layers, load, panel_of, rows, triple

BIRTHS = calendar()
COUNTS = read(register(BIRTHS, 4000, 10), keys=["sex", "initials"], births=BIRTHS)


def quietly(counts, method):
    with collect_warnings():
        return estimate(counts, method=method)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("auto", "their keys (sex, initials)"),
        ("births", "followed a table of all births"),
        ("calendar", "fitted to the register itself"),
        ("pooled", "taken to be even"),
    ],
)
def test_each_method_is_told_with_its_own_numbers_and_words(method, words, tmp_path):
    result = quietly(COUNTS, method)
    summary = pw.summary(result)
    assert_says(summary.headline, *triple(result, "total_repeats"))
    for quantity, name in ("Repeats", "repeats"), ("People", "individuals"), ("Over", "percent"):
        assert_allclose(rows(summary.table, quantity), [triple(result, f"total_{name}")])
        assert_allclose(rows(summary.table, quantity, "Year")[:, 0], result[name])
    figure = panel_of(result).figures[0]
    own, limits = layers(figure, Points, "This answer")[0], layers(figure, Whiskers)[0]
    assert_allclose([*own.values, *limits.lower, *limits.upper], triple(result, "total_percent"))
    assert len(figure.y.categories) == 4
    bars = layers(panel_of(result, "By year").figures[0], Bars)[0]
    assert_allclose(bars.heights, [result["individuals"], result["repeats"]])

    pw.report(result, tmp_path / "report.html")
    page = unescape((tmp_path / "report.html").read_text("utf-8"))
    assert words in page
    assert "In the cases tried" in page
    assert f"method={method!r}" in page
    assert not re.search(r"199\d-\d\d-\d\d", page)


def test_the_births_shown_are_the_registers():
    dates = pd.read_csv(pw.datasets.path("clinic-register"), parse_dates=[0]).iloc[:, 0]
    days = pd.date_range("2019-01-01", "2022-12-31")
    figures = panel_of(quietly(load("clinic-register"), "auto"), "Births").figures
    for figure, part in zip(figures, ("day_of_week", "month"), strict=True):
        seen, due = (getattr(each, part).value_counts(normalize=True) for each in (dates.dt, days))
        assert_allclose(layers(figure, Bars)[0].heights, 100 * (seen / due).sort_index(), atol=1.5)
    with pytest.raises(pw.InputError, match="no figure 'Births'"):
        pw.plot(quietly(load("phls-1991"), "auto"), "Births")


def test_where_dates_cannot_tell_only_the_interval_is_given():
    result = quietly(simulate({1990: 60_000}, 5, weekend=0.3, seed=1), "auto")
    summary = pw.summary(result)
    assert re.fullmatch(r"Dates .* cannot tell .* \(95% interval 0 to [\d,]+\)", summary.headline)
    assert (summary.table["by"] == "").all()
    assert np.isnan(layers(panel_of(result).figures[0], Points, "This answer")[0].values).all()


def test_the_sensitivity_undoes_the_fault_that_it_names():
    people = dict.fromkeys(range(1950, 2000), 5000)
    uneven = quietly(simulate(people, 5, unevenness=0.1, seed=1), "calendar")
    cases = {case.label: case.estimate for case in sensitivity(uneven).cases}
    assert cases["As assumed"] > 25_000
    assert cases["Births vary by a further 10% from day to day"] == pytest.approx(12_500, rel=0.2)

    records = register(BIRTHS, 8000, 10, reports=2)
    records.loc[np.flatnonzero(records.duplicated())[::4], "dob"] += pd.Timedelta(days=1)
    mistyped = quietly(read(records[records["dob"] < "1994"], keys=["sex", "initials"]), "keys")
    cases = {case.label: case.estimate for case in sensitivity(mistyped).cases}
    assert cases["1 repeat in 4 has a mistyped date or key"] == pytest.approx(800, rel=0.06)


def test_a_date_of_birth_in_a_readers_option_is_in_no_result_or_report(tmp_path):
    rows = "dob\n1961-04-03\n1961-04-03\n1961-06-05\n1961-07-09\n"
    result = quietly(read(rows, where={"dob": ["1961-04-03", "1961-07-09"]}), "auto")
    pw.report(result, tmp_path / "report.html")
    assert result.attrs["read_with"] == "where={'dob': ['a date', 'a date']}"
    assert "1961-07" not in str(result.attrs) + (tmp_path / "report.html").read_text("utf-8")
