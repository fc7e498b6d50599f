"""The rate of first events, among people who have not yet had one."""

import numpy as np
import scipy  # Loads scipy.optimize on first use, which spares an explorer's start.
import xarray as xr
from scipy.special import betaincinv

from ..core.arguments import check_level
from ..core.arrays import Floats
from ..core.errors import EstimationError
from ..core.intervals import tails
from ..core.results import describe, variable
from .design import Design
from .histories import UNKNOWN, Histories, period_variable, validate
from .labels import RATE, with_interval
from .scale import Scale
from .uncertainty import limits_of


def first_event(histories: xr.Dataset, *, level: float = 0.95) -> xr.Dataset:
    """Estimate the rate of first events in each period.

    With d first events among r people at risk, the maximum likelihood estimate is -log(1 - d/r)
    and the actuarial one is d / (r - d/2), each divided by the exposure. With windows, people are
    at risk from their entry, for the part of each period in which they were observed.

    Parameters
    ----------
    histories
        What `read` returns. Every first period must be known. Covariates are not used.
    level
        The confidence level of the intervals.

    Returns
    -------
    xarray.Dataset
        By ``period``: ``events`` and ``at_risk``, both unweighted; ``rate``, the maximum likelihood
        estimate, with ``rate_se``, ``rate_lower`` and ``rate_upper``; and ``actuarial`` with
        ``actuarial_se``. The limits are exact (Clopper-Pearson) unless there are windows or a
        survey design, and one-sided where there was no event. Periods in which nobody is at risk
        are left out.

    Examples
    --------
    >>> import popwidgets as pw
    >>> first = pw.eventrates.first_event(pw.datasets.load("norway-hiv-tests"))
    >>> int(first["events"].sum())
    650
    """
    data, level = validate(histories), check_level(level)
    if unknown := int(data.frequency @ (data.first == UNKNOWN)):
        raise EstimationError(
            f"The period of the first event is unknown for {unknown:,} of these people, and "
            "leaving them out would make the rates of first events too low. The rates of all "
            "events, from pw.eventrates.estimate, allow for unknown periods."
        )
    own_times = data.survey.has_windows or data.survey.has_design
    table, warnings = _with_own_times(data, level) if own_times else (_alike(data, level), [])
    kept = table[1] > 0
    events, at_risk = table[:2, kept].astype(np.int64)
    *parts, actuarial, error = table[2:, kept] / data.exposure[kept]
    variables = with_interval("rate", "period", parts, "Rate of first events", RATE) | {
        "actuarial": variable("period", actuarial, "Actuarial rate", RATE),
        "actuarial_se": variable("period", error, "Actuarial rate, standard error", RATE),
        "events": variable("period", events, "First events", "events"),
        "at_risk": variable("period", at_risk, "People at risk", "people"),
    }
    later = "" if data.survey.has_windows else ", and later periods have none"
    warnings += [
        f"Everyone has had an event by the end of {period}, so the maximum likelihood rate is "
        f"infinite there{later}. Use its lower limit."
        for period in data.periods[kept][np.isinf(parts[0])]
    ]
    if data.survey.terms:
        warnings.append(
            "The rates of first events are those of all the groups together: the covariates are "
            "not used. For one group, read only its rows."
        )
    result = xr.Dataset(variables, {"period": period_variable(data.periods[kept])})
    scale = Scale.of(histories.attrs).attrs
    return describe(result, "eventrates.first_event", histories, warnings, level=level, **scale)


def _alike(data: Histories, level: float) -> Floats:
    """Return events, people at risk, the rate with its limits and error, and the actuarial two."""
    events, at_risk = data.first_events()
    spared, tail = at_risk - events, tails(level)[0]
    lower = np.where(events > 0, betaincinv(np.maximum(events, 1), spared + 1, tail), 0)
    upper = betaincinv(events + 1, np.maximum(spared, 1), np.where(events > 0, 1 - tail, level))
    time = at_risk - events / 2
    with np.errstate(divide="ignore", invalid="ignore"):  # Some periods have nobody at risk.
        hazards = -np.log1p(-np.array([events / at_risk, lower, np.where(spared > 0, upper, 1)]))
        error = np.sqrt(events / at_risk / spared)
        return np.array([events, at_risk, *hazards, error, events / time, np.sqrt(events) / time])


def _with_own_times(data: Histories, level: float) -> tuple[Floats, list[str]]:
    """Return the same table as `_alike`, and the design's warnings."""
    design, table = Design(data), np.zeros((8, len(data.periods)))
    for at, window in enumerate(data.window.T):
        waiting = ((data.total == 0) | (data.first >= at)) & (window > 0) & (data.weights > 0)
        if waiting.any():
            struck = waiting & (data.total > 0) & (data.first == at)
            counts = data.frequency @ struck, data.frequency @ waiting
            table[:, at] = *counts, *_hazard(data, design, window * waiting, struck, level)
    return table, list(design.warnings())


def _hazard(
    data: Histories, design: Design, time: Floats, struck: Floats, level: float
) -> tuple[float, ...]:
    """Maximise the likelihood in which a person is spared with the chance exp(-rate × time)."""
    weights, hit = data.weights, struck > 0
    events, spared_time = weights @ struck, weights @ (time * ~hit)
    people = (weights @ time) ** 2 / (weights * data.own_weight @ time)
    if not events:
        return 0, 0, -np.log1p(-level) / people, 0, 0, 0
    lived = time * (1 - struck / 2)
    actuarial = events / (weights @ lived)
    influence = [(struck - actuarial * lived) / (weights @ lived)]
    if not spared_time:
        mean_time = weights @ time / events
        lower = -np.log1p(-(tails(level)[0] ** (mean_time / people))) / mean_time
        error = np.sqrt(design.covariance(np.transpose(influence))[0, 0])
        return np.inf, float(lower), np.inf, np.inf, float(actuarial), error

    def scores(rate: float) -> Floats:
        slopes = -time
        with np.errstate(over="ignore"):
            slopes[hit] = time[hit] / np.expm1(rate * time[hit])
        return slopes

    most = 2 * events / spared_time
    rate = scipy.optimize.brentq(lambda x: weights @ scores(x), actuarial / 2, most, rtol=1e-13)
    slopes = scores(rate)
    influence.append(slopes / (weights @ (struck * slopes * (slopes + time))))
    actuarial_error, error = np.sqrt(np.diag(design.covariance(np.transpose(influence))))
    lower, upper = limits_of(np.array(rate), np.array(error * design.widening(level)), level)
    return rate, float(lower), float(upper), error, float(actuarial), actuarial_error
