"""The parameters of an HIV epidemic, checked and labelled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_whole
from ..core.arrays import Floats
from ..core.errors import InputError, suggest
from ..core.results import variable
from . import limits, parameters
from .states import DURATIONS, HIV_STEP, SEXES, state_coordinates
from .survival import SCHEDULES, YEARS_LIVED, survival_ratios
from .trends import TRENDS, trend_values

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
_RANGES = {
    "start": (0, 9999),
    "vertical_transmission": (0, 1),
    "trend_shape": (0.01, 1000),
    "trend_scale": (0.01, 1000),
    "survival": (0, HIV_STEP),
}
_RESERVED = {"sex", "age", "duration", "schedule", "time", "period"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Epidemic:
    """An HIV epidemic. Those who are HIV-negative are infected in a step with probability

    .. math:: 1 - \\exp(-\\Gamma_t H j_{a})

    What is not given takes Heuveline's (2003) value. A parameter given as a DataArray with a
    further dimension makes a batch, which `project` computes at once.

    Parameters
    ----------
    scale
        The size of the epidemic, H.
    start
        The year in which it begins: by default, when the projection does.
    relative_incidence
        j by ``sex`` and ``age`` (15, 20, ..., 55) at the end of the step, against women of
        25-29. Also a 2 × 9 array, or a mapping from each sex to its nine values.
    vertical_transmission
        The share of infected mothers' children who are infected, v.
    fertility_selection
        e, which multiplies the fertility of newly infected women of 15-19.
    fertility_impairment
        g, which multiplies fertility 0-4, 5-9, and 10 or more years after infection.
    trend
        Γ: "gamma", "exponential", "constant", or a value for each five years, of which the
        last holds.
    trend_shape, trend_scale
        The gamma curve's. It peaks ``(trend_shape - 1) * trend_scale`` years after the start.
    survival
        Table 2: years lived in each five after infection, by ``schedule`` (3, 8, 11, 12) and
        ``duration``.
    """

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

    def __post_init__(self) -> None:
        defaults = _defaults()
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
        batch(self)

    @classmethod
    def published(cls, name: str, *, site: str | None = None, **changes: Any) -> Self:
        """Return a published set of parameters, with any changes.

        ``name`` is "heuveline", "ml" or "bootstrap" (Table 5), or "kzn-full" or "kzn-reduced"
        (Table 7, KwaZulu-Natal). What a set did not estimate takes Heuveline's value. ``site``
        takes the scale of one of the set's sites, such as "Rakai" or "Non-residents". Without
        one, the scale is that of residents for Table 7, and 1 for Table 5.
        """
        name = check_choice(
            "name", name.lower() if isinstance(name, str) else name, parameters.SETS
        )
        scales = parameters.published_scales(name)
        values = parameters.arguments(parameters.published_vector(name))
        values["scale"] = scales.get("Residents", 1.0)
        if site is not None:
            if not isinstance(site, str) or site not in scales:
                hint = suggest(site, list(scales)) or f" Its sites: {', '.join(scales) or 'none'}."
                raise InputError(f"The set {name!r} has no site {site!r}.{hint}")
            values["scale"] = scales[site]
        return cls(**values | changes)

    def replace(self, **changes: Any) -> Self:
        """Return this epidemic with some parameters changed."""
        return replace(self, **changes)

    def trend_by_step(self, steps: int = 5) -> xr.DataArray:
        """Return Γ for each five years since the start, as in Table 1."""
        years = HIV_STEP * np.arange(check_whole("steps", steps, 1, limits.STEPS))
        since = xr.DataArray(years, {"years": years}, "years")
        values = xr.apply_ufunc(
            lambda *arguments: trend_values(self.trend, *arguments),
            since,
            self.trend_shape,
            self.trend_scale,
        )
        return values.rename("trend").assign_attrs(long_name="Trend in incidence, Γ", units="1")

    def risk(self, steps: int = 5) -> xr.DataArray:
        """Return the probability of infection in each five years since the start (Figure 1)."""
        hazard = self.trend_by_step(steps) * self.scale * self.relative_incidence
        risk = hazard.copy(data=-np.expm1(-hazard.values)).transpose(..., "years", "sex", "age")
        risk.attrs = {"long_name": "Probability of infection in a step", "units": "1"}
        return risk.rename("risk")

    def survival_ratios(self) -> xr.DataArray:
        """Return Table 3: the share who escape death from HIV, by their state after a step."""
        ages = HIV_STEP * np.arange(17)
        values = survival_ratios(ages, self.survival.values)[..., 1:]
        dims = (*self.survival.dims[:-2], "age", "duration")
        coords = state_coordinates(SEXES, ages, DURATIONS[1:]) | {
            dim: self.survival[dim].variable for dim in dims[:-2] if dim in self.survival.coords
        }
        del coords["sex"]
        ratios = variable(dims, values, "Share who escape death from HIV in a step", "1")
        return xr.DataArray(ratios, coords, name="survival_ratio")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Epidemic)
            and batch(self)[0] == batch(other)[0]
            and all(
                np.array_equal(getattr(self, field.name), getattr(other, field.name))
                for field in fields(self)
            )
        )

    def __repr__(self) -> str:
        if sizes := batch(self)[0]:
            return f"<Epidemic, a batch of {', '.join(f'{d}: {n}' for d, n in sizes.items())}>"
        return f"Epidemic({', '.join(f'{name}={v!r}' for name, v in settings(self).items())})"


def settings(epidemic: Epidemic) -> dict[str, Any]:
    """Return the scale and whatever else is not the default, as plain numbers and lists."""
    defaults: dict[str, Any] = {field.name: field.default for field in fields(epidemic)}
    defaults |= _defaults()
    return {
        name: np.asarray(getattr(epidemic, name)).tolist()
        for name, default in defaults.items()
        if name == "scale" or not np.array_equal(getattr(epidemic, name), default)
    }


def batch(epidemic: Epidemic) -> tuple[dict[Any, int], dict[Any, xr.Variable]]:
    """Return the sizes and the coordinates of the dimensions that make a batch."""
    sizes: dict[Any, int] = {}
    coordinates: dict[Any, xr.Variable] = {}
    for name, own in OWN_DIMS.items():
        value = getattr(epidemic, name)
        for dim in [dim for dim in getattr(value, "dims", ()) if dim not in own]:
            same = sizes.setdefault(dim, value.sizes[dim]) == value.sizes[dim]
            if dim in value.coords:
                same &= coordinates.setdefault(dim, value[dim].variable).equals(value[dim].variable)
            if not same:
                raise InputError(f"{name} disagrees with another parameter on the labels of {dim}.")
    return sizes, coordinates


def vector(epidemic: Epidemic) -> Floats:
    """Return a single epidemic's parameters in the order of `parameters.NAMES`."""
    return np.concatenate(
        [
            [epidemic.vertical_transmission, epidemic.fertility_selection],
            epidemic.fertility_impairment.values,
            epidemic.relative_incidence.values.ravel(),
        ]
    )


def _defaults() -> dict[str, Any]:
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
    return xr.DataArray(values, coords, [*extra, *own], name) if values.ndim else float(values)


def _checked_trend(trend: Any) -> str | Floats:
    if isinstance(trend, str):
        return check_choice("trend", trend, TRENDS)
    values = _numbers("trend", trend, 0, np.inf)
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
    for bad in values[(values < low) | (values > high)][:1]:
        span = f"at least {low}" if high == np.inf else f"from {low} to {high}"
        hint = " Give a proportion, not a percentage." if high == 1 and bad > 1 else ""
        raise InputError(f"{name} must be {span}, not {bad:g}.{hint}")
    values = values.astype(float)
    values.flags.writeable = False
    return values
