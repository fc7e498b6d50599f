"""The tabs of an explorer."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, ClassVar

import ipywidgets as widgets
import xarray as xr

from ..core.runs import Cancelled
from .calls import Call
from .job import Job, Outcome, attempt
from .text import html_table

if TYPE_CHECKING:
    from .frame import Explorer


class View:
    """One tab. It is built when first shown, and drawn only while it is on show."""

    title: ClassVar[str]
    has_charts: ClassVar[bool] = True

    def __init__(self, explorer: "Explorer") -> None:
        self.explorer: Any = explorer
        self.job: Job | None = None
        self._fetched: dict[str, tuple[Hashable, Outcome | None]] = {}
        self.box = widgets.VBox(self.build(), _dom_classes=["pw-view"])

    def build(self) -> list[widgets.Widget]:
        """Return the tab's widgets, from top to bottom."""
        raise NotImplementedError

    def draw(self, data: Any, result: xr.Dataset) -> None:
        """Show a result, and the data that it came from."""
        raise NotImplementedError

    def fetch(self, call: Call, label: str, *, slow: bool = False) -> Any:
        """Return the value of a further computation, which is kept under its ``label``.

        A ``slow`` one runs in the background, one at a time: this returns None for now, and the
        tab is drawn again when the value is there.
        """
        key, outcome = self._fetched.get(label, (None, None))
        if key != call.key or (outcome is None and not (self.job and self.job.running)):
            outcome = None if slow else attempt(call)
            self._fetched[label] = (call.key, outcome)
            if slow:
                self._start(call, label)
        if outcome is None or isinstance(outcome.error, Cancelled):
            return None
        if outcome.error:
            raise outcome.error
        return outcome.value

    def _start(self, call: Call, label: str) -> None:
        if self.job is None:
            self.job = Job(self.explorer._lock)
            self.box.children = (*self.box.children, self.job)

        def deliver(outcome: Outcome) -> None:
            if self._fetched[label][0] == call.key:
                self._fetched[label] = (call.key, outcome)
            self.explorer._redraw()

        self.job.start(call, deliver, label)


class TableView(View):
    """The result's main table, which is also its CSV download."""

    title = "Table"
    has_charts = False

    def build(self) -> list[widgets.Widget]:
        self._table = widgets.HTML()
        return [self._table]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        self._table.value = html_table(self.explorer._result_table(data, result))
