"""The people at the start, and the people among whom deaths and births were counted."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...tables import asking
from ..columns import THOUSANDS
from .schedules import Schedule
from .series import Series

_ROUNDING_OF_PERCENTAGES = 0.35


def first_population(census: Schedule, start: float, unit_is_unstated: bool) -> Series:
    people = _people_in(census.during(start, start))
    if unit_is_unstated and _may_be_thousands(people):
        problem = f"The numbers in {census.table.name} have three decimals, and may be thousands."
        census.table.warn(asking(problem, "thousands=True or thousands=False", THOUSANDS))
    if (people.values % 1).any() and abs(people.values.sum() - 100) < _ROUNDING_OF_PERCENTAGES:
        census.table.warn(
            f"The numbers for {census.sex or 'female'}s in {census.table.name} add up to 100, so "
            "they look like percentages. Give numbers of people, or the sexes' shares are lost."
        )
    return people


def _people_in(schedule: Schedule) -> Series:
    """Return the population in each of a schedule's years."""
    schedule.check_from_birth()
    people = Series.of(schedule, "population", schedule.numbers("population"))
    missing = np.isnan(people.values)
    # Beside a life table's ages 0 and 1-4, the first row may hold all of 0-4.
    if schedule.ages[:3].tolist() == [0, 1, 5] and missing[:, 1].all():
        missing[:, 1] = people.values[:, 0] < people.values[:, 2] / 2
        people = replace(
            people, ages=np.delete(people.ages, 1), values=np.delete(people.values, 1, axis=1)
        )
    problem = "a number is missing. Write 0 for an empty group."
    schedule.refuse(schedule.rows[missing], "population", problem)
    return people


def counted_years(schedule: Schedule) -> Floats:
    """Return the years that have a population. A table may have rates alone for the others."""
    years = schedule.year[schedule.kept & schedule.own & ~schedule.table.blank("population")]
    return np.unique(years) if years.size else schedule.years[:1]


def rates_from_counts(events: Series, census: Schedule) -> Series:
    """Return events a person a year, and NaN where there is no one.

    The people are those of the events' own table, if it has them.
    """
    own = events.schedule
    assert own is not None
    counted = own if "population" in own.table else census
    counted = counted.keeping(np.isin(counted.year, counted_years(counted)))
    if own.is_dated:
        counted = counted.during(events.years[0], events.years[-1] + 1)
    people = _people_in(counted)
    if own.is_dated and counted.is_dated and not np.isin(events.years, people.years).all():
        own.table.warn(
            f"{own.table.name} has counts for years that have no population, so they are divided "
            "by that of the nearest years. If the population changes, give rates instead."
        )
    # Births stop at an age, and older women must not count among the last group's mothers.
    stop = people.ages[people.ages >= events.edges()[-1]][: int(events.field == "births")]
    youngest = people.ages[people.ages <= events.ages[0]][-1]
    events = replace(events, ages=np.append(youngest, events.ages[1:]))
    ages = np.intersect1d(events.ages, people.ages)
    exposed = people.summed(np.append(ages, stop)).at(events.years)[:, : len(ages)]
    events = events.summed(ages)
    rates = events.values / np.where(exposed > 0, exposed, np.nan) / (own.span or 1)
    return replace(events, values=rates)


def _may_be_thousands(people: Series) -> bool:
    """Return whether most figures have exactly three decimals, as whole people in thousands do."""
    in_people, in_tens = 1000 * people.values, 100 * people.values
    is_whole = np.abs(in_people - in_people.round()) < 1e-4
    return bool(is_whole.all() and np.mean(np.abs(in_tens - in_tens.round()) > 1e-4) > 0.5)
