"""Figures drawn by matplotlib, in the explorers' style. Importing this loads matplotlib."""

import io
import textwrap
from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from .axes import Ruler
from .figure import Figure
from .layers import Band, Bars, Cells, Key, Layer, Line, Points, Text, Whiskers, floats
from .palette import Colour, colour_code

# The width of a journal's page, in inches.
WIDTH = 7.0
_PIXELS_AN_INCH = 110
_POINTS_A_PIXEL = 72 / _PIXELS_AN_INCH
_INK, _GRID = "#222222", "#e4e4e4"
_FONT, _SMALL_FONT = 9, 8
_LETTERS_AN_INCH = 14.5


class Sheet(matplotlib.figure.Figure):
    """A figure that a notebook shows once, although pyplot does not hold it."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def sheet(rows: Sequence[Sequence[Figure]], tallest: float = 9.0) -> Sheet:
    """Return a new figure with these rows, at most ``tallest`` inches high if their words allow."""
    heights = np.array([max(each.height for each in row) / _PIXELS_AN_INCH for row in rows]) + 0.4
    figures = [figure for row in rows for figure in row]
    if not any(figure.bare or len(figure.y.categories or ()) > 10 for figure in figures):
        heights *= min(tallest / heights.sum(), 1)
    width = max(WIDTH, *(figure.least_width / _PIXELS_AN_INCH + 0.3 for figure in figures))
    page = Sheet((width, heights.sum()), dpi=150, layout="constrained", facecolor="white")
    grid = page.add_gridspec(len(rows), height_ratios=heights)
    for down, row in enumerate(rows):
        cells = grid[down].subgridspec(1, len(row))
        for across, figure in enumerate(row):
            draw(figure, page.add_subplot(cells[across]))
    return page


def draw(figure: Figure, ax: Axes) -> None:
    x, y = figure.rulers()
    for layer in figure.layers:
        _draw_layer(layer, ax, x, y)
    ax.set_xscale("log" if x.log else "linear")
    ax.set_yscale("log" if y.log else "linear")
    for axis, label, ruler in ((ax.xaxis, figure.x.label, x), (ax.yaxis, figure.y.label, y)):
        axis.set_ticks(ruler.ticks, [_literally(text) for text in ruler.labels])
        axis.set_ticks([], minor=True)
        axis.set_label_text(_literally(label), fontsize=_FONT, color=_INK)
    ax.set(xlim=(x.low, x.high), ylim=(y.low, y.high), axisbelow=True)
    ax.tick_params(labelsize=_SMALL_FONT, colors=_INK, length=3, width=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set(linewidth=0.6, color=_INK)
    if figure.x.kind == "mirrored":
        ax.axvline(0, color=_INK, linewidth=0.6, zorder=2)
    if figure.bare:
        ax.set_axis_off()
    elif not figure.cells:
        ax.grid(axis="x" if figure.y.categories else "y", color=_GRID, linewidth=0.6)
    _add_heading(figure, ax, max(map(len, y.labels), default=0))


def _add_heading(figure: Figure, ax: Axes, tick_letters: int) -> None:
    """Put the title and the legend above the axes, where they cover nothing."""
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    letters = max(int(_LETTERS_AN_INCH * inches) - max(tick_letters - 8, 0), 20)
    keys, legend_rows = figure.legend(), 0
    if keys:
        longest = max(len(key.label) for key in keys) + 5
        on_one_line = sum(len(key.label) + 5 for key in keys) <= 1.15 * letters
        columns = len(keys) if on_one_line else max(int(1.15 * letters // longest), 1)
        legend_rows = -(-len(keys) // columns)
        ax.legend(
            [_swatch(key) for key in keys],
            [_literally(key.label) for key in keys],
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize=_SMALL_FONT,
            borderaxespad=0.1,
            borderpad=0.2,
            labelspacing=0.3,
            columnspacing=1.2,
            handlelength=1.5,
            handletextpad=0.5,
        )
    title = textwrap.fill(_literally(figure.title), int(0.92 * letters))
    style: dict[str, Any] = {"fontsize": _FONT, "fontweight": "bold", "color": _INK}
    ax.set_title(title, loc="left", pad=7 + 11 * legend_rows, **style)


def _swatch(key: Key) -> Any:
    colour = _code(key.colour)
    if key.swatch in ("box", "pale"):
        return Patch(facecolor=colour, alpha=0.35 if key.swatch == "pale" else 1)
    if key.swatch == "dot":
        return Line2D([], [], color=colour, marker="o", markersize=4.5, linestyle="none")
    return Line2D([], [], color=colour, linestyle="--" if key.swatch == "dashed" else "-")


def _code(colour: Colour) -> str:
    return colour_code(colour, _INK)


def _literally(text: str) -> str:
    """Return text in which matplotlib will find no formula."""
    return text.replace("$", r"\$")


def _style(layer: Layer) -> dict[str, Any]:
    # Layers keep their order, whatever kinds they are.
    return {"color": _code(layer.colour), "alpha": layer.opacity, "zorder": 2}


@singledispatch
def _draw_layer(layer: Layer, ax: Axes, x: Ruler, y: Ruler) -> None:
    raise NotImplementedError(type(layer))


@_draw_layer.register
def _(layer: Line | Whiskers, ax: Axes, x: Ruler, y: Ruler) -> None:
    across, up = layer.placed(x, y)
    line = "--" if layer.swatch == "dashed" else "-"
    ax.plot(across.T, up.T, line, linewidth=layer.width * _POINTS_A_PIXEL, **_style(layer))


@_draw_layer.register
def _(layer: Band, ax: Axes, x: Ruler, y: Ruler) -> None:
    across, up = layer.placed(x, y)
    known = ~np.isnan(across + up)
    ax.fill(across[known], up[known], linewidth=0, **_style(layer))


@_draw_layer.register
def _(layer: Points, ax: Axes, x: Ruler, y: Ruler) -> None:
    style = _style(layer)
    if layer.shades is not None:
        style["alpha"] = floats(layer.shades)
    size, marker = 1.2 * layer.size * _POINTS_A_PIXEL**2, "s" if layer.square else "o"
    across, up = layer.placed(x, y)
    inside = np.all((x.low <= across) & (across <= x.high) & (y.low <= up) & (up <= y.high))
    # A dot on an axis would be cut in half.
    ax.scatter(across, up, size, marker=marker, linewidths=0, clip_on=not inside, **style)


@_draw_layer.register
def _(layer: Bars, ax: Axes, x: Ruler, y: Ruler) -> None:
    rows, at = np.atleast_2d(layer.heights), layer.positions(layer.values)
    width = layer.spacing * (1 - layer.gap) / (len(rows) if layer.grouped else 1)
    above, below = np.zeros((2, len(at)))
    bars: Any = ax.barh if layer.horizontal else ax.bar
    for place, (row, colour) in enumerate(zip(rows, layer.row_colours, strict=False)):
        style = _style(layer) | {"color": _code(colour), "linewidth": 0}
        if layer.grouped:
            bars(at + width * (place - (len(rows) - 1) / 2), row, width, **style)
        else:
            bars(at, row, width, np.where(row < 0, below, above), **style)
            above, below = above + row.clip(min=0), below + row.clip(max=0)


@_draw_layer.register
def _(layer: Text, ax: Axes, x: Ruler, y: Ruler) -> None:
    right, down = (pixels * _POINTS_A_PIXEL for pixels in layer.offset)
    page: Any = ax.figure
    style: dict[str, Any] = _style(layer) | {
        "transform": offset_copy(ax.transData, page, right, -down, "points"),
        "ha": {"start": "left", "middle": "center", "end": "right"}[layer.align],
        "va": "center",
        "fontsize": layer.size * _POINTS_A_PIXEL,
    }
    for across, up, text in zip(*layer.placed(x, y), layer.texts, strict=True):
        ax.text(across, up, _literally(text), **style)


@_draw_layer.register
def _(layer: Cells, ax: Axes, x: Ruler, y: Ruler) -> None:
    low, high = layer.colour_limits()
    colours = LinearSegmentedColormap.from_list("", list(layer.ramp))
    mesh = ax.pcolormesh(*layer.points(), floats(layer.values), cmap=colours, vmin=low, vmax=high)
    key = ax.figure.colorbar(mesh, ax=ax, aspect=30)
    key.set_label(_literally(layer.scale.label), fontsize=_FONT)
    key.ax.tick_params(labelsize=_SMALL_FONT)
