"""An explorer's data, controls and result, apart from how they are drawn."""

import os
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd
import traitlets
import xarray as xr

from .. import datasets
from ..core.errors import collect_warnings
from ..core.runs import Cancelled
from ..tables.export import MADE_UP, csv_text
from ..tables.netcdf import SavedFileError, from_netcdf
from .calls import Call, Given
from .job import Job, Outcome, attempt, in_words


@dataclass(frozen=True)
class Answer:
    """A result, with the data and the call that it came from."""

    source: Call
    call: Call
    result: xr.Dataset
    warnings: list[str]


class _Labelled(traitlets.TraitType[Any, Any]):
    """Holds an xarray object. traitlets would compare it with ==, which means something else."""

    def set(self, owner: Any, value: Any) -> None:
        if self.name != "data":
            raise traitlets.TraitError(f"{self.name} is read-only.")
        owner._guarded(owner._load, value)

    def store(self, owner: Any, value: Any) -> None:
        old, owner._trait_values[self.name] = owner._trait_values.get(self.name), value
        if old is not value:
            owner._notify_trait(self.name, old, value)


class State(traitlets.HasTraits):
    """Keeps ``result`` in step with ``data`` and the controls.

    A change made from Python is computed before the assignment returns. One made in the browser
    runs in the background if `_is_slow` says so. Either way an error goes to ``error``, and the
    last good data and result stay.
    """

    data = _Labelled(None, allow_none=True, help="The input. Assign anything that `read` takes.")
    result = _Labelled(None, allow_none=True, help="The current Dataset.")
    error = traitlets.Unicode(read_only=True, help="What the banner says, if anything went wrong.")
    stale = traitlets.Bool(read_only=True, help="Whether the result lags behind the controls.")

    _reader: ClassVar[str]
    """The public function that reads a table, such as "pw.replication.read"."""
    _data_name: ClassVar[str]
    """What the data are called in the code."""
    _examples: ClassVar[tuple[str, ...]]
    """Bundled datasets. The first is the default."""

    def _plan(self) -> Call:
        """Return the call that gives the result, from ``self._source`` and the controls."""
        raise NotImplementedError

    def _slow_plan(self) -> Call:
        """Return the call that `run` starts, such as a bootstrap."""
        return self._plan()

    def _is_slow(self) -> bool:
        """Return whether `_plan` is too slow to follow a slider."""
        return False

    def _input_table(self, data: Any) -> pd.DataFrame:
        """Return the table from which the reader gives these data again. It validates them."""
        raise NotImplementedError

    def _input_options(self, data: Any) -> dict[str, Any]:
        """Return what the reader needs besides `_input_table`."""
        return {}

    def _template(self) -> pd.DataFrame:
        """Return the table to download. Read alone, it gives the same answer or is refused."""
        return self._input_table(self.data)

    def _fit_controls(self, data: Any) -> None:
        """Bring controls that depend on the data into range. Keep a value that still fits."""

    def _changed(self, what: str) -> None:
        """Hear of a new "source", "answer" or "view"."""

    def code(self) -> str:
        """Return Python that computes ``result`` again, without widgets."""
        return self._answer.call.code()

    def run(self) -> None:
        """Start the slow computation in the background, as the Run button does."""
        self._guarded(lambda: self._compute(self._slow_plan(), background=True))

    def cancel(self) -> None:
        """Stop what runs in the background."""
        self._job.cancel()

    def wait(self, timeout: float | None = None) -> None:
        """Return once nothing runs in the background."""
        self._job.wait(timeout)

    def reset(self) -> None:
        """Put the controls back as they were at the start. The data stay."""
        with self._holding():
            self._set_quietly(**self._initial)
            self._fit_controls(self.data)
        self._guarded(self._refresh)

    def _set_up(self, controls: dict[str, Any]) -> None:
        known = self.trait_names(control=lambda kind: kind is not None)
        if unknown := controls.keys() - set(known):
            raise TypeError(
                f"{type(self).__name__} has no control {unknown.pop()!r}. "
                f"Its controls are {', '.join(known)}."
            )
        self._lock = threading.RLock()
        self._job = Job(self._lock)
        self._held = self._from_browser = self._showing_controls = False
        self._answer: Answer = None  # type: ignore[assignment]
        self._planned: tuple[Hashable, Outcome] | None = None
        self._example_of: dict[Call, str] = {}
        for name, value in controls.items():
            setattr(self, name, value)
        self._initial = self._settings(*known)
        self.observe(self._control_changed, known)

    def _load(self, data: Any, **options: Any) -> Any:
        """Take anything that the reader takes or returns, and return it as read."""
        source: Call | None = None
        if not isinstance(data, xr.DataArray | xr.Dataset):
            is_path = isinstance(data, os.PathLike) or (isinstance(data, str) and "\n" not in data)
            call = Call(self._reader, os.fspath(data) if is_path else data, **options)
            with collect_warnings():  # They are shown from the data's attributes.
                try:
                    data, source = call.run(), call if is_path else None
                except SavedFileError as saved:
                    data = from_netcdf("The file", saved.content)
        elif (example := self._example_named(data)) is not None:
            self._load_example(example, data)
            return data
        if source is None:
            table, options = self._input_table(data), self._input_options(data)
            # The code holds the table as read, never the upload, which may list dates of birth.
            source = Call(self._reader, csv_text(table), **options)
        self._adopt(Given(data, lambda: source))
        return data

    def _example_named(self, data: Any) -> str | None:
        """Return the example that these data are, unchanged, if they are one."""
        titles = datasets.catalogue()["title"]
        likely = (name for name in self._examples if titles[name] == data.attrs.get("source"))
        return next((name for name in likely if datasets.load(name).identical(data)), None)

    def _load_example(self, name: str, data: Any = None) -> None:
        call = Call("pw.datasets.load", name)
        source = Given(call.run() if data is None else data, lambda: call)
        self._example_of[source] = name
        self._adopt(source)

    def _load_default(self) -> None:
        self._load_example(self._examples[0])

    def _load_edit(self, table: pd.DataFrame, before: Any) -> None:
        """Read an edited table. Edited simulated data are still simulated."""
        with collect_warnings():
            data = Call(self._reader, table, **self._input_options(before)).run()
        name = before.attrs.get("source", "the table").removesuffix(", edited")
        data.attrs["source"] = f"{name}, edited"
        if before.attrs.get("kind") in MADE_UP:
            data.attrs["kind"] = before.attrs["kind"]
        self._load(data)

    def _adopt(self, source: Call) -> None:
        """Make the value of ``source`` the data, and compute from it."""
        with self._lock:
            if self._answer is None or self._source is self._answer.source:
                self._settled_controls = self._settings(*self._initial)
            self._switch_to(source.named(self._data_name))
            self._refresh()

    def _switch_to(self, source: Call) -> None:
        self._source = source
        kept = (source, self._answer and self._answer.source)
        self._example_of = {s: name for s, name in self._example_of.items() if s in kept}
        with self._holding():
            self._fit_controls(source.run())
            State.data.store(self, source.run())
        self._changed("source")

    def _control_changed(self, change: Any) -> None:
        if self._held or self._answer is None:
            return
        if self.trait_metadata(change.name, "control") == "computing":
            self._guarded(self._refresh)
        else:
            self._guarded(self._changed, "view")

    def _refresh(self) -> None:
        try:
            call = self._plan()
        except Exception as error:
            self._job.abandon()
            self._fail(error)
            return
        if self._planned and self._planned[0] == call.key:
            self._job.abandon()
            self._deliver(call, self._planned[1])
        else:
            self._compute(call, background=self._from_browser and self._is_slow(), planned=True)

    def _compute(self, call: Call, *, background: bool, planned: bool = False) -> None:
        def deliver(outcome: Outcome) -> None:
            if planned and not outcome.error:
                self._planned = (call.key, outcome)
            self._guarded(self._deliver, call, outcome)

        if background:
            self.set_trait("stale", self.stale or planned)
            self._job.start(call, deliver, "Computing")
        else:
            self._job.abandon()
            deliver(attempt(call))

    def _deliver(self, call: Call, outcome: Outcome) -> None:
        if isinstance(outcome.error, Cancelled) and not self.stale:
            return
        if outcome.error:
            self._fail(outcome.error, stale=self.stale or self._is_outdated())
            return
        self._answer = Answer(self._source, call, outcome.value, outcome.warnings)
        self._answered_controls = self._computing_controls()
        self.set_trait("error", "")
        self.set_trait("stale", False)
        State.result.store(self, outcome.value)
        self._changed("answer")

    def _settings(self, *names: str) -> dict[str, Any]:
        """Return controls' values, as the arguments of the same names."""
        return {name: getattr(self, name) for name in names}

    def _computing_controls(self) -> str:
        return repr([getattr(self, name) for name in self.trait_names(control="computing")])

    def _is_outdated(self) -> bool:
        return self._answer is None or self._computing_controls() != self._answered_controls

    def _fail(self, error: Exception, stale: bool = True) -> None:
        if self._answer is None:
            raise error  # There is nothing to fall back on, so the constructor fails.
        if self._source is not self._answer.source:
            self._set_quietly(**self._settled_controls)
            self._switch_to(self._answer.source)
            stale = self._is_outdated()
        self.set_trait("stale", stale)
        self.set_trait("error", "Cancelled." if isinstance(error, Cancelled) else in_words(error))

    def _guarded(self, action: Callable[..., Any], *arguments: Any) -> None:
        """Do something, and put any error in the banner."""
        with self._lock:
            try:
                action(*arguments)
            except Exception as error:
                if self._answer is None:
                    raise
                self._fail(error, stale=self.stale)

    def _on_browser_event(self, action: Callable[..., Any], *arguments: Any) -> None:
        with self._lock, self._flag("_from_browser"):
            self._guarded(action, *arguments)

    def _set_quietly(self, **controls: Any) -> None:
        with self._holding():
            for name, value in controls.items():
                setattr(self, name, value)

    def _holding(self) -> Any:
        """Change several controls without computing."""
        return self._flag("_held")

    def _updating_controls(self) -> Any:
        """Change controls' widgets without changing their traits."""
        return self._flag("_showing_controls")

    @contextmanager
    def _flag(self, name: str) -> Iterator[None]:
        with self._lock:
            before = getattr(self, name)
            setattr(self, name, True)
            try:
                yield
            finally:
                setattr(self, name, before)
