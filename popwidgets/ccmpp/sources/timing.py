"""The year in which a projection starts, and the years of rates that it follows."""

import numpy as np

from ...core.arguments import check_number
from ...core.errors import InputError
from ...tables import asking, unclear
from .. import columns
from .files import Tables
from .population import counted_years
from .schedules import Schedule, Schedules

_FAR_FROM_THE_START = 5


def from_start(tables: Tables, year: float | None, end: float | None) -> tuple[float, Tables]:
    """Return the start, and the tables without the years of rates that are not needed."""
    vital = [*tables.mortality.values(), *tables.fertility.values()]
    start = _start(tables.population["female"], vital, year)
    if end is not None and check_number("end", end, 0, 9999) <= start:
        raise InputError(f"end must be after the start, {start:g}, not {end:g}.")
    until = _end_of_rates(vital, start) if end is None else end
    return start, tables._replace(
        mortality=_during(tables.mortality, start, until),
        fertility=_during(tables.fertility, start, until),
        total_fertility=_during(tables.total_fertility, start, end or np.inf),
        migration=_during(tables.migration, start, end or np.inf),
    )


def _start(census: Schedule, rates: list[Schedule], year: float | None) -> float:
    name, counted = census.table.name, counted_years(census)
    first_rates = max((each.years[0] for each in rates if each.is_dated), default=0.0)
    if year is not None:
        year = float(check_number("year", year, 0, 9999))
        if census.is_dated and year not in counted:
            nearest = counted[np.abs(counted - year).argmin()]
            problem = f"{name} has no population for {year:g}. Its nearest year is {nearest:g}."
            raise unclear(problem, f"year={nearest:g}", columns.YEAR)
    elif not census.is_dated:
        year = float(first_rates)
        if any(len(each.years) > 1 for each in rates):
            problem = f"{name} has no year, so it is taken to be of {year:g}, when the rates begin."
            census.table.warn(asking(problem, "year= for another", columns.YEAR))
    else:
        year = float(counted[(counted >= first_rates).argmax()])
        if len(counted) > 1 and all(each.table is not census.table for each in rates):
            problem = f"{name} has several years, and the projection starts in {year:g}."
            census.table.warn(asking(problem, "year= to choose the start", columns.YEAR))
    if len(counted) > 1:
        census.table.note(f"Only the population of {year:g} is used.")
    return year


def _end_of_rates(rates: list[Schedule], start: float) -> float:
    """Return the year before which there are both mortality and fertility."""
    dated = [each for each in rates if each.is_dated]
    ends = [
        max(each.years[-1] if len(each.years) > 1 else start, start) + (each.span or 1)
        for each in dated
    ]
    end = min(ends, default=np.inf)
    for each in dated:
        if len(each.years) > 1 and each.years[-1] >= end:
            problem = (
                f"{each.table.name} goes on to {each.years[-1]:g}, but its years after {end - 1:g} "
                f"are not used, since {dated[np.argmin(ends)].table.name} has no later rates."
            )
            python = f"end={each.years[-1] + 1:g} to use them, or end={end:g} to leave them out"
            each.table.warn(asking(problem, python, columns.END))
    return end


def _during(schedules: Schedules, start: float, end: float) -> Schedules:
    for each in schedules.values():
        nearest = np.clip(start, each.years[0], each.years[-1])
        if each.is_dated and abs(nearest - start) > _FAR_FROM_THE_START:
            each.table.warn(
                f"The projection starts in {start:g}, but the nearest year in {each.table.name} is "
                f"{nearest:g}. Check that the files belong together."
            )
    return {sex: each.during(start, end) for sex, each in schedules.items()}
