"""Every country's population and rates, from the UN's World Population Prospects."""

import math
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_whole
from ..core.errors import InputError, suggest
from . import bundle
from .spellings import NOT_BUNDLED, OTHER_NAMES, name_keys
from .states import HIV_STEP

CREDIT = (
    "United Nations, Department of Economic and Social Affairs, Population Division: World "
    "Population Prospects 2024 (population, mortality) and 2022 (fertility), regrouped and "
    "interpolated."
)
FIRST_YEAR, LAST_YEAR = bundle.FIRST_YEAR, bundle.LAST_YEAR
USUAL_LAST_AGE = 80
_END_OF_CHILDBEARING = 55

HivFree = bool | Literal["improving"]


def countries() -> pd.DataFrame:
    """Return the name and the ISO codes of each country that `country` knows.

    Returns
    -------
    pandas.DataFrame
        ``name``, ``iso2`` and ``iso3``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.ccmpp.countries().set_index("iso3").loc["MWI", "name"]
    'Malawi'
    """
    return pd.DataFrame({column: bundle.arrays()[column] for column in ("name", "iso2", "iso3")})


def country(
    name: str,
    start: int = 1980,
    end: int | None = None,
    *,
    hiv_free: HivFree = True,
    last_age: int = USUAL_LAST_AGE,
) -> xr.Dataset:
    """Return a country's population in one year, and its rates from then on.

    The UN's population and mortality are bundled for every tenth year. The years between are
    filled in along cohorts. Net migration is whatever change in a cohort births and deaths do not
    explain, so under the UN's mortality a projection meets the UN's population in every tenth
    year by construction. Figures after 2021 are the UN's medium projection.

    Parameters
    ----------
    name
        A name in any usual spelling, or an ISO code: see `countries`.
    start, end
        Years from 1950 to 2100. By default the rates cover 40 years.
    hiv_free
        The UN's mortality includes deaths from AIDS. False follows the UN, for use without an
        epidemic. True holds mortality at the start year's, which should be before the epidemic.
        "improving" lets it fall: each death rate is the lower of the UN's and of a steady fall
        from the UN's rate of 1980 to that of 2030. This removes wars as well as AIDS.
    last_age
        The first age of the last group, from 55 to 100. Use 100 to study the old.

    Returns
    -------
    xarray.Dataset
        A demography as `read` gives it, in five-year groups. Its ``migration_rate`` applies at
        the end of each step, which ``migration_at_end`` records.

    Examples
    --------
    >>> import popwidgets as pw
    >>> japan = pw.ccmpp.country("Japan", 1980, 2020, hiv_free=False, last_age=100)
    >>> people = pw.ccmpp.project(japan)["population"].sel(time=2020)
    >>> round(float(people.sum()) / 1e6)
    126
    """
    at = find_country(name)
    start = check_whole("start", start, FIRST_YEAR, LAST_YEAR - HIV_STEP)
    end = check_whole("end", min(start + 40, LAST_YEAR) if end is None else end, 0, LAST_YEAR)
    if end <= start:
        raise InputError(f"end must be after start, {start}, not {end}.")
    if isinstance(hiv_free, str) and hiv_free != "improving":
        raise InputError(f"hiv_free must be True, False or 'improving', not {hiv_free!r}.")
    if check_whole("last_age", last_age, _END_OF_CHILDBEARING, bundle.OLDEST) % HIV_STEP:
        raise InputError(f"last_age must be the first age of a five-year group, not {last_age}.")
    ages = np.arange(0, int(last_age) + 1, HIV_STEP)
    periods = start + HIV_STEP * np.arange(float(math.ceil((end - start) / HIV_STEP)))
    data = bundle.closed(at, bundle.population(at, periods[:1], ages)[0], periods, ages)
    data = replace(data, migration_rate=bundle.migration(at, periods, ages), migration_at_end=True)
    if hiv_free == "improving":
        data = replace(data, Lx=bundle.lx(at, periods + HIV_STEP / 2, ages, without_aids=True))
    elif hiv_free:
        data = replace(data, Lx=bundle.lx(at, np.full(len(periods), start), ages))
    title = str(bundle.arrays()["name"][at])
    return data.labelled(
        {
            "source": f"{title}, UN figures",
            "kind": "published",
            "credit": CREDIT,
            "licence": "CC BY 3.0 IGO",
            "country": title,
            "hiv_free": hiv_free if isinstance(hiv_free, str) else int(bool(hiv_free)),
        }
    )


def mortality_warnings(demography: xr.Dataset, with_epidemic: bool, steps: int) -> list[str]:
    """Return a warning if the choice of ``hiv_free`` does not suit a projection."""
    hiv_free = demography.attrs.get("hiv_free")
    if with_epidemic and hiv_free == 0:
        return [
            "The UN's mortality includes AIDS, so this epidemic's deaths may count twice. "
            "Choose a mortality without AIDS. In Python, give hiv_free='improving' to country "
            "or to read."
        ]
    # Someone who has picked out one period's rates means them to be held.
    if with_epidemic or not hiv_free or steps < 2 or "period" not in demography.dims:
        return []
    how = (
        "leaves out AIDS and wars"
        if hiv_free == "improving"
        else "is held at its level at the start"
    )
    return [
        f"Mortality {how}, to make room for an epidemic, but this projection has none. It will "
        "drift away from the UN's figures. Choose the UN's mortality to follow them. In Python, "
        "give hiv_free=False."
    ]


def find_country(name: object) -> int:
    """Return a country's position in `countries`."""
    keys = name_keys(name) if isinstance(name, str) else []
    for key in keys:
        if key in _positions():
            return _positions()[key]
    download = (
        "download the CSV files of population, life tables and fertility by age from "
        "population.un.org/wpp, and read them with pw.ccmpp.read(population, mortality=..., "
        "fertility=..., where={'Location': ...}, year=...)."
    )
    if any(set(keys) & set(name_keys(place)) for place in NOT_BUNDLED.split("|")):
        raise InputError(f"{name} is not among the bundled countries. The UN covers it: {download}")
    hint = suggest(name, bundle.arrays()["name"].tolist()) or " pw.ccmpp.countries() lists them."
    raise InputError(
        f"There is no country {name!r} in the UN figures.{hint} For another place, {download}"
    )


@cache
def _positions() -> dict[str, int]:
    stored = bundle.arrays()
    usual = [OTHER_NAMES.get(code, "") for code in stored["iso3"]]
    columns = [usual, *(stored[name].tolist() for name in ("other_names", "iso2", "iso3", "name"))]
    return {
        key: at
        for column in columns
        for at, names in enumerate(column)
        for name in names.split("|")
        for key in name_keys(name)
        if key
    }
