from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import softmax

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.replication import estimate, log_likelihood, profile, read, simulate

from .enumeration import enumerated_likelihoods


def one_year(tuples, year=1950, days=None):
    columns = {f"S{k}": [s] for k, s in enumerate(tuples, 1)} | ({"days": [days]} if days else {})
    return read(pd.DataFrame({"year": [year], **columns}))


@given(
    st.lists(st.integers(0, 3), min_size=1, max_size=4).filter(any),
    st.lists(st.sampled_from([0, 0.01, 0.3, 1]), min_size=4, max_size=4).filter(any),
    st.sampled_from([(1950, 365), (1960, 366), (1900, 365)]),
)
def test_the_likelihood_equals_the_enumeration(tuples, weights, year):
    p = np.array(weights) / sum(weights)
    ours = np.exp(log_likelihood(one_year(tuples, year[0]), p)).to_series()
    theirs = enumerated_likelihoods(tuples, year[1], p)
    np.testing.assert_allclose(ours, [theirs[people] for people in ours.index], rtol=1e-9)


def test_the_likelihood_equals_a_count_of_every_outcome():
    p, days, chances = np.array([0.6, 0.3, 0.1]), 3, {}
    for outcome in product(product(range(days), (1, 2, 3)), repeat=3):
        born, reports = np.array(outcome).T
        tuples = tuple(np.bincount(np.bincount(born, reports).astype(int))[1:])
        chances[tuples] = chances.get(tuples, 0) + p[reports - 1].prod() / days**3
    for tuples, chance in chances.items():
        ours = log_likelihood(one_year(tuples, days=days), p).sel(individuals=3)
        assert np.exp(ours) == pytest.approx(chance)


@pytest.mark.parametrize("name", [1991, 1994])
def test_every_year_reaches_the_maximum_of_an_independent_multi_start_search(name):
    known = pd.read_csv(Path(__file__).with_name("phls_expected.csv")).query(f"dataset == {name}")
    with collect_warnings() as warnings:
        fit = estimate(pw.datasets.load(f"phls-{name}"))
    assert bool(warnings) == (name == 1994)
    found = fit.sel(year=known["year"].values)
    np.testing.assert_array_equal(found["individuals"], known["individuals"])
    np.testing.assert_allclose(found["likelihood"], known["likelihood"], rtol=1e-4)
    assert fit["total_repeats"] == {1991: 37, 1994: 184}[name]


REGISTERS = [
    (people, p)
    for people in (8, 30, 90, 200)
    for p in (
        [1],
        [0.9, 0.1],
        [0.5, 0.3, 0.2],
        [0.95, 0, 0, 0, 0.05],
        [0.1, 0.2, 0.4, 0.3],
        [0, 0, 1],
    )
]


@pytest.mark.parametrize(("people", "p"), REGISTERS)
def test_pruning_loses_no_maximum(people, p):
    counts = simulate(dict.fromkeys(range(1950, 1953), people), p=p, seed=people)
    with collect_warnings():
        fit = estimate(counts)
    for year in fit["year"].values:
        found = fit.sel(year=year)
        assert found["log_likelihood"] >= profile(counts, year)["log_likelihood"].max() - 1e-5
        exact = log_likelihood(counts, found["p"], year).sel(individuals=found["individuals"])
        assert exact == pytest.approx(float(found["log_likelihood"]), abs=1e-5)


@pytest.mark.parametrize("tuples", [(40, 5, 0, 1), (9, 4, 3, 2, 1), (2, 1, 5, 0, 0, 2)])
def test_the_profile_is_as_high_as_scipy_finds_from_random_starts(tuples):
    counts, rng = one_year(tuples), np.random.default_rng(1)
    for people, ours in profile(counts)["log_likelihood"].to_series().iloc[1::3].items():

        def loss(logits, people=people):
            exact = log_likelihood(counts, softmax(logits))
            return -exact.values[people - int(exact.coords.variables["individuals"][0])]

        starts = 3 * rng.normal(size=(3, len(tuples)))
        assert ours >= max(-minimize(loss, start, tol=1e-3).fun for start in starts) - 1e-5


def test_a_four_tuple_may_be_two_people_who_were_each_seen_twice():
    # The paper's Table 4 leaves this account out, and prints 0.015985.
    counts = pw.datasets.load("phls-1991")
    found = profile(counts, 1935).sel(individuals=50)
    exact = enumerated_likelihoods((40, 5, 0, 1), 365, found["p"].values)[50]
    assert found["likelihood"] == pytest.approx(exact)
    assert exact == pytest.approx(0.015999, abs=1e-6)


@pytest.mark.filterwarnings("ignore:With this many records")
def test_expected_tuples_account_for_the_records():
    fit = estimate(one_year((104, 24, 6, 0, 0, 1) + (0,) * 20)).isel(year=0)
    for name in ("expected", "expected_without_repeats"):
        assert (fit[name] * fit["tuple"]).sum() == pytest.approx(176, abs=1e-3)
    assert fit["expected_without_repeats"][0] == pytest.approx(176 * (364 / 365) ** 175)


@pytest.mark.parametrize("tuples", [(0,) * 9 + (201,), (5,) + (0,) * 50 + (1,)])
def test_too_large_a_year_is_sent_to_the_automatic_method(tuples):
    with pytest.raises(pw.EstimationError, match="'auto'"):
        estimate(one_year(tuples))


def test_sliced_and_transposed_counts_give_the_same_answer():
    counts = pw.datasets.load("phls-1991")
    assert estimate(counts.sel(year=1934))["total_individuals"] == 36
    assert estimate(counts.T[::-1].drop_vars("days"))["total_individuals"] == 1097
    for broken in (
        -counts,
        counts / 2,
        counts * 9,
        counts.where(counts > 0),
        counts * 0,
        counts.values,
    ):
        with pytest.raises(pw.InputError):
            estimate(broken)
