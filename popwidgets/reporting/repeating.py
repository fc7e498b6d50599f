"""The Python that repeats a result, written from the settings that the result records."""

import inspect
import json
from contextlib import suppress
from importlib import import_module
from pathlib import PurePath
from typing import Any

import xarray as xr

from .. import datasets
from ..registry import Method
from .telling import look_up

_LINE_WIDTH = 100


def code_for(result: xr.Dataset, reading: str = "") -> str:
    """Return the call that gave a result, after the line for ``reading`` its data."""
    (method, kind), name = look_up(result), result.attrs["method"]
    package, _, function = name.partition(".")
    found = getattr(import_module(f"popwidgets.{package}"), function, None)
    if found is None:
        return ""
    first, *others = inspect.signature(found).parameters.values()
    takes_data = reading or first.name == method.data_name
    parts = [method.name_for(result) if takes_data else first.name]
    attrs = {key: value for key, value in result.attrs.items() if key != "method"}
    for each in others:
        source = kind.arguments.get(each.name, each.name)
        value = source(result) if callable(source) else attrs.get(source)
        if each.kind is each.VAR_KEYWORD and function == "calibrate":
            recorded = json.loads(result.attrs.get("options", "{}"))
            parts += [f"{option}={value!r}" for option, value in recorded.items()]
        elif value is not None:
            parts.append(f"{each.name}={_spelt(value, each)}")
        elif each.default is each.empty and each.kind is each.POSITIONAL_OR_KEYWORD:
            parts.append(f"{each.name}=...")
    lines = [f"result = pw.{name}({', '.join(parts)})"]
    if len(lines[0]) > _LINE_WIDTH:
        lines = [f"result = pw.{name}(", *_filled(parts), ")"]
    if takes_data:
        lines.insert(0, reading or f"{parts[0]} = {_reading(result, method)}")
    if function == "calibrate" and "truth" in result.attrs:
        truth = json.loads(result.attrs["truth"], parse_float=lambda t: float(f"{float(t):.6g}"))
        lines.append(f"# The truth was {truth}.")
    return "\n".join(["import popwidgets as pw", *lines])


def _filled(arguments: list[str]) -> list[str]:
    lines = ["   "]
    for argument in arguments:
        if lines[-1].strip() and len(f"{lines[-1]} {argument},") > _LINE_WIDTH:
            lines.append("   ")
        lines[-1] += f" {argument},"
    return lines


def _reading(result: xr.Dataset, method: Method) -> str:
    """A result knows how its data were read, but not whether they were changed afterwards."""
    source, titles = str(result.attrs.get("source", "")), datasets.catalogue()["title"]
    file = repr(source) if PurePath(source).suffix[1:].isalnum() else "..."
    arguments = ", ".join(filter(None, [file, result.attrs.get("read_with")]))
    call = f"pw.{method.package}.{method.reader}({arguments})"
    if "kind" in result.attrs:
        if not (names := titles.index[titles == source]).size:
            return f"...  # Put the data here: {source!r}"
        call = f"pw.datasets.load({names[0]!r})"
    return f"{call}  # Repeat here any change made to the data."


def _spelt(value: Any, parameter: inspect.Parameter) -> str:
    """Return an argument as code, from the form in which NetCDF can store it."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(parameter.default, bool):
        return repr(bool(value))
    if isinstance(value, str) and value.startswith(("[", "{")):
        with suppress(ValueError):
            value = json.loads(value, object_hook=_with_numbers_as_keys)
    if parameter.name == "prior":  # Only its name is recorded, which the methods paragraph gives.
        return "None" if value == "flat" else "..."
    if parameter.name == "epidemic":
        settings = value.items() if isinstance(value, dict) else ()
        return f"pw.ccmpp.Epidemic({', '.join(f'{name}={v!r}' for name, v in settings) or '...'})"
    return repr(value)


def _with_numbers_as_keys(mapping: dict[str, Any]) -> dict[Any, Any]:
    return {int(key) if key.isdigit() else key: value for key, value in mapping.items()}
