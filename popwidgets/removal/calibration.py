"""How the estimates fare on data with a known truth."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_number
from ..core.calibration import Estimator, Study, Trial, draw_seed
from ..core.errors import InputError
from ..core.runs import Progress
from .cohorts import validate
from .estimation import estimate
from .fitting import METHODS, fit_one
from .model import Design
from .resampling import bootstrap
from .simulation import simulate

_QUANTITIES = {
    "total": ("true_size", "Undiagnosed at the start"),
    "total_hidden": ("true_hidden", "Alive and undiagnosed at the end"),
}


def calibrate(
    cohorts: xr.Dataset,
    trials: int = 200,
    *,
    estimator: str | None = None,
    quantity: str = "total",
    size: Any = None,
    p: float | None = None,
    true_trend: float | None = None,
    noise: float = 0.0,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
    **options: Any,
) -> xr.Dataset:
    """Find how well the population is estimated on simulated diagnoses like these.

    Parameters
    ----------
    cohorts
        What `read` returns. It gives the cohorts, periods and death probabilities.
    estimator, **options
        ``"bootstrap"`` or ``"estimate"``, and its options. The default is the bootstrap, except
        that ``method="likelihood"`` without ``draws`` or ``interval`` tries the profile interval.
    quantity
        ``"total"``, or ``"total_hidden"``, whose truth differs from trial to trial.
    size, p
        The truth, as in `simulate`. By default the likelihood's fit under ``true_trend``.
    true_trend
        How the chance of diagnosis really drifts. By default as the option ``trend`` assumes.
    noise
        The coefficient of variation of each period's chance. The estimators assume 0.

    Returns
    -------
    xarray.Dataset
        The relative ``bias`` and ``rmse``, the interval's ``coverage`` with ``coverage_se``, and
        the share of trials that ``failed``. Also the ``truth`` and ``estimate`` of each ``trial``.
    """
    data, quantity = validate(cohorts), check_choice("quantity", quantity, _QUANTITIES)
    exact = check_choice("method", options.get("method", "mixed"), METHODS) == "likelihood"
    if estimator is None:
        profiled = exact and not {"draws", "interval"} & options.keys()
        estimator = "estimate" if profiled else "bootstrap"
    resampled = check_choice("estimator", estimator, ("bootstrap", "estimate")) == "bootstrap"
    if not (resampled or exact):
        raise InputError("The mixed regression has its interval from estimator='bootstrap'.")
    chosen = Estimator(bootstrap if resampled else estimate, options)
    if true_trend is None:
        true_trend = check_number("trend", options.get("trend", 0.0), -0.9, 1)
    true_trend = check_number("true_trend", true_trend, -0.9, 1)
    if size is None or p is None:
        fit = fit_one(data.diagnoses, Design.of(data, true_trend), "likelihood")
        size, p = fit.size[0] if size is None else size, fit.p[0] if p is None else p
    truth = {"size": size, "p": p, "trend": true_trend, "noise": noise}
    trial = partial(_trial, data.labelled({}), truth, chosen, quantity)
    chunk = 2 if resampled and exact else 10
    study = Study(
        "removal", trial, chosen, quantity, _QUANTITIES[quantity][1], "people", truth, chunk
    )
    return study.run(cohorts, trials, seed, progress, executor)


def _trial(
    like: xr.Dataset,
    truth: dict[str, Any],
    estimator: Estimator,
    quantity: str,
    rng: np.random.Generator,
) -> Trial:
    drawn = simulate(like=like, **truth, seed=draw_seed(rng))
    return Trial.of(drawn[_QUANTITIES[quantity][0]].values.sum(), estimator(drawn, rng), quantity)
