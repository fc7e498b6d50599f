"""How the estimates fare on data with a known truth."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_whole
from ..core.calibration import Estimator, Study, Trial, draw_seed
from ..core.errors import InputError, collect_warnings
from ..core.runs import Progress
from . import limits, sources
from .bayes import posterior
from .estimation import estimate
from .simulation import simulate
from .tree import validate

ESTIMATORS: dict[str, Any] = {"estimate": estimate, "posterior": posterior}


def calibrate(
    tree: xr.Dataset,
    trials: int = 200,
    *,
    estimator: Literal["estimate", "posterior"] = "estimate",
    size: int | None = None,
    bias: Mapping[str, float] | None = None,
    spread: float = 0.0,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
    **options: Any,
) -> xr.Dataset:
    """Find how well the size is estimated from simulated counts and surveys like these.

    Parameters
    ----------
    tree
        What `read` returns. It gives the design and the true proportions, as in `simulate`.
    trials
        The number of simulated data sets.
    estimator, **options
        ``"estimate"`` or ``"posterior"``, and its options, such as ``heterogeneity`` or ``prior``.
    size
        The true size. By default the estimator's own answer.
    bias
        Surveys that are not representative: ``{"A": 1.5}`` multiplies the odds of finding A by 1.5.
    spread
        For a flat table: the true standard deviation between the sources' log sizes.
    seed, progress, executor
        The seed, a progress bar or function, and where to run the work.

    Returns
    -------
    xarray.Dataset
        The relative ``bias`` and ``rmse``, the interval's ``coverage`` with ``coverage_se``, and
        the share of trials that ``failed``. Also the ``truth`` and ``estimate`` of each ``trial``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> services = pw.datasets.load("three-services")
    >>> plain = pw.multiplier.calibrate(services, 50, spread=0.4, heterogeneity=0, seed=1)
    >>> plain["coverage"].item() < 0.7
    True
    """
    flat, name = sources.is_flat(tree), check_choice("estimator", estimator, ESTIMATORS)
    counted = sources.validate(tree).certain_counts.max() if flat else validate(tree).counted
    chosen = Estimator(ESTIMATORS[name], options)
    if options.get("missed"):
        raise InputError(
            "Simulated counts miss nobody, so missed= cannot be tried. Give the node the children "
            "'Recorded' and 'Missed' instead."
        )
    if size is None:
        with collect_warnings():  # The trials measure what these would foretell.
            fitted = chosen(tree, np.random.default_rng(0))["size"].item()
        size = round(max(fitted, counted, 1))
    size = check_whole("size", size, 1, limits.PEOPLE)
    study = Study(
        "multiplier",
        partial(_trial, tree, size, bias, spread, chosen),
        chosen,
        "size",
        "Size of the population",
        "people",
        {"size": size, "bias": bias} | ({"spread": spread} if flat else {}),
        chunk=20 if name == "estimate" else 2,
    )
    return study.run(tree, trials, seed, progress, executor)


def _trial(
    like: xr.Dataset,
    size: int,
    bias: Any,
    spread: float,
    estimator: Estimator,
    rng: np.random.Generator,
) -> Trial:
    drawn = simulate(like, size, bias=bias, spread=spread, seed=draw_seed(rng))
    return Trial.of(size, estimator(drawn, rng), "size")
