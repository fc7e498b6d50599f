"""Tables that repeat the same rows under several headings, such as "Men" and "Women"."""

from itertools import pairwise

import numpy as np

from ..core.arrays import Bools, Ints
from .grid import Column, Grid
from .numerals import is_number

_MOST_ROWS = 10_000


def find_sections(grid: Grid, counts: Ints, body: Bools, start: int) -> tuple[Ints, Column] | None:
    """Return the rows that are headings, and a column that gives each row its heading.

    A row with only its label may also be data. So every section must have the same labels.
    The first heading may stand above the header, which begins in the row ``start``.
    """
    rows = np.flatnonzero(body)
    if not 5 <= len(rows) <= _MOST_ROWS:
        return None
    above = np.flatnonzero(counts[:start])[-1:] if counts[rows[0]] > 1 else rows[:0]
    headings = np.concatenate([above, rows[counts[rows] == 1]])
    if len(headings) < 2 or (counts[headings] > 1).any() or headings[0] > rows[0]:
        return None
    labels = next(column for column in grid.columns if column[rows[-1]] != "")
    titles = [labels[row] for row in headings]
    sections = [
        [labels[row] for row in rows[(rows > top) & (rows < bottom)]]
        for top, bottom in pairwise([*headings, len(counts)])
    ]
    if len(sections[0]) < 2 or any(set(section) != set(sections[0]) for section in sections):
        return None
    if not all(title != "" and not is_number(title) for title in titles):
        return None
    codes = np.searchsorted(headings, np.arange(len(counts)), "right") - 1
    return headings, Column(titles, codes.clip(0))
