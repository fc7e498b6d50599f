"""A tree that grows from left to right, with one line of the page for each leaf."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ..text import shortened
from .axes import Axis
from .figure import Figure
from .layers import Layer, Line, Points, Text
from .palette import GREY, INK, Colour

_ROW_PIXELS = 34
_LETTER_PIXELS = 7.2
_LONGEST_NAME = 24


class Node(NamedTuple):
    """``name`` and ``caption`` stand above and below the branch; ``note`` is right of a leaf.

    ``parent`` is a position among the nodes. ``kind`` is a key of the figure's legend.
    """

    name: str
    parent: int
    kind: str
    caption: str = ""
    note: str = ""
    tooltip: str = ""
    bold: bool = False
    handle: str = ""
    """What a click on it gives, if not its name."""


def tree(
    title: str, nodes: Sequence[Node], kinds: Mapping[str, Colour], chosen: int | None = None
) -> Figure:
    """Return nodes given in depth-first order, with a ring round the ``chosen`` one."""
    depths, rows, leaves = _place(nodes)
    names = [shortened(node.name, _LONGEST_NAME) for node in nodes]
    captions, notes = [node.caption for node in nodes], [nodes[at].note for at in leaves]
    # Each column is as wide as its longest label. The chart stretches, but never shrinks.
    letters = np.full(depths.max() + 1, 1.0)
    np.maximum.at(letters, depths, [len(name) for name in names])
    np.maximum.at(letters, depths, [0.85 * len(caption) for caption in captions])
    across = np.cumsum(_LETTER_PIXELS * letters + 18)[depths]
    width = max(across[leaves] + [0.75 * _LETTER_PIXELS * len(note) + 12 for note in notes])
    layers: list[Layer] = []
    for bold, style in ((False, (GREY, 1.0)), (True, (0, 2.5))):
        ends = [at for at, node in enumerate(nodes) if at and node.bold == bold]
        starts = [nodes[at].parent for at in ends]
        gaps = np.full(len(ends), np.nan)
        x = np.column_stack([across[starts], across[starts], across[ends], gaps]).ravel()
        y = np.column_stack([rows[starts], rows[ends], rows[ends], gaps]).ravel()
        layers.append(Line(y, at=x, colour=style[0], width=style[1]))
    layers += [
        Text(rows, names, at=across, align="end", offset=(-9, -8), size=12),
        Text(rows, captions, at=across, align="end", offset=(-9, 8), size=10),
        Text(rows[leaves], notes, at=across[leaves], align="start", offset=(12, 0)),
    ]
    if chosen is not None:
        layers.append(Points(rows[chosen], at=across[chosen], size=280, colour=INK, opacity=0.3))
    for kind, colour in kinds.items():
        if own := [at for at, node in enumerate(nodes) if node.kind == kind]:
            layers.append(
                Points(
                    rows[own],
                    at=across[own],
                    size=100,
                    colour=colour,
                    label=kind,
                    names=[nodes[at].tooltip or nodes[at].name for at in own],
                    handles=[nodes[at].handle or nodes[at].name for at in own],
                )
            )
    return Figure(
        title,
        layers,
        x=Axis("", limits=(0, width)),
        y=Axis("", limits=(0.5 - len(leaves), 0.5)),
        height=max(len(leaves) * _ROW_PIXELS, 150) + 16,
        least_width=round(width) + 16,
        bare=True,
    )


def _place(nodes: Sequence[Node]) -> tuple[Ints, Floats, list[int]]:
    """Return each node's depth and row, and the leaves. A parent is midway along its children."""
    depths, rows = np.zeros(len(nodes), np.int64), np.zeros(len(nodes))
    children: list[list[int]] = [[] for _ in nodes]
    for at, node in enumerate(nodes[1:], 1):
        depths[at] = depths[node.parent] + 1
        children[node.parent].append(at)
    leaves = [at for at, below in enumerate(children) if not below]
    rows[leaves] = -np.arange(len(leaves))
    for at in reversed(range(len(nodes))):
        if children[at]:
            rows[at] = (rows[children[at][0]] + rows[children[at][-1]]) / 2
    return depths, rows, leaves
