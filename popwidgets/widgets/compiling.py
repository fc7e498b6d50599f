"""A message for the first run ever, which compiles the kernels."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from IPython import get_ipython
from IPython.display import HTML, display
from numba.core import event

_MESSAGE = "<i>Compiling for this computer. It takes some seconds, and happens only once.</i>"


class _Announcer(event.Listener):
    handle: Any = None

    def on_start(self, _: Any) -> None:
        if self.handle is None and hasattr(get_ipython(), "kernel"):
            self.handle = display(HTML(_MESSAGE), display_id=True)

    def on_end(self, _: Any) -> None:
        """The message stays until all the kernels are compiled."""


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Show a message in the notebook if numba starts to compile, and remove it afterwards."""
    announcer = _Announcer()
    try:
        with event.install_listener("numba:compile", announcer):
            yield
    finally:
        if announcer.handle is not None:
            announcer.handle.update(HTML(""))
