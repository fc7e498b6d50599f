"""The controls that choose an explorer's data: an example, an upload, a path or pasted text."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import ipywidgets as widgets

from .. import datasets
from ..core.errors import InputError
from ..tables.export import csv_bytes
from ..tables.netcdf import SavedFileError, from_netcdf
from ..tables.questions import without_python
from .controls import Paragraph, button, follow, section, set_options, set_visible
from .files import Files, too_large
from .importing import ImportDialog, Reading, Upload, prompts
from .importing.rows import PromptRow
from .lifetime import empty
from .loading import Loading
from .table_editor import TableEditor

UNREAD = "has not been read yet."
_MOST_TICK_BOXES = 8


class DataPanel(widgets.VBox):
    """The first section of the side panel. Its ``dialog`` and ``editor`` go where there is room."""

    def __init__(self, explorer: Loading) -> None:
        self._explorer = explorer
        self._reading: Reading | None = None
        titles = datasets.catalogue()["title"]
        self._examples = {titles[name]: name for name in explorer.examples}
        self.files = Files(lambda *upload: explorer.on_browser_event(self._uploaded, *upload))
        self.dialog, self.editor = widgets.VBox(), TableEditor(explorer)
        help = "Data that come with popwidgets, to try the method on."
        self._example = follow(
            explorer, widgets.Dropdown(), "example", "Example", self._choose, help
        )
        set_visible(self._example, self._examples)
        self._more, self._ticks = widgets.VBox(), widgets.VBox()
        self._report = Paragraph("pw-hint pw-report")
        help = "Open a file by its path, paste a table, get a template, or edit the data."
        more = button(explorer, "More…", self._toggle_more, "more", help=help)
        help = "See the table, and choose its columns, the rows to keep and other options."
        self._choices = button(explorer, "", self._reopen_dialog, "choices", help=help)
        row = widgets.HBox([self.files, more], _dom_classes=["pw-buttons"])
        parts = self._example, row, self._more, self._choices, self._ticks, self._report
        super().__init__([section("Data", *parts)])

    def parts(self) -> list[widgets.Widget]:
        return [self.dialog, self.editor]

    def show(self) -> None:
        """Say which data are in use, and what was read and skipped."""
        explorer, attrs = self._explorer, self._explorer.data.attrs
        label = "Other data" if "kind" in attrs else "Your own data"
        options = self._examples if explorer.example else {**self._examples, label: None}
        set_options(explorer, self._example, options, explorer.example)
        self._report.say("" if explorer.example else without_python(attrs.get("reading", "")))
        self.editor.hear_of_new_data()
        # After a failure, the choices that led to it must stay within reach.
        if not explorer.is_answered:
            self._reading = explorer.origin.reading
            empty(self.dialog)
        self._show_choices()

    def open_source(self, reading: Reading) -> None:
        """Take a table's data, or else ask about it."""
        explorer, found = self._explorer, reading.examination
        if isinstance(found.error, SavedFileError):
            explorer.load(from_netcdf(reading.name, found.error.content))
        elif found.error is None:
            explorer.load_read(reading, found.data)
        elif found.questions or reading.preview.headers:
            self._open_dialog(reading)
            explorer.set_trait("stale", True)
            explorer.set_trait("error", f"{reading.name} {UNREAD} {found.error}")
        else:
            raise found.error

    def _show_choices(self) -> None:
        reading, is_example = self._reading, self._explorer.example is not None
        is_current = reading is self._explorer.origin.reading
        asked = len(reading.asked) if reading is not None and is_current else 0
        self._choices.description = (
            f"Answer {asked} question{'s' * (asked > 1)}…" if asked else "Columns, rows, options…"
        )
        self._choices.button_style = "warning" if asked else ""
        set_visible(self._choices, reading is not None and not (is_example and is_current))
        empty(self._ticks)
        if reading is not None and is_current:
            self._ticks.children = self._tick_rows(reading)

    def _tick_rows(self, reading: Reading) -> list[PromptRow]:
        def reply(prompt: prompts.Prompt, answer: Callable[[], prompts.Options]) -> None:
            changed = replace(reading, options=prompt.changed(reading.options, answer()))
            self._explorer.on_browser_event(self.open_source, changed)

        rows = []
        for prompt in prompts.ticked(reading):
            if len(columns := prompts.spare_columns(reading, prompt)) <= _MOST_TICK_BOXES:
                rows.append(PromptRow(prompt, columns, reply))
                rows[-1].show(prompt, reading.options)
        return rows

    def _open_dialog(self, reading: Reading) -> None:
        guard = self._explorer.on_browser_event
        dialog = ImportDialog(reading, guard, self.open_source, self._dismiss)
        empty(self.dialog)
        self.dialog.children = (dialog,)

    def _reopen_dialog(self) -> None:
        if self._reading is not None and not self.dialog.children:
            self._open_dialog(self._reading)

    def _dismiss(self) -> None:
        empty(self.dialog)
        self._explorer.dismiss_error()
        self._show_choices()

    def _choose(self, example: str | None) -> None:
        if example is not None:
            self._explorer.load_example(example)

    def _uploaded(self, name: str, content: bytes | None) -> None:
        if content is None:
            if not self._more.children:
                self._toggle_more()
            raise InputError(f"{too_large(name)} Give its path under “Path of a file”.")
        self.open_source(Reading(self._explorer.about.read, Upload(name, content)))

    def _toggle_more(self) -> None:
        if self._more.children:
            empty(self._more)
            return
        explorer = self._explorer
        path = widgets.Text(description="Path of a file", _dom_classes=["pw-path"])
        path.tooltip = "A file on the computer that runs this notebook. It may be of any size."
        pasted = widgets.Textarea(description="Or paste a table", _dom_classes=["pw-pasted"])
        pasted.tooltip = "Cells copied from a spreadsheet, with their headers."

        def open_typed() -> None:
            text, name = pasted.value, path.value.strip().strip('"')
            if bool(text.strip()) == bool(name):
                raise InputError("Give either the path of a file or a pasted table.")
            self.open_source(Reading(explorer.about.read, Path(name) if name else f"{text}\n"))

        actions = [
            ("Open", open_typed, "open", "Read the file or the pasted table."),
            ("Download a template", self._download_template, "template", "These data, as a table."),
            ("Edit the table", self.editor.open_grid, "edit", "Change a copy of these data."),
        ]
        buttons = [
            button(explorer, text, act, name, help=help) for text, act, name, help in actions
        ]
        self._more.children = (path, pasted, *buttons)
        if explorer.example and self._reading is not None:
            set_visible(self._choices, True)

    def _download_template(self) -> None:
        table = self._explorer.template()
        self.files.download(f"{self._explorer.about.name}-template.csv", csv_bytes(table))
