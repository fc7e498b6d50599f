"""One question on the screen: its words, and the widgets that take its answer."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets

from ...core.errors import InputError
from ...tables.questions import as_list
from ..files import Files, too_large
from .prompts import Options, Prompt
from .readings import Upload, file_name

# The user's answer is made inside the guard, so that a fault in it is shown like any other.
Reply = Callable[[Prompt, Callable[[], Options]], None]


class PromptRow(widgets.VBox):
    """Shows a prompt, and hands each answer to ``reply``. ``columns`` are those to tick."""

    def __init__(self, prompt: Prompt, columns: Sequence[str], reply: Reply) -> None:
        self._prompt, self._reply, self._showing = prompt, reply, False
        self._words = widgets.HTML()
        self._choice = self._build_choice() if prompt.choices else None
        self._entry = self._build_entry(columns) if prompt.entry else None
        parts = [part for part in (self._words, self._choice, self._entry) if part is not None]
        super().__init__(parts, _dom_classes=["pw-prompt", f"pw-prompt-{prompt.key[0]}"])

    def show(self, prompt: Prompt, options: Options, *, why: bool = True) -> None:
        """Show the answer that the options hold, without replying."""
        self._prompt, self._showing = prompt, True
        try:
            reason = f'<div class="pw-why">{escape(prompt.why)}</div>' * bool(why and prompt.why)
            self._words.value = f'{reason}<div class="pw-ask">{escape(prompt.text)}</div>'
            label = prompt.chosen(options)
            value = prompt.entry.value(options) if prompt.entry and label is None else None
            if self._choice is not None:
                self._show_choice(label, has_entry=value is not None)
            if self._entry is not None:
                self._show_entry(value)
        finally:
            self._showing = False

    def _build_choice(self) -> widgets.Dropdown:
        choice = widgets.Dropdown(options=self._labels())
        choice.observe(self._chosen, "index")
        return choice

    def _labels(self) -> list[str]:
        prompt = self._prompt
        return [prompt.unanswered, *prompt.choices, *([prompt.entry.label] if prompt.entry else [])]

    def _build_entry(self, columns: Sequence[str]) -> widgets.Widget:
        assert self._prompt.entry is not None
        match self._prompt.entry.kind:
            case "columns":
                boxes = [widgets.Checkbox(description=name, indent=False) for name in columns]
                for box in boxes:
                    box.observe(lambda _: self._entered(lambda: _ticked(boxes)), "value")
                return widgets.Box(boxes, _dom_classes=["pw-ticks"])
            case "file":
                files = Files(lambda *upload: self._entered(lambda: _upload(*upload)))
                remove = widgets.Button(description="Remove", _dom_classes=["pw-remove"])
                remove.on_click(lambda _: self._entered(lambda: None))
                return widgets.Box([files, remove, files.status], _dom_classes=["pw-side-file"])
        text = widgets.Text(continuous_update=False, placeholder="Type it, then press Enter")
        text.observe(lambda change: self._entered(change.new.strip), "value")
        return text

    def _show_choice(self, label: str | None, *, has_entry: bool) -> None:
        assert self._choice is not None
        labels = self._labels()
        is_entering = self._entry is not None and self._choice.index == len(labels) - 1
        if list(self._choice.options) != labels:
            self._choice.options = labels
        if label is not None:
            self._choice.index = 1 + list(self._prompt.choices).index(label)
        else:
            self._choice.index = len(labels) - 1 if has_entry or is_entering else 0
        if self._entry is not None:
            self._entry.layout.display = None if self._choice.index == len(labels) - 1 else "none"

    def _show_entry(self, value: Any) -> None:
        assert self._entry is not None and self._prompt.entry is not None
        match self._prompt.entry.kind:
            case "columns":
                for box in self._entry.children:
                    box.value = box.description in as_list(value)
            case "file":
                files, remove, _ = self._entry.children
                files.label = "Upload a file" if value is None else file_name(value) or "A table"
                remove.layout.display = "none" if value is None else None
            case _:
                self._entry.value = ", ".join(map(str, as_list(value)))

    def _chosen(self, change: Any) -> None:
        if not self._showing and change.new is not None:
            answers = [{}, *self._prompt.choices.values(), {}]
            self._reply(self._prompt, lambda: answers[change.new])

    def _entered(self, value: Callable[[], Any]) -> None:
        if not self._showing and (entry := self._prompt.entry) is not None:
            self._reply(self._prompt, lambda: entry.answer(value()))


def _ticked(boxes: Sequence[widgets.Checkbox]) -> list[str]:
    return [box.description for box in boxes if box.value]


def _upload(name: str, content: bytes | None) -> Upload:
    if content is None:
        raise InputError(too_large(name))
    return Upload(name, content)
