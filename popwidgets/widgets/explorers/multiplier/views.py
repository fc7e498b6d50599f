"""The multiplier explorer's tabs that have controls."""

import ipywidgets as widgets

from ...controls import bind, hint, row, slider
from ...views import Scene, View
from .editor import NodeEditor
from .source_editor import SourceEditor


class TreeView(View):
    title = "Tree"

    def build(self) -> list[widgets.Widget]:
        self._editor = NodeEditor(self.explorer)
        return [self.panel, hint("Click a dot to edit its group."), self._editor]

    def draw(self, scene: Scene) -> None:
        super().draw(scene)
        self._editor.show(scene.options["data"])

    def clicked(self, handle: str) -> None:
        self.explorer.node = handle


class NextView(View):
    title = "Where to look next"

    def build(self) -> list[widgets.Widget]:
        size = slider(self.explorer, "survey_size", "People in a further survey", 10, 2000, 10)
        return [row(size), self.panel]


class SourcesView(View):
    title = "Sources"

    def build(self) -> list[widgets.Widget]:
        self._editor = SourceEditor(self.explorer)
        return [self.panel, self._editor]

    def draw(self, scene: Scene) -> None:
        super().draw(scene)
        self._editor.show(scene.options["data"])


class PlanView(View):
    title = "Plan a survey"

    def build(self) -> list[widgets.Widget]:
        explorer = self.explorer
        count = widgets.BoundedIntText(max=10**9, step=100, layout={"width": "auto"})
        controls = row(
            slider(explorer, "survey_factor", "Within a factor of", 1.05, 2, 0.05),
            slider(explorer, "survey_design_effect", "Design effect", 1, 5, 0.1, ".1f"),
            bind(explorer, "survey_count", count, "A new count, if any"),
        )
        return [controls, self.panel]
