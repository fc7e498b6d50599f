"""Registers with a known truth."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core.arguments import check_number, check_whole
from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.limits import ROWS
from ..core.runs import resolve_seed
from ..tables import Source
from . import limits
from .birthdays import Birthdays, chosen_days
from .counts import FIRST_YEAR, LAST_YEAR, Register
from .estimation import check_probabilities
from .keys import cells_of
from .records import births_by_day
from .tallying import tally

_HOLIDAYS = chosen_days(["01-01", "05-01", "12-25", "12-26"])
_PEAK_DAY = 230


def simulate(
    individuals: Mapping[int, int] | xr.DataArray,
    percent: float | None = None,
    *,
    p: ArrayLike | None = None,
    unevenness: float = 0.0,
    weekend: float = 0.0,
    seasons: float = 0.0,
    births: Source | None = None,
    keys: int | None = None,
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
        The coefficient of variation of the days' chances, beyond any pattern. Only keys can tell
        this from repeats.
    weekend
        The share by which births fall on Saturdays, Sundays and four holidays, such as 0.3.
    seasons
        The share by which births rise in late summer, and fall in late winter.
    births
        A table of births by day, as for `read`. The dates are drawn from it, and the counts hold
        what the method ``"births"`` needs.
    keys
        The number of equally common values that a key takes: 2 for sex, and some hundreds for sex
        with two initials. By default there is no key.
    seed
        Makes the register repeatable.

    Returns
    -------
    xarray.DataArray
        As `read`. The attribute ``true_percent`` is the overcount that came about.

    Examples
    --------
    >>> import popwidgets as pw
    >>> counts = pw.replication.simulate({1990: 5000, 1991: 5000}, 5, weekend=0.3, keys=500, seed=1)
    >>> round(counts.attrs["true_percent"])
    5
    """
    if isinstance(individuals, xr.DataArray) and individuals.dims == ("year",):
        individuals = individuals.to_series().to_dict()
    if not isinstance(individuals, Mapping) or not individuals:
        raise InputError("individuals must give the people born in each year, as in {1960: 200}.")
    years = np.array([check_whole("A year", year, FIRST_YEAR, LAST_YEAR) for year in individuals])
    people = [check_whole("individuals", count, 0, ROWS) for count in individuals.values()]
    if not sum(people):
        raise InputError("individuals must include at least one person.")
    if (percent is None) == (p is None):
        raise InputError("Give either percent or p, to say how often people are reported again.")
    seed = resolve_seed(seed)
    rng = np.random.default_rng(seed)
    if p is None:
        single = 100 / (100 + check_number("percent", percent, 0, 1000))
        reports = (rng.geometric(single, count) for count in people)
    else:
        chances = check_probabilities(p)
        reports = (1 + rng.choice(len(chances), n, p=chances / chances.sum()) for n in people)
    calendar = Birthdays.of_whole_years(years)
    table = None if births is None else births_by_day(births, calendar)
    if table is not None and (lacking := years[~table.any(axis=1)]).size:
        raise InputError(f"The table of births has no births in {lacking[0]}.")
    population = Population.of(calendar, unevenness, weekend, seasons, keys, table)
    register, pattern = population.draw(reports, rng)
    truth = float(100 * (register.records.sum() / sum(people) - 1))
    about = {"source": "A simulated register", "kind": "simulated", "seed": seed}
    return register.labelled(about | {"true_percent": truth} | pattern)


@dataclass(frozen=True)
class Population:
    """How people come by their dates of birth and their keys."""

    calendar: Birthdays
    chances: Floats
    unevenness: float
    keys: int | None
    births: Floats | None
    """The table of births that the estimator is given."""

    @classmethod
    def of(
        cls,
        calendar: Birthdays,
        unevenness: Any,
        weekend: Any,
        seasons: Any,
        keys: Any,
        births: Floats | None = None,
    ) -> "Population":
        resting = (calendar.weekdays >= 5) | _HOLIDAYS
        swing = np.cos(2 * np.pi * (np.arange(366) - _PEAK_DAY) / 366)
        chances = 1 - check_number("weekend", weekend, 0, 0.9) * resting
        chances *= 1 + check_number("seasons", seasons, 0, 0.9) * swing
        if keys is not None:
            keys = check_whole("keys", keys, 2, limits.KEY_VALUES_IN_SIMULATION)
        unevenness = check_number("unevenness", unevenness, 0, 3)
        return cls(
            calendar, chances if births is None else chances * births, unevenness, keys, births
        )

    def draw(
        self, reports: Iterable[Ints], rng: np.random.Generator, with_sums: bool = True
    ) -> tuple[Register, dict[str, Floats]]:
        """Return a register and its pattern, given each year's people's numbers of reports."""
        calendar, drawn = self.calendar, []
        for row, each in enumerate(reports):
            days = np.flatnonzero(calendar.possible[row])
            born = _birthdays(len(each), self.chances[row, days], self.unevenness, rng)
            drawn.append((366 * row + days[born], each))
        places, counts = map(np.concatenate, zip(*drawn, strict=True))
        records = np.bincount(places, counts, calendar.possible.size).astype(np.int64)
        birthdays = Birthdays(calendar.years, records.reshape(-1, 366), calendar.possible)
        if not with_sums:
            return birthdays.register(), {}
        cells = None
        if self.keys:
            cells = cells_of(places, rng.integers(self.keys, size=len(places)), counts)
        return tally(birthdays, np.zeros(366, bool), cells, self.births)[:2]


def draw_tuples(reports: Ints, days: int, rng: np.random.Generator) -> Ints:
    """Give an even birth date to people with these numbers of reports, and count the tuples."""
    birthdays = rng.integers(days, size=len(reports))
    tuples = np.bincount(np.bincount(birthdays, reports).astype(np.int64), minlength=2)
    tuples[0] = 0
    return tuples


def _birthdays(people: int, chances: Floats, unevenness: float, rng: np.random.Generator) -> Ints:
    if unevenness:
        chances = chances * rng.gamma(unevenness**-2, size=len(chances))
    elif not np.ptp(chances):
        return rng.integers(len(chances), size=people)
    return rng.choice(len(chances), people, p=chances / chances.sum())
