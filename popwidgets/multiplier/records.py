"""Rows of a table as named tuples, and the Dataset and DataFrame that hold them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from ..core.errors import InputError
from ..core.results import Variables, variable
from ..tables.questions import listed

Record = TypeVar("Record", bound=NamedTuple)

Refuse = Callable[[list[bool], str], None]
"""Raises an error that names the rows marked True."""


class Column(NamedTuple):
    """A field's header in the table, and its long name and units in the Dataset."""

    header: str
    long_name: str
    units: str = "1"


def named(names: Iterable[str], most: int = 8) -> str:
    return listed([repr(name) for name in dict.fromkeys(names)], most)


def unused_fields(rows: Sequence[Any], fields: Iterable[str]) -> set[str]:
    """Return those of the fields that have their default in every row."""

    def is_default(row: Any, field: str) -> bool:
        value = getattr(row, field)
        return value == row._field_defaults[field] or (
            isinstance(value, float) and math.isnan(value)
        )

    return {field for field in fields if all(is_default(row, field) for row in rows)}


def as_variables(rows: Sequence[Any], columns: Mapping[str, Column], dimension: str) -> Variables:
    return {
        field: variable(dimension, np.array([getattr(row, field) for row in rows]), *column[1:])
        for field, column in columns.items()
    }


def as_frame(rows: Sequence[Any], columns: Mapping[str, Column], missing: str) -> pd.DataFrame:
    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, float):
            return missing if math.isnan(value) else int(value) if value.is_integer() else value
        return value

    cells = [[cell(getattr(row, field)) for field in columns] for row in rows]
    return pd.DataFrame(cells, columns=[column.header for column in columns.values()], dtype=object)


def records_of(data: xr.Dataset, kind: type[Record], length: int, whose: str) -> list[Record]:
    """Return a Dataset's rows. A field that it lacks has its default."""
    columns = []
    for name in kind._fields:
        default = kind._field_defaults.get(name, "")
        values = data.variables[name].values if name in data.variables else np.array(default)
        if values.ndim > 1 or values.size not in (1, length):
            raise InputError(f"{whose} {name} must have one value a row.")
        if not isinstance(default, str) and values.dtype.kind not in "biuf":
            raise InputError(f"{whose} {name} must be numbers, with NaN where there is none.")
        if not isinstance(default, float) and values.dtype.kind in "fO":
            values = np.where(pd.isna(values), default, values)
        columns.append(np.broadcast_to(values.astype(type(default)), length).tolist())
    return [kind._make(cells) for cells in zip(*columns, strict=True)]
