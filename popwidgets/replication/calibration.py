"""How the estimates fare on data with a known truth."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..core import limits
from ..core.arguments import check_choice, check_number, check_whole
from ..core.arrays import Floats, Ints
from ..core.calibration import Estimator, Study, Trial
from ..core.errors import warn
from ..core.intervals import tails
from ..core.runs import Progress
from .comparators import larsen
from .counts import Register, validate
from .estimation import check_searchable, estimate
from .pooling import pooled
from .resampling import INTERVALS, bootstrap, refit, registers_in_a_chunk
from .simulation import draw_register

ESTIMATORS: dict[str, Any] = {f.__name__: f for f in (estimate, bootstrap, pooled, larsen)}
_QUANTITIES = {"pooled": "percent", "larsen": "total_individuals"}
_LEAST_PERCENT = 0.01
# A trial and its neighbours make as many draws as a bootstrap has by default.
_SHARED_DRAWS = 100
# Draws borrowed from over a fifth of the trials lie too far apart, and overstate the coverage.
_NEIGHBOURHOODS, _MOST_OWN_DRAWS = 5, 5


def calibrate(
    counts: xr.DataArray,
    trials: int = 200,
    *,
    estimator: str = "estimate",
    percent: float | None = None,
    unevenness: float = 0.0,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
    **options: Any,
) -> xr.Dataset:
    """Find how well the overcount is estimated on simulated registers like this one.

    Parameters
    ----------
    counts
        What `read` returns. It gives the years and their sizes.
    estimator, **options
        The function to try, and its options. ``"estimate"`` has no interval of its own, so its
        coverage approximates the bootstrap's ``interval``: each trial makes a few draws, and
        borrows more from the trials with the nearest estimates, so ``coverage_se`` understates its
        error. ``"bootstrap"`` makes all the draws in every trial, and takes some 30 times as
        long. ``"pooled"`` is quick. ``"larsen"`` is judged on the number of people.
    percent
        The true overcount, with a geometric number of reports each. By default `pooled`'s
        estimate, because that of `estimate` is biased.
    unevenness
        The coefficient of variation of the days' chances of a birth. Every estimator assumes 0.

    Returns
    -------
    xarray.Dataset
        The relative ``bias`` and ``rmse``, the interval's ``coverage`` with ``coverage_se``, and
        the share of trials that ``failed``. Also the ``truth`` and ``estimate`` of each ``trial``.
    """
    register, name = validate(counts), check_choice("estimator", estimator, ESTIMATORS)
    unevenness = check_number("unevenness", unevenness, 0, 3)
    trials = check_whole("trials", trials, 2, limits.DRAWS)
    finish, chunk, draws = None, 20, 2
    if name == "estimate":
        shared = {
            "interval": options.pop("interval", "percentile"),
            "level": options.pop("level", 0.95),
        }
        chosen = Estimator(estimate, options, **shared)
        centred = check_choice("interval", shared["interval"], INTERVALS) == "centred"
        finish = partial(_share_draws, chosen.level, centred)
        draws = int(np.clip(_NEIGHBOURHOODS * _SHARED_DRAWS // trials, 2, _MOST_OWN_DRAWS))
    else:
        chosen = Estimator(ESTIMATORS[name], options)
    if name not in _QUANTITIES:
        check_searchable(register)
        chunk = 1 if name == "bootstrap" else max(registers_in_a_chunk(register) // 3, 1)
    if percent is None:
        percent = _fitted_percent(counts)
    percent = check_number("percent", percent, _LEAST_PERCENT, 1000)
    people = np.round(register.records / (1 + percent / 100)).astype(np.int64)
    people = np.maximum(people, register.records > 0)
    quantity = _QUANTITIES.get(name, "total_percent")
    study = Study(
        "replication",
        partial(_trial, register, people, percent, unevenness, chosen, quantity, draws),
        chosen,
        quantity,
        *(("People", "people") if name == "larsen" else ("Overcount", "%")),
        truth={"percent": percent, "unevenness": unevenness},
        chunk=chunk,
        finish=finish,
        fields=2 + draws,
    )
    return study.run(counts, trials, seed, progress, executor)


def _fitted_percent(counts: xr.DataArray) -> float:
    fit = pooled(counts)
    if fit["percent"] >= _LEAST_PERCENT:
        return float(fit["percent"])
    percent = float(np.clip(fit["percent_upper"].item(), _LEAST_PERCENT, 1000))
    warn(
        "This register shows no repeats, and an error cannot be relative to 0. The trials have an "
        f"overcount of {percent:.3g}%, the most that it allows. Choose another with percent=."
    )
    return percent


def _trial(
    like: Register,
    people: Ints,
    percent: float,
    unevenness: float,
    estimator: Estimator,
    quantity: str,
    draws: int,
    rng: np.random.Generator,
) -> Sequence[float]:
    reports = (rng.geometric(100 / (100 + percent), count) for count in people)
    register = draw_register(like.years, like.days, reports, rng, unevenness)
    result = estimator(register.labelled({}), rng)
    if estimator.function is not estimate:
        return Trial.of(people.sum() if estimator.function is larsen else percent, result, quantity)
    fit = (result["individuals"].values, result["p"].values, like.days)
    records, repeats = refit(*fit, draws, rng).sum(axis=2)
    # The draws stand in the limits' places until `_share_draws` has every trial.
    return percent, result[quantity].item(), *(100 * repeats / (records - repeats))


def _share_draws(level: float, centred: bool, table: Floats) -> Floats:
    """Return each trial's limits: percentiles of the draws of trials like it."""
    order = np.argsort(table[:, 1], kind="stable")
    estimates, draws = table[order, 1], table[order, 2:]
    spread, width = estimates - estimates.mean(), min(_SHARED_DRAWS // draws.shape[1], len(table))
    # A neighbour's draws are moved to where they would lie had its estimate been this trial's.
    slope = spread @ draws.mean(axis=1) / (spread @ spread) if np.ptp(estimates) else 0.0
    rest = draws - slope * estimates[:, None]
    starts = (np.arange(len(table)) - width // 2).clip(0, len(table) - width)
    limits = np.array([np.quantile(rest[start : start + width], tails(level)) for start in starts])
    limits = np.maximum(limits + slope * estimates[:, None], 0)
    if centred:
        limits = np.maximum(2 * estimates[:, None] - limits[:, ::-1], 0)
    return limits[np.argsort(order)]
