"""The multiplier explorer's tabs that have controls."""

import ipywidgets as widgets

from ...controls import hint, row, slider
from ...views import Scene, View
from .editor import NodeEditor


class TreeView(View):
    title = "Tree"

    def build(self) -> list[widgets.Widget]:
        self._editor = NodeEditor(self.explorer)
        return [self.panel, hint("Click a node to edit it."), self._editor]

    def draw(self, scene: Scene) -> None:
        super().draw(scene)
        self._editor.show(scene.options["data"], self.explorer.tree.nodes)

    def clicked(self, handle: str) -> None:
        self.explorer.node = handle


class NextView(View):
    title = "Where to look next"

    def build(self) -> list[widgets.Widget]:
        size = slider(self.explorer, "survey_size", "People in a further survey", 10, 2000, 10)
        return [row(size), self.panel]
