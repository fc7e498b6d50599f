"""Where a tree's answer is impossible, unbounded or forced, and the answer without each part."""

from pathlib import Path

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.multiplier import estimate, leave_out, leaving_out, next_survey, posterior, read
from popwidgets.multiplier.paths import find_paths
from popwidgets.multiplier.tree import validate

from .trees import bushy, limits, tree

CASES = Path(__file__).with_name("cases")


@pytest.mark.parametrize("name", ["two_multipliers", "silent_partition", "siblings_totals_50_51"])
@pytest.mark.parametrize("function", [estimate, posterior, leave_out, next_survey])
def test_siblings_that_are_forced_to_cover_everybody_warn_unless_it_is_meant(name, function):
    with collect_warnings() as warnings:
        function(read(CASES / f"{name}.csv"))
    assert all(words in warnings[0] for words in ("cover everybody", "others", "flat table"))
    with collect_warnings() as warnings:
        function(read(CASES / f"{name}.csv", covers_all=True))
    assert not any("surveyed separately" in warning for warning in warnings)


def test_both_remedies_work():
    as_sources = read(CASES / "silent_partition.csv", columns={"from": None})
    plain = limits(estimate(as_sources), "plain_size")
    assert plain == pytest.approx([10_010, 9227, 10_860], abs=1)
    with_others = tree("Z,A,60,400,1500", "Z,B,19,380,500", "Z,Others")
    assert estimate(with_others)["size"] == pytest.approx(9915, rel=0.01)


def test_an_exact_sibling_can_force_a_surveyed_one():
    with collect_warnings() as warnings:
        estimate(tree("Z,A,1,10,,TRUE", "Z,B,88,100,900"))
    assert "cover everybody" in warnings[0]


def test_no_lower_limit_is_below_the_people_counted():
    result = estimate(tree("Z,A,18,20,30"), interval="full", seed=1)
    assert result["size_lower"] == result["path_size_lower"] == 30
    assert estimate(tree("Z,A,18,20,30,,,5"), interval="full", seed=1)["size_lower"] < 30
    two = tree("Z,A,12,20,100", "Z,B,7,20,100")
    assert estimate(two, interval="full", seed=1)["size_lower"] == 200
    with collect_warnings() as warnings:
        estimate(two, seed=1)
    assert "starts below the 200 people" in warnings[-1]


@pytest.mark.parametrize("interval", ["surveys", "full"])
def test_a_survey_that_found_nobody_sets_no_upper_limit(interval):
    with pytest.warns(pw.EstimationWarning, match="anybody in 'A'.*no upper limit"):
        result = estimate(tree("Z,A,0,100,500"), interval=interval, seed=1)
    assert 500 < result["size_lower"] < result["size_upper"] == np.inf
    result = estimate(tree("Z,A,0,100,50", "Z,B,30,100,3000", "Z,C"), interval=interval, seed=1)
    assert np.isfinite(result["size_upper"])
    assert np.isinf(result["path_size_upper"]).values.tolist() == [True, False]


TREES = {
    "bushy": lambda: bushy(40, 10**5),
    "scotland": lambda: pw.datasets.load("scotland-hcv"),
    "several surveys": lambda: tree(
        *("Z,A,20,100,,,one", "Z,B,30,100,,,one", "Z,A,15,60,,,two", "Z,C,,,400"),
        *("A,D,40,80,110,,two,9", "A,E,20,80,55,,two", "A,D,9,20", "B,F,5,20,70", "B,F,9,30"),
    ),
    "exact": lambda: tree(
        *("Z,A,1,10,100,TRUE", "Z,B,3,10,,TRUE", "Z,C,12,40,300", "Z,D", "Z,A,6,50"),
        *("B,E,1,2,160,TRUE", "B,F,0,2,,TRUE", "B,G,8,20,125"),
    ),
}


@pytest.mark.parametrize("sampling", ["joint", "independent"])
@pytest.mark.parametrize("name", TREES)
def test_updating_equals_solving_again(name, sampling):
    paths = find_paths(validate(TREES[name]()), sampling)
    solution, parts = leaving_out._Solution(paths, sampling), leaving_out._parts(paths).values()
    again = [solution._solved_again(part, solution._groups_without(part)) for part in parts]
    np.testing.assert_allclose([solution.without(part) for part in parts], again, atol=1e-6)
