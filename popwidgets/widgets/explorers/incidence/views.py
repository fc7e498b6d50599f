"""The incidence explorer's tab whose dots can be dragged."""

import ipywidgets as widgets

from ...controls import hint
from ...views import View


class AgePattern(View):
    title = "Age pattern"

    def build(self) -> list[widgets.Widget]:
        return [self.panel, hint("Drag a dot to try your own value.")]

    def dragged(self, handle: str, value: float) -> None:
        self.explorer.try_by_hand(handle, max(value, 0))
