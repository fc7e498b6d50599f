import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import poisson

import popwidgets as pw
from popwidgets.removal import bootstrap, estimate, fit_test, forecast, sensitivity, simulate

from .support import quietly, ragged, series

COHORTS = simulate(10_000, 0.1, 12, death_prob=0.01, inflow=200, seed=1)


def follow(p, size):
    """Return the log likelihood of COHORTS, and the people left."""
    value = 0
    for count in COHORTS["diagnoses"].values[0]:
        value += poisson.logpmf(count, p * (size + 200))
        size = (size + 200) * (1 - p) * 0.99
    return value, size


@pytest.mark.parametrize(("level", "drop"), [(0.95, 1.92073), (0.5, 0.22747)])
def test_the_fit_and_its_limits_are_those_of_a_general_optimiser(level, drop):
    fit = estimate(COHORTS, "pooled", inflow=200, level=level, dispersion=False)
    peer = minimize(lambda x: -follow(*x)[0], [0.1, 1e4], method="Nelder-Mead", tol=1e-6)
    ours = [fit[name] for name in ("p", "total", "log_likelihood", "total_hidden")]
    np.testing.assert_allclose(ours, [*peer.x, -peer.fun, follow(*peer.x)[1]], 1e-4)
    for limit in (fit["total_lower"].item(), fit["total_upper"].item()):
        best = minimize_scalar(lambda p, n=limit: -follow(p, n)[0], bounds=(0.05, 0.3))
        assert best.fun - peer.fun == pytest.approx(drop, abs=5e-3)


@pytest.mark.parametrize("method", ["mixed", "likelihood", "pooled"])
@pytest.mark.parametrize("inflow", [np.linspace(3e7, 0, 8), 2e8])  # The second makes a rise.
def test_a_large_simulation_gives_back_its_truth(method, inflow):
    # The regression shares the inflow by diagnoses, which is exact only if mortality is the same.
    deaths = 0.02 if method == "mixed" else {1: 0.03, 2: 0.02}
    cohorts = simulate([1e8, 3e8], 0.15, 8, death_prob=deaths, inflow=inflow, seed=1)
    fit = quietly(estimate, cohorts, method, inflow=inflow)
    np.testing.assert_allclose(fit["size"], cohorts["true_size"], 5e-3)
    np.testing.assert_allclose(fit["hidden"], cohorts["true_hidden"], 5e-3)
    fates = fit["total_diagnosed"] + fit["total_dead"] + fit["total_hidden"]
    assert fates == pytest.approx((fit["total"] + fit["total_infected"]).item(), 1e-3)


def test_the_inflow_is_read_by_label():
    values = dict(zip(range(1, 13), np.linspace(300, 100, 12), strict=True))
    backwards = pd.Series(values)[::-1].rename_axis("period")
    expected = estimate(COHORTS, inflow=list(values.values()))
    for inflow in (values | {99: 5}, backwards, backwards.to_xarray()):
        xr.testing.assert_identical(estimate(COHORTS, inflow=inflow), expected)
    xr.testing.assert_identical(estimate(COHORTS, "pooled", inflow=0), estimate(COHORTS, "pooled"))


@pytest.mark.parametrize(
    ("inflow", "message"),
    [(-1, "from 0"), ([1, 2], "each of the 12"), ({1: 5}, "period 2"), ("many", "finite number")],
)
def test_a_bad_inflow_is_refused(inflow, message):
    with pytest.raises(pw.InputError, match=message):
        estimate(COHORTS, "pooled", inflow=inflow)


def test_cohorts_with_other_periods_cannot_share_an_inflow():
    with pytest.raises(pw.InputError, match="same periods"):
        estimate(ragged(), "pooled", inflow=5)


def test_every_function_follows_the_inflow():
    fit = estimate(COHORTS, "pooled", inflow=200)
    curve = sensitivity(COHORTS, method="pooled", inflows=[150, 200, 250])["total_hidden"]
    np.testing.assert_allclose(fit["total_hidden_by_inflow"], curve)
    assert sensitivity(COHORTS, [0], method="pooled", inflow=200)["total_hidden"] == curve[1]
    drawn = bootstrap(COHORTS, 200, method="pooled", inflow=200, seed=1)
    assert drawn["total_hidden_upper"] == pytest.approx(fit["total_hidden_upper"].item(), 0.04)
    assert fit_test(COHORTS, 49, inflow=200, seed=1)["p_value"][0] > 0.05
    p, future = fit["p"].item(), forecast(fit, 400)["total_diagnoses"]
    assert future[0] == pytest.approx(p * (fit["total_hidden"].item() + 200))
    assert future[-1] == pytest.approx(200 * p / (1 - (1 - p) * 0.99))


def test_a_level_series_has_no_upper_limit():
    fit = quietly(estimate, series(110, 104, 96, 103, 99, 101), "pooled", inflow=100)
    assert fit["total_hidden_upper"] == np.inf
    assert "no upper limit" in fit.attrs["warnings"]


@settings(max_examples=25)
@given(
    st.lists(st.lists(st.integers(0, 60), min_size=4, max_size=4), min_size=1, max_size=3),
    st.sampled_from([0, 0.1]),
    st.sampled_from([0.5, 30, 1e5, [0, 0, 9, 0]]),
    st.sampled_from(["mixed", "pooled"]),
)
def test_any_counts_give_a_coherent_answer_or_a_reason(rows, deaths, inflow, method):
    cohorts = xr.Dataset({"diagnoses": (("cohort", "period"), rows), "death_prob": deaths})
    try:
        fit = quietly(estimate, cohorts, method, inflow=inflow).drop_dims("inflow_factor")
    except pw.EstimationError:
        return
    assert all((values >= 0).all() for values in quietly(forecast, fit).values())
    for name in [name.removesuffix("_lower") for name in fit if name.endswith("_lower")]:
        assert (fit[f"{name}_lower"] >= 0).all(), name
        assert (fit[f"{name}_lower"] <= fit[name] + 1e-6).all(), name
        assert (fit[f"{name}_upper"] >= fit[name] - 1e-6).all(), name


def test_an_unused_column_of_new_infections_warns():
    with pytest.warns(pw.DataWarning, match="give them as the inflow"):
        pw.removal.read("year,cases,New infections\n2020,90,20\n2021,70,25\n2022,60,20")
