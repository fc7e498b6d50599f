"""The Check tab: does the method work on data like these?"""

from collections.abc import Hashable, Mapping
from html import escape
from typing import Any, ClassVar

import ipywidgets as widgets
import traitlets
import xarray as xr

from ..core.runs import Cancelled
from ..reporting import calibration
from ..reporting.calls import Call
from ..reporting.figures import Panel
from .charts.panels import paragraph
from .controls import button, choice, drawing, row
from .frame import Explorer
from .job import Outcome, in_words
from .views import Scene, View

_INVITATION = (
    "Does the method work on data like yours? The check simulates many such data sets from a "
    "known truth, estimates from each, and counts how often the interval held that truth."
)


class Checkable(Explorer):
    """An explorer whose ``views`` include a `CheckView`."""

    check_estimator = drawing(traitlets.Unicode("estimate", help="The function that is checked."))
    check_flaw = drawing(traitlets.Any(None, help="How the assumptions fail, if they do."))
    check_trials = drawing(traitlets.Int(200, min=2, help="Data sets that the check simulates."))

    def check(self) -> None:
        """Open the Check tab and start it in the background, as its button does."""
        self.tab = CheckView.title
        self.guarded(self._check_view().start)

    @property
    def calibration(self) -> xr.Dataset | None:
        """What `calibrate` gave for the present data and controls, if they have been checked."""
        return self._check_view().current() if CheckView.title in self.tabs.built else None

    @traitlets.validate("check_flaw")
    def _validate_flaw(self, proposal: Any) -> Any:
        return None if proposal.value == "none" else proposal.value

    def _check_view(self) -> Any:
        return self.tabs.view(CheckView.title)


class CheckView(View):
    """Runs a method's `calibrate` on request. A subclass says how."""

    title = "Check"

    flaw_label: ClassVar[str]
    flaws: ClassVar[Mapping[str, Any]]
    """The ways of being wrong, as labels and values of ``check_flaw``. The first is None."""
    estimators: ClassVar[Mapping[str, str]] = {}
    """Labels and values of ``check_estimator``, if there is a choice."""
    invitation: ClassVar[str] = _INVITATION
    setting: ClassVar[str] = "On data like yours"

    def plan(self, **running: Any) -> Call:
        """Return the call of `calibrate`, which takes ``running``, for the present controls."""
        raise NotImplementedError

    def flaw_words(self, flaw: Any) -> str:
        """Return what follows "On data like yours, but"."""
        raise NotImplementedError

    def obstacle(self) -> str:
        """Return why there is nothing to check at present, if that is so."""
        return ""

    def note(self) -> str:
        """Return anything more that the reader should know of the simulation."""
        return ""

    @property
    def flaw(self) -> Any:
        """The chosen way of being wrong, or None."""
        return self.explorer.check_flaw

    def current(self) -> xr.Dataset | None:
        """Return the study, unless the data or a control have changed since it was started."""
        if self._outcome is None or self.explorer.stale or self.obstacle():
            return None
        return self._outcome.value if self._key == self._call().key else None

    def build(self) -> list[widgets.Widget]:
        explorer = self.explorer
        self._key: Hashable = None
        self._outcome: Outcome | None = None
        trials = {f"{count:,}": count for count in (20, 50, 200, 1000, 5000)}
        controls = [
            choice(explorer, "check_flaw", self.flaw_label, self.flaws),
            choice(explorer, "check_trials", "Trials", trials),
        ]
        if self.estimators:
            controls.insert(0, choice(explorer, "check_estimator", "Estimate", self.estimators))
        help = "Simulate data with a known truth, and see how often the method finds it."
        self._run = button(explorer, "Run the check", self.start, "check", primary=True, help=help)
        self._words, self._details = widgets.HTML(), widgets.HTML()
        return [row(*controls, self._run), self._words, self.panel, self._details]

    def start(self) -> None:
        if self.obstacle():
            return
        call = self._call()
        self._key, self._outcome = call.key, None
        self.job.start(call, self._deliver, "Simulating and estimating again")
        self.explorer.redraw()

    def draw(self, scene: Scene) -> None:
        call = self._call()
        self._run.disabled = bool(self.obstacle())
        if self._key != call.key or self.obstacle():
            self.job.abandon()
        study = self.current()
        self.panel.show(Panel() if study is None else calibration.trials(study))
        if study is None or self._outcome is None:
            self._words.value = _paragraph(self.invitation, "pw-caveat") + self._status(call)
            self._details.value = _paragraph(self.note(), "pw-hint")
            return
        flaw = self.flaw
        setting = self.setting + ("" if flaw is None else f", but {self.flaw_words(flaw)}")
        told = calibration.summary(study, setting)
        self._words.value = _paragraph(told.headline, "pw-verdict") + "".join(
            _paragraph(warning, "pw-warning") for warning in self._outcome.warnings
        )
        self._details.value = (
            _paragraph(" ".join([*told.notes, self.note()]), "pw-hint")
            + '<details><summary class="pw-hint">The Python for this check</summary>'
            + f'<pre class="pw-code">{escape(call.code())}</pre></details>'
        )

    def _call(self) -> Call:
        explorer = self.explorer
        return self.plan(trials=explorer.check_trials, seed=getattr(explorer, "seed", 1))

    def _deliver(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self.explorer.redraw()

    def _status(self, call: Call) -> str:
        if obstacle := self.obstacle():
            return _paragraph(obstacle, "pw-warning")
        error = self._outcome.error if self._outcome and self._key == call.key else None
        if isinstance(error, Cancelled):
            return _paragraph("The check was cancelled.", "pw-warning")
        if error:
            return _paragraph(f"The check could not be made. {in_words(error)}", "pw-warning")
        if self._key is not None and not self.job.running:
            return _paragraph(
                "The data or settings have changed. Run the check again.", "pw-warning"
            )
        return ""


def _paragraph(text: str, css_class: str) -> str:
    return paragraph(text, f"pw-paragraph {css_class}")
