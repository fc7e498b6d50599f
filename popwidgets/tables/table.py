"""A user's table, with typed access to its columns and errors that name the line."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import DataWarning, InputError, warn
from . import numerals
from .ages import parse_age_group
from .dates import parse_dates
from .delimited import from_text
from .description import Description, ReadOptions
from .export import unguard
from .grid import Column, Grid, Source, fetch, from_frame
from .headers import Vocabulary, cell_text, fold, missing_column
from .layout import TOTAL, Layout, find_layout
from .netcdf import SIGNATURE, SavedFileError
from .workbook import from_workbook, is_workbook

Key = str | int
"""A field's name, or a column's position as `Table.others` gives it."""

_ROWS_LISTED = 5
_PER_CENT_OR_FRACTION = (
    "the header says per cent, but a spreadsheet stores a cell that shows 5% as 0.05. Take the per "
    "cent out of the header, and give fractions or cells that show a % sign."
)
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "wahr", "vrai"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "falsch", "faux"), False
)
SEXES = dict.fromkeys(("female", "females", "f", "woman", "women", "w"), "female") | dict.fromkeys(
    ("male", "males", "m", "man", "men"), "male"
)


def read_table(
    source: Source,
    fields: Description | Mapping[str, Sequence[str]],
    *,
    pattern: str | None = None,
    totals: bool = True,
    **options: Unpack[ReadOptions],
) -> "Table":
    """Find the table in a source.

    ``fields`` maps the name of each column that a method knows to its synonyms. ``pattern``
    matches further headers, in lower case and without punctuation. Pass ``totals=False`` where
    "Total" is a name that a row of data may have.
    """
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"read() got an unexpected keyword argument {unknown.pop()!r}")
    if options.get("decimal") not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {options['decimal']!r}.")
    if not isinstance(chosen := options.get("columns") or {}, Mapping):
        raise InputError("columns must map fields to headers, as in columns={'year': 'Born'}.")
    if isinstance(fields, Description):
        pattern, totals = fields.pattern, fields.totals
        fields = {f.name: (*f.synonyms, *f.weak) for f in fields.fields if f.name != "day"}
    vocabulary = Vocabulary(fields, pattern, chosen)
    if isinstance(source, pd.DataFrame):
        grid = from_frame(source)
    else:
        name, content = fetch(source)
        if isinstance(content, bytes) and content.startswith(SIGNATURE):
            raise SavedFileError(
                f"{name} is a NetCDF file, not a table. Open it with pw.load.", content
            )
        if isinstance(content, bytes) and is_workbook(content):
            grid = from_workbook(name, content, vocabulary, options.get("sheet"))
        else:
            grid = from_text(name, content, vocabulary, options.get("encoding"))
    return Table(grid, vocabulary, find_layout(grid, vocabulary, totals), options.get("decimal"))


class Table:
    """The rows of data in a source. Each accessor returns one value a row, or refuses."""

    def __init__(
        self, grid: Grid, vocabulary: Vocabulary, layout: Layout, decimal: str | None
    ) -> None:
        self.name = grid.name
        self.lines: Ints = grid.lines[layout.rows]
        self._grid, self._layout, self._decimal = grid, layout, decimal
        self._vocabulary = vocabulary
        self._columns: dict[int, Column] = {}
        if not len(self):
            raise InputError(" ".join([f"{self.name} has no rows of data.", *self._skipped()]))

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, field: str) -> bool:
        return field in self._layout.fields

    @property
    def others(self) -> dict[int, str]:
        """The headers that are no field and no total, by position: a wide table's columns."""
        return {
            at: header
            for at, header in enumerate(self._layout.headers)
            if header and at not in self._layout.fields.values() and not TOTAL.fullmatch(header)
        }

    @property
    def unused(self) -> dict[int, str]:
        """The headers of `others` that have not been read."""
        return {at: header for at, header in self.others.items() if at not in self._columns}

    def finish(self, warnings: Sequence[str] = ()) -> dict[str, str]:
        """Raise a reader's warnings, and return the attributes that record them and the reading."""
        headers = [self._layout.headers[at] for at in sorted(self._columns)]
        how = f" ({'; '.join(self._grid.remarks)})" if self._grid.remarks else ""
        rows = f"{len(self):,} row{'s' * (len(self) > 1)}"
        report = [f"Read {rows} of {_listed(headers, 12)}{how}.", *self._skipped()]
        if self.unused:
            report.append(f"Not used: {_listed(list(self.unused.values()), 12)}.")
        overlooked = [
            f"The column {header!r} is not used. If it is {field!r} as it stands, rename it so."
            for header in self.unused.values()
            for field in self._vocabulary.near_misses(header)[:1]
            if field not in self
        ]
        attrs = {"source": self.name, "reading": " ".join(report)}
        return with_warnings(attrs, [*warnings, *overlooked])

    def require(self, *fields: str, otherwise: str = "") -> None:
        """Refuse the table unless it has these columns. ``otherwise`` names its other forms."""
        if absent := [field for field in fields if field not in self]:
            problem = f"{self.name} has no column for {' or '.join(map(repr, absent))}."
            if otherwise:
                problem += f" It could instead have {otherwise}."
            raise missing_column(problem, absent, self._layout.headers)

    def refuse(self, bad: ArrayLike, key: Key | None, problem: str, *, quote: bool = True) -> None:
        """If any row is ``bad``, raise an error that lists the first few and states ``problem``.

        ``problem`` is a clause on what is wrong, then a sentence on what to do.
        """
        rows = np.flatnonzero(bad)
        if not rows.size:
            return
        places = [str(self.lines[row]) for row in rows[: _ROWS_LISTED + 1]]
        if key is not None and quote:
            cells = [_quoted(self._column(key)[row]) for row in rows[: len(places)]]
            places = [f"{place}{cell}" for place, cell in zip(places, cells, strict=True)]
        column = "" if key is None else f", column {self._header(key)!r}"
        unit = self._grid.unit + "s" * (rows.size > 1)
        listed = _listed(places, _ROWS_LISTED, rows.size)
        raise InputError(f"{self.name}, {unit} {listed}{column}: {problem}")

    def blank(self, key: Key) -> Bools:
        """Return which rows have nothing, or a word such as NA, in this column."""
        return self._column(key).where(_is_missing)

    def texts(self, key: Key, *, blank: str | None = None) -> NDArray[np.object_]:
        """Return text as it was written. An empty cell is ``blank``, or refused without one."""
        column = self._column(key)
        # macOS may store an accent apart from its letter, which must not make one name two.
        spelt = [unicodedata.normalize("NFC", unguard(cell_text(cell))) for cell in column.cells]
        texts = np.array(spelt, object)[column.codes]
        if self._grid.unsure_encoding:
            problem = "this may be garbled. Save the file as UTF-8, or give its encoding=."
            self.refuse(column.where(lambda cell: not cell.isascii()), key, problem)
        if blank is None:
            self.refuse(texts == "", key, "the cell is empty. Fill it in, or remove the row.")
        texts[texts == ""] = blank
        return texts

    def choices(self, key: Key, meanings: Mapping[str, Any], *, blank: Any = None) -> NDArray[Any]:
        """Return what each cell means, in any letter case or spacing: see `SEXES`."""
        folded = {fold(word): meaning for word, meaning in meanings.items()}
        words = " or ".join(repr(str(meaning)) for meaning in dict.fromkeys(meanings.values()))
        return self._convert(
            key,
            lambda cell: folded.get(fold(cell), blank if _is_missing(cell) else None),
            f"this is not recognised. Write {words}.",
        )

    def flags(self, key: Key) -> Bools:
        """Return yes or no. An empty cell is no."""
        return self.choices(key, _FLAGS, blank=False)

    def numbers(
        self,
        key: Key,
        *,
        blank: float | None = None,
        percent: bool = False,
        low: float = -np.inf,
        high: float = np.inf,
        whole: bool = False,
        marks: str = "",
    ) -> Floats:
        """Return numbers from ``low`` to ``high``.

        An empty cell or a dash is ``blank`` (which may be NaN), or refused without one. With
        ``percent``, 12% is 0.12, as is 12 under a header with a per cent sign. ``marks`` are
        footnote signs that may follow a number.
        """
        column = self._column(key)
        if marks:
            cells = [cell.rstrip(marks) if isinstance(cell, str) else cell for cell in column.cells]
            column = Column(cells, column.codes)
        self.refuse(
            column.where(lambda cell: bool(numerals.SUPPRESSED.fullmatch(str(cell)))),
            key,
            "this is a suppressed value, and reading it as 0 would mislead. Give the true number.",
        )
        empty = column.where(lambda cell: _is_missing(cell) or cell in numerals.DASHES)
        if blank is None:
            self.refuse(empty, key, "a number is missing. Fill it in, or remove the row.")
        point = self._decimal or self._decimal_mark(key, column, whole)
        parsed = [numerals.parse(cell, point) for cell in column.cells]
        values = np.array(parsed, float)[column.codes]
        self.refuse(
            np.isnan(values) & ~empty,
            key,
            f"this is not a number with {point!r} as its decimal mark.",
        )
        signed = column.where(lambda cell: isinstance(cell, str) and cell.endswith(("%", "％")))
        if not percent:
            self.refuse(signed, key, "a percentage makes no sense here. Give the number itself.")
        elif re.search("%|percent", self._header(key), re.IGNORECASE):
            if not (values[~signed] > 1).any():
                self.refuse(~signed & (values > 0), key, _PER_CENT_OR_FRACTION)
            values = np.where(signed, values, values / 100)
        if whole:
            # A spreadsheet's formula may leave 2.9999999999999996 where it shows 3.
            fractional = np.abs(values - np.round(values)) > 1e-9
            self.refuse(fractional, key, "this must be a whole number.")
            values = np.round(values)
        below = "this cannot be negative." if low == 0 else f"this cannot be below {low:,}."
        self.refuse(values < low, key, below)
        self.refuse(values > high, key, f"this cannot be above {high:,}.")
        return np.where(empty, blank or 0.0, values)

    def integers(
        self,
        key: Key,
        *,
        blank: int | None = None,
        low: int = 0,
        high: int = 10**15,
        marks: str = "",
    ) -> Ints:
        """Return whole numbers, by default counts."""
        values = self.numbers(key, blank=blank, low=low, high=high, whole=True, marks=marks)
        return values.astype(np.int64)

    def age_groups(
        self, key: Key, *, blank: tuple[float, float] | None = None
    ) -> tuple[Floats, Floats]:
        """Return each group's first and last age: infinite if open, NaN if not written."""
        problem = "this is not an age group. Write it as 15, 15-19 or 80+."
        groups = self._convert(
            key, lambda cell: blank if _is_missing(cell) else parse_age_group(cell), problem
        )
        first, last = groups.astype(float).T
        return first, last

    def dates(
        self, key: Key, *, dayfirst: bool | None = None, latest_year: int | None = None
    ) -> NDArray[np.datetime64]:
        """Return dates in the past, and NaT for an empty cell. Messages never quote a cell."""
        column = self._column(key)
        where = f"{self.name}, column {self._header(key)!r}"
        parsed = parse_dates(column.cells, where, dayfirst, latest_year)
        dates = np.array(parsed, "datetime64[D]")[column.codes]
        problem = "this is not a whole date. Write it as YYYY-MM-DD, or leave it empty if unknown."
        self.refuse(np.isnat(dates) & ~self.blank(key), key, problem, quote=False)
        implausible = (dates > np.datetime64(dt.date.today())) | (dates < np.datetime64("1800"))
        problem = "this date is in the future or before 1800. Check its century."
        self.refuse(implausible, key, problem, quote=False)
        return dates

    def _position(self, key: Key) -> int:
        if isinstance(key, str):
            self.require(key)
            return self._layout.fields[key]
        return key

    def _header(self, key: Key) -> str:
        return self._layout.headers[self._position(key)]

    def _column(self, key: Key) -> Column:
        at = self._position(key)
        if at not in self._columns:
            self._columns[at] = self._grid.columns[at].take(self._layout.rows)
        return self._columns[at]

    def _convert(self, key: Key, convert: Callable[[Any], Any], problem: str) -> NDArray[Any]:
        column = self._column(key)
        values = [convert(cell) for cell in column.cells]
        self.refuse(np.array([value is None for value in values])[column.codes], key, problem)
        return np.array(values)[column.codes]

    @cached_property
    def _evident_points(self) -> set[str]:
        cells = (cell for column in self._grid.columns for cell in column.cells[:10_000])
        return numerals.evident_points(cells)

    def _decimal_mark(self, key: Key, column: Column, whole: bool) -> str:
        """Decide from the column, then from the other columns, then from the kind of file."""
        usual = "," if self._grid.delimiter == ";" else "."
        points = numerals.evident_points(column.cells)
        if len(points) == 1:
            return points.pop()
        unclear = [cell for cell in column.cells if numerals.could_be_either(cell)]
        if points or not unclear:
            return usual
        marks = {"," if "," in cell else "." for cell in unclear}
        if len(self._evident_points) == 1:
            return next(iter(self._evident_points))
        if marks == {"."} and self._grid.delimiter in (",", " ", None):
            return "."
        # Counts have no decimals, so the mark groups thousands, unless all are like 3,000.
        if (
            whole
            and len(marks) == 1
            and not all(str(cell).endswith("000") for cell in column.cells)
        ):
            return "." if marks == {","} else ","
        if marks == {","} and self._grid.delimiter == ",":
            return "."
        self.refuse(
            column.where(numerals.could_be_either),
            key,
            "the mark could separate thousands or decimals. Give decimal='.' or decimal=','.",
        )
        return usual

    def _skipped(self) -> list[str]:
        return [
            f"Skipped {what}: {self._grid.unit} "
            f"{_listed([str(line) for line in self._grid.lines[rows[:9]]], 8, len(rows))}."
            for what, rows in self._layout.skipped.items()
        ]


def with_warnings(attrs: dict[str, Any], warnings: Sequence[str]) -> dict[str, Any]:
    """Raise warnings about data, and return attributes that keep them."""
    for warning in warnings:
        warn(warning, DataWarning)
    return attrs | ({"warnings": "\n".join(warnings)} if warnings else {})


def _is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in numerals.MISSING


def _quoted(cell: Any) -> str:
    text = cell_text(cell)
    # A date in the wrong column is still somebody's date of birth.
    if re.search(r"\d[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ]\d\d|[A-Za-z]{3} \d\d?,? \d{4}", text):
        return " (a date)"
    return f" ({text[:40]!r})" if text else ""


def _listed(items: Sequence[str], most: int, total: int | None = None) -> str:
    more = (total or len(items)) - most
    return ", ".join(items[:most]) + (f" and {more:,} more" if more > 0 else "")
