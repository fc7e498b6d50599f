"""Where a sheet's first table ends, if another stands below it."""

import numpy as np

from ..core.arrays import Bools, Ints
from .grid import Grid, is_empty
from .headers import Vocabulary
from .numerals import DASHES, SUPPRESSED, is_missing, is_number
from .words import cell_text, fold

_MOST_ROWS = 10_000


def second_table(
    grid: Grid, headers: list[str], counts: Ints, body: Bools, vocabulary: Vocabulary
) -> int | None:
    """Return the row at which a table with other headers begins, with its title."""
    rows = np.flatnonzero(body)
    if not 3 < len(rows) <= _MOST_ROWS or not all(column.is_loaded for column in grid.columns):
        return None
    figures = [at for at in range(len(headers)) if is_number(grid.columns[at][rows[0]])]
    years = [at for at in figures if (vocabulary.number_of(headers[at]) or 0) >= 1800]
    same_years = np.full(len(body), len(years) > 1)
    for at in years:
        column = grid.columns[at]
        same_years &= np.array([cell_text(cell) == headers[at] for cell in column.cells])[
            column.codes
        ]
    wide = rows[counts[rows] > 1]
    for last, row, following in zip(wide, wide[1:], wide[2:], strict=False):
        after_gap = not counts[last:row].all() or grid.lines[row] - grid.lines[last] > row - last
        if not (after_gap or same_years[row]):
            continue
        cells = [cell for cell in grid.row(row) if not is_empty(cell)]
        if [fold(cell) for cell in cells] == [fold(header) for header in headers if header]:
            continue
        numbers = [vocabulary.number_of(cell) or 0 for cell in cells if is_number(cell)]
        has_years = len(numbers) > 2 and numbers[0] >= 1800 and set(np.diff(numbers)) == {1}
        is_worded = not numbers and any(
            _is_word(grid.columns[at][row]) and is_number(grid.columns[at][following])
            for at in figures
        )
        is_announced = body[last + 1 : row].any() or any(map(vocabulary.knows, cells))
        if same_years[row] or has_years or (is_worded and is_announced):
            return int(rows[rows > last][0])
    return None


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not (
        is_missing(cell) or cell in DASHES or SUPPRESSED.fullmatch(cell) or cell.startswith("#")
    )
