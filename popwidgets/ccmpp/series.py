"""Shares by year, such as treatment coverage, from whatever form the user has them in."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Floats
from ..core.errors import InputError
from .series_reading import read_series
from .states import tidy_years

_RISE = 1.0
"""Coverage is 0 until this many years before the first that is given."""


def by_year(name: str, given: Any, country: str | None = None) -> float | xr.DataArray:
    """Return one share, or shares whose last dimension is ``year``, in order and with no gaps.

    ``country`` chooses among the rows of a file. Any other dimension of a DataArray is a batch.
    """
    if isinstance(given, str | bytes | os.PathLike | pd.DataFrame) or hasattr(given, "read"):
        given = read_series(given, country)
    if isinstance(given, xr.Dataset):
        given = _variable(name, given, country)
    if isinstance(given, Mapping | pd.Series):
        given = _from_pairs(name, list(given.items()))
    if isinstance(given, xr.DataArray):
        return _labelled(name, given)
    if isinstance(given, Real) and not isinstance(given, bool):
        return float(_shares(name, np.array(given)))
    raise InputError(
        f"{name} must give a share for some years, such as {{2004: 0.04, 2010: 0.37}}, or be a "
        f"file of them, not {type(given).__name__}."
    )


def at_years(series: float | xr.DataArray, years: Floats) -> Floats:
    """Return (batch..., *years.shape): straight lines between the years given, then level."""
    values = np.asarray(series)
    if "year" not in getattr(series, "dims", ()):
        return np.multiply.outer(values, np.ones(years.shape))
    assert isinstance(series, xr.DataArray)
    known = series.coords.variables["year"].values
    position = np.interp(years, np.append(known[0] - _RISE, known), np.arange(len(known) + 1))
    values = np.concatenate([np.zeros_like(values[..., :1]), values], axis=-1)
    before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
    return values[..., before] + (position - before) * (values[..., after] - values[..., before])


def moved(
    series: float | xr.DataArray, year: float, share: float, reach: float
) -> dict[Any, float]:
    """Return a series with this share in one year. The change fades out within ``reach`` years."""
    known = series["year"].values if isinstance(series, xr.DataArray) else np.array([0.0])
    start = [] if at_years(series, known[:1]).item() == 0 else [known[0] - _RISE]
    years = np.unique([*start, *known, year - reach, year, year + reach])
    change = (share - at_years(series, np.array(year))) * (1 - np.abs(years - year) / reach).clip(0)
    shares = (at_years(series, years) + change).clip(0, 1).round(4)
    return dict(zip(tidy_years(years).tolist(), shares.tolist(), strict=True))


def as_plain(series: float | xr.DataArray) -> Any:
    """Return one series as a number or a dict, which `by_year` takes again, also from JSON."""
    if not isinstance(series, xr.DataArray):
        return series
    return dict(zip(series["year"].values.tolist(), series.values.tolist(), strict=True))


def _variable(name: str, figures: xr.Dataset, country: str | None) -> xr.DataArray:
    if country and figures.attrs.get("country", country) != country:
        raise InputError(
            f"{name}: these figures are for {figures.attrs['country']}, not {country}."
        )
    for candidate in (name, "value"):
        if candidate in figures:
            return figures[candidate]
    held = " and ".join(map(str, figures.data_vars)) or "nothing"
    raise InputError(f"{figures.attrs.get('source', 'This Dataset')} holds {held}, not {name}.")


def _from_pairs(name: str, pairs: list[tuple[Any, Any]]) -> xr.DataArray:
    try:
        years = np.array([getattr(year, "year", year) for year, _ in pairs], float)
        values = np.array([value for _, value in pairs], float)
        return xr.DataArray(values, {"year": years}, "year")
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must map years to shares, such as {{2004: 0.04, 2010: 0.37}}."
        ) from None


def _labelled(name: str, series: xr.DataArray) -> float | xr.DataArray:
    if "time" in series.dims and "year" not in series.dims:
        series = series.rename(time="year")
    series = series.reset_coords(drop=True)
    if "year" in series.dims:
        years = series["year"].values
        numbers = "year" in series.coords and years.dtype.kind in "iuf"
        if not numbers or not np.isfinite(years).all() or len(set(years)) < len(years):
            raise InputError(f"{name} must be labelled by years, with each year only once.")
        series = series.transpose(..., "year")
        known = np.flatnonzero(~pd.isna(series.values).all(axis=tuple(range(series.ndim - 1))))
        order = known[np.argsort(years[known])]
        series = series.isel(year=order).assign_coords(year=tidy_years(years[order]))
    values = _shares(name, series.values)
    return xr.DataArray(values, series.coords, series.dims, name) if values.ndim else float(values)


def _shares(name: str, values: np.ndarray) -> Floats:
    if values.dtype.kind not in "iuf" or not values.size or not np.isfinite(values).all():
        raise InputError(f"{name} must hold finite numbers, with none missing.")
    if (outside := values[(values < 0) | (values > 1)]).size:
        hint = " Give a proportion, not a percentage." * bool(outside[0] > 1)
        raise InputError(f"{name} must be from 0 to 1, not {outside[0]:g}.{hint}")
    values = values.astype(float)
    values.flags.writeable = False
    return values
