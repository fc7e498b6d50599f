"""Tables of counts: a row for each cohort and period, or a column for each period."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from ..tables import Table, asking, one_row_each, unclear
from ..tables.headers import mentions
from ..tables.questions import Question, listed
from . import limits
from .cohorts import ONLY_COHORT, Cohorts, check_extent, gaps
from .columns import (
    BLANK,
    DESCRIPTION,
    TOO_FEW,
    UNIT,
    assembled,
    death_probs,
    efforts,
    periods_of,
)
from .row_order import periods_in_order

# A count this small may well be followed, or come after, a 0.
_FEW_BEFORE_A_ZERO, _FEW_AFTER_A_ZERO = 25, 5
_BLANK_REMEDY = "blank='zero' or blank='unobserved'"
Blank = Literal["zero", "unobserved"] | None
# It joins a cohort's name to its age band, and no label has it.
AND_AGE = "\x1f"


def cohort_of_rows(table: Table) -> tuple[Ints, list[str]]:
    """Return each row's cohort, and their names. Age bands, if read, are cohorts for now."""
    fields = [field for field in ("cohort", "birth_year") if field in table][:1]
    labels = [table.texts(field) for field in fields + ["age"] * ("age" in table)]
    if not labels:
        return np.zeros(len(table), np.int64), [ONLY_COHORT]
    rows, names = pd.factorize(labels[0] if len(labels) == 1 else labels[0] + AND_AGE + labels[1])
    return rows, list(names)


def one_row_a_cohort(table: Table, columns: dict[int, int]) -> Table:
    """Where no column of a wide table is called the cohort, its rows' labels name the cohorts."""
    if len(table) > 1 and not any(field in table for field in ("cohort", "birth_year", "age")):
        labels = [at for at in table.spare if at < min(columns.values())]
        if labels and not table.is_named("cohort"):
            table.name_rows("cohort", labels)
        elif not table.summed:
            table.require("cohort")
    problem = "this cohort is repeated. Give it one row."
    return one_row_each(table, [cohort_of_rows(table)[0]], None, problem)


def _counts(table: Table, key: str | int, blank: Blank, unit: float | None) -> Floats:
    """Return counts, with NaN for a period that was not observed."""
    if blank == "zero":
        table.read_empty_as_zero(key)
    if unit is None and key == "diagnoses" and "effort" in table:
        fractions = table.numbers(key, blank=np.nan) % 1 > 1e-9
        if 2 * fractions.sum() > len(table):
            problem = "this must be a whole number. If these are thousands, say so."
            table.refuse(fractions, key, asking(problem, "unit=1000", UNIT))
    most = limits.PEOPLE if unit is None else limits.PEOPLE / unit
    counts = table.numbers(key, blank=np.nan, low=0, high=most, whole=unit is None)
    counts = np.round(counts * (unit or 1))
    if blank is None:
        problem = "a dash is unclear. Write 0 for no diagnoses, or leave it empty if not observed."
        dashes = np.isnan(counts) & ~table.blank(key)
        table.refuse(dashes, key, asking(problem, _BLANK_REMEDY, BLANK))
    return counts


def from_long(table: Table, blank: Blank, unit: float | None) -> Cohorts:
    rows, names = cohort_of_rows(table)
    periods = periods_of(table) if "period" in table else periods_in_order(table, rows)
    counts = _counts(table, "diagnoses", blank, unit)
    if blank is None:
        problem = "a number is missing. Fill it in, or say what an empty cell means."
        table.refuse(table.empty("diagnoses"), "diagnoses", asking(problem, _BLANK_REMEDY, BLANK))
    order, after_gap = np.lexsort((periods, rows)), np.zeros(len(table), bool)
    after_gap[order[1:]] = (np.diff(rows[order]) == 0) & (np.diff(periods[order]) > 1)
    table.refuse(
        after_gap,
        "period",
        "the period before this one is missing. Add it, with 0 if nobody was diagnosed. Number "
        "periods that are longer than a year 1, 2, 3, ...",
    )
    first, span = periods.min(), int(np.ptp(periods)) + 1
    check_extent(table.name, len(names), span)
    diagnoses, deaths = np.full((2, len(names), span), np.nan)
    diagnoses[rows, periods - first] = counts
    deaths[rows, periods - first] = death_probs(table) if "death_prob" in table else 0
    observed = ~np.isnan(diagnoses)
    problem = "a number is missing between two periods that have one. Fill it in."
    table.refuse(gaps(observed)[rows, periods - first], "diagnoses", problem)
    _refuse_short(table, observed.sum(axis=1)[rows])
    if (unknown := np.isnan(counts)).any():
        spelt = listed([str(period) for period in np.unique(periods[unknown])], 5)
        table.warn(
            f"{table.place(unknown, 'diagnoses', quote=False)}: the number is not available, so "
            f"{spelt} is read as not observed there."
        )
    seen = np.flatnonzero(observed.any(axis=0))
    kept = slice(seen[0], seen[-1] + 1)
    cohorts = assembled(names, first, diagnoses, deaths)
    if "effort" in table:
        effort = np.zeros(observed.shape)
        effort[rows, periods - first] = _efforts(table, counts)
        cohorts = replace(cohorts, effort=effort)
    if "period_share" in table:
        cohorts = replace(cohorts, period_share=_period_shares(table, periods - first, span))
    return cohorts.part(slice(None), kept)


def _efforts(table: Table, counts: Floats) -> Floats:
    """Return the effort of each row, and 0 where its count is not known."""
    effort, observed = efforts(table), ~np.isnan(counts)
    problem = "the effort is missing. Fill it in, or leave the column out."
    table.refuse(np.isnan(effort) & observed, "effort", problem)
    problem = "there are diagnoses, so the effort must be above 0."
    table.refuse((effort == 0) & (counts > 0), "effort", problem)
    return np.where(observed, effort, 0)


def _period_shares(table: Table, columns: Ints, span: int) -> Floats:
    given = table.numbers("period_share", blank=1, percent=True, low=0, high=1)
    table.refuse(given == 0, "period_share", "this must be above 0.")
    shares = np.ones(span)
    shares[columns] = given
    problem = "all rows of a period must have the same share."
    table.refuse(shares[columns] != given, "period_share", problem)
    return shares


def from_wide(table: Table, columns: dict[int, int], blank: Blank, unit: float | None) -> Cohorts:
    first, span = min(columns), max(columns) - min(columns) + 1
    if missing := sorted(set(range(first, first + span)) - columns.keys()):
        raise InputError(
            f"{table.name}, header row: period {missing[0]} is missing. Add its column. Number "
            "periods that are longer than a year 1, 2, 3, ..."
        )
    # Dropping a column such as "2017 (provisional)" would pass for the end of the series.
    for at, header in table.others.items():
        near = {str(first - 1), str(first + span)} & set(re.findall(r"[1-9]\d*", header))
        if near and at not in columns.values():
            leave_out = {"Leave it out": {"columns": {header: None}}}
            raise unclear(
                f"{table.name}, header row: {header!r} may be a period. Head it with its number "
                "alone, or leave the column out.",
                f"columns={{{header!r}: None}}",
                Question(f"What should be done with “{header}”?", "columns", header, leave_out),
            )
    _, names = cohort_of_rows(table)
    check_extent(table.name, len(names), span)
    places = [columns[period] for period in sorted(columns)]
    diagnoses = np.column_stack([_counts(table, at, blank, unit) for at in places])
    for at, gap in zip(places, gaps(~np.isnan(diagnoses)).T, strict=True):
        problem = "this period is missing. Fill it in, with 0 if nobody was diagnosed."
        if blank is None:
            table.refuse(gap & table.empty(at), at, asking(problem, "blank='zero'", BLANK))
        table.refuse(gap, at, problem)
    empty = np.column_stack([table.empty(at) for at in places]) & (blank is None)
    lengths = (~np.isnan(diagnoses)).sum(axis=1)
    _refuse_short(table, lengths, bool(empty.any()))
    if (unsure := _may_be_zeros(diagnoses, empty)).any():
        problem = (
            f"{table.place(unsure, None)}: the empty cells are read as periods that were not "
            "observed. If they mean that nobody was diagnosed, the estimate is too high."
        )
        table.warn(asking(problem, _BLANK_REMEDY, BLANK))
    deaths = death_probs(table)[:, None] if "death_prob" in table else 0.0
    effort = _efforts(table, np.nansum(diagnoses, axis=1))[:, None] if "effort" in table else None
    for name in names:
        if len(names) > 1 and mentions(name, DESCRIPTION["effort"].doubtful):
            table.warn(
                f"The row {name!r} is read as diagnoses. If it is the effort, give the table a row "
                "for each period, and the effort a column."
            )
    return assembled(names, first, diagnoses, deaths, effort)


def _may_be_zeros(diagnoses: Floats, empty: Bools) -> Bools:
    """Return the cohorts whose empty cells all stand beside counts that are near enough to 0."""
    too_many_before = (diagnoses[:, :-1] > _FEW_BEFORE_A_ZERO) & empty[:, 1:]
    too_many_after = (diagnoses[:, 1:] > _FEW_AFTER_A_ZERO) & empty[:, :-1]
    return np.asarray(empty.any(axis=1) & ~(too_many_before | too_many_after).any(axis=1))


def _refuse_short(table: Table, lengths: Ints, has_empty_cells: bool = False) -> None:
    short = lengths < limits.FEWEST_PERIODS
    if has_empty_cells:
        table.refuse(short, None, asking(TOO_FEW, "blank='zero' if empty cells are 0", BLANK))
    table.unreadable(short, None, TOO_FEW)
