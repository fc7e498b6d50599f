"""What a chart draws. A layer is a plain description; the chart keeps the bqplot marks.

Values are DataArrays or arrays. ``at`` gives their positions along the other axis, and defaults
to a DataArray's own coordinate, or to 0, 1, 2, ... for categories. With ``horizontal``, values
run along x. A layer with a ``label`` appears in the legend.
"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import bqplot as bq
import numpy as np
import xarray as xr

from ...core.arrays import Floats
from .axes import Ruler
from .palette import INK, Colour, css


@dataclass
class Layer:
    """Subclass this for a new kind of drawing: name its mark, and give its points and traits."""

    mark: ClassVar[type] = bq.Lines
    swatch: ClassVar[str] = "line"

    _: KW_ONLY
    label: str = ""
    colour: Colour = 0
    at: Any = None
    horizontal: bool = False
    opacity: float = 1.0

    def points(self) -> tuple[Floats, Floats]:
        """Return the x and y that the axes must hold."""
        raise NotImplementedError

    def traits(self, x: Ruler, y: Ruler) -> dict[str, Any]:
        """Return the mark's traits. By default it is drawn at `points`."""
        across, up = self.points()
        return {"x": across, "y": up, "colors": [css(self.colour)], "opacities": [self.opacity]}

    def legend(self) -> list[tuple[str, str, str]]:
        """Return each legend entry's label, colour and swatch."""
        return [(self.label, css(self.colour), self.swatch)] if self.label else []

    def _positions(self, values: Any) -> Floats:
        if self.at is not None:
            return floats(self.at)
        if isinstance(values, xr.DataArray) and values.ndim:
            coordinate = values.coords.variables.get(values.dims[-1])
            if coordinate is not None and coordinate.dtype.kind in "iuf":
                return floats(coordinate)
        return np.arange(floats(values).shape[-1], dtype=float)

    def _oriented(self, positions: Floats, values: Floats) -> tuple[Floats, Floats]:
        return (values, positions) if self.horizontal else (positions, values)


def floats(values: Any) -> Floats:
    """Return floats, because bqplot wraps a large int64 round to a negative number."""
    array = np.array(getattr(values, "values", values), dtype=float, ndmin=1)
    return np.where(np.isfinite(array), array, np.nan)


@dataclass
class Line(Layer):
    """A line, or one for each row of two-dimensional values."""

    values: Any
    _: KW_ONLY
    dashed: bool = False
    width: float = 2.0

    def points(self) -> tuple[Floats, Floats]:
        return self._oriented(
            *np.broadcast_arrays(self._positions(self.values), floats(self.values))
        )

    def traits(self, x: Ruler, y: Ruler) -> dict[str, Any]:
        traits = super().traits(x, y)
        rows = len(traits["y"]) if traits["y"].ndim == 2 else 1
        style = "dashed" if self.dashed else "solid"
        return traits | {
            "stroke_width": self.width,
            "line_style": style,
            "opacities": [self.opacity] * rows,
            "labels": [self.label or " "] * rows,
        }

    def legend(self) -> list[tuple[str, str, str]]:
        swatch = "dashed" if self.dashed else "line"
        return [(label, colour, swatch) for label, colour, _ in super().legend()]


@dataclass
class Rule(Line):
    """A reference line across the whole chart: upright at an x, or ``horizontal`` at a y."""

    _: KW_ONLY
    colour: Colour = INK
    dashed: bool = True
    width: float = 1.5

    def points(self) -> tuple[Floats, Floats]:
        return self._oriented(floats(self.values).repeat(2), np.full(2, np.nan))

    def traits(self, x: Ruler, y: Ruler) -> dict[str, Any]:
        name, ruler = ("x", x) if self.horizontal else ("y", y)
        return super().traits(x, y) | {name: np.array([ruler.low, ruler.high])}


@dataclass
class Band(Layer):
    """The area between two curves."""

    swatch = "box"

    lower: Any
    upper: Any
    _: KW_ONLY
    opacity: float = 0.25

    def points(self) -> tuple[Floats, Floats]:
        at, lower, upper = np.broadcast_arrays(
            self._positions(self.upper), floats(self.lower), floats(self.upper)
        )
        return self._oriented(np.append(at, at[::-1]), np.append(lower, upper[::-1]))

    def traits(self, x: Ruler, y: Ruler) -> dict[str, Any]:
        return super().traits(x, y) | {
            "close_path": True,
            "fill": "inside",
            "fill_colors": [css(self.colour)],
            "fill_opacities": [self.opacity],
            "opacities": [1.0],
            "stroke_width": 0.0,
            "labels": [self.label or " "],
        }

    def legend(self) -> list[tuple[str, str, str]]:
        swatch = "pale" if self.opacity < 0.5 else "box"
        return [(label, colour, swatch) for label, colour, _ in super().legend()]


@dataclass
class Whiskers(Layer):
    """An interval at each position."""

    lower: Any
    upper: Any
    _: KW_ONLY
    width: float = 2.0

    def points(self) -> tuple[Floats, Floats]:
        lower, upper = floats(self.lower), floats(self.upper)
        # One path, broken by NaN, repaints faster than a path for each interval.
        ends = np.column_stack([lower, upper, np.full(len(lower), np.nan)]).ravel()
        at = self._positions(self.upper).repeat(3)
        return self._oriented(np.where(np.isnan(ends), np.nan, at), ends)

    def traits(self, x: Ruler, y: Ruler) -> dict[str, Any]:
        return super().traits(x, y) | {"stroke_width": self.width, "labels": [self.label or " "]}


@dataclass
class Points(Layer):
    """Dots. ``names`` appear in their tooltips.

    ``on_click`` gets a dot's index. With ``on_drag``, dots can be dragged along the values' axis,
    and it gets the index and the new value.
    """

    mark = bq.Scatter
    swatch = "dot"

    values: Any
    _: KW_ONLY
    size: int = 48
    names: Sequence[str] | None = None
    on_click: Callable[[int], None] | None = None
    on_drag: Callable[[int, float], None] | None = None

    def points(self) -> tuple[Floats, Floats]:
        return self._oriented(self._positions(self.values), floats(self.values))

    def traits(self, x: Ruler, y: Ruler) -> dict[str, Any]:
        traits = super().traits(x, y)
        # bqplot would draw a dot without a value in the chart's corner.
        hidden = np.isnan(traits["x"] + traits["y"])
        if hidden.any():
            traits["opacities"] = np.where(hidden, 0, self.opacity).tolist()
            traits["x"], traits["y"] = (
                np.where(hidden, r.low, traits[n]) for n, r in (("x", x), ("y", y))
            )
        return traits | {
            "default_size": self.size,
            "display_names": False,
            "names": None if self.names is None else np.array(self.names, str),
            "enable_move": self.on_drag is not None,
            "restrict_x": self.horizontal,
            "restrict_y": not self.horizontal,
        }


@dataclass
class Bars(Layer):
    """Bars at evenly spaced positions.

    The rows of two-dimensional values are stacked, or ``grouped``, with their own ``labels`` and
    ``colours``.
    """

    mark = bq.Bars
    swatch = "box"

    values: Any
    _: KW_ONLY
    labels: Sequence[str] = ()
    colours: Sequence[Colour] = ()
    grouped: bool = False
    gap: float = 0.2

    def points(self) -> tuple[Floats, Floats]:
        rows = np.atleast_2d(np.nan_to_num(floats(self.values)))
        if not self.grouped:
            rows = np.array([rows.clip(min=0).sum(axis=0), rows.clip(max=0).sum(axis=0)])
        return self._oriented(self._positions(self.values), np.append(rows, 0))

    def traits(self, x: Ruler, y: Ruler) -> dict[str, Any]:
        values = np.nan_to_num(floats(self.values))
        return {
            "x": self._positions(self.values),
            "y": values,
            "colors": self._colours(),
            "opacities": [self.opacity] * max(values.shape),
            "padding": self.gap,
            "orientation": "horizontal" if self.horizontal else "vertical",
            "stroke": "transparent",
            "type": "grouped" if self.grouped else "stacked",
            "color_mode": "element" if values.ndim == 2 else "group",
        }

    def legend(self) -> list[tuple[str, str, str]]:
        entries = zip(self.labels or [self.label], self._colours(), strict=False)
        return [(label, colour, self.swatch) for label, colour in entries if label]

    def _colours(self) -> list[str]:
        rows = len(self.values) if np.ndim(self.values) == 2 else 0
        return [css(colour) for colour in self.colours or range(rows) or [self.colour]]


@dataclass
class Text(Layer):
    """Words at points, moved by ``offset`` pixels to the right and down."""

    mark = bq.Label

    values: Any
    texts: Sequence[str]
    _: KW_ONLY
    colour: Colour = INK
    align: str = "middle"
    offset: tuple[int, int] = (0, 0)
    size: int = 11

    def points(self) -> tuple[Floats, Floats]:
        return self._oriented(self._positions(self.values), floats(self.values))

    def traits(self, x: Ruler, y: Ruler) -> dict[str, Any]:
        return super().traits(x, y) | {
            "text": np.array(self.texts, str),
            "align": self.align,
            "default_size": self.size,
            "x_offset": self.offset[0],
            "y_offset": self.offset[1],
            "font_weight": "normal",
        }
