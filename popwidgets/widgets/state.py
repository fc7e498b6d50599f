"""An explorer's data, controls and result, apart from how they are drawn."""

import os
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import pandas as pd
import traitlets
import xarray as xr

from .. import datasets
from ..core.errors import collect_warnings
from ..core.runs import Cancelled
from ..registry import Method
from ..reporting.calls import Call, Given
from ..tables.export import MADE_UP, csv_text
from ..tables.netcdf import SavedFileError, from_netcdf
from .answer import Answer, Plan
from .job import Job, Outcome, attempt, in_words


class _Labelled(traitlets.TraitType[Any, Any]):
    """Holds an xarray object. traitlets would compare it with ==, which means something else."""

    def set(self, owner: Any, value: Any) -> None:
        if self.name != "data":
            raise traitlets.TraitError(f"{self.name} is read-only.")
        owner.guarded(owner.load, value)

    def store(self, owner: Any, value: Any) -> None:
        old, owner._trait_values[self.name] = owner._trait_values.get(self.name), value
        if old is not value:
            owner._notify_trait(self.name, old, value)


class State(traitlets.HasTraits):
    """Keeps ``result`` in step with ``data`` and the controls.

    A change made from Python is computed before the assignment returns. One made in the browser
    runs in the background if `is_slow` says so. Either way an error goes to ``error``, and the
    last good data and result stay.
    """

    data = _Labelled(None, allow_none=True, help="The input. Assign anything that `read` takes.")
    result = _Labelled(None, allow_none=True, help="The current Dataset.")
    error = traitlets.Unicode(read_only=True, help="What the banner says, if anything went wrong.")
    stale = traitlets.Bool(read_only=True, help="Whether the result lags behind the controls.")

    about: ClassVar[Method]
    """The method's record in the registry."""
    examples: ClassVar[tuple[str, ...]]
    """Bundled datasets. The first is the default."""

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

    def input_table(self, data: Any) -> pd.DataFrame:
        """Return the table from which the reader gives these data again. It validates them."""
        raise NotImplementedError

    def input_options(self, data: Any) -> dict[str, Any]:
        """Return what the reader needs besides `input_table`."""
        return {}

    def template(self) -> pd.DataFrame:
        """Return the table to download. Read alone, it gives the same answer or is refused."""
        return self.input_table(self.data)

    def fit_controls(self, data: Any) -> None:
        """Bring controls that depend on the data into range. Keep a value that still fits."""

    def redraw(self) -> None:
        """Draw the tabs on show again."""

    def _show_data(self) -> None:
        """Hear of new data, which may have no answer yet."""

    def _show(self) -> None:
        """Hear of a new answer, or of a change to a drawing control."""

    @property
    def example(self) -> str | None:
        """The name of the bundled dataset that the data are, if they are one."""
        return self._example_of.get(self.data_call)

    @property
    def is_answered(self) -> bool:
        """Whether the answer is that of the present data."""
        return self.answer is not None and self.data_call is self.answer.data_call

    def code(self) -> str:
        """Return Python that computes ``result`` again, without widgets."""
        return self.answer.code()

    def run(self) -> None:
        """Start the slow computation in the background, as the Run button does."""
        self.guarded(
            lambda: self._compute(Plan(self.slow_plan(), self.best_plan(True)), background=True)
        )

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

    def _set_up(self, controls: dict[str, Any]) -> None:
        known = self.trait_names(control=lambda kind: kind is not None)
        if unknown := controls.keys() - set(known):
            raise TypeError(
                f"{type(self).__name__} has no control {unknown.pop()!r}. "
                f"Its controls are {', '.join(known)}."
            )
        self.lock = threading.RLock()
        self._job = Job(self.lock)
        self._held = self._from_browser = self.showing_controls = False
        self.answer: Answer = None  # type: ignore[assignment]
        self._planned: tuple[Hashable, Outcome] | None = None
        self._example_of: WeakKeyDictionary[Call, str] = WeakKeyDictionary()
        for name, value in controls.items():
            setattr(self, name, value)
        self._initial = self.settings(*known)
        self.observe(self._control_changed, known)

    def load(self, data: Any, **options: Any) -> Any:
        """Take anything that the reader takes or returns, and return it as read."""
        source: Call | None = None
        if not isinstance(data, xr.DataArray | xr.Dataset):
            is_path = isinstance(data, os.PathLike) or (isinstance(data, str) and "\n" not in data)
            call = Call(self.about.read, os.fspath(data) if is_path else data, **options)
            with collect_warnings():  # They are shown from the data's attributes.
                try:
                    data, source = call.run(), call if is_path else None
                except SavedFileError as saved:
                    data = from_netcdf("The file", saved.content)
        elif (example := self._example_named(data)) is not None:
            self.load_example(example, data)
            return data
        if source is None:
            table, options = self.input_table(data), self.input_options(data)
            # The code holds the table as read, never the upload, which may list dates of birth.
            source = Call(self.about.read, csv_text(table), **options)
        self.adopt(Given(data, lambda: source))
        return data

    def _example_named(self, data: Any) -> str | None:
        """Return the example that these data are, unchanged, if they are one."""
        titles = datasets.catalogue()["title"]
        likely = (name for name in self.examples if titles[name] == data.attrs.get("source"))
        return next((name for name in likely if datasets.load(name).identical(data)), None)

    def load_example(self, name: str, data: Any = None) -> None:
        call = Call(datasets.load, name)
        source = Given(call.run() if data is None else data, lambda: call)
        self._example_of[source] = name
        self.adopt(source)

    def load_default(self) -> None:
        self.load_example(self.examples[0])

    def load_edit(self, table: pd.DataFrame, before: Any) -> None:
        """Read an edited table. Edited simulated data are still simulated."""
        with collect_warnings():
            data = Call(self.about.read, table, **self.input_options(before)).run()
        name = before.attrs.get("source", "the table").removesuffix(", edited")
        data.attrs["source"] = f"{name}, edited"
        if before.attrs.get("kind") in MADE_UP:
            data.attrs["kind"] = before.attrs["kind"]
        self.load(data)

    def adopt(self, source: Call) -> None:
        """Make the value of ``source`` the data, and compute from it."""
        with self.lock:
            if self.answer is None or self.is_answered:
                self._settled_controls = self.settings(*self._initial)
            self._switch_to(source.named(self.about.data_name))
            self.refresh()

    def _switch_to(self, source: Call) -> None:
        self.data_call = source
        with self.holding():
            self.fit_controls(source.run())
            State.data.store(self, source.run())
        self._show_data()

    def _control_changed(self, change: Any) -> None:
        if self._held or self.answer is None:
            return
        if self.trait_metadata(change.name, "control") == "computing":
            self.guarded(self.refresh)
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
            self._fail(outcome.error, stale=self.stale or self._is_outdated())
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

    def _is_outdated(self) -> bool:
        return self.answer is None or self._computing_controls() != self._answered_controls

    def _fail(self, error: Exception, stale: bool = True) -> None:
        if self.answer is None:
            raise error  # There is nothing to fall back on, so the constructor fails.
        if not self.is_answered:
            self.set_quietly(**self._settled_controls)
            self._switch_to(self.answer.data_call)
            stale = self._is_outdated()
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
