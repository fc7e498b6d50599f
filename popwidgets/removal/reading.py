"""The forms in which diagnoses arrive: long, wide, or a row a person."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import xarray as xr

from ..core.arguments import check_choice, check_number, check_whole
from ..core.errors import InputError
from ..tables import ReadOptions, Source, Table, asking, one_row_each, read_table, reader, unclear
from ..tables.headers import column_question
from ..tables.questions import UnclearError, question_of
from ..tables.subtotals import subtotal_warnings
from . import limits
from .age_bands import AGE_BAND_REMEDY, age_band_warnings, birth_cohort, cohort_name
from .cohorts import Cohorts, check_effort
from .columns import (
    BLANK,
    BORN_BEFORE,
    DESCRIPTION,
    PART_YEARS,
    period_columns,
    periods_of,
    possible_counts,
)
from .counts import AND_AGE, Blank, cohort_of_rows, from_long, from_wide, one_row_a_cohort
from .line_lists import from_people, has_single_ages
from .merging import stacked
from .mortality import apply_mortality
from .part_years import PartYears

_TOO_MANY_FOR_CHANCE = 50


@reader(DESCRIPTION)
def read(
    source: Source,
    *,
    death_prob: Any = None,
    life_table: Source | None = None,
    birth_years: Mapping[str, Any] | str | None = None,
    floor: float = 0.0,
    bins: int | Sequence[int] | str | None = None,
    born_before: int | None = None,
    part_years: PartYears = None,
    blank: Blank = None,
    unit: float | None = None,
    dayfirst: bool | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Read the diagnoses of one series or of several cohorts.

    Parameters
    ----------
    source
        A table in one of three forms: ``cohort, period, diagnoses``; a row for each cohort and a
        column for each period; or a row for each person, with ``diagnosis_year`` and any
        ``birth_year`` or ``age``. Dates may stand for years.
        The first two need no ``cohort`` for one series, and may have a ``death_prob``. The first
        may have an ``effort``, and then needs no ``period``. Name a column of tests as the effort
        with ``columns={"effort": "Tests"}``.
    death_prob, life_table, birth_years, floor
        As in `with_mortality`. They replace the table's own ``death_prob``.
    bins
        How years of birth are joined into cohorts: a width, or edges such as
        ``[1940, 1955, 1965]`` for 1940-1954 and 1955-1964. By default, 5 for a row a person.
        Either may be written as text.
    born_before
        Keeps only people born before this year. Diagnoses by year and age band become one birth
        cohort.
    part_years
        What to do if the dates of diagnosis start or end within a year: ``"drop"`` that year, give
        it its ``"share"`` of a year, or take it as ``"whole"``. By default it is dropped, with a
        warning.
    unit
        How many each count stands for, such as 1000 for counts in thousands.
    blank
        What an empty cell or a dash among the diagnoses means: ``"zero"``, or ``"unobserved"``
        for a period before or after those in which its cohort was observed.
    dayfirst
        Settles dates such as 03/04/1961, where the column as a whole does not.
    **options
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``sheet``, ``encoding`` and
        ``decimal``, as for every reader.

    Returns
    -------
    xarray.Dataset
        ``diagnoses`` and ``death_prob`` by ``cohort`` and ``period``, NaN where a cohort was not
        observed. If no death probability is given, it is 0. Also any ``effort``, and the
        ``period_share`` if a period is covered only in part.

    Examples
    --------
    >>> import popwidgets as pw
    >>> table = "year,diagnoses,tests\\n2021,90,1000\\n2022,80,1100\\n2023,68,1200\\n"
    >>> pw.removal.read(table, columns={"effort": "tests"})["effort"].values.tolist()
    [[1000.0, 1100.0, 1200.0]]
    """
    if blank is not None:
        check_choice("blank", blank, list(BLANK.choices.values()))
    if born_before is not None:
        born_before = check_whole("born_before", born_before, 1800, limits.LAST_PERIOD)
    if part_years is not None:
        check_choice("part_years", part_years, list(PART_YEARS.choices.values()))
    unit = None if unit is None else check_number("unit", unit, 1, limits.PEOPLE)
    table = read_table(source, DESCRIPTION, **options)
    table.unit_is_stated = unit is not None
    if part_years is not None and "diagnosis_date" not in table:
        raise InputError(f"part_years needs dates of diagnosis, which {table.name} lacks.")
    if _lists_people(table, grouped=bins is not None or born_before is not None):
        if unit is not None:
            raise InputError("unit is for a table of counts by cohort or by age band.")
        cohorts = from_people(table, bins, born_before, part_years, dayfirst)
    elif bins is not None:
        raise unclear(
            f"Cohorts by year of birth need a period, and years of birth or ages in whole years, "
            f"which {table.name} lacks. Age bands can be turned into one birth cohort instead.",
            "no bins, and born_before= for age bands",
        )
    else:
        table, cohorts = _from_counts(table, blank, unit, by_age=born_before is not None)
        if born_before is not None:
            cohorts = _birth_cohorts(table, cohorts, born_before)
    _refuse_sums(table, cohorts)
    for warning in subtotal_warnings(cohorts.diagnoses, cohorts.names):
        table.warn(warning)
    check_effort(cohorts)
    for warning in age_band_warnings(cohorts.names):
        table.warn(asking(warning, AGE_BAND_REMEDY, BORN_BEFORE))
    cohorts = apply_mortality(cohorts, death_prob, life_table, birth_years, floor=floor)
    table.note(
        f"That makes {cohorts.diagnoses.sum():,.0f} diagnoses in {len(cohorts.periods)} periods."
    )
    return cohorts.labelled(table.finish())


def _lists_people(table: Table, grouped: bool) -> bool:
    """Return whether the rows are to be counted by year of birth, which an age may give."""
    if "period" not in table and "diagnosis_date" not in table:
        return False
    if "birth_year" in table or "date_of_birth" in table:
        table.release("age")
        return grouped or "diagnoses" not in table
    if "age" not in table:
        return not grouped and _lists_people_without_births(table)
    if table.find("age", "columns") in table.summed:
        return False
    if "diagnoses" in table:
        return grouped and ("period" not in table or has_single_ages(table))
    if "diagnosis_date" not in table and not table.is_named("diagnoses"):
        _ask_about_counts(table)
    return True


def _lists_people_without_births(table: Table) -> bool:
    if "diagnoses" in table or table.summed:
        return False
    if table.is_named("diagnoses"):
        return True
    # One row for each year is a table of counts, whose column has not been found.
    if "diagnosis_date" not in table and len(set(table.texts("period"))) == len(table):
        return False
    _ask_about_counts(table)
    return True


def _ask_about_counts(table: Table) -> None:
    """Refuse to count rows as people while another column may hold the counts."""
    if numeric := possible_counts(table):
        raise unclear(
            f"{table.name} has no column for 'diagnoses'. Say which one holds them, or that each "
            "row is one person.",
            f"columns={{'diagnoses': {numeric[0]!r}}}, or columns={{'diagnoses': None}}",
            column_question(DESCRIPTION["diagnoses"], numeric, optional=True),
        )


def _from_counts(
    table: Table, blank: Blank, unit: float | None, by_age: bool
) -> tuple[Table, Cohorts]:
    """Return the table with its rows added up as asked, and its cohorts or age bands."""
    has_ages = "age" in table and table.find("age", "columns") not in table.summed
    if not (has_ages and by_age):
        table.release("age")
    dated = "period" in table or "diagnosis_date" in table
    if not dated and (columns := period_columns(table)):
        table = one_row_a_cohort(table, columns)
        return table, from_wide(table, columns, blank, unit)
    if dated or table.summed or "effort" not in table:
        otherwise = "a column for each period, or a row for each person who was diagnosed"
        table.require("period", "diagnoses", otherwise=otherwise)
        table = _one_row_a_period(table, has_unused_ages=has_ages and not by_age)
    table.require("diagnoses")
    return table, from_long(table, blank, unit)


def _one_row_a_period(table: Table, has_unused_ages: bool) -> Table:
    """Add rows up as asked. Where ages may be what repeats a period, offer a birth cohort too."""
    problem = "this period is repeated. Give it one row in each cohort."
    problem += " Age bands can be turned into a birth cohort." * has_unused_ages
    keys = [cohort_of_rows(table)[0], periods_of(table)]
    try:
        return one_row_each(table, keys, "period", problem, split="cohort")
    except UnclearError as error:
        if has_unused_ages and any(question.option != "invalid" for question in error.questions):
            error.args = (f"{error} For a birth cohort, give {AGE_BAND_REMEDY}.",)
            error.questions += (question_of(BORN_BEFORE),)
        raise


def _birth_cohorts(table: Table, bands: Cohorts, year: int) -> Cohorts:
    """Return those born before a year: one cohort, or one for each that the table names."""
    if "age" not in table and "cohort" not in table:
        table.require("age", otherwise="years of birth, to make a birth cohort")
    table.age_groups("age" if "age" in table else "cohort")  # It names any label that is no age.
    groups: dict[str, dict[int, str]] = {}
    for row, name in enumerate(bands.names):
        group, _, band = name.rpartition(AND_AGE)
        groups.setdefault(group or cohort_name(year), {})[row] = band
    table.note(f"The age bands are turned into the people born before {year}.")
    return stacked(
        [
            birth_cohort(
                replace(bands.part(list(rows), slice(None)), names=list(rows.values())), year, name
            )
            for name, rows in groups.items()
        ]
    )


def _refuse_sums(table: Table, cohorts: Cohorts) -> None:
    """A row of totals under a label that we do not know would double the answer."""
    overall = cohorts.diagnoses.sum(axis=0)
    sums = (2 * cohorts.diagnoses == overall).all(axis=1)
    if (
        cohorts.diagnoses.any(axis=1).sum() > 2
        and sums.any()
        and overall.sum() > _TOO_MANY_FOR_CHANCE
    ):
        raise InputError(
            f"{table.name}: the cohort {cohorts.names[sums.argmax()]!r} is the sum of the others. "
            "Remove it, or label it 'Total'."
        )
