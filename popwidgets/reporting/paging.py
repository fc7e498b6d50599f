"""How much of its tables a report can show, and still print on two pages.

Heights are in lines of the report's text, as report.css sets it, on US Letter paper in the widest
common font. Words are never cut, so the tables get the room that the words leave.
"""

import math
import re
from collections.abc import Sequence
from html import unescape

import numpy as np
import pandas as pd

from .tables import UNBROKEN_LETTERS

FIGURE_INCHES = 3.1
_LINES_AN_INCH = 6.4
_MOST_FIGURE_LINES = 25
# Two pages hold 128 lines. The rest is for the gap that a table leaves when it moves overleaf.
_LINES = 118
_LETTERS_A_LINE = 112
# The height of each element's line, and the space around it.
_HEIGHTS = {"h1": (1.3, 0.4), "h2": (1.1, 0.9), "p": (1, 0.4), "li": (1, 0), "pre": (0.9, 1)}
_HEADLINE_SIZE = 1.6
_ROW, _LIMITS_BELOW, _TABLE_FRAME = 1.2, 0.9, 2
_COLUMNS_WITH_LIMITS_BESIDE = 5
_MOST_COLUMNS = 8
_LETTERS_OF_A_SQUEEZED_LABEL = 11
_FEWEST_ROWS, _FEWEST_TOTALS = 4, 12


def narrow_enough(table: pd.DataFrame, most: int = _MOST_COLUMNS) -> list[pd.DataFrame]:
    """Return a table in parts that fit the page's width. Each has the first column."""
    others = np.arange(1, table.shape[1])
    parts = np.array_split(others, math.ceil(len(others) / most))
    return [table.iloc[:, [0, *part]] for part in parts]


def rows_that_fit(tables: Sequence[pd.DataFrame], rest: str, figure_inches: float) -> list[int]:
    """Return how many rows each table may show beside the ``rest`` of the page, which is HTML.

    The first table has the totals, and is shortened only if it is long.
    """
    room = _LINES - _lines_of(rest) - min(figure_inches * _LINES_AN_INCH, _MOST_FIGURE_LINES)
    room -= sum(_TABLE_FRAME + _wrapped(table.columns) for table in tables)
    heights = np.array([_row_height(table) for table in tables])
    lengths = np.array([len(table) for table in tables])
    for most in range(_LINES, _FEWEST_ROWS - 1, -1):
        rows = np.minimum(lengths, [max(most, _FEWEST_TOTALS), *[most] * (len(tables) - 1)])
        if heights @ rows <= room:
            break
    return rows.tolist()


def _lines_of(page: str) -> float:
    lines = _ROW * page.count("<tr>")
    for tag, attributes, content in re.findall(r"<(h1|h2|pre|p|li)\b(.*?)>(.*?)</\1>", page, re.S):
        (height, space), size = _HEIGHTS[tag], _HEADLINE_SIZE if "headline" in attributes else 1
        text = unescape(re.sub("<[^>]+>", "", content))
        parts = text.splitlines() if tag == "pre" else [text]
        wrapped = sum(math.ceil(size * len(part) / _LETTERS_A_LINE) or 1 for part in parts)
        lines += size * height * wrapped + space
    return lines


def _row_height(table: pd.DataFrame) -> float:
    rows = table.head(_LINES).astype(str).values.tolist()
    if table.shape[1] <= _COLUMNS_WITH_LIMITS_BESIDE:
        return _ROW - 1 + max(map(_wrapped, rows))
    has_limits = any("\n" in cell for row in rows for cell in row)
    lines = max(_wrapped([cell.rpartition("\n")[2] for cell in row]) for row in rows)
    if (longest := max(len(row[0]) for row in rows)) > UNBROKEN_LETTERS:
        lines = max(lines, math.ceil(longest / _LETTERS_OF_A_SQUEEZED_LABEL))
    return _ROW - 1 + max(lines, 1 + _LIMITS_BELOW * has_limits)


def _wrapped(cells: Sequence[str] | pd.Index) -> int:
    """Return the lines that a row takes. Columns share the width unevenly, so this errs high."""
    share = sum(len(cell) + 2 for cell in cells) / _LETTERS_A_LINE
    return 1 if share <= 1 else math.ceil(1.5 * share)
