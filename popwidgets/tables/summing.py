"""Rows that repeat: asking what tells them apart, and adding them up."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Bools, Floats, Ints
from .ages import parse_age_group
from .headers import column_names, mentions
from .labels import joined_labels
from .numerals import is_missing, is_number
from .questions import Question, asking, listed
from .rows import Key
from .selection import is_private, with_labels_filled_down
from .sexes import sex_of
from .subtotals import subtotal_warnings
from .table import Table

_MOST_CHOICES = 500
_TOO_MANY_FOR_CHANCE = 50
_MOST_COMPARED = 5_000_000


def one_row_each(
    table: Table,
    keys: Sequence[ArrayLike],
    key: Key | None,
    problem: str,
    *,
    split: str | None = None,
    addable: bool = True,
) -> Table:
    """Return the table with one row for each combination of ``keys``, which hold a value a row.

    Rows that differ in the ``sum_over`` columns are added up, so read any column again from the
    table that this returns. Other repeats are refused with ``problem``, in the column ``key``,
    and the error asks about the columns that tell them apart. Such a column may be added up if
    the table is ``addable``, or become the field ``split``, or have one value kept.
    """
    groups = _combined(len(table), keys)
    strata = _combined(len(table), [_codes(table, at) for at in table.summed if addable])
    repeated = pd.Index(cells := _combined(len(table), [groups, strata])).duplicated()
    if repeated.any():
        table.refuse(repeated, key, _what_differs(table, cells, problem, split, addable))
    if groups.max() + 1 == len(table):
        return table
    return _Summed(table, groups, strata)


class _Summed(Table):
    """A row for each group of a table's rows: the first one's labels, and the sum of the counts."""

    def __init__(self, whole: Table, groups: Ints, strata: Ints) -> None:
        # The two share their record of what was read, noted and warned of.
        vars(self).update(vars(whole))
        self._whole, self._groups, self._strata = whole, groups, strata
        self._firsts = np.unique(groups, return_index=True)[1]
        self._layout = replace(whole._layout, rows=whole._layout.rows[self._firsts])
        self._columns = {at: column.take(self._firsts) for at, column in whole._columns.items()}
        self._added: dict[Key, Floats] = {}
        self._over = listed([whole.header(at) for at in whole.summed], 12)
        for at in whole.summed:
            self._refuse_overlapping_ages(at)
        self.note(f"They are the sums of {len(whole):,} rows over {self._over}.")
        if (short := np.bincount(groups) <= strata.max()).any():
            self.warn(
                f"{short.sum():,} of the {len(self):,} sums over {self._over} lack a row for some "
                "group, which is read as 0. If its figure is only missing, that sum is too low."
            )

    def blank(self, key: Key) -> Bools:
        return self._in_all(self._whole.blank(key))

    def empty(self, key: Key) -> Bools:
        return self._in_all(self._whole.empty(key))

    def read_empty_as_zero(self, key: Key) -> None:
        self._whole.read_empty_as_zero(key)

    def numbers(self, key: Key, **how: Any) -> Floats:
        values, field = self._whole.numbers(key, **how), self._field_at(key)
        missing = np.isnan(values)
        problem = "a number is missing, so the sum is not known. Fill it in, with 0 if it is 0."
        self._whole.unreadable(missing & ~self._in_all(missing)[self._groups], key, problem)
        if field is None or field.kind == "count":
            self._added[key] = np.nan_to_num(values)
            self._refuse_a_total(self._added[key])
            return np.bincount(self._groups, values).astype(float)
        if field.kind == "error":
            return np.sqrt(np.bincount(self._groups, values**2))
        first = values[self._firsts]
        differs = (values != first[self._groups]) & ~missing
        if differs.any() and field.weighted_by and field.weighted_by in self:
            weights = self._whole.numbers(field.weighted_by, low=0)
            sums = np.bincount(self._groups, weights)
            weights = np.where(sums[self._groups] > 0, weights, 1.0)
            self.note(
                f"{self.header(key)} is averaged, weighted by {self.header(field.weighted_by)}."
            )
            return np.bincount(self._groups, weights * values) / np.bincount(self._groups, weights)
        problem = (
            f"this differs among the rows that are added up over {self._over}, and it cannot be "
            "added. Keep one group, or leave the column out."
        )
        self._whole.refuse(differs, key, problem)
        return first

    def finish(self, warnings: Sequence[str] = ()) -> dict[str, str]:
        doubled = [text for at in self.summed if self._added for text in self._counted_twice(at)]
        return super().finish([*warnings, *doubled])

    def _counted_twice(self, at: int) -> list[str]:
        codes, labels = _codes(self._whole, at), _labels(self._whole, at)
        if len(labels) < 3 or len(labels) * len(self) * len(self._added) > _MOST_COMPARED:
            return []
        order = pd.unique(codes)
        cells, size = codes.astype(np.int64) * len(self) + self._groups, len(labels) * len(self)
        by_label = [np.bincount(cells, values, size) for values in self._added.values()]
        counts = np.hstack([sums.reshape(len(labels), -1) for sums in by_label])[order]
        labels = [labels[code] for code in order]
        if {"female", "male"} & set(map(sex_of, labels)):
            return []
        return subtotal_warnings(counts, labels)

    def _in_all(self, rows: Bools) -> Bools:
        return np.bincount(self._groups, ~rows) == 0

    def _source_rows(self, rows: Ints) -> Ints:
        return self._whole._source_rows(np.flatnonzero(np.isin(self._groups, rows)))

    def _refuse_a_total(self, values: Floats) -> None:
        """A country among its own regions would double every sum."""
        sums = np.bincount(self._groups, values)
        for at in self.summed if sums.sum() > _TOO_MANY_FOR_CHANCE else ():
            codes, labels = _codes(self._whole, at), _labels(self._whole, at)
            by_label = np.bincount(codes, values)
            largest = int(by_label.argmax())
            own = np.bincount(self._groups, values * (codes == largest))
            # One sex may well have as many as the other and the unknown together.
            is_sex = sex_of(labels[largest]) in ("female", "male")
            if np.count_nonzero(by_label) > 2 and not is_sex and np.allclose(2 * own, sums, 1e-3):
                self._leave_out(at, [largest], "these rows are the sums of the others.")

    def _refuse_overlapping_ages(self, at: int) -> None:
        """Tables often give 15-49 beside 15-24 and 25-49."""
        if not mentions(self.header(at), ("age", "ages", "agegroup", "agegrp", "altersgruppe")):
            return
        codes, groups = _codes(self._whole, at), map(parse_age_group, _labels(self._whole, at))
        ages = {
            code: (group[0], np.fmax(*group))
            for code, group in enumerate(groups)
            if group is not None
        }
        present = {code: set(self._groups[codes == code].tolist()) for code in ages}
        wide = [
            code
            for code, (first, last) in ages.items()
            if any(
                first <= inner[0] <= inner[1] <= last and present[code] & present[other]
                for other, inner in ages.items()
                if inner != (first, last)
            )
        ]
        if wide:
            self._leave_out(
                at, wide, "this age group includes another, whose people would count twice."
            )

    def _leave_out(self, at: int, doubled: list[int], problem: str) -> None:
        labels, name = _labels(self._whole, at), self.header(at)
        named = [labels[code] for code in doubled]
        choices: dict[str, Any] = {
            f"Leave out {listed(named, 3)}": {
                "where": {name: [x for x in labels if x not in named]}
            },
            **{f"Keep only {label}": {"where": {name: label}} for label in named},
        }
        question = Question(f"Which rows of “{name}” should be read?", "where", name, choices)
        message = asking(problem, f"where={{{name!r}: [...]}} to choose the rows", question)
        self._whole.refuse(np.isin(_codes(self._whole, at), doubled), at, message)


def _labels(table: Table, at: int) -> list[str]:
    return joined_labels(table._layout.column(at).cells, "")[1]


def _codes(table: Table, at: int) -> Ints:
    column = table._layout.column(at)
    return joined_labels(column.cells, "")[0][column.codes]


def _combined(rows: int, keys: Sequence[ArrayLike]) -> Ints:
    """Number the combinations of some keys, in the order in which they first appear."""
    codes = np.zeros(rows, np.int64)
    for key in keys:
        own, distinct = pd.factorize(np.asarray(key), use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return codes


def _what_differs(
    table: Table, groups: Ints, problem: str, split: str | None, addable: bool
) -> str:
    """Return ``problem``, with a question for each column that tells repeated rows apart."""
    layout, names = table._layout, column_names(table._layout.headers)
    spare = [*table.spare, *(() if addable else table.summed)]
    spare = [at for at in spare if at not in table.numbered]
    filled = with_labels_filled_down(layout, spare)
    columns = {at: filled.column(at) for at in spare}
    measures = {
        at
        for at, column in columns.items()
        if all(is_number(c) or is_missing(c) for c in column.cells)
    }
    questions = []
    for at in sorted(columns, key=lambda at: (at in measures, not layout.headers[at])):
        codes, labels = joined_labels(columns[at].cells, "")
        finer = _combined(len(table), [groups, codes[columns[at].codes]])
        # A rate or a row's number tells rows apart too, but it hardly ever repeats.
        if finer.max() == groups.max() or (at in measures and 2 * len(labels) > len(table)):
            continue
        groups, name = finer, names[at]
        choices: dict[str, Any] = {"Add them up": {"sum_over": [name]}} if addable else {}
        if split and split not in table:
            choices[f"Treat each as a {split}"] = {"columns": {split: name}}
        if not is_private(layout, table._matching, table.description, at):
            for label in labels[:_MOST_CHOICES]:
                choices[f"Keep only {label or 'the empty ones'}"] = {"where": {name: label}}
        text = f"The rows differ in “{name}”. What should be done with them?"
        questions.append(Question(text, "sum_over", name, choices))
    if not questions:
        return problem
    headers = [str(question.about) for question in questions]
    remedies = [f"where={{{headers[0]!r}: ...}} to keep one group"]
    if addable:
        summed = [*(names[at] for at in table.summed), *headers]
        remedies.insert(0, f"sum_over={summed} to add them up")
    if split and split not in table:
        remedies.append(f"columns={{{split!r}: {headers[-1]!r}}}")
    problem += f" The rows differ in {' and '.join(map(repr, headers))}."
    return asking(problem, ", or ".join(remedies), *questions)
