"""The tabs of an explorer."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as widgets
import xarray as xr

from ..core.runs import Cancelled
from ..reporting.answers import Summary, tables_of
from ..reporting.calls import Call
from ..reporting.kinds import Tab, tell
from ..reporting.tables import html_table
from .charts import PanelBox
from .charts.chart import Listeners
from .job import Job, Outcome, attempt
from .state import State


class Scene(NamedTuple):
    """What a view is handed to draw. A view that is not one of reporting's tabs has no ``tab``."""

    result: xr.Dataset
    options: Mapping[str, Any]
    summary: Summary
    tab: Tab | None


class Fetcher:
    """Keeps the values of further computations, each under its label.

    A ``slow`` one runs in the ``job``, one at a time. Its value is None for now, and ``arrived`` is
    called when it is there.
    """

    def __init__(self, job: Job | None = None, arrived: Callable[[], None] = lambda: None) -> None:
        self._job, self._arrived = job, arrived
        self._kept: dict[str, tuple[Hashable, Outcome | None]] = {}

    def __call__(self, call: Call, label: str, *, slow: bool = False) -> Any:
        (key, outcome), wanted, job = self._kept.get(label, (None, None)), call.key, self._job
        if key != wanted or (outcome is None and not (job and job.running)):
            outcome = None if slow and job else attempt(call)
            self._kept[label] = (wanted, outcome)
            if slow and job:
                job.start(call, partial(self._deliver, label, wanted), label)
        if outcome is None or isinstance(outcome.error, Cancelled):
            return None
        if outcome.error:
            raise outcome.error
        return outcome.value

    def _deliver(self, label: str, key: Hashable, outcome: Outcome) -> None:
        if self._kept[label][0] == key:
            self._kept[label] = (key, outcome)
        self._arrived()


class View:
    """One tab. It is built when it is first shown, and drawn only while it is on show.

    This class draws any of reporting's tabs. A subclass with the same ``title`` gives one its own
    controls, or makes its dots answer to clicks and drags.
    """

    title: str

    def __init__(self, explorer: State, title: str) -> None:
        self.explorer: Any = explorer
        self.title, self.job = title, Job(explorer.lock)
        self.fetch = Fetcher(self.job, explorer.redraw)
        heard = (partial(explorer.on_browser_event, act) for act in (self.clicked, self.dragged))
        self.panel = PanelBox(Listeners(*heard))
        self.box = widgets.VBox([*self.build(), self.job], _dom_classes=["pw-view"])

    @property
    def has_charts(self) -> bool:
        return bool(self.panel.shown.rows)

    def build(self) -> list[widgets.Widget]:
        """Return the tab's widgets from top to bottom, ``self.panel`` among them."""
        return [self.panel]

    def draw(self, scene: Scene) -> None:
        assert scene.tab is not None
        self.panel.show(tell(scene.tab.panel, scene.result, {**scene.options, "fetch": self.fetch}))

    def clicked(self, handle: Any) -> None:
        """Hear that the dot with this handle was clicked."""

    def dragged(self, handle: Any, value: float) -> None:
        """Hear that the dot with this handle was dragged to a value."""


class TableView(View):
    """The summary's table, which is also the CSV download."""

    title = "Table"

    def build(self) -> list[widgets.Widget]:
        self.tables = widgets.HTML()
        return [self.tables]

    def draw(self, scene: Scene) -> None:
        self.tables.value = "".join(map(html_table, tables_of(scene.summary)))
