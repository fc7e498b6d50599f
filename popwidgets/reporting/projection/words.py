"""A projection in words and as a table."""

from itertools import pairwise

import numpy as np
import xarray as xr

from ...ccmpp.states import ADULTS, age_labels
from ...core.inputs import carried
from ..answers import Summary
from ..calls import Fetch, compute_now
from ..labels import values_of
from ..tables import Row, tidy
from ..text import PEOPLE, Rounded, is_year
from .published import followed_words
from .quantities import (
    deaths_averted,
    has_epidemic,
    infection_rate,
    is_treated,
    percent_infected,
    step_of,
    totals,
    without_hiv,
    without_treatment,
)

INCIDENCE_IS_GIVEN = (
    "Incidence is an input, so treatment prevents no infections of adults in this model."
)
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


def averted_words(count: float) -> str:
    if round(count) <= 0:
        return "Treatment has averted no deaths from AIDS"
    return f"Treatment has averted about {_in_round_numbers(count, 2)} deaths from AIDS"


def _in_round_numbers(people: float, digits: int) -> Rounded:
    if people >= 1e6:
        return Rounded(people / 1e6, digits=digits, unit=" million")
    return Rounded(people, digits=digits, whole=True)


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
        "Fertility, mortality and migration follow the given rates. After the last given year, the "
        "rates stay as they are."
    ]
    notes = [mortality_words(hiv_free, start, has_epidemic(result))]
    notes.append("The data give no year, so time starts at 0." * (not start))
    closed = ["Migration is left out."] * (not result.attrs["migration"])
    if not has_epidemic(result):
        return assumptions, notes + closed
    if hiv_free == 1 and start >= _AIDS_IN_UN_MORTALITY:
        notes.append("That mortality may already include AIDS, which would then count twice.")
    if start >= _AIDS_IN_UN_MORTALITY:
        notes.append(f"Nobody is taken to have HIV in {start:g}, when the projection starts.")
    treated = ["Nobody is treated, as before about 2005, so this is no forecast for today."]
    if is_treated(result):
        notes.append(INCIDENCE_IS_GIVEN)
        treated = [
            "Treatment goes first to those about to die. Deaths from AIDS, and so those averted, "
            "are the least certain of these numbers."
        ]
    return ["The epidemic is a scenario, not an estimate.", *treated, *assumptions], notes + closed
