"""The UN's World Population Prospects as plain arrays, for any year from 1950 to 2100.

``scripts/un_bundle.py`` makes the file, and ``data/README.md`` gives its credit. ``at`` is a
country's position in the file.
"""

from functools import cache
from pathlib import Path

import numpy as np

from ..core.arrays import Floats, Ints
from .demography import Demography
from .mortality import years_lived
from .residuals import halfway, migration_rates
from .states import HIV_STEP, SEXES, interpolate

FIRST_YEAR, LAST_YEAR, OLDEST = 1950, 2100, 100
_DECADES = np.arange(FIRST_YEAR, LAST_YEAR + 1, 10)
_BEFORE_AND_AFTER_AIDS = np.array([1980, 2030])


@cache
def arrays() -> dict[str, np.ndarray]:
    with np.load(Path(__file__).parent / "data" / "un.npz") as stored:
        return dict(stored)


def published_population(at: int, ages: Ints) -> Floats:
    """Return the UN's own population by (decade from 1950, sex, age)."""
    return np.add.reduceat(arrays()["population"][at].astype(float), ages // HIV_STEP, axis=-1)


def population(at: int, years: Floats, ages: Ints) -> Floats:
    """Return the population by (year, sex, age)."""
    known = np.arange(FIRST_YEAR, LAST_YEAR + 1, HIV_STEP)
    # Within a step, a group is a mix of the two cohorts that fill it at the step's two ends.
    people = interpolate(years, known, _every_fifth_year(at))
    return np.add.reduceat(people, ages // HIV_STEP, axis=-1)


def migration(at: int, periods: Floats, ages: Ints) -> Floats:
    """Return by (period, sex, age) the net migrants a person, at the end of each step."""
    years = np.minimum(periods, LAST_YEAR - HIV_STEP)
    before, after = population(at, years, ages), population(at, years + HIV_STEP, ages)
    return migration_rates(before, after, closed(at, before[0], years, ages).rates(years))


def closed(at: int, people: Floats, periods: Floats, ages: Ints) -> Demography:
    """Return a population under the UN's mortality and fertility, without migrants."""
    stored, middle = arrays(), periods + HIV_STEP / 2
    yearly = np.zeros((len(stored["asfr_years"]), len(ages)))
    yearly[:, stored["asfr_ages"] // HIV_STEP] = stored["asfr_per_100000"][at] / 1e5
    asfr = np.mean(
        [interpolate(periods + year + 0.5, stored["asfr_years"], yearly) for year in range(5)],
        axis=0,
    )
    lived = lx(at, middle, ages)
    # The youngest group, with its dead restored, shows how many boys were born for each girl.
    born = interpolate(middle, _DECADES, published_population(at, ages))[..., 0] / lived[..., 0]
    sex_ratio = np.clip(born[:, 1] / born[:, 0], 1.0, 1.2)
    zeros, start = np.zeros(lived.shape), float(periods[0])
    return Demography(SEXES, ages, start, people, periods, lived, asfr, zeros, zeros, sex_ratio)


def lx(at: int, years: Floats, ages: Ints, without_aids: bool = False) -> Floats:
    """Return by (year, sex, age) the years lived by each birth."""
    stored = arrays()
    by_decade = np.log(np.maximum(stored["mx"][at].astype(float), 1e-7))
    log_mx = interpolate(years, _DECADES, by_decade)
    if without_aids:
        first, last = _BEFORE_AND_AFTER_AIDS
        ends = interpolate(_BEFORE_AND_AFTER_AIDS, _DECADES, by_decade)
        steady = interpolate(years, _BEFORE_AND_AFTER_AIDS, ends)
        between = ((years > first) & (years < last))[:, None, None]
        log_mx = np.where(between, np.minimum(log_mx, steady), log_mx)
    lived = years_lived(np.exp(log_mx), stored["mx_ages"])
    return np.add.reduceat(lived, np.searchsorted(stored["mx_ages"], ages), axis=-1)


@cache
def _every_fifth_year(at: int) -> Floats:
    ages = np.arange(0, OLDEST + 1, HIV_STEP)
    decades = published_population(at, ages)
    periods = np.arange(FIRST_YEAR, LAST_YEAR, HIV_STEP, dtype=float)
    data = closed(at, decades[0], periods, ages)
    people = np.empty((len(periods) + 1, *decades.shape[1:]))
    people[::2] = decades
    first, second = data.rates(periods[::2]), data.rates(periods[1::2])
    people[1::2] = halfway(decades[:-1], decades[1:], first, second)
    return people
