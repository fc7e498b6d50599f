"""A figure as plain data: axes and layers. `drawing` shows one with matplotlib."""

from .axes import Axis
from .figure import Figure, Panel
from .forest import Estimate, forest
from .layers import Band, Bars, Cells, Layer, Line, Points, Rule, Text, Whiskers
from .palette import GREY, INK, PALETTE, SEX_COLOURS
from .tree import Node, tree

__all__ = [
    "GREY",
    "INK",
    "PALETTE",
    "SEX_COLOURS",
    "Axis",
    "Band",
    "Bars",
    "Cells",
    "Estimate",
    "Figure",
    "Layer",
    "Line",
    "Node",
    "Panel",
    "Points",
    "Rule",
    "Text",
    "Whiskers",
    "forest",
    "tree",
]
