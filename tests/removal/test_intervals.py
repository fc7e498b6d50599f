from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.removal import bootstrap, estimate, fit_test, simulate
from popwidgets.removal.model import Design

from .support import ragged, series

SIZES = [1000, 2500, 4000, 6000, 3000]


def coverage(fit, trials=120, **truth):
    held = []
    for seed in range(trials):
        cohorts = simulate(SIZES, 0.08, death_prob=0.03, seed=seed, **truth)
        with collect_warnings():
            result = fit(cohorts)
        truths = {"total": sum(SIZES), "total_hidden": cohorts["true_hidden"].sum()}
        held.append([result[f"{n}_lower"] <= t <= result[f"{n}_upper"] for n, t in truths.items()])
    return np.mean(held, axis=0)


@pytest.mark.parametrize(
    "fit",
    [
        lambda cohorts: bootstrap(cohorts, 200, level=0.8, seed=1),
        lambda cohorts: bootstrap(cohorts, 200, level=0.8, interval="percentile", seed=1),
        lambda cohorts: estimate(cohorts, "likelihood", level=0.8, dispersion=False),
    ],
)
def test_intervals_cover_as_they_claim(fit):
    np.testing.assert_allclose(coverage(fit), 0.8, atol=3 * np.sqrt(0.8 * 0.2 / 120))


def test_the_allowance_for_dispersion_restores_coverage():
    assert coverage(lambda c: estimate(c, "likelihood", dispersion=False), 60, noise=0.1)[0] < 0.7
    assert coverage(lambda c: estimate(c, "likelihood"), noise=0.1)[0] > 0.88


@pytest.mark.parametrize("method", ["mixed", "likelihood"])
def test_one_seed_gives_one_answer(method):
    with ThreadPoolExecutor(1) as thread:
        alone = bootstrap(ragged(), 1500, method=method, seed=3, executor=thread)
    xr.testing.assert_identical(alone, bootstrap(ragged(), 1500, method=method, seed=3))
    assert alone["total"] == estimate(ragged(), method)["total"]
    assert alone["total_upper"] == pytest.approx(alone["total"] + 1.959964 * alone["total_se"])


def test_shares_agree_with_a_size_below_the_diagnosed():
    with collect_warnings():
        result = bootstrap(pw.removal.read("cohort,1,2,3\na,1,0,1\nb,9000,100,900\n"), 50, seed=1)
    low, share, high = (result[f"total_share_diagnosed{end}"] for end in ("_lower", "", "_upper"))
    assert low <= share <= high
    assert share == min(result["total_diagnosed"] / result["total"], 1)


def test_failed_draws_are_counted():
    with collect_warnings():
        result = bootstrap(series(21, 20, 18), 400, seed=1)
    assert 0 < result["failed"] == 400 - result.sizes["draw"]
    assert "gave no estimate" in result.attrs["warnings"]
    assert result["total_lower"] >= 59


def test_the_fit_test_is_uniform_under_the_model_and_notices_noise():
    values = [fit_test(ragged(seed), 99, seed=seed)["p_value"] for seed in range(60)]
    np.testing.assert_allclose(np.mean(values, axis=0), 0.5, atol=3 / np.sqrt(12 * 60))
    assert (fit_test(simulate(SIZES, 0.08, noise=0.2, seed=1), 199, seed=1)["p_value"] < 0.01).all()


def test_draws_follow_the_supplements_two_steps():
    design = Design(np.ones((1, 3)), np.array([[0.1, 0.3, 0.2]]))
    rng, draws = np.random.default_rng(1), 100_000
    left, steps = np.full(draws, 20), []
    for death_prob in design.death_prob[0]:
        steps.append(rng.binomial(left, 0.25))
        left = rng.binomial(left - steps[-1], 1 - death_prob)
    diagnoses, hidden = design.draw(np.array([20.0]), 0.25, draws, rng)
    ours, stepwise = np.hstack([diagnoses[:, 0], hidden]).T, np.array([*steps, left])
    np.testing.assert_allclose(ours.mean(axis=1), stepwise.mean(axis=1), atol=0.03)
    np.testing.assert_allclose(np.cov(ours), np.cov(stepwise), atol=0.08)


def test_simulating_like_some_cohorts_keeps_their_design():
    again = simulate(like=ragged(), seed=5)
    xr.testing.assert_equal(again["death_prob"], ragged()["death_prob"])
    np.testing.assert_allclose(again["true_size"], estimate(ragged(), "likelihood")["size"], atol=1)


@pytest.mark.parametrize(("name", "trend"), [("hcv-simulated", 0), ("hcv-simulated-rising", 0.02)])
def test_the_examples_are_what_simulate_makes(name, trend):
    names = [f"{year}-{year + 4}" for year in range(1940, 1965, 5)]
    sizes = dict(zip(names, [900, 1800, 3300, 4300, 3900], strict=True))
    deaths = dict(zip(names, [0.04, 0.03, 0.022, 0.02, 0.02], strict=True))
    made = simulate(sizes, 0.06, range(2006, 2018), death_prob=deaths, trend=trend, seed=1)
    xr.testing.assert_equal(pw.datasets.load(name), made[["diagnoses", "death_prob"]])


def test_the_article_cannot_be_reproduced():
    assert set(pw.reproduce("removal")["status"]) == {"input not published"}
