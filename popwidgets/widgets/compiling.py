"""What is on show during the first run ever, which compiles the kernels."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd
from IPython import get_ipython
from IPython.display import HTML, display
from numba.core import event

from ..reporting.figures import Panel
from .charts import PanelBox
from .charts.chart import Listeners
from .lifetime import close_all

_MESSAGE = "Compiling for this computer. It takes some seconds, and happens only once."
_ROWS = 12


class Preview(widgets.VBox):
    """An explorer's frame, with what can be told without the kernel that is being compiled.

    The ``style`` and the ``side`` panel are the explorer's own.
    """

    children: tuple[widgets.Widget, ...]

    def __init__(
        self, style: widgets.Widget, header: str, headline: str, side: widgets.Widget, panel: Panel
    ) -> None:
        content = PanelBox(Listeners(lambda handle: None, lambda handle, value: None))
        content.show(panel)
        words = widgets.HTML(
            f'{header}<div class="pw-answer" role="status">'
            f'<div class="pw-headline">{escape(headline)}</div>'
            f'<div class="pw-caveat">{_MESSAGE}</div></div>'
        )
        main = widgets.VBox([content], _dom_classes=["pw-main"])
        self._body = widgets.HBox([side, main], _dom_classes=["pw-body"])
        super().__init__([style, words, self._body], _dom_classes=["pw-explorer", "pw-preview"])

    def close(self) -> None:
        if self.comm is not None:
            self.children, self._body.children = self.children[1:], self._body.children[1:]
            close_all(self)


def first_rows(table: pd.DataFrame) -> Panel:
    """Return the start of the data as a file would hold it, with no comma in a year."""
    cells = table.head(_ROWS).dropna(axis="columns", how="all")
    cells = cells.astype(object).map(_as_text)
    return Panel(text=f"The data begin like this. Rows in all: {len(table):,}.", table=cells)


def _as_text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    return f"{cell:.7g}" if isinstance(cell, float) else str(cell)


class _Previewer(event.Listener):
    def __init__(self, make: Callable[[], Preview]) -> None:
        self._make, self._thread = make, threading.current_thread()
        self._is_wanted = hasattr(get_ipython(), "kernel")
        self._shown: tuple[Preview, Any] | None = None

    def on_start(self, _: Any) -> None:
        # numba tells every listener of every thread's compiling, the preview's own included.
        if self._is_wanted and threading.current_thread() is self._thread:
            self._is_wanted = False
            preview = self._make()
            self._shown = preview, display(preview, display_id=True)

    def on_end(self, _: Any) -> None:
        """The preview stays until all the kernels are compiled."""

    def remove(self) -> None:
        if self._shown is not None:
            preview, handle = self._shown
            handle.update(HTML(""))
            preview.close()


@contextmanager
def previewing_compilation(make: Callable[[], Preview]) -> Iterator[None]:
    """Show a preview in the notebook if numba starts to compile, and remove it afterwards.

    The block still runs to its end, so a script gets its result, or its error, as on any other run.
    """
    previewer = _Previewer(make)
    try:
        with event.install_listener("numba:compile", previewer):
            yield
    finally:
        previewer.remove()
