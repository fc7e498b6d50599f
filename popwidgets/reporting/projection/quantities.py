"""The numbers that a projection's words and figures show, and the projections to compare with."""

import json
from functools import lru_cache

import numpy as np
import xarray as xr

from ... import ccmpp
from ...ccmpp.epidemic import settings
from ...ccmpp.states import TREATED
from ...core.arguments import check_number
from ...core.arrays import Floats
from ...core.errors import EstimationError, InputError
from ...core.inputs import carried
from ..calls import Call, Fetch

# This counts the treated although there are none, so the comparisons need no second kernel.
_NOBODY_TREATED = {"treatment": 0, "prophylaxis": 0}


def has_epidemic(result: xr.Dataset) -> bool:
    return "epidemic" in result.attrs


def is_treated(result: xr.Dataset) -> bool:
    return TREATED in result.variables["duration"].values


def epidemic_of(result: xr.Dataset) -> ccmpp.Epidemic | None:
    if not has_epidemic(result):
        return None
    if not result.attrs["epidemic"].startswith("{"):
        raise InputError("This projection was one of a batch. Project its epidemic alone.")
    return _epidemic(result.attrs["epidemic"])


@lru_cache(maxsize=8)
def _epidemic(settings: str) -> ccmpp.Epidemic:
    return ccmpp.Epidemic(**json.loads(settings))


def step_of(result: xr.Dataset, year: float | None) -> int:
    """Return the position of the time that is nearest to a year. By default it is the last."""
    times = result.variables["time"].values
    if year is None:
        return len(times) - 1
    if not times[0] <= check_number("year", year) <= times[-1]:
        raise InputError(
            f"This projection runs from {times[0]:g} to {times[-1]:g}, not to {year:g}."
        )
    return int(np.abs(times - year).argmin())


def totals(result: xr.Dataset, name: str = "population") -> Floats:
    """Return a variable summed over everything but time."""
    values = result.variables[name].values
    return values.sum(axis=tuple(range(values.ndim - 1)))


def percent_infected(result: xr.Dataset, ages: tuple[int, int], by_sex: bool = True) -> Floats:
    """Return prevalence in per cent, or NaN if these ages are at some time empty."""
    try:
        return 100 * ccmpp.prevalence(result, ages, by_sex=by_sex).values
    except EstimationError:
        shape = (result.sizes["sex"], result.sizes["time"])
        return np.full(shape[not by_sex :], np.nan)


def infection_rate(result: xr.Dataset, ages: tuple[int, int], by_sex: bool = True) -> Floats:
    """Return new infections a person-year, or NaN if these ages are at some time empty."""
    try:
        return ccmpp.incidence(result, ages, by_sex=by_sex).values
    except EstimationError:
        return np.full((result.sizes["sex"], result.sizes["period"])[not by_sex :], np.nan)


def again(result: xr.Dataset, demography: xr.Dataset, epidemic: ccmpp.Epidemic | None) -> Call:
    """Return the call that projects as far as a result goes, in the same way."""
    steps, migration = int(result.attrs["steps"]), bool(result.attrs["migration"])
    return Call(ccmpp.project, demography, epidemic, steps, migration=migration)


def without_hiv(result: xr.Dataset, data: xr.Dataset | None, fetch: Fetch) -> xr.Dataset | None:
    """Return the same projection without its epidemic, if it has one and the data are at hand."""
    if not has_epidemic(result):
        return None
    nothing = _epidemic(json.dumps({"scale": 0} | _NOBODY_TREATED)) if is_treated(result) else None
    return _beside(result, data, nothing, fetch, "Projecting without HIV")


def without_treatment(
    result: xr.Dataset, data: xr.Dataset | None, fetch: Fetch
) -> xr.Dataset | None:
    """Return the same epidemic with nobody treated, if some are and the data are at hand."""
    if not is_treated(result) or (epidemic := epidemic_of(result)) is None:
        return None
    untreated = _epidemic(json.dumps(settings(epidemic) | _NOBODY_TREATED))
    return _beside(result, data, untreated, fetch, "Projecting without treatment")


def deaths_averted(result: xr.Dataset, untreated: xr.Dataset) -> Floats:
    """Return how many fewer have died of AIDS by each time."""
    return np.append(0, np.cumsum(totals(untreated, "hiv_deaths") - totals(result, "hiv_deaths")))


def _beside(
    result: xr.Dataset,
    data: xr.Dataset | None,
    epidemic: ccmpp.Epidemic | None,
    fetch: Fetch,
    label: str,
) -> xr.Dataset | None:
    demography = carried(result) if data is None else data
    if not isinstance(demography, xr.Dataset):
        return None
    other = fetch(again(result, demography, epidemic), label)
    if other["population"].shape == result["population"].shape:
        return other
    return other.sel({dim: result[dim] for dim in ("sex", "age", "time", "period")})
