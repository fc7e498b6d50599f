"""A matrix as coloured cells."""

from html import escape

import bqplot as bq
import ipywidgets as widgets

from ...reporting.figures import Figure
from ...reporting.figures.axes import Ruler
from ...reporting.figures.layers import floats
from ...reporting.text import number
from .chart import Chart, Listeners, update


class HeatMap(Chart):
    """Shows figures whose layer is `Cells`."""

    def __init__(self, like: Figure, listeners: Listeners) -> None:
        super().__init__(like, listeners)
        self._colours = bq.ColorScale()
        self._axes["y"].grid_lines = "none"
        self._tooltip = bq.Tooltip(fields=["color"], formats=[",.4~r"])

    def parts(self) -> list[widgets.Widget]:
        return [*super().parts(), self._colours, self._tooltip]

    def _draw_layers(self, x: Ruler, y: Ruler) -> str:
        cells, marks = self.shown.cells, self.figure.marks
        assert cells is not None
        (low, high), (columns, rows) = cells.colour_limits(), cells.points()
        update(self._colours, min=low, max=high, colors=list(cells.ramp))
        update(self._tooltip, labels=[cells.scale.label])
        traits = {"color": floats(cells.values), "row": rows, "column": columns}
        # bqplot's heat map cannot change its shape.
        if not marks or marks[0].color.shape != traits["color"].shape:
            scales = {"row": self._scales["y"], "column": self._scales["x"], "color": self._colours}
            style = {"stroke": None, "null_color": "transparent", "tooltip": self._tooltip}
            self.figure.marks = [bq.GridHeatMap(scales=scales, **style, **traits)]
            for mark in marks:
                mark.close()
        update(self.figure.marks[0], **traits)
        ramp = ", ".join(cells.ramp)
        return (
            f"<span>{escape(cells.scale.label)}: {number(low)}</span>"
            f'<span><i class="pw-ramp" data-colours="{ramp}" '
            f'style="background:linear-gradient(to right, {ramp})"></i>{number(high)}</span>'
        )
