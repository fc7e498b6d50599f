"""``keep=``: an explorer's data and controls, saved after each change and restored by its cell."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from traitlets import TraitError

from ...core.errors import DataWarning, EstimationError, InputError, warn
from ...reporting.calls import Call
from ..importing.readings import Reading, is_path
from ..loading import Loading, Origin
from .analysis import Analysis, encoded
from .file import KeepFile, fingerprint
from .later import Later

_PAUSE_SECONDS = 0.25


class Keeper:
    """Keeps one explorer's analysis. ``say`` shows the user what became of it."""

    def __init__(self, explorer: Loading, path: Any, say: Callable[[str, bool], None]) -> None:
        self._explorer, self._say = explorer, say
        self._file = KeepFile(path, explorer.about.name)
        self._is_started = False
        self._cell_data: Call | None = None
        self.later = Later(self._save, _PAUSE_SECONDS)

    def start(self, cell: Reading, controls: dict[str, Any], open_cell: Callable[[], Any]) -> None:
        """Give the explorer the kept analysis, with whatever the cell has changed since.

        ``open_cell`` loads the cell's own data, or the example if it names none.
        """
        explorer, kept = self._explorer, self._file.read()
        self._cell_controls = controls
        self._cell_source = source_fingerprint(explorer, cell)
        if kept is None:
            self._open_cell(open_cell)
        else:
            is_gone = is_path(cell.source) and not Path(cell.source).expanduser().exists()
            if is_gone and kept.read_as and kept.read_as[0] == cell.to_share[0]:
                warn(f"{cell.name} is not there, so the kept data are used.", DataWarning)
                self._cell_source = kept.cell_source
            self._resume(kept, open_cell, can_reopen=cell.source is not None and not is_gone)
        self._is_started = True
        self._save()

    def changed(self, *, at_once: bool) -> None:
        if self._is_started:
            self.later.ask()
            if at_once:
                self.later.flush()

    def _open_cell(self, open_cell: Callable[[], Any]) -> None:
        open_cell()
        self._cell_data = self._explorer.data_call

    def _resume(self, kept: Analysis, open_cell: Callable[[], Any], *, can_reopen: bool) -> None:
        explorer = self._explorer
        is_same = self._cell_source in (None, kept.cell_source)
        if is_same and kept.is_cell_data and can_reopen:
            self._restore(kept, lambda: self._open_cell(open_cell))
        else:
            self._restore(kept, lambda: self._load_kept(kept))
        if not is_same:
            is_only_copy = not (kept.is_cell_data or explorer.example)
            self._insist(self._open_cell, open_cell)
            if is_only_copy and not explorer.data.equals(kept.data):
                aside = self._file.set_aside().name
                warn(f"The cell names other data. The earlier analysis is in {aside}.", DataWarning)
        changed = {
            name: value
            for name, value in self._cell_controls.items()
            if name not in kept.cell_controls or encoded(value) != encoded(kept.cell_controls[name])
        }
        if changed:
            explorer.set_quietly(**changed)
            self._insist(explorer.refresh)
        elif kept.ran and is_same:
            explorer.run()

    def _restore(self, kept: Analysis, load: Callable[[], Any]) -> None:
        explorer, names = self._explorer, self._explorer.control_names()
        controls = {name: value for name, value in kept.controls.items() if name in names}
        before = explorer.settings(*names)
        try:
            explorer.set_quietly(**controls)
            load()
            if encoded(explorer.settings(*controls)) != encoded(controls):
                explorer.set_quietly(**controls)  # New data move some controls.
                self._insist(explorer.refresh)
        except (TraitError, InputError, EstimationError) as error:
            explorer.set_quietly(**before)
            self._insist(load)
            aside = self._file.set_aside().name
            warn(f"The kept controls cannot be used, and stay in {aside}. {error}", DataWarning)

    def _load_kept(self, kept: Analysis) -> None:
        explorer = self._explorer
        if kept.read_as is None:
            explorer.load(kept.data)
            return
        name, options = kept.read_as
        reading = Reading(explorer.about.read, name, options) if Path(name).is_file() else None
        explorer.load_as_read(kept.data, Origin(None, reading, kept.read_as))

    def _insist(self, action: Callable[..., Any], *arguments: Any) -> None:
        """Raise an error that would only go to the banner, as a constructor must."""
        if (failure := self._explorer.failure_of(action, *arguments)) is not None:
            raise failure

    def _save(self) -> None:
        explorer, name = self._explorer, self._file.path.name
        with explorer.lock:
            if not explorer.is_answered or explorer.is_outdated:
                return  # What is kept must give an answer.
            analysis = Analysis(
                explorer.about.name,
                explorer.data_call.run(),
                explorer.settings(*explorer.control_names()),
                explorer.answer.is_slow,
                explorer.origin.read_as,
                self._cell_source,
                self._cell_controls,
                explorer.data_call is self._cell_data,
            )
            try:
                aside = self._file.write(analysis)
            except (InputError, OSError) as error:
                self._say(f"Your work is not being kept. {getattr(error, 'strerror', error)}", True)
                return
        if aside is None:
            self._say(f"Kept in {name}", False)
        else:
            self._say(f"Another explorer also keeps {name}. Its work is now in {aside.name}.", True)


def source_fingerprint(explorer: Loading, cell: Reading) -> str | None:
    if cell.source is None:
        return None
    # By its name, an example is still the same after an upgrade has corrected it.
    return fingerprint([explorer.example_named(cell.source) or cell.source, cell.options])
