"""A user's table, with typed access to its columns."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from . import numerals, periods, sexes, years
from .ages import parse_age_group
from .dates import date_of, half_converted, parse_dates, part_of_date
from .description import ENCODING
from .grid import Column, is_empty
from .labels import case_twins, filled_down, filled_down_warning, joined_labels, row_names
from .numerals import is_missing
from .quantities import Quantities
from .questions import asking
from .rows import Key
from .words import cell_text, fold

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "wahr", "vrai"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "falsch", "faux"), False
)


class Table(Quantities):
    """The rows of data in a source. Each accessor returns one value a row, or refuses."""

    def without(self, dropped: Bools, what: str) -> "Table":
        """Return the table with some rows skipped as ``what``. Call it before anything is noted."""
        layout = self._layout.without(dropped, what)
        shared = self._vocabulary, self._matching, self.summed, self._decimal, self._number
        return Table(layout, *shared, self._warnings)

    def holds(self, key: Key, test: Callable[[Any], Any]) -> Bools:
        """Return which rows have a cell that passes ``test``."""
        return self._column(key).where(test)

    def read_as_empty(self, key: Key, test: Callable[[Any], Any]) -> Bools:
        """Empty the cells that pass ``test``, and return their rows."""
        column, rows = self._column(key), self.holds(key, test)
        if rows.any():
            cells = ["" if test(cell) else cell for cell in column.cells]
            self._columns[self._position(key)] = Column(cells, column.codes)
        return rows

    def peek_numbers(self, at: int) -> Floats:
        """Return a column's numbers, with NaN for other cells. It does not count as read."""
        column = self._layout.column(at)
        return np.array([numerals.parse(cell, ".") for cell in column.cells], float)[column.codes]

    def name_rows(self, field: str, candidates: Sequence[int]) -> None:
        """Take for a field the first of these columns that tells all rows apart, or several."""
        columns = {at: self._layout.column(at) for at in candidates}
        used = row_names(columns, [at for at in candidates if not self._layout.headers[at]])
        if not used:
            return
        self._matching.positions[field] = used[0]
        if len(used) > 1:
            parts = zip(*(self.texts(at, blank="") for at in used), strict=True)
            names = np.array([" ".join(part) for part in parts], object)
            others = [self._layout.headers[at] for at in self.spare if at not in candidates]
            repeats = pd.Index(names).duplicated()
            if repeats.any() and not self.summed and not {"sex", "section"} & set(others):
                unit = self._layout.grid.unit
                names[repeats] += [f" ({unit} {line})" for line in self.lines[repeats]]
                self.warn(
                    f"{self.place(repeats, None)}: this has the labels of an earlier row, and is "
                    f"read as another {field}. If it is a copy, remove it."
                )
            self._columns[used[0]] = Column.of(names)
        self.note(f"Each row is a {field}, named by {' and '.join(map(self.header, used))}.")

    def labels(self, key: Key, *, blank: str | None = None) -> tuple[Ints, list[str]]:
        """Return each row's code, and the label of each code. See `texts`."""
        column = self._column(key)
        if self._layout.grid.unsure_encoding:
            problem = "this may be garbled. Save the file as UTF-8, or name its alphabet."
            garbled = column.where(lambda cell: not str(cell).isascii())
            self.refuse(garbled, key, asking(problem, "encoding=", ENCODING))
        if blank is None:
            column = self._filled_down(key)
            problem = "the cell is empty. Fill it in, or remove the row."
            self.unreadable(column.where(is_empty), key, problem)
        renumbered, names = joined_labels(column.cells, blank or "")
        codes = renumbered[column.codes]
        if blank is None and (twins := case_twins(names)):
            firsts = np.zeros(len(self), bool)
            firsts[[np.argmax(codes == code) for code in twins]] = True
            self.warn(
                f"{self.place(firsts, key)}: these differ only in their capital letters, and are "
                "read as different. If they are the same, spell them alike."
            )
        if blank is None and self._is_private_field(key):
            self._warn_of_lost_identifiers(key, column)
        return codes, names

    def texts(self, key: Key, *, blank: str | None = None) -> NDArray[np.object_]:
        """Return text as it was written. An empty cell is ``blank``, or refused without one.

        Labels that differ only in white space are made one.
        """
        codes, names = self.labels(key, blank=blank)
        return np.array(names, object)[codes]

    def choices(self, key: Key, meanings: Mapping[str, Any], *, blank: Any = None) -> NDArray[Any]:
        """Return what each cell means, in any letter case or spacing."""
        folded = {fold(word): meaning for word, meaning in meanings.items()}
        words = " or ".join(repr(str(meaning)) for meaning in dict.fromkeys(meanings.values()))
        return self._convert(
            key,
            lambda cell: folded.get(fold(cell), blank if is_missing(cell) else None),
            f"this is not recognised. Write {words}.",
        )

    def flags(self, key: Key) -> Bools:
        """Return yes or no. An empty cell is no."""
        return self.choices(key, _FLAGS, blank=False)

    def sexes(self, key: Key, *, blank: str | None = None) -> NDArray[np.str_]:
        """Return "female", "male" or "both"."""
        column = self._filled_down(key) if blank is None else self._column(key)
        codes = sexes.legend_of(self.header(key))
        if not codes and {fold(cell) for cell in column.cells} == set(sexes.NUMBERED):
            codes = sexes.NUMBERED
            self.warn(
                f"In the column {self.header(key)!r}, 1 is read as male and 2 as female. If that "
                "is wrong, write the words, or head the column 'Sex (1 = female, 2 = male)'."
            )
        found = dict(zip(column.cells, sexes.parse_sexes(column.cells, codes), strict=True))
        problem = "this is not recognised. Write 'female' or 'male'."
        return self._convert(key, lambda cell: blank if is_missing(cell) else found[cell], problem)

    def years(
        self,
        key: Key,
        *,
        span: Literal["start", "middle", "refuse"] = "start",
        blank: float | None = None,
        low: float = 0,
        high: float = 9999,
        whole: bool = False,
    ) -> Floats:
        """Return years, also from "2020 (provisional)". The middle of 2004-05 is 2005."""

        def year(cell: Any) -> Any:
            if numerals.is_number(cell):
                return cell
            first, last = years.parse_span(cell) or (None, None)
            if first is None or last is None:
                return years.pass_number(cell) or numerals.unannotated(numerals.unflagged(cell))
            if last == first or span == "start":
                return first
            return (first + last + 1) / 2 if span == "middle" else cell

        column = self._filled_down(key) if blank is None else self._column(key)
        column = Column([year(cell) for cell in column.cells], column.codes)
        return self._numbers(key, column, blank, low, high, whole=whole)

    def periods(self, *keys: Key, high: int, blank: float | None = None) -> list[Floats]:
        """Return whole periods from each column. Any but years are numbered from 1."""
        columns = [self._column(key) for key in keys]
        cells = [cell for column in columns for cell in column.cells if not is_missing(cell)]
        found = self._numbering(cells)
        # Within one year, 202001, 202002, ... are whole numbers in a row as they stand.
        plain = high > 1e6 and all(map(numerals.is_number, cells))
        if found is None or (plain and len({cell_text(cell)[:4] for cell in cells}) == 1):
            self._warn_of_part_years(cells)
            return [self._yearly_periods(key, high, blank) for key in keys]
        self.warn(found.warning)
        problem = f"this is not one of the {found.unit}. Write it as the others are written."
        return [
            self._convert(
                key, lambda cell: blank if is_missing(cell) else found.numbers.get(cell), problem
            ).astype(float)
            for key in keys
        ]

    def age_groups(
        self, key: Key, *, blank: tuple[float, float] | None = None
    ) -> tuple[Floats, Floats]:
        """Return each group's first and last age: infinite if open, NaN if not written."""
        problem = "this is not an age group. Write it as 15, 15-19 or 80+."
        groups = self._convert(
            key, lambda cell: blank if is_missing(cell) else parse_age_group(cell), problem
        )
        first, last = groups.astype(float).T
        return first, last

    def dates(
        self, key: Key, *, dayfirst: bool | None = None, latest_year: int | None = None
    ) -> NDArray[np.datetime64]:
        """Return dates in the past, and NaT for an empty cell. Messages never quote a cell."""
        column = self._column(key)
        parsed = parse_dates(column.cells, self.name, self.header(key), dayfirst, latest_year)
        if half_converted(column.cells):
            self.warn(
                f"In the column {self.header(key)!r}, the spreadsheet has made dates only of the "
                "cells whose day is at most 12, and has probably swapped their days and months. "
                "Use the file from which the workbook was made."
            )
        return self._checked_dates(key, parsed, list(map(is_missing, column.cells)), column.codes)

    def dates_from_parts(self, year: Key, month: Key, day: Key) -> NDArray[np.datetime64]:
        """Return dates as `dates` does, from three columns. A month may be named."""
        columns = [self._column(key) for key in (year, month, day)]
        combined = np.zeros(len(self), np.int64)
        for column in columns:
            combined = combined * len(column.cells) + column.codes
        codes, distinct = pd.factorize(combined)
        places = np.unravel_index(distinct, [len(column.cells) for column in columns])
        parts = [
            np.array([part_of_date(cell) for cell in column.cells])[at]
            for column, at in zip(columns, places, strict=True)
        ]
        triples = np.column_stack(parts).tolist()
        missing = [not any(triple) for triple in triples]
        return self._checked_dates(day, [date_of(*triple) for triple in triples], missing, codes)

    def _checked_dates(
        self, key: Key, parsed: Sequence[dt.date | None], missing: list[bool], codes: Ints
    ) -> NDArray[np.datetime64]:
        days = np.array([date.toordinal() if date else 0 for date in parsed])
        dates = np.where(
            days > 0, np.datetime64("0001-01-01") + (days - 1), np.datetime64("NaT", "D")
        )
        if (partial := np.isnat(dates) & ~np.array(missing)).any():
            problem = (
                "this is not a whole date. Write it as YYYY-MM-DD, or leave it empty if unknown."
            )
            self.unreadable(partial[codes], key, problem, quote=False)
        implausible = (dates > np.datetime64(dt.date.today())) | (dates < np.datetime64("1800"))
        if implausible.any():
            problem = "this date is in the future or before 1800. Check its century."
            self.unreadable(implausible[codes], key, problem, quote=False)
        return dates[codes]

    def _yearly_periods(self, key: Key, high: int, blank: float | None) -> Floats:
        numbers = self.years(key, blank=blank, high=high, whole=True)
        column = self._column(key)
        self.unreadable(
            column.where(periods.uneven(column.cells).__contains__), key, periods.UNEVEN
        )
        # The weeks 201952 and 202001 are not 49 periods apart.
        seen = np.unique(numbers[~np.isnan(numbers)])
        for base, most in ((100, 53), (10, 4)):
            year, part = np.divmod(seen, base)
            coded = (year >= 1900) & (year <= 2100) & (part >= 1) & (part <= most)
            if coded.all() and len(set(year)) > 1:
                problem = "these seem to be years with a week or quarter. Number them 1, 2, 3, ..."
                self.refuse(~np.isnan(numbers), key, problem)
        return numbers

    def _warn_of_lost_identifiers(self, key: Key, column: Column) -> None:
        """Rows that share a word such as NA, or a rounded number, may be different people."""
        for test, problem in (
            (is_missing, "the identifier is missing. Fill it in, or remove the rows"),
            (numerals.is_rounded, "a spreadsheet has cut the identifier short. Export it as text"),
        ):
            if (rows := column.where(test)).sum() > 1:
                self.warn(
                    f"{self.place(rows, key)}: {problem}. Until then, different people may be "
                    "read as one."
                )

    def _filled_down(self, key: Key) -> Column:
        """Return a column of labels, with each repeated down its block if it stands only once."""
        if (column := filled_down(self._column(key))) is not None:
            self._columns[self._position(key)] = column
            self.warn(filled_down_warning(self.header(key)))
        return self._column(key)

    def _convert(self, key: Key, convert: Callable[[Any], Any], problem: str) -> NDArray[Any]:
        column = self._column(key)
        values = [convert(cell) for cell in column.cells]
        self.unreadable(np.array([value is None for value in values])[column.codes], key, problem)
        return np.array(values)[column.codes]

    def _faults_by_kind(self) -> list[InputError]:
        faults = []
        for field in self._matching.positions:
            kind = self.description[field].kind
            try:
                if kind == "date":
                    self.dates(field)
                elif kind in ("count", "number") and not self.description[field].private:
                    self.numbers(field, blank=np.nan, percent=True, whole=False)
                elif kind == "label":
                    self.labels(field, blank="")
            except InputError as error:
                faults.append(error)
        return faults
