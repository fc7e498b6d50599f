"""Which explorer suits a source, and opening it with the recommended settings."""

from typing import Any

import xarray as xr

from .. import datasets
from ..core.errors import InputError
from ..registry import METHODS, Method
from ..tables.grid import fetch
from ..tables.netcdf import SIGNATURE, from_netcdf
from ..tables.previewing import fit
from .importing.readings import Reading, Upload, is_path

_WORTH_OFFERING = 0.4
_CLEARLY_BETTER = 0.15


def methods_for(source: Any, **arguments: Any) -> tuple[list[Method], bool]:
    """Return the methods that may suit a source, the likeliest first, and whether that is sure."""
    if isinstance(source := _opened(source), xr.Dataset | xr.DataArray):
        suited = [method for method in METHODS if _takes(method, source)]
        if not suited:
            raise InputError("No explorer takes this. Give a table, or what a reader returned.")
        return suited, len(suited) == 1
    readings = {method: _reading(method, source, arguments) for method in METHODS}
    fits = {method: fit(source, reading.description) for method, reading in readings.items()}
    ranked = sorted(METHODS, key=fits.__getitem__, reverse=True)
    # The user's own choice of columns may make a reader fit whose headers do not.
    whole = [method for method in ranked if fits[method] >= 1 or arguments.get("columns")]
    if len(whole) > 1:
        whole = [method for method in whole if readings[method].examination.error is None] or whole
    if whole:
        best = fits[whole[0]]
        return whole, all(best - fits[method] >= _CLEARLY_BETTER for method in whole[1:])
    return [method for method in ranked[:2] if fits[method] >= _WORTH_OFFERING], False


def open_on(method: Method, source: Any = None, **arguments: Any) -> Any:
    """Return an explorer with the recommended settings. It asks about a table that is unclear."""
    if source is None:
        example = method.example and datasets.load(method.example)
        return method.explorer(example, **{**method.card_settings, **arguments})
    if not isinstance(source := _opened(source), xr.Dataset | xr.DataArray):
        source = _reading(method, source, arguments)
        arguments = {name: arguments[name] for name in arguments if name not in source.options}
    return method.explorer(source, **{**method.settings, **arguments})


def _reading(method: Method, source: Any, arguments: dict[str, Any]) -> Reading:
    taken = method.explorer.reader_options() if arguments else ()
    return Reading(method.read, source, {n: v for n, v in arguments.items() if n in taken})


def _opened(source: Any) -> Any:
    """Return the data in a saved file, or any other source as it is. A missing file raises."""
    if is_path(source) or isinstance(source, Upload | bytes):
        name, top = fetch(source, len(SIGNATURE))
        if isinstance(top, bytes) and top.startswith(SIGNATURE):
            return from_netcdf(name, bytes(fetch(source)[1]))  # type: ignore[arg-type]
    return source


def _takes(method: Method, data: Any) -> bool:
    try:
        # The hook needs no state of its own, and to make an explorer would compute its answer.
        method.explorer.input_table(None, data)
    except InputError:
        return False
    return True
