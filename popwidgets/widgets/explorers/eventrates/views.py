"""The event-rate explorer's tabs that have controls."""

from functools import partial

import ipywidgets as widgets

from ....reporting.eventrates.figures import iterated
from ...controls import play_button, row, set_range, slider
from ...views import Scene, View


class Iterations(View):
    title = "EM steps"

    def build(self) -> list[widgets.Widget]:
        self._slider = slider(self.explorer, "iteration", "Iteration", 0, 1)
        self._play = play_button(self.explorer, partial(setattr, self.explorer, "iteration"))
        return [row(self._play, self._slider), self.panel]

    def draw(self, scene: Scene) -> None:
        last = iterated(scene.result, scene.options["data"], self.fetch).sizes["iteration"] - 1
        for control in (self._slider, self._play):
            set_range(self.explorer, control, 0, last, min(scene.options["iteration"], last))
        super().draw(scene)


class OneHistory(View):
    title = "One history"

    def build(self) -> list[widgets.Widget]:
        self._span = slider(self.explorer, "span", "First and last", *self.explorer.span)
        return [row(self._span, slider(self.explorer, "total", "Events", 1, 30)), self.panel]

    def draw(self, scene: Scene) -> None:
        first, last = scene.result["period"].values[[0, -1]].tolist()
        set_range(self.explorer, self._span, first, last, scene.options["span"])
        super().draw(scene)
