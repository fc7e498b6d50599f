"""Combining the sources of a flat table."""

import numpy as np
import pytest
import xarray as xr
from scipy import integrate, stats

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.multiplier import calibrate, estimate, leave_out, sample_size, simulate
from popwidgets.multiplier.sources import validate

from .trees import flat, limits, tree

THREE = ("A,1500,60,400", "B,500,25,380", "C,2000,70,400")


@pytest.mark.parametrize(
    ("rows", "plain", "spread"),
    [
        (["A,1500,60,400", "B,500,19,380"], [9915, 8081, 12166], [9898, 5563, 17525]),
        (["A,962,316,965", "B,965,214,1417"], [3852, 3582, 4144], [4319, 1758, 10647]),
        (["A,467,54,450"], [3869, 3016, 4962], [3869, 3016, 4962]),
    ],
)
def test_reference_values(rows, plain, spread):
    with collect_warnings():
        result, without = estimate(flat(*rows)), estimate(flat(*rows), heterogeneity=0)
    np.testing.assert_allclose(limits(result), spread, rtol=5e-4)
    np.testing.assert_allclose(limits(result, "plain_size"), plain, atol=0.6)
    assert limits(without) == limits(result, "plain_size")


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_the_interval_is_that_of_the_posterior_by_quadrature(level):
    data = flat(*THREE)
    logs, variances = validate(data).logs, validate(data).survey_variances
    covariance = np.diag(variances)
    covariance[0, 2] = covariance[2, 0] = 0.2 * np.sqrt(variances[0] * variances[2])
    means, spreads = np.linspace(6, 12, 3001), np.linspace(0, 2, 301)
    joint = [
        stats.multivariate_normal(logs, covariance + spread**2 * np.eye(3)).pdf(
            np.repeat(means[:, None], 3, axis=1)
        )
        * stats.halfnorm.pdf(spread, scale=0.3)
        for spread in spreads
    ]
    below = integrate.cumulative_trapezoid(integrate.trapezoid(joint, axis=0), initial=0)
    expected = np.interp([0.5, (1 - level) / 2, (1 + level) / 2], below / below[-1], means)
    result = estimate(data, heterogeneity=0.3, correlation=0.2, level=level)
    np.testing.assert_allclose(limits(result), np.exp(expected), rtol=2e-4)
    reach = np.log(result["source_size_upper"] / result["source_size"])
    np.testing.assert_allclose(reach, stats.norm.ppf((1 + level) / 2) * np.sqrt(variances))
    assert result["weight"].sum() == pytest.approx(1)


def test_sources_that_differ_are_covered_only_with_heterogeneity():
    design = flat("A,1500,30,200", "B,1000,20,201", "C,2000,40,202")
    allowed, plain = (
        calibrate(design, 300, size=10_000, spread=0.4, heterogeneity=scale, seed=1)
        for scale in (0.5, 0)
    )
    assert allowed["coverage"] >= 0.92
    assert plain["coverage"] < 0.7
    assert abs(allowed["median_bias"]) < 0.05


def test_rows_share_a_survey_by_name_or_else_by_size():
    def groups(*rows):
        return validate(flat(*rows, header="source,count,yes,n,survey")).surveys.tolist()

    assert groups("A,9,5,50,", "B,9,6,51,", "C,9,7,50,") == [0, 1, 0]
    assert groups("A,9,5,50,x", "B,9,6,51,x", "C,9,7,50,y") == [0, 0, 2]


def test_the_order_of_the_sources_changes_nothing():
    data = flat(*THREE)
    result, reversed_ = estimate(data), estimate(data.isel(source=[2, 1, 0]))
    names = ["size", "size_lower", "weight", "source_size"]
    xr.testing.assert_allclose(result[names], reversed_[names].sortby("source"))


def test_leaving_out_equals_estimating_without():
    data = flat(*THREE)
    sizes = leave_out(data, heterogeneity=0.2)["size"]
    for name in "ABC":
        unticked = estimate(data.assign(include=data["source"] != name), heterogeneity=0.2)
        dropped = estimate(data.drop_sel(source=name), heterogeneity=0.2)
        assert limits(unticked) == pytest.approx(limits(dropped))
        assert unticked["weight"].sel(source=name) == 0
        assert sizes.sel(source=name).item() == pytest.approx(dropped["size"].item())
    assert leave_out(flat("A,9,5,50"))["essential"].all()


def test_disagreement_is_put_in_words():
    assert "no more than chance" in estimate(flat(*THREE)).attrs["agreement"]
    apart = flat("A,962,316,965", "B,965,214,1417")
    with pytest.warns(pw.EstimationWarning, match=r"far more.*'B', is 2\.2 times.*'A'"):
        estimate(apart)
    with pytest.warns(pw.EstimationWarning, match="too narrow"):
        estimate(apart, heterogeneity=0)


def test_the_size_is_compared_with_the_largest_count_and_not_the_sum():
    result = estimate(flat("A,900,90,100", "B,800,81,101"))
    assert result["size_lower"] == 900 < result["size"] < 1700
    with collect_warnings() as warnings:
        estimate(flat("A,3000,5,20", "B,100,500,1000"), heterogeneity=0)
    assert "below the 3,000 people counted by 'A'" in warnings[-1]


def test_a_survey_that_found_nobody_sets_no_upper_limit():
    with pytest.warns(pw.EstimationWarning, match="no upper limit"):
        assert estimate(flat("A,500,0,100"))["size_upper"] == np.inf
    with pytest.warns(pw.EstimationWarning, match="yes to 'A'"):
        result = estimate(flat("A,100,0,100", "B,1500,60,400"))
    assert np.isfinite(result["size_upper"])
    assert np.isinf(result["source_size_upper"]).values.tolist() == [True, False]


def test_simulation_keeps_the_design_and_takes_a_bias():
    header = "source,count,proportion,n,se,deff,estimate,lower,upper"
    rows = ("A,10,0.2,400000,,2,,,", "B,10,0.1,,0.001,,,,", "C,,,,,,500,499,501")
    design = flat(*rows, header=header)
    drawn = simulate(design, 10**6, bias={"A": 2, "C": 2}, seed=1)
    np.testing.assert_allclose(drawn["count"], [200_000, 100_000, np.nan])
    np.testing.assert_allclose(drawn["proportion"], [1 / 3, 0.1, np.nan], rtol=0.03)
    assert drawn["estimate"][2] == pytest.approx(500_000, rel=0.005)
    variances = validate(drawn).survey_variances, validate(design).survey_variances
    np.testing.assert_allclose(variances[0][1:], variances[1][1:], rtol=0.05)
    with pytest.raises(pw.InputError, match="no source"):
        simulate(design, 100, bias={"D": 2})


def test_simulated_answers_are_binomial_and_correlated():
    design = flat("A,100,5,50", "B,300,15,50")
    found = np.array([simulate(design, 1000, seed=s)["proportion"].values for s in range(600)]) * 50
    np.testing.assert_allclose(found.mean(axis=0), [5, 15], atol=0.3)
    np.testing.assert_allclose(found.var(axis=0), [4.5, 10.5], rtol=0.15)
    assert np.corrcoef(found.T)[0, 1] == pytest.approx(0.3, abs=0.1)


def test_sample_size_reaches_its_precision():
    asked = [sample_size(count, 10_000, 1.25, 2) for count in (500, 1000, 2000)]
    assert asked == [2932, 1389, 618]
    for level in (0.5, 0.95):
        n = sample_size(300, 10_000, 1.1, level=level)
        errors = np.log(np.random.default_rng(1).binomial(n, 0.03, 20_000) / n / 0.03)
        assert np.mean(np.abs(errors) < np.log(1.1)) == pytest.approx(level, abs=0.04)
    for bad in ((1000, 1000), (0, 10), (10, 100, 1), (10, 100, 2, 0)):
        with pytest.raises(pw.InputError):
            sample_size(*bad)


def test_what_does_not_apply_says_why():
    data = flat(*THREE)
    for function in (pw.multiplier.posterior, pw.multiplier.next_survey):
        with pytest.raises(pw.InputError, match="flat table"):
            function(data)
    with pytest.warns(pw.EstimationWarning, match="weights= is for trees"):
        estimate(data, weights="sampled")
    with pytest.warns(pw.EstimationWarning, match="heterogeneity= is for a flat table"):
        estimate(tree("Z,A,20,100,500"), heterogeneity=0.5)
    with pytest.raises(pw.InputError, match="heterogeneity"):
        estimate(data, heterogeneity=-1)


def test_sources_and_results_can_be_saved(tmp_path):
    data = flat(*THREE)
    for at, labelled in enumerate([data, estimate(data), leave_out(data)]):
        pw.save(labelled, tmp_path / f"{at}.nc")
        xr.testing.assert_identical(pw.load(tmp_path / f"{at}.nc"), labelled)
    assert limits(estimate(pw.load(tmp_path / "0.nc"))) == limits(estimate(data))
