"""Tables with a row for each person, counted by birth cohort and year of diagnosis."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arguments import check_whole
from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..tables import Table, asking, unclear
from . import limits
from .age_bands import birth_cohort, cohort_name
from .cohorts import Cohorts, check_extent
from .columns import BORN_BEFORE, TOO_FEW, assembled, efforts, possible_counts
from .counts import cohort_of_rows
from .part_years import PartYears, with_part_years

_BIRTH_YEARS_IN_A_COHORT = 5
_DAYS_IN_A_YEAR = 365.25


def from_people(
    table: Table, bins: Any, born_before: int | None, part_years: PartYears, dayfirst: bool | None
) -> Cohorts:
    """Count the rows, each of which is one person unless it has ``diagnoses``."""
    periods = _years(table, "period", "diagnosis_date", dayfirst)
    counts = np.ones(len(table), np.int64)
    if "diagnoses" in table:
        counts = table.integers("diagnoses", high=limits.PEOPLE)
    dates = _dates_of_diagnosis(table, periods, dayfirst)
    has_births = any(field in table for field in ("age", "birth_year", "date_of_birth"))
    if not has_births:
        table.note("Each row is one person.")
        rows, names = cohort_of_rows(table)
        cohorts = _counted(table, names, rows, periods, counts)
    elif "age" in table and not has_single_ages(table):
        cohorts = _from_bands(table, periods, counts, born_before, bins)
    else:
        born = _birth_years(table, periods, dates, dayfirst)
        cohorts = _from_births(table, born, periods, counts, bins, born_before)
    why = "Cohorts are made from years of birth" if has_births else "Each row is one person"
    for field in ["cohort"] * has_births + ["death_prob", "period_share"]:
        if field in table:
            table.warn(f"{why}; the column {field} is not used.")
    if "effort" in table:
        cohorts = _with_effort(table, cohorts, periods)
    return cohorts if dates is None else with_part_years(table, cohorts, dates, counts, part_years)


def has_single_ages(table: Table) -> bool:
    """Return whether the ages are whole years, and not bands or the first ages of bands."""
    first, last = table.age_groups("age")
    starts_bands = "diagnoses" in table and (np.diff(np.unique(first)) > 1).all()
    return bool((np.isnan(last) | (last == first)).all() and not starts_bands)


def _dates_of_diagnosis(table: Table, periods: Ints, dayfirst: bool | None) -> Any:
    """Return the dates, unless a column of years is used instead and they do not bear it out."""
    if "diagnosis_date" not in table:
        return None
    try:
        dates = table.dates("diagnosis_date", dayfirst=dayfirst)
    except InputError:
        return None
    return dates if (_year_of(dates) == periods).all() else None


def _birth_years(table: Table, periods: Ints, dates: Any, dayfirst: bool | None) -> Ints:
    if "age" not in table:
        born = _years(table, "birth_year", "date_of_birth", dayfirst)
        problem = "the diagnosis comes before the birth. Check both years."
        table.unreadable(periods < born, None, problem)
        return born
    ages = table.age_groups("age")[0]
    if dates is None:
        table.note("The year of birth is taken as the year of diagnosis less the age.")
        return periods - ages.astype(np.int64)
    table.note("Each person is taken to be diagnosed half-way between two birthdays.")
    return _year_of(dates - ((ages + 0.5) * _DAYS_IN_A_YEAR).astype("timedelta64[D]"))


def _from_births(
    table: Table, born: Ints, periods: Ints, counts: Ints, bins: Any, born_before: int | None
) -> Cohorts:
    if (
        "diagnoses" not in table
        and possible_counts(table)
        and not pd.MultiIndex.from_arrays([born, periods]).has_duplicates
    ):
        table.warn("Each row is read as one person. If rows hold counts, head them 'diagnoses'.")
    edges = _edges(born, _BIRTH_YEARS_IN_A_COHORT if bins is None else bins)
    wanted = np.ones(len(born), bool)
    if born_before is not None:
        edges, wanted = np.unique(np.minimum(edges, born_before)), born < born_before
        if not wanted.any():
            raise InputError(f"Nobody in {table.name} was born before {born_before}.")
        table.note(f"{counts[~wanted].sum():,} people born in {born_before} or later are left out.")
    inside = (born >= edges[0]) & (born < edges[-1])
    if not inside.any():
        raise InputError(f"Nobody in {table.name} was born from {edges[0]} to {edges[-1] - 1}.")
    if (outside := wanted & ~inside).any():
        table.warn(f"{counts[outside].sum():,} people born outside the bins are left out.")
    used, rows = np.unique(np.searchsorted(edges, born[inside], "right") - 1, return_inverse=True)
    if ((edges[used + 1] - 1).clip(max=born.max()) > periods.min()).any():
        problem = (
            f"Some cohorts were not yet born in {periods.min()}, but the method allows nobody to "
            "join later. Choose older cohorts."
        )
        table.warn(asking(problem, "born_before= or bins=", BORN_BEFORE))
    spans = zip(edges[used], edges[used + 1] - 1, strict=True)
    names = [f"{start}-{end}" if end > start else str(start) for start, end in spans]
    every_row = np.zeros(len(born), np.int64)
    every_row[inside] = rows
    return _counted(table, names, every_row, periods, counts * inside)


def _from_bands(
    table: Table, periods: Ints, counts: Ints, born_before: int | None, bins: Any
) -> Cohorts:
    if born_before is None or bins is not None:
        problem = (
            f"{table.name} gives ages in bands, which can be turned into one birth cohort only. "
            "Say before which year its people were born."
        )
        raise unclear(problem, "born_before=, such as 1965, and no bins", BORN_BEFORE)
    rows, names = pd.factorize(table.texts("age"))
    bands = _counted(table, list(names), rows, periods, counts)
    return birth_cohort(bands, born_before, cohort_name(born_before))


def _counted(table: Table, names: list[str], rows: Ints, periods: Ints, counts: Ints) -> Cohorts:
    first, span = periods.min(), int(np.ptp(periods)) + 1
    if span < limits.FEWEST_PERIODS:
        raise InputError(f"{table.name}: {TOO_FEW}")
    if empty := sorted(set(range(first, first + span)) - set(np.unique(periods).tolist())):
        table.warn(
            f"{len(empty)} of the years from {first} to {first + span - 1} have no rows, the first "
            f"being {empty[0]}. They are read as years with no diagnoses."
        )
    check_extent(table.name, len(names), span)
    diagnoses = np.bincount(rows * span + periods - first, counts, len(names) * span)
    return assembled(names, first, diagnoses.reshape(-1, span).astype(float), 0.0)


def _with_effort(table: Table, cohorts: Cohorts, periods: Ints) -> Cohorts:
    given, columns = efforts(table), periods - cohorts.periods[0]
    by_year: Floats = np.full(len(cohorts.periods), np.nan)
    by_year[columns] = given
    if np.isnan(by_year).any() or (by_year[columns] != given).any():
        table.warn(
            f"The column {table.header('effort')!r} is not used, because it does not give one "
            "effort for each year. Put each year's total effort on all its rows."
        )
        return cohorts
    return replace(cohorts, effort=cohorts.observed * by_year)


def _years(table: Table, year: str, date: str, dayfirst: bool | None) -> Ints:
    if year in table:
        span: Any = "start" if year == "period" else "refuse"
        years = table.years(year, span=span, low=1800, high=limits.LAST_PERIOD, whole=True)
        return years.astype(np.int64)
    dates = table.dates(date, dayfirst=dayfirst)
    table.unreadable(np.isnat(dates), date, "a date is missing. Fill it in, or remove the row.")
    return _year_of(dates)


def _year_of(dates: Any) -> Ints:
    return dates.astype("datetime64[Y]").astype(np.int64) + 1970


def _edges(born: Ints, bins: Any) -> Ints:
    if isinstance(bins, str) and re.fullmatch(r"[\s,;]*(\d+[\s,;]+)*\d+[\s,;]*", bins):
        numbers = [int(number) for number in re.findall(r"\d+", bins)]
        bins = numbers if len(numbers) > 1 else numbers[0]
    if np.ndim(bins) == 0:
        width = check_whole("bins", bins, 1, 200)
        return np.arange(born.min() // width, born.max() // width + 2) * width
    edges = np.array([check_whole("An edge of bins", edge, 0, limits.LAST_PERIOD) for edge in bins])
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise InputError("bins must be a width, or rising years such as [1940, 1955, 1965].")
    return edges
