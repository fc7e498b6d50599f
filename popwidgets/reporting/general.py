"""What can be said of any labelled result, for one whose method has no words of its own."""

import math

import pandas as pd
import xarray as xr

from ..core.errors import InputError
from ..core.results import INTERVAL_PARTS
from .answers import Summary
from .figures import Axis, Estimate, Figure, forest
from .tables import Row, rows_of, shown_as, tidy
from .text import Rounded, interval_label

_MOST_VALUES = 20_000
_ROWS_PLOTTED = 40


def every_row(result: xr.Dataset, *first: str) -> list[Row]:
    """Return the rows of every numeric variable but draws, starting with those named."""
    names = [
        str(name)
        for name, variable in result.data_vars.items()
        if variable.dtype.kind in "iuf"
        and variable.size <= _MOST_VALUES
        and "draw" not in variable.dims
        and not str(name).endswith(tuple(INTERVAL_PARTS))
    ]
    return [row for name in dict.fromkeys([*first, *names]) for row in rows_of(result, name)]


def summary(result: xr.Dataset) -> Summary:
    rows = every_row(result)
    if not rows:
        raise InputError("This result has too many values to summarise. Select some with .sel.")
    first = rows[0]
    factor, quantity = shown_as(first.quantity, first.units)
    if first.by:
        values = [row.estimate for row in rows if row.quantity == first.quantity]
        known = [factor * value for value in values if math.isfinite(value)] or [math.nan]
        low, high = (Rounded(end(known), digits=3) for end in (min, max))
        return Summary(f"{quantity}, by {first.by.lower()}: from {low} to {high}", tidy(rows))
    value = Rounded(*(factor * each for each in first[1:4]), label=interval_label(result), digits=3)
    return Summary(f"{quantity}: {value}{value.interval}", tidy(rows))


def figure_of(table: pd.DataFrame, title: str, names: str = "group") -> Figure:
    """Return a forest plot of the table's first quantity, with a line for each of ``names``."""
    first = table.iloc[0]
    rows = table[table["quantity"] == first["quantity"]].head(_ROWS_PLOTTED)
    factor, quantity = shown_as(first["quantity"], first["units"])
    ends = factor * rows[["estimate", "lower", "upper"]].to_numpy()
    lines = [Estimate(name or "All", *row) for name, row in zip(rows[names], ends, strict=True)]
    return forest(title or first["quantity"], lines, Axis(quantity, zero=True))
