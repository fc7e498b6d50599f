"""The projection explorer's tabs that have controls."""

import ipywidgets as widgets

from ....reporting.answers import tables_of
from ....reporting.paging import narrow_enough
from ....reporting.tables import html_table
from ...controls import hint
from ...views import Scene, TableView, View

_COLUMNS_THAT_FIT = 4


class Pyramid(View):
    title = "Pyramid"

    def build(self) -> list[widgets.Widget]:
        return [self.explorer.side.time_bar, self.panel]


class LeslieMatrix(Pyramid):
    title = "Leslie"


class StablePopulation(Pyramid):
    title = "Stable"


class OverTime(View):
    title = "Over time"

    def build(self) -> list[widgets.Widget]:
        return [self.explorer.side.ages, self.panel]


class Incidence(View):
    title = "Incidence"

    def build(self) -> list[widgets.Widget]:
        return [hint("Drag a dot to change the age pattern."), self.panel]

    def dragged(self, handle: tuple[int, int], value: float) -> None:
        (sex, group), pattern = handle, [list(row) for row in self.explorer.relative_incidence]
        pattern[sex][group] = round(max(value, 0.0), 3)
        self.explorer.relative_incidence = pattern
        self.explorer.redraw()  # Puts the dot back if the value is what it was.


class Tables(TableView):
    def build(self) -> list[widgets.Widget]:
        return [self.explorer.side.time_bar, *super().build()]

    def draw(self, scene: Scene) -> None:
        tables = tables_of(scene.summary)
        parts = (part for table in tables for part in narrow_enough(table, _COLUMNS_THAT_FIT))
        self.tables.value = "".join(map(html_table, parts))
