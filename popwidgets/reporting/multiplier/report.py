"""What a report adds to a population's size: its methods paragraph and its sensitivity."""

import xarray as xr

from ..answers import Case, Sensitivity
from ..labels import values_of
from ..text import counted, interval_label
from .words import SIZE

_ERROR = 0.2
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


def sensitivity(result: xr.Dataset) -> Sensitivity:
    assumed = Case.of("As assumed", result, "size")
    # The estimate is a product of the paths' estimates, each raised to its weight.
    weights = {"Every counted share": 1.0}
    if result.sizes.get("leaf", 1) > 1:
        leaves, weight = values_of(result, "leaf", "weight")
        weights[f"That of {leaves[weight.argmax()]}"] = float(weight.max())

    def case(which: str, weight: float, error: float) -> Case:
        label = f"{which} is {abs(error):.0%} too {'high' if error > 0 else 'low'}"
        return assumed.changed(label, lambda size: size * (1 + error) ** weight)

    cases = [case(*each, error) for each in weights.items() for error in (_ERROR, -_ERROR)]
    reason = (
        "A survey that recruits near services finds too many people who use them, and one that "
        "asks about a stigma finds too few. These figures rescale the answer, and keep its weights."
    )
    return Sensitivity(reason, SIZE, "people", [assumed, *cases])
