"""Prevalence, incidence and population over time, with a fit's uncertainty: Figures 2 and 3."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from ...core.arguments import check_level
from ...core.arrays import Floats
from ...core.errors import EstimationError, InputError
from ...core.intervals import tails, z_value
from ...core.results import add_interval, describe, variable
from ..series import as_plain
from ..states import HIV_STEP, SEXES, tidy_years
from ..summaries import _age_range, age_weights
from ..treatment import treatment_warnings
from . import limits
from .cautions import outdated_curve
from .design import Design, design_for
from .fits import assumptions, in_order, unpack, vector_in
from .likelihood import inside
from .observations import BOTH, Observations
from .sites import countries_of, sites_under
from .vectors import SHARED, base_epidemic

_YEARS_AHEAD = 10
_QUANTITIES = {
    "prevalence": ("HIV prevalence", "1"),
    "population": ("Population", "people"),
    "incidence": ("New infections", "per person-year"),
}
_PREVALENCE, _POPULATION, _INCIDENCE = range(3)


def predict(
    fit: xr.Dataset,
    time: Any = None,
    *,
    ages: tuple[float, float | None] | None = (15, 49),
    treatment: Any = None,
    level: float = 0.95,
) -> xr.Dataset:
    """Project each site's fitted epidemic, with intervals.

    The intervals come from the draws of `posterior` or of the parametric `bootstrap`, and
    otherwise from the fit's covariance by the delta method. They take the trend, the start, the
    demography and survival as known, and so are too narrow where those are in doubt. The
    result of `evaluate` gets none.

    Parameters
    ----------
    fit
        From `estimate`, `bootstrap`, `posterior` or `evaluate`.
    time
        A year or several. By default, every fifth from the earliest start to ten years after the
        last observation. Before a site's first population, its prevalence is 0 and its
        population, which is not known, is NaN.
    ages
        The first and last age, as in `prevalence`.
    treatment
        Another coverage than the fit's, as for `Epidemic`, to see what it would change. Incidence
        stays as fitted, so treatment prevents no infections of adults.
    level
        Of the intervals.

    Returns
    -------
    xarray.Dataset
        ``prevalence``, ``incidence`` and ``population`` at these ages, each with ``_lower`` and
        ``_upper``, by ``site``, ``sex`` (female, male, both) and ``time``. Incidence is as
        `incidence` gives it, for the five-year step that begins at that time or holds it. The
        population is that of the site's demography, so it is the country's unless you gave your
        own.

    Examples
    --------
    >>> import popwidgets as pw
    >>> fit = pw.ccmpp.estimate(pw.datasets.load("kwazulu-natal-simulated"), model="reduced")
    >>> pw.ccmpp.predict(fit, 2000)["incidence_upper"].dims
    ('site', 'sex', 'time')
    """
    fit, level = in_order(fit), check_level(level)
    data, fitted, vector = unpack(fit)
    epidemic = base_epidemic(fitted, None, treatment, countries_of(data.sites))
    years, (first, last) = _years(time, data), _age_range(ages)
    for each in data.sites:
        age_weights(each.demography.ages, first, last)
    two_sexes = all(len(site.demography.sexes) == 2 for site in data.sites)
    sexes = np.array([*SEXES, BOTH] if two_sexes else SEXES[:1])
    shape = (len(_QUANTITIES), len(data.sites), len(sexes), len(years))
    if np.prod(shape) > limits.PREDICTIONS:
        raise InputError(
            f"At most {limits.PREDICTIONS:,} values are predicted. Ask for fewer years."
        )
    kind, site, sex, year = np.indices(shape).reshape(4, -1)
    row, zeros = np.unique(data.site_index, return_index=True)[1][site], np.zeros(len(site))
    origins = np.array([each.demography.start for each in data.sites])
    since = years[year] - origins[site]
    middle = HIV_STEP * (since.clip(0) // HIV_STEP + 0.5)
    wanted = Observations(
        data.site[row],
        data.country[row],
        data.start[row],
        np.array(["prevalence", "population", "rate"])[kind],
        np.where(
            kind == _INCIDENCE, origins[site] + middle, np.maximum(years[year], origins[site])
        ),
        sexes[sex],
        zeros + first,
        zeros + last,
        n=zeros,
        events=zeros,
        follow_up=zeros,
        tables=data.tables,
    )
    design = design_for(wanted, epidemic, sites_under(fitted, data.sites))
    expected = design.with_slopes(vector)
    if not np.isfinite(expected).all():
        raise EstimationError("At some time there is no one of these ages. Choose wider ages.")
    uncertain = "covariance" in fit
    from_draws = "scale_draws" in fit and fit.attrs.get("interval") != "data_sets"
    if from_draws:
        lower, upper = limits_from_draws(design, vector_in(fit, "_draws"), level)
    else:
        covariance = fit["covariance"].values if uncertain else np.zeros((len(vector),) * 2)
        lower, upper = delta_limits(expected, covariance, site, kind == _PREVALENCE, level)
    for values in (expected[:, 0], lower, upper):
        values[since < 0] = np.where(kind[since < 0] == _POPULATION, np.nan, 0)
    result = xr.Dataset(
        coords={
            "site": fit["site"].variable,
            "sex": variable("sex", sexes, "Sex", "1"),
            "time": variable("time", tidy_years(years), "Year", "year"),
        }
    )
    for at, (name, label) in enumerate(_QUANTITIES.items()):
        value, low, high = (values.reshape(shape)[at] for values in (expected[:, 0], lower, upper))
        result[name] = variable(("site", "sex", "time"), value, *label)
        if uncertain:
            add_interval(result, name, low, high)
    raised = fit.attrs.get("warnings", "").splitlines()
    warnings = treatment_warnings(epidemic, data.start.min(), years.max())
    if "status" in fit:  # An epidemic that was given by hand is taken as it is.
        warnings += [text for text in outdated_curve(epidemic, years.max()) if text not in raised]
    interval = "draws" if from_draws else "delta" if uncertain else None
    other = None if treatment is None else as_plain(epidemic.treatment)
    describe(
        result,
        "ccmpp.predict",
        fit,
        warnings,
        ages=ages,
        treatment=other,
        assumptions=assumptions(epidemic)["assumptions"],
        level=level,
        interval=interval,
    )
    return result.assign_attrs(warnings="\n".join(raised + warnings)) if raised else result


def _years(time: Any, data: Observations) -> Floats:
    earliest = min(site.demography.start for site in data.sites)
    latest = data.start.min() + limits.YEARS_SINCE_START
    if time is None:
        return np.arange(earliest, data.year.max() + _YEARS_AHEAD + HIV_STEP, HIV_STEP)
    years = np.atleast_1d(time)
    if years.dtype.kind not in "iuf" or years.ndim > 1 or not years.size:
        raise InputError("time must be a year, or a list of years.")
    if (outside := years[~((years >= earliest) & (years <= latest))]).size:
        raise InputError(
            f"The year {outside[0]:g} is outside the projections, {earliest:g} to {latest:g}."
        )
    return years.astype(float)


def limits_from_draws(design: Design, draws: Floats, level: float) -> Floats:
    if len(draws) * len(design.kind) > limits.DRAWN_VALUES:
        raise InputError("These draws and years together are too many. Ask for fewer years.")
    return np.quantile(design.expected(draws), tails(level), axis=0)


def delta_limits(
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
