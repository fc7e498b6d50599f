"""A first look at a source: its top rows, safe to show, and how well it fits a reader."""

import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, cast

import pandas as pd

from ..core.errors import InputError
from .description import Description
from .grid import Grid, fetch, from_frame
from .headers import Matching, Vocabulary, column_names, mentions
from .labels import joined_labels
from .layout import Layout, find_layout
from .opening import grid_of, match, vocabulary_of
from .privacy import holds_date
from .reshaping import reshape
from .selection import is_private
from .words import cell_text
from .workbook import SheetError, is_workbook, sheets_of

MASK = "••••"
_ROWS_SHOWN = 8
_FEW_VALUES = 60
_BYTES_READ = 1 << 20
_ROWS_READ = 10_000


@dataclass(frozen=True)
class Preview:
    """The top of a table, as text in which nothing private is left.

    Attributes
    ----------
    sheets, sheet
        A workbook's sheets, and the one that is shown.
    headers, rows, lines
        The names that ``columns=`` knows the columns by; the first rows; and their numbers.
    matched
        The header of each field that has a column.
    values
        The distinct values of each column that has few, by header.
    complete
        Whether ``values`` comes from the whole table. Of a large file only the top is read.
    """

    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    headers: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    matched: dict[str, str] = field(default_factory=dict)
    values: dict[str, list[str]] = field(default_factory=dict)
    complete: bool = True


def preview(source: Any, description: Description, **options: Any) -> Preview:
    """Return the top of a source as this reader sees it, even if the reader would refuse it."""
    sheets, layout, matching = _look(source, vocabulary_of(description, options), options)
    if layout is None:
        return Preview(sheets)
    names, shown = column_names(layout.headers), layout.rows[:_ROWS_SHOWN]
    columns, values = [], {}
    for at, column in enumerate(layout.grid.columns):
        cells = [column[row] for row in shown]
        if is_private(layout, matching, description, at):
            columns.append([MASK * (cell != "") for cell in cells])
            continue
        columns.append([cell_text(cell) for cell in cells])
        distinct = layout.column(at).cells
        if len(distinct) <= _FEW_VALUES and not any(map(holds_date, distinct)):
            values[names[at]] = joined_labels(distinct, "")[1]
    return Preview(
        sheets,
        layout.grid.sheet,
        names,
        [list(row) for row in zip(*columns, strict=True)],
        layout.grid.lines[shown].tolist(),
        {name: names[at] for name, at in matching.positions.items()},
        values,
        layout.grid.is_whole,
    )


def fit(source: Any, description: Description) -> float:
    """Return how well a source's headers fit a reader: 1 or more if they make a whole form.

    Below 1 it is at most the share of the nearest form. It grows with the columns that are used.
    """
    vocabulary = Vocabulary(description)
    _, layout, matching = _look(source, vocabulary, {})
    if layout is None:
        return 0.0
    numbered = sum(vocabulary.number_of(header) is not None for header in layout.headers)

    is_reshaped = bool(layout.notes) and "sex" not in description.names

    def found(name: str) -> float:
        if name in matching.positions or name in matching.rivals:
            # A column headed "n", or "Female", could hold nearly anything.
            is_vague = name in matching.weak and description[name].kind != "date"
            guessed = is_vague or (name == description.by_sex and is_reshaped)
            return 0.75 if guessed else 1.0
        known = description[name]
        return 0.5 * any(mentions(h, [name, *known.synonyms]) for h in layout.headers)

    # A wide form's numbered columns are worth two fields.
    share = max(
        (sum(map(found, form.fields)) + form.wide * 2 * (numbered > 1))
        / (len(form.fields) + 2 * form.wide)
        for form in description.forms
    )
    used = len(matching.positions) - len(matching.weak) / 2 + min(numbered, 3) * (numbered > 1)
    if share == 1:
        return share + used / 10
    return 0.99 * share * (1 + 2 * min(used / len(layout.headers), 1)) / 3


def _look(
    source: Any, vocabulary: Vocabulary, options: dict[str, Any]
) -> tuple[list[str], Layout | None, Matching]:
    """Return the sheets, layout and fields of a source's top, as far as they can be found."""
    sheets: list[str] = []
    try:
        if isinstance(source, pd.DataFrame):
            grid = replace(from_frame(source[:_ROWS_READ]), is_whole=len(source) <= _ROWS_READ)
        else:
            name, content = fetch(source, _BYTES_READ + 1)
            if isinstance(content, bytes) and is_workbook(content):
                if isinstance(source, str | os.PathLike) and len(content) > _BYTES_READ:
                    content = cast(bytes, fetch(source)[1])
                sheets = list(sheets_of(name, content))
                grid = _sheet(name, content, vocabulary, options)
            else:
                grid = _top_of_text(name, content, vocabulary, options)
        layout = reshape(find_layout(grid, vocabulary, strict=False), vocabulary)
    except InputError:
        return sheets, None, Matching()
    with suppress(InputError):
        return sheets, layout, match(layout, vocabulary)
    return sheets, layout, match(layout, Vocabulary(vocabulary.description))


def _sheet(name: str, content: bytes, vocabulary: Vocabulary, options: dict[str, Any]) -> Grid:
    try:
        return grid_of(name, content, vocabulary, options, _ROWS_READ)
    except SheetError as error:
        return grid_of(name, content, vocabulary, {"sheet": error.sheets[0]}, _ROWS_READ)


def _top_of_text(
    name: str, content: bytes | str, vocabulary: Vocabulary, options: dict[str, Any]
) -> Grid:
    is_whole = len(content) <= _BYTES_READ
    if isinstance(content, bytes):
        # Cut before a line's end, and at a whole character of UTF-16 or UTF-32.
        end = (
            len(content)
            if is_whole
            else max(content.rfind(b"\n", 0, _BYTES_READ), 0) or _BYTES_READ
        )
        content = content[: end - end % 4 if b"\0" in content[:100] and not is_whole else end]
    else:
        content = content[:_BYTES_READ].encode(errors="replace")
    try:
        grid = grid_of(name, content, vocabulary, options)
    except InputError:  # A wrong encoding, or a quotation mark that is not closed.
        grid = grid_of(name, content.replace(b'"', b"'"), vocabulary, {})
    return replace(grid, is_whole=is_whole)
