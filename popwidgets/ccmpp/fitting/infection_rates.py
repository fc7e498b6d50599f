"""The rate of new infections that a fit implies, where and when its sites were last observed."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
import xarray as xr

from ...core.results import add_interval, variable
from ..states import ADULTS, HIV_STEP, SEXES
from .design import design_for
from .fits import unpack, vector_in
from .observations import BOTH
from .prediction import delta_limits, limits_from_draws


def latest_incidence(fit: xr.Dataset) -> xr.Dataset:
    """Return ``incidence`` among HIV-negative adults, by site and sex, with any interval.

    It is as `predict` gives it, for the ``period`` that led up to each site's last observation.
    """
    data, epidemic, vector = unpack(fit)
    two_sexes = all(len(site.demography.sexes) == 2 for site in data.sites)
    sexes = np.array([BOTH, *SEXES] if two_sexes else SEXES[:1])
    site = np.arange(len(data.sites)).repeat(len(sexes))
    years = np.array([data.year[data.site_index == at].max() for at in range(len(data.sites))])
    origins = np.array([each.demography.start for each in data.sites])
    periods = origins + HIV_STEP * (np.ceil((years - origins) / HIV_STEP) - 1).clip(0)
    row, ones = np.unique(data.site_index, return_index=True)[1][site], np.ones(len(site))
    columns: dict[str, Any] = {
        field.name: values[row]
        for field in fields(data)
        if isinstance(values := getattr(data, field.name), np.ndarray)
    }
    columns |= {
        "kind": np.full(len(site), "rate"),
        "year": periods[site] + HIV_STEP / 2,
        "sex": np.tile(sexes, len(data.sites)),
        "age_from": ADULTS[0] * ones,
        "age_to": ADULTS[1] * ones,
    }
    design, level = design_for(replace(data, **columns), epidemic), fit.attrs.get("level", 0.95)
    expected = design.with_slopes(vector)
    rates = [expected[:, 0]]
    if "scale_draws" in fit and fit.attrs.get("interval") != "data_sets":
        rates += list(limits_from_draws(design, vector_in(fit, "_draws"), level))
    elif "covariance" in fit:
        rates += list(delta_limits(expected, fit["covariance"].values, site, ones < 0, level))
    rate, *limits = np.reshape(rates, (len(rates), -1, len(sexes)))
    variables = {
        "incidence": variable(("site", "sex"), rate, "New infections", "per person-year"),
        "period": variable("site", periods, "First year of the step", "year"),
    }
    if limits:
        add_interval(variables, "incidence", *limits)
    return xr.Dataset(variables, {"site": data.site_names, "sex": sexes}, {"level": level})
