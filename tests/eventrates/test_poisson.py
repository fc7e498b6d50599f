from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import chi2

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.eventrates import estimate, first_event, read, share_out, simulate, uncertainty
from popwidgets.eventrates.histories import Histories, validate
from popwidgets.eventrates.poisson import Likelihood, reaches_both

from .oracles import enumerate_histories, one_row_a_person, per_person_jackknife

NORWAY = pw.datasets.load("norway-hiv-tests")
GAP = "first,last,total,frequency\n,,0,90\n1,1,1,4\n1,3,5,2\n3,3,1,4\n"


def test_the_reconstructed_survey_gives_the_expected_values():
    expected = pd.read_csv(Path(__file__).with_name("norway_expected.csv"))
    fit = estimate(NORWAY)
    with pytest.warns(pw.EstimationWarning, match="standard errors are too small"):
        exact = estimate(NORWAY, errors="information")
    for column, computed in {
        "tests": fit.events,
        "rate": 100 * fit.rate,
        "first_iteration_tests": fit.iteration_events[1],
        "first_iteration_rate": 100 * fit.iteration_rate[1],
        "se_jackknife": 100 * fit.rate_se,
        "se_information": 100 * exact.rate_se,
    }.items():
        assert_allclose(computed, expected[column], rtol=1e-5, err_msg=column)
    assert (round(float(fit.chi_square)), fit.degrees_of_freedom) == (1003, 2)
    assert fit.attrs["kind"] == "reconstructed"


def test_probabilities_and_the_e_step_agree_with_enumeration():
    means = np.array([0.3, 0.05, 0.6, 0.2])
    exact = enumerate_histories(means, 13)
    columns = np.array(list(exact)).T
    likelihood = Likelihood(Histories(np.arange(4), np.ones(4), *columns, np.ones(len(exact))))
    chances = np.exp(likelihood.log_probabilities(means))
    assert_allclose(chances, [chance for chance, _ in exact.values()], rtol=1e-11)
    assert_allclose(likelihood.events(means), [counts for _, counts in exact.values()], atol=1e-11)
    assert chances.sum() == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(("s", "t"), [(1e-8, 1e-8), (1e-12, 0.5), (0.25, 0.75), (0.3, 0.2)])
def test_the_chance_of_reaching_both_ends_does_not_cancel(s, t):
    a, b = Fraction(s), Fraction(t)
    for y in (2, 3, 23, 500):
        exact = 1 - (1 - a) ** y - (1 - b) ** y + (1 - a - b) ** y
        assert reaches_both(np.float64(s), np.float64(t), y) == pytest.approx(exact, 1e-13, 0)


def test_the_jackknife_equals_leaving_out_each_person():
    histories = simulate({1: 0.5, 2: 0.1, 3: 0.8, 4: 0.3}, 120, frailty=1, seed=1)
    means, covariance = per_person_jackknife(one_row_a_person(histories), 4)
    fit = estimate(histories)
    assert_allclose(fit.rate, means, rtol=1e-8)
    assert_allclose(fit.covariance, covariance, rtol=1e-5)


@pytest.mark.parametrize("model", ["poisson", "previous-gamma"])
def test_the_quick_jackknife_of_large_data_is_close_to_the_full_one(model, monkeypatch):
    histories = simulate({1: 0.3, 2: 0.2, 3: 0.4, 4: 0.3}, 3000, frailty=1, seed=1)
    errors = []
    for cost in (0, np.inf):
        monkeypatch.setattr(uncertainty, "_FULL_JACKKNIFE_COST", cost)
        errors.append(estimate(histories, model).rate_se.values)
    assert 0 < np.abs(errors[0] / errors[1] - 1).max() < 0.003


def test_the_four_errors_agree_when_the_model_is_true():
    histories = simulate({1: 1.0, 2: 0.7, 3: 1.5, 4: 0.8}, 20_000, seed=2)
    exact = estimate(histories, errors="information")
    for errors, tolerance in (("louis", 0.02), ("jackknife", 0.04), ("bootstrap", 0.08)):
        fit = estimate(
            histories,
            errors=errors,
            draws=1500 if errors in ("bootstrap", "louis") else None,
            seed=1,
        )
        assert_allclose(fit.rate_se, exact.rate_se, rtol=tolerance)
        assert_allclose(fit.correlation, exact.correlation, atol=tolerance)


@pytest.mark.parametrize("means", [[1e-9, 0.5, 0.2, 1e-9], [0.3, 0.1], [0.2, 0, 0.7], [1, 2, 3]])
def test_louis_draws_have_the_exact_mean_even_with_unlikely_ends(means):
    drawn = uncertainty.draw_counts(np.array(means, float), 6, 20_000, np.random.default_rng(1))
    exact = enumerate_histories(np.maximum(means, 1e-30), 6)[0, len(means) - 1, 6][1]
    assert (drawn.sum(axis=1) == 6).all()
    assert_allclose(drawn.mean(axis=0), exact, atol=0.025)


def test_the_maximum_is_reached_where_em_alone_is_too_slow():
    histories = simulate(dict.fromkeys(range(6), 3.0), 3000, seed=1)
    data = validate(histories)
    with collect_warnings():
        fit = estimate(histories)
    likelihood, free = Likelihood(data), fit.rate.values > 0

    def deviance(roots):
        return -data.frequency @ likelihood.log_probabilities(free * roots**2)

    best = minimize(deviance, np.full(6, 1.7))
    assert fit.sizes["iteration"] > 100
    assert fit.log_likelihood >= -best.fun - 1e-7
    assert (np.diff(fit.iteration_log_likelihood) > 0).all()


@st.composite
def tables(draw):
    rows = [(None, None, 0, draw(st.integers(1, 50)))]
    for _ in range(draw(st.integers(1, 7))):
        first, last = sorted(draw(st.integers(1, 5)) for _ in range(2))
        total = draw(st.integers(1 + (first < last), 40))
        rows.append((first, last, total, draw(st.integers(1, 9))))
    return pd.DataFrame(rows, columns=["first", "last", "total", "frequency"])


@given(tables(), st.sampled_from(["jackknife", "bootstrap", "information"]))
def test_any_table_gives_a_rising_likelihood_and_finite_ordered_limits(table, errors):
    with collect_warnings():
        fit = estimate(
            read(table, periods=(1, 5), exposure={2: 0.25}), "gamma", errors, draws=20, seed=1
        )
    assert (np.diff(fit.iteration_log_likelihood) > -1e-10).all()
    assert float(fit.events.sum()) == pytest.approx(table.total @ table.frequency)
    assert all(np.isfinite(values).all() for values in fit.values())
    assert (
        (fit.rate_lower >= 0) & (fit.rate_lower <= fit.rate) & (fit.rate <= fit.rate_upper)
    ).all()


def test_a_period_without_events_gets_a_one_sided_interval():
    with pytest.warns(pw.EstimationWarning, match="falls in 2, 4.*one-sided"):
        fit = estimate(read(GAP, periods=(1, 4), exposure={4: 0.5}))
    assert fit.rate.sel(period=[2, 4]).values.tolist() == [0, 0]
    assert fit.rate_upper.sel(period=4) == pytest.approx(-np.log(0.05) / 50)
    # Events could hide in period 2, between two people's first and last.
    assert fit.rate_upper.sel(period=2) > -np.log(0.05) / 100


def test_a_plain_count_gets_the_exact_poisson_interval():
    fit = estimate(read("first,last,total,frequency\n,,0,93\n1,1,1,7\n"), errors="information")
    limits = [fit.rate_lower.item(), fit.rate_upper.item()]
    assert_allclose(limits, [chi2.ppf(0.025, 14) / 200, chi2.ppf(0.975, 16) / 200])


def test_jackknife_intervals_cover_under_frailty_and_poisson_ones_do_not():
    truth, held = {1: 0.2, 2: 0.4, 3: 0.3}, {"jackknife": [], "information": []}
    for seed in range(100):
        histories = simulate(truth, 1000, frailty=4, seed=seed)
        for errors, outcomes in held.items():
            with collect_warnings():
                fit = estimate(histories, errors=errors)
            rates = histories.true_rate.values
            outcomes.extend((fit.rate_lower.values < rates) & (rates < fit.rate_upper.values))
    assert np.mean(held["information"]) < 0.9 < 0.92 < np.mean(held["jackknife"]) < 0.985


def test_first_events_meet_the_papers_em_and_the_actuarial_formula():
    first = first_event(NORWAY)
    d, r, exposure = first.events.values, first.at_risk.values, NORWAY.exposure.values
    hazard = np.ones(8)
    for _ in range(30):
        waited = 1 / hazard - 1 / np.expm1(hazard)
        hazard = d / (r - d * (1 - waited))
    assert (d.sum(), r[0]) == (650, 4667)
    assert_allclose(first.rate, hazard / exposure)
    assert_allclose(first.actuarial, first.rate, rtol=1e-4)
    assert_allclose(first.actuarial_se, first.rate_se, rtol=1e-3)
    assert round(100 * float(first.actuarial_se[0]), 2) == 0.22


def test_first_events_at_the_edges():
    assert first_event(read(GAP)).rate_upper[1] == pytest.approx(-np.log(0.05) / 94)
    with pytest.warns(pw.EstimationWarning, match="Everyone has had an event by the end of 2"):
        first = first_event(read("first,last,total\n1,3,2\n2,2,1\n", people=2))
    assert first.rate.values.tolist() == [pytest.approx(np.log(2)), np.inf]


def test_one_history_is_shared_as_enumeration_shares_it():
    fit = estimate(simulate({1: 0.3, 2: 0.5, 3: 0.2}, 500, exposure={2: 0.5}, seed=1))
    exact = enumerate_histories((fit.rate * fit.exposure).values, 6)[0, 2, 6][1]
    assert_allclose(share_out(fit, 1, 3, 6).events, exact)
    with pytest.raises(pw.InputError, match="one event cannot lie in two periods"):
        share_out(fit, 1, 3, 1)


def test_one_seed_gives_one_answer_on_any_executor():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, collect_warnings():
        for model, errors, draws in (
            ("poisson", "bootstrap", 600),
            ("gamma", "louis", 300),
            ("previous", "bootstrap", 25),
        ):
            fits = [
                estimate(NORWAY, model, errors, draws=draws, seed=3, executor=e)
                for e in (None, pool)
            ]
            xr.testing.assert_identical(*fits)


def test_data_that_cannot_support_a_fit_say_why():
    with pytest.raises(pw.EstimationError, match="Nobody has had an event"):
        estimate(read("first,last,total,frequency\n,,0,9\n", periods=(1, 2)))
    with pytest.raises(pw.InputError, match="errors='information'"):
        estimate(NORWAY, "previous", "louis")


def test_intervals_cover_where_frequent_events_leave_resampling_nothing_to_vary():
    held, had_warning = [], False
    for seed in range(30):
        with collect_warnings() as warnings:
            fit = estimate(simulate(dict.fromkeys(range(6), 3.0), 300, seed=seed))
        held.append((fit.rate_lower.values < 3) & (fit.rate_upper.values > 3))
        had_warning |= any("Resampling hardly moves" in warning for warning in warnings)
    assert np.mean(held, axis=0).min() > 0.85
    assert had_warning
