"""The three forms in which a register arrives."""

import re
from collections.abc import Sequence
from typing import Unpack

import numpy as np
import xarray as xr

from ..core.arguments import check_whole
from ..core.errors import InputError
from ..tables import ReadOptions, Source, Table, asking, one_row_each, read_table, reader
from ..tables.grid import check_size
from . import limits
from .birthdays import tally
from .columns import DESCRIPTION, EXCLUDE
from .counts import FIRST_YEAR, LAST_YEAR, Register, days_in


@reader(DESCRIPTION)
def read(
    source: Source,
    *,
    exclude: Sequence[str] | str = (),
    dayfirst: bool | None = None,
    latest_year: int | None = None,
    **options: Unpack[ReadOptions],
) -> xr.DataArray:
    """Read a register, and count the birth dates that occur once, twice and so on in each year.

    Parameters
    ----------
    source
        A table in one of three forms: ``year, S1, S2, ...``, where ``Sk`` dates have k records
        and an optional ``r`` is checked against them; ``year, tuple, count``; or one row a
        record, with a ``date_of_birth``, or its ``year``, ``month`` and ``day``. A row stands for
        several records only if ``columns`` names a ``count``. The first two forms may give
        each year's ``days``.
    exclude
        Days to leave out of a register of birth dates, as month and day, such as
        ``["01-01"]``; or ``"heaped"`` for those that hold too many records.
    dayfirst, latest_year
        Settle dates such as 03/04/61, where the column as a whole does not.
    **options
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``sheet``, ``encoding`` and
        ``decimal``, as for every reader.

    Returns
    -------
    xarray.DataArray
        Birth dates by ``year`` and ``tuple``. No date of birth is kept.
    """
    table = read_table(source, DESCRIPTION, **options)
    wide = table.numbered
    warnings: list[str] = []
    in_parts = all(part in table for part in ("year", "month", "day"))
    if ("date_of_birth" in table or in_parts) and "tuple" not in table and 1 not in wide.values():
        dates = _dates(table, dayfirst, latest_year)
        register = tally(table.name, dates, exclude, warnings)
    elif 1 not in wide.values() and "tuple" not in table and not (wide and "year" in table):
        if "year" in table and ("month" in table or "day" in table):
            table.require("month", "day")
        table.require("date_of_birth", otherwise="year, S1, S2, ..., or year, tuple, count")
    elif len(exclude):
        raise InputError(f"{table.name} holds no birth dates, so no day can be excluded.")
    else:
        register = _from_long(table) if "tuple" in table else _from_wide(table, wide)
    if not register.tuples.any():
        raise InputError(f"{table.name} has no records.")
    return register.labelled(table.finish([_with_question(warning) for warning in warnings]))


def _dates(table: Table, dayfirst: bool | None, latest_year: int | None) -> np.ndarray:
    """Return the date of each record. A row is one record, unless the user names a count."""
    if latest_year is not None:
        check_whole("latest_year", latest_year, 1800, LAST_YEAR)
    if "date_of_birth" in table:
        dates = table.dates("date_of_birth", dayfirst=dayfirst, latest_year=latest_year)
    else:
        dates = table.dates_from_parts("year", "month", "day")
    if "count" not in table or not table.is_named("count"):
        return dates
    counts = table.integers("count", high=limits.RECORDS_ON_A_DATE)
    check_size(table.name, int(counts.sum()), 1)
    return np.repeat(dates, counts)


def _with_question(warning: str) -> str:
    problem, remedy, _ = warning.partition(" Leave them out with exclude=")
    return asking(problem, "exclude='heaped' to leave them out", EXCLUDE) if remedy else warning


def _years(table: Table) -> np.ndarray:
    years = table.years("year", span="refuse", low=FIRST_YEAR, high=LAST_YEAR, whole=True)
    return years.astype(np.int64)


def _refuse_repeats(table: Table, keys: list[np.ndarray], problem: str) -> None:
    if table.summed:
        problem += (
            " Counts of birth dates cannot be added up, since two groups may share a date: read "
            "the records themselves, or keep one group."
        )
    one_row_each(table, keys, "year", problem, addable=False)


def _from_wide(table: Table, sizes: dict[int, int]) -> Register:
    if len(set(sizes.values())) < len(sizes) or min(sizes.values()) != 1:
        raise InputError(f"{table.name} must have the columns S1, S2, ..., each once.")
    for at, header in table.others.items():
        if at not in sizes and re.match(r"s[ _.]?[>≥]?=?\d", header, re.IGNORECASE):
            raise InputError(
                f"{table.name}: the column {header!r} is not one tuple. Give each size of tuple "
                "a column of its own, as S3, S4, ..."
            )
    years = _years(table)
    _refuse_repeats(table, [years], "this year is repeated. Give it one row.")
    tuples = np.zeros((len(table), max(sizes.values()) + 1), np.int64)
    for at, size in sizes.items():
        unknown = table.blank(at) & ~table.empty(at)
        table.unreadable(unknown, at, "a count is missing. Write 0 if there are none.")
        tuples[:, size] = table.integers(at, blank=0)
        # Empty cells for large tuples are usual, but nearly every year has dates with one record.
        if size == 1 and "r" not in table and table.empty(at).any():
            table.warn(
                f"{table.place(table.empty(at), at)}: an empty cell is read as 0. If the number "
                "is not known, remove the row; if it is 0, write 0."
            )
    order = np.argsort(years)
    return _checked(table, years[order], np.argsort(order), tuples[order])


def _from_long(table: Table) -> Register:
    years, rows = np.unique(_years(table), return_inverse=True)
    sizes = table.integers("tuple", low=1, high=limits.RECORDS_ON_A_DATE)
    _refuse_repeats(
        table, [rows, sizes], "this year and tuple are repeated. Give each pair one row."
    )
    tuples = np.zeros((len(years), sizes.max() + 1), np.int64)
    tuples[rows, sizes] = table.integers("count")
    return _checked(table, years, rows, tuples)


def _checked(table: Table, years: np.ndarray, rows: np.ndarray, tuples: np.ndarray) -> Register:
    """Check each year's days and records. ``rows`` gives the year of each row of the table."""
    days = days_in(years)
    if "days" in table:
        given = table.integers("days", low=1, high=366)
        days[rows] = given
        table.refuse(days[rows] != given, "days", "a year's rows disagree on its days.")
    table.refuse(
        (tuples.sum(axis=1) > days)[rows],
        "year",
        "this year has more birth dates than days. Give numbers of dates, not of records.",
    )
    register = Register(years, days, tuples)
    if "r" in table:
        table.refuse(
            (table.integers("r", blank=0) != register.records[rows]) & ~table.blank("r"),
            "r",
            "this is not S1 + 2 S2 + 3 S3 + ... for its year. Correct it, or drop the column.",
        )
    return register
