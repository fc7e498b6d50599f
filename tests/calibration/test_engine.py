"""The engine, on the mean of normal draws, whose bias and coverage are known in closed form."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest, norm

import popwidgets as pw
from popwidgets.core.calibration import Estimator, Study, Trial, _wilson
from popwidgets.core.errors import warn


def mean(data, level=0.95):
    """Stands for a method's public function."""


def normal(rng, shift=0.0, least=-np.inf):
    estimate = rng.normal(10 + shift)
    if estimate < least:
        raise pw.EstimationError("Too low.")
    if estimate > 10:
        warn("Rather high.")
    return Trial(10, estimate, estimate - 1.96, estimate + 1.96)


def run(trial, trials=4000, seed=1):
    study = Study("test", trial, Estimator(mean, {}), "mean", "Mean", "1", {}, chunk=500)
    return study.run(None, trials, seed, None, None)


@pytest.mark.parametrize("shift", [0, 1, -2])
def test_the_figures_agree_with_the_closed_form(shift):
    study = run(partial(normal, shift=shift))
    coverage = norm.cdf(1.96 - shift) - norm.cdf(-1.96 - shift)
    assert study["bias_se"] == pytest.approx(0.1 / np.sqrt(4000), rel=0.05)
    assert study["coverage_se"] == pytest.approx(np.sqrt(coverage * (1 - coverage) / 4000), rel=0.1)
    assert abs(study["bias"] - shift / 10) < 3 * study["bias_se"]
    assert abs(study["coverage"] - coverage) < 3 * study["coverage_se"]
    assert study["rmse"] == pytest.approx(np.hypot(shift, 1) / 10, rel=0.04)
    assert study["warned"] == pytest.approx(norm.cdf(shift), abs=0.025)
    assert study["failed"] == 0


def test_failed_trials_are_counted_and_explained():
    with pytest.warns(pw.EstimationWarning, match="of the 4,000 trials gave no estimate.*Too low"):
        study = run(partial(normal, least=10))
    assert study["failed"] == study["estimate"].isnull().mean()
    assert study["failed"] == pytest.approx(0.5, abs=0.025)
    assert study["bias"] == pytest.approx(np.sqrt(2 / np.pi) / 10, rel=0.05)


@pytest.mark.parametrize(
    ("trial", "words"),
    [
        (partial(normal, least=100), "10 of the 10 trials"),
        (lambda rng: Trial(1, np.inf, 0, np.inf), "not a number"),
        (lambda rng: Trial(0, 1, 0, 2), "relative"),
    ],
)
def test_a_study_with_nothing_to_report_says_why(trial, words):
    with pytest.raises(pw.EstimationError, match=words):
        run(trial, 10)


def test_a_fault_is_not_taken_for_a_failed_trial():
    with pytest.raises(ZeroDivisionError):
        run(lambda rng: 1 / 0, 10)


def test_the_recorded_seed_repeats_the_study():
    study = run(normal, 20, None)
    xr.testing.assert_identical(study, run(normal, 20, study.attrs["seed"]))


def test_a_trial_leaves_only_its_few_numbers_in_memory():
    def bulky(rng):
        return Trial(1, np.ones(10_000)[0], 0, 2)

    tracemalloc.start()
    run(bulky, 20_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * 20_000


@given(st.integers(2, 1000), st.floats(0, 1))
def test_the_limits_of_the_coverage_are_wilsons(count, share):
    held = round(count * share)
    expected = binomtest(held, count).proportion_ci(method="wilson")
    assert _wilson(held / count, count) == pytest.approx(tuple(expected), abs=1e-9)
