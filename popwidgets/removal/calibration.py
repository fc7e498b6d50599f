"""How the estimates fare on data with a known truth."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_number
from ..core.calibration import Estimator, Study, Trial, draw_seed
from ..core.errors import DataWarning, InputError, warn
from ..core.runs import Progress
from .assumptions import Assumptions, ByPeriod
from .cohorts import slips, validate
from .estimation import estimate
from .fitting import METHODS, fit_one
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
    estimator: Literal["bootstrap", "estimate"] | None = None,
    quantity: Literal["total", "total_hidden"] = "total",
    size: Any = None,
    p: float | None = None,
    true_trend: float | None = None,
    true_exponent: float | None = None,
    true_inflow: ByPeriod | None = None,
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
        What `read` returns. It gives the cohorts, periods, effort and death probabilities.
    trials
        How many data sets to simulate.
    estimator, **options
        ``"bootstrap"`` or ``"estimate"``, and its options. By default the mixed regression is
        tried with the bootstrap, and other methods with their profile interval, unless ``draws`` or
        ``interval`` is given.
    quantity
        ``"total"``, or ``"total_hidden"``, whose truth differs from trial to trial.
    size, p
        The truth, as in `simulate`. By default the likelihood's fit under the true
        assumptions, or the pooled fit for ``method="pooled"``.
    true_trend, true_exponent, true_inflow
        What really holds. By default, what ``trend``, ``exponent`` and ``inflow`` assume.
    noise
        The coefficient of variation of each period's chance. The estimators assume 0.
    seed, progress, executor
        As in `bootstrap`.

    Returns
    -------
    xarray.Dataset
        The relative ``bias`` and ``rmse``, the interval's ``coverage`` with ``coverage_se``, and
        the share of trials that ``failed``. Also the ``truth`` and ``estimate`` of each ``trial``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> cohorts = pw.datasets.load("hcv-simulated")
    >>> study = pw.removal.calibrate(cohorts, 10, method="pooled", true_trend=0.02, seed=1)
    >>> bool(study["bias"] > 0.1)
    True
    """
    data = validate(cohorts)
    check_choice("quantity", quantity, _QUANTITIES)
    for warning in slips(cohorts, data):
        warn(warning, DataWarning)
    method = check_choice("method", options.get("method", "mixed"), METHODS)
    exact = method != "mixed"
    if estimator is None:
        profiled = exact and not {"draws", "interval"} & options.keys()
        estimator = "estimate" if profiled else "bootstrap"
    resampled = check_choice("estimator", estimator, ("bootstrap", "estimate")) == "bootstrap"
    if not (resampled or exact):
        raise InputError("The mixed regression has its interval from estimator='bootstrap'.")
    chosen = Estimator(bootstrap if resampled else estimate, options)
    if true_trend is not None:
        check_number("true_trend", true_trend, -0.9, 1)
    real = Assumptions.checked(
        data,
        "pooled" if method == "pooled" else "likelihood",
        options.get("trend", 0.0) if true_trend is None else true_trend,
        options.get("exponent", 1.0) if true_exponent is None else true_exponent,
        options.get("inflow") if true_inflow is None else true_inflow,
    )
    if size is None or p is None:
        fit = fit_one(data.diagnoses, real.design(data), real.method)
        size, p = fit.size[0] if size is None else size, fit.p[0] if p is None else p
    truth = {"size": size, "p": p, "noise": noise} | real.settings(data)
    del truth["estimator"]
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
