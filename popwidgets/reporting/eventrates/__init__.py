"""What estimates of event rates say."""

import xarray as xr

from ... import eventrates
from ...core.inputs import carried
from ...eventrates.survey import terms_of
from ...eventrates.timing import KINDS as TIMINGS
from ..kinds import Kind, Tab
from ..labels import ordered, sliced
from . import checks, figures, report, words
from .names import is_plain


def recommended(histories: xr.Dataset) -> xr.Dataset:
    """Return the estimate that ``popwidgets report`` tells."""
    return eventrates.estimate(histories)


def _in_order(result: xr.Dataset) -> xr.Dataset:
    labels = {"timing": list(TIMINGS)}
    if not is_plain(result) and isinstance(histories := carried(result), xr.Dataset):
        # The sum of the rates is over all the periods, and the reference is in all the covariates.
        for dim in ("period", "covariate"):
            if result.sizes.get(dim) != histories.sizes.get(dim):
                raise sliced(f"part of its dimension {dim!r}")
        labels["covariate"] = [term.label for term in terms_of(histories)]
    result = ordered(result, "covariate", "timing", "iteration", "period", "total", **labels)
    if is_plain(result) and abs(result["observed"].sum() - result["people"]) > 0.5:
        raise sliced("part of its dimension 'total'")
    return result


def _has_timing(result: xr.Dataset) -> bool:
    return "timing_observed" in result and result.sizes["period"] > 1


KINDS = {
    "eventrates.estimate": Kind(
        words.summary,
        [
            Tab("Rates", figures.rates),
            Tab("Ratios", figures.ratios, lambda result: "rate_ratio" in result),
            Tab("EM steps", figures.iterations, is_plain),
            Tab("Errors", checks.errors),
            Tab("Fit", checks.totals),
            Tab("Timing", checks.timing, _has_timing),
            Tab("One history", figures.one_history),
        ],
        report.paragraph,
        report.sensitivity,
        comparison=figures.scenarios,
        in_order=_in_order,
    ),
    "eventrates.compare": Kind(
        words.comparison_summary, in_order=lambda result: ordered(result, "model")
    ),
    "eventrates.first_event": Kind(
        words.first_event_summary,
        [Tab("Rates", figures.first_events)],
        report.first_event_paragraph,
        report.first_event_sensitivity,
        comparison=figures.scenarios,
        in_order=lambda result: ordered(result, "period"),
    ),
}
