"""Prevalence and population over time, with the uncertainty of a fit: Figures 2 and 3."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from ...core.arguments import check_level
from ...core.arrays import Floats
from ...core.errors import EstimationError, InputError
from ...core.intervals import tails, z_value
from ...core.results import add_interval, describe, variable
from ..states import HIV_STEP, SEXES, tidy_years
from ..summaries import _age_range, age_weights
from . import limits
from .design import Design, design_for
from .fits import unpack, vector_in
from .likelihood import inside
from .observations import BOTH, Observations
from .vectors import SHARED

_YEARS_AHEAD = 10


def predict(
    fit: xr.Dataset,
    time: Any = None,
    *,
    ages: tuple[float, float | None] | None = (15, 49),
    level: float = 0.95,
) -> xr.Dataset:
    """Project each site's fitted epidemic, with intervals.

    The intervals come from the draws of `posterior` or of the parametric `bootstrap`, and
    otherwise from the fit's covariance by the delta method. They take the trend, the start, the
    demography and survival as known, and so are too narrow where those are in doubt. The
    result of `evaluate` gets none.

    Parameters
    ----------
    time
        A year or several. By default, every fifth from the earliest start to ten years after the
        last observation. Before a site's first population, its prevalence is 0 and its
        population, which is not known, is NaN.
    ages
        The first and last age, as in `prevalence`.

    Returns
    -------
    xarray.Dataset
        ``prevalence`` and ``population`` at these ages, each with ``_lower`` and ``_upper``, by
        ``site``, ``sex`` (female, male, both) and ``time``. The population is that of the site's
        demography, so it is the country's unless you gave your own.
    """
    level, (data, epidemic, vector) = check_level(level), unpack(fit)
    years, (first, last) = _years(time, data), _age_range(ages)
    for each in data.sites:
        age_weights(each.demography.ages, first, last)
    two_sexes = all(len(site.demography.sexes) == 2 for site in data.sites)
    sexes = np.array([*SEXES, BOTH] if two_sexes else SEXES[:1])
    shape = (2, len(data.sites), len(sexes), len(years))
    if np.prod(shape) > limits.PREDICTIONS:
        raise InputError(
            f"At most {limits.PREDICTIONS:,} values are predicted. Ask for fewer years."
        )
    kind, site, sex, year = np.indices(shape).reshape(4, -1)
    row, zeros = np.unique(data.site_index, return_index=True)[1][site], np.zeros(len(site))
    origins = np.array([each.demography.start for each in data.sites])
    wanted = Observations(
        data.site[row],
        data.country[row],
        data.start[row],
        np.array(["prevalence", "population"])[kind],
        np.maximum(years[year], origins[site]),
        sexes[sex],
        zeros + first,
        zeros + last,
        n=zeros,
        events=zeros,
        follow_up=zeros,
        tables=data.tables,
    )
    design = design_for(wanted, epidemic)
    expected = design.with_slopes(vector)
    if not np.isfinite(expected).all():
        raise EstimationError("At some time there is no one of these ages. Choose wider ages.")
    uncertain = "covariance" in fit
    from_draws = "scale_draws" in fit and fit.attrs.get("interval") != "data_sets"
    if from_draws:
        lower, upper = _quantiles(design, vector_in(fit, "_draws"), level)
    else:
        covariance = fit["covariance"].values if uncertain else np.zeros((len(vector),) * 2)
        lower, upper = _delta(expected, covariance, site, kind == 0, level)
    for values in (expected[:, 0], lower, upper):
        values[(kind == 1) & (years[year] < origins[site])] = np.nan
    result = xr.Dataset(
        coords={
            "site": fit["site"].variable,
            "sex": variable("sex", sexes, "Sex", "1"),
            "time": variable("time", tidy_years(years), "Year", "year"),
        }
    )
    labels = {"prevalence": ("HIV prevalence", "1"), "population": ("Population", "people")}
    for at, (name, label) in enumerate(labels.items()):
        value, low, high = (values.reshape(shape)[at] for values in (expected[:, 0], lower, upper))
        result[name] = variable(("site", "sex", "time"), value, *label)
        if uncertain:
            add_interval(result, name, low, high)
    warnings = fit.attrs.get("warnings", "").splitlines()
    interval = "draws" if from_draws else "delta" if uncertain else None
    describe(result, "ccmpp.predict", fit, ages=ages, level=level, interval=interval)
    # The fit has already raised its own warnings.
    return result.assign_attrs(warnings="\n".join(warnings)) if warnings else result


def _years(time: Any, data: Observations) -> Floats:
    earliest = min(site.demography.start for site in data.sites)
    latest = data.start.min() + limits.YEARS_SINCE_START
    if time is None:
        return np.arange(earliest, data.year.max() + _YEARS_AHEAD + HIV_STEP, HIV_STEP)
    years = np.atleast_1d(time)
    if years.dtype.kind not in "iuf" or years.ndim > 1 or not years.size:
        raise InputError("time must be a year, or a list of years.")
    for year in years[~((years >= earliest) & (years <= latest))][:1]:
        raise InputError(
            f"The year {year:g} is outside the projections, {earliest:g} to {latest:g}."
        )
    return years.astype(float)


def _quantiles(design: Design, draws: Floats, level: float) -> Floats:
    if len(draws) * len(design.kind) > limits.DRAWN_VALUES:
        raise InputError("These draws and years together are too many. Ask for fewer years.")
    return np.quantile(design.expected(draws), tails(level), axis=0)


def _delta(
    expected: Floats, covariance: Floats, site: np.ndarray, is_share: np.ndarray, level: float
) -> Floats:
    """Return limits that are symmetric in the logit of a share, and in the log of a count."""
    value, shared, own = expected[:, 0], expected[:, 1:-1], expected[:, -1]
    scale = SHARED + site
    variance = (
        np.sum(shared @ covariance[:SHARED, :SHARED] * shared, axis=1)
        + 2 * own * np.sum(covariance[scale, :SHARED] * shared, axis=1)
        + own**2 * covariance[scale, scale]
    )
    reach = np.array([[-1], [1]]) * z_value(level) * np.sqrt(variance.clip(0))
    p, count = inside(value), np.where(value > 0, value, 1)
    with np.errstate(over="ignore"):
        counts = count * np.exp(reach / count)
    shares = expit(logit(p) + reach / (p * (1 - p)))
    from_zero = reach.clip(0, np.where(is_share, 1, np.inf))
    return np.where(value > 0, np.where(is_share, shares, counts), from_zero)
