"""The projection explorer's tabs that have controls."""

import ipywidgets as widgets

from ...controls import hint
from ...views import View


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
