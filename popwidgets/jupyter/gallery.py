"""Cards that open the explorers, for ``%popwidgets`` and the dashboard."""

from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ..registry import METHODS, Method, find

_STYLE = f"<style>{Path(__file__).with_name('gallery.css').read_text(encoding='utf-8')}</style>"


class Gallery(widgets.VBox):
    """A card for each explorer. One is made when first chosen, and then keeps its state."""

    def __init__(self) -> None:
        self.explorer: Any = None
        self._opened: dict[Method, Any] = {}
        self._cards = {method: self._card(method) for method in METHODS}
        self._status, self._stage = widgets.HTML(), widgets.VBox()
        heading = widgets.HTML(f'{_STYLE}<h1 class="pw-question">How many are there really?</h1>')
        cards = widgets.Box(list(self._cards.values()), _dom_classes=["pw-cards"])
        super().__init__([heading, cards, self._status, self._stage], _dom_classes=["pw-gallery"])

    def _card(self, method: Method) -> widgets.Widget:
        button = widgets.Button(description=method.title, tooltip=method.question)
        button.on_click(lambda _: self._show(method))
        icon = widgets.HTML(method.icon, _dom_classes=["pw-card-icon"])
        words = widgets.HTML(
            f"{escape(method.question)}<br><small>From {escape(method.needs)}</small>",
            _dom_classes=["pw-card-words"],
        )
        return widgets.Box([icon, button, words], _dom_classes=["pw-card"])

    def _show(self, method: Method) -> None:
        self.add_class("pw-chosen")
        for other, card in self._cards.items():
            (card.add_class if other is method else card.remove_class)("pw-current")
        self.explorer = self._opened.get(method)
        if self.explorer is None:
            self._stage.children = ()
            self._status.value = '<p role="status">Opening. The first time takes some seconds.</p>'
            try:
                self.explorer = self._opened[method] = method.explorer()
            except Exception as error:  # Raised from a click, it would be seen by nobody.
                from ..widgets.job import in_words

                self._status.value = f'<p role="alert">{escape(in_words(error))}</p>'
                return
        self._status.value, self._stage.children = "", (self.explorer,)

    def __repr__(self) -> str:
        return "\n".join(f"%popwidgets {method.name:<12} {method.question}" for method in METHODS)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Give the whole list to a front end without widgets, which would get only its start."""
        return {**(super()._repr_mimebundle_(**options) or {}), "text/plain": repr(self)}


def dashboard(name: str | None) -> widgets.Widget:
    """Return the dashboard's page: one explorer, or else the gallery."""
    page = [widgets.HTML(_STYLE), find(name).explorer()] if name else [Gallery()]
    return widgets.VBox(page, _dom_classes=["pw-dashboard"])
