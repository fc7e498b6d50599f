"""Periods for a table of catch and effort that has no column for them."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..tables import Table, asking
from ..tables.dates import parse_dates
from ..tables.grid import Column
from ..tables.headers import column_question, mentions
from ..tables.numerals import is_number, parse
from .columns import DESCRIPTION

_TIMES = ("day", "date", "week", "month", "quarter", "year", "yr", "night", "trip", "run", "round")


def periods_in_order(table: Table, cohorts: Ints) -> Ints:
    """Number each cohort's rows from 1: by a column of days or dates, or else as they stand."""
    for at, header in table.others.items():
        times = _times(table, at) if mentions(header, _TIMES) else None
        if times is not None and not pd.MultiIndex.from_arrays([cohorts, times]).has_duplicates:
            table.note(f"The periods are numbered from 1, in the order of {header}.")
            return pd.Series(times).groupby(cohorts).rank().to_numpy(np.int64)
    table.note("The periods are numbered from 1, in the order of the rows.")
    for at, header in table.others.items():
        if not table.is_named("period") and _may_tell_rows_apart(table.peek(at), header):
            table.warn(_question_about(header))
    return pd.Series(cohorts).groupby(cohorts).cumcount().to_numpy(np.int64) + 1


def _times(table: Table, at: int) -> Floats | None:
    cells = table.peek(at).cells
    if all(map(is_number, cells)):
        return table.numbers(at)
    with suppress(InputError):
        if all(parse_dates(cells, table.name, table.header(at), None, None)):
            return table.dates(at).astype(float)
    return None


def _may_tell_rows_apart(column: Column, header: str) -> bool:
    """Return whether a column may name several series, or number the rows in another order."""
    kinds = len(np.unique(column.codes))
    if mentions(header, _TIMES) or not all(map(is_number, column.cells)):
        return 1 < kinds < len(column.codes)
    numbers = np.array([parse(cell, ".") for cell in column.cells], float)[column.codes]
    return bool(kinds > 1 and np.ptp(numbers) == kinds - 1 and (np.diff(numbers) != 1).any())


def _question_about(header: str) -> str:
    return asking(
        f"The rows are read as periods in the order in which they stand, without {header!r}. If it "
        "names the period or the cohort, the answer would change.",
        f"columns={{'period': {header!r}}}, or columns={{{header!r}: None}}",
        *(
            column_question(DESCRIPTION[field], [header], optional=True)
            for field in ("period", "cohort")
        ),
    )
