"""The Check tab: does the method work on data like these?"""

from collections.abc import Hashable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

import ipywidgets as widgets
import numpy as np
import traitlets
import xarray as xr

from ..core.runs import Cancelled
from .calls import Call
from .charts import Axis, Bars, Chart, Points, Rule, Whiskers, side_by_side
from .controls import button, choice, drawing, row
from .job import Job, Outcome, in_words
from .text import interval_label, number
from .views import View

if TYPE_CHECKING:
    from .frame import Explorer as _Base
else:
    _Base = traitlets.HasTraits

_INTERVALS_SHOWN = 50
_MOST_BINS = 20
_ERROR = "Error, as % of the truth"
_INVITATION = (
    "Does the method work on data like yours? The check simulates many such data sets from a "
    "known truth, estimates from each, and counts how often the interval held that truth."
)


class Checkable(_Base):
    """The controls and methods of an explorer whose ``_views`` include a `CheckView`."""

    check_estimator = drawing(traitlets.Unicode("estimate", help="The function that is checked."))
    check_flaw = drawing(traitlets.Any(None, help="How the assumptions fail, if they do."))
    check_trials = drawing(traitlets.Int(200, min=2, help="Data sets that the check simulates."))

    def check(self) -> None:
        """Open the Check tab and start it in the background, as its button does."""
        self.tab = CheckView.title
        self._guarded(self._check_view().start)

    @property
    def calibration(self) -> xr.Dataset | None:
        """What `calibrate` gave for the present data and controls, if they have been checked."""
        return self._check_view().current() if CheckView.title in self._built else None

    @traitlets.validate("check_flaw")
    def _validate_flaw(self, proposal: Any) -> Any:
        return None if proposal.value == "none" else proposal.value

    def _check_view(self) -> Any:
        return self._built[CheckView.title]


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

    @property
    def has_charts(self) -> bool:  # type: ignore[override]
        return self.current() is not None

    def current(self) -> xr.Dataset | None:
        """Return the study, unless the data or a control have changed since it was started."""
        if self._outcome is None or self.explorer.stale or self.obstacle():
            return None
        return self._outcome.value if self._key == self._call().key else None

    def build(self) -> list[widgets.Widget]:
        explorer = self.explorer
        self._key: Hashable = None
        self._outcome: Outcome | None = None
        self._runner = self.job = Job(explorer._lock)
        trials = {f"{count:,}": count for count in (20, 50, 200, 1000, 5000)}
        controls = [
            choice(explorer, "check_flaw", self.flaw_label, self.flaws),
            choice(explorer, "check_trials", "Trials", trials),
        ]
        if self.estimators:
            controls.insert(0, choice(explorer, "check_estimator", "Estimate", self.estimators))
        self._run = button(explorer, "Run the check", self.start, "check", primary=True)
        self._words, self._details, self._drawing = widgets.HTML(), widgets.HTML(), widgets.VBox()
        self._errors = Chart("Estimates around the truth", height=270)
        self._intervals = Chart("", height=270)
        self._charts = side_by_side(self._errors, self._intervals)
        return [row(*controls, self._run), self._runner, self._words, self._drawing, self._details]

    def start(self) -> None:
        if self.obstacle():
            return
        call = self._call()
        self._key, self._outcome = call.key, None
        self._runner.start(call, self._deliver, "Simulating and estimating again")
        self.explorer._redraw()

    def draw(self, data: Any, result: xr.Dataset) -> None:
        call = self._call()
        self._run.disabled = bool(self.obstacle())
        if self._key != call.key or self.obstacle():
            self._runner.abandon()
        study = self.current()
        self._drawing.children = () if study is None else (self._charts,)
        if study is None or self._outcome is None:
            self._words.value = _paragraph(self.invitation, "pw-caveat") + self._status(call)
            self._details.value = _paragraph(self.note(), "pw-hint")
            return
        flaw = self.flaw
        setting = self.setting + ("" if flaw is None else f", but {self.flaw_words(flaw)}")
        self._words.value = _paragraph(sentence(study, setting), "pw-verdict") + "".join(
            _paragraph(warning, "pw-warning") for warning in self._outcome.warnings
        )
        self._details.value = (
            _paragraph(f"{_details(study)} {self.note()}", "pw-hint")
            + '<details><summary class="pw-hint">The Python for this check</summary>'
            + f'<pre class="pw-code">{escape(call.code())}</pre></details>'
        )
        self._draw_trials(study)

    def _call(self) -> Call:
        explorer = self.explorer
        return self.plan(trials=explorer.check_trials, seed=getattr(explorer, "seed", 1))

    def _deliver(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self.explorer._redraw()

    def _status(self, call: Call) -> str:
        if obstacle := self.obstacle():
            return _paragraph(obstacle, "pw-warning")
        error = self._outcome.error if self._outcome and self._key == call.key else None
        if isinstance(error, Cancelled):
            return _paragraph("The check was cancelled.", "pw-warning")
        if error:
            return _paragraph(f"The check could not be made. {in_words(error)}", "pw-warning")
        if self._key is not None and not self._runner.running:
            return _paragraph(
                "The data or settings have changed. Run the check again.", "pw-warning"
            )
        return ""

    def _draw_trials(self, study: xr.Dataset) -> None:
        study = study.isel(trial=study["estimate"].notnull().values)
        truth = study["truth"].values
        errors, lower, upper = (
            100 * (study[f"estimate{end}"].values - truth) / truth.mean()
            for end in ("", "_lower", "_upper")
        )
        # A few wild estimates would squeeze the rest into one bar.
        low, high = _fences(errors)
        counts, edges = np.histogram(errors.clip(low, high), min(2 + len(errors) // 5, _MOST_BINS))
        beyond = ((errors < low) | (errors > high)).any()
        self._errors.draw(
            Bars(
                counts,
                at=(edges[1:] + edges[:-1]) / 2,
                colour=5,
                gap=0.05,
                label="Estimates" + ", with outliers in the end bars" * int(beyond),
            ),
            Rule(0, label="Truth"),
            x=Axis(_ERROR, zero=True, limits=_with_margin(edges), ticks=5),
            y=Axis("Trials", "whole", zero=True),
        )
        shown = np.argsort(errors[:_INTERVALS_SHOWN], kind="stable")
        low, high = _with_margin(np.concatenate([_fences(ends[shown]) for ends in (lower, upper)]))
        layers: list[Any] = []
        for held, label, colour in ((True, "Held the truth", 0), (False, "Missed it", 3)):
            places = np.flatnonzero(study["covered"].values[shown] == held)
            if places.size:
                ends = (values[shown[places]].clip(low, high) for values in (lower, upper, errors))
                style: dict[str, Any] = {"at": places + 1, "colour": colour}
                layers.append(Whiskers(next(ends), next(ends), width=1.5, label=label, **style))
                layers.append(Points(next(ends), size=10, **style))
        self._intervals.title = f"The first {len(shown)} intervals"
        self._intervals.draw(
            *layers,
            Rule(0, horizontal=True, label="Truth"),
            x=Axis("Trials, in order of their estimates", "whole"),
            y=Axis(_ERROR, limits=(low, high)),
        )


def sentence(study: xr.Dataset, setting: str) -> str:
    """Return a study's outcome in one sentence."""
    bias, error, failed = (study[name].item() for name in ("bias", "bias_se", "failed"))
    bias_words = f"was on average {number(100 * abs(bias), 2)}% too {'high' if bias > 0 else 'low'}"
    if abs(bias) <= max(2 * error, 1e-9):
        bias_words = "showed no clear bias"
    rest = f", apart from the {number(100 * failed, 2)}% of trials that gave none" if failed else ""
    return (
        f"{setting}, the {interval_label(study)} held the truth "
        f"{study['coverage'].item():.0%} of the time, and the estimate {bias_words}{rest}."
    )


def _details(study: xr.Dataset) -> str:
    attrs, truth = study["estimate"].attrs, study["truth"].mean().item()
    units = {"1": "", "%": "%"}.get(attrs["units"], f" {attrs['units']}")
    value = number(round(truth) if attrs["units"] == "people" and truth > 100 else truth)
    return (
        f"{attrs['long_name']}: the simulated truth was {value}{units}, and the typical error "
        f"(RMSE) {number(100 * study['rmse'].item(), 2)}% of that. With {study.sizes['trial']:,} "
        f"trials, the coverage itself could lie from {study['coverage_lower'].item():.0%} to "
        f"{study['coverage_upper'].item():.0%}."
    )


def _paragraph(text: str, css_class: str) -> str:
    return f'<div class="pw-paragraph {css_class}">{escape(text)}</div>' if text else ""


def _fences(values: np.ndarray) -> tuple[float, float]:
    """Return the range of the finite values, without those far beyond their quartiles."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return 0.0, 100.0
    first, third = np.quantile(finite, [0.25, 0.75])
    reach = 4 * (third - first) or np.inf
    return max(finite.min(), first - reach), min(finite.max(), third + reach)


def _with_margin(values: np.ndarray) -> tuple[float, float]:
    low, high = min(values.min(), 0), max(values.max(), 0)
    margin = 0.05 * (high - low) or 1
    return low - margin, high + margin
