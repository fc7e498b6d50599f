"""Putting a user's result back in order, so that its parts can be read by position."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from ..core.errors import InputError
from ..core.inputs import carried


def ordered(result: xr.Dataset, *dims: str, **labels: Sequence[Any]) -> xr.Dataset:
    """Return a result with these dimensions first, and numbers along every dimension rising.

    ``labels`` give the order of a dimension whose labels are words.
    """
    if lost := [dim for dim in dims if dim in result.coords and dim not in result.dims]:
        raise sliced(f"its dimension {lost[0]!r}")
    for dim, index in result.indexes.items():
        if dim in labels:
            result = result.sel({dim: [label for label in labels[str(dim)] if label in index]})
        elif index.dtype.kind in "iuf" and not index.is_monotonic_increasing:
            result = result.sortby(dim)
    return result.transpose(*dims, ..., missing_dims="ignore")


def sliced(what: str) -> InputError:
    return InputError(
        f"This result has lost {what}. Give the whole result, or select from the data and "
        "compute it again."
    )


def input_of(result: xr.Dataset, data: Any = None) -> Any:
    """Return the ``data`` if they are given, or else the input that the result carries."""
    data = carried(result) if data is None else data
    if data is None:
        raise InputError(
            "This result does not carry its data, which are needed here. Compute it again, or "
            "give them as data=."
        )
    return data


def values_of(result: xr.Dataset, *names: str) -> list[Any]:
    """Return variables as plain arrays, which is much quicker than indexing the Dataset."""
    return [result.variables[name].values for name in names]
