"""What a report adds to a tree's estimate: its methods paragraph and its sensitivity."""

import xarray as xr

from ..answers import Sensitivity
from ..labels import values_of
from ..text import counted, interval_label
from .common import node_labels, shared_bias

_START = "We estimated the size of the population"


def paragraph(result: xr.Dataset) -> str:
    attrs = result.attrs
    siblings = "Dirichlet" if attrs["sampling"] == "joint" else "independent Beta"
    moments = "exactly" if attrs["weights"] == "exact" else "from the draws"
    counts = "and also" if attrs["interval"] == "full" else "but not"
    return (
        f"{_START} by the weighted multiplier method (Flynn and Gustafson 2025), from "
        f"{counted(result.sizes['leaf'], 'count')}. Each count was divided by the proportions on "
        f"its path, which had {siblings} distributions from the surveys. The logarithms of these "
        f"estimates were averaged with the weights of least variance, computed {moments}. The "
        f"{interval_label(result)} is from {attrs['draws']:,} draws. It allows for chance in the "
        f"surveys, {counts} for chance in who was counted."
    )


def posterior_paragraph(result: xr.Dataset) -> str:
    return (
        f"{_START} with a Bayesian model of the tree of counts (Flynn and Gustafson 2025). Each "
        "group divided multinomially, with proportions from flat Dirichlet priors and the surveys. "
        f"The prior for the size was {result.attrs['prior']}. We report the posterior mean and "
        f"the central {interval_label(result)}."
    )


def sensitivity(result: xr.Dataset, data: xr.Dataset | None = None) -> Sensitivity:
    if result.sizes.get("leaf", 1) == 1:
        return shared_bias(result, {})
    leaves, weight = values_of(result, "leaf", "weight")
    heaviest = node_labels(result, data)(leaves[weight.argmax()])
    return shared_bias(result, {f"The share on the path to “{heaviest}”": float(weight.max())})
