"""The years lived in each age group, from whichever measure of mortality a table has."""

import re
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...tables import Table
from ..mortality import ends_closed, rates_from_risks, years_lived
from .population import rates_from_counts
from .schedules import Schedule
from .series import Series

MEASURES = ("Lx", "mx", "qx", "deaths")
LIFE_EXPECTANCIES = (20, 95)
"""A life expectancy outside these is more likely to be a slip than true."""
_VERY_OLD = 85  # From here on a rate may rest on a handful of people, or on none.
_HIGHEST_RATE_AT_80 = 0.22
_NAMES_RISKS = re.compile("qx", re.IGNORECASE)


def years_lived_in(schedule: Schedule, census: Schedule) -> Series:
    """Return Lx for one birth. ``census`` serves a table of deaths that has no population."""
    table = schedule.table
    schedule.check_from_birth()
    present = [name for name in MEASURES if name in table]
    named = [name for name in present if table.is_named(name)]
    if "Lx" in present and _holds_survivors(table):
        present = [*present[1:], "Lx"]
    field = (named or present)[0]
    values = schedule.numbers(field)
    given = _up_to_last_figure(Series.of(schedule, field, values))
    if field == "mx" and not named and _holds_risks(given, table):
        return _from_risks(given)
    if field == "deaths":
        return _from_rates(_up_to_last_figure(rates_from_counts(given, census)))
    if field == "Lx":
        return _from_survivors(given) if _holds_survivors(table) else _for_one_birth(given)
    if (given.values[:, given.ages < (_VERY_OLD if field == "mx" else np.inf)] > 1).any():
        return _in_another_unit(given, schedule, census)
    return _from_rates(given) if field == "mx" else _from_risks(given)


def _holds_survivors(table: Table) -> bool:
    """Return whether the column taken for Lx is lx, which starts at exactly 1, 1,000 or 100,000."""
    header = table.header("Lx")
    if header.endswith("Lx") or (table.is_named("Lx") and not header.endswith("lx")):
        return False
    first = table.numbers("Lx", blank=np.nan)[table.age_groups("age")[0] == 0]
    return bool(first.size and np.isin(first, 10.0 ** np.arange(8)).all())


def _holds_risks(given: Series, table: Table) -> bool:
    """Return whether figures that are headed only by a sex or a year are qx, and not mx."""
    if not table.stacked or table.header("mx") != "mx" or (given.values > 1).any():
        return False
    if _NAMES_RISKS.search(table.name) or (given.values[:, -1] == 1).all():
        why = "its name" if _NAMES_RISKS.search(table.name) else "its last figure, which is 1"
        table.note(f"By {why}, its figures are taken to be risks of dying, qx.")
        return True
    # Over a single year of age the two hardly differ.
    at_80 = given.values[:, :-1][:, (given.ages[:-1] == 80) & (np.diff(given.ages) > 1)]
    if at_80.size and (at_80 > _HIGHEST_RATE_AT_80).all() and "mx" not in table.name.lower():
        table.warn(
            f"The figures in {table.name} are read as deaths a person a year, but they are high "
            "enough to be risks of dying within each age group. If they are, put 'qx' in the "
            "headers or in the file's name."
        )
    return False


def _up_to_last_figure(series: Series) -> Series:
    """Close the table where its figures end, since the oldest ages may have no one left."""
    missing = np.isnan(series.values)
    if (early := missing & (series.ages < _VERY_OLD)).any():
        at, age = np.argwhere(early)[0]
        problem = "a number is missing, or there is no one of this age. Fill it in."
        series.refuse(series.years[at], (series.ages[age], series.ages[age] + 1), problem)
    return _first_groups(series, int(np.append(missing.any(axis=0), True).argmax()))


def _first_groups(series: Series, groups: int) -> Series:
    return replace(series, ages=series.ages[:groups], values=series.values[:, :groups])


def _for_one_birth(lived: Series) -> Series:
    youngest = lived.values[:, :1] / lived.ages[1]
    radix = 10 ** np.ceil(np.log10(np.where(youngest > 0, youngest, 1)) - 1e-9)
    if (low := youngest / radix < 0.4).any():
        lived.refuse(
            lived.years[low.argmax()],
            (0, 1),
            f"this should be a little under {lived.ages[1]:g} times a radix such as 1 or 100,000. "
            "More would put survivorship above 1. Give the years lived, Lx, and not the "
            "survivors, lx.",
        )
    assert lived.schedule is not None
    may_be_cut = 50 <= lived.ages[-1] < _VERY_OLD and not np.isinf(lived.schedule.end)
    if may_be_cut and ends_closed(lived.values, lived.ages):
        lived.schedule.table.warn(_not_open(lived, "short"))
    return replace(lived, values=lived.values / radix)


def _from_rates(rates: Series) -> Series:
    while rates.ages[-1] > _VERY_OLD and not rates.values[:, -1].all():
        rates = _first_groups(rates, len(rates.ages) - 1)
    last, oldest = rates.values[:, -1], rates.ages[-1]
    if not last.all():
        problem = "the last age group needs a death rate above 0, or its people would never die."
        rates.refuse(rates.years[last.argmin()], (oldest, np.inf), problem)
    lives_too_long = (last > rates.values[:, -2]) & (oldest + 1 / last > 100)
    if rates.schedule and oldest < _VERY_OLD and lives_too_long.any():
        rates.schedule.table.warn(_not_open(rates, "long"))
    return replace(rates, values=years_lived(rates.values, rates.ages))


def _from_risks(risks: Series) -> Series:
    all_die = (risks.values[:, 1:-1] >= 1).any(axis=0)
    risks = _first_groups(risks, 2 + int(np.append(all_die, True).argmax()))
    rates = rates_from_risks(risks.values[:, :-1], risks.ages)
    return replace(risks, values=years_lived(rates, risks.ages))


def _from_survivors(alive: Series) -> Series:
    now, later = alive.values[:, :-1], alive.values[:, 1:]
    if (rising := later > now).any():
        at, age = np.argwhere(rising)[0]
        problem = "there are more survivors than at the age before. Look for a mistyped figure."
        alive.refuse(alive.years[at], (alive.ages[age + 1], alive.ages[age + 1] + 1), problem)
    assert alive.schedule is not None
    alive.schedule.table.note("The life table is made from the survivors, lx.")
    risks = 1 - np.divide(later, now, out=np.zeros(now.shape), where=now > 0)
    return _from_risks(replace(alive, values=np.column_stack([risks, np.ones(len(risks))])))


def _in_another_unit(given: Series, schedule: Schedule, census: Schedule) -> Series:
    """Return Lx by the one reading of figures above 1 that gives a likely life expectancy."""
    readings = {}
    below_100 = given.values[:, given.ages < 100]
    # Rates go on rising with age, where numbers of deaths fall again.
    if (2 * below_100[:, -1] >= below_100.max(axis=1)).all():
        for base in (1000, 100_000):
            if below_100.max() <= base:
                readings[f"per {base:,}"] = replace(given, values=given.values / base)
    convert = _from_rates if given.field == "mx" else _from_risks
    # Under a header that is only a sex or a year, nothing says that the figures are rates.
    if given.field == "mx" and schedule.table.stacked:
        readings["numbers of deaths"] = _up_to_last_figure(rates_from_counts(given, census))
    low, high = LIFE_EXPECTANCIES
    likely = [
        unit
        for unit, figures in readings.items()
        if figures.values[:, figures.ages <= _VERY_OLD][:, -1].all()
        and low < _life_expectancy(convert(replace(figures, schedule=None)).values) < high
    ]
    if len(likely) != 1:
        schedule.refuse(
            schedule.rows[:, : len(given.ages)][given.values > 1],
            given.field,
            "this looks like deaths per 1,000 or per 100,000. Give the figure for one person, or "
            "put the unit in the header, as in 'mx (per 1,000)'.",
        )
    schedule.table.warn(
        f"The mortality in {schedule.table.name} is read as {likely[0]}, since only that gives a "
        "likely life expectancy. To confirm it, use a header such as 'mx (per 1,000)' or 'deaths'."
    )
    return convert(readings[likely[0]])


def _life_expectancy(lived: Floats) -> float:
    return float(np.median(lived.sum(axis=1)))


def _not_open(series: Series, length: str) -> str:
    assert series.schedule is not None
    return (
        f"The last row of {series.schedule.table.name} must cover everyone aged "
        f"{series.ages[-1]:g} or more, but its figure looks like that of one more age group. Lives "
        f"then come out too {length}. Add the older ages, or give the figure for them all."
    )
