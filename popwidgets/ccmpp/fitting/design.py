"""Observations and their sites, as the arrays that the kernel takes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from .._treatment import Treatment
from ..course import run
from ..demography import Rates
from ..effects import effects
from ..epidemic import Epidemic
from ..states import HIV_STEP
from ..survival import survival_ratios
from ..treatment import has_treatment, treatment_for
from ..trends import trend_values
from . import _model
from .observations import KINDS, Observations
from .sites import Site, sites_under

_CODES = (*KINDS, "population", "rate")


class Design(NamedTuple):
    """Sites' arrays are padded with zeros to the most steps and ages that any site has."""

    sizes: Ints
    """(site, 2): the steps to project, and the age groups."""
    start: Floats
    """(site, sex, age): the first population."""
    survivorship: Floats
    newborns: Floats
    """(site, step, sex): children alive at the end of the step for each birth in it."""
    fertility: Floats
    net_migrants: Floats
    start_migration: Floats
    end_migration: Floats
    trend: Floats
    """(site, step): Γ."""
    escape: Floats
    """(age, duration): Table 3."""
    rows: Ints
    """The rows in order of site."""
    first_row: Ints
    """Where each site begins in ``rows``, and then where the last ends."""
    kind: Ints
    position: Floats
    """Each row's time, in steps since its site's first population."""
    follow_up: Floats
    sex_weight: Floats
    age_weight: Floats
    treatment: Treatment | None
    """By site."""

    def expected(self, vectors: Floats) -> Floats:
        """Return each row's proportion, for one vector of parameters or for each of many."""
        return self._run(np.atleast_2d(vectors), 1).reshape(*vectors.shape[:-1], -1)

    def with_slopes(self, vector: Floats) -> Floats:
        """Return (row, term): the proportion, then its derivatives as `_model` orders them."""
        return self._run(vector[None], _model.TERMS)[0]

    def _run(self, vectors: Floats, terms: int) -> Floats:
        expected = np.empty((len(vectors), len(self.kind), terms))
        steps, ages = self.fertility.shape[1:]
        room = _model.room_for(steps, ages, self.treatment is not None, terms)
        _model.expect(np.array(vectors, float, order="C"), *self, expected, *room)
        return expected


def design_for(data: Observations, epidemic: Epidemic, sites: list[Site] | None = None) -> Design:
    """Return the design of these rows under an epidemic's trend, survival and treatment."""
    sites, site = sites or sites_under(epidemic, data.sites), data.site_index
    origin = np.array([each.demography.start for each in sites])
    position = (data.year - origin[site]) / HIV_STEP
    sizes = np.array([(0, len(each.demography.ages)) for each in sites], np.int64)
    # Who dies in a step with treatment depends on everyone else, so that step is projected too.
    further = (data.kind == "survival") & has_treatment(epidemic)
    np.maximum.at(sizes[:, 0], site, np.ceil(position).astype(np.int64) + further)
    # A cohort that is followed from the last time meets the rates of one more step.
    steps, ages = sizes[:, 0].max() + 1, sizes[:, 1].max()
    start, newborns = np.zeros((len(sites), 2, ages)), np.zeros((len(sites), steps, 2))
    survivorship, migrants, at_start, at_end = np.zeros((4, len(sites), steps, 2, ages))
    fertility = np.zeros((len(sites), steps, ages))
    for h, each in enumerate(sites):
        rates = _rates(each, int(sizes[h, 0]))
        t, k, a = map(slice, rates.survivorship.shape)
        start[h, k, a] = each.demography.population
        survivorship[h, t, k, a], fertility[h, t, a] = rates.survivorship, rates.fertility
        migrants[h, t, k, a] = rates.net_migrants
        at_start[h, t, k, a], at_end[h, t, k, a] = rates.start_migration, rates.end_migration
        newborns[h, t, k] = rates.newborn_survival * rates.birth_share
    since = (origin - [each.start for each in sites])[:, None] + HIV_STEP * np.arange(steps)
    groups, last_group = HIV_STEP * np.arange(ages), sizes[site, 1:] - 1
    first, stop = data.age_from[:, None], data.age_to[:, None] + 1
    covered = (np.minimum(groups + HIV_STEP, stop) - np.maximum(groups, first)).clip(0) / HIV_STEP
    return Design(
        sizes,
        start,
        survivorship,
        newborns,
        fertility,
        migrants,
        at_start,
        at_end,
        trend_values(epidemic.trend, since, epidemic.trend_shape, epidemic.trend_scale),
        np.ascontiguousarray(survival_ratios(groups, epidemic.survival.values)),
        np.argsort(site, kind="stable"),
        np.append(0, np.cumsum(np.bincount(site))),
        (data.kind[:, None] == np.array(_CODES)).argmax(axis=1),
        position,
        np.array(data.follow_up),
        np.stack([data.sex != "male", data.sex != "female"], axis=1).astype(float),
        np.where(np.arange(ages) == last_group, covered > 0, covered),
        treatment_for(epidemic, groups, origin[:, None] + HIV_STEP * np.arange(steps)),
    )


@lru_cache(maxsize=1024)
def _rates(site: Site, steps: int) -> Rates:
    data = site.demography
    years = data.times(steps)
    if data.net_migrants.any():
        try:
            run(data, data.rates(years[:-1]), effects(None, data, years[:-1]))
        except InputError as error:
            raise InputError(f"The demography of {site.name}, {error}") from None
    return data.rates(years)
