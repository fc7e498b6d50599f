"""Diagnoses with a known truth."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_number, check_whole
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.results import variable
from ..core.runs import resolve_seed
from . import limits
from .cohorts import GRID, ONLY_COHORT, Cohorts, check_extent, validate
from .fitting import fit_one
from .model import Design, growth
from .mortality import apply_mortality

_PERIODS = 12


def simulate(
    size: Any = None,
    p: float | None = None,
    periods: int | Sequence[int] | None = None,
    *,
    like: xr.Dataset | None = None,
    death_prob: Any = None,
    trend: float = 0.0,
    noise: float = 0.0,
    seed: int | None = None,
) -> xr.Dataset:
    """Simulate diagnoses.

    Parameters
    ----------
    size
        The initial size: a number, a list, or a mapping or DataArray by cohort.
    p
        The chance of diagnosis in the first period.
    periods
        Their number, 12 by default, or their labels, such as ``range(2006, 2018)``.
    like
        Cohorts whose names, periods and death probabilities to take. ``size`` and ``p`` then
        default to the likelihood's fit to them, with no trend.
    death_prob
        As in `with_mortality`.
    trend
        The drift in the chance of diagnosis: with 0.02 it rises by 2% of itself each period.
    noise
        The coefficient of variation of a lognormal factor on each period's chance, which all
        cohorts share. The method assumes 0.

    Returns
    -------
    xarray.Dataset
        As `read`, with ``true_size`` and ``true_hidden`` by cohort.
    """
    noise, seed = check_number("noise", noise, 0, 3), resolve_seed(seed)
    if like is None and (size is None or p is None):
        raise InputError("Give size and p, or like= some cohorts from which to estimate them.")
    if like is not None and periods is not None:
        raise InputError("Give either periods or like, whose periods are used.")
    named = None if size is None else _named(size)
    layout = _layout(named or {}, periods) if like is None else validate(like)
    layout = apply_mortality(layout, death_prob)
    if named is None or p is None:
        fit = fit_one(layout.diagnoses, Design.of(layout, 0), "likelihood")
    sizes = fit.size[0] if named is None else _sizes(named, layout.names)
    p = float(fit.p[0]) if p is None else check_number("p", p, 0, 1)
    effort, rng = growth(trend, len(layout.periods)), np.random.default_rng(seed)
    if p * effort.max() > 1:
        raise InputError(f"A trend of {trend:g} takes the chance of diagnosis above 1.")
    variance = np.log1p(noise**2)
    effort *= rng.lognormal(-variance / 2, np.sqrt(variance), len(effort))
    diagnoses, hidden = Design(layout.observed * effort, layout.death_prob).draw(sizes, p, 1, rng)
    attrs = {"source": "Simulated cohorts", "kind": "simulated", "seed": seed}
    attrs |= {"true_p": p, "true_trend": float(trend), "true_noise": noise}
    return (
        replace(layout, diagnoses=diagnoses[0])
        .labelled(attrs)
        .assign(
            true_size=variable("cohort", np.round(sizes), "True initial size", "people"),
            true_hidden=variable("cohort", hidden[0], "Truly hidden at the end", "people"),
        )
    )


def _named(size: Any) -> dict[str | int, float]:
    """Return sizes by cohort's name, or by position where no names are given."""
    if isinstance(size, xr.DataArray) and size.dims == ("cohort",) and "cohort" in size.coords:
        size = size.to_series()
    if isinstance(size, Mapping | pd.Series):
        pairs: list[tuple[str | int, Any]] = [(str(name), n) for name, n in size.items()]
    else:
        pairs = list(enumerate(np.ravel(np.array(size, object))))
    if not pairs:
        raise InputError("size must give at least one cohort.")
    return {key: check_number("size", people, 0, limits.PEOPLE) for key, people in pairs}


def _sizes(named: dict[str | int, float], names: list[str]) -> Floats:
    if list(named) == list(range(len(names))):
        return np.array(list(named.values()))
    if set(named) != set(names):
        raise InputError(f"size must have one number for each cohort: {', '.join(names[:12])}.")
    return np.array([named[name] for name in names])


def _layout(named: dict[str | int, float], periods: Any) -> Cohorts:
    names = [key if isinstance(key, str) else str(key + 1) for key in named]
    if np.ndim(periods) == 0:
        count = _PERIODS if periods is None else periods
        periods = range(1, check_whole("periods", count, limits.FEWEST_PERIODS, limits.PERIODS) + 1)
    check_extent("The simulation", len(names), len(periods))
    coords = {"cohort": [ONLY_COHORT] if list(named) == [0] else names, "period": list(periods)}
    return validate(xr.DataArray(np.zeros((len(names), len(periods))), coords, GRID))
