import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import gammaln

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.removal import estimate, forecast, mixed, simulate
from popwidgets.removal.model import Design

from .support import quietly, ragged, regression_table, series

HERE = Path(__file__).parent
METHODS = ["mixed", "likelihood", "pooled"]


@pytest.mark.parametrize("name", ["unequal_cohorts", "equal_cohorts_singular"])
def test_the_mixed_fit_is_that_of_lme4(name):
    """The cohorts are simulated, and were fitted by lme4 1.1-31 with REML=FALSE."""
    table, expected = (
        pd.read_csv(HERE / f"lme4_{part}.csv").query(f"dataset == '{name}'")
        for part in ("inputs", "expected")
    )
    fit = estimate(pw.removal.read(table))
    names = {
        "intercept": "A",
        "slope": "B",
        "log_likelihood": "loglik",
        "effect": "u",
        "size": "N0",
    }
    for ours, theirs in (names | {"sigma": "sigma", "sigma_u": "sigma_u"}).items():
        np.testing.assert_allclose(fit[ours].broadcast_like(fit["size"]), expected[theirs], 1e-6)


@pytest.mark.parametrize("cohorts", [ragged(1), ragged(2), simulate([900, 1200], 0.1, seed=1)])
def test_the_mixed_fit_is_that_of_statsmodels(cohorts):
    from statsmodels.regression.mixed_linear_model import MixedLM

    with warnings.catch_warnings(action="ignore"):
        model = MixedLM.from_formula("y ~ x", regression_table(cohorts), groups="cohort")
        peer = model.fit(reml=False, method="nm", xtol=1e-9, ftol=1e-12, maxiter=500)
    fit = estimate(cohorts)
    assert fit["log_likelihood"] == pytest.approx(peer.llf, abs=1e-6)
    sizes = [(peer.params["Intercept"] + u.iloc[0]) for u in peer.random_effects.values()]
    np.testing.assert_allclose(fit["size"], -np.array(sizes) / peer.params["x"], 1e-5)


def test_the_cubic_finds_what_a_search_does():
    rng = np.random.default_rng(1)
    design = Design(np.ones((3, 4)), np.zeros((3, 4)))
    sizes = 200 * np.exp(rng.normal(size=(3000, 3, 1)) * rng.exponential(size=(3000, 1, 1)))
    diagnoses = 1.0 + rng.poisson(sizes.clip(max=1e6) * 0.7 ** np.arange(4))
    sums = mixed._Sums(*mixed.scaled(diagnoses, design), design.effort > 0)
    assert (sums.solve() == 0).any()
    gain = sums.deviance(sums.search()) - sums.deviance(sums.solve())
    assert gain.min() > -1e-8
    assert np.mean(gain > 1e-8) < 0.005  # Two minima can be too close to call on a grid.


def test_one_series_is_ordinary_least_squares():
    slope, intercept = np.polyfit([0, 90, 150, 198], [90, 60, 48, 27], 1)
    assert estimate(series(90, 60, 48, 27))["total"] == pytest.approx(-intercept / slope)


def multinomial(cohorts, p, sizes, trend):
    """Return the log likelihood and the expected hidden, by following each cohort in turn."""
    total = hidden = 0
    for size, counts, deaths in zip(
        sizes, cohorts["diagnoses"].values, cohorts["death_prob"].values, strict=True
    ):
        waiting, never, missed = 1, 1, size - np.nansum(counts)
        for period in np.flatnonzero(~np.isnan(counts)):
            chance = p * (1 + trend) ** period
            total += counts[period] * np.log(waiting * chance) - gammaln(counts[period] + 1)
            never -= waiting * chance
            waiting *= (1 - chance) * (1 - deaths[period])
        total += gammaln(size + 1) - gammaln(missed + 1) + missed * np.log(never)
        hidden += missed * waiting / never
    return total, hidden


@pytest.mark.parametrize("trend", [0, 0.03])
def test_the_likelihood_and_its_limits_are_those_of_a_general_optimiser(trend):
    cohorts = ragged()
    fit = estimate(cohorts, "likelihood", trend=trend, dispersion=False)
    best = np.append(fit["p"], fit["size"])

    def drop(relative):
        p, *sizes = relative * best
        return fit["log_likelihood"].item() - multinomial(cohorts, p, sizes, trend)[0]

    bounds, start = [(0.85, 1.2)] * 4, np.full(4, 1.01)
    assert minimize(drop, start, bounds=bounds).fun == pytest.approx(0, abs=1e-6)
    assert fit["total_hidden"] == pytest.approx(multinomial(cohorts, best[0], best[1:], trend)[1])
    for name, weights in (("p", [1, 0, 0, 0]), ("size", [0, 1, 0, 0]), ("total", [0, 1, 1, 1])):
        for end in ("lower", "upper"):
            limit = fit[f"{name}_{end}"].values.ravel()[0]

            def at_limit(x, weights=weights, limit=limit):
                return drop(np.where(weights, x * limit / (x * best @ weights), x))

            assert minimize(at_limit, start, bounds=bounds).fun == pytest.approx(1.92073, abs=3e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("trend", [0, -0.03, 0.05])
def test_a_large_simulation_gives_back_its_truth(method, trend):
    cohorts = simulate([1e8, 3e8, 2e8], 0.1, like=ragged(), trend=trend, seed=1)
    with collect_warnings():
        fit = estimate(cohorts, method, trend=trend)
    np.testing.assert_allclose(fit["size"], cohorts["true_size"], 3e-3)
    np.testing.assert_allclose(fit["hidden"], cohorts["true_hidden"], 6e-3)
    np.testing.assert_allclose(fit["fitted"], cohorts["diagnoses"], 3e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("counts", [(5, 9, 14), (10, 10, 10, 10), (0, 0, 7), (100, 99, 98)])
def test_a_series_that_does_not_fall_is_refused(method, counts):
    with pytest.raises(pw.EstimationError, match="does not fall"):
        estimate(series(*counts, death_prob=0.05 * (counts[0] == 100)), method)


@pytest.mark.parametrize("method", METHODS)
def test_zeros(method):
    with pytest.raises(pw.EstimationError, match="Nobody"):
        estimate(series(0, 0, 0), method)
    with pytest.warns(pw.EstimationWarning, match="Period 3 has no diagnoses"):
        assert estimate(series(10, 0, 0), method)["total"] == pytest.approx(10)


def test_limits_hold_when_the_hidden_are_too_few_for_a_float():
    with collect_warnings():
        fit = estimate(series(1000, *[0] * 39, death_prob=0.3), "likelihood")
    assert fit["total_hidden_upper"] == pytest.approx(0)


def test_doubts():
    with collect_warnings():
        regression, exact = (estimate(series(60, 5, 4, 5), method) for method in METHODS[:2])
        weak = estimate(series(21, 20, 18), "likelihood")
    assert regression["total"] < 74 <= exact["total"]
    assert "below the number already diagnosed" in regression.attrs["warnings"]
    assert "fits poorly" in regression.attrs["warnings"]
    assert (regression["total_hidden"], weak["total_upper"]) == (0, np.inf)
    assert "could be chance" in weak.attrs["warnings"]


@given(
    st.lists(st.lists(st.integers(0, 60), min_size=2, max_size=6), min_size=1, max_size=4),
    st.sampled_from([0, 0.1]),
    st.sampled_from([0, -0.05, 0.2]),
    st.sampled_from(METHODS),
)
def test_any_counts_give_a_coherent_answer_or_a_reason(rows, deaths, trend, method):
    table = pd.DataFrame([dict(enumerate(sorted(row, reverse=True))) for row in rows]).rename_axis(
        "cohort"
    )
    cohorts = quietly(pw.removal.read, table.reset_index(), death_prob=deaths)
    try:
        with collect_warnings():
            fit = estimate(cohorts, method, trend=trend)
            future = forecast(fit)
    except pw.EstimationError:
        return
    parts = fit["diagnosed"] + fit["dead"] + fit["hidden"]
    np.testing.assert_allclose(parts, np.maximum(fit["size"], fit["diagnosed"]), atol=1e-6)
    assert all((values >= 0).all() for values in future.values())
    for name in [name.removesuffix("_lower") for name in fit if name.endswith("_lower")]:
        assert (fit[f"{name}_lower"] <= fit[name] + 1e-6).all(), name
        assert (fit[f"{name}_upper"] >= fit[name] - 1e-6).all(), name


def test_the_forecast_of_an_exact_series():
    fit = estimate(series(5000, 2000, 800, death_prob=0.2))  # 10,000 people, and p = 1/2.
    future = forecast(fit, 3)
    np.testing.assert_allclose(future["total_diagnoses"], [320, 128, 51.2])
    np.testing.assert_allclose(future["total_share_diagnosed"], 1 - 0.5 ** np.arange(4, 7))
    assert future["total_target_period"] == 4
    assert forecast(fit, target=0.7)["total_target_period"] == 2
    assert forecast(fit, target=0.82, among="initial")["total_target_period"] == 5
    with pytest.warns(pw.EstimationWarning, match="too many die"):  # It tends to 5/6.
        assert forecast(fit, among="initial")["total_target_period"] == np.inf


def test_the_forecast_carries_a_short_cohort_through_the_gap():
    fit = estimate(ragged())
    first, p = fit.isel(cohort=0), fit["p"].item()
    expected = first["hidden"].item() * ((1 - p) * 0.95) ** 3 * p
    assert forecast(fit)["diagnoses"][0, 0] == pytest.approx(expected)
    assert forecast(first)["diagnoses"].sel(period=10).item() == pytest.approx(expected)


def test_sensitivity_is_the_estimate_at_each_trend():
    with pytest.warns(pw.EstimationWarning, match=r"no estimate at a trend of -0\.3"):
        curve = pw.removal.sensitivity(ragged(), [-0.3, 0.02])
    assert curve["total"][1] == estimate(ragged(), trend=0.02)["total"]


def test_data_and_results_survive_netcdf(tmp_path):
    cohorts = ragged().assign_coords(cohort=["007", "Ærø", "=1"])
    fit = estimate(cohorts, "likelihood")
    boot, test = pw.removal.bootstrap(cohorts, 20), pw.removal.fit_test(cohorts, 20)
    for labelled in (cohorts, fit, boot, test, forecast(fit)):
        labelled.to_netcdf(tmp_path / "saved.nc", engine="h5netcdf")
        xr.testing.assert_identical(xr.load_dataset(tmp_path / "saved.nc"), labelled)
        assert labelled.attrs["kind"] == "simulated"
