"""Tables and results for spreadsheets."""

import io
import math
import re
from typing import Any

import pandas as pd
import xarray as xr

from ..core.errors import InputError

# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
MADE_UP = ("simulated", "reconstructed")
_SHEET_ROWS = 1_048_575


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


def tables_of(dataset: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Return a table for each set of dimensions that the variables have."""
    groups: dict[tuple[Any, ...], list[Any]] = {}
    for name, values in dataset.data_vars.items():
        groups.setdefault(values.dims, []).append(name)
    return {
        " by ".join(map(str, dims)) or "totals": (
            dataset[names].to_dataframe(dims).reset_index()
            if dims
            else pd.DataFrame({name: [dataset[name].item()] for name in names})
        )
        for dims, names in groups.items()
    }


def long_table(dataset: xr.Dataset) -> pd.DataFrame:
    """Return every value in one table: variable, a column for each dimension, value and units."""
    parts = []
    for name, values in dataset.data_vars.items():
        labels: dict[Any, Any] = {}
        if values.dims:
            index = pd.MultiIndex.from_product([values[dim].values for dim in values.dims])
            # As objects, so that a year stays 1990 beside the blanks of other variables.
            labels = {
                d: index.get_level_values(n).astype(object) for n, d in enumerate(values.dims)
            }
        cells = {"value": values.values.ravel().astype(object), "units": values.attrs.get("units")}
        parts.append(pd.DataFrame({"variable": name, **labels, **cells}))
    table = pd.concat(parts)
    return table[[*table.columns.drop(["value", "units"]), "value", "units"]]


def xlsx_bytes(sheets: dict[str, pd.DataFrame]) -> bytes:
    """Return a workbook in which text is never a formula, a link or a number."""
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for position, (title, frame) in enumerate(sheets.items(), 1):
            if len(frame) > _SHEET_ROWS:
                raise InputError(f"{title!r} has too many rows for a sheet. Save it as NetCDF.")
            name = re.sub(r"[][:*?/\\']", " ", title)
            sheet = book.add_worksheet(name if len(name) <= 31 else f"{name[:27]} {position}")
            for column, header in enumerate(frame.columns):
                sheet.write_string(0, column, str(header), bold)
                for row, cell in enumerate(frame.iloc[:, column].tolist(), 1):
                    if isinstance(cell, int | float) and math.isfinite(cell):
                        sheet.write(row, column, cell)
                    elif not pd.isna(cell):
                        sheet.write_string(row, column, str(cell))
            sheet.freeze_panes(1, 0)
            sheet.autofit()
    return file.getvalue()


def marked(table: pd.DataFrame, labelled: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """Add a column that says so, if the table rests on simulated or reconstructed data."""
    kind = labelled.attrs.get("kind")
    return table.assign(origin=kind) if kind in MADE_UP else table
