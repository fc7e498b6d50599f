"""A plain copy of the answer in the cell's output, for a saved notebook and for nbconvert.

It is an output of its own, hidden while the widget is on the page. To update the widget's own
output would draw the widget again, and take a slider out of the user's hand.
"""

import secrets
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from IPython import get_ipython
from IPython.display import display, update_display

from .later import Later

Bundle = dict[str, str]
_WIDGET = "application/vnd.jupyter.widget-view+json"
_WHILE_NOT_RUNNING = "Run this cell to bring back the interactive explorer."
# The words follow at once. A figure takes long enough to hold up a slider, so it waits longer.
_WORDS_SECONDS, _FIGURE_SECONDS = 0.25, 1.0


class StoredOutput:
    """``tell`` gives the copy, with or without a figure, and ``send`` tells the browser of it.

    The owner shows ``style`` among its children.
    """

    def __init__(self, tell: Callable[[bool], Bundle], send: Callable[[Any], None]) -> None:
        self._tell, self._send = tell, send
        self._id, self.is_shown = f"pw-stored-{secrets.token_hex(6)}", False
        hidden = f".{self._id}, .jp-OutputArea-child:has(.{self._id}) {{display: none}}"
        self.style = widgets.HTML(f"<style>{hidden}</style>", layout={"display": "none"})
        self._words = Later(lambda: self._update(False), _WORDS_SECONDS)
        self._figure = Later(lambda: self._update(True), _FIGURE_SECONDS)

    def display(self, widget: widgets.Widget) -> None:
        if not hasattr(get_ipython(), "kernel"):
            display(self._tell(False), raw=True)
            return
        view = widgets.Widget._repr_mimebundle_(widget)[_WIDGET]
        display({_WIDGET: view, "text/plain": _WHILE_NOT_RUNNING}, raw=True)
        display(self._bundle(False), **self._address())
        self.is_shown = True
        self._figure.ask()

    def changed(self) -> None:
        if self.is_shown:
            self._words.ask()
            self._figure.ask()

    def stop(self) -> None:
        """Write the last state, and follow no further."""
        self._words.drop()
        self._figure.flush()
        self.is_shown = False

    def _address(self) -> dict[str, Any]:
        return {"raw": True, "display_id": self._id, "metadata": {"popwidgets": {"id": self._id}}}

    def _bundle(self, with_figure: bool) -> Bundle:
        told = self._tell(with_figure)
        return told | {"text/html": f'<div class="{self._id}">{told["text/html"]}</div>'}

    def _update(self, with_figure: bool) -> None:
        bundle = self._bundle(with_figure)
        update_display(bundle, **self._address())
        self._send({"action": "stored", "id": self._id, "data": bundle})
