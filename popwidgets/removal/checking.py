"""Whether the model fits, and how much hangs on what it assumes."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core.arguments import check_number, check_whole
from ..core.arrays import Floats
from ..core.errors import EstimationError, InputError
from ..core.limits import DRAWS
from ..core.results import describe, variable
from ..core.runs import Progress, resolve_seed, run_draws
from . import limits
from .assumptions import Assumptions, ByPeriod, check_exponent, check_inflow
from .cohorts import Cohorts, slips, validate
from .fitting import Fits, Method, expected_diagnoses, fit_many, fit_one, scatter
from .model import Design, pearson


def sensitivity(
    cohorts: xr.Dataset,
    trends: ArrayLike | None = None,
    *,
    method: Method = "mixed",
    exponents: ArrayLike | None = None,
    inflows: ArrayLike | None = None,
    trend: float = 0.0,
    exponent: float = 1.0,
    inflow: ByPeriod | None = None,
) -> xr.Dataset:
    """Estimate under several values of one assumption: the trend, the exponent or the inflow.

    Parameters
    ----------
    cohorts, method
        As in `estimate`.
    trends, exponents, inflows
        The values to try, for one of the three. By default, trends from -0.05 to 0.05 in steps of
        0.01. Each inflow is a mean number a period, and keeps the course of ``inflow`` if given.
    trend, exponent, inflow
        As in `estimate`, for the assumptions that are not varied.

    Returns
    -------
    xarray.Dataset
        ``p``, ``total`` and ``total_hidden`` by ``trend``, ``exponent`` or ``inflow``. They are
        NaN, with a warning, at a value that leaves no estimate.

    Examples
    --------
    >>> import popwidgets as pw
    >>> cohorts = pw.datasets.load("hcv-simulated")
    >>> curve = pw.removal.sensitivity(cohorts, method="pooled", inflows=[0, 50, 100])
    >>> curve["total_hidden"].dims
    ('inflow',)
    """
    data = validate(cohorts)
    assumed = Assumptions.checked(data, method, trend, exponent, inflow)
    name, values = _varied(assumed, trend=trends, exponent=exponents, inflow=inflows)
    p, total, hidden = np.full((3, len(values)), np.nan)
    for at, value in enumerate(values):
        design = _changed(data, assumed, name, value).design(data)
        fit = fit_many(data.diagnoses[None], design, method)
        if fit.estimable[0]:
            p[at], total[at], hidden[at] = fit.p[0], fit.size.sum(), fit.hidden.sum()
    result = xr.Dataset(
        {
            "p": variable(name, p, "Chance of diagnosis in the first period", "1"),
            "total": variable(name, total, "Undiagnosed at the start", "people"),
            "total_hidden": variable(name, hidden, "Alive and undiagnosed at the end", "people"),
        },
        {name: values},
    )
    warnings, settings = slips(cohorts, data), assumed.settings(data) | {name: None}
    if lost := ", ".join(f"{value:g}" for value in values[np.isnan(p)]):
        warnings.append(
            f"There is no estimate at {'a' if name == 'trend' else 'an'} {name} of {lost}."
        )
    return describe(result, "removal.sensitivity", cohorts, warnings, **settings)


def _varied(assumed: Assumptions, **lists: ArrayLike | None) -> tuple[str, Floats]:
    """Return the name of the assumption that is varied, and its values."""
    given = {name: np.ravel(values) for name, values in lists.items() if values is not None}
    if len(given) > 1:
        raise InputError("Vary one assumption at a time: give trends, exponents or inflows.")
    name, values = given.popitem() if given else ("trend", np.arange(-5, 6) / 100)
    if {"trend": assumed.trend != 0, "exponent": assumed.exponent != 1}.get(name):
        raise InputError(f"The {name} is being varied, so give its values as {name}s= alone.")
    if not 1 <= len(values) <= limits.SENSITIVITY_VALUES:
        raise InputError(f"{name}s must hold from 1 to {limits.SENSITIVITY_VALUES:,} numbers.")
    return name, np.unique([check_number(f"Each {name}", value) for value in values])


def _changed(data: Cohorts, assumed: Assumptions, name: str, value: float) -> Assumptions:
    if name == "trend":
        return replace(assumed, trend=value)
    if name == "exponent":
        return replace(assumed, exponent=check_exponent(data, value))
    course = 1.0 if assumed.inflow is None else assumed.inflow / assumed.inflow.mean()
    return replace(assumed, inflow=check_inflow(data, value * course))


def fit_test(
    cohorts: xr.Dataset,
    draws: int = 1000,
    *,
    trend: float = 0.0,
    exponent: float = 1.0,
    inflow: ByPeriod | None = None,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Test the model, by comparing Pearson's statistic with those of data simulated from the fit.

    The fit is the likelihood's. Passing says little about a steady trend in the chance of
    diagnosis, or an inflow, which look like a population of another size: see `sensitivity`.

    Parameters
    ----------
    cohorts, trend, exponent, inflow
        As in `estimate`. At least three periods are needed.
    draws, seed, progress, executor
        As in `bootstrap`.

    Returns
    -------
    xarray.Dataset
        ``statistic`` and ``p_value`` for each ``test``: "periods" compares the periods' totals,
        and "cells" each cohort in each period. ``failed`` counts draws that gave no estimate.

    Examples
    --------
    >>> import popwidgets as pw
    >>> test = pw.removal.fit_test(pw.datasets.load("hcv-simulated"), 99, seed=1)
    >>> bool(test["p_value"].sel(test="periods") > 0.05)
    True
    """
    data, seed = validate(cohorts), resolve_seed(seed)
    assumed = Assumptions.checked(data, "likelihood", trend, exponent, inflow)
    draws, design = check_whole("draws", draws, 2, DRAWS), assumed.design(data)
    if not design.freedom:
        raise EstimationError("Any two periods fit perfectly, so a test of the fit needs three.")
    fit = fit_one(data.diagnoses, design, "likelihood")
    observed = _statistics(data.diagnoses[None], design, fit)[0]
    task = partial(_simulated_statistics, design, fit)
    chunks = run_draws(
        task, draws, chunk=design.draws_in_a_chunk, seed=seed, progress=progress, executor=executor
    )
    simulated = np.concatenate(list(chunks))
    p_value = (1 + (simulated >= observed - 1e-9).sum(axis=0)) / (1 + len(simulated))
    result = xr.Dataset(
        {
            "statistic": variable("test", observed, "Pearson's statistic", "1"),
            "p_value": variable("test", p_value, "Chance of a fit at least as poor", "1"),
            "failed": variable((), draws - len(simulated), "Draws that gave no estimate", "1"),
        },
        {"test": ["periods", "cells"]},
    )
    settings = assumed.settings(data) | {"estimator": None, "draws": draws, "seed": seed}
    return describe(result, "removal.fit_test", cohorts, slips(cohorts, data), **settings)


def _statistics(diagnoses: Floats, design: Design, fits: Fits) -> Floats:
    expected = expected_diagnoses(diagnoses, design, fits)
    cells = pearson(diagnoses, expected).sum(axis=(1, 2))
    return np.column_stack([scatter(diagnoses, expected), cells])


def _simulated_statistics(
    design: Design, fit: Fits, draws: int, rng: np.random.Generator
) -> Floats:
    diagnoses, _ = design.draw(fit.size[0], fit.p[0], draws, rng, fit.first_shares)
    fits = fit_many(diagnoses, design, "likelihood")
    return _statistics(diagnoses[fits.estimable], design, fits)
