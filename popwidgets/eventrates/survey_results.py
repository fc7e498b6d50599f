"""What `estimate` gives for people with their own windows, weights, covariates or unknown years."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.intervals import z_value
from ..core.results import Variables, variable
from . import uncertainty
from .design import Design
from .frailty import Totals
from .goodness import dispersion
from .labels import RATE, period_list, rate_variables, with_interval
from .regression import RegressionFit


def survey_results(
    fit: RegressionFit, settings: dict[str, Any], running: uncertainty.Running
) -> tuple[Variables, list[str], int]:
    """Return the variables, the warnings, and the number of resamples that failed."""
    data, errors, level = fit.histories, settings["errors"], settings["level"]
    design, count, failed = Design(data), len(data.periods), 0
    if errors == "bootstrap":
        draws, seed = settings["draws"], settings["seed"]
        covariance, failed = uncertainty.bootstrap(fit, design.resample, draws, seed, **running)
    elif errors == "jackknife":
        # Each unit is left out by one Newton step, which makes this the sandwich estimator.
        covariance = design.covariance(fit.influence())
    else:
        covariance = fit.covariance
    widening = 1.0 if errors == "information" else design.widening(level)

    def limits(estimates: Floats, gradients: Floats, at_zero: Floats | float) -> Floats:
        """Return estimates, limits and errors. As in plain data, the model's errors are a floor."""
        own, informed = (_errors(gradients, each) for each in (covariance, fit.covariance))
        # The floor does not rest on a few clusters, so it needs no widening.
        lower, upper = uncertainty.limits_of(estimates, np.maximum(widening * own, informed), level)
        return np.array([estimates, lower, np.where(estimates > 0, upper, at_zero), own])

    means, units, at_zero = fit.point.means, np.eye(len(fit.estimates)), _limits_at_zero(fit, level)
    table = limits(means, units[:count], at_zero)
    variables = rate_variables(data, table, covariance[:count, :count])
    scale = data.survey.get("weight", 1.0) * np.ones(len(data.total)) @ data.frequency / data.people
    time = scale * fit.weights @ fit.window * data.exposure
    whole = 1 / data.exposure
    cumulative = limits(whole @ means[:, None], whole[None] @ units[:count], 0.0)[:, 0]
    variables |= {
        "events": variable("period", scale * fit.events(), "Events, weighted", "events"),
        "person_time": variable("period", time, "Time observed, weighted", "person-periods"),
    } | with_interval("cumulative_rate", (), cumulative, "Sum of the rates", "events per person")
    warnings = [*design.warnings(), *_warnings(fit, errors)]
    if terms := data.survey.terms:
        ratios = np.exp(fit.point.slopes)
        own, informed = (_errors(units[count:], each) for each in (covariance, fit.covariance))
        too_small = own < informed / 2
        reach = np.exp(z_value(level) * widening * np.where(too_small, informed, own))
        parts = (ratios, ratios / reach, ratios * reach, ratios * own)
        variables |= with_interval("rate_ratio", "covariate", parts, "Rate ratio", "1")
        groups = [
            ratio * limits(means, units[:count] + np.outer(means, slope), at_zero) / data.exposure
            for ratio, slope in zip(ratios, units[count:], strict=True)
        ]
        words = "Rate in the group, or at one unit above the reference"
        dims = ("covariate", "period")
        variables |= with_interval("group_rate", dims, np.stack(groups, axis=1), words, RATE)
        warnings += [
            f"Resampling hardly moves the rate ratio of {terms[at].label!r}, perhaps because the "
            "group is small. Its interval rests on the model's own information instead."
            for at in np.flatnonzero(too_small)
        ]
    if fit.frail:
        parts = _frailty(fit, design, widening, level)
        variables |= with_interval("frailty_variance", (), parts, "Frailty variance", "1")
    return variables, warnings, failed


def _errors(gradients: Floats, covariance: Floats) -> Floats:
    return np.sqrt(np.maximum((gradients @ covariance * gradients).sum(axis=1), 0))


def _limits_at_zero(fit: RegressionFit, level: float) -> Floats:
    """Return the means at which it becomes unlikely that nobody begins or ends in a period."""
    data, time = fit.histories, fit.time(fit.point, fit.weights)
    # One event counts for as much as the typical weight of those who were observed.
    allowed = -np.log1p(-level) * fit.time(fit.point, fit.weights * data.own_weight) / time
    most = (data.mean * data.people + allowed) / time
    return allowed / np.maximum(fit.falls(), allowed / most)


def _frailty(fit: RegressionFit, design: Design, widening: float, level: float) -> tuple[Any, ...]:
    """Return the variance with its limits and sandwich error. It is nearly free of the rates."""
    total, expected, frailty = (
        fit.histories.total,
        fit.expected_totals(fit.point),
        fit.point.frailty,
    )
    information = Totals.of_people(total, fit.weights, expected).gamma_information(frailty.variance)
    influence = frailty.variance_slope(total, expected)[:, None] / information
    error = np.sqrt(design.covariance(influence)[0])
    lower, upper = uncertainty.limits_of(np.array([frailty.variance]), widening * error, level)
    return frailty.variance, lower[0], upper[0], error[0]


def _warnings(fit: RegressionFit, errors: str) -> Iterator[str]:
    data = fit.histories
    if (zero := fit.point.means == 0).any():
        yield (
            f"No event is known to fall in {period_list(data.periods[zero])}, and the rate there "
            "is estimated as 0. Its interval is one-sided, and its standard error means nothing. "
            "Longer periods would give steadier rates."
        )
    cut = ((fit.window > 0) & (fit.window < 1)).any(axis=0) & (data.exposure < 1)
    if cut.any():
        yield (
            f"In {period_list(data.periods[cut])} the exposure is below 1, and some people also "
            "enter or leave. Both shorten their time. If the entries and exits already say which "
            "part was observed, remove the exposure, or the rate there is too high."
        )
    if errors == "information" and not fit.frail:
        ratio, p_value = dispersion(data, fit.expected_totals(fit.point))
        if ratio > 1.1 and p_value < 0.01:
            yield (
                f"The totals vary {ratio:,.1f} times as much as the Poisson model allows, so its "
                "standard errors are too small. Use the jackknife, or the gamma model."
            )
