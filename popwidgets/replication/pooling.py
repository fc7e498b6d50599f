"""One estimate for the whole register."""

import math

import numpy as np
import scipy  # Loads scipy.optimize on first use, which spares an explorer's start.
import xarray as xr
from scipy.special import chdtri

from ..core.arguments import check_level
from ..core.arrays import Floats, Ints
from ..core.errors import EstimationError
from ..core.inputs import carry
from ..core.kernels import kernel
from ..core.results import add_interval, describe, variable
from .counts import Register, validate
from .unevenness import unevenness_warnings

# Chances of a further report, up to a thousand reports a person.
_GRID = 1 - np.geomspace(1, 1e-3, 60)


def pooled(counts: xr.DataArray, *, level: float = 0.95) -> xr.Dataset:
    r"""Estimate one overcount for all the years, without the low bias of `estimate`.

    People arrive on each day as a Poisson count, and each has :math:`j` reports with
    probability :math:`(1-\theta)\theta^{j-1}`, the same in every year. The likelihood is
    conditional on each year's records, and the interval is its profile. Birth dates that are
    unevenly spread over the year raise the estimate just as repeats do, and it warns where
    that matters. ``estimate(counts, method="auto")`` allows for them.

    Parameters
    ----------
    counts
        What `read` returns.
    level
        The interval's confidence level.

    Returns
    -------
    xarray.Dataset
        ``records``; and ``percent`` and ``individuals``, each with ``_lower`` and ``_upper``.
        ``percent`` is the expected overcount, :math:`100\theta/(1-\theta)`. ``individuals`` is
        never below the number of distinct birth dates.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.replication.pooled(pw.datasets.load("phls-1991"))["percent"].round(1).item()
    4.7
    """
    register, level = validate(counts), check_level(level)
    records, percent = register.records.sum(), pooled_overcount(register, level)
    individuals = np.maximum(records * 100 / (100 + percent), register.tuples.sum())
    result = xr.Dataset(
        {
            "records": variable((), records, "Records", "records"),
            "percent": variable((), percent[0], "Overcount", "%"),
            "individuals": variable((), individuals[0], "Individuals", "people"),
        }
    )
    add_interval(result, "percent", percent[1], percent[2])
    add_interval(result, "individuals", individuals[2], individuals[1])
    warnings = unevenness_warnings(register)
    return carry(describe(result, "replication.pooled", counts, warnings, level=level), counts)


def pooled_overcount(register: Register, level: float) -> Floats:
    """Return the overcount in per cent, and its lower and upper limit."""
    records = register.records
    if records.max() < 2:
        raise EstimationError("No year has two records, so nothing can show a repeat.")
    # A year with one record says nothing, and would only add the approximation's error.
    tuples, days = register.tuples[records > 1], register.days[records > 1]

    def deviance(theta: float) -> float:
        return -2 * _log_likelihood(tuples, register.sizes, days, float(theta))

    values = np.array([deviance(theta) for theta in _GRID])
    at = int(values.argmin())
    bracket = _GRID[max(at - 1, 0)], _GRID[min(at + 1, len(_GRID) - 1)]
    best = scipy.optimize.minimize_scalar(
        deviance, bounds=bracket, method="bounded", options={"xatol": 1e-10}
    ).x
    best = 0.0 if values[0] <= deviance(best) else best
    cutoff = deviance(best) + chdtri(1, 1 - level)
    if values[-1] <= cutoff:
        raise EstimationError(
            "The records lie on so few birth dates that the overcount has no upper limit. "
            "Check that the dates are real, and not one date that stands for unknown ones."
        )
    lower = (
        scipy.optimize.brentq(lambda theta: deviance(theta) - cutoff, 0, best)
        if values[0] > cutoff
        else 0.0
    )
    upper = scipy.optimize.brentq(lambda theta: deviance(theta) - cutoff, best, _GRID[-1])
    theta = np.array([best, lower, upper])
    return 100 * theta / (1 - theta)


@kernel
def _log_likelihood(tuples: Ints, sizes: Ints, days: Ints, theta: float) -> float:
    """A day's records are Pólya-Aeppli, whose successive ratios obey a short recurrence."""
    total = 0.0
    for year in range(days.size):
        records = largest = 0
        for k in range(1, tuples.shape[1]):
            if tuples[year, k] > 0:
                records, largest = records + sizes[k] * tuples[year, k], sizes[k]
        rate = records * (1 - theta) / days[year]
        # Conditioning on the year's records divides by their density at its own mean.
        total += 0.5 * math.log((1 + theta) / (1 - theta)) - rate * days[year]
        log_chance, ratio, column = 0.0, 1.0, 1
        for k in range(1, largest + 1):
            ratio = (
                rate * (1 - theta) + 2 * theta * (k - 1) - theta**2 * max(k - 2, 0) / ratio
            ) / k
            log_chance += math.log(ratio)
            if k == sizes[column]:
                total += tuples[year, column] * log_chance
                column += 1
    return total
