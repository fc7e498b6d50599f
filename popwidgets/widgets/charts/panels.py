"""A panel's words, rows of charts and table, as widgets that are kept between drawings."""

from collections.abc import Hashable, Sequence
from html import escape

import ipywidgets as widgets

from ...reporting.figures import Figure, Panel
from ...reporting.tables import html_table
from .chart import Chart, Listeners, build_of, update
from .heatmap import HeatMap

# Charts that are no higher than this stay side by side on a narrower page.
_SMALL_HEIGHT = 300


class PanelBox(widgets.VBox):
    """Shows one panel at a time. ``shown`` is the latest."""

    def __init__(self, listeners: Listeners) -> None:
        self.shown, self._listeners = Panel(), listeners
        self._text, self._table, self._note = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._rows: list[widgets.Box] = []
        self._charts: dict[Hashable, Chart] = {}
        super().__init__(_dom_classes=["pw-panel"])

    def show(self, panel: Panel) -> None:
        self.shown = panel
        self._rows += [widgets.Box() for _ in panel.rows[len(self._rows) :]]
        for at, row in enumerate(panel.rows):
            charts = tuple(self._drawn(figure, (at, place)) for place, figure in enumerate(row))
            update(self._rows[at], children=charts, _dom_classes=_row_classes(row))
        self._text.value = paragraph(panel.text, "pw-paragraph")
        self._table.value = "" if panel.table is None else html_table(panel.table)
        self._note.value = paragraph(panel.note, "pw-hint")
        update(self, children=(self._text, *self._rows[: len(panel.rows)], self._table, self._note))

    def parts(self) -> list[widgets.Widget]:
        """Return the widgets to close with this one, some of which are not on show."""
        return [self._text, self._table, self._note, *self._rows, *self._charts.values()]

    def _drawn(self, figure: Figure, place: tuple[int, int]) -> Chart:
        key = (place, build_of(figure))
        if key not in self._charts:
            self._charts[key] = (HeatMap if figure.cells else Chart)(figure, self._listeners)
        self._charts[key].show(figure)
        return self._charts[key]


def paragraph(text: str, css_class: str) -> str:
    """Return plain text as HTML, which takes no room if there is none."""
    return f'<div class="{css_class}">{escape(text)}</div>' if text else ""


def _row_classes(row: Sequence[Figure]) -> tuple[str, ...]:
    if row[0].least_width:
        return "pw-row", "pw-window"
    return ("pw-row", "pw-small") if row[0].height <= _SMALL_HEIGHT or row[0].cells else ("pw-row",)
