"""The parametric bootstrap."""

from concurrent.futures import Executor
from functools import partial
from itertools import product
from typing import Literal, get_args

import numpy as np
import xarray as xr

from ..core import limits
from ..core.arguments import check_choice, check_level, check_whole
from ..core.arrays import Floats, Ints
from ..core.inputs import carry
from ..core.intervals import tails
from ..core.results import add_interval, describe, variable
from ..core.runs import Progress, resolve_seed, run_draws, silent
from .counts import Register, validate
from .estimation import fit_register, fit_year, warnings_about
from .simulation import draw_tuples

Interval = Literal["percentile", "centred"]
INTERVALS = get_args(Interval)
# No size of register is safe: small years give too many repeats, and large ones too few.
_TOO_BOLD = (
    "The bootstrap shares the year-by-year estimate's bias, so its interval can hold the truth "
    "far less often than it claims. Prefer the interval of the method 'auto'."
)


def bootstrap(
    counts: xr.DataArray,
    draws: int = 100,
    *,
    interval: Interval = "percentile",
    level: float = 0.95,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Add intervals to `estimate`, by estimating again on registers simulated from the fit.

    These are the paper's intervals. They fall short of their level, so this always warns.

    Parameters
    ----------
    counts
        What `read` returns.
    draws
        How many registers to simulate. Each costs about one `estimate`.
    interval
        ``"percentile"``, as in the paper's tables, or ``"centred"``, as in its text. The latter
        reflects the draws about the estimate, and so is (0, 0) wherever the estimate is 0.
    level
        The intervals' confidence level.
    seed, progress, executor
        Make the draws repeatable, show their progress, and share them among workers.

    Returns
    -------
    xarray.Dataset
        As `estimate`, with ``_lower``, ``_upper``, ``_se`` and ``_draws`` for ``percent`` and
        ``total_percent``. The total's limits come from each draw's own total.

    Examples
    --------
    >>> import popwidgets as pw
    >>> result = pw.replication.bootstrap(pw.datasets.load("phls-1991"), 10, seed=1)
    >>> result["total_percent_draws"].size
    10
    """
    draws = check_whole("draws", draws, 2, limits.DRAWS)
    check_choice("interval", interval, INTERVALS)
    level = check_level(level)
    register, seed = validate(counts), resolve_seed(seed)
    result = fit_register(register, silent(progress, draws), executor)
    task = partial(refit, result["individuals"].values, result["p"].values, register.days)
    chunk = registers_in_a_chunk(register)
    chunks = run_draws(task, draws, chunk=chunk, seed=seed, progress=progress, executor=executor)
    records, repeats = np.concatenate(list(chunks), axis=1)
    for name, drawn, found in (
        ("percent", records, repeats),
        ("total_percent", records.sum(axis=1), repeats.sum(axis=1)),
    ):
        percents = 100 * found / np.maximum(drawn - found, 1)
        lower, upper = np.quantile(percents, tails(level), axis=0)
        if interval == "centred":
            lower, upper = np.maximum(2 * result[name].values - np.array([upper, lower]), 0)
        add_interval(result, name, lower, upper, percents.std(axis=0, ddof=1))
        dims = ("draw", *result[name].dims)
        result[f"{name}_draws"] = variable(dims, percents, "Overcount in each draw", "%")
    result = describe(
        result,
        "replication.bootstrap",
        counts,
        [*warnings_about(register), _TOO_BOLD],
        draws=draws,
        interval=interval,
        level=level,
        seed=seed,
    )
    return carry(result, counts)


def registers_in_a_chunk(register: Register) -> int:
    # A year's search takes time roughly as the cube of its records.
    return int(np.clip(1e8 // (register.records.astype(float) ** 3).sum(), 1, 20))


def refit(individuals: Ints, p: Floats, days: Ints, draws: int, rng: np.random.Generator) -> Ints:
    """Return the records and the estimated repeats, by draw and year."""
    outcome = np.zeros((2, draws, len(days)), np.int64)
    for draw, year in product(range(draws), range(len(days))):
        reports = np.repeat(np.arange(p.shape[1]) + 1, rng.multinomial(individuals[year], p[year]))
        tuples = draw_tuples(reports, days[year], rng)
        outcome[:, draw, year] = reports.sum(), fit_year((tuples, days[year]))[0]
    return outcome
