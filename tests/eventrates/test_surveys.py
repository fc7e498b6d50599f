"""Windows, weights, covariates and unknown periods, against enumeration and statsmodels."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from scipy.optimize import minimize
from scipy.stats import poisson

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.eventrates import calibrate, compare, estimate, first_event, read, simulate
from popwidgets.eventrates.histories import validate
from popwidgets.eventrates.poisson import Likelihood

from .oracles import RATES, complete_survey, enumerate_histories

CASES = Path(__file__).parent / "cases"
NORWAY = pw.datasets.load("norway-hiv-tests")


def forgetful(table, seed):
    rng, table = np.random.default_rng(seed), table.copy()
    for end, share in (("first", 0.3), ("last", 0.2)):
        table.loc[rng.random(len(table)) < share, end] = np.nan
    return table


def quietly(function, *arguments, **options):
    with collect_warnings():
        return function(*arguments, **options)


@pytest.mark.parametrize(("entry", "end"), [(0, 4), (0.7, 3.2), (1, 2.5), (2.2, 2.9)])
def test_probabilities_and_events_match_enumeration(entry, end):
    time = np.clip(np.minimum(end, np.arange(1, 5)) - np.maximum(entry, np.arange(4)), 0, 1)
    with np.errstate(invalid="ignore"):
        exact = {k: v for k, v in enumerate_histories(RATES * time, 4).items() if v[0] and k[2]}
    for (first, last, total), hidden in product(exact, [(), (0,), (1,), (0, 1)]):
        ends = [np.nan if at in hidden else known for at, known in enumerate((first, last))]
        alike = [
            found
            for key, found in exact.items()
            if key[2] == total and all(np.isnan(ends[at]) or key[at] == ends[at] for at in (0, 1))
        ]
        chance = sum(chance for chance, _ in alike)
        row = {"first": ends[0], "last": ends[1], "total": total, "frequency": 1}
        row |= {"entry": entry, "exit": end}
        data = xr.Dataset({k: ("history", [v]) for k, v in row.items()}, {"period": range(4)})
        likelihood = Likelihood(validate(data))
        log = likelihood.log_constants() + likelihood.known @ np.log(RATES) - RATES @ time
        assert log[0] + likelihood.open_logs(RATES).sum() == pytest.approx(np.log(chance))
        events = sum(chance * events for chance, events in alike) / chance
        assert likelihood.events(RATES)[0] == pytest.approx(events, abs=1e-12)


def test_the_fit_and_its_information_match_an_enumerated_likelihood():
    table = forgetful(complete_survey(150, 1, most=4)[0], 1).drop(
        columns=["survey_weight", "cluster"]
    )
    entry, end = table[["entry"]].to_numpy(), table[["exit"]].to_numpy()
    time = np.clip(np.minimum(end, np.arange(1, 5)) - np.maximum(entry, np.arange(4)), 0, 1)
    counts = np.array([c for c in product(range(5), repeat=4) if sum(c) <= 4])
    ends = {"first": (counts > 0).argmax(axis=1), "last": 3 - (counts[:, ::-1] > 0).argmax(axis=1)}
    fits = table[["total"]].to_numpy() == counts.sum(axis=1)
    for name, periods in ends.items():
        fits &= table[[name]].isna().to_numpy() | (table[[name]].to_numpy() == periods)
    person, which = np.nonzero(fits)

    def depth(logs):
        means = np.exp(logs[:4] + logs[4] * table[["treated"]].to_numpy()) * time
        chances = poisson.pmf(counts[which], means[person]).prod(axis=1)
        return -np.log(np.bincount(person, chances)).sum()

    best = minimize(depth, np.append(np.log(RATES), 0)).x
    fit = quietly(estimate, read(table, covariates="treated"), errors="information")
    assert np.append(fit.rate, fit.rate_ratio) == pytest.approx(np.exp(best), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-depth(best))
    errors = np.sqrt(np.diag(np.linalg.inv(sm.tools.numdiff.approx_hess(best, depth))))
    found = np.append(fit.rate_se / fit.rate, fit.rate_ratio_se / fit.rate_ratio)
    assert found == pytest.approx(errors, rel=1e-3)


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
def test_complete_histories_match_poisson_regression_with_clustered_errors():
    table, counts, time = complete_survey(1500, 2, most=2)  # Two events are both ends.
    person, period = np.nonzero(time)
    rows = table.iloc[person]
    peer = sm.GLM(
        counts[person, period],
        np.column_stack([np.eye(4)[period], rows[["treated", "score"]]]),
        sm.families.Poisson(),
        exposure=time[person, period],
        var_weights=rows["survey_weight"].to_numpy(),
    ).fit(
        cov_type="cluster",
        cov_kwds={"groups": rows["cluster"].to_numpy(), "use_correction": False},
        tol=1e-12,
    )
    fit = quietly(estimate, read(table, covariates=["treated", "score"]))
    assert np.append(fit.rate, fit.rate_ratio) == pytest.approx(np.exp(peer.params), rel=1e-7)
    errors = np.append(fit.rate_se / fit.rate, fit.rate_ratio_se / fit.rate_ratio)
    assert errors == pytest.approx(peer.bse * np.sqrt(30 / 29), rel=1e-6)
    assert fit.attrs["reference"] == "treated: 0, score: 0"
    treated = quietly(
        estimate, read(table, covariates=["treated", "score"], reference={"treated": 1})
    )
    for end in ("", "_se", "_lower", "_upper"):
        own = fit[f"group_rate{end}"].sel(covariate="treated")
        assert own.values == pytest.approx(treated[f"rate{end}"].values, rel=1e-6)


def test_the_gamma_model_matches_negative_binomial_regression():
    table = complete_survey(1500, 3, np.array([2.0]))[0].drop(columns=["survey_weight", "cluster"])
    peer = sm.NegativeBinomial(
        table["total"], sm.add_constant(table[["treated", "score"]]), exposure=1 - table["entry"]
    ).fit(method="newton", start_params=[0.7, 0.4, -0.2, 0.5], disp=False)
    histories = read(table, covariates=["treated", "score"])
    fit = estimate(histories, "gamma", "information")
    found = np.append(np.log(np.append(fit.rate, fit.rate_ratio)), fit.frailty_variance)
    assert found == pytest.approx(peer.params.to_numpy(), rel=1e-6)
    assert fit.log_likelihood == pytest.approx(peer.llf)
    assert (fit.rate_ratio_se / fit.rate_ratio).values == pytest.approx(peer.bse[1:3], rel=0.01)
    assert fit.frailty_variance_se == pytest.approx(peer.bse["alpha"], rel=0.15)
    assert compare(histories).aic.idxmin().item() == "gamma"


def test_strata_match_the_textbook_variance_of_a_ratio():
    rng = np.random.default_rng(4)
    table = pd.DataFrame({"stratum": np.arange(240) % 6, "cluster": np.arange(240) // 60})
    table["survey_weight"], table["total"] = 1 + table["stratum"], rng.poisson(1 + table["stratum"])
    table["first"] = table["last"] = np.where(table["total"] > 0, 1, np.nan)
    weight = table["survey_weight"]
    mean = np.average(table["total"], weights=weight)
    parts = weight * (table["total"] - mean) / weight.sum()
    sums = parts.groupby([table["stratum"], table["cluster"]]).sum()
    histories = read(table)
    fit = estimate(histories)
    assert fit.rate.item() == pytest.approx(mean)
    assert fit.rate_se.item() == pytest.approx(np.sqrt(4 * sums.groupby("stratum").var().sum()))
    resampled = estimate(histories, errors="bootstrap", draws=200, seed=1)
    assert resampled.rate_se.item() == pytest.approx(fit.rate_se.item(), rel=0.15)
    with pytest.warns(pw.EstimationWarning, match="In 1 of the 6 strata"):
        estimate(read(table[(table["stratum"] > 0) | (table["cluster"] == 0)]))
    with pytest.raises(pw.EstimationError, match="at least two clusters"):
        estimate(read(table.assign(cluster=1)))


def test_columns_that_change_nothing_give_the_papers_answer():
    plain = estimate(NORWAY)
    alike = NORWAY.assign(weight=NORWAY.total * 0 + 7, entry=NORWAY.total * 0 + 1985)
    fit = estimate(alike)
    assert fit.rate.values == pytest.approx(plain.rate.values, rel=1e-7)
    assert fit.rate_se.values == pytest.approx(plain.rate_se.values, rel=0.01)
    assert fit.log_likelihood == pytest.approx(float(plain.log_likelihood))
    assert fit.timing_chi_square == pytest.approx(float(plain.timing_chi_square))
    assert first_event(alike).rate.values == pytest.approx(first_event(NORWAY).rate.values)
    gamma = estimate(NORWAY, "gamma").frailty_variance
    assert estimate(alike, "gamma").frailty_variance == pytest.approx(float(gamma))


def test_order_and_the_scale_of_the_weights_do_not_matter():
    histories = read(forgetful(complete_survey(300, 5)[0], 5), covariates=["treated", "score"])
    backwards = dict.fromkeys(("history", "period", "covariate"), slice(None, None, -1))
    changed = histories.isel(backwards).transpose().assign(weight=lambda data: data.weight * 1e4)
    fit, other = estimate(histories), estimate(changed)
    for name in ("rate", "rate_upper", "rate_ratio_lower", "group_rate_se", "timing_p_value"):
        xr.testing.assert_allclose(other[name].reindex_like(fit[name]), fit[name])
    half = estimate(histories, level=0.5)
    for name in ("rate", "rate_ratio", "cumulative_rate"):
        limits = [each[name + end] for each, end in product((fit, half), ("_lower", "_upper"))]
        assert ((limits[0] < limits[2]) & (limits[2] < fit[name]) & (limits[3] < limits[1])).all()


@pytest.mark.parametrize("seed", range(12))
def test_thin_data_reach_the_maximum_even_where_a_rate_is_zero(seed):
    table = forgetful(complete_survey(25, seed, np.array([1, 1, 0.1, 0.1, 1, 1]))[0], seed)
    histories = quietly(read, table.drop(columns="cluster"))
    fit, data = quietly(estimate, histories), validate(histories)
    likelihood, time = Likelihood(data), data.weights @ data.window
    means = np.ones(len(time))
    for _ in range(300):
        means = data.weights @ likelihood.events(means) / time

    def height(means):
        known = data.weights @ likelihood.known @ np.log(means + 1e-300)
        return known + data.weights[likelihood.open] @ likelihood.open_logs(means) - time @ means

    assert height(fit.rate.values) >= height(means) - 1e-9
    assert (
        (fit.rate_lower <= fit.rate) & (fit.rate < fit.rate_upper) & (fit.rate_upper < 1e3)
    ).all()


def test_first_events_in_windows_match_a_complementary_log_log_model():
    table, counts, time = complete_survey(800, 6)
    person, period = np.nonzero((time > 0) & (counts.cumsum(axis=1) == counts))
    peer = sm.GLM(
        counts[person, period] > 0,
        np.eye(4)[period],
        sm.families.Binomial(sm.families.links.CLogLog()),
        offset=np.log(time[person, period]),
    ).fit(tol=1e-12, cov_type="HC0")
    histories = read(table.drop(columns=["survey_weight", "cluster"]))
    fit = first_event(histories, level=0.5)
    assert fit.rate.values == pytest.approx(np.exp(peer.params), rel=1e-5)
    assert (fit.rate_se / fit.rate).values == pytest.approx(peer.bse, rel=0.02)
    assert (fit.rate_upper < first_event(histories).rate_upper).all()


def test_what_does_not_cover_a_survey_says_so():
    table = forgetful(complete_survey(200, 7)[0], 7)
    histories = read(table)
    for call, message in (
        (lambda: estimate(histories, "mixture"), "does not cover data with windows"),
        (lambda: estimate(histories, errors="information"), "would ignore the survey's weights"),
        (lambda: estimate(histories.drop_vars(["weight", "cluster"]), errors="louis"), "Louis"),
        (lambda: compare(histories), "cannot compare"),
        (lambda: first_event(histories), "first event is unknown"),
        (lambda: estimate(read(histories, periods=(0, 5))), "Nobody was observed in 4, 5"),
        (
            lambda: estimate(read(table.assign(a=table.treated), covariates=["treated", "a"])),
            "'a' cannot be estimated.*follows from",
        ),
        (
            lambda: estimate(read(table.assign(a=table.total == 0), covariates=["a"])),
            "nobody had an event",
        ),
    ):
        with pytest.raises((pw.InputError, pw.EstimationError), match=message):
            call()


def test_options_that_the_model_ignores_warn():
    with collect_warnings() as warnings:
        estimate(NORWAY, groups=4, proportional=True, draws=5)
    assert [text.split()[0] for text in warnings] == ["groups=4", "proportional=True", "draws=5"]


def test_simulation_follows_a_fit_and_calibration_finds_its_ratio():
    histories = read(forgetful(complete_survey(400, 8)[0], 8), covariates=["treated"])
    fit = estimate(histories, "gamma")
    large = simulate(fit, 30_000, rate_ratio={"treated": 2}, seed=1)
    again = estimate(large, "gamma")
    assert (abs(again.rate - fit.rate) < 3.5 * again.rate_se).all()
    assert again.rate_ratio.item() == pytest.approx(2, rel=0.06)
    assert again.frailty_variance == pytest.approx(float(fit.frailty_variance), abs=0.06)
    several = large.isel(history=large.total > 1)
    assert 0.2 < several["first"].isnull().weighted(several.frequency).mean() < 0.4
    events = simulate(fit, complete=True, seed=2)
    assert read(events, covariates=["treated"]).frequency.sum() == 400
    study = calibrate(histories, 30, covariate="treated", seed=1)
    assert study.truth[0] == pytest.approx(fit.rate_ratio.item())
    assert study.coverage > 0.8


def test_timing_shows_that_the_first_event_is_the_entry():
    histories = quietly(read, CASES / "first_event_is_entry.csv")
    with pytest.warns(pw.EstimationWarning, match="too high in that period and too low later"):
        fit = estimate(histories)
    assert (round(fit.timing_chi_square.item()), fit.timing_degrees_of_freedom) == (231, 8)


def test_timing_names_no_direction_for_events_that_come_in_bursts():
    bursts = "first,last,total,frequency\n,,0,500\n" + "".join(
        f"{year},{year},{total},50\n" for year in range(4) for total in (1, 3)
    )
    with pytest.warns(pw.EstimationWarning, match="too high in some periods and too low in others"):
        estimate(read(bursts))


def test_the_expected_timing_matches_enumeration():
    exact = enumerate_histories(RATES / 4, 7)
    rows = [(*key, round(1e10 * chance)) for key, (chance, _) in exact.items()]
    fit = estimate(read(pd.DataFrame(rows, columns=["first", "last", "total", "frequency"])))
    xr.testing.assert_allclose(fit.timing_observed, fit.timing_expected)
    assert fit.timing_p_value > 0.999


def test_weights_do_not_make_the_timing_test_reject_a_true_model():
    def p_value(seed):
        table = forgetful(complete_survey(300, seed)[0], seed)
        histories = quietly(read, table.assign(survey_weight=table.survey_weight**3))
        return quietly(estimate, histories).timing_p_value

    assert sum(p_value(seed) < 0.05 for seed in range(25)) <= 4


def test_calibration_warns_of_an_ignored_option_and_refuses_two_questions():
    with pytest.warns(pw.EstimationWarning, match="groups=4 is ignored"):
        calibrate(NORWAY, 2, groups=4, seed=1)
    with pytest.raises(pw.InputError, match="not both"):
        calibrate(NORWAY, 2, period=1990, covariate="sex")
