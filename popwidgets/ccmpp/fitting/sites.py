"""A site: the population in which an epidemic runs, and the year in which it starts."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import xarray as xr

from ...core.errors import collect_warnings
from ..demography import Demography, validate
from ..epidemic import Epidemic
from ..nations import LAST_YEAR, country
from ..reading import read
from ..series_reading import usual_name
from ..treatment import has_treatment

_YEARS_OF_RATES = 50
"""The UN's rates are followed for this long after the start, and then held."""


@dataclass(frozen=True)
class Site:
    name: str
    country: str
    start: float
    table: str
    """The user's own demography as CSV, or nothing for the country's."""
    improving: bool = False
    """Whether a country's mortality from other causes falls, or is held at its start."""

    @property
    def demography(self) -> Demography:
        return _demography(self)

    def labelled(self) -> xr.Dataset:
        """Return the demography as `country` or `read` would."""
        if self.table:
            return self.demography.labelled({"source": self.name})
        first = math.floor(self.start)
        end = min(first + _YEARS_OF_RATES, LAST_YEAR)
        return country(self.country, first, end, hiv_free="improving" if self.improving else True)


def sites_under(epidemic: Epidemic, sites: list[Site]) -> list[Site]:
    """Return the sites for an epidemic. One with treatment lasts too long to hold mortality."""
    return [replace(site, improving=True) for site in sites] if has_treatment(epidemic) else sites


def countries_of(sites: list[Site]) -> set[str]:
    return {usual_name(name) for name in {site.country for site in sites} if name}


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
