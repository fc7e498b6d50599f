"""Rates that a country, or another demography, lends to a population that has none."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...tables import Table, unclear
from .. import bundle, columns
from ..demography import validate
from ..nations import HivFree, country
from .series import Series


class Loan(NamedTuple):
    Lx: dict[str, Series]
    asfr: Series
    sex_ratio: Series
    attrs: dict[str, Any]


def borrow(
    lender: str | xr.Dataset,
    census: Table,
    start: float,
    end: float | None,
    lacking: list[str],
    hiv_free: HivFree,
) -> Loan:
    """Return a lender's rates, and note in the census that those it is ``lacking`` are borrowed."""
    if not isinstance(lender, xr.Dataset):
        if not bundle.FIRST_YEAR <= start < bundle.LAST_YEAR:
            problem = f"To borrow a country's rates, {census.name} needs a year from 1950 on."
            raise unclear(problem, "year=, the year of the count", columns.YEAR)
        last = None if end is None else min(math.ceil(end), bundle.LAST_YEAR)
        lender = country(lender, math.floor(start), last, hiv_free=hiv_free, last_age=bundle.OLDEST)
    elif end is not None and "period" in lender.indexes and (lender["period"] < end).any():
        lender = lender.isel(period=lender["period"].values < end)
    data = validate(lender)
    for warning in data.warnings:
        census.warn(warning)
    name = lender.attrs.get("source", "another demography")
    census.note(f"Borrowed from {name}: {' and '.join(lacking)}, but no migration.")
    years, ages = np.zeros(1) if data.periods is None else data.periods, data.ages.astype(float)
    inherited = ["credit", *["hiv_free"] * ("mortality" in lacking)]
    return Loan(
        {sex: Series(years, ages, data.Lx[:, at]) for at, sex in enumerate(data.sexes)},
        Series(years, ages, data.asfr),
        Series(years, ages[:1], data.sex_ratio[:, None]),
        {key: lender.attrs[key] for key in inherited if key in lender.attrs}
        | {"borrowed": f"{' and '.join(lacking)} from {name}"},
    )
