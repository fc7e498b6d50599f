"""A table's columns of numbers, with their empty cells, marks and units."""

import re

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from . import numerals
from .description import DECIMAL
from .grid import Column, is_empty
from .headers import says_percent, unit_of
from .numerals import is_missing
from .questions import asking
from .rows import Key, Rows

_PER_CENT_OR_FRACTION = (
    "the header says per cent, but a spreadsheet stores a cell that shows 5% as 0.05. Take the per "
    "cent out of the header, and give fractions or cells that show a % sign."
)
_FAILED_FORMULA = (
    "this formula has no value. Open the file in a spreadsheet program, mend the formula if it "
    "shows an error, and save the file again."
)


class Quantities(Rows):
    """Rows whose cells can be read as numbers."""

    _total_differs = False  # One warning is enough for all the columns of a wide table.

    def blank(self, key: Key) -> Bools:
        """Return which rows have nothing, or a word such as NA, in this column."""
        return self._column(key).where(is_missing)

    def empty(self, key: Key) -> Bools:
        """Return which rows have nothing at all, or a dash, which some offices write for 0."""
        return self._column(key).where(lambda cell: is_empty(cell) or cell in numerals.DASHES)

    def read_empty_as_zero(self, key: Key) -> None:
        """Put 0 in the cells that `empty` finds."""
        column = self._column(key)
        cells = [0 if is_empty(cell) or cell in numerals.DASHES else cell for cell in column.cells]
        self._columns[self._position(key)] = Column(cells, column.codes)

    def numbers(
        self,
        key: Key,
        *,
        blank: float | None = None,
        percent: bool = False,
        low: float = -np.inf,
        high: float = np.inf,
        whole: bool = False,
    ) -> Floats:
        """Return numbers from ``low`` to ``high``, times any unit that the header gives.

        An empty cell or a dash is ``blank`` (which may be NaN), or refused without one. With
        ``percent``, 12% is 0.12, as is 12 under a header with a per cent sign.
        """
        column = self._column(key)
        cells = [numerals.unflagged(cell) for cell in column.cells]
        # In accounts, brackets mean a minus sign. In survey tables they mean a small sample.
        bare = [numerals.unannotated(cell, in_brackets=low >= 0) for cell in cells]
        if bare != cells:
            marked = np.array([old != new for old, new in zip(cells, bare, strict=True)])
            self.warn(
                f"{self.place(marked[column.codes], key)}: only the number is read, without its "
                "brackets or footnote. Check that they do not change its meaning."
            )
        column = Column(bare, column.codes)
        return self._numbers(key, column, blank, low, high, whole=whole, percent=percent)

    def integers(
        self,
        key: Key,
        *,
        blank: int | None = None,
        low: int = 0,
        high: int = 10**15,
    ) -> Ints:
        """Return whole numbers, by default counts."""
        values = self.numbers(key, blank=blank, low=low, high=high, whole=True)
        return values.astype(np.int64)

    def _numbers(
        self,
        key: Key,
        column: Column,
        blank: float | None,
        low: float,
        high: float,
        *,
        whole: bool,
        percent: bool = False,
    ) -> Floats:
        self.unreadable(
            column.where(lambda cell: bool(numerals.SUPPRESSED.fullmatch(str(cell)))),
            key,
            "this is a suppressed value, and reading it as 0 would mislead. Give the true number.",
        )
        failed = column.where(lambda cell: re.match(r"#[A-Z]{3}|=[^\"]", str(cell)) is not None)
        self.unreadable(failed, key, _FAILED_FORMULA)
        empty = column.where(lambda cell: is_missing(cell) or cell in numerals.DASHES)
        if blank is None or not np.isnan(blank):
            missing = empty if blank is None else column.where(numerals.is_unavailable)
            self.unreadable(missing, key, "a number is missing. Fill it in, or remove the row.")
        point = self._decimal or self._decimal_mark(key, column, whole)
        values = np.array([numerals.parse(cell, point) for cell in column.cells], float)[
            column.codes
        ]
        if (unread := np.isnan(values) & ~empty).any():
            self.unreadable(
                unread & ~column.where(numerals.is_number), key, "this is not a number."
            )
            problem = f"this is not a number with {point!r} as its decimal mark."
            self.unreadable(unread, key, problem)
        has_percent_sign = column.where(
            lambda cell: isinstance(cell, str) and cell.endswith(("%", "％"))
        )
        if not percent:
            self.unreadable(
                has_percent_sign, key, "a percentage makes no sense here. Give the number itself."
            )
        elif says_percent(self.header(key)):
            if not (values[~has_percent_sign] > 1).any():
                self.refuse(~has_percent_sign & (values > 0), key, _PER_CENT_OR_FRACTION)
            values = np.where(has_percent_sign, values, values / 100)
        elif says_percent(self._layout.title) and not (has_percent_sign | (values > 1)).any():
            self.warn(
                f"The title above the table speaks of per cent. If {self.header(key)!r} is in per "
                "cent, so that 0.5 means 5 in 1,000, write a % sign in its cells."
            )
        field = self._field_at(key)
        if self._layout.total and self._holds_counts(key):
            self._compare_with_total(key, values, point)
        if field and (unit := unit_of(self.header(key), field.kind)[1]) != 1:
            if self.unit_is_stated and field.name == self.description.by_sex:
                raise InputError(
                    f"{self.name}: the header {self.header(key)!r} gives the unit already, and "
                    "it would be applied twice. Do not give it as well."
                )
            values = values * unit
            self.note(f"The numbers under {self.header(key)!r} are multiplied by {unit:,.10g}.")
        if whole:
            # A spreadsheet's formula may leave 2.9999999999999996 where it shows 3.
            fractional = np.abs(values - np.round(values)) > 1e-9
            self.unreadable(fractional, key, "this must be a whole number.")
            values = np.round(values)
        below = "this cannot be negative." if low == 0 else f"this cannot be below {low:,}."
        self.unreadable(values < low, key, below)
        self.unreadable(values > high, key, f"this cannot be above {high:,}.")
        return np.where(empty, blank or 0.0, values)

    def _holds_counts(self, key: Key) -> bool:
        if field := self._field_at(key):
            return field.kind == "count"
        return self._vocabulary.number_of(self.header(key)) is not None

    def _compare_with_total(self, key: Key, values: Floats, point: str) -> None:
        """A total that the rows do not reach shows a slip, or rows that are missing or doubled."""
        layout = self._layout
        cells = [layout.grid.columns[self._position(key)][row] for row in layout.total]
        totals = np.array([numerals.parse(cell, point) for cell in cells], float)
        if "unreadable rows" in layout.skipped or self._total_differs:
            return
        # The total of 400 and 900 may be written 1.300, where the rows show no decimal mark.
        others = np.array([numerals.parse(cell, ",."[point == ","]) for cell in cells], float)
        found, rounding = np.nansum(values), len(values) / 2
        agreed = [abs(t.sum() - found) <= max(rounding, found / 200) for t in (totals, others)]
        if not any(agreed) and not np.isnan(totals).any():
            self._total_differs = True
            self.warn(
                f"{self.name}: the numbers under {self.header(key)!r} add up to {found:,.10g}, but "
                f"the total in {layout.grid.unit} {layout.grid.lines[layout.total[0]]} is "
                f"{totals.sum():,.10g}. Check for a wrong number, or for rows that are missing "
                "or counted twice."
            )

    def _decimal_mark(self, key: Key, column: Column, whole: bool) -> str:
        grid = self._layout.grid

        def elsewhere() -> set[str]:
            return numerals.evident_points(
                cell for other in grid.columns for cell in other.sample()
            )

        point = numerals.decimal_mark(column.cells, elsewhere, grid.delimiter, whole)
        if point is None:
            problem = "the mark could separate thousands or decimals."
            message = asking(problem, "decimal='.' or decimal=','", DECIMAL)
            self.refuse(column.where(numerals.could_be_either), key, message)
        return point or "."
