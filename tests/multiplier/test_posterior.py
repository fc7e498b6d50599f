from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.special import gammaln, logsumexp, softmax

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.multiplier import posterior

from . import enumeration
from .trees import bushy, tree


def on(result, sizes):
    return result["probability"].reindex(people=sizes, fill_value=0).values


def random_tree(rng):
    """Mix surveyed, exact and unmeasured groups, with sure and unsure counts at any depth."""
    divisions, counts, errors, rows, waiting = {}, {}, {}, [], [("Z", 12)]
    while waiting:
        parent, people = waiting.pop(0)
        children = [parent + letter for letter in "abc"[: rng.integers(2, 4)]]
        found, kind = rng.integers(1, 6, len(children)), rng.choice(["survey"] * 3 + ["exact", ""])
        chance = enumeration.dirichlet(found + 1 if kind else np.ones(len(children)))
        divisions[parent] = (
            children,
            enumeration.fixed(found / found.sum()) if kind == "exact" else chance,
        )
        sizes = rng.multinomial(people, found / found.sum())
        for child, x, size in zip(children, found, sizes, strict=True):
            if rng.random() < 0.4 or not counts:
                counts[child] = size
                if rng.random() < 0.3:
                    errors[child] = 1.5
            if len(child) < 4 and rng.random() < 0.45:
                waiting.append((child, size))
            survey = f"{x},{found.sum()}" if kind else ","
            cells = counts.get(child, ""), kind == "exact", errors.get(child, "")
            rows.append("{},{},{},{},{},,{}".format(parent, child, survey, *cells))
    return tree(*rows), enumeration.likelihoods(divisions, counts, errors, 22)


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_enumeration_on_random_trees(seed):
    data, likelihoods = random_tree(np.random.default_rng(seed))
    expected = np.array(likelihoods) / sum(likelihoods)
    with collect_warnings():  # Some of these trees count everybody.
        found = on(posterior(data, stats.randint(0, 23)), range(23))
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("count_of_b", [5, None])
def test_several_surveys_are_within_their_monte_carlo_error_of_enumeration(count_of_b):
    data = tree("Z,A,3,8", f"Z,B,4,12,{count_of_b or ''}", "Z,C", "A,D,2,5,3", "A,E,3,5")
    divisions = {
        "Z": ("ABC", enumeration.two_surveys(3, 8, 4, 12)),
        "A": ("DE", enumeration.dirichlet([3, 4])),
    }
    counts = {"D": 3, "B": count_of_b} if count_of_b else {"D": 3}
    expected = softmax(
        np.log(np.maximum(enumeration.likelihoods(divisions, counts, {}, 35), 1e-300))
    )
    result = posterior(data, stats.randint(0, 36), draws=40_000, seed=1)
    assert 0 < result["size_mc_error"] < 0.05
    assert abs(result["size"] - expected @ range(36)) < 4 * result["size_mc_error"]
    assert np.abs(on(result, range(36)) - expected).sum() < 0.02


def test_exact_and_surveyed_siblings_match_quadrature():
    p, sizes = np.linspace(0, 0.7, 2001)[1:-1, None], np.arange(60, 1500)
    expected = (stats.binom.pmf(5, 20, p) * stats.binom.pmf(60, sizes, p)).sum(axis=0)
    result = posterior(tree("Z,A,3,10,,TRUE", "Z,B,5,20,60", "Z,C"), stats.randint(0, 1500), seed=1)
    assert result["size"].item() == pytest.approx(expected @ sizes / expected.sum(), rel=0.002)


@pytest.mark.parametrize(
    "prior",
    [stats.randint(0, 3000), stats.uniform(2500, 499), stats.truncnorm(-99, 1, 2980, 19.5)],
    ids=["flat", "far in the tail", "in conflict"],
)
@pytest.mark.parametrize("surveyed", [1, 40])
def test_hidden_nodes_match_a_direct_sum_even_in_the_tails(prior, surveyed):
    """The paper's Figure 4, for which it has no closed form."""
    k = surveyed
    data = tree(
        f"Z,A,{30 * k},{40 * k}",
        f"Z,R,{10 * k},{40 * k}",
        f"R,B,{8 * k},{10 * k},200",
        "A,C,5,10,400",
        "A,D,5,10,300",
    )
    sizes, a = np.arange(900, 3000), np.arange(3000)[:, None]
    logs = (
        stats.betabinom.logpmf(a, sizes, 30 * k + 1, 10 * k + 1)
        + stats.betabinom.logpmf(700, a, 19 * k + 1, k + 1)
        + stats.betabinom.logpmf(200, np.arange(3000), 8 * k + 1, 2 * k + 1)[(sizes - a).clip(0)]
    )
    weight = getattr(prior, "logpmf" if prior.dist.name == "randint" else "logpdf")(sizes)
    expected = softmax(logsumexp(logs, axis=0) + weight)
    result = posterior(data, prior, missed={"A": (k, 20 * k)})
    np.testing.assert_allclose(on(result, sizes), expected, rtol=1e-6, atol=1e-13)


def test_a_missed_count_is_a_hidden_node():
    written = tree("Z,A,30,40", "A,Seen,95,100,700", "A,Missed,5,100")
    short = posterior(tree("Z,A,30,40,700"), missed={"A": (5, 100)})
    xr.testing.assert_allclose(short["probability"], posterior(written)["probability"])


def test_ten_million_people_match_a_closed_form():
    """Two thinnings whose shapes chain together are one thinning, with a Beta(21, 81) chance."""
    result = posterior(tree("Z,A,50,100", "A,B,20,49,2000000"))
    sizes = result["people"].values
    assert result["size"].item() == pytest.approx((2_000_001 * 100) / 19 - 1, rel=1e-6)
    logs = gammaln(sizes + 1) - gammaln(sizes + 102) + gammaln(sizes - 1_999_919)
    expected = softmax(logs - gammaln(sizes - 1_999_999) + np.log(np.gradient(sizes)))
    np.testing.assert_allclose(result["probability"], expected, rtol=1e-4, atol=1e-15)


def test_a_large_tree_finds_its_truth():
    result = posterior(bushy(121, 10**7))
    assert abs(result["size"] - 10**7) < 3 * result["size_se"] < 10**6


def test_a_rare_branch_is_followed_far_beyond_the_counts():
    result = posterior(tree("Z,A,1,1000000,9,TRUE"))
    assert result["size"].item() == pytest.approx(10**7 - 1, rel=1e-5)


def test_long_tails_are_reported():
    with pytest.raises(pw.EstimationError, match="improper"):
        posterior(tree("Z,A,0,20,10"))
    with pytest.warns(pw.EstimationWarning, match="cut off.*mean"):
        posterior(tree("Z,A,1,20,10"))
    assert posterior(tree("Z,A,0,20,10"), stats.lognorm(1, scale=500))["size"] > 10


def test_a_tree_that_is_wholly_counted_has_one_size():
    data = tree("Z,A,,,30", "Z,B,,,12")
    with pytest.warns(pw.EstimationWarning, match="no width.*sum of the counts, 42.*others"):
        assert posterior(data)["probability"].to_series().to_dict() == {42: 1}
    with pytest.raises(pw.EstimationError, match="42 people"):
        posterior(data, stats.uniform(50, 10))


@pytest.mark.parametrize(
    "options",
    [
        {"prior": 1000},
        {"prior": stats.norm},
        {"prior": stats.norm(0, -1)},
        {"prior": stats.norm([1, 2])},
        {"missed": {"Q": (1, 2)}},
        {"missed": {"A": (3, 2)}},
        {"missed": {"A": 0.1}},
        {"missed": {"B": (1, 9)}},
    ],
)
def test_bad_arguments_are_refused(options):
    with pytest.raises(pw.InputError):
        posterior(tree("Z,A,10,20,100", "A,B,3,9,30"), **options)


def test_one_seed_gives_one_answer_in_other_processes():
    data = pw.datasets.load("tree-incomplete-two-surveys")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, collect_warnings():
        for function in (posterior, pw.multiplier.estimate):
            xr.testing.assert_identical(
                function(data, seed=3, executor=pool), function(data, seed=3)
            )


@pytest.mark.parametrize("seed", range(12))
def test_sources_in_any_conflict_match_a_direct_sum(seed):
    """Surveys and counts of unrelated sizes put the mass in the tails, or in two peaks."""
    rng, n = np.random.default_rng(seed), np.arange(1500)
    found = np.exp(rng.uniform(0, 7, (3, 2))).astype(int)
    counts, errors = rng.integers(1, 400, 2), np.exp(rng.uniform(-1, 5, 2)).round(1)
    rows, sides = [], []
    for at, side in enumerate("AB"):
        rows += [
            f"Z,{side},{found[2, at]},{found[2].sum()}",
            f"{side},{side}1,{found[at, 0]},{found[at].sum()},{counts[at]},,,{errors[at]}",
        ]
        seen = stats.norm.logpdf(counts[at], n, errors[at])[:, None]
        sides.append(
            logsumexp(stats.betabinom.logpmf(n[:, None], n, *found[at] + 1) + seen, axis=0)
        )
    logs = stats.betabinom.logpmf(n[:, None], n, *found[2] + 1)
    logs += sides[0][:, None] + sides[1][(n - n[:, None]).clip(0)]
    result = posterior(tree(*rows), stats.randint(0, len(n)))
    np.testing.assert_allclose(
        on(result, n), softmax(logsumexp(logs, axis=0)), rtol=1e-7, atol=1e-13
    )
