"""A result's copy of its input, from which its figures and its report are made."""

import json

import xarray as xr

_PREFIX = "input_"
_ARRAY = "values"


def carry(result: xr.Dataset, data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Return a described result with its input.

    Its variables and dimensions get a prefix, so that selecting from the result leaves them whole.
    """
    is_array = isinstance(data, xr.DataArray)
    variables = {**data.coords.variables, _ARRAY: data.variable} if is_array else data.variables
    copies = {
        f"{_PREFIX}{name}": xr.Variable(
            [f"{_PREFIX}{dim}" for dim in each.dims],
            each.values.copy(),
            {key: each.attrs[key] for key in ("long_name", "units") if key in each.attrs},
        )
        for name, each in variables.items()
    }
    about = {"array": is_array, "coords": list(data.coords), "attrs": data.attrs}
    text = json.dumps(about, default=lambda value: getattr(value, "tolist", value.__str__)())
    return xr.Dataset(
        {**result.data_vars.variables, **copies}, result.coords, result.attrs | {"input": text}
    )


def carried(result: xr.Dataset) -> xr.Dataset | xr.DataArray | None:
    """Return the input that `carry` put in a result, if it is there."""
    variables = {
        str(name).removeprefix(_PREFIX): xr.Variable(
            [str(dim).removeprefix(_PREFIX) for dim in each.dims], each.values, each.attrs
        )
        for name, each in result.variables.items()
        if is_input(name)
    }
    if "input" not in result.attrs or not variables:
        return None
    about = json.loads(result.attrs["input"])
    data = xr.Dataset(variables).set_coords([c for c in about["coords"] if c in variables])
    return (data[_ARRAY] if about["array"] else data).assign_attrs(about["attrs"])


def is_input(name: object) -> bool:
    """Return whether a result's variable or dimension is part of its input."""
    return str(name).startswith(_PREFIX)
