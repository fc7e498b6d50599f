"""A record of a reader's arguments, so that a report can show the call that read its data."""

import os
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np
import xarray as xr

_Data = TypeVar("_Data")


def with_arguments(data: _Data, further: Sequence[Any], options: Mapping[str, Any]) -> _Data:
    """Put the arguments after the source, if there are any, in the attribute ``read_with``."""
    parts = [_spelt(value) for value in further]
    parts += [
        f"{name}={_spelt(options[name])}" for name in sorted(options) if options[name] is not None
    ]
    if parts and isinstance(data, xr.Dataset | xr.DataArray):
        data.attrs["read_with"] = ", ".join(parts)
    return data


def _spelt(value: Any) -> str:
    """Return a value as code. A table may hold people's rows, so it becomes three dots."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, os.PathLike):
        value = PurePath(value).name
    if isinstance(value, dict):
        pairs = (f"{_spelt(key)}: {_spelt(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if type(value) in (list, tuple):
        return f"[{', '.join(map(_spelt, value))}]"
    is_plain = value is None or isinstance(value, int | float | range)
    return repr(value) if is_plain or (isinstance(value, str) and "\n" not in value) else "..."
