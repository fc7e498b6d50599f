"""A result's copy of its input, from which its figures and its report are made."""

import json
from base64 import b64decode, b64encode
from typing import Any

import numpy as np
import xarray as xr

_PREFIX = "input_"
_ARRAY = "values"


def carry(result: xr.Dataset, data: xr.Dataset | xr.DataArray, packed: bool = False) -> xr.Dataset:
    """Return a described result with its input.

    Its variables and dimensions get a prefix, so that selecting from the result leaves them whole.
    ``packed`` puts them in an attribute instead. That is for a result with many dimensions of its
    own, whose ``to_dataframe`` would have a row for each of its cells times each of the input's.
    """
    is_array = isinstance(data, xr.DataArray)
    variables = {**data.coords.variables, _ARRAY: data.variable} if is_array else data.variables
    copies = {
        f"{_PREFIX}{name}": (
            [f"{_PREFIX}{dim}" for dim in each.dims],
            each.values.copy(),
            {k: v for k, v in each.attrs.items() if packed or k in ("long_name", "units")},
        )
        for name, each in variables.items()
    }
    about: dict[str, Any] = {"array": is_array, "coords": list(data.coords), "attrs": data.attrs}
    if packed:
        about["packed"] = {
            name: [dims, _pack(v), attrs] for name, (dims, v, attrs) in copies.items()
        }
    text = json.dumps(about, default=lambda value: getattr(value, "tolist", value.__str__)())
    if packed:
        return result.assign_attrs(input=text)
    return xr.Dataset(
        {**result.data_vars.variables, **copies}, result.coords, result.attrs | {"input": text}
    )


def carried(result: xr.Dataset) -> xr.Dataset | xr.DataArray | None:
    """Return the input that `carry` put in a result, if it is there."""
    about = json.loads(result.attrs.get("input", "{}"))
    packed = {
        name: xr.Variable(d, _unpack(v), a) for name, (d, v, a) in about.get("packed", {}).items()
    }
    variables = {
        str(name).removeprefix(_PREFIX): xr.Variable(
            [str(dim).removeprefix(_PREFIX) for dim in each.dims], each.values, each.attrs
        )
        for name, each in (packed or result.variables).items()
        if is_input(name)
    }
    if not about or not variables:
        return None
    data = xr.Dataset(variables).set_coords([c for c in about["coords"] if c in variables])
    return (data[_ARRAY] if about["array"] else data).assign_attrs(about["attrs"])


def is_input(name: object) -> bool:
    """Return whether a result's variable or dimension is part of its input."""
    return str(name).startswith(_PREFIX)


def _pack(values: np.ndarray) -> Any:
    if values.dtype != float or not values.size:
        return values.tolist()
    # Writing floats as decimals would take as long as a projection does.
    return {"shape": values.shape, "float64": b64encode(values.astype("<f8").tobytes()).decode()}


def _unpack(packed: Any) -> np.ndarray:
    if not isinstance(packed, dict):
        return np.array(packed)
    return np.frombuffer(b64decode(packed["float64"]), "<f8").reshape(packed["shape"]).copy()
