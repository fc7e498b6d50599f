"""Whether the model fits, and how much hangs on its constant chance of diagnosis."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core.arguments import check_choice, check_number, check_whole
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.limits import DRAWS
from ..core.results import describe, variable
from ..core.runs import Progress, resolve_seed, run_draws
from . import limits
from .cohorts import validate
from .estimation import scatter
from .fitting import METHODS, fit_many, fit_one
from .model import Design, pearson


def sensitivity(
    cohorts: xr.Dataset, trends: ArrayLike | None = None, *, method: str = "mixed"
) -> xr.Dataset:
    """Estimate under each of several assumed trends in the chance of diagnosis.

    Parameters
    ----------
    cohorts, method
        As in `estimate`.
    trends
        By default, from -0.05 to 0.05 in steps of 0.01.

    Returns
    -------
    xarray.Dataset
        ``p``, ``total`` and ``total_hidden`` by ``trend``. They are NaN, with a warning, at a
        trend that leaves no estimate.
    """
    data, method = validate(cohorts), check_choice("method", method, METHODS)
    given = np.arange(-5, 6) / 100 if trends is None else np.ravel(trends)
    if not 1 <= len(given) <= limits.TRENDS:
        raise InputError(f"trends must hold from 1 to {limits.TRENDS:,} numbers.")
    assumed = np.unique([check_number("A trend", trend) for trend in given])
    p, total, hidden = np.full((3, len(assumed)), np.nan)
    for at, trend in enumerate(assumed):
        fit = fit_many(data.diagnoses[None], Design.of(data, trend), method)
        if fit.estimable[0]:
            p[at], total[at], hidden[at] = fit.p[0], fit.size.sum(), fit.hidden.sum()
    result = xr.Dataset(
        {
            "p": variable("trend", p, "Chance of diagnosis in the first period", "1"),
            "total": variable("trend", total, "Undiagnosed at the start", "people"),
            "total_hidden": variable("trend", hidden, "Alive and undiagnosed at the end", "people"),
        },
        {"trend": assumed},
    )
    lost = ", ".join(f"{trend:g}" for trend in assumed[np.isnan(p)])
    warnings = [f"There is no estimate at a trend of {lost}."] if lost else []
    return describe(result, "removal.sensitivity", cohorts, warnings, estimator=method)


def fit_test(
    cohorts: xr.Dataset,
    draws: int = 1000,
    *,
    trend: float = 0.0,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Test the model, by comparing Pearson's statistic with those of data simulated from the fit.

    The fit is the likelihood's. Passing says little about a steady trend in the chance of
    diagnosis, which looks almost exactly like a population of another size: see `sensitivity`.

    Returns
    -------
    xarray.Dataset
        ``statistic`` and ``p_value`` for each ``test``: "periods" compares the periods' totals,
        and "cells" each cohort in each period. ``failed`` counts draws that gave no estimate.
    """
    data, seed = validate(cohorts), resolve_seed(seed)
    draws, design = check_whole("draws", draws, 2, DRAWS), Design.of(data, trend)
    fit = fit_one(data.diagnoses, design, "likelihood")
    observed = _statistics(data.diagnoses[None], design, fit.p)[0]
    task = partial(_simulated_statistics, design, fit.size[0], fit.p[0])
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
    return describe(result, "removal.fit_test", cohorts, trend=float(trend), draws=draws, seed=seed)


def _statistics(diagnoses: Floats, design: Design, p: Floats) -> Floats:
    cells = pearson(diagnoses, design.expected(diagnoses, p)).sum(axis=(1, 2))
    return np.column_stack([scatter(diagnoses, design, p)[0], cells])


def _simulated_statistics(
    design: Design, size: Floats, p: float, draws: int, rng: np.random.Generator
) -> Floats:
    diagnoses, _ = design.draw(size, p, draws, rng)
    fits = fit_many(diagnoses, design, "likelihood")
    return _statistics(diagnoses[fits.estimable], design, fits.p)
