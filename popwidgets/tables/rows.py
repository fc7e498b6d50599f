"""A user's rows of data: which columns they have, errors that name the line, and the report."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Ints
from ..core.errors import DataWarning, InputError, warn
from . import periods
from .attempts import UnreadableRowsError
from .description import INVALID, Field
from .grid import Column
from .headers import Matching, Vocabulary, column_names, missing_column
from .layout import Layout
from .numerals import is_missing, is_number
from .overlooked import overlooked, title_cautions, unit_cautions, weak_matches
from .privacy import quoted
from .questions import Question, UnclearError, asking, listed, unclear
from .selection import position_of
from .totals import is_total

Key = str | int
"""A field's name, or a column's position as `Rows.others` gives it."""

_ROWS_LISTED = 5


class Rows(ABC):
    """The rows of data in a source, before their cells are given a meaning."""

    def __init__(
        self,
        layout: Layout,
        vocabulary: Vocabulary,
        matching: Matching,
        summed: list[int],
        decimal: str | None,
        number: int | None,
        warnings: list[str],
    ) -> None:
        self.name, self.description = layout.grid.name, vocabulary.description
        self.summed = summed
        self._layout, self._vocabulary, self._matching = layout, vocabulary, matching
        self._decimal, self._number = decimal, number
        self._columns: dict[int, Column] = {}
        self._read: set[int] = set()
        self._first_periods: list[Any] = []
        self.is_side_table = False
        self.unit_is_stated = False  # By an option of the reader, which settles any "thousands".
        self._notes, self._warnings = list(layout.notes), [*layout.warnings, *warnings]
        if not len(self):
            raise InputError(" ".join([f"{self.name} has no rows of data.", *self._skipped()]))

    def __len__(self) -> int:
        return len(self._layout.rows)

    def __contains__(self, field: str) -> bool:
        return field in self._matching.positions

    @property
    def lines(self) -> Ints:
        """Each row's number, as the user would find it."""
        return self._layout.grid.lines[self._layout.rows]

    @property
    def headers(self) -> list[str]:
        return self._layout.headers

    @property
    def stacked(self) -> tuple[str, ...]:
        """Which of "age", "sex" and "year" were columns, and have been turned into rows."""
        return self._layout.stacked

    @property
    def spare(self) -> dict[int, str]:
        """The columns that no field or option has taken, even those with no header."""
        taken = {*self._matching.positions.values(), *self._matching.ignored, *self.summed}
        return {at: header for at, header in enumerate(self._layout.headers) if at not in taken}

    @property
    def others(self) -> dict[int, str]:
        """The headers that are no field and no total, by position: a wide table's columns."""
        return {at: header for at, header in self.spare.items() if header and not is_total(header)}

    @property
    def unused(self) -> dict[int, str]:
        """The headers of `others` that have not been read."""
        return {at: header for at, header in self.others.items() if at not in self._read}

    @property
    def numbered(self) -> dict[int, int]:
        """The number of each of a wide table's columns, by position."""
        others, number_of = self.others, self._vocabulary.number_of
        numbers = {at: n for at, header in others.items() if (n := number_of(header)) is not None}
        headers = [others[at] for at in numbers]
        if found := self._numbering(headers):
            self.warn(found.warning)
            return {at: found.numbers[others[at]] for at in numbers if others[at] in found.numbers}
        if len(numbers) > 1 and (long := periods.uneven(headers)):
            problem = f"{self.name}, header {long[0]!r}: {periods.UNEVEN}"
            choices = {"Leave them out": {"columns": dict.fromkeys(long)}}
            question = Question(
                "Should columns for several years be left out?", "columns", long[0], choices
            )
            raise unclear(problem, f"columns={dict.fromkeys(long)} to leave it out", question)
        self._warn_of_part_years(headers)
        return numbers

    def header(self, key: Key) -> str:
        """Return the name that the user knows a column by."""
        return column_names(self._layout.headers)[self._position(key)]

    def sample(self, key: Key) -> list[Any]:
        """Return a column's first filled cells, to judge what it holds. It stays unread."""
        column = self._layout.grid.columns[self._position(key)]
        return [cell for cell in column.peek(self._layout.rows[:100]) if not is_missing(cell)]

    def find(self, header: str, option: str) -> int:
        """Return the position of a column that one of the reader's own options names."""
        return position_of(self._layout, self._matching, header, option)

    def is_named(self, field: str) -> bool:
        """Return whether the user said which column holds a field, or that none does."""
        return field in self._matching.named

    def peek(self, at: int) -> Column:
        """Return a column's cells, without counting it as read."""
        return self._layout.column(at)

    def release(self, field: str) -> None:
        """Treat a field's column as any other, where this form of table has no use for it."""
        self._matching.positions.pop(field, None)
        self._matching.named.add(field)

    def note(self, sentence: str) -> None:
        """Add to the account of what was read."""
        self._notes.append(sentence)

    def warn(self, warning: str) -> None:
        """Keep a warning for `finish`."""
        self._warnings.append(warning)

    def finish(self, warnings: Sequence[str] = ()) -> dict[str, str]:
        """Raise a reader's warnings, and return the attributes that record them and the reading."""
        grid, names = self._layout.grid, column_names(self._layout.headers)
        how = f" ({'; '.join(grid.remarks)})" if grid.remarks else ""
        rows = f"{len(self):,} row{'s' * (len(self) > 1)}"
        report = [f"Read {rows} of {listed([names[at] for at in sorted(self._read)], 12)}{how}."]
        report += [*dict.fromkeys(self._notes), *self._skipped()]
        passed = {*self._read, *self._matching.ignored, *self.summed}
        unread = [
            at for at, header in enumerate(self._layout.headers) if header and at not in passed
        ]
        if unread:
            report.append(f"Not used: {listed([names[at] for at in unread], 12)}.")
        if grid.guessed_encoding:
            report.append(asking("If names look wrong, choose another alphabet.", "encoding="))
        found = [
            *self._warnings,
            *self._hidden_rows(),
            *warnings,
            *weak_matches(self._layout, self._matching, self.description, self._read),
            *title_cautions(self._layout, self._matching, self.description),
            *(() if self.unit_is_stated else self._unit_cautions(unread)),
            *overlooked(self._layout, self._matching, self.description, unread),
        ]
        attrs = {"source": self.name, "reading": " ".join(report)}
        return with_warnings(attrs, list(dict.fromkeys(found)))

    def require(
        self, *fields: str, otherwise: str = "", instead: Mapping[str, Question] | None = None
    ) -> None:
        """Refuse the table unless it has these columns. ``otherwise`` names its other forms.

        ``instead`` replaces the question about a field. One without choices is not asked.
        """
        absent = [field for field in fields if field not in self]
        if not absent:
            return
        problem = f"{self.name} has no column for {' or '.join(map(repr, absent))}."
        if otherwise:
            problem += f" It could instead have {otherwise}."
        error = missing_column(problem, [self.description[f] for f in absent], self._layout.headers)
        asked = {q.about: self._with_every_column(q) for q in error.questions} | dict(instead or {})
        error.questions = tuple(asked[field] for field in absent if asked[field].choices)
        error.in_other_columns = self._faults_by_kind
        raise error

    def refuse(self, bad: ArrayLike, key: Key | None, problem: str, *, quote: bool = True) -> None:
        """If any row is ``bad``, raise an error that lists the first few and states ``problem``.

        ``problem`` is a clause on what is wrong, then a sentence on what to do. Made by `asking`,
        it also passes on its questions.
        """
        if np.any(bad):
            error = UnclearError(f"{self.place(bad, key, quote=quote)}: {problem}")
            error.questions = getattr(problem, "questions", ())
            raise error

    def unreadable(
        self, bad: ArrayLike, key: Key | None, problem: str, *, quote: bool = True
    ) -> None:
        """Refuse rows as `refuse` does, where each is bad by itself and so may be skipped."""
        if not np.any(bad):
            return
        if np.all(bad) and self._number is None:
            self.refuse(bad, key, problem, quote=quote)
        message = asking(
            f"{self.place(bad, key, quote=quote)}: {problem}",
            "invalid='skip' to leave such rows out",
            INVALID,
        )
        error = UnreadableRowsError(str(message))
        error.questions, error.table = message.questions, self._number
        error.rows = self._source_rows(np.flatnonzero(bad))
        raise error

    def place(self, rows: ArrayLike, key: Key | None, *, quote: bool = True) -> str:
        """Return the words that tell where some rows are, such as "x.csv, lines 3, 4"."""
        found = np.flatnonzero(rows)
        first = found[: _ROWS_LISTED + 1]
        places = [str(line) for line in self._layout.grid.lines[self._layout.rows[first]]]
        if key is not None and quote and not self._is_private_field(key):
            cells = [quoted(self._column(key)[row], self.description.private) for row in first]
            places = [f"{place}{cell}" for place, cell in zip(places, cells, strict=True)]
        unit, distinct = self._layout.grid.unit, list(dict.fromkeys(places))
        across = "row" if unit == "column" else "column"
        column = "" if key is None else f", {across} {self.header(key)!r}"
        # A line that has a column for each sex has become several rows.
        total = found.size - len(places) + len(distinct)
        spelt = listed(distinct, min(_ROWS_LISTED, len(distinct)), total)
        return f"{self.name}, {unit}{'s' * (total > 1)} {spelt}{column}"

    @abstractmethod
    def _faults_by_kind(self) -> list[InputError]:
        """Return what is unclear in the columns that were found, while others are missing."""

    def _source_rows(self, rows: Ints) -> Ints:
        return self._layout.rows[rows]

    def _field_at(self, key: Key) -> Field | None:
        if isinstance(key, str):
            return self.description[key]
        names = [name for name, at in self._matching.positions.items() if at == key]
        return self.description[names[0]] if names else None

    def _is_private_field(self, key: Key) -> bool:
        field = self._field_at(key)
        return field is not None and field.private

    def _position(self, key: Key) -> int:
        if isinstance(key, str):
            self.require(key)
            return self._matching.positions[key]
        return key

    def _column(self, key: Key) -> Column:
        at = self._position(key)
        self._read.add(at)
        if at not in self._columns:
            self._columns[at] = self._layout.column(at)
        return self._columns[at]

    def _numbering(self, cells: list[Any]) -> periods.Numbering | None:
        """Number periods that are not years, so that a month has one number in every column."""
        found = periods.numbering([*self._first_periods, *cells], len(self._first_periods))
        if found is None or not any(cell in found.numbers for cell in cells):
            return None
        if self.is_side_table:
            raise InputError(
                f"{self.name} has {found.unit} as its periods, which could be matched wrongly "
                "with those of the main table. Number them 1, 2, 3, ... from its first period."
            )
        self._first_periods[:] = self._first_periods or cells
        return found

    def _unit_cautions(self, unread: list[int]) -> list[str]:
        # A reader's option for the unit speaks of its first table alone.
        options = () if self.is_side_table else self.description.options
        option = next((each for each in options if each.name in ("thousands", "unit")), None)
        found = unit_cautions(self._layout, self._matching, self.description, unread)
        if option is None:
            return [
                f"{text} If they are thousands, write '(thousands)' in their header."
                for text in found
            ]
        python = "unit=1000" if option.name == "unit" else "thousands=True"
        return [asking(text, f"{python} if they are thousands", option) for text in found]

    def _warn_of_part_years(self, cells: list[Any]) -> None:
        if warning := periods.part_year_warning(cells, self._layout.title, self._layout.footnotes):
            self.warn(warning)

    def _with_every_column(self, question: Question) -> Question:
        """Offer to read all the columns of numbers as one field, each for its own group."""
        if question.about != self.description.by_sex:
            return question
        columns, top = self._layout.grid.columns, self._layout.rows[:20]
        headers = [
            self.header(at)
            for at in self.others
            if 2 * sum(is_number(columns[at][row]) for row in top) > len(top)
        ]
        if len(headers) < 2 or not self._matching.positions:
            return question
        label = f"Each of {listed(headers, 4)} is for one group"
        choices = {**question.choices, label: {"columns": {question.about: headers}}}
        return replace(question, choices=choices)

    def _hidden_rows(self) -> list[str]:
        hidden = self._layout.grid.hidden_lines
        if not hidden or not (rows := np.isin(self.lines, hidden)).any():
            return []
        return [
            f"{self.place(rows, None)}: hidden in the workbook, perhaps by a filter, but read "
            "with the other rows. To leave rows out, delete them or keep only one group."
        ]

    def _skipped(self) -> list[str]:
        unit = self._layout.grid.unit
        return [
            f"Skipped {what}: {unit} {listed([str(line) for line in lines[:9]], 8, len(lines))}."
            for what, lines in self._layout.skipped.items()
        ]


def with_warnings(attrs: dict[str, Any], warnings: Sequence[str]) -> dict[str, Any]:
    """Raise warnings about data, and return attributes that keep them."""
    for warning in warnings:
        warn(warning, DataWarning)
    return attrs | ({"warnings": "\n".join(map(str, warnings))} if warnings else {})
