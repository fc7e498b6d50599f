"""What `estimate` gives for the paper's data, in which everyone is observed and counts alike."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.results import Variables, variable
from . import uncertainty
from .frailty import Gamma, Mixture, Totals
from .goodness import dispersion
from .histories import Histories
from .labels import RATE, period_list, rate_variables, with_interval
from .models import Fitted, Model
from .poisson import PoissonFit
from .previous import PreviousFit
from .regression import RegressionFit
from .uncertainty import RESAMPLED


def plain_results(
    poisson: PoissonFit,
    fitted: Fitted,
    model: Model,
    settings: dict[str, Any],
    running: uncertainty.Running,
) -> tuple[Variables, list[str], int]:
    """Return the variables, the warnings, and the number of resamples that failed."""
    data, fit, errors, level = poisson.histories, fitted.fit, settings["errors"], settings["level"]
    assert not isinstance(fit, RegressionFit)
    covariance, failed = _covariance(fit, fitted.process.frailty.variance, settings, running)
    variables = _rates(poisson, fit, covariance, level, errors in RESAMPLED)
    if not model.changes:
        variables |= _iterations(poisson, fitted) | _frailty(data, model, fitted, level)
    return variables, list(_warnings(data, model, fitted, errors, variables)), failed


def _covariance(
    fit: uncertainty.Fit, frailty: float, settings: dict[str, Any], running: uncertainty.Running
) -> tuple[Floats, int]:
    """Return the covariance of the fit's estimates, and the number of resamples that failed."""
    errors = settings["errors"]
    if errors == "jackknife":
        return uncertainty.jackknife(fit, **running), 0
    if errors == "bootstrap":
        resample = partial(uncertainty.resample_people, fit.histories.frequency)
        return uncertainty.bootstrap(fit, resample, settings["draws"], settings["seed"], **running)
    if isinstance(fit, PreviousFit):
        return fit.covariance, 0
    covariance = fit.covariance
    if errors == "louis":
        covariance = uncertainty.louis(fit, settings["draws"], settings["seed"], **running)
    # Frailty adds to the variance of the mean total, which scales all the rates together.
    return covariance + np.outer(fit.estimates, fit.estimates) * frailty / fit.histories.people, 0


def _informed_errors(fit: uncertainty.Fit | RegressionFit) -> Floats:
    return np.sqrt(np.maximum(np.diag(fit.covariance), 0))


def _rates(
    poisson: PoissonFit, fit: uncertainty.Fit, covariance: Floats, level: float, resampled: bool
) -> Variables:
    data, estimates = fit.histories, fit.estimates
    count, exposure = len(data.periods), data.exposure
    errors = np.sqrt(np.maximum(np.diag(covariance), 0))
    # Resampling sees only the histories that occurred. Where few could have differed, as in the
    # middle periods of frequent events, its errors alone would cover half the time.
    widest = errors
    if resampled:
        widest = np.maximum(errors, _informed_errors(fit))
    lower, upper = uncertainty.limits_of(estimates, widest, level)
    # At 0 the limit is where the chance that nobody begins or ends in the period falls to
    # 1 - level. No period can hold much more than all the events.
    allowed = -np.log1p(-level)
    at_zero = allowed / np.maximum(poisson.falls(), allowed / (data.mean + allowed / data.people))
    if isinstance(fit, PreviousFit):
        at_zero = np.append(at_zero, fit.upper_limits(level))
    table = np.array([estimates, lower, np.where(estimates > 0, upper, at_zero), errors])
    variables = rate_variables(data, table[:, :count], covariance[:count, :count])
    if isinstance(fit, PreviousFit):
        _, before, after, rest = np.split(table, [count, 2 * count, 3 * count], axis=1)
        for when, part in (("before", before), ("after", after)):
            words = f"Rate {when} a first event"
            variables |= with_interval(f"rate_{when}", "period", part / exposure, words, RATE)
        if fit.proportional:
            variables |= with_interval("ratio", (), rest[:, 0], "Rate after over rate before", "1")
        if fit.frail:
            variables |= with_interval("frailty_variance", (), rest[:, -1], "Frailty variance", "1")
    return variables


def _iterations(poisson: PoissonFit, fitted: Fitted) -> Variables:
    """Keep the iterations for as long as their gain in likelihood is more than rounding."""
    data, likelihood = poisson.histories, poisson.likelihood
    heights = np.array([poisson.weights @ likelihood.log_probabilities(m) for m in poisson.path])
    rising = np.diff(heights) > 1e-14 * abs(heights[-1])
    kept = 1 + max(int(np.append(rising, False).argmin()), 1)
    means, dims = np.array(poisson.path[:kept]), ("iteration", "period")
    # Every iteration has the same mean total, so frailty adds the same to each.
    heights = heights[:kept] + (fitted.log_likelihood - heights[-1])
    return {
        "iteration": variable("iteration", np.arange(len(means)), "Iteration", "1"),
        "iteration_rate": variable(dims, means / data.exposure, "Rate", RATE),
        "iteration_events": variable(dims, means * data.people, "Events", "events"),
        "iteration_log_likelihood": variable("iteration", heights, "Log-likelihood", "1"),
    }


def _frailty(data: Histories, model: Model, fitted: Fitted, level: float) -> Variables:
    frailty = fitted.process.frailty
    if isinstance(frailty, Mixture):
        return {
            "share": variable("group", frailty.shares, "Share of the people", "1"),
            "multiplier": variable("group", frailty.multipliers, "Multiple of the mean rate", "1"),
            "frailty_variance": variable((), frailty.variance, "Frailty variance", "1"),
        }
    if model.name == "poisson":
        return {}
    parts = (frailty.variance, *Totals(data.people_by_total).gamma_interval(frailty, level))
    return with_interval("frailty_variance", (), parts, "Frailty variance", "1")


def _warnings(
    data: Histories, model: Model, fitted: Fitted, errors: str, variables: Variables
) -> Iterator[str]:
    def periods(chosen: Any) -> str:
        return period_list(data.periods[chosen])

    rate, error = variables["rate"].values, variables["rate_se"].values
    if (rate == 0).any():
        yield (
            f"Nobody's first or last event falls in {periods(rate == 0)}, so the rate there is "
            "estimated as 0. Its interval is one-sided, and its standard error means nothing. "
            "Any events that did fall there are credited to other periods."
        )
    fixed = error * data.exposure < _informed_errors(fitted.fit)[: len(rate)] / 2
    if errors in RESAMPLED and fixed.any():
        yield (
            f"Resampling hardly moves the rate in {periods(fixed)}, so its standard error may be "
            "too small. Its interval rests on the exact information instead."
        )
    if model.changes and (unknown := np.isinf(variables["rate_after_upper"].values)).any():
        yield f"The data say nothing of the rate after a first event in {periods(unknown)}."
    if model.changes and fitted.goodness.p_value < 0.001:
        yield (
            "The model does not fit the totals, so its rates may be biased. The Poisson model's "
            "rates hold under any frailty."
        )
    elif errors not in RESAMPLED:
        remedy = "Use the jackknife or the bootstrap, or a model that fits."
        ratio, p_value = dispersion(data, data.mean)
        if model.name == "poisson" and ratio > 1.1 and p_value < 0.01:
            yield (
                f"The totals vary {ratio:,.1f} times as much as the Poisson model allows, so its "
                f"standard errors are too small. {remedy}"
            )
        elif fitted.goodness.p_value < 0.001:
            yield f"The model does not fit the totals, and these errors trust it. {remedy}"
    if isinstance(frailty := fitted.process.frailty, Mixture):
        totals = Totals(data.people_by_total)
        fewer = totals.fit_mixture(model.groups - 1) if model.groups > 2 else Gamma()
        if totals.log_likelihood(frailty) - totals.log_likelihood(fewer) < 0.01:
            yield (
                f"Fewer than {model.groups} subpopulations fit as well, so their shares and "
                "multipliers are arbitrary."
            )
