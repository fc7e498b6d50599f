"""What removal estimates say."""

import xarray as xr

from ... import removal
from ..kinds import Kind, Tab
from ..labels import ordered, sliced, values_of
from . import assumed, figures, report, words


def recommended(cohorts: xr.Dataset) -> xr.Dataset:
    """Return the estimate that ``popwidgets report`` tells."""
    return removal.estimate(cohorts, "pooled")


def _in_order(result: xr.Dataset) -> xr.Dataset:
    result = ordered(result, "cohort", "period", "inflow_factor")
    by_period, total = values_of(result, "diagnoses", "total_diagnosed")
    if abs(by_period[by_period > 0].sum() - total) > 1e-6 * total:
        raise sliced("some of its cohorts or periods")
    return result


def _can_be_tested(result: xr.Dataset) -> bool:
    # Carle and Strub's method also answers for series to which the likelihood cannot be fitted.
    return "dispersion" in result and result.attrs["estimator"] != "carle-strub"


_ESTIMATE = Kind(
    words.summary,
    [
        Tab("Diagnoses", figures.diagnoses),
        Tab("Regression", figures.regression),
        Tab("Population", figures.population),
        Tab("Forecast", figures.forecast),
        Tab("Trend", assumed.trend, lambda result: result.attrs["estimator"] != "carle-strub"),
        Tab("Effort", assumed.effort, lambda result: "effort" in result),
        Tab("Inflow", assumed.inflow, lambda result: "inflow" in result),
        Tab("Fit", assumed.fit, _can_be_tested),
    ],
    report.paragraph,
    report.sensitivity,
    in_order=_in_order,
    arguments={"method": "estimator"},
)
KINDS = {
    "removal.estimate": _ESTIMATE,
    "removal.bootstrap": _ESTIMATE,
    "removal.forecast": Kind(
        words.forecast_summary, in_order=lambda result: ordered(result, "cohort", "period")
    ),
}
