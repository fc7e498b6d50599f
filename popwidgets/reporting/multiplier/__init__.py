"""What estimates of a hidden population's size say."""

import xarray as xr

from ... import multiplier
from ...core.inputs import carried
from ...multiplier.sources import is_flat
from ..answers import Sensitivity, Summary
from ..kinds import Kind, Tab
from ..labels import ordered, sliced
from . import figures, report, sources, words


def recommended(data: xr.Dataset) -> xr.Dataset:
    """Return the estimate that ``popwidgets report`` tells."""
    if is_flat(data):
        return multiplier.estimate(data)
    return multiplier.estimate(data, interval="full", seed=1)


def _is_tree(result: xr.Dataset) -> bool:
    return not sources.is_flat(result)


def _has_several(result: xr.Dataset) -> bool:
    return sources.is_flat(result) and result.variables["included"].values.sum() > 1


def _in_order(result: xr.Dataset) -> xr.Dataset:
    if _is_tree(result):
        result = ordered(result, "leaf")
    else:
        data = carried(result)
        as_given = {} if data is None else {"source": data["source"].values.tolist()}
        result = ordered(result, "source", **as_given)
    if abs(result["weight"].sum() - 1) > 1e-6:
        raise sliced("some of its paths" if _is_tree(result) else "some of its sources")
    return result


def _posterior_in_order(result: xr.Dataset) -> xr.Dataset:
    result = ordered(result, "people")
    if "probability" in result and result["probability"].sum() < 0.999:
        raise sliced("part of its distribution")
    return result


def _summary(result: xr.Dataset, data: xr.Dataset | None = None) -> Summary:
    return words.summary(result, data) if _is_tree(result) else sources.summary(result)


def _paragraph(result: xr.Dataset, data: xr.Dataset | None = None) -> str:
    return report.paragraph(result) if _is_tree(result) else sources.paragraph(result, data)


def _sensitivity(result: xr.Dataset, data: xr.Dataset | None = None) -> Sensitivity:
    return (report if _is_tree(result) else sources).sensitivity(result, data)


KINDS = {
    "multiplier.estimate": Kind(
        _summary,
        [
            Tab("Tree", figures.tree_of_counts, _is_tree),
            Tab("Paths", figures.paths, _is_tree),
            Tab("WMM and Bayes", figures.two_answers, _is_tree),
            Tab("Where to look next", figures.next_steps, _is_tree),
            Tab("Sources", sources.forest_of_sources, sources.is_flat),
            Tab("Leaving out", sources.leaving_out, _has_several),
            Tab("Plan a survey", sources.survey_plan, sources.is_flat),
        ],
        _paragraph,
        _sensitivity,
        main="Paths",
        in_order=_in_order,
    ),
    "multiplier.posterior": Kind(
        words.posterior_summary,
        [Tab("Posterior", figures.posterior)],
        report.posterior_paragraph,
        report.sensitivity,
        in_order=_posterior_in_order,
    ),
}
