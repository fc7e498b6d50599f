"""Labelling of results, so that every method's Dataset describes itself in the same way."""

import json
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._version import __version__
from .errors import warn

Variables = dict[str, xr.Variable]

# What each part of an interval adds to the estimate's name, and to its long name.
INTERVAL_PARTS = {"_lower": ", lower limit", "_upper": ", upper limit", "_se": ", standard error"}

_PROVENANCE = ("source", "kind", "reading", "read_with", "credit", "licence", "data_warnings")


def variable(
    dims: Hashable | Sequence[Hashable], values: Any, name: str, units: str
) -> xr.Variable:
    """Return a variable with its long name and units. A pure number has the units "1"."""
    return xr.Variable(dims, values, {"long_name": name, "units": units})


def add_interval(
    result: xr.Dataset | Variables, name: str, lower: Any, upper: Any, se: Any = None
) -> None:
    """Add ``name_lower``, ``name_upper`` and, if given, ``name_se``, labelled like ``name``."""
    estimate = result.variables[name] if isinstance(result, xr.Dataset) else result[name]
    words, units = estimate.attrs["long_name"], estimate.attrs["units"]
    result.update(
        {
            name + suffix: variable(estimate.dims, values, words + ending, units)
            for (suffix, ending), values in zip(
                INTERVAL_PARTS.items(), (lower, upper, se), strict=True
            )
            if values is not None
        }
    )


def describe(
    result: xr.Dataset, method: str, data: Any = None, warnings: Sequence[str] = (), **settings: Any
) -> xr.Dataset:
    """Record the method, as "package.function", its settings and the version.

    ``warnings`` are raised and kept. Where ``data`` came from and how they were read carry over,
    so that a report can say so. Attributes hold only what NetCDF can store: a setting of None is
    left out.
    """
    attrs: dict[str, Any] = {"method": method, "popwidgets_version": __version__}
    inherited = getattr(data, "attrs", {})
    attrs |= {name: inherited[name] for name in _PROVENANCE if name in inherited}
    if "warnings" in inherited and "method" not in inherited:
        attrs["data_warnings"] = inherited["warnings"]
    for name, value in settings.items():
        if isinstance(value, bool | np.bool_):
            attrs[name] = int(value)
        elif isinstance(value, str | int | float | np.number):
            attrs[name] = value
        elif value is not None:
            attrs[name] = json.dumps(value, default=str)
    if warnings:
        attrs["warnings"] = "\n".join(warnings)
    for warning in warnings:
        warn(warning)
    result.attrs = attrs
    return result


def describe_array(array: xr.DataArray, method: str, data: Any) -> xr.DataArray:
    """Record on a lone array what `describe` records on a Dataset, beside its name and units."""
    array.attrs |= describe(xr.Dataset(), method, data).attrs
    return array
