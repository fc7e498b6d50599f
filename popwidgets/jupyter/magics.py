"""``%popwidgets`` and ``%%popwidgets``."""

import ast
import glob
import re
from pathlib import Path
from typing import Any

from IPython import get_ipython
from IPython.core.completer import (
    CompletionContext,
    SimpleCompletion,
    SimpleMatcherResult,
    context_matcher,
)
from IPython.core.error import UsageError
from IPython.core.magic import Magics, line_cell_magic, magics_class, no_var_expand
from traitlets import TraitError

from ..core.errors import EstimationError, InputError, suggest
from ..registry import NAMES, Method, find

# Not shlex, which would lose the backslashes of a Windows path and trip over O'Neill.xlsx.
_WORD = re.compile(r"""(?:(\w+)=)?("[^"]*"|'[^']*'|\S+)""")


@magics_class
class _Magics(Magics):
    @no_var_expand
    @line_cell_magic
    def popwidgets(self, line: str, cell: str | None = None) -> Any:
        """Open an explorer, or show the gallery of them all.

        ::

            %popwidgets                          the gallery
            %popwidgets removal                  an explorer, on its example
            %popwidgets removal cases.xlsx       on a file, a variable or a bundled dataset
            %popwidgets removal cases trend=0.02 with controls, the reader's options or keep=

            %%popwidgets multiplier              on the table that is pasted below this line

        The explorers are replication, projection, incidence, multiplier, eventrates and removal.
        To keep one, write ``explorer = %popwidgets removal``.
        """
        assert self.shell is not None
        try:
            return _open(line, cell, self.shell.user_ns)
        except (InputError, EstimationError, TraitError) as error:
            raise UsageError(str(error)) from None  # IPython shows it without a traceback.


def register(shell: Any) -> None:
    """Add the magics to a shell, with their Tab completion."""
    shell.register_magics(_Magics)
    if _complete not in shell.Completer.custom_matchers:
        shell.Completer.custom_matchers.append(_complete)


def _open(line: str, cell: str | None, variables: dict[str, Any]) -> Any:
    words, controls = _parse(line)
    if not words:
        if cell is not None or controls:
            raise InputError(f"Name an explorer first: {', '.join(NAMES)}.")
        from ..widgets.gallery import Gallery

        return Gallery()
    method, source = find(words[0]), " ".join(words[1:])
    _check_controls(method, controls)
    if cell is None and not source:
        from ..widgets.suiting import open_on

        return open_on(method, **controls)
    if cell is None:
        return method.explorer(_data(method, source, variables), **controls)
    if source or not cell.strip():
        raise InputError(
            f"Paste a table on the lines below %%popwidgets {method.name}, and name no other data. "
            "For a file or a variable, write %popwidgets with one %."
        )
    return method.explorer(f"{cell}\n", **controls)


def _parse(line: str) -> tuple[list[str], dict[str, Any]]:
    """Return the plain words, and the values of those written as control=value."""
    words, controls = [], {}
    for control, word in _WORD.findall(line):
        if word == "#" and not control:
            break
        if not control:
            words.append(word)
            continue
        try:
            controls[control] = ast.literal_eval(word)
        except (ValueError, SyntaxError):
            controls[control] = word
    return words, controls


def _controls(method: Method) -> list[str]:
    return [*method.explorer.control_names(), *method.explorer.reader_options(), "keep"]


def _check_controls(method: Method, controls: dict[str, Any]) -> None:
    known = _controls(method)
    for name in controls:
        if name not in known:
            hint = suggest(name, known) or f" Its controls are {', '.join(known)}."
            raise InputError(f"The {method.name} explorer has no control {name!r}.{hint}")


def _data(method: Method, source: str, variables: dict[str, Any]) -> Any:
    """Return the variable, file or bundled example of this name. In quotes it is a file."""
    from .. import datasets

    if source[0] == source[-1] and source[0] in "\"'":
        return Path(source[1:-1])
    if source in variables:
        if variables[source] is None:  # The explorer would show its example in place of the data.
            raise InputError(f"The variable {source} is None, not a table.")
        return variables[source]
    if not Path(source).exists():
        if source in method.explorer.examples:
            return datasets.load(source)
        if re.fullmatch(r"[\w-]+", source):
            known = [*_tables(variables), *method.explorer.examples, *_files("")]
            hint = suggest(source, known)
            raise InputError(f"There is no variable, file or example {source!r}.{hint}")
    return Path(source)


def _tables(variables: dict[str, Any]) -> list[str]:
    import pandas as pd
    import xarray as xr

    kinds = pd.DataFrame | xr.DataArray | xr.Dataset | Path
    return [
        name for name, value in variables.items() if isinstance(value, kinds) and name[0] != "_"
    ]


def _files(start: str) -> list[str]:
    found = glob.glob(f"{glob.escape(start)}*")  # noqa: PTH207 (the path must stay as typed)
    return [name + "/" * Path(name).is_dir() for name in found if not name.endswith(".ipynb")]


def _options(before: list[str], word: str, variables: dict[str, Any]) -> list[str]:
    """Return what may follow the words of a magic's line."""
    if len(before) == 1:
        return NAMES
    if before[1] not in NAMES:
        return []
    method = find(before[1])
    options = [f"{control}=" for control in _controls(method)]
    if before == ["%popwidgets", method.name]:
        options += [*_tables(variables), *method.explorer.examples, *_files(word)]
    return options


@context_matcher(identifier="popwidgets", priority=100)
def _complete(context: CompletionContext) -> SimpleMatcherResult:
    line = re.search(r"%%?popwidgets\s.*", context.text_until_cursor)
    if line is None:
        return {"completions": []}
    *before, word = re.split(r"\s+", line[0])
    options = _options(before, word, get_ipython().user_ns)
    # IPython replaces only its own idea of the word, which starts after any hyphen.
    kept = len(word) - len(context.token)
    found = [
        SimpleCompletion(option[kept:], type="text")
        for option in options
        if option.startswith(word)
    ]
    return {"completions": found, "suppress": True}
