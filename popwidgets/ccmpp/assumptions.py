"""An epidemic's parameters, checked and labelled. `Epidemic` adds what can be done with them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, in_label_order
from ..core.arrays import Floats
from ..core.errors import InputError
from . import parameters
from .series import by_year
from .states import DURATIONS, HIV_STEP, SEXES
from .survival import SCHEDULES, YEARS_LIVED
from .trends import TRENDS

OWN_DIMS: dict[str, dict[str, Sequence[Any]]] = {
    "scale": {},
    "start": {},
    "relative_incidence": {"sex": SEXES, "age": parameters.INCIDENCE_AGES.tolist()},
    "vertical_transmission": {},
    "fertility_selection": {},
    "fertility_impairment": {"duration": DURATIONS[1:4]},
    "trend_shape": {},
    "trend_scale": {},
    "survival": {"schedule": SCHEDULES, "duration": DURATIONS[1:]},
}
"""Each parameter's own dimensions. Any other dimension makes a batch."""
SERIES = ("treatment", "prophylaxis")
"""The parameters that go by year."""
_RANGES = {
    "start": (0, 9999),
    "vertical_transmission": (0, 1),
    "trend_shape": (0.01, 1000),
    "trend_scale": (0.01, 1000),
    "survival": (0, HIV_STEP),
}
_RESERVED = {"sex", "age", "duration", "schedule", "time", "period"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assumptions:
    """The fields that `Epidemic` documents."""

    scale: Any = 1.0
    start: Any = None
    relative_incidence: Any = None
    vertical_transmission: Any = None
    fertility_selection: Any = None
    fertility_impairment: Any = None
    trend: Any = "gamma"
    trend_shape: Any = 5.0
    trend_scale: Any = 3.0
    survival: Any = None
    treatment: Any = None
    prophylaxis: Any = None

    def __post_init__(self) -> None:
        defaults = default_values()
        for name in OWN_DIMS:
            value = getattr(self, name)
            if value is not None or name != "start":
                value = _checked(name, defaults.get(name) if value is None else value)
                object.__setattr__(self, name, value)
        object.__setattr__(self, "trend", _checked_trend(self.trend))
        if np.any(np.diff(self.survival.values, axis=-1) > 0):
            raise InputError(
                "survival: the years lived cannot rise with duration, or survivorship would be "
                "above 1. Give a row for each schedule and a column for each duration."
            )
        for name in SERIES:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _checked_series(name, getattr(self, name)))
        if self.treatment is None and self.prophylaxis is not None:
            raise InputError("prophylaxis needs treatment too. Give its coverage, or treatment=0.")
        batch(self)


def batch(epidemic: Assumptions) -> tuple[dict[Any, int], dict[Any, xr.Variable]]:
    """Return the sizes and the coordinates of the dimensions that make a batch."""
    sizes: dict[Any, int] = {}
    coordinates: dict[Any, xr.Variable] = {}
    own_dims = {name: list(own) for name, own in OWN_DIMS.items()}
    for name, own in (own_dims | {name: ["year"] for name in SERIES}).items():
        value = getattr(epidemic, name)
        for dim in [dim for dim in getattr(value, "dims", ()) if dim not in own]:
            same = sizes.setdefault(dim, value.sizes[dim]) == value.sizes[dim]
            if dim in value.coords:
                same &= coordinates.setdefault(dim, value[dim].variable).equals(value[dim].variable)
            if not same:
                raise InputError(f"{name} disagrees with another parameter on the labels of {dim}.")
    return sizes, coordinates


def by_set(epidemic: Assumptions, name: str, sizes: dict[Any, int]) -> Floats:
    """Return a parameter with a first axis for the sets of a batch, or of one if they share it."""
    value, own = getattr(epidemic, name), OWN_DIMS[name]
    if not isinstance(value, xr.DataArray) or value.ndim == len(own):
        return np.asarray(value)[None]
    shape = {dim: len(labels) for dim, labels in own.items()}
    return value.variable.set_dims(sizes | shape).values.reshape(-1, *shape.values())


def default_values() -> dict[str, Any]:
    heuveline = parameters.arguments(parameters.published_vector("heuveline"))
    return heuveline | {"survival": YEARS_LIVED}


def _checked(name: str, value: Any) -> float | xr.DataArray:
    """Return a number, or a DataArray whose own dimensions come last and in their usual order."""
    own = OWN_DIMS[name]
    coords: dict[Any, Any] = {dim: list(labels) for dim, labels in own.items()}
    extra: list[Any] = []
    if isinstance(value, xr.DataArray):
        extra = [dim for dim in value.dims if dim not in own]
        if _RESERVED & set(extra):
            raise InputError(f"{name} cannot vary by {(_RESERVED & set(extra)).pop()}.")
        for dim, labels in own.items():
            found = value[dim].values.tolist() if dim in value.dims else []
            if sorted(map(str, found)) != sorted(map(str, labels)):
                raise InputError(f"{name} must have the dimension {dim}, labelled {list(labels)}.")
            if found != list(labels):
                value = value.isel({dim: [list(map(str, found)).index(str(x)) for x in labels]})
        coords |= {dim: value[dim].variable for dim in extra if dim in value.coords}
        value = value.variable.transpose(*extra, *own).values
    elif (
        isinstance(value, Mapping) and own and set(value) == set(first := next(iter(own.values())))
    ):
        value = [value[label] for label in first]
    values = _numbers(name, value, *_RANGES.get(name, (0, np.inf)))
    shape = tuple(len(labels) for labels in own.values())
    if values.shape[len(extra) :] != shape or not values.size:
        wanted = f"{' × '.join(map(str, shape))} numbers, by {' and '.join(own)}"
        raise InputError(
            f"{name} must be {wanted if own else 'a number'}. "
            "For a batch, give a DataArray with a further, named dimension."
        )
    if extra:
        return xr.DataArray(values, coords, [*extra, *own], name)
    return _blank(name).copy(deep=False, data=values) if own else float(values)


@cache
def _blank(name: str) -> xr.DataArray:
    """Return a parameter's labels, which are too slow to index anew at each move of a slider."""
    coords = {dim: list(labels) for dim, labels in OWN_DIMS[name].items()}
    return xr.DataArray(np.zeros([len(each) for each in coords.values()]), coords, [*coords], name)


def _checked_series(name: str, value: Any) -> float | xr.DataArray:
    series = by_year(name, value)
    if reserved := _RESERVED & set(getattr(series, "dims", ())):
        raise InputError(f"{name} cannot vary by {reserved.pop()}.")
    return series


def _checked_trend(trend: Any) -> str | Floats:
    if isinstance(trend, str):
        return check_choice("trend", trend, TRENDS)
    values = _numbers("trend", in_label_order("trend", trend), 0, np.inf)
    if values.ndim != 1 or not values.size:
        raise InputError(f"trend must be one of {TRENDS}, or a list of Γ for each five years.")
    return values


def _numbers(name: str, value: Any, low: float, high: float) -> Floats:
    try:
        values = np.array(value)
    except ValueError:  # Rows of unequal length.
        values = np.array(None)
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"{name} must hold finite numbers, with none missing.")
    if (outside := values[(values < low) | (values > high)]).size:
        bad = outside[0]
        span = f"at least {low}" if high == np.inf else f"from {low} to {high}"
        hint = " Give a proportion, not a percentage." if high == 1 and bad > 1 else ""
        raise InputError(f"{name} must be {span}, not {bad:g}.{hint}")
    values = values.astype(float)
    values.flags.writeable = False
    return values
