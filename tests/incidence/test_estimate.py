import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.optimize import brentq

import popwidgets as pw
from popwidgets.ccmpp.fitting import likelihood
from popwidgets.ccmpp.fitting.fits import vector_in
from popwidgets.ccmpp.parameters import published_scales
from popwidgets.core.errors import collect_warnings

from .reference import PlainModel
from .support import observed

HIRA = {"kind": "transmission", "n": 109, "events": 42}
TABLE_5 = pw.ccmpp.Epidemic.published("ml")


@pytest.mark.parametrize(
    ("name", "published"),
    [("east-africa-simulated", "ml"), ("kwazulu-natal-simulated", "kzn-reduced")],
)
def test_a_simulated_example_is_what_its_credit_says(name, published):
    example, truth = pw.datasets.load(name), pw.ccmpp.Epidemic.published(published)
    again = pw.ccmpp.simulate(example, truth, scale=published_scales(published), seed=1)
    xr.testing.assert_equal(again, example)


def test_exact_proportions_give_back_all_33_parameters(east_africa):
    truth = pw.ccmpp.evaluate(east_africa, TABLE_5, scale=published_scales("ml"))
    fit = pw.ccmpp.estimate(east_africa.assign(events=east_africa["n"] * truth["fitted"].variable))
    assert (fit["parameters"], fit["converged"], fit.attrs["uninformed"]) == (33, True, "")
    np.testing.assert_allclose(vector_in(fit), vector_in(truth), rtol=1e-3)


def test_the_maximum_and_its_covariance_agree_with_plain_numpy(east_africa, east_africa_fit):
    plain, best = PlainModel(east_africa), vector_in(east_africa_fit)
    free = east_africa_fit["status"].values == "estimated"
    steps = 1e-6 * np.eye(len(best))[free]
    slopes = np.array([plain.proportions(best + s) - plain.proportions(best - s) for s in steps])
    slopes, p = slopes / 2e-6, plain.proportions(best)
    covariance = np.linalg.inv(slopes * plain.n / (p * (1 - p)) @ slopes.T)
    score = slopes @ ((plain.events - plain.n * p) / (p * (1 - p)))
    assert score @ covariance @ score < 1e-6
    se = vector_in(east_africa_fit, "_se")[free]
    np.testing.assert_allclose(se, np.sqrt(np.diag(covariance)), rtol=0.01)
    total = stats.binom.logpmf(plain.events, plain.n, p).sum()
    saturated = stats.binom.logpmf(plain.events, plain.n, plain.events / plain.n).sum()
    assert east_africa_fit["deviance"] == pytest.approx(2 * (saturated - total))
    assert east_africa_fit["aic"] == pytest.approx(66 - 2 * total)
    assert east_africa_fit["bic"] == pytest.approx(33 * np.log(len(p)) - 2 * total)
    assert np.sum(east_africa_fit["residual"] ** 2) == pytest.approx(2 * (saturated - total))


def test_the_covariance_with_tied_and_fixed_scales_agrees_with_plain_numpy(east_africa):
    scales = [f"scale:{site}" for site in published_scales("ml")]
    with collect_warnings():
        fit = pw.ccmpp.estimate(east_africa, tied=[scales[1:6:2]], fixed=[scales[2]])
    plain, best, leader = PlainModel(east_africa), vector_in(fit), fit["tied_to"].values
    groups = np.unique(leader[fit["status"].isin(["estimated", "tied"])])
    members = (leader == groups[:, None]).astype(float)
    steps, p = 1e-6 * members, plain.proportions(best)
    slopes = np.array([plain.proportions(best + s) - plain.proportions(best - s) for s in steps])
    covariance = np.linalg.inv(slopes * plain.n / (p * (1 - p)) @ slopes.T / 2e-6**2)
    assert len(groups) == 30
    np.testing.assert_allclose(vector_in(fit, "_se") ** 2, np.diag(covariance) @ members, rtol=0.02)


def test_transmission_alone_is_a_binomial_proportion():
    fit, p = pw.ccmpp.estimate(observed(HIRA)), 42 / 109

    def excess(v):
        drop = stats.binom.logpmf(42, 109, p) - stats.binom.logpmf(42, 109, v)
        return 2 * drop - stats.chi2.ppf(0.95, 1)

    found = [fit[f"vertical_transmission{end}"].item() for end in ("", "_se", "_lower", "_upper")]
    expected = [p, np.sqrt(p * (1 - p) / 109), brentq(excess, 0.1, p), brentq(excess, p, 0.9)]
    np.testing.assert_allclose(found, expected, atol=1e-4)
    wilson = stats.binomtest(42, 109).proportion_ci(method="wilson")
    np.testing.assert_allclose([fit["observed_lower"][0], fit["observed_upper"][0]], wilson)
    assert "scale:A" in fit.attrs["uninformed"]


@pytest.mark.parametrize("interval", ["profile", "wald"])
def test_no_events_give_zero_and_an_upper_limit(interval):
    fit = pw.ccmpp.estimate(observed({"events": 0}), model="scale", interval=interval)
    assert (fit["scale"], fit["scale_lower"], fit["converged"]) == (0, 0, True)
    predicted = pw.ccmpp.predict(fit, 1996)
    assert (predicted["prevalence_lower"] == 0).all()
    assert (predicted["prevalence_upper"] > 0).all()
    at_limit = pw.ccmpp.evaluate(observed({"events": 0}), scale=fit["scale_upper"])
    assert at_limit["deviance"] == pytest.approx(3.8415, abs=0.01)


def test_each_profile_limit_costs_the_critical_deviance(east_africa, east_africa_fit):
    names = east_africa_fit["parameter"].values.tolist()
    for end in ("_lower", "_upper"):
        limits = vector_in(east_africa_fit, end)
        for at in np.flatnonzero(east_africa_fit["status"] == "estimated")[::2]:
            held = pw.ccmpp.estimate(east_africa, fixed={names[at]: limits[at]}, interval="wald")
            rise = (held["deviance"] - east_africa_fit["deviance"]).item()
            assert rise < 3.85 if limits[at] in (0, 1) else rise == pytest.approx(3.84, abs=0.03)


@pytest.mark.parametrize("interval", ["profile", "wald"])
def test_intervals_stay_in_range_on_small_surveys(east_africa_fit, east_africa, interval):
    small = east_africa.assign(n=np.ceil(east_africa["n"] / 30))
    for seed in range(4):
        with collect_warnings():
            data = pw.ccmpp.simulate(small, TABLE_5, scale=east_africa_fit["scale"], seed=seed)
            fit = pw.ccmpp.estimate(data, interval=interval)
        lower, best, upper = (vector_in(fit, end) for end in ("_lower", "", "_upper"))
        assert fit["converged"]
        assert np.all((lower >= 0) & (lower <= best) & (best <= upper))
        assert np.all(upper[[0, 2, 3, 4]] <= 1)


def test_the_reduced_model_ties_as_table_7_does_and_is_nested(natal):
    full, reduced = (pw.ccmpp.estimate(natal, model=model) for model in ("full", "reduced"))
    assert (full["parameters"], reduced["parameters"]) == (16, 9)
    assert np.ptp(reduced["relative_incidence"].sel(sex="male", age=slice(35, 50)).values) == 0
    assert {"female_50", "male_55", "impairment_0"} < set(full.attrs["uninformed"].split(", "))
    assert full["relative_incidence"].sel(sex="male", age=55) == 0.168
    test = pw.ccmpp.likelihood_ratio(full, reduced)
    statistic = 2 * (full["log_likelihood"] - reduced["log_likelihood"]).item()
    assert test["p_value"] == pytest.approx(stats.chi2.sf(statistic, 7))
    with collect_warnings():
        other = pw.ccmpp.estimate(natal, tied=[("female_15", "male_15")])
        constant = pw.ccmpp.estimate(natal, model="reduced", trend="constant")
        fewer = pw.ccmpp.estimate(natal.isel(observation=slice(1, None)), model="reduced")
    for pair in ((reduced, full), (other, reduced), (full, constant), (full, fewer)):
        with pytest.raises(pw.InputError):
            pw.ccmpp.likelihood_ratio(*pair)


def test_ties_and_fixed_values_combine(natal):
    fit = pw.ccmpp.estimate(
        natal, tied=[("male_45", "male_50"), ("male_40", "male_45")], fixed={"male_50": 0.3}
    )
    assert fit["relative_incidence"].sel(sex="male", age=[40, 45, 50]).values.tolist() == [0.3] * 3
    with pytest.warns(pw.EstimationWarning, match="fits poorly"):
        assert np.ptp(pw.ccmpp.estimate(natal, tied=["scale"])["scale"].values) == 0
    for options in ({"fixed": ["male_16"]}, {"fixed": {"impairment_0": 2}}, {"tied": ["male_15"]}):
        with pytest.raises(pw.InputError):
            pw.ccmpp.estimate(natal, **options)


def test_wide_age_groups_confound_and_are_named():
    with collect_warnings() as warnings:
        fit = pw.ccmpp.estimate(pw.datasets.load("kapiri-mposhi"))
    assert "cannot tell female_40, female_45, male_40, male_45" in warnings[0]
    # Nothing stops incidence at 25-29 from being 0, so no ratio to it has an upper limit.
    assert np.isinf(fit["relative_incidence_upper"].sel(age=15)).all()


def test_a_fit_that_does_not_converge_says_so(natal, monkeypatch):
    monkeypatch.setattr(likelihood, "ITERATIONS", 1)
    with collect_warnings() as warnings:
        fit = pw.ccmpp.estimate(natal)
    assert not fit["converged"]
    assert np.isinf(fit["scale_upper"]).all()
    assert "did not converge" in warnings[0]


def test_infection_that_the_model_cannot_have_is_refused():
    children = {"age_from": 10, "age_to": 14}
    with pytest.raises(pw.EstimationError, match=r"observation 1 .* ages 10-14"):
        pw.ccmpp.estimate(observed({}, children), model="scale")
    fit = pw.ccmpp.estimate(observed({}, children | {"events": 0}), model="scale")
    assert fit["degrees_of_freedom"] == 0
    with pytest.raises(pw.EstimationError, match="no one"):
        pw.ccmpp.estimate(observed({"kind": "antenatal", "age_from": 60, "age_to": 64}))


def test_simulate_takes_a_fit_under_another_trend(east_africa, east_africa_fit):
    xr.testing.assert_equal(
        pw.ccmpp.simulate(east_africa_fit).drop_vars("events"), east_africa.drop_vars("events")
    )
    data = pw.ccmpp.simulate(east_africa_fit, trend="constant", seed=2)
    assert data.attrs["kind"] == "simulated"
    with collect_warnings():
        right, wrong = (pw.ccmpp.estimate(data, trend=t) for t in ("constant", "gamma"))
    assert right["aic"] < wrong["aic"] - 10
    np.testing.assert_allclose(right["scale"], east_africa_fit["scale"], rtol=0.3)
