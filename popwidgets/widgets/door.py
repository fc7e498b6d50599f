"""One way in for any file."""

import os
from pathlib import Path
from typing import Any

from ..core.errors import DataWarning, warn
from ..registry import find
from .gallery import Gallery
from .importing.readings import is_path, rereadable
from .keeping.file import KeepFile, kept_in
from .keeping.later import after_the_cell
from .suiting import methods_for, open_on


def explore(
    source: Any = None, *, keep: str | os.PathLike[str] | None = None, **arguments: Any
) -> Any:
    """Open the explorer that fits a table, or ask in plain words which question it should answer.

    The explorer has the recommended settings. If the table does not read at once, it opens with
    the import dialog, and is ``stale`` until the dialog's questions are answered.

    Parameters
    ----------
    source
        The path of a CSV, Excel or saved NetCDF file, pasted text, a DataFrame, or what a reader
        returned. Without one, each explorer is offered with its example.
    keep
        A file, ending in ``.nc``, in which the data and the controls are saved after each change.
        They come back from it when the cell is run again.
    **arguments
        The explorer's controls, and its reader's options, such as ``columns``.

    Returns
    -------
    Explorer or Gallery
        The explorer, if only one fits. Otherwise cards to choose from, whose ``explorer`` is the
        chosen one. ``choose("removal")`` does what a click does.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.explore("year,diagnoses\\n2020,800\\n2021,400\\n2022,200\\n2023,100\\n")
    >>> type(explorer).__name__
    'RemovalExplorer'
    >>> explorer.close()
    """
    source = rereadable(source)
    kept = None if keep is None else kept_in(KeepFile(keep, "").path)
    if is_path(source) and (given := kept_in(Path(source).expanduser())) is not None:
        return find(given.explorer).explorer(given.data, keep=keep, **given.controls | arguments)
    if kept is not None and is_path(source) and not Path(source).expanduser().exists():
        return find(kept.explorer).explorer(source, keep=keep, **arguments)
    likely, is_certain = ([], False) if source is None else methods_for(source, **arguments)
    if is_certain and (kept is None or kept.explorer == likely[0].name):
        explorer = open_on(likely[0], source, keep=keep, **arguments)
        after_the_cell(lambda: _warn_if_unseen(explorer))
        return explorer
    gallery = Gallery(source, likely, keep, **arguments)
    if is_certain or kept is not None:
        gallery.choose(likely[0].name if is_certain or kept is None else kept.explorer)
    return gallery


def _warn_if_unseen(explorer: Any) -> None:
    """A script must not take the example's result for that of a table which was not read."""
    if explorer.stale and not explorer.is_displayed:
        warn(f"{explorer.error} The explorer's result is that of its example.", DataWarning)
