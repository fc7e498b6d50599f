"""A projection in words and as a table."""

import json
from functools import lru_cache
from itertools import pairwise

import numpy as np
import xarray as xr

from ... import ccmpp
from ...ccmpp.epidemic import settings
from ...ccmpp.states import TREATED, age_labels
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
INCIDENCE_IS_GIVEN = (
    "Incidence is an input, so treatment prevents no infections of adults in this model."
)
# This counts the treated although there are none, so the comparisons need no second kernel.
_NOBODY_TREATED = {"treatment": 0, "prophylaxis": 0}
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


def averted_words(count: float) -> str:
    if round(count) <= 0:
        return "Treatment has averted no deaths from AIDS"
    return f"Treatment has averted about {_in_round_numbers(count, 2)} deaths from AIDS"


def _in_round_numbers(people: float, digits: int) -> Rounded:
    if people >= 1e6:
        return Rounded(people / 1e6, digits=digits, unit=" million")
    return Rounded(people, digits=digits, whole=True)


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


def summary(
    result: xr.Dataset,
    year: float | None = None,
    ages: tuple[int, int] = ADULTS,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
    followed: xr.Dataset | None = None,
) -> Summary:
    """``followed`` has the published series that the epidemic was matched to, if it was."""
    step, free = step_of(result, year), without_hiv(result, data, fetch)
    times, people = result.variables["time"].values, totals(result)
    count = _in_round_numbers(people[step], 3)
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
    if is_treated(result):
        by_duration = result.variables["population"].values.sum(axis=(0, 1))
        columns["Living with HIV"] = (by_duration[1:].sum(axis=0), "people")
        columns["On treatment"] = (by_duration[-1], "people")
    if (untreated := without_treatment(result, data, fetch)) is not None:
        averted = deaths_averted(result, untreated)
        columns["Deaths averted so far"] = (averted, "people")
        rows.append(
            Row(f"Deaths averted by {year_words(times[step])}", averted[step], units="people")
        )
        headline += f". {averted_words(averted[step])}"
    rows += [
        Row(quantity, value, units=units, by="Year", group=f"{time:g}")
        for quantity, (values, units) in columns.items()
        for time, value in zip(times, values.tolist(), strict=True)
    ]
    attrs = getattr(carried(result) if data is None else data, "attrs", {})
    assumptions, notes = _suppositions(result, attrs)
    table = tidy(rows + _step_rows(result, ages) + _age_rows(result, step))
    return Summary(headline, table, assumptions, [*notes, followed_words(followed)])


def followed_words(followed: xr.Dataset | None) -> str:
    """Return the sentence that credits a published series."""
    if followed is None:
        return ""
    source = followed.attrs.get("credit") or f"the figures of {followed.attrs['source']}."
    return f"The trend is matched to {source}"


def _step_rows(result: xr.Dataset, ages: tuple[int, int]) -> list[Row]:
    times, sexes, expectancy = values_of(result, "time", "sex", "life_expectancy")
    steps = [f"{start:g}-{end:g}" for start, end in pairwise(times)]
    flows = list(_FLOWS) if has_epidemic(result) else ["births", "deaths", "migrants"]
    columns = {_FLOWS[name]: (totals(result, name), "people") for name in flows}
    if has_epidemic(result):
        rate = infection_rate(result, ages, by_sex=False)
        columns[f"Incidence at {ages[0]}-{ages[1]}"] = (rate, "per person-year")
    for sex, years in zip(sexes, expectancy, strict=True):
        columns[f"Life expectancy, {PEOPLE[sex].lower()}"] = (years, "years")
    return [
        Row(quantity, value, units=units, by="Step", group=step)
        for quantity, (values, units) in columns.items()
        for step, value in zip(steps, values.tolist(), strict=True)
    ]


def _age_rows(result: xr.Dataset, step: int) -> list[Row]:
    people, sexes, ages, times = values_of(result, "population", "sex", "age", "time")
    by, groups = f"Age in {year_words(times[step])}", age_labels(ages)
    return [
        Row(PEOPLE[sex], count, units="people", by=by, group=group)
        for sex, counts in zip(sexes, people[..., step].sum(axis=2).tolist(), strict=True)
        for group, count in zip(groups, counts, strict=True)
    ]


def mortality_words(hiv_free: object, start: float, with_epidemic: bool) -> str:
    """Return the sentence on a country's mortality, or nothing for other rates."""
    subject = "Mortality from other causes" if with_epidemic else "Mortality"
    if hiv_free == "improving":
        return f"{subject} follows the UN's long-term trend."
    if hiv_free == 0:
        return "Mortality is the UN's, which includes any deaths from AIDS."
    return f"{subject} stays as in {start:g}." if hiv_free == 1 else ""


def _suppositions(result: xr.Dataset, attrs: dict[str, object]) -> tuple[list[str], list[str]]:
    """Return the assumptions and the notes."""
    start, hiv_free = result.variables["time"].values[0], attrs.get("hiv_free")
    assumptions = [
        "Fertility, mortality and migration follow the given rates. The last ones carry on."
    ]
    notes = [mortality_words(hiv_free, start, has_epidemic(result))]
    closed = ["Migration is left out."] * (not result.attrs["migration"])
    if not has_epidemic(result):
        return assumptions, notes + closed
    if hiv_free == 1 and start >= _AIDS_IN_UN_MORTALITY:
        notes.append("It may already include AIDS, which would then count twice.")
    if start >= _AIDS_IN_UN_MORTALITY:
        notes.append(f"Nobody is taken to have HIV in {start:g}, when the projection starts.")
    treated = ["Nobody is treated, as before about 2005, so this is no forecast for today."]
    if is_treated(result):
        notes.append(INCIDENCE_IS_GIVEN)
        treated = [
            "Treatment goes first to those about to die. Deaths from AIDS, and so those averted, "
            "are the roughest of these numbers."
        ]
    return ["The epidemic is a scenario, not an estimate.", *treated, *assumptions], notes + closed
