"""`calibrate` finds each method's known failures, and finds none where the method is sound."""

import json

import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.removal.fitting import fit_many
from popwidgets.removal.model import Design
from popwidgets.replication.calibration import _share_draws

load = pw.datasets.load
EXAMPLES = {
    "replication": "phls-1991",
    "ccmpp": "kwazulu-natal-simulated",
    "multiplier": "tree-one-survey",
    "eventrates": "norway-hiv-tests",
    "removal": "hcv-simulated",
}


def calibrate(method, /, trials=2, data=None, **options):
    data = load(EXAMPLES[method]) if data is None else data
    return getattr(pw, method).calibrate(data, trials, seed=1, **options)


def assert_sound(study):
    assert study["coverage_upper"] > study.attrs["level"] - 0.01
    assert abs(study["bias"]) < 3 * study["bias_se"] + 0.005
    assert study["failed"] == 0


@pytest.mark.parametrize("method", EXAMPLES)
def test_every_method_reports_the_same_figures(method, tmp_path):
    study = calibrate(method)
    assert {"bias", "rmse", "coverage", "coverage_se", "failed"} <= set(study)
    assert all(
        np.isfinite(v).all() and {"long_name", "units"} <= set(v.attrs) for v in study.values()
    )
    assert study.attrs["kind"] == "simulated"
    pw.save(study, tmp_path / "study.nc")
    xr.testing.assert_identical(pw.load(tmp_path / "study.nc"), study)


@pytest.mark.parametrize("method", EXAMPLES)
def test_the_level_reaches_the_interval(method):
    wide, narrow = (calibrate(method, level=level) for level in (0.99, 0.5))
    xr.testing.assert_equal(wide["estimate"], narrow["estimate"])
    assert (wide["estimate_upper"] > narrow["estimate_upper"]).all()


@pytest.mark.parametrize("method", EXAMPLES)
@pytest.mark.parametrize(
    "options", [{"trials": 1}, {"level": 95}, {"levle": 0.9}, {"estimator": "best"}, {"data": 3}]
)
def test_bad_arguments_are_refused(method, options):
    with pytest.raises(pw.InputError):
        calibrate(method, **options)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("replication", {"percent": 0}),
        ("replication", {"interval": "basic"}),
        ("ccmpp", {"parameter": "relative_incidence"}),
        ("ccmpp", {"true_trend": "steep"}),
        ("multiplier", {"bias": {"nowhere": 2}}),
        ("multiplier", {"estimator": "posterior", "missed": {"A": (5, 100)}}),
        ("eventrates", {"period": 1950}),
        ("eventrates", {"truth": {1: 0.1, 2: 0.2}}),
        ("removal", {"estimator": "estimate"}),
        ("removal", {"size": [1, 2]}),
    ],
)
def test_a_study_that_makes_no_sense_is_refused(method, options):
    with pytest.raises(pw.InputError):
        calibrate(method, **options)


def test_the_duplicate_estimate_is_far_too_low_on_a_large_register():
    counts = pw.replication.simulate(dict.fromkeys(range(1950, 1960), 300), 5, seed=1)
    study = calibrate("replication", 10, counts)
    assert study["bias"] < -0.4
    assert study["coverage"] < 0.5
    assert study["warned"] == 1
    assert_sound(calibrate("replication", 100, counts, estimator="pooled"))


def test_shared_draws_give_nearly_the_bootstraps_limits():
    counts = pw.replication.simulate(dict.fromkeys(range(1950, 1955), 30), 10, seed=1)
    shared = calibrate("replication", 200, counts, percent=10)
    full = calibrate("replication", 20, counts, percent=10, estimator="bootstrap")
    for end in ("estimate_lower", "estimate_upper"):
        line = np.polyfit(shared["estimate"], shared[end], 1)
        assert np.polyval(line, full["estimate"]).mean() == pytest.approx(full[end].mean(), abs=1)
    assert full["warned"] == 1


def test_shared_draws_follow_a_spread_that_grows_with_the_estimate():
    rng = np.random.default_rng(1)
    estimates = rng.uniform(20, 60, 100)
    draws = estimates[:, None] * (1 + 0.1 * rng.normal(size=(100, 5)))
    limits = _share_draws(0.95, False, np.column_stack([np.full(100, 40), estimates, draws]))
    for half in (estimates < 40, estimates >= 40):
        relative = (limits / estimates[:, None])[half].mean(axis=0)
        assert relative == pytest.approx([1 - 0.196, 1 + 0.196], abs=0.03)


def test_larsens_interval_warns_where_it_is_too_short():
    counts = pw.replication.read("year,S1,S2\n1951,9,1\n")
    study = calibrate("replication", 200, counts, estimator="larsen", percent=5)
    assert study["coverage"] < 0.9
    assert study["warned"] == 1


def test_uneven_birth_dates_pass_for_repeats():
    assert calibrate("replication", 40, estimator="pooled", unevenness=0.5)["bias"] > 0.4


def test_a_register_without_repeats_is_tried_at_its_upper_limit():
    counts = pw.replication.read("year,S1\n1950,60\n")
    with pytest.warns(pw.EstimationWarning, match="no repeats"):
        study = calibrate("replication", data=counts)
    assert (study["truth"] == pw.replication.pooled(counts)["percent_upper"]).all()


def test_the_multiplier_interval_covers_62_percent_with_large_surveys():
    tree = pw.multiplier.read(
        "from,to,Estimate,Total,Count\nZ,A,750,1000,750\nZ,C,250,1000,\nC,B,800,1000,200\n"
    )
    study = calibrate("multiplier", 300, tree, draws=1000)
    assert study["coverage_lower"] < 0.62 < study["coverage_upper"]
    assert study["warned"] == 1
    assert_sound(calibrate("multiplier", 100, tree, draws=1000, interval="full"))


def test_a_biased_survey_biases_the_size():
    tree = pw.multiplier.read("from,to,Estimate,Total,Count\nZ,A,200,1000,2000\n")
    # Doubling odds of 1 to 4 turns a fifth into a third.
    assert calibrate("multiplier", 20, tree, bias={"A": 2})["bias"] == pytest.approx(-0.4, abs=0.02)


def test_removal_fails_when_diagnosis_improves_unless_it_is_told():
    study = calibrate("removal", 40, true_trend=0.02, draws=200)
    assert study["bias"] == pytest.approx(0.21, abs=0.04)
    assert study["coverage"] < 0.1
    assert_sound(calibrate("removal", 60, trend=0.02, draws=200, quantity="total_hidden"))


def test_removal_counts_the_series_that_do_not_fall():
    with pytest.warns(pw.EstimationWarning, match="does not fall"):
        study = calibrate("removal", 40, size=[30] * 5, p=0.03, method="likelihood")
    assert 0.1 < study["failed"] < 0.6


def test_the_likelihood_warns_of_the_bias_from_many_small_cohorts():
    cohorts = pw.removal.simulate([50] * 20, 0.08, seed=1)
    study = calibrate("removal", 30, cohorts, size=[50] * 20, p=0.08, method="likelihood")
    assert study["bias"] < -3 * study["bias_se"]
    assert study["warned"] == 1
    assert calibrate("removal", 10, method="likelihood", draws=20)["warned"] == 0


def test_the_foretold_bias_of_the_likelihood_is_the_simulated_one():
    design = Design(np.ones((20, 12)), np.full((20, 12), 0.02))
    diagnoses = design.draw(np.full(20, 300), 0.08, 400, np.random.default_rng(1))[0]
    p = fit_many(diagnoses, design, "likelihood").p
    foretold = design.expected_bias(diagnoses.mean(axis=0), 0.08)
    assert foretold == pytest.approx((p.mean() - 0.08) / p.std(), abs=0.15)
    assert foretold > 0.4


def test_frailty_defeats_the_information_but_not_the_jackknife():
    assert calibrate("eventrates", 50, frailty=200, errors="information")["coverage_upper"] < 0.95
    assert_sound(calibrate("eventrates", 50, frailty=200))


@pytest.mark.parametrize("frailty", [0, 5, {0.5: 0.9, 8: 0.1}])
def test_first_events_are_judged_against_the_rate_of_those_still_at_risk(frailty):
    assert_sound(calibrate("eventrates", 50, estimator="first_event", frailty=frailty))


def test_the_default_event_rates_have_the_datas_frailty():
    fit = pw.eventrates.estimate(load("norway-hiv-tests"), "gamma")
    study = calibrate("eventrates", period=1990)
    assert study["truth"][0] == pytest.approx(fit["rate"].sel(period=1990).item())
    assert json.loads(study.attrs["truth"])["frailty"] == pytest.approx(
        fit["frailty_variance"].item()
    )


def test_the_wrong_incidence_trend_misleads():
    assert_sound(calibrate("ccmpp", 40, interval="wald"))
    with collect_warnings():
        assert calibrate("ccmpp", 20, interval="wald", true_trend="exponential")["coverage"] < 0.5


def test_the_posterior_warns_when_its_default_priors_move_the_scale():
    truth = pw.ccmpp.Epidemic.published("kzn-reduced")
    surveys = load("kwazulu-natal-simulated")
    small = pw.ccmpp.simulate(surveys.assign(n=(surveys["n"] / 20).round()), truth, seed=1)
    with collect_warnings() as warnings:
        fit = pw.ccmpp.posterior(small, draws=2000, seed=1)
    assert fit["scale"][0] < 0.8 * truth.scale
    assert any("default priors" in warning for warning in warnings)


def test_a_parameter_that_is_not_estimated_cannot_be_judged():
    with pytest.raises(pw.EstimationError, match="male_35 is not estimated"):
        calibrate("ccmpp", parameter="male_35", model="scale")
