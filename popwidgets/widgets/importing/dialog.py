"""The import dialog: the top of a table, and every question about it together."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as widgets

from ...core.errors import InputError
from ...tables.previewing import MASK, Preview
from ...tables.questions import without_python
from ..lifetime import close_all
from . import prompts
from .prompts import Options, Prompt
from .readings import Reading
from .rows import PromptRow

_COLUMNS_SHOWN = 40
_LETTERS_SHOWN = 40


class ImportDialog(widgets.VBox):
    """Asks about a ``reading`` until it gives data, which ``accept`` then gets.

    ``guard`` runs whatever the user starts, and shows its errors.
    """

    def __init__(
        self,
        reading: Reading,
        guard: Callable[[Callable[[], Any]], None],
        accept: Callable[[Reading], None],
        cancel: Callable[[], None],
    ) -> None:
        self.reading, self._guard = reading, guard
        self._asked: list[Prompt] = []
        self._rows: dict[Hashable, PromptRow] = {}
        self._preview, self._status = widgets.HTML(), widgets.HTML()
        self._questions = widgets.VBox(_dom_classes=["pw-questions"])
        self._further = widgets.Accordion(_dom_classes=["pw-further"])
        self._accept = widgets.Button(
            description="Use this table", button_style="primary", _dom_classes=["pw-accept"]
        )
        self._accept.on_click(lambda _: guard(lambda: accept(self.reading)))
        close = widgets.Button(description="Cancel", _dom_classes=["pw-dismiss"])
        close.on_click(lambda _: guard(cancel))
        buttons = widgets.HBox([self._accept, close])
        super().__init__(
            [self._preview, self._questions, self._status, buttons, self._further],
            _dom_classes=["pw-import"],
        )
        self._show()

    def _reply(self, prompt: Prompt, answer: Callable[[], Options]) -> None:
        def read_again() -> None:
            self._accept.disabled, self._status.value = True, _notice("Reading…", "pw-hint")
            try:
                options = prompt.changed(self.reading.options, answer())
            except InputError as error:
                self._status.value = _notice(str(error), "pw-error")
                return
            self.reading = replace(self.reading, options=options)
            if prompt.key[0] == "sheet":
                self._asked = [each for each in self._asked if each.key == prompt.key]
            self._show()

        self._guard(read_again)

    def _show(self) -> None:
        reading, old_rows = self.reading, self._rows
        self._asked, self._rows = prompts.questions(reading, self._asked), {}
        self._preview.value = _heading(reading) + _table(reading.preview)
        self._questions.children = self._rows_for(self._asked, old_rows)
        groups = prompts.further(reading, self._asked)
        if not self._further.children:
            self._further.children = [widgets.Box(_dom_classes=["pw-prompts"]) for _ in groups]
            self._further.titles = tuple(groups)
        for box, group in zip(self._further.children, groups.values(), strict=True):
            box.children = self._rows_for(group, old_rows)
        close_all(old_rows)
        self._status.value = self._outcome()
        self._accept.disabled = reading.examination.error is not None

    def _rows_for(self, group: Sequence[Prompt], old: dict[Hashable, PromptRow]) -> list[PromptRow]:
        """Return a row for each prompt. One that is there already stays, and keeps the focus."""
        rows, reasons = [], set()
        for prompt in group:
            is_ticked = prompt.entry and prompt.entry.kind == "columns"
            columns = prompts.spare_columns(self.reading, prompt) if is_ticked else []
            key = prompt.key, bool(prompt.choices), prompt.entry, *columns
            row = old.pop(key) if key in old else PromptRow(prompt, columns, self._reply)
            self._rows[key] = row
            row.show(prompt, self.reading.options, why=prompt.why not in reasons)
            reasons.add(prompt.why)
            rows.append(row)
        return rows

    def _outcome(self) -> str:
        """Return what the present answers give, apart from what the questions already say."""
        found, said = self.reading.examination, {prompt.why for prompt in self._asked}
        if found.error is None:
            warnings = [text for text in map(without_python, found.warnings) if text not in said]
            read = without_python(found.data.attrs.get("reading", ""))
            notices = [_notice(warning, "pw-warning") for warning in warnings]
            return _notice(f"The table can now be used. {read}", "pw-ready") + "".join(notices)
        if (problem := without_python(found.error)) in said:
            return _notice("Answer the questions above to go on.", "pw-hint")
        return _notice(f"{problem} The choices below may help.", "pw-error")


def _notice(text: str, css_class: str) -> str:
    return f'<div class="{css_class}" role="status">{escape(text)}</div>'


def _heading(reading: Reading) -> str:
    preview = reading.preview
    sheet = f", sheet “{preview.sheet}”" if len(preview.sheets) > 1 else ""
    masked = any(MASK in row for row in preview.rows)
    hint = "These are its first rows." + " What may be a date of birth is hidden." * masked
    title = escape(f"How should {reading.name}{sheet} be read?")
    return f'<div class="pw-import-title">{title}</div>' + _notice(hint, "pw-hint") * bool(
        preview.rows
    )


def _table(preview: Preview) -> str:
    def cells(tag: str, texts: Sequence[str]) -> str:
        short = (t if len(t) <= _LETTERS_SHOWN else f"{t[:_LETTERS_SHOWN]}…" for t in texts)
        return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in short)

    if not preview.headers:
        return ""
    headers = preview.headers[:_COLUMNS_SHOWN]
    fields = {header: name.replace("_", " ") for name, header in preview.matched.items()}
    uses = cells("td", ["Read as", *(fields.get(header, "") for header in headers)])
    rows = "".join(
        f"<tr>{cells('td', [str(line), *row[:_COLUMNS_SHOWN]])}</tr>"
        for line, row in zip(preview.lines, preview.rows, strict=True)
    )
    return (
        f'<div class="pw-table pw-preview"><table><tr>{cells("th", ["Line", *headers])}</tr>'
        + f'<tr class="pw-uses">{uses}</tr>' * bool(fields)
        + f"{rows}</table></div>"
    )
