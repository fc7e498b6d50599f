"""What fits of HIV incidence to surveys say."""

import numpy as np
import xarray as xr

from ... import ccmpp, datasets
from ...ccmpp.fitting.fits import sites_as_fitted
from ...ccmpp.fitting.observations import IN_A_FIT, validate
from ...ccmpp.fitting.vectors import names_for
from ...ccmpp.states import DURATIONS, SEXES
from ..kinds import Kind, Tab
from ..labels import ordered, sliced
from . import figures, report, words
from .published import country_call, suitable_model, suitable_series


def recommended(observations: xr.Dataset) -> xr.Dataset:
    """Return the estimate that ``popwidgets report`` tells."""
    data = validate(observations)
    if (name := suitable_series(data)) is None:
        return ccmpp.estimate(observations, model=suitable_model(data))
    series = datasets.load(name)
    demography = country_call(data, series.attrs["country"], series["year"].values[-1]).run()
    epidemic = ccmpp.Epidemic.from_prevalence(demography, series, treatment=series)
    return ccmpp.estimate(observations, epidemic, model=suitable_model(data))


def _in_order(fit: xr.Dataset) -> xr.Dataset:
    if "observation" not in fit.dims:
        raise sliced("its dimension 'observation'")
    sites, as_fitted = validate(fit, IN_A_FIT).site_names, sites_as_fitted(fit)
    if sites != as_fitted and sorted(sites) == sorted(as_fitted):
        # A fit's sites are taken in the order of their first rows.
        places = [as_fitted.index(site) for site in fit[IN_A_FIT + "site"].values]
        fit, sites = fit.isel(observation=np.argsort(places, kind="stable")), as_fitted
    names = names_for(sites)
    labels = {"site": sites, "parameter": names, "other_parameter": names}
    fit = ordered(fit, "draw", "site", "sex", "parameter", sex=SEXES, duration=DURATIONS, **labels)
    if fit.sizes["site"] != len(sites) or fit.sizes.get("parameter", len(names)) != len(names):
        raise sliced("some of its sites or parameters")
    return fit


def _prediction_in_order(result: xr.Dataset) -> xr.Dataset:
    return ordered(
        result, "site", "sex", "time", sex=(*SEXES, "both"), site=sites_as_fitted(result)
    )


_FIT = Kind(
    words.summary,
    [
        Tab("Fit", figures.fitted),
        Tab("Age pattern", figures.age_pattern),
        Tab("Residuals", figures.residuals),
        Tab("Over time", figures.over_time),
        Tab("Treatment", figures.treatment, words.is_treated),
        Tab("Models", figures.models),
    ],
    report.paragraph,
    report.sensitivity,
    in_order=_in_order,
    arguments={"method": "interval", "epidemic": report.given_epidemic, "trend": lambda _: None},
)
KINDS = {
    **{f"ccmpp.{name}": _FIT for name in ("estimate", "evaluate", "bootstrap", "posterior")},
    "ccmpp.predict": Kind(
        words.prediction_summary,
        [Tab("Over time", figures.prediction)],
        report.prediction_paragraph,
        in_order=_prediction_in_order,
    ),
}
