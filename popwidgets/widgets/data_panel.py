"""Where an explorer's data come from: an example, an upload, a path, pasted text or an edit."""

import datetime as dt
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from .. import datasets
from ..core import limits
from ..core.errors import InputError
from ..tables import MissingColumnError
from ..tables.export import csv_bytes
from ..tables.workbook import SheetError
from .controls import Paragraph, button, follow, hint, section, set_options, set_visible
from .files import Files
from .lifetime import close_all
from .state import State

_EDITABLE_ROWS = 500
# The arguments that settle an unclear file. Each is offered when a message asks for it.
_REMEDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "dayfirst": ("Dates are written", {"Day first": True, "Month first": False}),
    "decimal": ("Decimal mark", {"Point": ".", "Comma": ","}),
    "latest_year": ("Two-digit years", {"All in the 1900s": 1999, "As late as can be": -1}),
    "exclude": ("Heaped dates", {"Leave them out": "heaped", "Keep them": ()}),
    "encoding": (
        "Alphabet",
        {
            "Western": "cp1252",
            "Central European": "cp1250",
            "Cyrillic": "cp1251",
            "Greek": "cp1253",
            "Turkish": "cp1254",
            "Japanese": "cp932",
            "Chinese": "gb18030",
            "Korean": "cp949",
            "Mac": "mac_roman",
        },
    ),
}


class DataPanel(widgets.VBox):
    """The first section of the side panel. ``editor`` goes below the charts, where it has room."""

    def __init__(self, explorer: State) -> None:
        self._explorer = explorer
        self._source: Callable[[], Any] | None = None
        self._options: dict[str, Any] = {}
        self._has_edits = False
        titles = datasets.catalogue()["title"]
        self._examples = {titles[name]: name for name in explorer.examples}
        self.files = Files(lambda *upload: explorer.on_browser_event(self._uploaded, *upload))
        self.editor = widgets.VBox(_dom_classes=["pw-editor"])
        self._example = follow(explorer, widgets.Dropdown(), "example", "Example", self._choose)
        set_visible(self._example, self._examples)
        self._more, self._remedies = widgets.VBox(), widgets.VBox(_dom_classes=["pw-remedies"])
        self._report = Paragraph("pw-hint pw-report")
        more = button(explorer, "More…", self._toggle_more, "more")
        row = widgets.HBox([self.files, more], _dom_classes=["pw-buttons"])
        super().__init__(
            [section("Data", self._example, row, self._more, self._remedies, self._report)]
        )

    def show(self, data: Any, example: str | None) -> None:
        """Say which data are in use, and what was read and skipped."""
        label = "Other data" if "kind" in data.attrs else "Your own data"
        options = self._examples if example else {**self._examples, label: None}
        set_options(self._explorer, self._example, options, example)
        self._report.say("" if example else data.attrs.get("reading", ""))
        if not self._has_edits:  # It shows other data now, but what the user typed is never lost.
            self._close(self.editor)

    def _open(self, source: Callable[[], Any]) -> None:
        """Read a new file. ``source`` gives it afresh each time that a remedy is tried."""
        self._source, self._options = source, {}
        self._close(self._remedies)
        self._read()

    def _read(self) -> None:
        assert self._source is not None
        try:
            data = self._explorer.load(self._source(), **self._options)
        except InputError as error:
            self._offer_remedies(str(error), error)
            raise
        self._offer_remedies(data.attrs.get("warnings", "") + data.attrs.get("reading", ""))

    def _offer_remedies(self, message: str, error: Exception | None = None) -> None:
        for name, (label, options) in _REMEDIES.items():
            if f"{name}=" in message:
                self._offer(label, options, lambda value, name=name: self._settle(name, value))
        if isinstance(error, SheetError):
            sheets = {sheet: sheet for sheet in error.sheets}
            self._offer("Sheet", sheets, lambda sheet: self._settle("sheet", sheet))
        if isinstance(error, MissingColumnError) and error.headers:
            for field in error.fields:
                self._offer(
                    f"Column for {field.replace('_', ' ')}",
                    {header: header for header in error.headers},
                    lambda header, field=field: self._settle(
                        "columns", self._options.get("columns", {}) | {field: header}
                    ),
                )

    def _offer(self, label: str, options: dict[str, Any], chosen: Callable[..., None]) -> None:
        if all(control.description != label for control in self._remedies.children):
            control = widgets.Dropdown(options=list(options.items()), value=None)
            follow(self._explorer, control, "remedy", label, chosen)
            self._remedies.children = (*self._remedies.children, control)

    def _settle(self, name: str, value: Any) -> None:
        self._options[name] = (
            dt.date.today().year if (name, value) == ("latest_year", -1) else value
        )
        self._read()

    def _choose(self, example: str | None) -> None:
        if example is not None:
            self._close(self._remedies)
            self._explorer.load_example(example)

    def _uploaded(self, name: str, content: bytes | None) -> None:
        if content is None:
            if not self._more.children:
                self._toggle_more()
            raise InputError(
                f"{name} is over the {limits.UPLOAD_BYTES / 1e6:.0f} MB that an upload here can "
                "take. Give its path under “Path of a file”."
            )

        def source() -> io.BytesIO:
            file = io.BytesIO(content)
            file.name = name
            return file

        self._open(source)

    def _toggle_more(self) -> None:
        if self._more.children:
            self._close(self._more)
            return
        explorer = self._explorer
        path = widgets.Text(description="Path of a file", _dom_classes=["pw-path"])
        pasted = widgets.Textarea(description="Or paste a table", _dom_classes=["pw-pasted"])

        def open_typed() -> None:
            text, name = pasted.value, path.value.strip().strip('"')
            if bool(text.strip()) == bool(name):
                raise InputError("Give either the path of a file or a pasted table.")
            self._open(lambda: Path(name) if name else f"{text}\n")

        template = button(explorer, "Download a template", self._download_template, "template")
        edit = button(explorer, "Edit the table", self._edit, "edit")
        self._more.children = (
            path,
            pasted,
            button(explorer, "Open", open_typed, "open"),
            template,
            edit,
        )

    def _download_template(self) -> None:
        table = self._explorer.template()
        self.files.download(f"{self._explorer.about.name}-template.csv", csv_bytes(table))

    def _edit(self) -> None:
        from ipydatagrid import DataGrid

        explorer = self._explorer
        table = explorer.input_table(explorer.data)
        if len(table) > _EDITABLE_ROWS:
            raise InputError(
                f"Only tables of up to {_EDITABLE_ROWS} rows are edited here. Download the "
                "template, which holds these data, and upload it again."
            )
        # As text, and with spare rows, so that any cell can be typed and the reader judges it.
        cells = table.astype(object).where(table.notna(), "").astype(str).reset_index(drop=True)
        cells = cells.reindex(range(len(cells) + 5), fill_value="")
        grid = DataGrid(
            cells,
            editable=True,
            header_visibility="column",
            base_column_size=90,
            layout={"height": "240px"},
        )
        before, self._has_edits = explorer.data, False
        grid.on_cell_change(lambda _: setattr(self, "_has_edits", True))
        name = before.attrs.get("source", "the table")
        self._close(self.editor)
        actions = [
            button(
                explorer,
                "Use this table",
                lambda: explorer.load_edit(grid.data.reset_index(drop=True), before),
                "apply",
            ),
            button(explorer, "Close", lambda: self._close(self.editor), "close"),
        ]
        self.editor.children = (
            hint(f"A copy of “{name}”. Double-click a cell to change it. No file is touched."),
            grid,
            widgets.HBox(actions, _dom_classes=["pw-buttons"]),
        )

    @staticmethod
    def _close(box: widgets.Box) -> None:
        children, box.children = box.children, ()
        close_all(children)
