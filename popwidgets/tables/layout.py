"""Finding the table among a file's titles, empty rows, notes and stray cells."""

import operator
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ..core.arrays import Bools, Ints
from ..core.errors import InputError
from .grid import Column, Grid
from .header_row import find_header
from .headers import ROWS_SEARCHED, Vocabulary
from .numerals import is_number, parse
from .privacy import holds_date
from .second_table import second_table
from .sections import find_sections
from .sexes import sex_of
from .words import cell_text

_FAR = 100  # A lone cell below this many empty rows is no part of the table.
_NOTE = re.compile(r"(sources?|notes?|footnotes?|n\.?b\.?)\s*[:.]|#+\s*[^\W\d]+ ", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[*†‡]+\s*[^\W\d]{2}")
_RULE = re.compile(r"[-–—=_]*")


@dataclass(frozen=True)
class Layout:
    """The headers of a grid's columns, its rows of data, and the rows that were passed over."""

    grid: Grid
    headers: list[str]
    rows: Ints
    skipped: dict[str, Ints] = field(default_factory=dict)  # As the user numbers them.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    title: str = ""
    footnotes: str = ""
    total: tuple[int, ...] = ()  # The one line that sums the table. If stacked, it is several rows.
    stacked: tuple[str, ...] = ()  # Which of age, sex and year were columns, and are now rows.

    def without(self, dropped: Bools, what: str) -> "Layout":
        """Return the layout with some of its rows skipped as ``what``."""
        if not dropped.any():
            return self
        lines = np.union1d(self.skipped.get(what, []), self.grid.lines[self.rows[dropped]])
        skipped = self.skipped | {what: lines.astype(np.int64)}
        return replace(self, rows=self.rows[~dropped], skipped=skipped)

    def column(self, at: int) -> Column:
        return self.grid.columns[at].take(self.rows)


def find_layout(grid: Grid, vocabulary: Vocabulary, *, strict: bool = True) -> Layout:
    """Return where the table lies. Unless ``strict``, lines may have more cells than headers."""
    counts: Any = np.zeros(len(grid.lines), np.int16)
    for column in grid.columns:
        counts += column.filled()
    if not counts.any():
        raise InputError(f"{grid.name} is empty.")
    headers, start, stop = find_header(grid, vocabulary, counts)
    top = max(stop - 1, start)
    body = counts > 0
    skipped = {"titles": np.flatnonzero(body[:start])}
    body[:stop] = False
    title = _text_of(grid, skipped["titles"])
    skipped["stray cells"] = _strays(grid, headers, counts, body)
    body[skipped["stray cells"]] = False
    warnings = []
    if (second := second_table(grid, headers, counts, body, vocabulary)) is not None:
        skipped["another table"] = second + np.flatnonzero(body[second:])
        body[second:] = False
        warnings.append(
            f"{grid.name}, {grid.unit} {grid.lines[second]}: another table seems to begin here, "
            "and only the first is read. To read the other, put it in a sheet or file of its own."
        )
    first_note = _first_note(grid, top, counts, body)
    skipped["notes"] = first_note + np.flatnonzero(body[first_note:])
    body[first_note:] = False
    footnotes = _text_of(grid, skipped["notes"])
    if counts[below := int(body.argmax())] > 1 and all(
        _RULE.fullmatch(str(cell)) for cell in grid.row(below)
    ):
        skipped["rules"], body[below] = np.array([below]), False
    elif stop > start and _numbers_the_columns(grid, body):
        skipped["column numbers"], body[below] = np.array([below]), False
    if stop > start:
        if grid.delimiter:
            with suppress(*() if strict else (InputError,)):
                headers = _fit_headers(grid, top, headers, body)
        skipped["repeated headers"] = _repeats(grid, range(start, stop), body)
        body[skipped["repeated headers"]] = False
    if vocabulary.description.private:  # In a table that lost its header, these are data.
        periods = [vocabulary.number_of(header) for header in headers if holds_date(header)]
        if len(periods) < 3 or None in periods:
            headers = ["" if holds_date(header) else header for header in headers]
    while len(headers) > 1 and not headers[-1]:
        if (grid.columns[len(headers) - 1].filled() & body).any():
            break
        headers.pop()
    grid = replace(grid, columns=_unmerged(grid, headers, stop, vocabulary)[: len(headers)])
    if sections := find_sections(grid, counts, body, start):
        body[sections[0]] = False
        skipped["titles"] = np.setdiff1d(skipped["titles"], sections[0])
        grid = replace(grid, columns=[*grid.columns, sections[1]])
        headers = [*headers, _header_of_sections(sections[1], headers, vocabulary)]
    lines = {what: grid.lines[rows] for what, rows in skipped.items() if rows.size}
    rows = np.flatnonzero(body)
    return Layout(grid, headers, rows, lines, (), tuple(warnings), title, footnotes)


def _text_of(grid: Grid, rows: Ints) -> str:
    return " ".join(str(cell) for row in rows for cell in grid.row(row))


def _header_of_sections(headings: Column, headers: list[str], vocabulary: Vocabulary) -> str:
    lacks_sex = "sex" in vocabulary.description.names and not any(
        "sex" in vocabulary.fields_of(header) for header in headers
    )
    is_named = "section" in [*vocabulary.chosen.values(), *vocabulary.mentioned]
    return "sex" if lacks_sex and not is_named and all(map(sex_of, headings.cells)) else "section"


def _numbers_the_columns(grid: Grid, body: Bools) -> bool:
    """Return whether the first row is (1), (2), (3), ..., as in a yearbook."""
    rows = np.flatnonzero(body[: int(body.argmax()) + ROWS_SEARCHED])[:2]
    if len(rows) < 2:
        return False
    texts = [text for cell in grid.row(rows[0]) if (text := cell_text(cell))]
    numbers = [str(number + 1) for number in range(len(texts))]
    if len(texts) > 1 and texts in ([f"({n})" for n in numbers], [f"-{n}" for n in numbers]):
        return True
    # Without brackets they may be data, unless the 1 stands above words or years.
    label = next(cell for cell in grid.row(rows[1]) if cell != "")
    return len(texts) > 2 and texts == numbers and (parse(label, ".") or 1800) >= 1800


def _strays(grid: Grid, headers: list[str], counts: Ints, body: Bools) -> Ints:
    """Return the last rows, if they hold only a cell that is far below or beside the table."""
    width = max((at + 1 for at, header in enumerate(headers) if header), default=len(headers))
    rows = np.flatnonzero(body)[-ROWS_SEARCHED:].tolist()
    strays: list[int] = []
    while len(rows) > 1:
        row = rows.pop()
        gap = grid.lines[row] - grid.lines[rows[-1]]
        beside = all(cell == "" for cell in grid.row(row)[:width])
        if not (beside or (gap > _FAR and counts[row] == 1)):
            break
        strays.insert(0, row)
    return np.array(strays, np.int64)


def _repeats(grid: Grid, header_rows: range, body: Bools) -> Ints:
    """Return the rows that repeat the header, as where two files were joined."""
    columns = [column for column in grid.columns if column.is_loaded]
    repeats = np.zeros_like(body)
    for top in header_rows if any(column[header_rows[-1]] != "" for column in columns) else ():
        same = body.copy()
        for column in columns:
            if same.any():
                same &= column.where(partial(operator.eq, column[top]))
        repeats |= same
    return np.flatnonzero(repeats)


def _unmerged(grid: Grid, headers: list[str], stop: int, vocabulary: Vocabulary) -> list[Column]:
    """Give a merged label to each of its rows. A merged count must not be counted in each."""
    columns = list(grid.columns)
    for at in {at for at, _, _ in grid.merged if at < len(headers)}:
        kinds = {vocabulary.description[name].kind for name in vocabulary.fields_of(headers[at])}
        if "count" in kinds or vocabulary.number_of(headers[at]) is not None:
            continue
        codes = columns[at].codes.copy()
        for place, first, last in grid.merged:
            cell = columns[at][first]
            # Under an unknown header, a number other than a year may yet be chosen as the count.
            is_label = kinds or isinstance(cell, str) or cell in range(1900, 2101)
            if place == at and first >= stop and is_label:
                codes[first : last + 1] = codes[first]
        columns[at] = Column(columns[at].cells, codes)
    return columns


def _first_note(grid: Grid, top: int, counts: Ints, body: Bools) -> int:
    """Return the row at which prose below the table begins.

    A damaged last row must be refused, not dropped, so a note has to look like one: it has a
    marker such as "Source:", or it is a lone sentence, or it is words after an empty row.
    """
    first = len(counts)
    rows = np.flatnonzero(body)[-ROWS_SEARCHED:]
    for at in range(len(rows) - 1, 0, -1):
        cells = [cell for cell in grid.row(rows[at]) if not isinstance(cell, str) or cell]
        opening = cells[0] if isinstance(cells[0], str) else ""
        words = len(re.findall(r"[^\W\d_]{2,}", opening))
        sparse = len(cells) == 1 or (2 * len(cells) <= counts[top] and words > 2)
        after_gap = rows[at] - rows[at - 1] > 1
        sentence = len(cells) == 1 and (words > 4 or opening.endswith("."))
        # In a table of one column, such as a list of names, every row is a lone phrase.
        prose = counts[top] > 1 and words > 1 and sparse and (after_gap or sentence)
        footnote = _FOOTNOTE.match(opening) and (sparse or not any(map(is_number, cells)))
        if _NOTE.match(opening) or footnote or prose:
            first = rows[at]
        elif not (words and sparse):
            break
    # Some exports draw a rule below the table, and then give their notes a line each.
    for row in rows[:0:-1] if counts[top] > 1 else ():
        if counts[row] > 1:
            break
        if "---" in grid.row(row):
            first = min(first, row)
    return int(first)


def _fit_headers(grid: Grid, top: int, headers: list[str], body: Bools) -> list[str]:
    """Refuse lines that run past the header, unless R's row numbers are what pushed them."""
    width = max((at + 1 for at, header in enumerate(headers) if header), default=0)
    overflow = np.zeros_like(body)
    for at in range(width, len(headers)):
        overflow_here = grid.columns[at].filled() & body
        if overflow_here.any() and at < max(grid.widths[top : top + 1], default=0):
            # A spreadsheet's remarks in the margin are words; a number has been pushed there.
            overflow_here &= grid.columns[at].where(lambda cell: not re.search(r"[^\W\d]{2}", cell))
        overflow |= overflow_here
    if not overflow.any():
        return headers
    numbers = [grid.columns[0][row] for row in np.flatnonzero(body)[:1000]]
    if headers[0] and overflow[body].all() and numbers == [str(n + 1) for n in range(len(numbers))]:
        return ["", *headers[:-1]]
    lines = ", ".join(map(str, grid.lines[overflow][:5]))
    raise InputError(
        f"{grid.name}, line {lines}: there are more cells than headers. Give every column a "
        f"header, and put quotation marks round any cell that holds a {grid.delimiter!r}."
    )
