"""The three forms in which a register arrives."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import xarray as xr

from ..core.arguments import check_whole
from ..core.errors import InputError
from ..tables import ReadOptions, Source, Table, one_row_each, read_table, reader
from ..tables.questions import as_list
from . import limits
from .columns import DESCRIPTION
from .counts import FIRST_YEAR, LAST_YEAR, Register, days_in, tabulated
from .records import from_records, lists_records
from .sums import NAMES, OUT_OF_DATE, sums_in


@reader(DESCRIPTION)
def read(
    source: Source,
    *,
    keys: Sequence[str] | str = (),
    births: Source | None = None,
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
        several records if it has a ``count``. The first two forms may give each year's ``days``.
    keys
        Further columns that stay the same for one person, such as sex, initials or a soundex
        code. Letter case, accents and punctuation are ignored.
    births
        A table of all births by day in the same place and years, with ``births`` and either
        ``date`` or ``year``, ``month`` and ``day``.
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
        Birth dates by ``year`` and ``tuple``. A list of records also leaves a few sums for each
        year, in the attribute ``sums``. No date of birth or key is kept.

    Examples
    --------
    >>> import popwidgets as pw
    >>> text = "dob,sex\\n1990-03-01,F\\n1990-03-01,F\\n1990-03-01,M\\n1990-08-20,M\\n"
    >>> pw.replication.read(text, keys=["sex"]).values
    array([[1, 0, 1]])
    """
    headers = list(dict.fromkeys(as_list(keys)))
    if not all(isinstance(header, str) for header in headers):
        raise InputError("keys must list the headers of columns, as in keys=['sex', 'initials'].")
    if latest_year is not None:
        check_whole("latest_year", latest_year, 1800, LAST_YEAR)
    table = read_table(source, DESCRIPTION, wanted=headers, **options)
    wide = table.numbered
    about: dict[str, Any] = {}
    if lists_records(table) and "tuple" not in table and 1 not in wide.values():
        spelling = {"dayfirst": dayfirst, "latest_year": latest_year}
        register, about = from_records(table, headers, births, exclude, **spelling)
    elif 1 not in wide.values() and "tuple" not in table and not (wide and "year" in table):
        if "year" in table and ("month" in table or "day" in table):
            table.require("month", "day")
        otherwise = (
            "the year, month and day of birth in three columns, or the paper's counts of shared "
            "dates (year, S1, S2, ..., or year, tuple, count)"
        )
        table.require("date_of_birth", otherwise=otherwise)
    elif len(exclude):
        raise InputError(f"{table.name} holds no birth dates, so no day can be excluded.")
    elif headers or births is not None:
        raise InputError(
            f"{table.name} holds no birth dates, so it cannot be used with keys or a table of "
            "births. Read the register's records themselves."
        )
    else:
        register = _from_long(table) if "tuple" in table else _from_wide(table, wide)
    if not register.tuples.any():
        raise InputError(f"{table.name} has no records.")
    return register.labelled(table.finish() | about)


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
    dates = {}
    for at, size in sizes.items():
        unknown = table.blank(at) & ~table.empty(at)
        table.unreadable(unknown, at, "a count is missing. Write 0 if there are none.")
        dates[size] = table.integers(at, blank=0)
        # Empty cells for large tuples are usual, but nearly every year has dates with one record.
        if size == 1 and "r" not in table and table.empty(at).any():
            table.warn(
                f"{table.place(table.empty(at), at)}: an empty cell is read as 0. If the number "
                "is not known, remove the row; if it is 0, write 0."
            )
    years, rows = np.unique(years, return_inverse=True)
    cells = np.tile(rows, len(dates)), np.repeat(list(dates), len(rows))
    register = tabulated(years, days_in(years), *cells, np.concatenate(list(dates.values())))
    return _checked(table, register, rows)


def _from_long(table: Table) -> Register:
    years, rows = np.unique(_years(table), return_inverse=True)
    sizes = table.integers("tuple", low=1, high=limits.RECORDS_ON_A_DATE)
    _refuse_repeats(
        table, [rows, sizes], "this year and tuple are repeated. Give each pair one row."
    )
    register = tabulated(years, days_in(years), rows, sizes, table.integers("count"))
    return _checked(table, register, rows)


def _checked(table: Table, register: Register, rows: np.ndarray) -> Register:
    """Check each year's days and records. ``rows`` gives the year of each row of the table."""
    days = register.days.copy()
    if "days" in table:
        given = table.integers("days", low=1, high=366)
        days[rows] = given
        table.refuse(days[rows] != given, "days", "a year's rows disagree on its days.")
    table.refuse(
        (register.tuples.sum(axis=1) > days)[rows],
        "year",
        "this year has more birth dates than days. Give numbers of dates, not of records.",
    )
    if "r" in table:
        table.refuse(
            (table.integers("r", blank=0) != register.records[rows]) & ~table.blank("r"),
            "r",
            "this is not S1 + 2 S2 + 3 S3 + ... for its year. Correct it, or drop the column.",
        )
    return replace(register, days=days, sums=_sums(table, register, rows))


def _sums(table: Table, register: Register, rows: np.ndarray) -> dict[str, np.ndarray]:
    """Read back the sums in a table that was written from a list of records."""
    given = {}
    for at, header in table.others.items():
        if header in NAMES:
            given[header] = np.zeros(len(register.years))
            given[header][rows] = table.numbers(at, blank=np.nan)
    sums = sums_in(given, register.records)
    if len(sums) < len(given):
        table.warn(OUT_OF_DATE)
    return sums
