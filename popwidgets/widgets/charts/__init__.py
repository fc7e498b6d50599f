"""bqplot charts that take xarray objects and know no method."""

from .axes import Axis
from .chart import Chart, side_by_side
from .heatmap import HeatMap
from .layers import Band, Bars, Layer, Line, Points, Rule, Text, Whiskers
from .palette import GREY, INK, PALETTE

__all__ = [
    "GREY",
    "INK",
    "PALETTE",
    "Axis",
    "Band",
    "Bars",
    "Chart",
    "HeatMap",
    "Layer",
    "Line",
    "Points",
    "Rule",
    "Text",
    "Whiskers",
    "side_by_side",
]
