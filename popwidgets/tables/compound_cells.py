"""Cells that hold several numbers, as reports print them: 4.2 (3.1-5.3), or 63/1500."""

import re
from collections.abc import Callable
from dataclasses import replace

from .grid import Column
from .headers import Vocabulary, says_percent
from .layout import Layout
from .numerals import is_missing, is_number

_WITH_INTERVAL = re.compile(
    r"(.*?)[\s,]*(?:[(\[]|with |and )?\s*(?:95 ?%? ?)?"
    r"(?<![a-z])(?:C\.?I\.?|UI|CrI|(?:confidence|credible|uncertainty) interval)\s*[)\]]?",
    re.IGNORECASE | re.DOTALL,
)
_ESTIMATE = re.compile(r"(.+?)\s*[(\[]\s*(.+?)\s*(?:[-–—;]|to|, )\s*(.+?)\s*[)\]]")
_FRACTION = re.compile(r"([^/]+?)\s*/\s*([^/]+)")
_Parts = Callable[[str], tuple[str, ...] | None]


def split_compound_cells(layout: Layout, vocabulary: Vocabulary) -> Layout:
    """Give each number of such a cell a column of its own, if the reader takes intervals."""
    if not {"lower", "upper"} <= set(vocabulary.description.names) or not layout.rows.size:
        return layout
    for at, header in enumerate(layout.headers):
        if header in vocabulary.chosen.values():
            continue
        present = {name for other in layout.headers for name in vocabulary.fields_of(other)}
        estimate, fraction = _WITH_INTERVAL.fullmatch(header[:200]), _FRACTION.fullmatch(header)
        # An interval at another level leaves its digits, as "Estimate (90%" does.
        has_name = estimate and re.fullmatch(r"\D+", estimate[1])
        if estimate and has_name and not {"lower", "upper"} & present:
            unit = " (%)" * says_percent(estimate[1])
            headers = [estimate[1], f"lower{unit}", f"upper{unit}"]
            layout = _split(layout, at, headers, _estimate_and_limits)
        elif "interval" in vocabulary.fields_of(header) and not {"lower", "upper"} & present:
            layout = _with_named_limits(layout, at)
        elif fraction and any(_names_count(half, vocabulary) for half in fraction.groups()):
            layout = _split(layout, at, list(fraction.groups()), _above_and_below)
    return layout


def _with_named_limits(layout: Layout, at: int) -> Layout:
    """Name the two columns under one merged header "95% CI". They share their estimate's unit."""
    headers = layout.headers
    if headers[at + 1 : at + 2] != [""] or not is_number(layout.grid.columns[at][layout.rows[0]]):
        return layout
    unit = " (%)" * (at > 0 and says_percent(headers[at - 1]))
    limits = [f"lower{unit}", f"upper{unit}"]
    return replace(layout, headers=[*headers[:at], *limits, *headers[at + 2 :]])


def _names_count(header: str, vocabulary: Vocabulary) -> bool:
    return any(vocabulary.description[f].kind == "count" for f in vocabulary.fields_of(header))


def _estimate_and_limits(cell: str) -> tuple[str, ...] | None:
    match = _ESTIMATE.fullmatch(cell[:100])
    if not match:
        return None
    sign = "%" * ("%" in cell)  # It is often written once for all three.
    return tuple(part.rstrip("% ") + sign for part in match.groups())


def _above_and_below(cell: str) -> tuple[str, ...] | None:
    match = _FRACTION.fullmatch(cell[:100])
    return match.groups() if match else None


def _split(layout: Layout, at: int, headers: list[str], parts_of: _Parts) -> Layout:
    column = layout.grid.columns[at]

    def numbers(cell: object) -> tuple[str, ...] | None:
        parts = parts_of(cell) if isinstance(cell, str) else None
        return parts if parts and all(map(is_number, parts)) else None

    sample = [cell for cell in column.peek(layout.rows[:100]) if not is_missing(cell)]
    if 2 * sum(numbers(cell) is not None for cell in sample) <= len(sample):
        return layout
    rows = [numbers(cell) or (cell, *[""] * (len(headers) - 1)) for cell in column.cells]
    first, *others = (Column(list(cells), column.codes) for cells in zip(*rows, strict=True))
    columns, names = list(layout.grid.columns), list(layout.headers)
    note = f"The cells under {names[at]!r} are split into {', '.join(map(repr, headers))}."
    columns[at], names[at] = first, headers[0]
    return replace(
        layout,
        grid=replace(layout.grid, columns=[*columns, *others]),
        headers=[*names, *headers[1:]],
        notes=(*layout.notes, note),
    )
