"""The saved form of an input or a result. docs/files.md defines the format."""

import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..core.errors import InputError

FORMAT = 1
SIGNATURE = b"\x89HDF"
_ANALYSIS = "popwidgets_analysis"


class SavedFileError(InputError):
    """A reader of tables was given a saved file, whose ``content`` may be opened instead."""

    def __init__(self, message: str, content: bytes = b"") -> None:
        super().__init__(message)
        self.content = content


def netcdf_bytes(labelled: xr.Dataset | xr.DataArray, analysis: str = "") -> bytes:
    """Return a file's content. ``analysis`` is what an explorer keeps beside its data."""
    marks: dict[str, Any] = {"popwidgets_format": FORMAT}
    if analysis:
        marks[_ANALYSIS] = analysis
    if isinstance(labelled, xr.DataArray):
        marks["popwidgets_array"] = json.dumps(labelled.name)
        usable = isinstance(labelled.name, str) and labelled.name not in labelled.coords
        labelled = labelled.to_dataset(name=labelled.name if usable else "values")
    dataset = labelled.drop_encoding()
    for holder in _holders_of_attrs(dataset):
        holder.attrs = _packed(holder.attrs)
    dataset.attrs |= marks
    try:
        return bytes(dataset.to_netcdf(engine="h5netcdf"))
    except (TypeError, ValueError, NotImplementedError) as error:
        raise InputError(f"This cannot be saved as NetCDF: {error}") from None


def from_netcdf(name: str, content: bytes) -> xr.Dataset | xr.DataArray:
    return with_analysis(name, content)[0]


def with_analysis(name: str, content: bytes) -> tuple[xr.Dataset | xr.DataArray, str]:
    """Return what was saved, and the ``analysis`` if an explorer kept it."""
    try:
        # Units such as "days" describe plain numbers here, which must not turn into times.
        dataset = xr.load_dataset(io.BytesIO(content), engine="h5netcdf", decode_timedelta=False)
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(
            f"{name} is damaged, or is not a NetCDF file from pw.save. Open a CSV file or a "
            "workbook with its method's read function."
        ) from None
    version = dataset.attrs.pop("popwidgets_format", FORMAT)
    if not isinstance(version, int | np.integer) or version > FORMAT:
        raise InputError(f"{name} was saved by a later popwidgets. Upgrade to open it.")
    analysis = str(dataset.attrs.pop(_ANALYSIS, ""))
    dataset = dataset.drop_encoding()
    for holder in _holders_of_attrs(dataset):
        holder.attrs = _unpacked(holder.attrs)
    if "popwidgets_array" in dataset.attrs:
        (array,) = dataset.data_vars.values()
        array.name = json.loads(dataset.attrs["popwidgets_array"])
        return array, analysis
    return dataset, analysis


def _holders_of_attrs(dataset: xr.Dataset) -> list[Any]:
    return [dataset, *dataset.variables.values()]


def _packed(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    def is_plain(value: Any) -> bool:
        if isinstance(value, str):
            return value != "" and "\0" not in value
        if isinstance(value, int):
            return not isinstance(value, bool) and abs(value) < 2**63
        return isinstance(value, float | np.number) or (
            isinstance(value, np.ndarray) and value.size > 1 and value.dtype.kind in "iuf"
        )

    packed = {name: value for name, value in attrs.items() if is_plain(value)}
    if rest := {name: value for name, value in attrs.items() if name not in packed}:
        packed["popwidgets_json"] = json.dumps(rest, default=_as_json)
    return packed


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise InputError(f"An attribute that holds a {type(value).__name__} cannot be saved.")


def _unpacked(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    plain = {name: v.item() if isinstance(v, np.generic) else v for name, v in attrs.items()}
    rest = json.loads(plain.pop("popwidgets_json", "{}"))
    return plain | rest
