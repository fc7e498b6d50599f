"""The bqplot mark that draws each kind of layer, and that mark's traits."""

from functools import singledispatch
from typing import Any

import bqplot as bq
import numpy as np

from ...reporting.figures import Band, Bars, Layer, Line, Points, Text, Whiskers
from ...reporting.figures.axes import Ruler
from ...reporting.figures.layers import floats
from ...reporting.figures.palette import Colour, colour_code

_MARKS: dict[type, type] = {Points: bq.Scatter, Bars: bq.Bars, Text: bq.Label}


def css(colour: Colour) -> str:
    return colour_code(colour, "var(--jp-ui-font-color1, #222)")


def mark_class(layer: Layer) -> type:
    return _MARKS.get(type(layer), bq.Lines)


@singledispatch
def traits_of(layer: Layer, x: Ruler, y: Ruler) -> dict[str, Any]:
    raise NotImplementedError(type(layer))


def _placed(layer: Layer, x: Ruler, y: Ruler) -> dict[str, Any]:
    across, up = layer.placed(x, y)
    return {"x": across, "y": up, "colors": [css(layer.colour)], "opacities": [layer.opacity]}


@traits_of.register
def _(layer: Line | Whiskers, x: Ruler, y: Ruler) -> dict[str, Any]:
    traits = _placed(layer, x, y)
    rows = len(traits["y"]) if traits["y"].ndim == 2 else 1
    return traits | {
        "stroke_width": layer.width,
        "line_style": "dashed" if layer.swatch == "dashed" else "solid",
        "opacities": [layer.opacity] * rows,
        "labels": [layer.label or " "] * rows,
    }


@traits_of.register
def _(layer: Band, x: Ruler, y: Ruler) -> dict[str, Any]:
    return _placed(layer, x, y) | {
        "close_path": True,
        "fill": "inside",
        "fill_colors": [css(layer.colour)],
        "fill_opacities": [layer.opacity],
        "opacities": [1.0],
        "stroke_width": 0.0,
        "labels": [layer.label or " "],
    }


@traits_of.register
def _(layer: Points, x: Ruler, y: Ruler) -> dict[str, Any]:
    traits = _placed(layer, x, y)
    shades = layer.opacity if layer.shades is None else floats(layer.shades)
    # bqplot would draw a dot without a value in the chart's corner.
    hidden = np.isnan(traits["x"] + traits["y"])
    if hidden.any() or layer.shades is not None:
        traits["opacities"] = np.where(hidden, 0, shades).tolist()
        traits["x"] = np.where(hidden, x.low, traits["x"])
        traits["y"] = np.where(hidden, y.low, traits["y"])
    return traits | {
        "default_size": layer.size,
        "marker": "square" if layer.square else "circle",
        "display_names": False,
        "names": None if layer.names is None else np.array(layer.names, str),
        "enable_move": layer.draggable,
        "restrict_x": layer.horizontal,
        "restrict_y": not layer.horizontal,
    }


@traits_of.register
def _(layer: Bars, x: Ruler, y: Ruler) -> dict[str, Any]:
    heights = layer.heights
    return {
        "x": layer.positions(layer.values),
        "y": heights,
        "colors": [css(colour) for colour in layer.row_colours],
        "opacities": [layer.opacity] * max(heights.shape),
        "padding": layer.gap,
        "orientation": "horizontal" if layer.horizontal else "vertical",
        "stroke": "transparent",
        "type": "grouped" if layer.grouped else "stacked",
        "color_mode": "element" if heights.ndim == 2 else "group",
    }


@traits_of.register
def _(layer: Text, x: Ruler, y: Ruler) -> dict[str, Any]:
    return _placed(layer, x, y) | {
        "text": np.array(layer.texts, str),
        "align": layer.align,
        "default_size": layer.size,
        "x_offset": layer.offset[0],
        "y_offset": layer.offset[1],
        "font_weight": "normal",
    }
