"""The rate of new infections that a fit implies, where and when its sites were last observed."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
import xarray as xr

from ...core.results import add_interval, variable
from ..states import SEXES
from .design import design_for
from .fits import unpack, vector_in
from .observations import BOTH
from .prediction import _delta, _quantiles

AGES = (15, 49)


def latest_incidence(fit: xr.Dataset) -> xr.Dataset:
    """Return ``incidence`` among HIV-negative adults, by site and sex, with any interval.

    It is that of the twelve months before each site's last observation, which was in ``year``.
    """
    data, epidemic, vector = unpack(fit)
    two_sexes = all(len(site.demography.sexes) == 2 for site in data.sites)
    sexes = np.array([BOTH, *SEXES] if two_sexes else SEXES[:1])
    site = np.arange(len(data.sites)).repeat(len(sexes))
    years = np.array([data.year[data.site_index == at].max() for at in range(len(data.sites))])
    origins = np.array([each.demography.start for each in data.sites])
    row, ones = np.unique(data.site_index, return_index=True)[1][site], np.ones(len(site))
    columns: dict[str, Any] = {
        field.name: values[row]
        for field in fields(data)
        if isinstance(values := getattr(data, field.name), np.ndarray)
    }
    columns |= {
        "kind": np.full(len(site), "incidence"),
        "year": np.maximum(years - 1, origins)[site],
        "sex": np.tile(sexes, len(data.sites)),
        "age_from": AGES[0] * ones,
        "age_to": AGES[1] * ones,
        "follow_up": ones,
    }
    design, level = design_for(replace(data, **columns), epidemic), fit.attrs.get("level", 0.95)
    expected = design.with_slopes(vector)
    risks = [expected[:, 0]]
    if "scale_draws" in fit and fit.attrs.get("interval") != "data_sets":
        risks += list(_quantiles(design, vector_in(fit, "_draws"), level))
    elif "covariance" in fit:
        risks += list(_delta(expected, fit["covariance"].values, site, ones > 0, level))
    with np.errstate(divide="ignore"):
        rate, *limits = -np.log1p(-np.reshape(risks, (len(risks), -1, len(sexes))))
    variables = {
        "incidence": variable(("site", "sex"), rate, "New infections", "per person-year"),
        "year": variable("site", years, "Year of the last observation", "year"),
    }
    if limits:
        add_interval(variables, "incidence", *limits)
    return xr.Dataset(variables, {"site": data.site_names, "sex": sexes}, {"level": level})
