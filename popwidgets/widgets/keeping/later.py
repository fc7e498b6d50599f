"""Work that can wait until the user pauses, so that a slider is not held up by it."""

import atexit
import threading
from collections.abc import Callable
from typing import Any

from IPython import get_ipython

_waiting: set["Later"] = set()


class Later:
    """Runs an action once, ``delay`` seconds after it was last asked for.

    It runs earlier if a cell ends or Python exits. In a kernel it runs between cells, on their
    thread, because matplotlib's settings are shared with whatever a cell may be drawing.
    """

    def __init__(self, action: Callable[[], Any], delay: float) -> None:
        self._action, self._delay = action, delay
        self._timer: threading.Timer | None = None
        self._lock = threading.Lock()

    def ask(self) -> None:
        shell = get_ipython()
        if shell is not None and _flush_all not in shell.events.callbacks["post_run_cell"]:
            shell.events.register("post_run_cell", _flush_all)
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            self._timer = threading.Timer(self._delay, self._when_due)
            self._timer.daemon = True
            self._timer.start()
            _waiting.add(self)

    def drop(self) -> bool:
        """Forget the action, and return whether it had been asked for."""
        with self._lock:
            timer, self._timer = self._timer, None
            _waiting.discard(self)
        if timer is not None:
            timer.cancel()
        return timer is not None

    def flush(self) -> None:
        """Run the action now, if it has been asked for."""
        if self.drop():
            self._action()

    def _when_due(self) -> None:
        loop = getattr(getattr(get_ipython(), "kernel", None), "io_loop", None)
        self.flush() if loop is None else loop.add_callback(self.flush)


@atexit.register
def _flush_all(*_: Any) -> None:
    for later in sorted(_waiting.copy(), key=lambda later: later._delay):
        later.flush()


def after_the_cell(action: Callable[[], Any]) -> None:
    """Run an action when the present cell ends, or now if there is no notebook."""
    if hasattr(get_ipython(), "kernel"):
        Later(action, 1.0).ask()
    else:
        action()
