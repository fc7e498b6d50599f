"""Diagnoses with a known truth."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_number, check_whole
from ..core.arrays import Floats
from ..core.errors import DataWarning, InputError, warn
from ..core.results import variable
from ..core.runs import resolve_seed
from . import limits
from .assumptions import ByPeriod, by_period, check_exponent, check_inflow
from .cohorts import GRID, ONLY_COHORT, Cohorts, check_effort, check_extent, slips, validate
from .fitting import fit_one
from .model import Design, proportions
from .mortality import apply_mortality

_PERIODS = 12


def simulate(
    size: Any = None,
    p: float | None = None,
    periods: int | Sequence[int] | None = None,
    *,
    like: xr.Dataset | None = None,
    death_prob: Any = None,
    effort: ByPeriod | None = None,
    exponent: float = 1.0,
    inflow: ByPeriod | None = None,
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
        Cohorts whose names, periods, effort and death probabilities to take. ``size`` and ``p``
        then default to the likelihood's fit to them, with no trend.
    death_prob
        As in `with_mortality`.
    effort
        The effort in each period, in any of the forms that ``inflow`` has in `estimate`.
    exponent, inflow
        As in `estimate`. The new infections in a period are a Poisson number with that mean.
    trend
        The drift in the chance of diagnosis: with 0.02 it rises by 2% of itself each period.
    noise
        The coefficient of variation of a lognormal factor on each period's chance, which all
        cohorts share. The method assumes 0.
    seed
        Makes the simulation repeatable.

    Returns
    -------
    xarray.Dataset
        As `read`, with ``true_size`` and ``true_hidden`` by cohort.

    Examples
    --------
    >>> import popwidgets as pw
    >>> cohorts = pw.removal.simulate(5000, 0.1, 4, effort=[100, 110, 125, 150], seed=1)
    >>> cohorts["diagnoses"].shape
    (1, 4)
    """
    noise, seed = check_number("noise", noise, 0, 3), resolve_seed(seed)
    if like is None and (size is None or p is None):
        raise InputError("Give size and p, or like= some cohorts from which to estimate them.")
    if like is not None and periods is not None:
        raise InputError("Give either periods or like, whose periods are used.")
    named = None if size is None else _named(size)
    layout = _layout(named or {}, periods) if like is None else validate(like)
    if like is not None and death_prob is None:
        for warning in slips(like, layout):
            warn(warning, DataWarning)
    layout = apply_mortality(layout, death_prob)
    planned = layout
    if effort is not None:
        efforts = layout.observed * by_period("effort", effort, layout)
        planned = replace(layout, diagnoses=0 * efforts, effort=efforts)
        check_effort(planned)
    exponent, arrivals = check_exponent(planned, exponent), check_inflow(planned, inflow)
    if named is None or p is None:
        fit = fit_one(layout.diagnoses, Design.of(layout, 0, exponent, arrivals), "likelihood")
    sizes = fit.size[0] if named is None else _sizes(named, layout.names)
    p = float(fit.p[0]) if p is None else check_number("p", p, 0, 1)
    design, rng = Design.of(planned, trend, exponent, arrivals), np.random.default_rng(seed)
    if p > design.highest_p:
        raise InputError(f"A trend of {trend:g} takes the chance of diagnosis above 1.")
    variance = np.log1p(noise**2)
    factors = rng.lognormal(-variance / 2, np.sqrt(variance), len(layout.periods))
    shares = None if arrivals is None else proportions(sizes)
    diagnoses, hidden = replace(design, effort=design.effort * factors).draw(
        sizes, p, 1, rng, shares
    )
    attrs = {"source": "Simulated cohorts", "kind": "simulated", "seed": seed}
    attrs |= {"true_p": p, "true_trend": float(trend), "true_noise": noise}
    return (
        replace(planned, diagnoses=diagnoses[0])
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
