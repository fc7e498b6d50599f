"""An epidemic's treatment as the plain arrays that a step needs, and what may mislead about it."""

import math

import numpy as np
import xarray as xr

from ..core.arrays import Floats, Ints
from ._treatment import HIGHEST_COVERAGE, PASSES, Treatment
from .assumptions import Assumptions, batch, by_set
from .series import at_years
from .survival import survival_ratios

LAST_UNTREATED_YEAR = 2005
ADD_TREATMENT = (
    "Give its coverage, or say that nobody is treated. In Python, give treatment={year: share}, "
    "or treatment=0."
)
_SUDDEN = 0.25
"""A series that begins with more coverage than this has probably left out its early years."""


def is_recent(year: float) -> bool:
    """Return whether a survey of this year, which may have a fraction, saw treatment at work."""
    return bool(year >= LAST_UNTREATED_YEAR + 1)


def has_treatment(epidemic: Assumptions | None) -> bool:
    """Return whether the treated are counted apart. ``treatment=0`` needs no such state."""
    if epidemic is None:
        return False
    given = epidemic.treatment
    return isinstance(given, xr.DataArray) or bool(given) or epidemic.prophylaxis is not None


def treatment_for(epidemic: Assumptions | None, ages: Ints, years: Floats) -> Treatment | None:
    """Return the treatment in the steps that begin in these years, if there is any.

    ``years`` is by step or, for one epidemic in several places, by (site, step).
    """
    if epidemic is None or not has_treatment(epidemic):
        return None
    sizes, year_ends = batch(epidemic)[0], years[..., None] + np.arange(1, PASSES + 1)

    def yearly(series: float | xr.DataArray) -> Floats:
        values = at_years(series, year_ends)
        if dims := [dim for dim in getattr(series, "dims", ()) if dim != "year"]:
            own = {"period": len(years), "year": PASSES}
            values = xr.Variable([*dims, *own], values).set_dims(sizes | own).values
        return (
            values
            if values.ndim == 3
            else values.reshape(math.prod(values.shape[:-2]), *year_ends.shape)
        )

    coverage = np.minimum(yearly(epidemic.treatment), HIGHEST_COVERAGE)
    arrays = (
        coverage,
        np.logical_or.accumulate(coverage.any(axis=-1), axis=-1),
        coverage.mean(axis=-1),
        yearly(np.nan if epidemic.prophylaxis is None else epidemic.prophylaxis).mean(axis=-1),
        survival_ratios(ages, by_set(epidemic, "survival", sizes)) ** (1 / PASSES),
    )
    return Treatment(*(np.array(array, order="C") for array in arrays))


def treatment_warnings(epidemic: Assumptions | None, start: float, end: float) -> list[str]:
    """Return what may mislead about the treatment of an epidemic that runs over these years."""
    if epidemic is None:
        return []
    series = epidemic.treatment
    if series is None and start < end > LAST_UNTREATED_YEAR:
        return [
            f"This epidemic runs to {end:g} without treatment, which has prevented many deaths "
            f"from AIDS since about {LAST_UNTREATED_YEAR}. {ADD_TREATMENT}"
        ]
    if not isinstance(series, xr.DataArray) or "year" not in series.dims:
        return []
    first, share = series["year"].values[0], series.values[..., 0].max()
    if first - 1 >= end and end < 1900:
        return [
            f"Treatment begins in {first:g}, but the projection runs from {start:g} to {end:g}. "
            "A table without a year starts at 0."
        ]
    if share > _SUDDEN and start + 1 < first <= end:
        return [
            f"Coverage is taken as 0 before {first:g}, when it is already {share:.0%}. Give "
            "earlier years too, back to one in which it was 0."
        ]
    return []
