"""The series of prevalence and the model under which surveys are best fitted."""

import math

from ... import ccmpp
from ...ccmpp.fitting.observations import Observations
from ...ccmpp.fitting.sites import countries_of
from ...ccmpp.fitting.vectors import Model
from ...ccmpp.treatment import is_recent
from ..calls import Call
from ..projection.published import bundled_series

_FIRST_YEAR = 1990
"""The series begin then, with people already infected."""


def only_country(data: Observations) -> str | None:
    countries = countries_of(data.sites)
    return countries.pop() if len(countries) == 1 else None


def suitable_series(data: Observations) -> str | None:
    """Return the bundled dataset that these observations need and can use, if there is one."""
    is_early = data.start.min() == data.start.max() < _FIRST_YEAR
    is_suited = is_early and is_recent(data.year.max())
    return bundled_series().get(only_country(data) or "") if is_suited else None


def suitable_model(data: Observations) -> Model:
    """Surveys of one year say too little about each age by itself."""
    return "reduced" if len(set(data.year)) == 1 else "full"


def country_call(data: Observations, country: str, end: float) -> Call:
    """Return the call for the demography on which a series is met, from the sites' start."""
    start = math.floor(data.start.min())
    return Call(ccmpp.country, country, start, max(math.ceil(end), start + 1), hiv_free="improving")
