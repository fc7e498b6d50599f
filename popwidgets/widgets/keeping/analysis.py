"""The saved form of an analysis. docs/explorers.md defines the format."""

import base64
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from ...core.errors import InputError
from ...tables.netcdf import from_netcdf, netcdf_bytes, with_analysis

VERSION = 1


@dataclass(frozen=True, eq=False)
class Analysis:
    """An explorer's data and controls, and the arguments of the cell that made the explorer."""

    explorer: str
    data: Any
    controls: dict[str, Any]
    ran: bool = False
    """Whether the answer is that of the slow computation."""
    read_as: list[Any] | None = None
    """The name of the file that the data came from, and the reader's options."""
    cell_source: str | None = None
    """A fingerprint of the cell's data and reader's options, if it gave any."""
    cell_controls: dict[str, Any] = field(default_factory=dict)
    is_cell_data: bool = True
    """Whether running the cell gives these data again. If not, this may be their only copy."""


def to_bytes(analysis: Analysis) -> bytes:
    rest = {name: encoded(value) for name, value in vars(analysis).items() if name != "data"}
    return netcdf_bytes(analysis.data, json.dumps({"version": VERSION, **rest}))


def from_bytes(name: str, content: bytes) -> Analysis | None:
    """Return the analysis in a NetCDF file, or None if it holds only data or a result."""
    data, text = with_analysis(name, content)
    if not text:
        return None
    try:
        fields = json.loads(text)
        if fields.pop("version") <= VERSION:
            return Analysis(data=data, **{key: _decoded(value) for key, value in fields.items()})
    except (ValueError, TypeError, KeyError, AttributeError):
        raise InputError(f"The analysis in {name} is damaged. pw.load opens its data.") from None
    raise InputError(f"{name} was kept by a later popwidgets. Upgrade to open it.")


def encoded(value: Any) -> Any:
    """Return a value for JSON, which by itself has no tuples, and no keys but text."""
    if isinstance(value, xr.Dataset | xr.DataArray):
        return {"netcdf": base64.b64encode(netcdf_bytes(value)).decode()}
    if isinstance(value, np.ndarray | np.generic):
        return encoded(value.tolist())
    if isinstance(value, dict):
        return {"dict": [[encoded(key), encoded(item)] for key, item in value.items()]}
    if isinstance(value, tuple | range):
        return {"tuple": [encoded(item) for item in value]}
    if isinstance(value, list):
        return [encoded(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"A control that holds a {type(value).__name__} cannot be kept.")


def _decoded(value: Any) -> Any:
    match value:
        case {"netcdf": text}:
            return from_netcdf("A kept control", base64.b64decode(text))
        case {"dict": pairs}:
            return {_decoded(key): _decoded(item) for key, item in pairs}
        case {"tuple": items}:
            return tuple(map(_decoded, items))
        case list():
            return [_decoded(item) for item in value]
    return value
