"""A titled figure whose marks are updated in place."""

from html import escape
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from .axes import Axis, Ruler, fit
from .layers import Bars, Layer, Points

_CHARACTER_WIDTH = 6.6


class Chart(widgets.VBox):
    """Draws layers between two axes: ``chart.draw(Line(...), x=Axis(...), y=Axis(...))``.

    ``log`` names the logarithmic axes, as "x", "y" or "xy". ``bare`` hides the axes.
    """

    def __init__(self, title: str, *, height: int = 340, log: str = "", bare: bool = False) -> None:
        self.title = title
        self._bare = bare
        self._scales = {n: bq.LogScale() if n in log else bq.LinearScale() for n in "xy"}
        self._axes = {
            "x": bq.Axis(scale=self._scales["x"], grid_lines="none", label_offset="36px"),
            "y": bq.Axis(scale=self._scales["y"], side="left"),
        }
        self._marks: dict[tuple[type, bool, int], Any] = {}
        self._layers: dict[Any, Layer] = {}
        # bqplot's own legend runs off the figure, and its title turns orange in the dark theme.
        self._heading = widgets.HTML()
        self.figure = bq.Figure(
            axes=[] if bare else list(self._axes.values()),
            padding_x=0,
            padding_y=0,
            layout={"width": "auto", "height": f"{height}px"},
        )
        super().__init__([self._heading, self.figure], _dom_classes=["pw-chart"])

    def draw(self, *layers: Layer, x: Axis, y: Axis) -> None:
        """Show these layers, the first at the back. Only what has changed is sent."""
        points = [layer.points() for layer in layers]
        rulers = {
            name: fit(axis, np.concatenate([np.zeros(0), *(p[at].ravel() for p in points)]))
            for at, (name, axis) in enumerate((("x", x), ("y", y)))
        }
        self._show_axes({"x": x, "y": y}, rulers)
        self._layers = {}
        for layer in layers:
            traits = layer.traits(rulers["x"], rulers["y"])
            for name, scale in self._scales.items():
                if isinstance(scale, bq.LogScale):  # One zero would blank the whole mark.
                    traits[name] = np.where(traits[name] > 0, traits[name], np.nan)
            mark = self._mark_for(layer, traits)
            update(mark, **traits)
            update(mark.tooltip, **_tooltip(layer, x, y))
            self._layers[mark] = layer
        update(self.figure, marks=list(self._layers))
        entries = dict.fromkeys(entry for layer in layers for entry in layer.legend())
        self._show_heading("".join(_legend_entry(*entry) for entry in entries))

    def parts(self) -> list[widgets.Widget]:
        """Return the widgets to close with this one, some of which are not on show."""
        return [*self._marks.values(), *self._axes.values()]

    def _show_heading(self, legend: str) -> None:
        self._heading.value = (
            f'<div class="pw-chart-title">{escape(self.title)}</div>'
            f'<div class="pw-legend">{legend}</div>'
        )

    def _show_axes(self, axes: dict[str, Axis], rulers: dict[str, Ruler]) -> None:
        left = round(_CHARACTER_WIDTH * max([3, *map(len, rulers["y"].labels)])) + 20
        for name, ruler in rulers.items():
            update(self._scales[name], min=ruler.low, max=ruler.high)
            update(
                self._axes[name],
                label=axes[name].label,
                tick_values=np.array(ruler.ticks),
                tick_labels=ruler.tick_labels,
            )
        update(self._axes["y"], label_offset=f"{left}px")
        margins = (8, 8, 8, 8) if self._bare else (10, 44, left + 18, 22)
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
            mark = self._marks[key] = layer.mark(scales=scales, tooltip=bq.Tooltip(), **traits)
            if isinstance(layer, Points):
                mark.on_element_click(self._clicked)
                mark.on_drag_end(self._dragged)
        return self._marks[key]

    def _clicked(self, mark: Any, event: dict[str, Any]) -> None:
        layer = self._layers.get(mark)
        if isinstance(layer, Points) and layer.on_click:
            layer.on_click(event["data"]["index"])

    def _dragged(self, mark: Any, event: dict[str, Any]) -> None:
        layer = self._layers.get(mark)
        if isinstance(layer, Points) and layer.on_drag:
            layer.on_drag(event["index"], event["point"]["x" if layer.horizontal else "y"])


def side_by_side(*charts: widgets.Widget) -> widgets.Box:
    """Return charts in a row, which wraps where the page is too narrow."""
    return widgets.Box(charts, _dom_classes=["pw-row"])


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


def _legend_entry(label: str, colour: str, swatch: str) -> str:
    return f'<span><i class="pw-{swatch}" style="color:{colour}"></i>{escape(label)}</span>'
