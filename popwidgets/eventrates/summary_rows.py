"""Tables with a first period, a last period and a total in each row."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..tables import Question, Table, asking
from ..tables.headers import mentions
from . import limits
from .answers import People, clear_unknown, question_codes, read_periods, refuse_strays
from .columns import BLANK, WEIGHT_WORDS
from .histories import faults
from .survey import Survey
from .survey_reading import SurveyColumns
from .windows import question_unused_windows, settle_windows

Blank = Literal["zero", "unknown"] | None

_BLANK_IN_PYTHON = "blank='zero', or blank='unknown' to leave these people out"
_OTHER_FORM = "a row for each event, with the person and the date or period"
_AT_LEAST = re.compile(r"\d+\s*(\+|or more)|(>=?|≥|more than|over)\s*\d+", re.IGNORECASE)


def from_summaries(columns: SurveyColumns, span: Ints | None, blank: Blank) -> People:
    table, codes = columns.table, columns.codes
    table.require("first", "last", "total", otherwise=_OTHER_FORM)
    undated = clear_unknown(table, "first", codes) | clear_unknown(table, "last", codes)
    first, last = read_periods(table, "first", "last")
    # A year of 0 may stand for "unknown", but a total of 0 is a count.
    untold = clear_unknown(table, "total", [c for c in codes or () if c not in (0, "0")])
    table.refuse(
        table.holds("total", lambda cell: isinstance(cell, str) and _AT_LEAST.fullmatch(cell)),
        "total",
        "this gives only the least number of events. Leaving these people out would make the "
        "rates too low. Write a likely number in its place, and try a higher one too.",
    )
    total = table.numbers("total", blank=np.nan, low=0, high=limits.EVENTS_OF_A_PERSON, whole=True)
    never = (total == 0) & (first == 0) & (last == 0)
    first[never] = last[never] = np.nan
    silent = np.isnan(first) & np.isnan(last) & np.isnan(total)
    empty = silent & ~untold & ~undated
    if blank == "zero":
        total[empty], silent = 0, silent & ~empty
    elif blank is None and not (total == 0).any():
        # A survey skips these questions for people without events, so they must not be dropped.
        problem = "a number is missing, and so are both periods. If there were no events, write 0."
        table.refuse(empty, "total", asking(problem, _BLANK_IN_PYTHON, BLANK))
    missing = np.isnan(total) & ~untold & ~silent
    table.unreadable(missing, "total", "a number is missing. Fill it in, or write “unknown”.")
    refuse_strays(table, {"first": first, "last": last}, codes)
    for field, values in (("first", first), ("last", last), ("total", total)):
        question_codes(table, field, values, codes)
    windows = {field: columns.times(field) for field in ("entry", "exit") if columns.uses(field)}
    survey = Survey(dict([*windows.items(), *columns.design_and_covariates().items()]))
    survey = settle_windows(table, survey, first, last)
    frequency = _frequency(columns, pd.DataFrame(np.column_stack([first, last, total])), survey)
    if silent.any():
        problem = (
            f"{table.place(silent, None)}: neither the events nor their number is known, so these "
            "people are left out. If they had no events, the rates are too high: write 0."
        )
        is_open = blank is None and empty.any()
        table.warn(asking(problem, _BLANK_IN_PYTHON, BLANK) if is_open else problem)
        total[silent], frequency[silent] = 0, 0
    if np.isnan(total).any():
        total = _with_typical_totals(table, first, last, total, frequency)
    for fault in faults(first, last, total, span, survey):
        table.unreadable(*fault)
    if "person" in table:
        repeated = pd.Index(table.texts("person", blank="")).duplicated() & ~table.blank("person")
        if repeated.any():
            table.warn(
                f"{repeated.sum():,} rows repeat an earlier identifier. Each row is counted as "
                "another person."
            )
    found = People(first, last, total.astype(np.int64), frequency, survey)
    question_unused_windows(columns, found, np.arange(len(table)))
    return found


def _frequency(columns: SurveyColumns, histories: pd.DataFrame, survey: Survey) -> Ints:
    table = columns.table
    if not columns.uses("frequency"):
        if table.unused and "person" not in table and not (survey or histories.duplicated().any()):
            table.warn(
                "Each row is read as one person, although no two are alike. If a column counts "
                "the people, head it 'frequency'."
            )
        return np.ones(len(table), np.int64)
    header, values = table.header("frequency"), table.numbers("frequency", low=0)
    choices = {"Survey weights": {"columns": {"weight": header, "frequency": None}}}
    question = Question(f"What does the column “{header}” hold?", "columns", "weight", choices)
    python = f"columns={{'weight': {header!r}, 'frequency': None}}"
    remedy = "If these are survey weights, read them as weights."
    if (np.abs(values - values.round()) > 1e-9).mean() > 0.2:
        problem = f"a number of people must be a whole number. {remedy}"
        table.refuse(values % 1 > 0, "frequency", asking(problem, python, question))
    # Counted people include rare histories with one or two each, and few rows repeat a history.
    none_rare = np.mean(values[values > 0] <= 2) < 0.02 if values.any() else False
    one_a_row = "person" in table or histories.duplicated().mean() > 0.3
    if "weight" not in survey and (mentions(header, WEIGHT_WORDS) or (none_rare and one_a_row)):
        problem = (
            f"The column {header!r} is read as numbers of people, but it looks like survey "
            f"weights. The intervals would then be far too narrow. {remedy}"
        )
        table.warn(asking(problem, python, question))
    return table.integers("frequency", high=limits.PEOPLE)


def _with_typical_totals(
    table: Table, first: Floats, last: Floats, total: Floats, frequency: Ints
) -> Floats:
    """Give an unknown total the mean of those whose first and last periods are as far apart."""
    unknown: Bools = np.isnan(total)
    apart = np.nan_to_num(np.abs(last - first) + 1).astype(np.int64)  # 0 if an end is unknown.
    donors = frequency * (total > 0)
    if not donors.any():
        table.refuse(unknown, "total", "no total of those with events is known. Fill some in.")
    events, people = np.bincount(apart, donors * np.nan_to_num(total)), np.bincount(apart, donors)
    typical = np.where(people > 0, events / np.maximum(people, 1), events.sum() / people.sum())
    # Rounding a running sum keeps the mean, which rounding each would not.
    rows = np.flatnonzero(unknown)[np.argsort(apart[unknown], kind="stable")]
    filled = total.copy()
    filled[rows] = np.diff(np.floor(np.cumsum(typical[apart[rows]]) + 0.5), prepend=0)
    filled[rows] = np.maximum(filled[rows], 1 + (apart[rows] > 1))
    table.warn(
        f"The total is unknown for {int(frequency @ unknown):,} people with events. They are given "
        "the mean total of others whose first and last periods are as far apart. If they had more "
        "events than those others, the rates are too low. The intervals do not allow for that."
    )
    return filled
