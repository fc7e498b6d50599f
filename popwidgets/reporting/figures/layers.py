"""What a figure holds. A layer is a plain description, which each back end knows how to draw.

Values are DataArrays or arrays. ``at`` gives their positions along the other axis, and defaults
to a DataArray's own coordinate, or to 0, 1, 2, ... for categories. With ``horizontal``, values
run along x. A layer with a ``label`` appears in the legend.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
import xarray as xr

from ...core.arrays import Floats
from .axes import Axis, Ruler
from .palette import DIVERGING, INK, SEQUENTIAL, Colour

Swatch = Literal["line", "dashed", "box", "pale", "dot"]


class Key(NamedTuple):
    """An entry of a legend."""

    label: str
    colour: Colour
    swatch: Swatch


@dataclass
class Layer:
    reaches_edge: ClassVar[bool] = False
    """Whether a value that no axis can hold, such as infinity, is drawn at the axis's end."""

    _: KW_ONLY
    label: str = ""
    colour: Colour = 0
    at: Any = None
    horizontal: bool = False
    opacity: float = 1.0

    @property
    def swatch(self) -> Swatch:
        return "line"

    def points(self) -> tuple[Floats, Floats]:
        """Return the x and y that the axes must hold."""
        raise NotImplementedError

    def placed(self, x: Ruler, y: Ruler) -> tuple[Floats, Floats]:
        """Return the x and y to draw between these axes. NaN is a gap."""

        def place(values: Floats, ruler: Ruler) -> Floats:
            low, high = (ruler.low, ruler.high) if self.reaches_edge else (np.nan, np.nan)
            below = values <= (0 if ruler.log else -np.inf)
            return np.where(below, low, np.where(values == np.inf, high, values))

        across, up = self.points()
        return place(across, x), place(up, y)

    def legend(self) -> list[Key]:
        return [Key(self.label, self.colour, self.swatch)] if self.label else []

    def positions(self, values: Any) -> Floats:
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
    return np.array(getattr(values, "values", values), dtype=float, ndmin=1)


@dataclass
class Line(Layer):
    """A line, or one for each row of two-dimensional values."""

    values: Any
    _: KW_ONLY
    dashed: bool = False
    width: float = 2.0

    @property
    def swatch(self) -> Swatch:
        return "dashed" if self.dashed else "line"

    def points(self) -> tuple[Floats, Floats]:
        at, values = np.broadcast_arrays(self.positions(self.values), floats(self.values))
        return self._oriented(at, values)


@dataclass
class Rule(Line):
    """A reference line across the whole figure: upright at an x, or ``horizontal`` at a y."""

    reaches_edge = True

    _: KW_ONLY
    colour: Colour = INK
    dashed: bool = True
    width: float = 1.5

    def points(self) -> tuple[Floats, Floats]:
        return self._oriented(floats(self.values).repeat(2), np.array([-np.inf, np.inf]))


@dataclass
class Band(Layer):
    """The area between two curves."""

    reaches_edge = True

    lower: Any
    upper: Any
    _: KW_ONLY
    opacity: float = 0.25

    @property
    def swatch(self) -> Swatch:
        return "pale" if self.opacity < 0.5 else "box"

    def points(self) -> tuple[Floats, Floats]:
        at, lower, upper = np.broadcast_arrays(
            self.positions(self.upper), floats(self.lower), floats(self.upper)
        )
        return self._oriented(np.append(at, at[::-1]), np.append(lower, upper[::-1]))


@dataclass
class Whiskers(Layer):
    """An interval at each position."""

    reaches_edge = True

    lower: Any
    upper: Any
    _: KW_ONLY
    width: float = 2.0

    def points(self) -> tuple[Floats, Floats]:
        lower, upper = floats(self.lower), floats(self.upper)
        # One path, broken by NaN, repaints faster than a path for each interval.
        ends = np.column_stack([lower, upper, np.full(len(lower), np.nan)]).ravel()
        at = self.positions(self.upper).repeat(3)
        return self._oriented(np.where(np.isnan(ends), np.nan, at), ends)


@dataclass
class Points(Layer):
    """Dots, or ``square`` ones, each as bold as its entry in ``shades`` if that is given.

    ``names`` appear in their tooltips. An explorer's view hears of a click on a dot by its entry
    in ``handles``, and likewise of a ``draggable`` dot's new value.
    """

    values: Any
    _: KW_ONLY
    size: int = 48
    square: bool = False
    shades: Any = None
    names: Sequence[str] | None = None
    handles: Sequence[Any] | None = None
    draggable: bool = False

    @property
    def swatch(self) -> Swatch:
        return "box" if self.square else "dot"

    def points(self) -> tuple[Floats, Floats]:
        return self._oriented(self.positions(self.values), floats(self.values))


@dataclass
class Bars(Layer):
    """Bars at evenly spaced positions.

    The rows of two-dimensional values are stacked, or ``grouped``, with their own ``labels`` and
    ``colours``.
    """

    values: Any
    _: KW_ONLY
    labels: Sequence[str] = ()
    colours: Sequence[Colour] = ()
    grouped: bool = False
    gap: float = 0.2

    @property
    def heights(self) -> Floats:
        return np.nan_to_num(floats(self.values), posinf=0, neginf=0)

    @property
    def row_colours(self) -> Sequence[Colour]:
        rows = len(self.values) if np.ndim(self.values) == 2 else 0
        return self.colours or range(rows) or [self.colour]

    @property
    def spacing(self) -> float:
        at = np.unique(self.positions(self.values))
        return float(np.diff(at).min()) if len(at) > 1 else 1.0

    def points(self) -> tuple[Floats, Floats]:
        rows, at = np.atleast_2d(self.heights), self.positions(self.values)
        if not self.grouped:
            rows = np.array([rows.clip(min=0).sum(axis=0), rows.clip(max=0).sum(axis=0)])
        half = self.spacing * (1 - self.gap) / 2
        return self._oriented(np.append(at - half, at + half), np.append(rows, 0))

    def legend(self) -> list[Key]:
        entries = zip(self.labels or [self.label], self.row_colours, strict=False)
        return [Key(label, colour, "box") for label, colour in entries if label]


@dataclass
class Text(Layer):
    """Words at points, moved by ``offset`` pixels to the right and down."""

    values: Any
    texts: Sequence[str]
    _: KW_ONLY
    colour: Colour = INK
    align: Literal["start", "middle", "end"] = "middle"
    offset: tuple[int, int] = (0, 0)
    size: int = 11

    def points(self) -> tuple[Floats, Floats]:
        return self._oriented(self.positions(self.values), floats(self.values))


@dataclass
class Cells(Layer):
    """A matrix as coloured cells, its rows up the y axis. It is its figure's only layer.

    ``x`` and ``y`` are the cells' evenly spaced middles. ``scale`` has the colours' label and
    limits, and ``diverging`` colours centre on 0.
    """

    values: Any
    _: KW_ONLY
    x: Any
    y: Any
    scale: Axis
    diverging: bool = False

    @property
    def ramp(self) -> Sequence[str]:
        return DIVERGING if self.diverging else SEQUENTIAL

    def points(self) -> tuple[Floats, Floats]:
        """Return the cells' edges."""

        def edges(at: Floats) -> Floats:
            half = (at[1] - at[0]) / 2 if len(at) > 1 else 0.5
            return np.append(at - half, at[-1] + half)

        return edges(floats(self.x)), edges(floats(self.y))

    def colour_limits(self) -> tuple[float, float]:
        known = floats(self.values)
        known = np.append(known[np.isfinite(known)], [0.0] * self.scale.zero)
        low, high = (known.min(), known.max()) if known.size else (0.0, 1.0)
        if self.diverging:
            low, high = -max(-low, high), max(-low, high)
        fixed_low, fixed_high = self.scale.limits
        low = float(low if fixed_low is None else fixed_low)
        high = float(high if fixed_high is None else fixed_high)
        return low, high if high > low else low + 1
