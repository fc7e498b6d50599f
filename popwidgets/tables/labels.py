"""Labels that are one although they are spelt apart, or that are written once for many rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from .export import unguard
from .grid import Column, is_empty
from .numerals import is_number
from .words import cell_text, plain_label, unspaced


def joined_labels(cells: Sequence[Any], blank: str) -> tuple[Ints, list[str]]:
    """Return a code for each cell, and their labels. White space alone makes no second label."""
    texts = [plain_label(unguard(cell_text(cell))) or blank for cell in cells]
    codes, _ = pd.factorize(np.array([unspaced(text) for text in texts], object))
    names: dict[int, str] = {}
    for code, text in zip(codes.tolist(), texts, strict=True):
        if names.setdefault(code, text) != text:
            names[code] = " ".join(names[code].split())
    return codes.astype(np.int32), list(names.values())


def case_twins(names: Sequence[str]) -> tuple[int, ...]:
    """Return the codes of the first two labels that differ only in letter case, if any do."""
    seen: dict[str, int] = {}
    for code, name in enumerate(names):
        if (first := seen.setdefault(unspaced(name).casefold(), code)) != code:
            return first, code
    return ()


def row_names(columns: dict[int, Column], unnamed: Sequence[int]) -> list[int]:
    """Return the first column that tells all rows apart, or else all those that help to."""
    varied = [at for at, column in columns.items() if len(column.cells) > 1]
    # R and pandas number the rows in a first column that has no header.
    counters = [at for at in unnamed if all(map(is_number, columns[at].cells))]
    varied = [at for at in varied if at not in counters] or varied
    worded = [at for at in varied if not all(map(is_number, columns[at].cells))]
    for at in [*varied[:1], *worded]:
        if len(columns[at].cells) == len(columns[at].codes):
            return [at]
    return worded or varied


def filled_down_warning(header: str) -> str:
    return (
        f"In the column {header!r}, each empty cell is read as the label above it. If that is "
        "wrong, fill them in."
    )


def filled_down(column: Column) -> Column | None:
    """Return the column with its gaps filled from above, if every label heads a block of them.

    Merged cells look so once they are saved as text. A few empty cells do not. A label may have
    only its own row, if no label is written twice and several head a block.
    """
    if not any(map(is_empty, column.cells)):
        return None
    filled = column.filled()
    if not filled[0] or (filled.sum() == 1 and len(filled) < 3):
        return None
    labels, blocks = column.codes[filled], (filled[:-1] & ~filled[1:]).sum()
    if blocks < len(labels) and (
        blocks < max(2, len(labels) / 3) or len(np.unique(labels)) < len(labels)
    ):
        return None
    return column.take(np.flatnonzero(filled)[np.cumsum(filled) - 1])
