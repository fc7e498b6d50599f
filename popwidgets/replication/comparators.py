"""Two simpler methods that the paper describes: Larsen's estimate and the matching-pairs test."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
import xarray as xr

from ..core import limits
from ..core.arguments import check_level, check_whole
from ..core.arrays import Ints
from ..core.errors import EstimationError
from ..core.intervals import z_value
from ..core.results import add_interval, describe, variable
from ..core.runs import Progress, resolve_seed, run_draws
from .counts import validate
from .unevenness import unevenness_warnings


def larsen(counts: xr.DataArray, *, level: float = 0.95) -> xr.Dataset:
    r"""Estimate the individuals from the number of birth dates that nobody has.

    With :math:`m` of :math:`n` days empty, the estimate is :math:`r = n \log(n/m)`, with
    variance :math:`n (e^{r/n} - 1 - r/n)`. It ignores the records, and so may exceed them.

    Parameters
    ----------
    counts
        What `read` returns.
    level
        The intervals' confidence level.

    Returns
    -------
    xarray.Dataset
        ``individuals`` by year and ``total_individuals``, each with its error and interval.

    References
    ----------
    Larsen (1994), Statistics in Medicine 13, 177-183, as Sfikas et al. give it in section 2.2.

    Examples
    --------
    >>> import popwidgets as pw
    >>> counts = pw.replication.read("year,S1,S2\n1950,90,10\n")
    >>> round(pw.replication.larsen(counts)["total_individuals"].item())
    117
    """
    register, level = validate(counts), check_level(level)
    days, occupied = register.days, register.tuples.sum(axis=1)
    if (full := register.years[occupied == days]).size:
        raise EstimationError(
            f"Every day of {full[0]} is somebody's birth date, so Larsen's estimate is infinite. "
            "Use estimate, with the method 'auto'."
        )
    load = -np.log1p(-occupied / days)
    individuals, variance = days * load, days * (np.expm1(load) - load)
    result = xr.Dataset(coords=register.year_coordinate())
    for name, dims, add in (("individuals", "year", np.asarray), ("total_individuals", (), np.sum)):
        value, error = add(individuals), np.sqrt(add(variance))
        result[name] = variable(dims, value, "Individuals", "people")
        margin = z_value(level) * error
        add_interval(result, name, np.maximum(value - margin, add(occupied)), value + margin, error)
    warnings = []
    if variance.sum() < 1:  # It is about the number of chance coincidences, a Poisson count.
        warnings.append(
            "With so few records, Larsen's normal interval may hold the truth less often than it "
            "claims. Prefer estimate, with the method 'auto'."
        )
    return describe(result, "replication.larsen", counts, warnings, level=level)


def matching_pairs(
    counts: xr.DataArray,
    draws: int = 2000,
    *,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Test whether more pairs of records share a birth date than chance would give.

    The p-value is the share of simulated registers without repeats that have as many pairs,
    counting the real one among them, so it is valid at any size and never 0. It takes births to be
    even, and warns where uneven ones could pass for repeats.

    Parameters
    ----------
    counts
        What `read` returns.
    draws
        How many registers to simulate.
    seed, progress, executor
        Make the draws repeatable, show their progress, and share them among workers.

    Returns
    -------
    xarray.Dataset
        ``pairs``, ``expected_pairs`` and ``p_value`` by year, and each with ``total_`` before it.

    Examples
    --------
    >>> import popwidgets as pw
    >>> test = pw.replication.matching_pairs(pw.datasets.load("phls-1991"), seed=1)
    >>> bool(test["total_p_value"] < 0.01)
    True
    """
    register, seed = validate(counts), resolve_seed(seed)
    draws = check_whole("draws", draws, 1, limits.DRAWS)
    records = register.records
    pairs = register.tuples @ _pairs_among(register.sizes)
    expected = _pairs_among(records) / register.days
    task = partial(_as_many_pairs, records, register.days, pairs)
    chunks = run_draws(task, draws, chunk=100, seed=seed, progress=progress, executor=executor)
    p_values = (1 + np.sum(list(chunks), axis=0)) / (1 + draws)
    result = xr.Dataset(coords=register.year_coordinate())
    for name, by_year, total, words, units in (
        ("pairs", pairs, pairs.sum(), "Pairs of records with one birth date", "pairs"),
        ("expected_pairs", expected, expected.sum(), "Pairs expected by chance", "pairs"),
        ("p_value", p_values[:-1], p_values[-1], "Chance of as many pairs without repeats", "1"),
    ):
        result[name] = variable("year", by_year, words, units)
        result[f"total_{name}"] = variable((), total, words, units)
    warnings = unevenness_warnings(register)
    return describe(result, "replication.matching_pairs", counts, warnings, draws=draws, seed=seed)


def _pairs_among(records: Ints) -> Ints:
    return records * (records - 1) // 2


def _as_many_pairs(
    records: Ints, days: Ints, pairs: Ints, draws: int, rng: np.random.Generator
) -> Ints:
    """Count the draws with at least the observed pairs, for each year and then in total."""
    drawn = np.array(
        [
            _pairs_among(rng.multinomial(count, np.full(length, 1 / length), draws)).sum(axis=1)
            for count, length in zip(records, days, strict=True)
        ]
    )
    return np.append(
        (drawn >= pairs[:, None]).sum(axis=1), (drawn.sum(axis=0) >= pairs.sum()).sum()
    )
