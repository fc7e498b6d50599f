"""An explorer's data, controls and result, apart from how they are drawn."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import traitlets

from ..core.errors import DataWarning, EstimationWarning, InputError, warn
from ..core.runs import Cancelled
from ..registry import Method
from ..reporting.calls import Call
from .answer import Answer, Plan
from .job import Job, Outcome, attempt, in_words


class _Labelled(traitlets.TraitType[Any, Any]):
    """Holds an xarray object. traitlets would compare it with ==, which means something else."""

    def set(self, owner: Any, value: Any) -> None:
        if self.name != "data":
            raise traitlets.TraitError(f"{self.name} is read-only.")
        owner.on_assignment(owner.load, value)

    def store(self, owner: Any, value: Any) -> None:
        old, owner._trait_values[self.name] = owner._trait_values.get(self.name), value
        if old is not value:
            owner._notify_trait(self.name, old, value)


class State(traitlets.HasTraits):
    """Keeps ``result`` in step with ``data`` and the controls.

    A change made from Python is computed before the assignment returns. One made in the browser
    runs in the background if `is_slow` says so. Either way an error goes to ``error``, and the
    last good data and result stay. From Python it also warns, and sets ``stale``.
    """

    data = _Labelled(None, allow_none=True, help="The input. Assign anything that `read` takes.")
    result = _Labelled(None, allow_none=True, help="The current Dataset.")
    error = traitlets.Unicode(read_only=True, help="What the banner says, if anything went wrong.")
    stale = traitlets.Bool(read_only=True, help="Whether the result lags behind the controls.")

    about: ClassVar[Method]
    """The method's record in the registry."""

    def plan(self) -> Call:
        """Return the call that gives the result, from ``self.data_call`` and the controls."""
        raise NotImplementedError

    def slow_plan(self) -> Call:
        """Return the call that `run` starts, such as a bootstrap."""
        return self.plan()

    def best_plan(self, slow: bool) -> Call | None:
        """Return the call for a better estimate than `plan`'s, or than the ``slow`` plan's.

        It is shown first and downloaded, while ``result`` stays that of the plan.
        """
        return None

    def is_slow(self) -> bool:
        """Return whether `plan` is too slow to follow a slider."""
        return False

    def load(self, data: Any, **options: Any) -> Any:
        """Take anything that the reader takes or returns, and return it as read."""
        raise NotImplementedError

    def load_changed(self) -> None:
        """Take ``data`` again, after the user has changed it in place."""
        raise NotImplementedError

    def fit_controls(self, data: Any) -> None:
        """Bring controls that depend on the data into range. Keep a value that still fits."""

    def redraw(self) -> None:
        """Draw the tabs on show again."""

    def _show_data(self) -> None:
        """Hear of new data, which may have no answer yet."""

    def _show(self) -> None:
        """Hear of a new answer, or of a change to a drawing control."""

    @property
    def is_answered(self) -> bool:
        """Whether the answer is that of the present data."""
        return self.answer is not None and self.data_call is self.answer.data_call

    def code(self) -> str:
        """Return Python that computes ``result`` again, without widgets."""
        return self.answer.code()

    def run(self) -> None:
        """Start the slow computation in the background, as the Run button does."""

        def start() -> None:
            self._notice_changed_data()
            self._compute(Plan(self.slow_plan(), self.best_plan(True), slow=True), background=True)

        self.guarded(start)

    def cancel(self) -> None:
        """Stop what runs in the background."""
        self._job.cancel()

    def wait(self, timeout: float | None = None) -> None:
        """Return once nothing runs in the background."""
        self._job.wait(timeout)

    def reset(self) -> None:
        """Put the controls back as they were at the start. The data stay."""
        with self.holding():
            self.set_quietly(**self._initial)
            self.fit_controls(self.data)
        self.guarded(self.refresh)

    def change(self, **controls: Any) -> None:
        """Set several controls, and compute once."""
        self.set_quietly(**controls)
        self.on_assignment(self._recompute)

    @classmethod
    def control_names(cls) -> list[str]:
        return cls.class_trait_names(control=lambda kind: kind is not None)

    def _set_up(self, controls: dict[str, Any]) -> None:
        known = self.control_names()
        self.lock = threading.RLock()
        self._job = Job(self.lock)
        self._held = self._from_browser = self._assigning = self.showing_controls = False
        self.answer: Answer = None  # type: ignore[assignment]
        self._planned: tuple[Hashable, Outcome] | None = None
        self._failure: Exception | None = None
        self._public: WeakKeyDictionary[Call, Any] = WeakKeyDictionary()
        for name, value in controls.items():
            setattr(self, name, value)
        self._initial = self.settings(*known)

    def _follow_controls(self) -> None:
        """Call this once the widgets are bound, so that they show a value before it is acted on."""
        self.observe(self._control_changed, self.control_names())

    def adopt(self, source: Call, public: Any = None) -> None:
        """Make the value of ``source`` the data, and compute from it.

        ``data`` becomes ``public`` or a copy, so that a change in place cannot reach that value.
        """
        with self.lock:
            if self.answer is None or self.is_answered:
                self._settled_controls = self.settings(*self._initial)
            self._public[source] = source.run().copy(deep=True) if public is None else public
            self._switch_to(source.named(self.about.name_for(source.run())))
            self.refresh()

    def _switch_to(self, source: Call) -> None:
        self.data_call = source
        with self.holding():
            self.fit_controls(source.run())
            State.data.store(self, self._public[source])
        self._show_data()

    def _notice_changed_data(self) -> None:
        source = self.data_call
        if not _same_values(self.data, source.run()):
            self._public[source] = source.run().copy(deep=True)
            try:
                self.load_changed()
            finally:
                State.data.store(self, self._public[self.data_call])

    def _recompute(self) -> None:
        self._notice_changed_data()
        if self._failure is None:
            self.refresh()

    def _control_changed(self, change: Any) -> None:
        if self._held or self.answer is None:
            return
        if self.trait_metadata(change.name, "control") == "computing":
            self.on_assignment(self._recompute)
        else:
            self.guarded(self._show)

    def refresh(self) -> None:
        """Compute the answer for the present data and controls, unless it is already there."""
        try:
            call = Plan(self.plan(), self.best_plan(False))
        except Exception as error:
            self._job.abandon()
            self._fail(error)
            return
        if self._planned and self._planned[0] == call.key:
            self._job.abandon()
            self._deliver(call, self._planned[1])
        else:
            self._compute(call, background=self._from_browser and self.is_slow(), planned=True)

    def _compute(self, call: Plan, *, background: bool, planned: bool = False) -> None:
        def deliver(outcome: Outcome) -> None:
            if planned and not outcome.error:
                self._planned = (call.key, outcome)
            self.guarded(self._deliver, call, outcome)

        if background:
            self.set_trait("stale", self.stale or planned)
            self._job.start(call, deliver, "Computing")
        else:
            self._job.abandon()
            deliver(attempt(call))

    def _deliver(self, call: Plan, outcome: Outcome) -> None:
        if isinstance(outcome.error, Cancelled) and not self.stale:
            return
        if outcome.error:
            self._fail(outcome.error, stale=self.stale or self.is_outdated)
            return
        self.answer = call.answer(self.data_call, outcome)
        self._answered_controls = self._computing_controls()
        self.set_trait("error", "")
        self.set_trait("stale", False)
        State.result.store(self, self.answer.result)
        self._show()

    def settings(self, *names: str) -> dict[str, Any]:
        """Return controls' values, as the arguments of the same names."""
        return {name: getattr(self, name) for name in names}

    def _computing_controls(self) -> str:
        return repr([getattr(self, name) for name in self.trait_names(control="computing")])

    @property
    def is_outdated(self) -> bool:
        """Whether a control has changed since the answer."""
        return self.answer is None or self._computing_controls() != self._answered_controls

    def _fail(self, error: Exception, stale: bool = True) -> None:
        if self.answer is None:
            raise error  # There is nothing to fall back on, so the constructor fails.
        if not self.is_answered:
            self.set_quietly(**self._settled_controls)
            self._switch_to(self.answer.data_call)
            stale = self.is_outdated
        self._failure = error
        self.set_trait("stale", stale)
        self.set_trait("error", "Cancelled." if isinstance(error, Cancelled) else in_words(error))

    def guarded(self, action: Callable[..., Any], *arguments: Any) -> None:
        """Do something, and put any error in the banner."""
        with self.lock:
            try:
                action(*arguments)
            except Exception as error:
                if self.answer is None:
                    raise
                self._fail(error, stale=self.stale)

    def failure_of(self, action: Callable[..., Any], *arguments: Any) -> Exception | None:
        """Do something as `guarded` does, and return the error that went to the banner."""
        with self.lock:
            self._failure = None
            self.guarded(action, *arguments)
            return self._failure

    def on_assignment(self, action: Callable[..., Any], *arguments: Any) -> None:
        """Act on an assignment. One from Python warns if it fails: a script sees no banner."""
        with self.lock:
            is_scripted = not (self._from_browser or self._assigning)
            with self._flag("_assigning"):
                failure = self.failure_of(action, *arguments)
            if failure is not None and is_scripted:
                self.set_trait("stale", True)
                category = DataWarning if isinstance(failure, InputError) else EstimationWarning
                warn(f"{self.error} The explorer's result is still the last good one.", category)

    def dismiss_error(self) -> None:
        self.set_trait("error", "")
        self.set_trait("stale", self.is_outdated)

    def on_browser_event(self, action: Callable[..., Any], *arguments: Any) -> None:
        """Do what a user asked for in the browser. Slow work then goes to the background."""
        with self.lock, self._flag("_from_browser"):
            self.guarded(action, *arguments)

    def set_quietly(self, **controls: Any) -> None:
        with self.holding():
            for name, value in controls.items():
                setattr(self, name, value)

    def holding(self) -> Any:
        """Change several controls without computing."""
        return self._flag("_held")

    def updating_controls(self) -> Any:
        """Change controls' widgets without changing their traits."""
        return self._flag("showing_controls")

    @contextmanager
    def _flag(self, name: str) -> Iterator[None]:
        with self.lock:
            before = getattr(self, name)
            setattr(self, name, True)
            try:
                yield
            finally:
                setattr(self, name, before)


def _same_values(one: Any, other: Any) -> bool:
    """Compare as ``equals`` does, but quickly enough to follow a slider."""

    def variables(data: Any) -> dict[Any, Any]:
        own = {None: data.variable} if hasattr(data, "variable") else data.variables
        return {**own, **data.coords.variables}

    mine, theirs = variables(one), variables(other)
    return mine.keys() == theirs.keys() and all(mine[name].equals(theirs[name]) for name in mine)
