"""Registers with a known truth."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core import limits
from ..core.arguments import check_number, check_whole
from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.runs import resolve_seed
from .counts import FIRST_YEAR, LAST_YEAR, Register, days_in
from .estimation import check_probabilities


def simulate(
    individuals: Mapping[int, int] | xr.DataArray,
    percent: float | None = None,
    *,
    p: ArrayLike | None = None,
    unevenness: float = 0.0,
    seed: int | None = None,
) -> xr.DataArray:
    """Simulate a register's counts.

    Parameters
    ----------
    individuals
        The number of people born in each year.
    percent
        The expected repeats per 100 people, with a geometric number of reports each.
    p
        In place of ``percent``, the probabilities of 1, 2, 3, ... reports.
    unevenness
        The coefficient of variation of the days' chances. The method assumes 0.

    Returns
    -------
    xarray.DataArray
        As `read`. The attribute ``true_percent`` is the overcount that came about.
    """
    if isinstance(individuals, xr.DataArray) and individuals.dims == ("year",):
        individuals = individuals.to_series().to_dict()
    if not isinstance(individuals, Mapping) or not individuals:
        raise InputError("individuals must give the people born in each year, as in {1960: 200}.")
    years = np.array([check_whole("A year", year, FIRST_YEAR, LAST_YEAR) for year in individuals])
    people = [check_whole("individuals", count, 0, limits.ROWS) for count in individuals.values()]
    if not sum(people):
        raise InputError("individuals must include at least one person.")
    if (percent is None) == (p is None):
        raise InputError("Give either percent or p, to say how often people are reported again.")
    unevenness, seed = check_number("unevenness", unevenness, 0, 3), resolve_seed(seed)
    rng = np.random.default_rng(seed)
    if p is None:
        single = 100 / (100 + check_number("percent", percent, 0, 1000))
        reports = (rng.geometric(single, count) for count in people)
    else:
        chances = check_probabilities(p)
        reports = (1 + rng.choice(len(chances), n, p=chances / chances.sum()) for n in people)
    register = draw_register(years, days_in(years), reports, rng, unevenness)
    truth = float(100 * (register.records.sum() / sum(people) - 1))
    return register.labelled(
        {"source": "A simulated register", "kind": "simulated", "seed": seed, "true_percent": truth}
    )


def draw_register(
    years: Ints, days: Ints, reports: Iterable[Ints], rng: np.random.Generator, unevenness: float
) -> Register:
    """Return a register, given how many reports each person of each year has."""
    rows = [draw_tuples(each, n, rng, unevenness) for each, n in zip(reports, days, strict=True)]
    width = max(map(len, rows))
    return Register(years, days, np.array([np.pad(row, (0, width - len(row))) for row in rows]))


def draw_tuples(reports: Ints, days: int, rng: np.random.Generator, unevenness: float = 0) -> Ints:
    """Give a birth date to people with these numbers of reports, and count the tuples."""
    if unevenness:
        chances = rng.gamma(unevenness**-2, size=days)
        birthdays = rng.choice(days, len(reports), p=chances / chances.sum())
    else:
        birthdays = rng.integers(days, size=len(reports))
    tuples = np.bincount(np.bincount(birthdays, reports).astype(np.int64), minlength=2)
    tuples[0] = 0
    return tuples
