"""Slow work off the kernel's thread, with a progress bar and Cancel."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

from ..core.errors import EstimationError, InputError, collect_warnings
from ..core.runs import Cancelled, Progress
from ..reporting.calls import Call


@dataclass
class Outcome:
    """What came of a call: its value and warnings, or else its error."""

    value: Any = None
    warnings: list[str] = field(default_factory=list)
    error: Exception | None = None


def attempt(call: Call, progress: Progress = None) -> Outcome:
    """Run a call. An exception in a widget's callback would be seen by nobody, so return it."""
    with collect_warnings() as warnings:
        try:
            return Outcome(call.run(progress), warnings)
        except Exception as error:
            return Outcome(error=error)


def in_words(error: Exception) -> str:
    if isinstance(error, InputError | EstimationError):
        return str(error)
    return f"popwidgets met a fault of its own ({type(error).__name__}: {error})."


class Job(widgets.HBox):
    """Runs one call at a time on a thread. A new call supersedes the one before.

    Outcomes are delivered under ``lock``, and a superseded one never is. Cancelling delivers an
    outcome whose error is `Cancelled`.
    """

    def __init__(self, lock: threading.RLock) -> None:
        self._lock = lock
        self._wanted: tuple[Call, Callable[[Outcome], None]] | None = None
        self._thread: threading.Thread | None = None
        self._label = widgets.HTML()
        self._bar = widgets.FloatProgress(max=1)
        cancel = widgets.Button(description="Cancel", _dom_classes=["pw-cancel"])
        cancel.tooltip = "Stop this computation."
        cancel.on_click(lambda _: self.cancel())
        super().__init__(
            [self._label, self._bar, cancel], layout={"display": "none"}, _dom_classes=["pw-job"]
        )

    @property
    def running(self) -> bool:
        return self._wanted is not None

    def start(self, call: Call, deliver: Callable[[Outcome], None], label: str) -> None:
        with self._lock:
            self._wanted = (call, deliver)
            self._label.value, self._bar.value, self.layout.display = escape(label), 0, None
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()

    def abandon(self) -> None:
        """Stop, and deliver nothing."""
        with self._lock:
            self._wanted, self.layout.display = None, "none"

    def cancel(self) -> None:
        with self._lock:
            if wanted := self._wanted:
                self.abandon()
                wanted[1](Outcome(error=Cancelled()))

    def wait(self, timeout: float | None = None) -> None:
        if thread := self._thread:
            thread.join(timeout)

    def _work(self) -> None:
        while True:
            with self._lock:
                if (wanted := self._wanted) is None:
                    self._thread = None
                    return
            outcome = attempt(wanted[0], partial(self._report, wanted))
            with self._lock:
                if self._wanted is wanted:
                    self.abandon()
                    wanted[1](outcome)

    def _report(self, wanted: object, done: int, total: int) -> None:
        if self._wanted is not wanted:
            raise Cancelled
        self._bar.value = round(done / max(total, 1), 2)
