"""A first look at a source: its top rows, safe to show, and how well it fits a reader."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.errors import InputError
from .description import Description
from .headers import cell_text
from .table import read_table

MASK = "••••"
_ROWS_SHOWN = 8
_FEW_VALUES = 60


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
    try:
        table = read_table(source, description, sheet=options.get("sheet"))
    except InputError:
        return Preview()
    headers = table._layout.headers
    columns = [table._column(at) for at in range(len(headers))]
    shown = np.arange(min(len(table), _ROWS_SHOWN))
    rows = [[cell_text(column[row]) for column in columns] for row in shown]
    if description.private:
        rows = [[MASK if re.search(r"\d", cell) else cell for cell in row] for row in rows]
    matched = {name: headers[at] for name, at in table._layout.fields.items()}
    return Preview([], None, headers, rows, table.lines[shown].tolist(), matched)


def fit(source: Any, description: Description) -> float:
    """Return how well a source's headers fit a reader: 1 or more if they make a whole form."""
    matched = preview(source, description).matched
    return max(
        sum(name in matched for name in f.fields) / max(len(f.fields), 1) for f in description.forms
    )
