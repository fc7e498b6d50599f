"""A summary's tidy table: how it is built, and how it is laid out for people to read."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .text import number

ROWS_SHOWN = 500
# The table holds a result's own numbers. People are shown these multiples of them.
_SHOWN_AS = {
    "share": (100, "%"),
    "per person-year": (100, "per 100 person-years"),
    "per person-period": (100, "per 100 person-periods"),
}
_UNSPOKEN_UNITS = ("", "1", "people", "records", "events", "pairs", "year")
UNBROKEN_LETTERS = 26
_KEPT_WHOLE = 9  # A table with more rows may be split between two printed pages.


class Row(NamedTuple):
    """One number. ``by`` is what its ``group`` is, such as "Cohort". A total has neither."""

    quantity: str
    estimate: float
    lower: float = math.nan
    upper: float = math.nan
    units: str = ""
    by: str = ""
    group: str = ""
    note: str = ""


def rows_of(
    result: xr.Dataset,
    name: str,
    quantity: str = "",
    *,
    units: str | None = None,
    by: str = "",
    groups: Iterable[Any] | None = None,
) -> list[Row]:
    """Return a row for each value of a variable, with its limits, or none if it is absent.

    The words, units and groups are by default the variable's own.
    """
    if name not in result.variables:
        return []
    variable = result.variables[name]
    ends = [result.variables.get(f"{name}_{end}") for end in ("lower", "upper")]
    columns = [
        np.full(variable.size, np.nan) if each is None else each.transpose(*variable.dims).values
        for each in (variable, *ends)
    ]
    if groups is None:
        labels = [result[dim].values.tolist() for dim in variable.dims]
        groups = (
            ", ".join(_label(each[at]) for each, at in zip(labels, index, strict=True))
            for index in np.ndindex(variable.shape)
        )
    by = by or ", ".join(map(str, variable.dims)).replace("_", " ").capitalize()
    quantity = quantity or variable.attrs.get("long_name", name)
    units = variable.attrs.get("units", "") if units is None else units
    values = (column.astype(float).ravel().tolist() for column in columns)
    return [
        Row(quantity, estimate, lower, upper, units, by, _label(group))
        for estimate, lower, upper, group in zip(*values, groups, strict=True)
    ]


def tidy(rows: Sequence[Row]) -> pd.DataFrame:
    """Return the table. Its first row is the number that the headline leads with."""
    columns = ["quantity", "by", "group", "estimate", "lower", "upper", "units"]
    columns += ["note"] * any(row.note for row in rows)
    return pd.DataFrame({name: [getattr(row, name) for row in rows] for name in columns})


def shown_as(quantity: str, units: str) -> tuple[float, str]:
    """Return the factor by which people are shown a quantity, and its name with their units."""
    factor, units = _SHOWN_AS.get(units, (1, units))
    return factor, quantity if units in _UNSPOKEN_UNITS else f"{quantity} ({units})"


def blocks(table: pd.DataFrame, interval: str) -> list[pd.DataFrame]:
    """Return the totals, and then a table for each kind of group with a column for each quantity.

    Their cells are text. An interval is on the second line of its cell, or in its own column.
    """
    by_kind: dict[str, list[Any]] = {}
    for row in table.itertuples(index=False):
        by_kind.setdefault(row.by, []).append(row)
    return [_block(by, rows, interval) for by, rows in by_kind.items()]


def _block(by: str, rows: list[Any], interval: str) -> pd.DataFrame:
    narrow = not by or len({row.quantity for row in rows}) == 1
    lines: dict[str, dict[str, str]] = {}
    for row in rows:
        factor, quantity = shown_as(row.quantity, row.units)
        estimate, limits = _cell(row, factor * row.estimate), _limits(row, factor)
        label = row.group if by else quantity
        line = lines.setdefault(label, {by or "Quantity": label})
        if narrow:
            line |= {quantity if by else "Estimate": estimate, interval: limits}
        else:
            line[quantity] = f"{estimate}\n({limits})" if limits else estimate
        line["Note"] = line.get("Note") or getattr(row, "note", "")
    names = dict.fromkeys(name for line in lines.values() for name in line if name != "Note")
    columns = {name: [line.get(name, "") for line in lines.values()] for name in (*names, "Note")}
    return pd.DataFrame({name: cells for name, cells in columns.items() if any(cells)})


def _cell(row: Any, value: float) -> str:
    if row.units == "year" and math.isfinite(value):
        return f"{value:g}"
    if row.units == "people":
        value = round(value, 0 if abs(value) >= 10 else 3) + 0
    return number(value)


def _limits(row: Any, factor: float) -> str:
    if math.isnan(row.lower) and math.isnan(row.upper):
        return ""
    return f"{_cell(row, factor * row.lower)} to {_cell(row, factor * row.upper)}"


def _label(label: Any) -> str:
    return f"{label:g}" if isinstance(label, float) else str(label)


def html_table(frame: pd.DataFrame, most: int = ROWS_SHOWN) -> str:
    """Return a table without its index. The first column holds labels, such as years."""
    wordy = [at == 0 or name == "Note" for at, name in enumerate(frame.columns)]

    def cell(value: Any, words: bool) -> str:
        numeric = isinstance(value, Real) and not isinstance(value, bool)
        text = number(value) if numeric and not (words and isinstance(value, Integral)) else value
        text = str(text)
        if words:
            short = " pw-short" * (len(text) <= UNBROKEN_LETTERS)
            return f'<td class="pw-words{short}">{escape(text)}</td>'
        first, _, limits = map(escape, text.partition("\n"))
        return f"<td>{first}" + f' <span class="pw-limits">{limits}</span>' * bool(limits) + "</td>"

    header = "".join(
        ('<th class="pw-words">' if words else "<th>") + f"{escape(str(name))}</th>"
        for name, words in zip(frame.columns, wordy, strict=True)
    )
    body = "".join(f"<tr>{''.join(map(cell, row, wordy))}</tr>" for row in _with_gap(frame, most))
    note = f"<p>{_left_out(frame, most)} the Excel download and pw.summary.</p>"
    note *= len(frame) > most
    table = f"<table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="pw-table{" pw-long" * (len(frame) > _KEPT_WHOLE)}">{table}{note}</div>'


def text_table(frame: pd.DataFrame, most: int, width: int) -> str:
    """Return a table of text for a terminal. Columns that do not fit continue below."""
    rows = [list(frame.columns), *_with_gap(frame, most)]
    columns = []
    for at, cells in enumerate(zip(*rows, strict=True)):
        texts = [str(cell).replace("\n", " ") for cell in cells]
        align = str.ljust if at == 0 or cells[0] == "Note" else str.rjust
        columns.append([align(text, max(map(len, texts))) for text in texts])
    parts = [columns[:1]]
    for column in columns[1:]:
        if len(parts[-1]) > 1 and sum(len(each[0]) + 2 for each in [*parts[-1], column]) > width:
            parts.append(columns[:1])
        parts[-1].append(column)
    text = "\n\n".join(
        "\n".join("  ".join(line).rstrip() for line in zip(*part, strict=True)) for part in parts
    )
    return text + f"\n{_left_out(frame, most)} .table." * (len(frame) > most)


def _with_gap(frame: pd.DataFrame, most: int) -> list[Sequence[Any]]:
    """Return at ``most`` so many rows. The last ones stay, since they are often the latest."""
    if len(frame) <= most:
        return list(frame.itertuples(index=False))
    first, last = frame.head(most - 1 - most // 3), frame.tail(most // 3)
    gap = ["…", *[""] * (frame.shape[1] - 1)]
    return [*first.itertuples(index=False), gap, *last.itertuples(index=False)]


def _left_out(frame: pd.DataFrame, most: int) -> str:
    return f"{len(frame) - most + 1:,} of the {len(frame):,} rows are not shown. All are in"
