"""Prevalence and incidence, for any ages."""

from typing import Any

import numpy as np
import xarray as xr

from ..core.arguments import check_number
from ..core.arrays import Floats, Ints
from ..core.errors import EstimationError, InputError, warn
from ..core.results import describe_array, variable
from .parameters import INCIDENCE_AGES
from .states import DURATIONS, lacks_durations, skips_ages, tidy_years


def prevalence(
    projection: xr.Dataset,
    ages: tuple[float, float | None] | None = (15, 49),
    time: Any = None,
    *,
    by_sex: bool = True,
) -> xr.DataArray:
    """Return the share of people who are infected, by ``sex`` and ``time``.

    Parameters
    ----------
    projection
        From `project`, or from `stable` for the long run.
    ages
        The first and last age, both included. A group that is partly covered counts in
        proportion. None as the last age has no limit, and ``ages=None`` is everyone.
    time
        A year or several, by default those of the steps. Counts are interpolated between steps.
    by_sex
        False takes women and men together.

    Examples
    --------
    >>> import popwidgets as pw
    >>> zambia = pw.ccmpp.country("Zambia", 1980, 2000)
    >>> projection = pw.ccmpp.project(zambia, pw.ccmpp.Epidemic(scale=0.6))
    >>> pw.ccmpp.prevalence(projection, time=1996).round(2).values.tolist()
    [0.19, 0.14]
    """
    people = _people(projection)
    weights = age_weights(projection["age"].values, *_age_range(ages))
    negative = projection["duration"].values == DURATIONS[0]
    if lacks_durations(projection.variables["duration"]):
        warn(
            "Some durations have been dropped from this projection, so their people are not "
            "counted, and the prevalence is too low. Give the whole projection."
        )
    dims = [dim for dim in people.dims if dim not in ("age", "duration", "time")]
    dims += ["time"] * ("time" in people.dims)
    by_duration = np.einsum(
        "...ad,a->...d", people.transpose(*dims, "age", "duration").values, weights
    )
    counts = np.stack([by_duration @ ~negative, by_duration.sum(axis=-1)])
    coordinates = {
        name: labels
        for name, labels in projection.coords.variables.items()
        if set(labels.dims) <= set(dims)
    }
    if time is not None:
        if "time" not in dims:
            raise InputError("This result has no times to interpolate between. Leave out time.")
        years = np.asarray(time)
        times, step = projection["time"].values, np.diff(projection["age"].values)[0]
        in_time = time_weights(times, years)
        if _spans_a_gap(in_time, times, step):
            raise InputError("The projection must keep the times on both sides of each year.")
        counts = counts @ in_time.T
        coordinates["time"] = variable(["time"] * years.ndim, tidy_years(years), "Year", "year")
        dims = dims if years.ndim else dims[:-1]
    if not by_sex and "sex" in dims:
        counts = counts.sum(axis=1 + dims.index("sex"))
        dims.remove("sex")
        del coordinates["sex"]
    if not np.all(counts[1] > 0):
        raise EstimationError("At some time there is no one of these ages. Choose wider ages.")
    shares = variable(dims, counts[0] / counts[1], "HIV prevalence", "1")
    labelled = xr.DataArray(shares, coordinates, name="prevalence")
    return describe_array(labelled, "ccmpp.prevalence", projection)


def incidence(
    projection: xr.Dataset,
    ages: tuple[float, float | None] | None = (15, 49),
    *,
    by_sex: bool = True,
    by_age: bool = False,
) -> xr.DataArray:
    """Return the new infections for each year lived by the HIV-negative, by sex and period.

    A cohort spends half of a step in the age group that it reaches and half in the one before, and
    its infections are shared between them. Those of the cohort that reaches 15-19 all count there.

    Parameters
    ----------
    projection
        From `project`.
    ages
        The first and last age, as in `prevalence`. Infected newborns count at 0-4.
    by_sex
        False takes women and men together.
    by_age
        True gives the rate of each age group among these ages.

    Examples
    --------
    >>> import popwidgets as pw
    >>> zambia = pw.ccmpp.country("Zambia", 1980, 2000)
    >>> projection = pw.ccmpp.project(zambia, pw.ccmpp.Epidemic(scale=0.6))
    >>> round(100 * float(pw.ccmpp.incidence(projection, by_sex=False).sel(period=1990)), 1)
    3.1
    """
    people = _people(projection)
    if "infections" not in projection or not {"time", "period"} <= set(projection.dims):
        raise InputError("projection must be a result of pw.ccmpp.project, with all its times.")
    groups, times, periods = (projection.variables[dim].values for dim in ("age", "time", "period"))
    weights, width = age_weights(groups, *_age_range(ages)), groups[1] - groups[0]
    ends = np.abs(np.abs(times[:, None] - periods - width / 2) - width / 2) < 1e-9
    if np.any(ends.sum(axis=0) != 2):
        raise InputError("The projection must keep the times at both ends of each period.")
    dims = [dim for dim in people.dims if dim not in ("age", "duration", "time")]
    negative = people.isel(duration=projection.indexes["duration"].get_loc(DURATIONS[0]))
    lived = negative.transpose(*dims, "age", "time").values @ ends * (width / 2)
    infections = projection.variables["infections"].transpose(*dims, "age", "period").values
    earlier = infections / 2 * (groups[:, None] > INCIDENCE_AGES[0])
    counts = np.stack([infections - earlier + np.roll(earlier, -1, axis=-2), lived])
    counts, dims = (counts * weights[:, None])[..., weights > 0, :], [*dims, "age", "period"]
    for dim in ["sex"] * (not by_sex and "sex" in dims) + ["age"] * (not by_age):
        counts = counts.sum(axis=1 + dims.index(dim))
        dims.remove(dim)
    if not np.all(counts[1] > 0):
        raise EstimationError("At some time there is no one of these ages. Choose wider ages.")
    coordinates = {
        name: labels[weights > 0] if "age" in labels.dims else labels
        for name, labels in projection.coords.variables.items()
        if set(labels.dims) <= set(dims)
    }
    rate = variable(dims, counts[0] / counts[1], "New infections", "per person-year")
    labelled = xr.DataArray(rate, coordinates, name="incidence")
    return describe_array(labelled, "ccmpp.incidence", projection)


def age_weights(groups: Ints, first: float, last: float) -> Floats:
    """Return the share of each group that lies from ``first`` to ``last``, both included."""
    if len(groups) < 2 or np.ptp(np.diff(groups)) or groups[1] <= groups[0]:
        raise InputError("The projection must keep its age groups, in order and with no gap.")
    width = groups[1] - groups[0]
    # The open group has no width to take a share of. A last age of 99 or more covers it.
    covers_open = last >= max(99, groups[-1])
    if first < groups[0] or first > groups[-1] or (last >= groups[-1] and not covers_open):
        raise InputError(
            f"The ages {first:g} to {last:g} lie outside the table or split its last group, "
            f"{groups[-1]}+. End below {groups[-1]}, or take all of that group."
        )
    weights = (np.minimum(groups + width, last + 1) - np.maximum(groups, first)).clip(0) / width
    weights[-1] = covers_open
    return weights


def time_weights(times: np.ndarray, years: np.ndarray) -> Floats:
    """Return (year, time): the weights that interpolate linearly between steps."""
    if not (np.diff(times) > 0).all():
        raise InputError("The projection's times must be in order. Use .sortby('time').")
    if years.dtype.kind not in "iuf" or years.ndim > 1:
        raise InputError("time must be a year, or a list of years.")
    if (outside := years[~((years >= times[0]) & (years <= times[-1]))]).size:
        raise InputError(
            f"The year {outside[0]:g} is outside the projection, {times[0]:g} to {times[-1]:g}."
        )
    position = np.interp(years, times, np.arange(len(times)))
    return np.maximum(1 - np.abs(np.subtract.outer(position, np.arange(len(times)))), 0)


def _spans_a_gap(weights: Floats, times: np.ndarray, step: float) -> bool:
    """Return whether any year is interpolated between times that are more than a step apart."""
    between = (weights[..., :-1] > 0) & (weights[..., 1:] > 0)
    return bool((between & (np.diff(times) > step + 1e-9)).any())


def _people(projection: Any) -> xr.Variable:
    if isinstance(projection, xr.Dataset):
        for name in ("population", "share"):
            people = projection.variables.get(name)
            if people is not None and {"age", "duration"} <= set(people.dims):
                if DURATIONS[0] not in projection["duration"].values:
                    raise InputError("The projection must keep its HIV-negative people.")
                if skips_ages(projection.variables["age"]):
                    raise InputError("The projection must keep its age groups, with no gap.")
                return people
    raise InputError("projection must be a result of pw.ccmpp.project, with age and duration.")


def _age_range(ages: Any) -> tuple[float, float]:
    if ages is None:
        return 0, np.inf
    if not isinstance(ages, tuple | list | np.ndarray) or len(ages) != 2:
        raise InputError(f"ages must be a first and a last age, such as (15, 49), not {ages!r}.")
    first = check_number("The first age", ages[0], 0)
    if ages[1] is None or ages[1] == np.inf:
        return first, np.inf
    return first, check_number("The last age", ages[1], first)
