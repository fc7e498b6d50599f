"""Finding the header, of one row or two, by its words and by what the rows below it hold."""

import re
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Ints
from .dates import is_date
from .grid import Grid, is_empty
from .headers import ROWS_SEARCHED, Vocabulary
from .numerals import is_missing, is_number
from .sexes import split_sex
from .totals import is_total
from .words import cell_text, fold

_ROWS_COMPARED = 5
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|years?|persons|people|number|n|%|(in )?thousands|'000s?|per 1[,. ]?0+", re.I
)


class Header(NamedTuple):
    """The headers, and the rows that they take up: none, if the table starts with its data."""

    texts: list[str]
    start: int
    stop: int


class _Row(NamedTuple):
    position: int
    cells: list[Any]
    figures: list[bool]  # Which cells are numbers or dates.
    is_full: bool


def find_header(grid: Grid, vocabulary: Vocabulary, counts: Ints) -> Header:
    """Return the header of a grid that has ``counts`` filled cells in each row."""
    if grid.header_is_first:
        return Header([cell_text(cell) for cell in grid.row(0)], 0, 1)
    positions = np.flatnonzero(counts[: int(np.argmax(counts > 0)) + 100_000])[:ROWS_SEARCHED]
    usual = np.median(counts[positions])
    rows = []
    for position in positions.tolist():
        cells = grid.row(position)
        figures = [not is_empty(cell) and (is_number(cell) or is_date(cell)) for cell in cells]
        rows.append(_Row(position, cells, figures, bool(counts[position] >= 0.6 * usual)))
    merits = [
        (_known(rows, at, vocabulary), row.is_full and _stands_out(rows, at), row.is_full)
        for at, row in enumerate(rows)
    ]
    best = merits.index(max(merits))
    first_full = next(at for at, row in enumerate(rows) if row.is_full)
    if not merits[best][0] and any(any(row.figures) for row in rows[first_full : best + 1]):
        row = rows[first_full]
        if any(map(is_date, row.cells)) or _is_like_next(rows, first_full, vocabulary):
            return Header([""] * len(row.cells), row.position, row.position)
        best = first_full
    top = rows[best].position
    single = Header([cell_text(cell) for cell in rows[best].cells], top, top + 1)
    pairs = [_pair(rows, at, vocabulary) for at in (best - 1, best) if 0 <= at < len(rows) - 2]
    if best < len(rows) - 2 and pairs[-1] and _continues_header(rows, best + 1):
        return pairs[-1]
    return max([single, *filter(None, pairs)], key=lambda header: _worth(header.texts, vocabulary))


def _known(rows: list[_Row], at: int, vocabulary: Vocabulary) -> float:
    """Return how many of the method's headers a row has, counting none that data might hold."""
    row = rows[at]
    beside = [other.cells for other in rows[max(at - 1, 0) : at + 2] if other is not row]
    names = {
        fold(cell)
        for column, cell in enumerate(row.cells)
        if vocabulary.knows(cell) and not any(other[column] == cell for other in beside)
    }
    numbers = _numbers(row.cells, vocabulary)
    in_order = len(numbers) > 1 and (
        _rises(numbers) or (_rises(numbers[::-1]) and numbers[-1] > 1800)
    )
    stray_figure = any(
        figure and not (in_order and vocabulary.number_of(cell) is not None)
        for cell, figure in zip(row.cells, row.figures, strict=True)
    )
    words = sum(len(name) > 2 for name in names)
    after_table = any(other.is_full for other in rows[:at])
    # An initial R or N, a soundex code S530 and small counts all look like headers.
    if after_table and words < 2 and (stray_figure or not (words or _stands_out(rows, at))):
        return 1.5 + words if _is_run(numbers, 3) and numbers[0] > 1800 else 0
    if not words and stray_figure:
        return 0
    if len(names) == 1 and not in_order and (not row.is_full or is_total(row.cells[0])):
        return 0  # One known word is as likely to be a title, or the label of a total.
    if after_table and words < 2 and any(row.figures) and not _is_run(numbers, 2):
        return 0
    return len(names) + 1.5 * _is_run(numbers, 2)


def _numbers(cells: list[Any], vocabulary: Vocabulary) -> list[int]:
    return [number for cell in cells if (number := vocabulary.number_of(cell)) is not None]


def _rises(numbers: list[int]) -> bool:
    return all(before < after for before, after in pairwise(numbers))


def _is_run(numbers: list[int], shortest: int) -> bool:
    """Return whether numbers go in even steps, as the periods of a wide table do."""
    steps = {after - before for before, after in pairwise(dict.fromkeys(numbers))}
    allowed = ({1}, {-1}, {5}, {10}) if numbers and min(numbers) > 1800 else ({1},)
    return len(set(numbers)) >= shortest and steps in allowed


def _stands_out(rows: list[_Row], at: int) -> bool:
    """Return whether a row is all words, and some column has figures below it."""
    row, below = rows[at], rows[at + 1 : at + 1 + _ROWS_COMPARED]
    return not any(row.figures) and any(
        not is_missing(cell) and below[0].figures[column]
        for column, cell in enumerate(row.cells if below else ())
    )


def _continues_header(rows: list[_Row], at: int) -> bool:
    texts = [cell_text(cell) for cell in rows[at].cells if not is_empty(cell)]
    return all(map(_is_bracketed_unit, texts)) or _is_subheader(rows, at)


def _is_bracketed_unit(text: str) -> bool:
    return re.fullmatch(r"[(\[](\D+|.*000.*)[)\]]|'000s?|(in )?thousands", text, re.I) is not None


def _is_subheader(rows: list[_Row], at: int) -> bool:
    """Return whether a row repeats some words above figures, as Male, Female, Male, Female does."""
    row, below = rows[at], rows[at + 1]
    words = [
        cell
        for cell, figure in zip(row.cells, below.figures, strict=True)
        if figure and not is_missing(cell)
    ]
    spanned = any(
        is_empty(top) and not is_empty(own)
        for top, own in zip(rows[at - 1].cells, row.cells, strict=True)
    )
    return spanned and not any(row.figures) and 1 < len(set(words)) <= len(words) / 2


def _is_like_next(rows: list[_Row], at: int, vocabulary: Vocabulary) -> bool:
    numbers = _numbers(rows[at].cells, vocabulary)
    if len(numbers) > 2 and min(numbers) > 1800 and _rises(numbers):
        return False
    return any(rows[at].figures) and all(r.figures == rows[at].figures for r in rows[at : at + 2])


def _pair(rows: list[_Row], at: int, vocabulary: Vocabulary) -> Header | None:
    """Return two rows as one header, if they could be one. A label spans the gap to its right."""
    upper, lower = rows[at], rows[at + 1]
    above, below = ([cell_text(cell) for cell in row.cells] for row in (upper, lower))
    for row in (upper, lower):
        figures = [cell for cell, figure in zip(row.cells, row.figures, strict=True) if figure]
        numbers = _numbers(figures, vocabulary)
        if figures and not (len(numbers) == len(figures) and _is_run(numbers, 2)):
            return None
    is_title = sum(map(bool, above)) == 1 and bool(above[0])
    if lower.position != upper.position + 1 or is_title or not any(rows[at + 2].figures):
        return None
    # Rising counts such as 1, 2, 3 under a whole header are data.
    if any(lower.figures) and all(top for top, own in zip(above, below, strict=True) if own):
        tops = {top for top, figure in zip(above, lower.figures, strict=True) if figure}
        if len(tops) > 1:
            return None
    are_units = all(_UNIT.fullmatch(text) for text in below if text)
    texts, spanning = [], ""
    for top, own in zip(above, below, strict=True):
        spanning = top or spanning
        if not own:
            texts.append(top)
            spanning = ""
        elif are_units and top and (vocabulary.knows(top) or _is_bracketed_unit(own)):
            texts.append(f"{top} ({own.strip('()[]')})")
        else:
            texts.append(_joined(spanning, own, below.count(own) > 1, vocabulary))
    return Header(texts, upper.position, lower.position + 1)


def _joined(top: str, own: str, is_repeated: bool, vocabulary: Vocabulary) -> str:
    both = f"{top} {own}".strip()
    if is_repeated and vocabulary.number_of(top) is not None and not split_sex(own)[0]:
        return f"{top} ({own})"
    speaks_alone = is_total(own) or vocabulary.knows(own) or vocabulary.number_of(own) is not None
    if is_repeated or vocabulary.knows(both) or not speaks_alone:
        return both
    return own


def _worth(texts: list[str], vocabulary: Vocabulary) -> tuple[int, int]:
    """Return how many distinct headers mean something to the method, and how many there are."""
    distinct = set(texts) - {""}
    meant = sum(vocabulary.knows(t) or vocabulary.number_of(t) is not None for t in distinct)
    return meant, len(distinct)
