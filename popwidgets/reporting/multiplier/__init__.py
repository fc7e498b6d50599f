"""What estimates of a hidden population's size say."""

import xarray as xr

from ... import multiplier
from ..kinds import Kind, Tab
from ..labels import ordered, sliced
from . import figures, report, words


def recommended(tree: xr.Dataset) -> xr.Dataset:
    """Return the estimate that ``popwidgets report`` tells."""
    return multiplier.estimate(tree, interval="full", seed=1)


def _in_order(result: xr.Dataset) -> xr.Dataset:
    result = ordered(result, "leaf")
    if abs(result["weight"].sum() - 1) > 1e-6:
        raise sliced("some of its paths")
    return result


KINDS = {
    "multiplier.estimate": Kind(
        words.summary,
        [
            Tab("Tree", figures.tree_of_counts),
            Tab("Paths", figures.paths),
            Tab("WMM and Bayes", figures.two_answers),
            Tab("Where to look next", figures.next_steps),
        ],
        report.paragraph,
        report.sensitivity,
        main="Paths",
        in_order=_in_order,
    ),
    "multiplier.posterior": Kind(
        words.posterior_summary,
        [Tab("Posterior", figures.posterior)],
        report.posterior_paragraph,
        report.sensitivity,
        in_order=lambda result: ordered(result, "people"),
    ),
}
