"""Every country's population and rates, from the UN's World Population Prospects.

``scripts/un_bundle.py`` makes the file, and ``data/README.md`` gives its credit.
"""

import math
import unicodedata
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_whole
from ..core.arrays import Floats
from ..core.errors import InputError, suggest
from ..tables.words import fold
from .demography import Demography
from .effects import effects
from .mortality import years_lived
from .projection import run
from .states import HIV_STEP, SEXES

CREDIT = (
    "United Nations, Department of Economic and Social Affairs, Population Division: World "
    "Population Prospects 2024 (population, mortality) and 2022 (fertility), regrouped and "
    "interpolated."
)
FIRST_YEAR, LAST_YEAR = 1950, 2100
_AGES = np.arange(0, 85, HIV_STEP)
_DECADES = np.arange(FIRST_YEAR, LAST_YEAR + 1, 10)
_MIGRATION_ROUNDS = 4


def countries() -> pd.DataFrame:
    """Return the name and the ISO codes of each country that `country` knows."""
    bundle = _bundle()
    return pd.DataFrame({column: bundle[column] for column in ("name", "iso2", "iso3")})


def country(
    name: str, start: int = 1980, end: int | None = None, *, hiv_free: bool = True
) -> xr.Dataset:
    """Return a country's population in one year, and its rates from then on.

    The UN's population and mortality are bundled for every tenth year, and interpolated.
    Net migration is the rate, the same at every age, that takes each decade's population to
    the next one's total. Figures after 2021 are the UN's medium projection.

    Parameters
    ----------
    name
        A name or an ISO code: see `countries`.
    start, end
        Years from 1950 to 2100. By default the rates cover 40 years.
    hiv_free
        The UN's mortality includes deaths from AIDS, so True holds it at the start year's,
        which should be before the epidemic. False follows the UN, for use without an epidemic.

    Returns
    -------
    xarray.Dataset
        A demography as `read` gives it, in five-year groups up to 80+.
    """
    at = find_country(name)
    start = check_whole("start", start, FIRST_YEAR, LAST_YEAR - HIV_STEP)
    end = check_whole("end", min(start + 40, LAST_YEAR) if end is None else end, 0, LAST_YEAR)
    if end <= start:
        raise InputError(f"end must be after start, {start}, not {end}.")
    periods = start + HIV_STEP * np.arange(float(math.ceil((end - start) / HIV_STEP)))
    populations, migration = _history(at)
    step_years = np.arange(FIRST_YEAR, LAST_YEAR + 1, HIV_STEP)
    data = _with_un_rates(at, _interpolate(np.array([start]), step_years, populations)[0], periods)
    rate = np.interp(periods, step_years[:-1], migration)
    data = replace(data, migration_rate=data.migration_rate + rate[:, None, None])
    if hiv_free:
        data = replace(data, Lx=_lx(at, np.full(len(periods), start)))
    title = str(_bundle()["name"][at])
    return data.labelled(
        {
            "source": f"{title}, UN figures",
            "kind": "published",
            "credit": CREDIT,
            "licence": "CC BY 3.0 IGO",
            "country": title,
            "hiv_free": int(bool(hiv_free)),
        }
    )


def find_country(name: object) -> int:
    """Return a country's position in `countries`."""
    if isinstance(name, str) and _plain(name) in _positions():
        return _positions()[_plain(name)]
    names = _bundle()["name"].tolist()
    hint = suggest(name, names) or " pw.ccmpp.countries() lists them."
    raise InputError(f"There is no country {name!r} in the UN figures.{hint}")


def un_population(at: int) -> Floats:
    """Return the UN's own population by (decade from 1950, sex, age)."""
    return _up_to_80(_bundle()["population"][at].astype(float))


@cache
def _bundle() -> dict[str, np.ndarray]:
    with np.load(Path(__file__).parent / "data" / "un.npz") as arrays:
        return dict(arrays)


@cache
def _positions() -> dict[str, int]:
    bundle = _bundle()
    return {
        _plain(word): at
        for column in ("other_names", "iso2", "iso3", "name")
        for at, words in enumerate(bundle[column].tolist())
        for word in words.split("|")
        if word
    }


def _plain(name: str) -> str:
    return fold(unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode())


@cache
def _history(at: int) -> tuple[Floats, Floats]:
    """Return the population in every fifth year, and each step's migration rate."""
    decades = un_population(at)
    populations, rates = [], []
    for year, population, following in zip(_DECADES, decades, decades[1:], strict=False):
        years = year + np.array([0.0, HIV_STEP])
        data = _with_un_rates(at, population, years)
        closed, no_hiv = data.rates(years), effects(None, data, years)
        factor = 1.0
        for _ in range(_MIGRATION_ROUNDS):
            rate = 2 * (factor - 1)
            opened = closed._replace(migration_rate=closed.migration_rate + rate)
            reached = run(data, opened, no_hiv).population[0, ..., 0]
            factor *= (following.sum() / reached[2].sum()) ** 0.25  # Migrants move four times.
        populations += [population, reached[1]]
        rates += [rate, rate]
    return np.array([*populations, decades[-1]]), np.array(rates)


def _with_un_rates(at: int, population: Floats, periods: Floats) -> Demography:
    bundle, middle = _bundle(), periods + HIV_STEP / 2
    yearly = np.zeros((len(bundle["asfr_years"]), len(_AGES)))
    yearly[:, np.isin(_AGES, bundle["asfr_ages"])] = bundle["asfr_per_100000"][at] / 1e5
    asfr = np.mean(
        [_interpolate(periods + year + 0.5, bundle["asfr_years"], yearly) for year in range(5)],
        axis=0,
    )
    lived = _lx(at, middle)
    # The youngest group, with its dead restored, shows how many boys were born for each girl.
    born = _interpolate(middle, _DECADES, un_population(at))[..., 0] / lived[..., 0]
    sex_ratio = np.clip(born[:, 1] / born[:, 0], 1.0, 1.2)
    zeros = np.zeros(lived.shape)
    start = float(periods[0])
    return Demography(
        SEXES, _AGES, start, population, periods, lived, asfr, zeros, zeros, sex_ratio
    )


def _lx(at: int, years: Floats) -> Floats:
    bundle = _bundle()
    log_mx = np.log(np.maximum(bundle["mx"][at].astype(float), 1e-7))
    lived = years_lived(np.exp(_interpolate(years, _DECADES, log_mx)), bundle["mx_ages"])
    return np.add.reduceat(lived, np.searchsorted(bundle["mx_ages"], _AGES), axis=-1)


def _up_to_80(population: Floats) -> Floats:
    return np.add.reduceat(population, np.arange(len(_AGES)), axis=-1)


def _interpolate(years: np.ndarray, known: np.ndarray, values: Floats) -> Floats:
    position = np.interp(years, known, np.arange(len(known)))
    before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
    weight = (position - before).reshape(-1, *[1] * (values.ndim - 1))
    return values[before] + weight * (values[after] - values[before])
