"""A projection in words and as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from ....ccmpp import prevalence
from ....core.arrays import Floats
from ....core.errors import EstimationError
from ...text import PEOPLE, is_year

_FLOWS = {
    "births": "Births",
    "deaths": "Deaths",
    "hiv_deaths": "HIV deaths",
    "infections": "New infections",
    "migrants": "Net migrants",
}


def year_words(year: float) -> str:
    """Return "1990", or "year 10" for a table that gives no calendar year."""
    return f"{year:g}" if is_year(year) else f"year {year:g}"


def totals(result: xr.Dataset, name: str = "population") -> Floats:
    """Return a variable summed over everything but time."""
    values = result.variables[name].values
    return values.sum(axis=tuple(range(values.ndim - 1)))


def percent_infected(result: xr.Dataset, ages: tuple[int, int], by_sex: bool = True) -> Floats:
    """Return prevalence in per cent, or NaN if these ages are at some time empty."""
    try:
        return 100 * prevalence(result, ages, by_sex=by_sex).values
    except EstimationError:
        shape = (result.sizes["sex"], result.sizes["time"])
        return np.full(shape[not by_sex :], np.nan)


def headline(result: xr.Dataset, hiv_free: xr.Dataset, step: int, ages: tuple[int, int]) -> str:
    year, people = result.variables["time"].values[step], totals(result)[step]
    count = f"{people / 1e6:,.2f} million" if people >= 1e6 else f"{people:,.0f}"
    who = "people" if result.sizes["sex"] == 2 else "women and girls"
    words = f"In {year_words(year)}, {count} {who}"
    if "epidemic" not in result.attrs or not people:
        return words
    change = 100 * (people / totals(hiv_free)[step] - 1)
    words += f", {abs(change):.1f}% {'more' if change >= 0.05 else 'fewer'} than without HIV"
    percent = percent_infected(result, ages, by_sex=False)[step]
    if np.isnan(percent):
        return words
    return f"{words}; {percent:.1f}% of those aged {ages[0]}-{ages[1]} are infected"


def result_table(result: xr.Dataset, hiv_free: xr.Dataset, ages: tuple[int, int]) -> pd.DataFrame:
    def by_start(values: Floats) -> Floats:
        return np.append(values, np.nan)

    table = {"Year": result["time"].values, "Population": totals(result).round()}
    flows = ["births", "deaths", "migrants"]
    if "epidemic" in result.attrs:
        flows = list(_FLOWS)
        table["Without HIV"] = totals(hiv_free).round()
        percent = percent_infected(result, ages, by_sex=False)
        table[f"Prevalence, ages {ages[0]}-{ages[1]} (%)"] = percent
    for name in flows:
        table[f"{_FLOWS[name]} in the next step"] = by_start(totals(result, name).round())
    for sex, years in zip(result["sex"].values, result["life_expectancy"].values, strict=True):
        table[f"Life expectancy, {PEOPLE[sex].lower()}"] = by_start(years)
    return pd.DataFrame(table)
