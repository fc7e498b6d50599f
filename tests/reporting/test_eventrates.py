"""What is told of event rates with windows, a design, groups and a test of timing."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.eventrates import estimate, read
from popwidgets.reporting.eventrates import report
from popwidgets.reporting.figures import Bars, Points, Whiskers
from popwidgets.reporting.telling import checked
from tests.eventrates.oracles import complete_survey

from .support import assert_says, layers, load, panel_of, rows, triple
from .test_every_result import assert_told_alike, report_of


@cache
def survey():
    table = complete_survey(400, 1)[0].assign(region=np.resize(["East", "North", "West"], 400))
    table.loc[(table["total"] > 1) & (table.index % 3 == 0), "first"] = np.nan
    return table, estimate(read(table, covariates=["region", "treated", "score"]))


def test_the_ratio_leads_and_the_reference_group_is_named():
    table, result = survey()
    summary = pw.summary(result)
    assert summary.headline.startswith("Where region is North")
    assert_says(summary.headline, *triple(result, "rate_ratio")[0])
    assert_allclose(summary.table[["estimate", "lower", "upper"]][:4], triple(result, "rate_ratio"))
    assert "region is East, treated is 0 and score is 0" in summary.notes[0]
    assert_says(summary.notes[0], *100 * triple(result, "rate", period=3))
    assert f"{table['total'].sum()} events among 400 people" in summary.notes[1]
    assert_allclose(
        rows(summary.table, "Rate", "Group"), np.vstack(triple(result, "group_rate")[:3])
    )


def test_each_group_and_ratio_is_drawn_with_its_own_numbers():
    result = survey()[1]
    for covariate, name, label in (("region", "West", "region: West"), ("treated", "1", "treated")):
        figure = panel_of(result, covariate=covariate).figures[0]
        dots, whiskers = layers(figure, Points), layers(figure, Whiskers)
        assert dots[-1].label == name
        for at, expected in (
            (0, triple(result, "rate")),
            (-1, triple(result, "group_rate", covariate=label)),
        ):
            shown = np.transpose([dots[at].values, whiskers[at].lower, whiskers[at].upper])
            assert_allclose(shown, 100 * expected)
    figure = panel_of(result, "Ratios").figures[0]
    assert_allclose(layers(figure, Points)[0].values, result["rate_ratio"])
    assert_allclose(layers(figure, Whiskers)[0].upper, result["rate_ratio_upper"])
    with pytest.raises(pw.InputError, match="region"):
        pw.plot(result, covariate="regio")


def test_the_timing_chart_sets_observed_against_expected():
    result = survey()[1]
    for kind, figure in zip(
        ("only", "first", "last"), panel_of(result, "Timing").figures, strict=True
    ):
        assert kind in figure.title
        own = result.sel(timing=kind)
        assert_allclose(layers(figure, Points, "Observed")[0].values, own["timing_observed"])
        assert_allclose(layers(figure, Bars, "Expected")[0].values, own["timing_expected"])


def test_a_surveys_result_survives_saving_and_reordering_but_no_cut(tmp_path):
    result = survey()[1]
    pw.save(result, tmp_path / "result.nc")
    turned = result.transpose(*reversed(list(result.dims)))
    turned = turned.isel(dict.fromkeys(result.indexes, slice(None, None, -1)))
    for other in (pw.load(tmp_path / "result.nc"), turned):
        assert_told_alike(result, other, ("Rates", "Ratios", "Timing", "Fit", "One history"))
    for part in ({"period": [0, 1]}, {"covariate": 0}):
        with pytest.raises(pw.InputError, match="whole"):
            checked(result.isel(part))


def test_the_report_names_what_was_allowed_for(tmp_path):
    result = survey()[1]
    page = report_of(result, tmp_path)
    for words in ("weights and clusters", "over 30 clusters", "own time", "missing at random"):
        assert words in page
    ratios = [case.estimate for case in report.sensitivity(result).cases]
    assert_allclose(ratios, result["rate_ratio"].values[0] * np.array([1, 1 / 0.9, 0.9]))


def test_a_failed_timing_gives_the_bounds_that_enumeration_gives():
    answers = [(0, 0, 3), (1, 1, 3), (2, 2, 3), (0, 2, 4), (1, 2, 2), (None, 2, 3), (0, None, 3)]
    table = pd.DataFrame(answers, columns=["first", "last", "total"]).assign(frequency=200)
    with collect_warnings():
        cases = report.sensitivity(estimate(read(table))).cases

    def in_last_period(first, last, total):
        return [
            each.count(2)
            for each in product(range(3), repeat=total)
            if first in (None, min(each)) and last in (None, max(each))
        ]

    bounds = [np.mean([end(in_last_period(*each)) for each in answers]) for end in (min, max)]
    assert [case.estimate for case in cases[-2:]] == pytest.approx(bounds)


def test_joined_periods_are_named_by_their_first_year():
    result = estimate(read(load("town-clinic-visits"), width=2))
    summary = pw.summary(result)
    assert "in the period from 2023" in summary.headline
    assert "2 years long" in " ".join(summary.notes)
    assert list(panel_of(result).figures[0].x.categories) == ["2021", "2023"]


def test_a_comparison_names_the_best_model():
    table = survey()[0].drop(columns=["survey_weight", "cluster"])
    models = pw.eventrates.compare(read(table))
    assert models["aic"].idxmin() == "gamma"
    assert "“Gamma frailty” has the lowest" in pw.summary(models).headline
    assert pw.plot(models).axes[0].get_xlabel().startswith("AIC")
