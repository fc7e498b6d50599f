"""Rates by maximum likelihood, with their uncertainty."""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np
import xarray as xr

from ..core import limits
from ..core.arguments import check_choice, check_level, check_whole
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.results import Variables, describe, variable
from ..core.runs import Progress, resolve_seed
from . import uncertainty
from .frailty import Gamma, Mixture, Totals
from .goodness import dispersion
from .histories import Histories, exposure_variable, period_variable, validate
from .labels import RATE, fit_variables, total_variable, with_interval
from .models import Fitted, Model, check_model, fit_model, fit_poisson
from .poisson import PoissonFit
from .previous import PreviousFit

ERRORS = ("jackknife", "bootstrap", "louis", "information")
_RESAMPLED = ERRORS[:2]
_DRAWS = {"bootstrap": 1000, "louis": 200}


def estimate(
    histories: xr.Dataset,
    model: str = "poisson",
    errors: str = "jackknife",
    *,
    groups: int = 2,
    proportional: bool = False,
    draws: int | None = None,
    level: float = 0.95,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Estimate the rate of events in each period.

    The E-step shares each person's events over the periods from their first to their last, in
    proportion to rate × exposure and with at least one at each end. The M-step divides each
    period's events by its person-time.

    Parameters
    ----------
    histories
        What `read` returns.
    model
        ``"poisson"``: everyone has the same rates. ``"gamma"``: each person has their own multiple
        of them. ``"mixture"``: each of ``groups`` subpopulations has. ``"previous"``: rates change
        after a person's first event, freely or by one ``proportional`` factor.
        ``"previous-gamma"``: they change, and people differ.
    errors
        ``"jackknife"`` and ``"bootstrap"`` resample people, and do not rely on the model.
        ``"information"`` and its Monte Carlo form ``"louis"`` trust the model. The last is not
        defined for rates that change.
    draws
        Resamples for the bootstrap (1,000), or completions of each history for Louis' (200).

    Returns
    -------
    xarray.Dataset
        By ``period``: ``rate``, the population's mean per person and whole period, with
        ``rate_se``, ``rate_lower``, ``rate_upper``, ``covariance`` and ``correlation``; and
        ``events``. Also ``log_likelihood``, ``aic`` and ``bic``; ``observed`` and ``expected``
        people by ``total``, with Pearson's test; the EM's ``iteration_rate``,
        ``iteration_events`` and ``iteration_log_likelihood``, unless rates change; and the model's
        own ``frailty_variance``, ``share``, ``multiplier``, ``rate_before``, ``rate_after`` and
        ``ratio``.
    """
    data, chosen = validate(histories), check_model(model, groups, proportional)
    errors, level = check_choice("errors", errors, ERRORS), check_level(level)
    if errors == "louis" and chosen.changes:
        raise InputError(f"Louis' method does not cover {model!r}. Use errors='information'.")
    settings: dict[str, Any] = {**chosen.settings, "errors": errors, "level": level}
    if errors in _DRAWS:
        draws = _DRAWS[errors] if draws is None else draws
        settings["draws"] = check_whole("draws", draws, 2, limits.DRAWS)
        settings["seed"] = resolve_seed(seed)
    poisson = fit_poisson(data)
    fitted = fit_model(poisson, chosen)
    covariance, failed = _covariance(fitted, settings, {"progress": progress, "executor": executor})
    variables = _rates(poisson, fitted.fit, covariance, level, errors in _RESAMPLED)
    variables |= fit_variables([fitted], None)
    coords = {"period": period_variable(data.periods), "total": total_variable(fitted)}
    coords["other_period"] = variable("other_period", data.periods, "Period", "1")
    if not chosen.changes:
        variables |= _iterations(poisson, fitted) | _frailty(data, chosen, fitted, level)
        steps = np.arange(len(variables["iteration_rate"]))
        coords["iteration"] = variable("iteration", steps, "Iteration", "1")
    warnings = list(_warnings(data, chosen, fitted, errors, variables))
    if failed:
        warnings.append(
            f"{failed:,} resamples could not be fitted, so the errors may be too small."
        )
    result = xr.Dataset(variables, coords)
    return describe(result, "eventrates.estimate", histories, warnings, **settings)


def _covariance(
    fitted: Fitted, settings: dict[str, Any], running: uncertainty.Running
) -> tuple[Floats, int]:
    """Return the covariance of the fit's estimates, and the number of resamples that failed."""
    fit, errors = fitted.fit, settings["errors"]
    if errors == "jackknife":
        return uncertainty.jackknife(fit, **running), 0
    if errors == "bootstrap":
        return uncertainty.bootstrap(fit, settings["draws"], settings["seed"], **running)
    if isinstance(fit, PreviousFit):
        return fit.covariance, 0
    covariance = fit.covariance
    if errors == "louis":
        covariance = uncertainty.louis(fit, settings["draws"], settings["seed"], **running)
    # Frailty adds to the variance of the mean total, which scales all the rates together.
    common = np.outer(fit.estimates, fit.estimates) * fitted.process.frailty.variance
    return covariance + common / fit.histories.people, 0


def _informed_errors(fit: uncertainty.Fit) -> Floats:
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
    covariance = covariance[:count, :count]
    scale = np.where(errors[:count] > 0, errors[:count], np.inf)
    correlation = np.clip(covariance / np.outer(scale, scale), -1, 1)
    np.fill_diagonal(correlation, 1)
    covariance, pairs = covariance / np.outer(exposure, exposure), ("period", "other_period")
    variables = with_interval("rate", "period", table[:, :count] / exposure, "Rate", RATE) | {
        "events": variable("period", estimates[:count] * data.people, "Events", "events"),
        "exposure": exposure_variable(exposure),
        "people": variable((), data.people, "People", "people"),
        "covariance": variable(pairs, covariance, "Covariance of the rates", f"({RATE})^2"),
        "correlation": variable(pairs, correlation, "Correlation of the rates", "1"),
    }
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
        names = [str(period) for period in data.periods[chosen]]
        return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")

    rate, error = variables["rate"].values, variables["rate_se"].values
    if (rate == 0).any():
        yield (
            f"Nobody's first or last event falls in {periods(rate == 0)}, so the rate there is "
            "estimated as 0. Its interval is one-sided, and its standard error means nothing. "
            "Any events that did fall there are credited to other periods."
        )
    fixed = error * data.exposure < _informed_errors(fitted.fit)[: len(rate)] / 2
    if errors in _RESAMPLED and fixed.any():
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
    elif errors not in _RESAMPLED:
        remedy = "Use the jackknife or the bootstrap, or a model that fits."
        ratio, p_value = dispersion(data)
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
