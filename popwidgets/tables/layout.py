"""Finding the table among a file's titles, empty rows, totals and notes."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Bools, Ints
from ..core.errors import InputError
from .grid import Grid
from .headers import NAMED, ROWS_SEARCHED, Vocabulary, cell_text

TOTAL = re.compile(
    r"(grand |sub-? ?)?total(s|t|e|es)?([\s:(*_].*)?|.* total|sum:?|overall|combined|"
    r"all( (ages|years|cohorts|periods|groups|cases))?|totaal|(ins)?gesamt|summe|summa|i alt",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"(sources?|notes?|footnotes?|n\.?b\.?)\s*[:.]|[*†‡#]+\s*[^\W\d]+ ", re.IGNORECASE
)


@dataclass
class Layout:
    """The headers, the column of each field, the rows of data, and the rows passed over."""

    headers: list[str]
    fields: dict[str, int]
    rows: Ints
    skipped: dict[str, Ints]


def find_layout(grid: Grid, vocabulary: Vocabulary, totals: bool) -> Layout:
    """Return where the table lies. With ``totals``, rows labelled as totals are passed over."""
    filled = [
        column.where(lambda cell: not isinstance(cell, str) or cell != "")
        for column in grid.columns
    ]
    counts = np.zeros(len(grid.lines), np.int64)
    for mask in filled:
        counts += mask
    if not counts.any():
        raise InputError(f"{grid.name} is empty.")
    top = 0 if grid.header_is_first else _header_row(grid, vocabulary, counts)
    headers = [cell_text(cell) for cell in grid.row(top)]
    position = np.arange(len(counts))
    body = (position > top) & (counts > 0)
    skipped = {"titles": (position < top) & (counts > 0)}
    skipped["notes"] = body & (position >= _first_note(grid, top, counts))
    body &= ~skipped["notes"]
    if grid.delimiter:
        headers = _fit_headers(grid, top, headers, filled, body)
    fields = vocabulary.match(grid.name, headers)

    repeated = body.copy()
    for column in grid.columns:
        if repeated.any():
            repeated &= column.where(lambda cell, header=column[top]: cell == header)
    skipped["repeated headers"] = repeated
    skipped["totals"] = np.zeros_like(body)
    first = next((at for at, mask in enumerate(filled) if mask[body].any()), 0)
    if not totals and first + 1 < len(filled):
        # Where "Total" may be a name, a row of sums still shows itself by the gap after its label.
        last = position == position[body].max(initial=0)
        skipped["totals"] = grid.columns[first].where(_is_total) & body & last & ~filled[first + 1]
    elif totals:
        for at in {first, *fields.values()}:
            labelled = grid.columns[at].where(_is_total) & body & ~repeated
            # Outside the method's own columns "Sum" may be a surname, unless it ends the table.
            if at not in fields.values():
                labelled &= position == position[body].max(initial=0)
            if (
                labelled.sum() < body.sum()
            ):  # A label that every row has, such as "All", sums nothing.
                skipped["totals"] |= labelled
    body &= ~repeated & ~skipped["totals"]
    return Layout(
        headers,
        fields,
        np.flatnonzero(body),
        {what: np.flatnonzero(mask) for what, mask in skipped.items() if mask.any()},
    )


def _is_total(cell: Any) -> bool:
    return isinstance(cell, str) and TOTAL.fullmatch(cell) is not None


def _header_row(grid: Grid, vocabulary: Vocabulary, counts: Ints) -> int:
    """Take the first row with most known headers, or else the first that is nearly full."""
    candidates = np.flatnonzero(counts)[:ROWS_SEARCHED]
    nearly_full = counts[candidates] >= 0.6 * np.median(counts[candidates])

    def merit(at: int) -> tuple[int, bool]:
        row = grid.row(candidates[at])
        score = vocabulary.score(row)
        # One known word is as likely to be a title, or the label of a total.
        lone = NAMED <= score < 2 * NAMED and (not nearly_full[at] or _is_total(row[0]))
        return score - lone * (NAMED - 1), nearly_full[at]

    return int(candidates[max(range(len(candidates)), key=merit)])


def _first_note(grid: Grid, top: int, counts: Ints) -> int:
    """Return the row at which prose below the table begins.

    A damaged last row must be refused, not dropped, so a note has to look like one: it has a
    marker such as "Source:", or it is a lone sentence, or it is words after an empty row.
    """
    first = len(counts)
    rows = np.flatnonzero(counts)
    rows = rows[rows > top][-ROWS_SEARCHED:]
    for at in range(len(rows) - 1, 0, -1):
        cells = [cell for cell in grid.row(rows[at]) if not isinstance(cell, str) or cell]
        opening = cells[0] if isinstance(cells[0], str) else ""
        words = len(re.findall(r"[^\W\d_]{2,}", opening))
        sparse = len(cells) == 1 or (2 * len(cells) <= counts[top] and words > 2)
        after_gap = rows[at] - rows[at - 1] > 1
        sentence = len(cells) == 1 and (words > 4 or opening.endswith("."))
        # In a table of one column, such as a list of names, every row is a lone phrase.
        prose = counts[top] > 1 and words > 1 and sparse and (after_gap or sentence)
        if _NOTE.match(opening) or prose:
            first = rows[at]
        elif not (words and sparse):
            break
    return int(first)


def _fit_headers(
    grid: Grid, top: int, headers: list[str], filled: list[Bools], body: Bools
) -> list[str]:
    """Refuse lines that run past the header, unless R's row numbers are what pushed them."""
    width = max(at for at, header in enumerate(headers) if header) + 1
    overflow = np.zeros_like(body)
    for at in range(width, len(filled)):
        overflow_here = filled[at] & body
        if at < max(grid.widths[top : top + 1], default=0):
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
