"""A matrix as coloured cells."""

from html import escape
from typing import Any

import bqplot as bq
import numpy as np

from ..text import number
from .axes import Axis, fit
from .chart import Chart, update
from .layers import floats
from .palette import DIVERGING, SEQUENTIAL


class HeatMap(Chart):
    """Draws a two-dimensional DataArray, its rows up the y axis. ``diverging`` centres on 0."""

    def __init__(self, title: str, *, height: int = 340, diverging: bool = False) -> None:
        super().__init__(title, height=height)
        self._diverging = diverging
        self._colours = bq.ColorScale(colors=list(DIVERGING if diverging else SEQUENTIAL))
        self._axes["y"].grid_lines = "none"
        self._tooltip = bq.Tooltip(fields=["color"], formats=[",.4~r"])

    def draw_cells(self, values: Any, *, x: Axis, y: Axis, colour: Axis) -> None:
        """Show the cells at their evenly spaced coordinates, or at an axis's categories."""
        cells = floats(values)
        edges, rulers = {}, {}
        for name, axis, dim in (("y", y, 0), ("x", x, 1)):
            at = np.arange(cells.shape[dim], dtype=float)
            if axis.categories is None:
                at = floats(values[values.dims[dim]])
            half = (at[1] - at[0]) / 2 if len(at) > 1 else 0.5
            edges[name] = np.append(at - half, at[-1] + half)
            limits = edges[name].min(), edges[name].max()
            fitted = Axis(axis.label, axis.kind, False, limits, axis.categories, axis.ticks)
            rulers[name] = fit(fitted, at)
        self._show_axes({"x": x, "y": y}, rulers)
        key = fit(Axis("", limits=self._range(cells, colour), ticks=2), np.zeros(0))
        update(self._colours, min=key.low, max=key.high)
        update(self._tooltip, labels=[colour.label])
        traits = {"color": cells, "row": edges["y"], "column": edges["x"]}
        marks = self.figure.marks
        # bqplot's heat map cannot change its shape.
        if not marks or marks[0].color.shape != cells.shape:
            scales = {"row": self._scales["y"], "column": self._scales["x"], "color": self._colours}
            self.figure.marks = [
                bq.GridHeatMap(
                    scales=scales,
                    tooltip=self._tooltip,
                    stroke=None,
                    null_color="transparent",
                    **traits,
                )
            ]
            for mark in marks:
                mark.close()
        update(self.figure.marks[0], **traits)
        self._show_key(colour.label, key.low, key.high, self._colours.colors)

    def _range(self, cells: np.ndarray, colour: Axis) -> tuple[float, float]:
        known = cells[~np.isnan(cells)]
        low, high = known.min(initial=0 if colour.zero else np.inf), known.max(initial=-np.inf)
        if not known.size:
            low, high = 0.0, 1.0
        if self._diverging:
            low, high = -max(-low, high), max(-low, high)
        fixed_low, fixed_high = colour.limits
        return low if fixed_low is None else fixed_low, high if fixed_high is None else fixed_high

    def _show_key(self, label: str, low: float, high: float, colours: list[str]) -> None:
        ramp = ", ".join(colours)
        self._show_heading(
            f"<span>{escape(label)}: {number(low)}</span>"
            f'<span><i class="pw-ramp" data-colours="{ramp}" '
            f'style="background:linear-gradient(to right, {ramp})"></i>{number(high)}</span>'
        )
