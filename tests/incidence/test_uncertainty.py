from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import popwidgets as pw
from popwidgets.ccmpp.fitting.fits import vector_in
from popwidgets.core.errors import collect_warnings
from tests.ccmpp.support import UNTREATED

from .support import observed

pytestmark = UNTREATED


def test_profile_intervals_and_predictions_cover(natal):
    truth = pw.ccmpp.estimate(natal, model="reduced")
    prevalence, free = pw.ccmpp.predict(truth, 2008)["prevalence"], truth["status"] != "uninformed"
    free = free.values & (truth["status"].values != "reference")
    held, predicted = [], []
    for seed in range(80):
        with collect_warnings():
            fit = pw.ccmpp.estimate(pw.ccmpp.simulate(truth, seed=seed), model="reduced")
        value, ahead = vector_in(truth), pw.ccmpp.predict(fit, 2008)
        held.append(((vector_in(fit, "_lower") < value) & (value < vector_in(fit, "_upper")))[free])
        predicted.append(
            (ahead["prevalence_lower"] < prevalence) & (prevalence < ahead["prevalence_upper"])
        )
    assert 0.91 < np.mean(held) < 0.99
    assert 0.9 < np.mean(predicted) < 0.99


def test_the_parametric_bootstrap_agrees_with_the_covariance(natal):
    fit = pw.ccmpp.estimate(natal, model="reduced")
    drawn = pw.ccmpp.bootstrap(natal, model="reduced", draws=400, seed=1)
    np.testing.assert_allclose(vector_in(drawn, "_se"), vector_in(fit, "_se"), rtol=0.15)
    by_draws, by_delta = pw.ccmpp.predict(drawn), pw.ccmpp.predict(fit)
    assert (by_draws.attrs["interval"], by_delta.attrs["interval"]) == ("draws", "delta")
    xr.testing.assert_allclose(by_draws, by_delta, rtol=0.02)


def test_resampling_data_sets_leaves_scales_and_transmission(east_africa, east_africa_fit):
    with collect_warnings():
        drawn = pw.ccmpp.bootstrap(east_africa, method="data_sets", draws=60, seed=1)
    for name in ("scale_lower", "vertical_transmission_upper"):
        xr.testing.assert_equal(drawn[name], east_africa_fit[name])
    assert drawn["resampled"].sum() == 21
    assert np.isnan(drawn["scale_draws"].sel(site="Mara")).mean() == pytest.approx(0.35, abs=0.2)
    young = {"sex": "female", "age": 15}
    ratio = drawn["relative_incidence_se"] / east_africa_fit["relative_incidence_se"].clip(1e-9)
    assert 0.5 < ratio.sel(young) < 2
    with pytest.raises(pw.EstimationError, match="two or more data sets"):
        pw.ccmpp.bootstrap(observed({}), method="data_sets", model="scale")


def test_the_posterior_of_transmission_is_a_beta():
    data = observed({"kind": "transmission", "n": 12, "events": 2})
    fit = pw.ccmpp.posterior(data, priors={"vertical_transmission": stats.beta(2, 3)}, seed=1)
    found = [fit[f"vertical_transmission{end}"].item() for end in ("_lower", "", "_upper")]
    np.testing.assert_allclose(found, stats.beta(4, 13).ppf([0.025, 0.5, 0.975]), atol=0.005)
    assert fit["prior"].sel(parameter="vertical_transmission") == "beta(2, 3)"


def test_the_posterior_agrees_with_weighting_draws_from_the_prior():
    # Five years in, prevalence at each age depends only on the scale times that age's incidence.
    rows = [
        {"year": 1985, "age_from": 15, "age_to": 19, "events": 1},
        {"year": 1985, "age_from": 25, "age_to": 29, "events": 6},
    ]
    epidemic, rng = pw.ccmpp.Epidemic(), np.random.default_rng(1)
    scale, young = rng.lognormal(np.log(0.5), [[1.5], [1.25]], (2, 400_000))
    escape = epidemic.survival_ratios().sel(age=[15, 25], duration="0-4").values[:, None]
    odds = np.expm1(epidemic.trend_by_step(1).item() * scale * [young, young**0]).clip(max=1e9)
    p = odds * escape / (1 + odds * escape)
    weights = stats.binom.pmf([[1], [6]], 200, p).prod(axis=0)
    fit = pw.ccmpp.posterior(observed(*rows), seed=1).sel(sex="female", age=15, site="A")
    for name, draws in (("scale", scale), ("relative_incidence", young)):
        expected = np.quantile(draws, [0.025, 0.5, 0.975], weights=weights, method="inverted_cdf")
        found = [fit[name + end].item() for end in ("_lower", "", "_upper")]
        np.testing.assert_allclose(found, expected, rtol=0.06)


def test_a_small_effective_sample_warns_and_bad_priors_are_refused(natal):
    with pytest.warns(pw.EstimationWarning, match="effective sample size is only"):
        pw.ccmpp.posterior(natal, draws=200, model="reduced", seed=1)
    for priors in ({"scale": stats.norm(1)}, {"scale": 1}, {"male_55": stats.expon()}):
        with pytest.raises(pw.InputError, match="priors"):
            pw.ccmpp.posterior(natal, priors=priors)


def test_the_posterior_frees_what_maximum_likelihood_must_hold():
    with pytest.warns(pw.EstimationWarning, match="default priors pull"):
        fit = pw.ccmpp.posterior(pw.datasets.load("kapiri-mposhi"), seed=1)
    assert fit["relative_incidence_se"].sel(sex="female", age=45) > 0.1
    assert fit["effective_sample_size"] > 2000


@pytest.mark.parametrize(("method", "draws"), [("bootstrap", 30), ("posterior", 5000)])
def test_one_seed_gives_one_answer_that_can_be_saved(natal, method, draws, tmp_path):
    def compute(**options):
        return getattr(pw.ccmpp, method)(natal, draws=draws, model="reduced", seed=3, **options)

    with ThreadPoolExecutor(1) as thread:
        result = compute(executor=thread)
    xr.testing.assert_identical(result, compute())
    pw.save(result, tmp_path / "fit.nc")
    loaded = pw.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(loaded, result)
    xr.testing.assert_identical(pw.ccmpp.predict(loaded), pw.ccmpp.predict(result))
