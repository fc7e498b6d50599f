import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import minimize
from scipy.special import gammaln

import popwidgets as pw
from popwidgets.removal import bootstrap, estimate, fit_test, forecast, read, sensitivity, simulate
from popwidgets.removal.cohorts import as_table

from .support import quietly, ragged, series, with_effort

CATCH, EFFORT = np.array([44, 152, 61, 88, 30, 41]), np.array([1.0, 4, 2, 3.5, 1.5, 2.5])
GROWING = 1000 * 1.05 ** np.arange(10)


def test_the_regression_is_leslies():
    slope, intercept = np.polyfit(CATCH.cumsum() - CATCH, CATCH / EFFORT, 1)
    assert estimate(with_effort(CATCH, EFFORT))["total"] == pytest.approx(-intercept / slope)


@pytest.mark.parametrize("method", ["likelihood", "pooled"])
@pytest.mark.parametrize("exponent", [1, 0.7])
def test_the_likelihood_is_that_of_a_general_optimiser(method, exponent):
    def cost(logs):
        q, missed = np.exp(logs)
        left = np.exp(-q * np.append(0, (EFFORT**exponent).cumsum()))
        ways = gammaln(missed + CATCH.sum() + 1) - gammaln(missed + 1) - gammaln(CATCH + 1).sum()
        return -ways - CATCH @ np.log(-np.diff(left)) - missed * np.log(left[-1])

    peer = minimize(cost, [-3, 6], method="Nelder-Mead", tol=1e-10)
    fit = quietly(estimate, with_effort(CATCH, EFFORT), method, exponent=exponent)
    assert fit["total_hidden"] == pytest.approx(np.exp(peer.x[1]), 1e-4)
    assert fit["log_likelihood"] == pytest.approx(-peer.fun)


@pytest.mark.parametrize("method", ["mixed", "likelihood", "pooled"])
def test_effort_that_says_nothing_changes_nothing(method):
    plain = estimate(series(90, 60, 48, 27), method)["total"].item()
    for effort, exponent in (([7] * 4, 1), ([1, 9, 3, 2], 0)):
        fit = estimate(with_effort([90, 60, 48, 27], effort), method, exponent=exponent)
        assert fit["total"] == pytest.approx(plain)
    idle = with_effort([0, 90, 60, 0, 48, 27], [0, 5e6, 5e6, 0, 5e6, 5e6])
    assert estimate(idle, method)["total"] == pytest.approx(plain)


def test_a_tiny_first_effort_does_not_lose_the_maximum():
    cohorts = simulate(1e7, 1e-7, 6, effort=[1, 2e6, 1e6, 3e6, 2e6, 2e6], seed=1)
    assert quietly(estimate, cohorts, "pooled")["total"] == pytest.approx(1e7, 0.01)


def test_a_large_simulation_gives_back_its_truth():
    effort = GROWING[:9] * [1, 2, 1, 3, 1, 1, 2, 1, 1]
    cohorts = simulate([1e8, 3e8, 2e8], 0.05, like=ragged(), effort=effort, trend=0.02, seed=1)
    fit = quietly(estimate, cohorts, "pooled", trend=0.02)
    np.testing.assert_allclose(fit["size"], cohorts["true_size"], 3e-3)
    np.testing.assert_allclose(fit["hidden"], cohorts["true_hidden"], 6e-3)


def test_every_function_follows_the_effort():
    cohorts = simulate(5000, 0.08, 10, effort=GROWING, seed=2)
    fit = estimate(cohorts, "pooled")
    curve = sensitivity(cohorts, method="pooled", exponents=[0, 1])["total"]
    assert curve.sel(exponent=1) == fit["total"]
    assert curve.sel(exponent=0) > 1.2 * fit["total"]
    drawn = bootstrap(cohorts, 300, method="pooled", seed=1)
    assert drawn["total_upper"] == pytest.approx(fit["total_upper"].item(), 0.03)
    assert fit_test(cohorts, 99, seed=1)["p_value"][0] > 0.05
    last_chance = 1 - (1 - fit["p"].item()) ** 1.05**9
    assert forecast(fit)["total_diagnoses"][0] == pytest.approx(
        last_chance * fit["total_hidden"].item()
    )
    xr.testing.assert_equal(read(as_table(cohorts))["effort"], cohorts["effort"])


def test_efforts_that_differ_between_cohorts_are_used_and_explained():
    like = simulate([0, 0], 0.1, 8, effort=1)
    like["effort"] = like["effort"] * xr.DataArray([1, 2], dims="cohort")
    with pytest.warns(pw.EstimationWarning, match="tests per person"):
        fit = estimate(simulate([1e7, 1e7], 0.15, like=like, seed=1), "pooled")
    np.testing.assert_allclose(fit["size"], 1e7, 3e-3)
    chances = forecast(fit)["diagnoses"][:, 0] / fit["hidden"]
    np.testing.assert_allclose(chances, 1 - 0.85 ** (np.array([1, 2]) / 1.5), 3e-3)


def test_a_column_of_tests_is_asked_about():
    table = "year,diagnoses,tests\n2012,43,100\n2013,41,105\n2014,35,110\n"
    with pytest.warns(pw.DataWarning, match="'effort': 'tests'"):
        assert "effort" not in read(table)
    assert read(table, columns={"effort": "tests"})["effort"].sum() == 315


def test_rows_without_periods_are_in_order_unless_a_column_says_otherwise():
    table = pd.DataFrame({"day": [1, 2, 5, 6, 9, 12], "catch": CATCH, "effort": EFFORT})
    xr.testing.assert_equal(read(table[::-1]), with_effort(CATCH, EFFORT))
    dated = table.drop(columns="day").assign(date=pd.date_range("2020-01-13", periods=6))
    xr.testing.assert_equal(read(dated[::-1]), with_effort(CATCH, EFFORT))
    with pytest.warns(pw.DataWarning, match="without 'site'"):
        read(table.drop(columns="day").assign(site=list("aaabbb")))


def test_counts_in_thousands():
    table = pd.DataFrame({"catch": CATCH / 1000, "effort": EFFORT})
    with pytest.raises(pw.InputError, match="unit=1000"):
        read(table)
    xr.testing.assert_equal(read(table, unit=1000), with_effort(CATCH, EFFORT))


@pytest.mark.parametrize(
    ("effort", "message"),
    [([1, 0, 1], "must be above 0"), ([1, -1, 1], "negative"), ([1, np.nan, 1], "missing")],
)
def test_a_bad_effort_is_refused(effort, message):
    with pytest.raises(pw.InputError, match=message):
        with_effort([9, 5, 2], effort)
    with pytest.raises(pw.InputError, match=r"period 2.*effort"):
        estimate(series(9, 5, 2).assign(effort=("period", effort)))


def test_an_exponent_needs_an_effort():
    with pytest.raises(pw.InputError, match="these data have none"):
        estimate(series(9, 5, 2), exponent=0.5)
