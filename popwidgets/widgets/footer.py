"""The row of buttons under an explorer: its downloads, and what acts on the whole."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

from ..reporting import reports
from ..reporting.spreadsheets import table_to_hand_on, workbook
from ..tables.export import csv_bytes
from ..tables.netcdf import netcdf_bytes
from .controls import button, set_visible
from .files import Files


class Footer(widgets.VBox):
    """Every download holds the answer on show."""

    def __init__(self, explorer: Any, files: Files) -> None:
        self._explorer, self._files = explorer, files
        self._code, self._kept = widgets.HTML(layout={"display": "none"}), widgets.HTML()
        png, svg = (partial(self._figure, ending) for ending in ("png", "svg"))
        actions: list[tuple[str, Callable[[], Any], str, str]] = [
            (
                "Report",
                self._report,
                "html",
                "A page to hand on: the answer, and how it was found.",
            ),
            ("Excel", self._excel, "excel", "The answer and its tables, as a workbook."),
            ("CSV", self._csv, "csv", "The answer's table, as plain text."),
            ("NetCDF", self._netcdf, "netcdf", "The whole result, for Python or R."),
            ("PNG", png, "png", "The charts on show, as a picture."),
            ("SVG", svg, "svg", "The charts on show, as a drawing that can be enlarged."),
            (
                "Pin to compare",
                explorer.pin,
                "pin",
                "Keep this answer on show while you try another.",
            ),
            ("Unpin", explorer.unpin, "unpin", "Take the pinned answer away."),
            ("Show Python", self._toggle_code, "show-code", "The code that gives this answer."),
            (
                "Reset",
                explorer.reset,
                "reset",
                "Put the controls back as they were. The data stay.",
            ),
        ]
        self._buttons = {
            name: button(explorer, label, act, name, help=help)
            for label, act, name, help in actions
        }
        row = widgets.HBox(
            [widgets.Label("Download"), *self._buttons.values()], _dom_classes=["pw-footer"]
        )
        super().__init__([row, files.status, self._kept, self._code])

    def show(self, *, has_charts: bool) -> None:
        for name in ("png", "svg"):
            self._buttons[name].disabled = not has_charts
        set_visible(self._buttons["unpin"], self._explorer.pinned is not None)
        self._show_code()

    def say_kept(self, text: str, is_problem: bool) -> None:
        css_class = "pw-warning" if is_problem else "pw-hint"
        self._kept.value = f'<div class="{css_class} pw-kept" role="status">{escape(text)}</div>'

    def _toggle_code(self) -> None:
        set_visible(self._code, self._code.layout.display)
        self._show_code()

    def _show_code(self) -> None:
        if not self._code.layout.display:
            self._code.value = f'<pre class="pw-code">{escape(self._explorer.code())}</pre>'

    def _download(self, ending: str, content: bytes) -> None:
        self._explorer.download(f"{self._explorer.about.name}{ending}", content)

    def _report(self) -> None:
        explorer = self._explorer
        code, told = explorer.answer.code(with_tables=False), explorer.telling()
        page = reports.page(explorer.answer.shown, told, summary=explorer.summary, code=code)
        self._download("-report.html", page.encode())

    def _excel(self) -> None:
        self._download(".xlsx", workbook(self._explorer.answer.shown, self._explorer.summary))

    def _csv(self) -> None:
        table = table_to_hand_on(self._explorer.answer.shown, self._explorer.summary)
        self._download(".csv", csv_bytes(table))

    def _netcdf(self) -> None:
        self._download(".nc", netcdf_bytes(self._explorer.answer.shown))

    def _figure(self, ending: str) -> None:
        self._files.download_figure(f"{self._explorer.about.name}.{ending}")
