"""How the estimates fare on data with a known truth."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core import limits
from ..core.arguments import check_choice, check_number, check_whole
from ..core.arrays import Floats, Ints
from ..core.calibration import Estimator, Study, Trial
from ..core.errors import InputError, warn
from ..core.intervals import tails
from ..core.runs import Progress
from .birthdays import Birthdays
from .comparators import larsen
from .counts import Register, validate
from .estimation import METHODS, check_searchable, estimate
from .limits import KEY_VALUES_IN_SIMULATION
from .overcount import best_overcount, key_values
from .pooling import pooled
from .resampling import INTERVALS, bootstrap, refit, registers_in_a_chunk
from .simulation import Population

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
    estimator: Literal["estimate", "bootstrap", "pooled", "larsen"] = "estimate",
    percent: float | None = None,
    unevenness: float = 0.0,
    weekend: float | None = None,
    seasons: float = 0.0,
    keys: int | None = None,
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
    trials
        How many registers to simulate.
    estimator, **options
        The function to try, and its options, such as ``method="auto"`` for ``"estimate"``. Its
        default method has no interval of its own, so its
        coverage approximates the bootstrap's ``interval``: each trial makes a few draws, and
        borrows more from the trials with the nearest estimates, so ``coverage_se`` understates its
        error. ``"bootstrap"`` makes all the draws in every trial, and takes some 30 times as
        long. ``"pooled"`` is quick. ``"larsen"`` is judged on the number of people.
    percent
        The true overcount, with a geometric number of reports each. By default that of
        the method ``"auto"``.
    unevenness, weekend, seasons
        How uneven births are, as for `simulate`. By default they are even, except that a
        ``method`` other than the paper's meets a weekend as uneven as this register's calendar.
    keys
        The number of values that a key takes. By default, keys as telling as this register's.
    seed, progress, executor
        Make the study repeatable, show its progress, and share its trials among workers.

    Returns
    -------
    xarray.Dataset
        The relative ``bias`` and ``rmse``, the interval's ``coverage`` with ``coverage_se``, and
        the share of trials that ``failed``. Also the ``truth`` and ``estimate`` of each ``trial``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> counts = pw.datasets.load("phls-1991")
    >>> study = pw.replication.calibrate(counts, 20, method="auto", weekend=0.3, seed=1)
    >>> bool(study["coverage"] > 0.8)
    True
    """
    register, name = validate(counts), check_choice("estimator", estimator, ESTIMATORS)
    trials = check_whole("trials", trials, 2, limits.DRAWS)
    finish, chunk, draws = None, 20, 2
    method = check_choice("method", options.get("method", "yearly"), METHODS)
    if name == "estimate" and method == "yearly":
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
    if name not in _QUANTITIES and method == "yearly":
        check_searchable(register)
        chunk = 1 if name == "bootstrap" else max(registers_in_a_chunk(register) // 3, 1)
    if percent is None:
        percent = _fitted_percent(register)
    percent = check_number("percent", percent, _LEAST_PERCENT, 1000)
    people = np.round(register.records / (1 + percent / 100)).astype(np.int64)
    people = np.maximum(people, register.records > 0)
    quantity = _QUANTITIES.get(name, "total_percent")
    if weekend is None:
        weekend = 0.0 if method == "yearly" or seasons else _weekend_like(register)
    if keys is None and method in ("auto", "keys") and "key_matches" in register.sums:
        keys = int(np.clip(round(key_values(register)), 2, KEY_VALUES_IN_SIMULATION))
    if keys is None and method == "keys":
        raise InputError("This register has no keys. Say how many values one takes, as keys=500.")
    population = Population.of(_calendar_like(register), unevenness, weekend, seasons, keys)
    if method == "births" or (method == "auto" and "births_pairs" in register.sums):
        # Scaled away from whole numbers, which would be taken for counted births.
        population = replace(population, births=population.chances / np.pi)
    has_sums = bool(register.sums or keys) or method in ("calendar", "births")
    truth = {"percent": percent, "unevenness": population.unevenness}
    calendar = {"weekend": weekend, "seasons": seasons, "keys": keys}
    study = Study(
        "replication",
        partial(_trial, population, has_sums, people, percent, chosen, quantity, draws),
        chosen,
        quantity,
        *(("People", "people") if name == "larsen" else ("Overcount", "%")),
        truth=truth | {name: value for name, value in calendar.items() if value},
        chunk=chunk,
        finish=finish,
        fields=2 + draws,
    )
    return study.run(counts, trials, seed, progress, executor)


def _calendar_like(register: Register) -> Birthdays:
    """Give each year its number of days: the first year's last ones, and the others' first."""
    whole = Birthdays.of_whole_years(register.years)
    # A table may give 366 days to any year.
    whole.possible[register.days == 366] = True
    order = np.cumsum(whole.possible, axis=1)
    order[0] = np.cumsum(whole.possible[0, ::-1])[::-1]
    return whole.without(order > register.days[:, None])


def _weekend_like(register: Register) -> float:
    """Return the fall in births on two days of seven that gives the register's own spread."""
    if "calendar_unevenness" not in register.sums:
        return 0.0
    spread = np.average(register.sums["calendar_unevenness"], weights=register.records**2.0) ** 0.5
    return round(min(float(7 * spread / (10**0.5 + 2 * spread)), 0.9), 2)


def _fitted_percent(register: Register) -> float:
    fit, _ = best_overcount(register, 0.95)
    if fit.percent >= _LEAST_PERCENT:
        return fit.percent
    percent = float(np.clip(fit.upper, _LEAST_PERCENT, 1000))
    warn(
        "This register shows no repeats, and an error cannot be relative to 0. The trials have an "
        f"overcount of {percent:.3g}%, the most that it allows. Choose another with percent=."
    )
    return percent


def _trial(
    population: Population,
    has_sums: bool,
    people: Ints,
    percent: float,
    estimator: Estimator,
    quantity: str,
    draws: int,
    rng: np.random.Generator,
) -> Sequence[float]:
    reports = (rng.geometric(100 / (100 + percent), count) for count in people)
    register, _ = population.draw(reports, rng, has_sums)
    result = estimator(register.labelled({}), rng)
    if f"{quantity}_lower" in result:
        return Trial.of(people.sum() if estimator.function is larsen else percent, result, quantity)
    fit = (result["individuals"].values, result["p"].values, register.days)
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
