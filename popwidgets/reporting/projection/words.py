"""A projection in words and as a table."""

import json
from itertools import pairwise

import numpy as np
import xarray as xr

from ... import ccmpp
from ...core.arguments import check_number
from ...core.arrays import Floats
from ...core.errors import EstimationError, InputError
from ...core.inputs import carried
from ..answers import Summary
from ..calls import Call, Fetch, compute_now
from ..labels import values_of
from ..tables import Row, tidy
from ..text import PEOPLE, Rounded, is_year

ADULTS = (15, 49)
# From about then on, the UN's mortality includes many deaths from AIDS.
_AIDS_IN_UN_MORTALITY = 1990
_FLOWS = {
    "births": "Births",
    "deaths": "Deaths",
    "hiv_deaths": "HIV deaths",
    "infections": "New infections",
    "migrants": "Net migrants",
}


def year_words(year: float) -> str:
    """Return "1990", or "year 10" for a table that gives no calendar year."""
    return f"{year:g}" if is_year(year) else f"year {year:g}"


def has_epidemic(result: xr.Dataset) -> bool:
    return "epidemic" in result.attrs


def epidemic_of(result: xr.Dataset) -> ccmpp.Epidemic | None:
    if not has_epidemic(result):
        return None
    if not result.attrs["epidemic"].startswith("{"):
        raise InputError("This projection was one of a batch. Project its epidemic alone.")
    return ccmpp.Epidemic(**json.loads(result.attrs["epidemic"]))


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


def again(result: xr.Dataset, demography: xr.Dataset, epidemic: ccmpp.Epidemic | None) -> Call:
    """Return the call that projects as far as a result goes, in the same way."""
    steps, migration = int(result.attrs["steps"]), bool(result.attrs["migration"])
    return Call(ccmpp.project, demography, epidemic, steps, migration=migration)


def without_hiv(result: xr.Dataset, data: xr.Dataset | None, fetch: Fetch) -> xr.Dataset | None:
    """Return the same projection without its epidemic, if it has one and the data are at hand."""
    if not has_epidemic(result) or (data := carried(result) if data is None else data) is None:
        return None
    free = fetch(again(result, data, None), "Projecting without HIV")
    if free["population"].shape == result["population"].shape:
        return free
    return free.sel({dim: result[dim] for dim in ("sex", "age", "time", "period")})


def summary(
    result: xr.Dataset,
    year: float | None = None,
    ages: tuple[int, int] = ADULTS,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
) -> Summary:
    step, free = step_of(result, year), without_hiv(result, data, fetch)
    times, people = result.variables["time"].values, totals(result)
    count = Rounded(people[step], digits=3, whole=True)
    if people[step] >= 1e6:
        count = Rounded(people[step] / 1e6, digits=3, unit=" million")
    who = "people" if result.sizes["sex"] == 2 else "women and girls"
    headline = f"In {year_words(times[step])}, about {count} {who}"
    columns = {"Population": (people, "people")}
    if free is not None:
        columns["Without HIV"] = (totals(free), "people")
        if people[step]:
            change = 100 * (people[step] / totals(free)[step] - 1)
            headline += (
                f", {abs(change):.1f}% {'more' if change >= 0.05 else 'fewer'} than without HIV"
            )
    if has_epidemic(result):
        percent = percent_infected(result, ages, by_sex=False)
        columns[f"Infected at ages {ages[0]}-{ages[1]}"] = (percent / 100, "share")
        if not np.isnan(percent[step]):
            headline += f"; {percent[step]:.1f}% of those aged {ages[0]}-{ages[1]} are infected"
    rows = [Row(f"Population in {year_words(times[step])}", people[step], units="people")]
    rows += [
        Row(quantity, value, units=units, by="Year", group=f"{time:g}")
        for quantity, (values, units) in columns.items()
        for time, value in zip(times, values.tolist(), strict=True)
    ]
    attrs = getattr(carried(result) if data is None else data, "attrs", {})
    return Summary(headline, tidy(rows + _step_rows(result)), *_suppositions(result, attrs))


def _step_rows(result: xr.Dataset) -> list[Row]:
    times, sexes, expectancy = values_of(result, "time", "sex", "life_expectancy")
    steps = [f"{start:g}-{end:g}" for start, end in pairwise(times)]
    flows = list(_FLOWS) if has_epidemic(result) else ["births", "deaths", "migrants"]
    columns = {_FLOWS[name]: (totals(result, name), "people") for name in flows}
    for sex, years in zip(sexes, expectancy, strict=True):
        columns[f"Life expectancy, {PEOPLE[sex].lower()}"] = (years, "years")
    return [
        Row(quantity, value, units=units, by="Step", group=step)
        for quantity, (values, units) in columns.items()
        for step, value in zip(steps, values.tolist(), strict=True)
    ]


def _suppositions(result: xr.Dataset, attrs: dict[str, object]) -> tuple[list[str], list[str]]:
    """Return the assumptions and the notes."""
    start, held = result.variables["time"].values[0], attrs.get("hiv_free") == 1
    assumptions = [
        "Fertility, mortality and migration follow the given rates. The last ones carry on."
    ]
    notes = [f"Mortality from other causes stays as in {start:g}."] * held
    if has_epidemic(result):
        assumptions[:0] = [
            "The epidemic is a scenario, not an estimate.",
            "Nobody is treated, as before about 2005, so this is no forecast for today.",
        ]
        if held and start >= _AIDS_IN_UN_MORTALITY:
            notes.append("It may already include AIDS, which would then count twice.")
        notes.append("The model has no treatment.")
    return assumptions, notes
