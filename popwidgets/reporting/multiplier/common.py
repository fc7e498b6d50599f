"""Words and figures that a tree and a flat table share."""

from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from ...core.inputs import carried
from ...multiplier.tree import labels_of
from ..answers import Case, Sensitivity
from ..figures import Axis, Bars, Estimate, Figure
from ..labels import values_of
from ..text import Rounded

SIZE = "Size of the population"
WHOLE_POPULATION = "People in the whole population"
BARS_SHOWN = 8
ASSUMPTIONS = (
    "Each survey must represent its group. If it reaches the people who are counted more easily "
    "than the rest, the answer is too low.",
    "The counts miss nobody, and count nobody twice.",
    "The counts and the surveys are of the same people, place and time.",
)
_ERROR = 0.2
_PLAIN_ROOTS = ("all", "total", "root", "everybody", "everyone", "population")


def headline(result: xr.Dataset) -> str:
    size, root = Rounded.of(result, "size", whole=True), str(result.attrs.get("root", ""))
    if size.upper == float("inf"):
        words = f"at least {size.spell(size.lower)} people, and the data set no upper limit"
    else:
        words = f"about {size} people in all{size.interval}"
    # A root that is called Z or All tells the reader nothing.
    is_telling = len(root) > 2 and root.casefold() not in _PLAIN_ROOTS
    return f"{root}: {words}" if is_telling else words[0].upper() + words[1:]


def node_labels(result: xr.Dataset, data: xr.Dataset | None) -> Callable[[str], str]:
    """Return what to call each node: its description, if the tree is at hand and has one."""
    tree = carried(result) if data is None else data
    descriptions: dict[str, str] = {}
    if isinstance(tree, xr.Dataset) and "description" in tree.variables:
        for name, words in zip(*values_of(tree, "child", "description"), strict=True):
            descriptions[str(name)] = max(descriptions.get(name, ""), str(words))
    labels = labels_of(descriptions)
    return lambda name: labels.get(name, str(name))


def by_label(result: xr.Dataset, name: str) -> dict[str, Any]:
    labels, values = values_of(result, str(result.variables[name].dims[0]), name)
    return dict(zip(labels.tolist(), values.tolist(), strict=True))


def forest_row(
    result: xr.Dataset, name: str, title: str, at: int | tuple[()] = (), **style: Any
) -> Estimate:
    """Return a size with its limits. ``at`` is its place, if there is one for each source."""
    size, lower, upper = values_of(result, name, f"{name}_lower", f"{name}_upper")
    return Estimate(title, size[at], lower[at], upper[at], **style)


def largest(title: str, values: Mapping[str, float], label: str, colour: int) -> Figure:
    names = sorted(values, key=lambda name: -abs(values[name]))[:BARS_SHOWN][::-1]
    bars = [Bars([values[name] for name in names], horizontal=True, colour=colour)]
    x, y = Axis(label, zero=True, ticks=4), Axis("", categories=names)
    return Figure(title, bars if names else [], x=x, y=y, height=310)


def shared_bias(result: xr.Dataset, single: Mapping[str, float]) -> Sensitivity:
    """Return the answer if every surveyed share is off, or a ``single`` one with its weight."""
    assumed = Case.of("As assumed", result, "size")

    def case(which: str, weight: float, error: float) -> Case:
        # The estimate is a product of the separate estimates, each raised to its weight.
        label = f"{which} is {abs(error):.0%} too {'high' if error > 0 else 'low'}"
        return assumed.changed(label, lambda size: size * (1 + error) ** weight)

    weights = {"Every surveyed share": 1.0, **single}
    cases = [case(*each, error) for each in weights.items() for error in (_ERROR, -_ERROR)]
    reason = (
        "A survey that recruits near services finds too many people who use them, and one that "
        "asks about something that people hide finds too few. These figures only multiply the "
        "answer by a factor, and do not estimate it again."
    )
    return Sensitivity(reason, SIZE, "people", [assumed, *cases])
