"""An earlier answer, kept on show beside the present one."""

from html import escape
from typing import Any

import ipywidgets as widgets
import xarray as xr

from ..core.errors import InputError
from ..reporting.answers import Summary
from ..reporting.figures import Panel
from ..reporting.plots import comparison
from .charts import PanelBox
from .charts.chart import Listeners


class Pin(widgets.VBox):
    """The chart that compares the two answers. ``words`` goes under the headline."""

    children: tuple[widgets.Widget, ...]

    def __init__(self) -> None:
        self.result: xr.Dataset | None = None
        self.words = widgets.HTML()
        self._headline = ""
        self._settings: dict[str, Any] = {}
        self._panel = PanelBox(Listeners(lambda *_: None, lambda *_: None))
        super().__init__(_dom_classes=["pw-pinned"])

    def parts(self) -> list[widgets.Widget]:
        return [self.words, self._panel]

    def hold(self, result: xr.Dataset, summary: Summary, settings: dict[str, Any]) -> None:
        """``settings`` has what is shown of each control, and of the data, by its label."""
        self.result, self._headline, self._settings = result, summary.headline, settings

    def release(self) -> None:
        self.result, self.words.value, self.children = None, "", ()

    def show(self, now: xr.Dataset, settings: dict[str, Any], *, with_chart: bool) -> None:
        if self.result is None:
            return
        changes = [
            f"{label}: {then}"
            for label, then in self._settings.items()
            if settings.get(label) != then
        ]
        text = f"Pinned: {self._headline}" + f" ({'; '.join(changes)})" * bool(changes)
        self.words.value = f'<div class="pw-pinned-answer">{escape(text)}</div>'
        if with_chart:
            try:
                self._panel.show(comparison({"Pinned": self.result, "Now": now}))
            except InputError as error:
                self._panel.show(Panel(text=str(error)))
            self.children = (self._panel,)


def shown_settings(side: widgets.Widget) -> dict[str, str]:
    """Return the value of each visible control as the user sees it, by the control's label."""
    if side.layout.display == "none":
        return {}
    if isinstance(side, widgets.Box):
        return {label: text for c in side.children for label, text in shown_settings(c).items()}
    if isinstance(side, widgets.Dropdown):
        return {side.description: side.label}
    if isinstance(side, widgets.Checkbox):
        return {side.description: "yes" if side.value else "no"}
    if hasattr(side, "readout_format"):
        values = side.value if isinstance(side.value, tuple) else (side.value,)
        pattern = side.readout_format if side.readout_format[-1] in "f%" else "g"
        return {side.description: " to ".join(format(value, pattern) for value in values)}
    return {}
