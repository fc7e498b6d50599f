"""A forest plot: estimates and their intervals, one below another."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .axes import Axis
from .figure import Figure
from .layers import Layer, Points, Rule, Whiskers
from .palette import GREY, Colour


class Estimate(NamedTuple):
    """One line of a forest plot. Lines with the same ``label`` share an entry in the legend."""

    name: str
    value: float
    lower: float = math.nan
    upper: float = math.nan
    label: str = ""
    colour: Colour = 0
    bold: bool = False


def forest(
    title: str, rows: Sequence[Estimate], x: Axis, *, y_label: str = "", rule: float | None = None
) -> Figure:
    """Return the rows from top to bottom, with an upright line at ``rule``."""
    layers: list[Layer] = [] if rule is None else [Rule(rule, colour=GREY)]
    for label, colour, bold in dict.fromkeys((row.label, row.colour, row.bold) for row in rows):
        own = [at for at, row in enumerate(rows) if row[-3:] == (label, colour, bold)]
        value, lower, upper = np.array([rows[at][1:4] for at in own], float).T
        places = len(rows) - 1 - np.array(own)
        style: dict[str, Any] = {"at": places, "horizontal": True, "colour": colour}
        names = [rows[at].name for at in own]
        layers += [
            Whiskers(lower, upper, width=3 if bold else 2, **style),
            Points(value, size=110 if bold else 48, label=label, names=names, **style),
        ]
    y = Axis(y_label, categories=[row.name for row in reversed(rows)])
    return Figure(title, layers, x=x, y=y, height=max(24 * len(rows) + 120, 200))
