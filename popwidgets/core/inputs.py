"""A result's copy of its input, from which its figures and its report are made.

It is text in the attribute ``input``. As variables it would multiply the rows of the result's
``to_dataframe``, and make equal estimates from reordered tables compare unequal.
"""

import json
from base64 import b64decode, b64encode
from typing import Any

import numpy as np
import xarray as xr

_ARRAY = "values"


def carry(result: xr.Dataset, data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Return a described result with its input."""
    is_array = isinstance(data, xr.DataArray)
    variables = {**data.coords.variables, _ARRAY: data.variable} if is_array else data.variables
    about = {
        "array": is_array,
        "coords": list(data.coords),
        "attrs": data.attrs,
        "variables": {name: [v.dims, _pack(v.values), v.attrs] for name, v in variables.items()},
    }
    text = json.dumps(about, default=lambda value: getattr(value, "tolist", value.__str__)())
    return result.assign_attrs(input=text)


def carried(result: xr.Dataset) -> xr.Dataset | xr.DataArray | None:
    """Return the input that `carry` put in a result, if it is there."""
    if "input" not in result.attrs:
        return None
    about = json.loads(result.attrs["input"])
    variables = {
        name: xr.Variable(dims, _unpack(values), attrs)
        for name, (dims, values, attrs) in about["variables"].items()
    }
    data = xr.Dataset(variables).set_coords(about["coords"])
    return (data[_ARRAY] if about["array"] else data).assign_attrs(about["attrs"])


def _pack(values: np.ndarray) -> Any:
    if values.dtype.kind not in "biuf":
        return values.tolist()
    # Writing numbers as decimals would take as long as a projection does.
    content = b64encode(values.tobytes()).decode()
    return {"shape": values.shape, "type": values.dtype.str, "bytes": content}


def _unpack(packed: Any) -> np.ndarray:
    if not isinstance(packed, dict):
        return np.array(packed)
    return np.frombuffer(b64decode(packed["bytes"]), packed["type"]).reshape(packed["shape"]).copy()
