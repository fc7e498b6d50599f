"""Tables and results as the bytes of a file."""

import re
from typing import Any

import pandas as pd
import xarray as xr

# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard(cell: Any) -> Any:
    """Return a cell that a spreadsheet will show as text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard(text: str) -> str:
    """Undo `guard`, so that a downloaded table reads back unchanged."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(frame: pd.DataFrame) -> str:
    """Return a table, without its index, with every digit of its numbers."""
    guarded = frame.rename(columns=guard)
    for position, dtype in enumerate(guarded.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            guarded.isetitem(position, guarded.iloc[:, position].map(guard))
    return guarded.to_csv(index=False, lineterminator="\n")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    text = csv_text(frame)
    # Excel needs the byte-order mark to recognise UTF-8, but R trips on it: use it only if need be.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def netcdf_bytes(labelled: xr.Dataset | xr.DataArray) -> bytes:
    return bytes(labelled.to_netcdf(engine="h5netcdf"))
