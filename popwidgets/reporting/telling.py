"""From a result to the method that can tell it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeGuard

import xarray as xr

from ..core.errors import InputError, suggest
from ..registry import METHODS, Method
from . import calibration, general
from .answers import Summary
from .kinds import Kind, options_of, tell
from .labels import sliced
from .text import interval_label

_GENERAL = Kind(general.summary)


def look_up(result: xr.Dataset) -> tuple[Method, Kind]:
    """Return a result's method, and what that says of its kind."""
    name = result.attrs["method"]
    methods = [method for method in METHODS if name.startswith(f"{method.package}.")]
    if name.endswith(".calibrate"):  # Of methods that share a package, the last estimates.
        return methods[-1], calibration.KIND
    for method in methods:
        if name in method.reporting.KINDS:
            return method, method.reporting.KINDS[name]
    return methods[0], _GENERAL


def checked(result: Any) -> xr.Dataset:
    """Return what a user gave as a result, as a Dataset in its method's order."""
    if not isinstance(result, xr.Dataset | xr.DataArray):
        raise InputError(
            f"Give what a method returns, such as pw.removal.estimate(cohorts), and not a "
            f"{type(result).__name__}. For an explorer, give its .result; for a file, pw.load it. "
            'Give scenarios as a mapping, such as {"steady": a, "rising": b}.'
        )
    name = str(result.attrs.get("method"))
    if not name.startswith(tuple(f"{method.package}." for method in METHODS)):
        raise InputError(
            "This is not a whole result: it has no attribute 'method'. Give what a method "
            "returns, such as pw.removal.estimate(cohorts), and not its data or one variable."
        )
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "value", promote_attrs=True)
    with refusing_parts():
        return look_up(result)[1].in_order(result)


def scenarios_in(results: Mapping[Any, Any]) -> dict[str, xr.Dataset]:
    """Return checked results by the names of their scenarios."""
    scenarios = {str(name): checked(result) for name, result in results.items()}
    if len(scenarios) < max(len(results), 1):
        raise InputError("Give at least one scenario, and give each its own name.")
    return scenarios


def is_mapping_of_results(given: Any) -> TypeGuard[Mapping[Any, Any]]:
    return isinstance(given, Mapping) and not isinstance(given, xr.Dataset)


@contextmanager
def refusing_parts() -> Iterator[None]:
    """Say so plainly if a user has dropped something that is needed."""
    try:
        yield
    except KeyError as error:
        raise sliced(f"something that is needed ({str(error).partition('.')[0]})") from error


def check_options(options: Mapping[str, Any], *parts: Any) -> None:
    """Refuse an option that none of these parts takes."""
    taken = {name for part in parts if part for name in options_of(part)}
    known = sorted(taken - {"fetch", "best", "second"})
    if unknown := [name for name in options if name not in known]:
        others = f" The options are {', '.join(known)}." if known else " It takes none."
        hint = suggest(unknown[0], known) or others
        raise InputError(f"There is no option {unknown[0]!r} here.{hint}")


def summary_of(result: xr.Dataset, options: Mapping[str, Any]) -> Summary:
    """Return the method's summary, with the result's origin and every warning."""
    told = tell(look_up(result)[1].summary, result, options)
    holders = [getattr(options.get("data"), "attrs", {}), result.attrs]
    lines = [attrs.get(name, "") for attrs in holders for name in ("data_warnings", "warnings")]
    warnings = filter(None, [*"\n".join(lines).splitlines(), *told.warnings])
    label = told.interval_label
    return replace(
        told,
        notes=list(filter(None, told.notes)),
        warnings=list(dict.fromkeys(warnings)),
        origin=origin_of(result.attrs),
        interval_label=interval_label(result) if label == Summary.interval_label else label,
    )


def origin_of(attrs: Mapping[Any, Any]) -> str:
    return f"{attrs.get('source', 'A table')} · {attrs.get('kind', 'your own')} data"
