"""A titled figure whose marks are updated in place."""

from collections.abc import Callable
from html import escape
from typing import Any, NamedTuple

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ...reporting.figures import Axis, Bars, Figure, Layer, Points
from ...reporting.figures.axes import Ruler
from ...reporting.figures.layers import Key
from .marks import css, mark_class, traits_of

_CHARACTER_WIDTH = 6.6


class Listeners(NamedTuple):
    """Who hears the handle of a dot that is clicked, or dragged to a value."""

    clicked: Callable[[Any], None]
    dragged: Callable[[Any, float], None]


def build_of(figure: Figure) -> tuple[bool, ...]:
    """Return what a chart cannot change. It can show any figure of the same build."""
    return figure.x.kind == "log", figure.y.kind == "log", figure.bare, bool(figure.cells)


class Chart(widgets.VBox):
    """Shows figures that are built ``like`` this one. ``shown`` is the latest."""

    def __init__(self, like: Figure, listeners: Listeners) -> None:
        self.shown, self._listeners = like, listeners
        self._scales = {
            name: bq.LogScale() if axis.kind == "log" else bq.LinearScale()
            for name, axis in (("x", like.x), ("y", like.y))
        }
        self._axes = {
            "x": bq.Axis(scale=self._scales["x"], grid_lines="none", label_offset="36px"),
            "y": bq.Axis(scale=self._scales["y"], side="left"),
        }
        self._marks: dict[tuple[type, bool, int], Any] = {}
        self._layers: dict[Any, Layer] = {}
        # bqplot's own legend runs off the figure, and its title turns orange in the dark theme.
        self._heading = widgets.HTML()
        self.figure = bq.Figure(
            axes=[] if like.bare else list(self._axes.values()),
            padding_x=0,
            padding_y=0,
            layout={"width": "auto", "height": f"{like.height}px"},
        )
        super().__init__([self._heading, self.figure], _dom_classes=["pw-chart"])

    def show(self, figure: Figure) -> None:
        """Draw a figure. Only what has changed is sent."""
        self.shown, (x, y) = figure, figure.rulers()
        self._show_axes({"x": x, "y": y})
        update(self.figure.layout, height=f"{figure.height}px")
        update(self.layout, min_width=f"{figure.least_width}px" if figure.least_width else None)
        self._heading.value = (
            f'<div class="pw-chart-title">{escape(figure.title)}</div>'
            f'<div class="pw-legend">{self._draw_layers(x, y)}</div>'
        )

    def parts(self) -> list[widgets.Widget]:
        """Return the widgets to close with this one, some of which are not on show."""
        return [*self._marks.values(), *self._axes.values()]

    def _draw_layers(self, x: Ruler, y: Ruler) -> str:
        """Update the marks, and return the legend's HTML."""
        self._layers = {}
        for layer in self.shown.layers:
            traits = traits_of(layer, x, y)
            mark = self._mark_for(layer, traits)
            update(mark, **traits)
            update(mark.tooltip, **_tooltip(layer, self.shown.x, self.shown.y))
            self._layers[mark] = layer
        update(self.figure, marks=list(self._layers))
        return "".join(map(_legend_entry, self.shown.legend()))

    def _show_axes(self, rulers: dict[str, Ruler]) -> None:
        left = round(_CHARACTER_WIDTH * max([3, *map(len, rulers["y"].labels)])) + 20
        for name, ruler in rulers.items():
            update(self._scales[name], min=ruler.low, max=ruler.high)
            update(
                self._axes[name],
                label=getattr(self.shown, name).label,
                tick_values=np.array(ruler.ticks),
                tick_labels=dict(zip(map(_javascript, ruler.ticks), ruler.labels, strict=True)),
            )
        update(self._axes["y"], label_offset=f"{left}px")
        margins = (8, 8, 8, 8) if self.shown.bare else (10, 44, left + 18, 22)
        update(
            self.figure,
            fig_margin=dict(zip(("top", "bottom", "left", "right"), margins, strict=True)),
        )

    def _mark_for(self, layer: Layer, traits: dict[str, Any]) -> Any:
        kind = (type(layer), layer.horizontal)
        key = (*kind, sum((type(o), o.horizontal) == kind for o in self._layers.values()))
        if key not in self._marks:
            scales = self._scales
            if isinstance(layer, Bars) and layer.horizontal:
                scales = {"x": scales["y"], "y": scales["x"]}
            mark = mark_class(layer)(scales=scales, tooltip=bq.Tooltip(), **traits)
            if isinstance(layer, Points):
                mark.on_element_click(self._clicked)
                mark.on_drag_end(self._dragged)
            self._marks[key] = mark
        return self._marks[key]

    def _clicked(self, mark: Any, event: dict[str, Any]) -> None:
        layer = self._layers.get(mark)
        if isinstance(layer, Points) and layer.handles is not None:
            self._listeners.clicked(layer.handles[event["data"]["index"]])

    def _dragged(self, mark: Any, event: dict[str, Any]) -> None:
        layer = self._layers.get(mark)
        if isinstance(layer, Points) and layer.handles is not None:
            value = event["point"]["x" if layer.horizontal else "y"]
            self._listeners.dragged(layer.handles[event["index"]], value)


def update(widget: widgets.Widget, **traits: Any) -> None:
    """Send the traits that differ in one message, so that the browser repaints once."""
    changed = {name: new for name, new in traits.items() if not _same(getattr(widget, name), new)}
    if changed:
        with widget.hold_sync():
            for name, value in changed.items():
                setattr(widget, name, value)


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, np.ndarray) or isinstance(new, np.ndarray):
        old, new = np.asarray(old), np.asarray(new)
        return np.array_equal(old, new, equal_nan=old.dtype.kind == new.dtype.kind == "f")
    return bool(old == new)


def _tooltip(layer: Layer, x: Axis, y: Axis) -> dict[str, Any]:
    if not isinstance(layer, Points | Bars):
        return {"fields": ["name"], "show_labels": False}
    if isinstance(layer, Bars) and layer.horizontal:
        x, y = y, x
    rows = [
        (field, axis.label, "d" if axis.kind == "year" else ",.5~r")
        for field, axis in (("x", x), ("y", y))
        if axis.categories is None and axis.label
    ]
    if isinstance(layer, Points) and layer.names is not None:
        rows.insert(0, ("name", "", ""))
    names = ("fields", "labels", "formats")
    return {name: [row[at] for row in rows] for at, name in enumerate(names)}


def _legend_entry(key: Key) -> str:
    swatch = f'<i class="pw-{key.swatch}" style="color:{css(key.colour)}"></i>'
    return f"<span>{swatch}{escape(key.label)}</span>"


def _javascript(number: float) -> str:
    """Return a tick as JavaScript spells it, which is how bqplot finds its label."""
    if number == 0 or 1e-6 <= abs(number) < 1e21:
        return np.format_float_positional(number + 0.0, trim="-")
    return np.format_float_scientific(number, trim="-", exp_digits=1)
