"""Cards that ask which question the user has, and open its explorer."""

from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ..core.errors import InputError
from ..registry import METHODS, Method, find
from .files import Files, too_large
from .importing.readings import Reading, Upload
from .job import in_words
from .keeping.file import KeepFile, kept_in
from .keeping.stored import StoredOutput
from .lifetime import close_all
from .suiting import methods_for, open_on

_STYLE = f"<style>{Path(__file__).with_name('gallery.css').read_text(encoding='utf-8')}</style>"


class Gallery(widgets.VBox):
    """A card for each explorer, which opens on ``source`` or else on its example.

    ``explorer`` is the one on show. One that was open before keeps its state, unless the analysis
    is kept in a file, which holds only one.
    """

    def __init__(
        self, source: Any = None, likely: Sequence[Method] = (), keep: Any = None, **arguments: Any
    ) -> None:
        self.explorer: Any = None
        self._keep, self._arguments = keep, arguments
        self._opened: dict[Method, Any] = {}
        self._cards = {method: self._card(method) for method in METHODS}
        self._heading, self._status, self._stage = widgets.HTML(), widgets.HTML(), widgets.VBox()
        self._files = Files(
            lambda *upload: self._guarded(self._uploaded, *upload), "Upload a table"
        )
        self._stored = StoredOutput(self._as_bundle, self._files.send)
        invitation = widgets.HTML("Not sure which? Give popwidgets your CSV or Excel file.")
        door = widgets.HBox([invitation, self._files, self._files.status], _dom_classes=["pw-door"])
        door.layout.display = None if source is None else "none"
        cards = widgets.Box(list(self._cards.values()), _dom_classes=["pw-cards"])
        super().__init__(
            [self._stored.style, self._heading, cards, door, self._status, self._stage],
            _dom_classes=["pw-gallery"],
        )
        self._ask(source, likely)

    def choose(self, name: str) -> Any:
        """Open the explorer of this name, as a click on its card does, and return it."""
        method = find(name)
        if method not in self._opened:
            self._stage.children = ()
            self._status.value = '<p role="status">Opening. The first time takes some seconds.</p>'
            if self._keep is not None:
                self._free_keep_file(method)
            explorer = open_on(method, self._source, keep=self._keep, **self._arguments)
            explorer.listeners.append(self._stored.changed)
            self._opened[method] = explorer
        self.explorer = self._opened[method]
        self.add_class("pw-chosen")
        for other, card in self._cards.items():
            (card.add_class if other is method else card.remove_class)("pw-current")
        self._status.value, self._stage.children = "", (self.explorer,)
        self._stored.changed()
        return self.explorer

    def close(self) -> None:
        """Close every explorer that was opened."""
        if hasattr(self, "_stage") and self.comm is not None:
            self._stored.stop()
            self._close_explorers()
        close_all(self)

    def _ask(self, source: Any, likely: Sequence[Method]) -> None:
        self._source, question = source, "How many are there really?"
        if source is not None:
            question = f"Which question should {Reading(METHODS[0].read, source).name} answer?"
        self._heading.value = f'{_STYLE}<h1 class="pw-question">{escape(question)}</h1>'
        for method, card in self._cards.items():
            (card.add_class if method in likely else card.remove_class)("pw-likely")
            card.remove_class("pw-current")
        self.remove_class("pw-chosen")

    def _card(self, method: Method) -> widgets.Widget:
        button = widgets.Button(description=method.title, tooltip=method.question)
        button.on_click(lambda _: self._guarded(self.choose, method.name))
        icon = widgets.HTML(method.icon, _dom_classes=["pw-card-icon"])
        words = widgets.HTML(
            f"{escape(method.question)}<br><small>From {escape(method.needs)}</small>",
            _dom_classes=["pw-card-words"],
        )
        return widgets.Box([icon, button, words], _dom_classes=["pw-card"])

    def _uploaded(self, name: str, content: bytes | None) -> None:
        if content is None:
            raise InputError(too_large(name))
        source = Upload(name, content)
        likely, is_certain = methods_for(source)
        self._close_explorers()
        self._ask(source, likely)
        if is_certain:
            self.choose(likely[0].name)

    def _close_explorers(self) -> None:
        self._stage.children, self.explorer = (), None
        while self._opened:
            self._opened.popitem()[1].close()

    def _free_keep_file(self, method: Method) -> None:
        self._close_explorers()
        file = KeepFile(self._keep, method.name)
        if (kept := kept_in(file.path)) is not None and kept.explorer != method.name:
            file.set_aside()

    def _guarded(self, action: Callable[..., Any], *arguments: Any) -> None:
        try:
            action(*arguments)
        except Exception as error:  # Raised from a click, it would be seen by nobody.
            self._status.value = f'<p role="alert">{escape(in_words(error))}</p>'

    def _as_bundle(self, with_figure: bool) -> dict[str, str]:
        if self.explorer is not None:
            return self.explorer.as_bundle(with_figure)
        items = "".join(f"<li>{escape(f'{m.title}: {m.question}')}</li>" for m in METHODS)
        return {"text/plain": repr(self), "text/html": f"<ul>{items}</ul>"}

    def __repr__(self) -> str:
        return "\n".join(f"%popwidgets {method.name:<12} {method.question}" for method in METHODS)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Give the whole list to a front end without widgets, which would get only its start."""
        return {**(super()._repr_mimebundle_(**options) or {}), "text/plain": repr(self)}

    def _ipython_display_(self) -> None:
        self._stored.display(self)


def dashboard(name: str | None) -> widgets.Widget:
    """Return the dashboard's page: one explorer, or else the gallery."""
    page = [widgets.HTML(_STYLE), open_on(find(name))] if name else [Gallery()]
    return widgets.VBox(page, _dom_classes=["pw-dashboard"])
