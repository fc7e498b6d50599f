"""The series of prevalence and the model under which surveys are best fitted."""

import math
from functools import cache

from ... import ccmpp, datasets
from ...ccmpp.fitting.observations import Observations
from ...ccmpp.fitting.sites import countries_of
from ...ccmpp.fitting.vectors import Model
from ...ccmpp.treatment import LAST_UNTREATED_YEAR
from ..calls import Call

_FIRST_YEAR = 1990
"""The series begin then, with people already infected."""


@cache
def bundled_series() -> dict[str, str]:
    """Return the name of each country's dataset."""
    catalogue = datasets.catalogue()
    titles = catalogue["title"][catalogue["reader"] == "ccmpp.read_series"]
    return {title.partition(":")[0]: name for name, title in titles.items()}


def is_recent(data: Observations) -> bool:
    return bool(data.year.max() >= LAST_UNTREATED_YEAR + 1)


def only_country(data: Observations) -> str | None:
    countries = countries_of(data.sites)
    return countries.pop() if len(countries) == 1 else None


def suitable_series(data: Observations) -> str | None:
    """Return the bundled dataset that these observations need and can use, if there is one."""
    is_early = data.start.min() == data.start.max() < _FIRST_YEAR
    return bundled_series().get(only_country(data) or "") if is_recent(data) and is_early else None


def suitable_model(data: Observations) -> Model:
    """Surveys of one year say too little about each age by itself."""
    return "reduced" if len(set(data.year)) == 1 else "full"


def country_call(data: Observations, country: str, end: float) -> Call:
    """Return the call for the demography on which a series is met, from the sites' start."""
    start = math.floor(data.start.min())
    return Call(ccmpp.country, country, start, max(math.ceil(end), start + 1), hiv_free="improving")
