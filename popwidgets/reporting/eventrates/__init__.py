"""What estimates of event rates say."""

import xarray as xr

from ... import eventrates
from ..kinds import Kind, Tab
from ..labels import ordered
from . import figures, report, words


def recommended(histories: xr.Dataset) -> xr.Dataset:
    """Return the estimate that ``popwidgets report`` tells."""
    return eventrates.estimate(histories)


KINDS = {
    "eventrates.estimate": Kind(
        words.summary,
        [
            Tab("Rates", figures.rates),
            Tab("EM steps", figures.iterations),
            Tab("Errors", figures.errors),
            Tab("Fit", figures.totals),
            Tab("One history", figures.one_history),
        ],
        report.paragraph,
        report.sensitivity,
        comparison=figures.scenarios,
        in_order=lambda result: ordered(result, "iteration", "period", "total"),
    ),
    "eventrates.first_event": Kind(
        words.first_event_summary,
        [Tab("Rates", figures.first_events)],
        comparison=figures.scenarios,
        in_order=lambda result: ordered(result, "period"),
    ),
}
