"""A site: the population in which an epidemic runs, and the year in which it starts."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import xarray as xr

from ...core.errors import collect_warnings
from ..demography import Demography, validate
from ..nations import LAST_YEAR, country
from ..reading import read

_YEARS_OF_RATES = 50
"""The UN's rates are followed for this long after the start, and then held."""


@dataclass(frozen=True)
class Site:
    name: str
    country: str
    start: float
    table: str
    """The user's own demography as CSV, or nothing for the country's."""

    @property
    def demography(self) -> Demography:
        return _demography(self)

    def labelled(self) -> xr.Dataset:
        """Return the demography as `country` or `read` would."""
        if self.table:
            return self.demography.labelled({"source": self.name})
        first = math.floor(self.start)
        return country(self.country, first, min(first + _YEARS_OF_RATES, LAST_YEAR))


@lru_cache(maxsize=1024)
def _demography(site: Site) -> Demography:
    if not site.table:
        return validate(site.labelled())
    with collect_warnings():  # They were given when the user's table was first read.
        data = validate(read(site.table.encode()))
    if data.start:
        return data
    # A table without a year describes the population when the epidemic starts.
    periods = None if data.periods is None else data.periods + site.start
    return replace(data, start=site.start, periods=periods)
