import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.eventrates import compare, estimate, read, share_out, simulate
from popwidgets.eventrates.frailty import Gamma, Mixture
from popwidgets.eventrates.histories import Histories, validate
from popwidgets.eventrates.poisson import Likelihood
from popwidgets.eventrates.previous import PreviousFit
from popwidgets.eventrates.process import Integral, Process, nodes_for, process_of

from .oracles import walk_through_time
from .test_poisson import NORWAY, tables

BEFORE, AFTER = np.array([0.2, 0.1, 0.3]), np.array([0.9, 0.4, 0.6])
RATES = {2020: 0.2, 2021: 0.1, 2022: 0.3, 2023: 0.25}
TWO_GROUPS = Mixture(np.array([0.8, 0.2]), np.array([0.5, 3.0]))


def every_history(most):
    rows = [(0, 0, 0)] + [
        (j, k, y) for j in range(3) for k in range(j, 3) for y in range(1 + (j < k), most + 1)
    ]
    return Histories(np.arange(3), np.ones(3), *np.array(rows).T, np.ones(len(rows)))


def chances_of(process, histories):
    if process.after is not process.before:
        return np.exp(Integral(histories, 48).evaluate(process).logs)
    mean = process.before.sum()
    logs = Likelihood(histories).log_probabilities(process.before)
    return np.exp(logs + mean + process.frailty.log_moment(histories.total, mean))


@pytest.mark.parametrize(
    "process",
    [
        Process(BEFORE, BEFORE, Gamma()),
        Process(BEFORE, BEFORE, Gamma(1.5)),
        Process(BEFORE, BEFORE, TWO_GROUPS),
        Process(BEFORE, AFTER, Gamma()),
        Process(BEFORE, AFTER, Gamma(1.5)),
    ],
    ids=["poisson", "gamma", "mixture", "previous", "previous-gamma"],
)
def test_probabilities_sum_to_one_and_agree_with_a_walk_through_time(process):
    histories, rng, people = every_history(120), np.random.default_rng(1), 200_000
    chances = chances_of(process, histories)
    assert chances.sum() == pytest.approx(1, abs=1e-10)
    by_total = np.bincount(histories.total, chances)
    assert_allclose(process.total_probabilities(120, 48), by_total, rtol=1e-9)

    counts = walk_through_time(
        process.before, process.after, process.frailty.draw(people, rng), rng
    )
    first, total = (counts > 0).argmax(axis=1), counts.sum(axis=1)
    last = np.where(total > 0, 2 - (counts[:, ::-1] > 0).argmax(axis=1), 0)
    tally = np.bincount(total * 9 + first * 3 + last, minlength=1100)
    seen, due = tally[histories.total * 9 + histories.first * 3 + histories.last], people * chances
    common = due > 10
    assert stats.chi2.sf(((seen - due) ** 2 / due)[common].sum(), common.sum()) > 0.001
    assert_allclose(process.means(), counts.mean(axis=0), rtol=0.025)


def test_without_a_change_of_rates_the_integral_is_the_closed_form():
    histories = every_history(40)
    for frailty in (Gamma(), Gamma(1e-9), Gamma(2.0)):
        closed = chances_of(Process(BEFORE, BEFORE, frailty), histories)
        assert_allclose(
            chances_of(Process(BEFORE, BEFORE.copy(), frailty), histories), closed, 1e-9
        )


@pytest.mark.parametrize("total", [23, 300, 1000])
def test_there_are_enough_nodes_for_long_histories(total):
    history = Histories(np.arange(1), np.ones(1), *np.array([[0], [0], [total], [1]]))
    process = Process(np.array([0.5]), np.array([total / 2]), Gamma())

    def density(t):
        return stats.expon.pdf(t, scale=2) * stats.poisson.pmf(total - 1, total / 2 * (1 - t))

    exact = quad(density, 0, 1, epsabs=0, epsrel=1e-11, points=[0.01, 0.1])[0]
    logs = Integral(history, nodes_for(total)).evaluate(process).logs
    assert logs[0] == pytest.approx(np.log(exact), abs=1e-8)


@pytest.mark.parametrize("proportional", [False, True])
def test_the_score_is_the_derivative_of_the_likelihood(proportional):
    fit = PreviousFit(validate(NORWAY), proportional, frail=True)
    point = fit.point * np.random.default_rng(1).uniform(0.5, 2, len(fit.point))
    steps = 1e-5 * np.diag(point)
    slopes = [(fit._height(point + s) - fit._height(point - s)) / (2 * s.sum()) for s in steps]
    assert_allclose(fit._evaluate(point, fit.weights)[1], slopes, rtol=1e-5)


def assert_recovered(fit, name, truth):
    assert (np.abs(fit[name] - truth) < 3.5 * fit[f"{name}_se"]).all(), name
    assert (fit[f"{name}_se"] < 0.15 * np.asarray(truth)).all(), name


@pytest.mark.parametrize(
    ("model", "proportional", "truth"),
    [
        ("poisson", False, {}),
        ("gamma", False, {"frailty": 2}),
        ("mixture", False, {"frailty": {0.4: 0.85, 4.4: 0.15}}),
        ("previous", True, {"ratio": 4}),
        ("previous", False, {"ratio": 4}),
        ("previous-gamma", True, {"ratio": 3, "frailty": 1}),
        ("previous-gamma", False, {"ratio": 3, "frailty": 1}),
    ],
)
def test_each_model_recovers_its_truth(model, proportional, truth):
    histories = simulate(RATES, 100_000, exposure={2020: 0.5}, seed=4, **truth)
    fit = estimate(histories, model, "information", proportional=proportional)
    assert_recovered(fit, "rate", histories.true_rate)
    assert fit.p_value > 0.001
    resampled = estimate(histories, model, proportional=proportional)
    assert_allclose(resampled.rate_se, fit.rate_se, rtol=0.06)
    rates = np.array(list(RATES.values()))
    if "ratio" in truth:
        assert_recovered(fit, "rate_before", rates)
        assert_recovered(fit, "rate_after", truth["ratio"] * rates)
    if proportional:
        assert_recovered(fit, "ratio", truth["ratio"])
    if "gamma" in model:
        assert_recovered(fit, "frailty_variance", truth["frailty"])
    if model == "mixture":
        assert_allclose([fit.share, fit.multiplier], [[0.85, 0.15], [0.4, 4.4]], rtol=0.04)


def test_three_subpopulations_are_recovered_and_a_fourth_is_doubted():
    histories = simulate({1: 2.0}, 100_000, frailty={0.0: 0.5, 1.0: 0.4, 6.0: 0.1}, seed=1)
    fit = estimate(histories, "mixture", groups=3)
    assert_allclose([fit.share, fit.multiplier], [[0.5, 0.4, 0.1], [0, 1, 6]], atol=0.04)
    with pytest.warns(pw.EstimationWarning, match="Fewer than 2 subpopulations"):
        estimate(read("first,last,total,frequency\n,,0,60\n1,1,1,40\n"), "mixture")


def test_gamma_frailty_is_the_negative_binomial_of_statsmodels():
    from statsmodels.discrete.discrete_model import NegativeBinomial

    totals = NORWAY.total.values.repeat(NORWAY.frequency)
    peer = NegativeBinomial(totals, np.ones_like(totals)).fit([-1.4, 6], method="newton", disp=0)
    fit = estimate(NORWAY, "gamma")
    assert_allclose(
        [fit.frailty_variance, fit.frailty_variance_se], [peer.params[1], peer.bse[1]], 1e-4
    )
    assert_allclose(fit.rate, estimate(NORWAY).rate)


def test_estimates_at_zero_get_one_sided_limits():
    histories = read(
        "first,last,total,frequency\n,,0,200\n2,2,1,30\n3,3,1,30\n2,3,2,9\n", periods=(1, 3)
    )
    with pytest.warns(pw.EstimationWarning) as warnings:
        fit = estimate(histories, "previous-gamma", "information")
    assert any("nothing of the rate after a first event in 1" in str(d.message) for d in warnings)
    assert fit.frailty_variance == 0 < fit.frailty_variance_upper < np.inf
    assert fit.rate_after[1] == 0 < fit.rate_after_upper[1] < np.inf
    assert fit.rate_before_upper[0] == pytest.approx(-np.log(0.05) / 269)


@settings(max_examples=15)
@given(tables())
def test_on_any_table_a_larger_model_fits_at_least_as_well(table):
    with collect_warnings():
        heights = compare(read(table)).log_likelihood.to_series()
    for small, large in (
        ("poisson", "gamma"),
        ("poisson", "mixture, 2 groups"),
        ("poisson", "previous, proportional"),
        ("previous, proportional", "previous"),
        ("gamma", "previous-gamma, proportional"),
        ("previous-gamma, proportional", "previous-gamma"),
        ("previous", "previous-gamma"),
    ):
        assert heights.get(large, np.inf) > heights.get(small, -np.inf) - 1e-4, large


def test_the_comparison_picks_the_true_model_and_matches_single_fits():
    histories = simulate(RATES, 20_000, ratio=4, seed=1)
    table = compare(histories)
    assert table.bic.idxmin().item() == "previous, proportional"
    assert table.aic.sel(model="gamma") == estimate(histories, "gamma").aic
    assert_allclose(table.expected.sum("total"), 20_000)


@pytest.mark.parametrize("model", ["poisson", "gamma", "mixture", "previous", "previous-gamma"])
def test_a_saved_fit_can_be_simulated_and_shared_out(model, tmp_path):
    with collect_warnings():
        fit = estimate(NORWAY, model)
    fit.to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    saved = xr.load_dataset(tmp_path / "fit.nc", engine="h5netcdf")
    xr.testing.assert_identical(saved, fit)
    assert simulate(saved, seed=1).frequency.sum() == 4667
    events = simulate(saved, 100_000, complete=True, seed=1)
    assert_allclose(
        events.period.value_counts().sort_index() / 100_000, fit.events / 4667, rtol=0.15
    )
    assert float(share_out(saved, 1988, 1992, 4).events.sum()) == pytest.approx(4)
    assert process_of(saved).frailty.variance == pytest.approx(fit.get("frailty_variance", 0))


def test_shared_out_events_average_to_the_mean_rates_when_rates_change():
    fit = estimate(
        simulate({0: 0.2, 1: 0.1, 2: 0.2}, 2000, ratio=2, frailty=0.3, seed=1), "previous-gamma"
    )
    histories = every_history(16)
    rows = zip(histories.first[1:], histories.last[1:], histories.total[1:], strict=True)
    shared = [share_out(fit, *row).events.values for row in rows]
    assert_allclose(chances_of(process_of(fit), histories)[1:] @ shared, fit.rate, rtol=1e-5)
