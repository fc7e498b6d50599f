"""The rate of first events, among people who have not yet had one."""

import numpy as np
import xarray as xr
from scipy.special import betaincinv

from ..core.arguments import check_level
from ..core.results import describe, variable
from .histories import period_variable, validate
from .labels import RATE, with_interval


def first_event(histories: xr.Dataset, *, level: float = 0.95) -> xr.Dataset:
    """Estimate the rate of first events in each period.

    With d first events among r people at risk, the maximum likelihood estimate is -log(1 - d/r)
    and the actuarial one is d / (r - d/2), each divided by the exposure.

    Returns
    -------
    xarray.Dataset
        By ``period``: ``events`` and ``at_risk``; ``rate``, the maximum likelihood estimate, with
        ``rate_se`` and exact (Clopper-Pearson) ``rate_lower`` and ``rate_upper``, one-sided where
        there was no event; and ``actuarial`` with ``actuarial_se``. Periods in which nobody is at
        risk are left out.
    """
    data, level = validate(histories), check_level(level)
    events, at_risk = data.first_events()
    kept = at_risk > 0
    events, at_risk, exposure = events[kept], at_risk[kept], data.exposure[kept]
    spared, tail = at_risk - events, (1 - level) / 2
    lower = np.where(events > 0, betaincinv(np.maximum(events, 1), spared + 1, tail), 0)
    upper = betaincinv(events + 1, np.maximum(spared, 1), np.where(events > 0, 1 - tail, level))
    with np.errstate(divide="ignore"):
        hazards = -np.log1p(-np.array([events / at_risk, lower, np.where(spared > 0, upper, 1)]))
        parts = np.array([*hazards, np.sqrt(events / at_risk / spared)]) / exposure
    time = (at_risk - events / 2) * exposure
    variables = with_interval("rate", "period", parts, "Rate of first events", RATE) | {
        "actuarial": variable("period", events / time, "Actuarial rate", RATE),
        "actuarial_se": variable(
            "period", np.sqrt(events) / time, "Actuarial rate, standard error", RATE
        ),
        "events": variable("period", events.astype(np.int64), "First events", "events"),
        "at_risk": variable("period", at_risk.astype(np.int64), "People at risk", "people"),
    }
    warnings = [
        f"Everyone has had an event by the end of {period}, so the maximum likelihood rate is "
        "infinite there, and later periods have none. Use its lower limit."
        for period in data.periods[kept][spared == 0]
    ]
    result = xr.Dataset(variables, {"period": period_variable(data.periods[kept])})
    return describe(result, "eventrates.first_event", histories, warnings, level=level)
