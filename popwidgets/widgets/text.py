"""Numbers and tables as people read them."""

import math
from html import escape
from numbers import Integral, Real
from typing import Any

import pandas as pd
import xarray as xr

PEOPLE = {"female": "Women", "male": "Men", "both": "Both sexes"}
_ROWS_SHOWN = 500
_UNBROKEN_LETTERS = 20


def number(value: Any, digits: int = 3) -> str:
    """Return a number with thousands separators and at least ``digits`` significant digits."""
    value = float(value)
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    if value and abs(value) < 1e-4:
        return f"{value:.{digits - 1}e}"
    decimals = 0 if value.is_integer() else max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}".replace("-", "−")


def shortened(name: str, letters: int = 20) -> str:
    return name if len(name) <= letters else f"{name[: letters - 1]}…"


def p_value_words(p_value: float, *, named: bool = True) -> str:
    """Return "p = 0.040" or "p < 0.001". A table's cell needs no ``named`` p."""
    words = "< 0.001" if p_value < 0.001 else f"{'= ' * named}{p_value:.3f}"
    return f"{'p ' * named}{words}".replace(" ", "\N{NO-BREAK SPACE}")


def is_year(label: float) -> bool:
    """Return whether a time looks like a calendar year, and not the number of a period."""
    return bool(1500 <= label <= 2500)


def period_word(labelled: xr.Dataset) -> str:
    """Return "year" or "period", whichever the labels of the dimension ``period`` are."""
    return "year" if is_year(labelled.variables["period"].values[0]) else "period"


def period_words(label: float) -> str:
    """Return "1990" or "period 3"."""
    return f"{label:.0f}" if is_year(label) else f"period {label:.0f}"


def interval_label(result: xr.Dataset) -> str:
    """Return "95% interval", at the result's level."""
    return f"{100 * result.attrs.get('level', 0.95):g}% interval"


def interval_words(result: xr.Dataset, name: str, template: str = "{:,.0f}") -> str:
    """Return " (95% interval 1 to 2)" for a scalar, or nothing if the result has no interval."""
    if f"{name}_lower" not in result:
        return ""
    lower, upper = (template.format(float(result[f"{name}_{end}"])) for end in ("lower", "upper"))
    return f" ({interval_label(result)} {lower} to {upper})"


def html_table(frame: pd.DataFrame) -> str:
    """Return a table without its index. The first column holds labels, such as years."""

    def cell(value: Any, label: bool) -> str:
        numeric = isinstance(value, Real) and not isinstance(value, bool)
        if numeric and not (label and isinstance(value, Integral)):
            return f"<td>{number(value)}</td>"
        short = " pw-short" * (len(str(value)) <= _UNBROKEN_LETTERS)
        return f'<td class="pw-words{short}">{escape(str(value))}</td>'

    def heading(name: Any, values: pd.Series, label: bool) -> str:
        words = label or not pd.api.types.is_numeric_dtype(values)
        return ('<th class="pw-words">' if words else "<th>") + f"{escape(str(name))}</th>"

    header = "".join(
        heading(name, values, at == 0) for at, (name, values) in enumerate(frame.items())
    )
    body = "".join(
        f"<tr>{''.join(cell(value, at == 0) for at, value in enumerate(row))}</tr>"
        for row in frame.head(_ROWS_SHOWN).itertuples(index=False)
    )
    more = len(frame) - _ROWS_SHOWN
    note = f"<p>{more:,} more rows are in the CSV download.</p>" if more > 0 else ""
    return f'<div class="pw-table"><table><tr>{header}</tr>{body}</table>{note}</div>'
