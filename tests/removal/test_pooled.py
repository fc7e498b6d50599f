"""The pooled likelihood, Carle and Strub's estimate, and series of two periods."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.special import gammaln

import popwidgets as pw
from popwidgets.removal import bootstrap, estimate, fit_test, simulate

from .support import quietly, ragged, series, with_effort


def pooled(cohorts, p, total):
    """Return the log likelihood, by following each cohort in turn."""
    value, sizes, found = 0, 0, np.nansum(cohorts["diagnoses"])
    for counts, deaths in zip(
        cohorts["diagnoses"].values, cohorts["death_prob"].values, strict=True
    ):
        counts, deaths = counts[~np.isnan(counts)], deaths[~np.isnan(counts)]
        chances = p * np.append(1, np.cumprod((1 - p) * (1 - deaths))[:-1])
        value += counts @ np.log(chances / chances.sum())
        sizes += counts.sum() / chances.sum()
    ways = gammaln(total + 1) - gammaln(total - found + 1)
    return value + ways + found * np.log(found / sizes) + (total - found) * np.log1p(-found / sizes)


@pytest.mark.parametrize(("level", "drop"), [(0.95, 1.92073), (0.5, 0.22747)])
def test_the_pooled_fit_and_its_limits_are_those_of_a_general_optimiser(level, drop):
    cohorts = ragged()
    fit = estimate(cohorts, "pooled", level=level, dispersion=False)
    peer = minimize(lambda x: -pooled(cohorts, *x), [0.15, 3100], method="Nelder-Mead", tol=1e-9)
    np.testing.assert_allclose([fit["p"], fit["total"]], peer.x, 1e-5)
    for limit in (fit["total_lower"].item(), fit["total_upper"].item()):
        best = minimize_scalar(lambda p, n=limit: -pooled(cohorts, p, n), bounds=(0.05, 0.3))
        assert best.fun - peer.fun == pytest.approx(drop, abs=2e-3)


@pytest.mark.parametrize("counts", [(90, 60, 48, 27), (9, 2, 0), (21, 20, 18), (9e6, 8e6, 7.11e6)])
def test_one_cohort_pooled_is_the_exact_likelihood(counts):
    ours, exact = (
        quietly(estimate, series(*counts, death_prob=0.01), m) for m in ("pooled", "likelihood")
    )
    for name in exact:
        np.testing.assert_allclose(ours[name], exact[name], 1e-3, 1e-3, err_msg=name)


def test_many_small_cohorts_are_not_too_low_and_each_is_covered():
    totals, held = [], []
    for seed in range(30):
        fit = quietly(estimate, simulate([10] * 100, 0.1, 10, seed=seed), "pooled")
        totals.append(fit["total"].item())
        held.append((fit["size_lower"].values <= 10) & (fit["size_upper"].values >= 10))
    assert np.mean(totals) == pytest.approx(1000, 0.05)
    assert 0.92 < np.mean(held) < 0.99
    biased = quietly(estimate, simulate([10] * 100, 0.1, 10, seed=1), "likelihood")
    assert biased["total"] < 800
    assert "too low" in biased.attrs["warnings"]


def test_an_empty_cohort_may_still_hide_people():
    fit = estimate(pw.removal.read("cohort,1,2,3\na,90,70,55\nb,0,0,0\n"), "pooled")
    assert fit["size"][1] == 0 < fit["hidden_upper"][1]


@pytest.mark.parametrize(
    "counts",
    [(38, 26, 12), (5, 7, 8), (72, 56, 46, 30, 24), (1, 0), (2, 4, 4), (14, 10, 0), (0, 3)],
)
def test_carle_strub_is_the_maximum_of_an_exact_enumeration(counts):
    k, found, spared = len(counts), sum(counts), int(np.cumsum(counts)[:-1].sum())

    def weight(n):
        tries = k * n - spared
        return Fraction(
            factorial(n) * factorial(tries - found), factorial(n - found) * factorial(tries + 1)
        )

    weights = {n: weight(n) for n in range(found, 450)}
    best = max(weights, key=lambda n: (weights[n], n))
    fit = quietly(estimate, series(*counts), "carle-strub", level=0.5, dispersion=False)
    assert (fit["total"], fit["p"]) == (best, found / (k * best - spared))
    inside = [n for n in weights if weights[n] / weights[best] >= np.exp(-0.22747)]
    assert (fit["total_lower"], fit["total_upper"]) == (min(inside), max(inside))


def test_carle_strub_says_what_it_cannot_do():
    assert "prior alone" in quietly(estimate, series(100, 75, 240), "carle-strub").attrs["warnings"]
    assert bootstrap(series(72, 56, 46, 30, 24), 50, method="carle-strub", seed=1)["total"] == 298
    for cohorts, options, message in (
        (ragged(), {}, "one series"),
        (series(9, 5, 2, death_prob=0.1), {}, "deaths"),
        (with_effort([9, 5, 2], [1, 2, 1]), {}, "changing effort"),
        (series(9, 5, 2), {"trend": 0.1}, "trend"),
        (series(9, 5, 2), {"inflow": 1}, "inflow"),
    ):
        with pytest.raises(pw.InputError, match=message):
            estimate(cohorts, "carle-strub", **options)


@pytest.mark.parametrize("method", ["mixed", "likelihood", "pooled", "carle-strub"])
def test_two_periods_give_an_answer_that_cannot_be_checked(method):
    with pytest.warns(pw.EstimationWarning, match="nothing can be checked"):
        fit = estimate(series(79, 28), method)
    assert fit["total"] == pytest.approx(79**2 / (79 - 28), 1e-9 if method == "mixed" else 0.025)
    assert not any(values.isnull().any() for values in fit.values())
    with pytest.raises(pw.EstimationError, match="needs three"):
        fit_test(series(79, 28))


def test_the_regressions_bootstrap_warns_of_many_small_cohorts():
    for size, warns in ((10, True), (100, False)):
        fit = quietly(pw.removal.bootstrap, simulate([size] * 100, 0.1, 10, seed=1), 20, seed=1)
        assert ("many small cohorts" in fit.attrs.get("warnings", "")) == warns
