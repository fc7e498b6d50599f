from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.multiplier import estimate, leave_out, next_survey, posterior, simulate, study
from popwidgets.multiplier.tree import validate

from .trees import tree

EXPECTED = pd.read_csv(Path(__file__).with_name("tree_expected.csv"))


@pytest.mark.parametrize(
    "row", list(EXPECTED.itertuples()), ids=lambda row: row.tree + row.method[:3]
)
def test_the_expected_results(row):
    name = row.tree.replace("_", "-")
    data = pw.datasets.load(name if "scotland" in name else f"tree-{name}")
    if row.method.startswith("Bayes"):
        result = posterior(data, stats.randint(0, int(row.method.split("..")[1]) + 1))
        assert [result["size_lower"], result["size_upper"]] == [row.lower, row.upper]
    else:
        result = estimate(data, 100_000, seed=1)
        limits = [result["size_lower"], result["size_upper"]]
        np.testing.assert_allclose(limits, [row.lower, row.upper], rtol=0.005)
        for leaf, weight in (pair.split("=") for pair in row.weights.split(";")):
            tolerance = 0.01 if result["size_mc_error"] else 5e-5
            assert abs(result["weight"].sel(leaf=leaf) - float(weight)) <= tolerance
    sampled = "exact" not in row.method
    assert abs(result["size"] - row.estimate) <= 0.05 + 0.5 * sampled + 3 * result["size_mc_error"]


def test_row_order_changes_nothing():
    data = tree("Z,A,4,11", "Z,B,34,70,500", "Z,B,20,45", "Z,C,1,10", "A,D,9,10,350", "A,E,1,10")
    data = data.assign(covers_all=True)
    shuffled = data.isel(row=[4, 2, 5, 0, 3, 1])
    for function in (estimate, posterior):
        xr.testing.assert_identical(function(data, seed=1), function(shuffled, seed=1))


def test_sampled_weights_approach_the_exact_ones():
    data = pw.datasets.load("tree-one-survey")
    exact, sampled = estimate(data), estimate(data, 200_000, weights="sampled", seed=1)
    np.testing.assert_allclose(sampled["weight"], exact["weight"], atol=0.005)
    assert 0 < abs(sampled["size"] - exact["size"]) < 0.5
    assert sampled["size"].item() == pytest.approx(np.exp(np.log(sampled["size_draws"]).mean()))


def test_a_second_survey_of_a_branch_is_pooled():
    twice, once = tree("Z,A,10,40,100", "Z,A,20,60"), tree("Z,A,30,100,100")
    results = [estimate(data, seed=1, interval="full") for data in (twice, once)]
    xr.testing.assert_equal(*results)


def test_the_sampler_matches_rejection():
    rng, found, asked = np.random.default_rng(1), np.array([1, 30, 4, 0]), np.array([5, 100, 9, 20])
    betas = rng.beta(found + 1, asked - found + 1, (200_000, 4))
    kept = betas[betas.sum(axis=1) < 1]
    rows = [f"Z,N{at},{x},{n},5" for at, (x, n) in enumerate(zip(found, asked, strict=True))]
    draws = validate(tree(*rows, "Z,Rest")).groups["Z"].draw_parts(40_000, rng)
    for part in range(4):
        assert stats.ks_2samp(draws[part], kept[:, part]).statistic < 0.015
        assert np.corrcoef(draws[part, 1:], draws[part, :-1])[0, 1] < 0.4


def test_surveys_that_disagree_warn_and_finish():
    data = tree("Z,A,9000,10000,500", "Z,B,18000,20000", "Z,C")
    for function in (estimate, posterior):
        with collect_warnings() as warnings:
            result = function(data, seed=1)
        assert "branches from 'Z' disagree" in warnings[0]
        # The remainder vanishes, which leaves 9,000 + 2,000 of 30,000 people in A.
        assert result["size"].item() == pytest.approx(500 * 30 / 11, rel=0.005)


def test_paths_that_disagree_warn():
    with pytest.warns(pw.EstimationWarning, match=r"paths disagree.*'A'.*'B'"):
        estimate(tree("Z,A,20,100,200", "Z,B,30,100,3000", "Z,C"))


def test_an_estimate_below_the_people_counted_warns():
    with pytest.warns(pw.EstimationWarning, match="below the 1,100 people"):
        estimate(tree("Z,A,20,100,100", "Z,B,,,1000", "B,D,,,600"))


def test_paths_without_variance():
    data = tree("Z,A,1,10,100,TRUE", "Z,B,3,10,330,TRUE", "Z,C,12,40,300", "Z,D")
    for weights in ("exact", "sampled"):
        with pytest.warns(pw.EstimationWarning, match="interval='full'"):
            result = estimate(data, weights=weights, seed=1)
        np.testing.assert_allclose(result["weight"], [100 / 430, 330 / 430, 0], atol=1e-6)
    lone = estimate(tree("Z,A,1,10,100,TRUE"), 100_000, interval="full", seed=1)
    assert np.log(lone["size_draws"]).std() == pytest.approx(np.sqrt(0.9 / 100), rel=0.02)


def test_an_uncertain_count_loses_weight():
    sure, unsure = (tree(f"Z,A,20,100,210,,,{se}", "Z,B,30,100,290", "Z,C") for se in ("", 100))
    before, after = estimate(sure, seed=1), estimate(unsure, seed=1)
    assert after["weight"][0] < before["weight"][0] / 2
    assert after["path_size"][0] == before["path_size"][0]
    assert after["path_size_upper"][0] > 1.5 * before["path_size_upper"][0]


def test_unused_counts_are_explained():
    data = tree("Z,A,5,20,90", "A,D,3,9,30", "Z,B,4,20,0", "Z,C", "C,E,1,2,7")
    assert estimate(data)["reason"].to_series().to_dict() == {
        "A": "it is not a leaf",
        "B": "a count or proportion of 0 has no logarithm",
        "E": "no proportion is given for 'C'",
    }
    with pytest.raises(pw.InputError, match=r"no usable path from 'Z'.*'E'.*'C'"):
        estimate(data.isel(row=[3, 4]))


def test_only_the_full_interval_covers_when_surveys_are_large():
    design, held = tree("Z,A,750,1000,1", "Z,R,250,1000", "R,B,800,1000,1"), []
    for seed in range(300):
        data = simulate(design, 1000, seed=seed)
        with collect_warnings() as warnings:
            results = [
                estimate(data, 1000, interval=kind, seed=seed) for kind in ("surveys", "full")
            ]
        held.append([r["size_lower"].item() < 1000 < r["size_upper"].item() for r in results])
        assert "interval='full'" in warnings[-1]
    papers, full = np.mean(held, axis=0)
    assert 0.54 < papers < 0.70
    assert 0.92 < full < 0.98


def test_simulation_keeps_the_design_and_takes_a_bias():
    design = tree("Z,A,2000,10000,1", "Z,B,3000,10000", "Z,B,2700,9000", "Z,C", "B,D,1,4,1,TRUE")
    with collect_warnings():
        fair, biased = (simulate(design, 10**6, bias=b, seed=1) for b in (None, {"A": 2}))
    assert fair.attrs["kind"] == "simulated"
    assert len(validate(fair).groups["Z"].surveys) == 2
    for data, share in ((fair, 0.2), (biased, 0.4 / 1.2)):
        rows = data.to_pandas().groupby("child").first()
        np.testing.assert_allclose(rows["count"], [200_000, np.nan, np.nan, 75_000], rtol=0.01)
        assert rows["estimate"]["A"] / 10_000 == pytest.approx(share, abs=0.015)
    with pytest.raises(pw.InputError, match="no survey"):
        simulate(design, 100, bias={"D": 2})


@pytest.mark.parametrize("interval", ["surveys", "full"])
@pytest.mark.parametrize(
    ("branch", "row"), [("A", "Z,A,40,200"), ("D", "B,D,100,200"), ("C", "Z,C,100,200")]
)
def test_the_gain_from_a_survey_is_what_adding_it_gives(branch, row, interval):
    rows = ("Z,A,20,100,2000", "Z,B,30,100", "Z,C,,,5000", "B,D,40,80,1500")

    def width(data):
        return np.log(estimate(data, 50_000, interval=interval, seed=1)["size_draws"]).std()

    gain = next_survey(tree(*rows), 200, interval=interval)["narrowing"].sel(branch=branch)
    with collect_warnings():
        actual = 100 * (1 - width(tree(*rows, row)) / width(tree(*rows)))
    assert abs(gain - actual) < 2 + 0.05 * actual


def test_leaving_out_equals_estimating_without():
    rows = ["Z,A,20,100,210,,one", "Z,B,30,100,,,one", "Z,C", "B,D,40,80,150,,two"]
    result = leave_out(tree(*rows))
    assert result["essential"].to_series().to_dict() == {
        "Count of A": False,
        "Count of D": False,
        "Survey one": True,
        "Survey two": False,
    }
    without = estimate(tree("Z,A,20,100,,,one", *rows[1:]))["size"].item()
    assert result["size"].sel(source="Count of A").item() == pytest.approx(without)
    change = result["change"].sel(source="Count of A").item()
    assert change == pytest.approx(100 * (without / estimate(tree(*rows))["size"].item() - 1))


@pytest.mark.parametrize("experiment", study.EXPERIMENTS)
def test_the_experiments_use_the_same_estimators(experiment):
    kind, first, second, asked = experiment
    prior = stats.norm(first, second) if kind == "normal" else stats.randint(first, second + 1)
    trials = study.draw_trials(experiment, 3, np.random.default_rng(1))
    for (a, b, p, q), logs in zip(
        np.transpose(trials), study.log_estimates(experiment, trials).T, strict=True
    ):
        data = tree(f"Z,A,{asked - p},{asked},{a}", f"Z,R,{p},{asked}", f"R,B,{q},{asked},{b}")
        bayes = posterior(data, prior)
        with collect_warnings():
            sizes = [estimate(data, 2, sampling=s)["size"] for s in ("independent", "joint")]
        expected = [bayes["probability"] @ np.log(bayes["people"]), *np.log(sizes)]
        np.testing.assert_allclose(logs, expected, rtol=1e-8)


def test_the_paper_is_reproduced_where_it_is_right():
    table = pw.reproduce("multiplier").set_index("item")
    differing = table.index[table["status"] == "differs"]
    assert [item for item in differing if "MCMC" not in item] == [
        "Table 2, experiment 5: Closed-form"
    ]
    assert "matches" not in set(table.filter(regex="Scotland|Table 4", axis=0)["status"])
