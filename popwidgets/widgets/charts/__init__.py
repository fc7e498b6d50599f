"""bqplot charts that take xarray objects and know no method."""

from .axes import Axis
from .chart import Chart, side_by_side
from .heatmap import HeatMap
from .layers import Band, Bars, Layer, Line, Points, Rule, Text, Whiskers
from .palette import GREY, INK, PALETTE, SEX_COLOURS
from .tree import Node, TreeChart

__all__ = [
    "GREY",
    "INK",
    "PALETTE",
    "SEX_COLOURS",
    "Axis",
    "Band",
    "Bars",
    "Chart",
    "HeatMap",
    "Layer",
    "Line",
    "Node",
    "Points",
    "Rule",
    "Text",
    "TreeChart",
    "Whiskers",
    "side_by_side",
]
