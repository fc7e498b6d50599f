"""A computation that can be run or printed, so that "Show Python" cannot drift from the result."""

import hashlib
import inspect
import math
import textwrap
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, is_dataclass
from typing import Any, Protocol

import numpy as np
import xarray as xr

from ..core.errors import collect_warnings
from ..core.runs import Progress

_UNSET: Any = object()
_TABLE_FILE = "your-table.csv"


@dataclass
class _Script:
    """What must come before an expression."""

    with_tables: bool
    imports: set[str] = field(default_factory=set)
    lines: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, None] = field(default_factory=dict)


class Call:
    """A call such as ``Call(replication.estimate, counts)``.

    The function is a public one of ours, a method such as ``xr.Dataset.sel``, or a distribution of
    SciPy's. Arguments are plain literals or other calls. They may also be xarray objects, if no
    code is wanted. A call runs once and keeps its value.
    """

    def __init__(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> None:
        self._function, self._arguments, self._options = function, arguments, options
        self._name: str | None = None
        self._value = _UNSET

    def named(self, name: str) -> "Call":
        """Give this call a line of its own in the code."""
        self._name = name
        return self

    @property
    def key(self) -> Hashable:
        """Equal for calls that compute the same thing."""
        return self._function, _key(self._arguments), _key(self._options)

    def run(self, progress: Progress = None) -> Any:
        """Return the value. A function that takes ``progress`` is given it."""
        if self._value is _UNSET:
            function, arguments = self._function, _evaluated(self._arguments, progress)
            options = _evaluated(self._options, progress)
            if self._library == "xarray":  # The object may be a Dataset or a DataArray.
                function = getattr(type(arguments[0]), function.__name__)
            if progress and "progress" in inspect.signature(function).parameters:
                options["progress"] = progress
            self._value = function(*arguments, **options)
        return self._value

    def code(self) -> str:
        """Return a script that leaves the value in ``result``."""
        return script({"result": self})

    @property
    def _library(self) -> str:
        return self._function.__module__.partition(".")[0]

    def _expression(self, script: _Script) -> str:
        parts = [_literal(value, script) for value in self._arguments]
        parts += [f"{name}={_literal(value, script)}" for name, value in self._options.items()]
        function: Any = self._function
        if self._library == "xarray":
            name = f"{parts.pop(0)}.{function.__name__}"
        elif self._library == "scipy":
            script.imports.add("scipy.stats")
            name = f"scipy.stats.{function.name}"
        else:
            package = function.__module__.split(".")[1]
            # What tables offers, such as load, is public only at the root.
            name = f"pw.{f'{package}.' * (package != 'tables')}{function.__qualname__}"
        if sum(map(len, parts)) > 70 and len(parts) > 1:
            return f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + ")"
        return f"{name}({', '.join(parts)})"


class Given(Call):
    """A value that is already there. ``recipe`` gives a call for it, if code is ever asked for.

    ``from_file`` is the call that read it from a file which may not be at hand. Code without tables
    makes that call, and code with a table in the file's place shows it in a comment.
    """

    def __init__(
        self, value: Any, recipe: Callable[[], Call], from_file: Call | None = None
    ) -> None:
        super().__init__(recipe)
        self._value, self._recipe, self._from_file = value, recipe, from_file

    @property
    def key(self) -> Hashable:
        return self

    def _expression(self, script: _Script) -> str:
        if self._from_file is not None and not script.with_tables:
            return self._from_file._expression(script)
        expression = self._recipe()._expression(script)
        if self._from_file is not None and '"""' in expression:
            remark = "The table below is your file as it was read. To read the file itself:"
            call = f"{self._name} = {self._from_file._expression(script)}"
            script.remarks[textwrap.indent(f"{remark}\n{call}", "# ")] = None
        return expression


class Fetch(Protocol):
    """How a figure or a summary gets a further computation, which is kept under its ``label``.

    In an explorer's tab, a ``slow`` one runs in the background: the value is None for now, and the
    figure is made again when it is there.
    """

    def __call__(self, call: Call, label: str, *, slow: bool = False) -> Any: ...


def compute_now(call: Call, label: str = "", *, slow: bool = False) -> Any:
    """Return a call's value, however slow. Its warnings stay in its attributes."""
    with collect_warnings():
        return call.run()


def script(calls: Mapping[str, Call], *, with_tables: bool = True) -> str:
    """Return code that leaves each call's value under its name.

    Without its tables, the code names a file in their place, and so holds nobody's records.
    """
    parts = _Script(with_tables)
    ends = [f"{name} = {call._expression(parts)}" for name, call in calls.items()]
    head = [f"import {module}" for module in sorted(parts.imports)]
    steps = [f"{name} = {text}" for name, text in parts.lines.items()]
    return "\n".join([*head, "import popwidgets as pw", "", *parts.remarks, *steps, *ends])


def _evaluated(value: Any, progress: Progress) -> Any:
    if isinstance(value, Call):
        return value.run(progress)
    if isinstance(value, dict):
        return {key: _evaluated(item, progress) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_evaluated(item, progress) for item in value)
    return value


def _key(value: Any) -> Hashable:
    if isinstance(value, Call):
        return value.key
    if isinstance(value, xr.Dataset | xr.DataArray):
        return digest(value)
    if is_dataclass(value):
        return _key(vars(value))
    if hasattr(value, "dist"):  # A frozen distribution of SciPy's, whose repr is only its address.
        return value.dist.name, _key(value.args), _key(value.kwds)
    if isinstance(value, dict):
        return tuple((key, _key(item)) for key, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(map(_key, value))
    return repr(value)


def digest(labelled: xr.Dataset | xr.DataArray) -> bytes:
    dataset = labelled if isinstance(labelled, xr.Dataset) else labelled.to_dataset(name="")
    found = hashlib.blake2b(repr(labelled.attrs).encode())
    for name, variable in dataset.variables.items():
        values = variable.values
        found.update(repr((name, variable.dims, values.shape)).encode())
        found.update(repr(values.tolist()).encode() if values.dtype == object else values.tobytes())
    return found.digest()


def _literal(value: Any, script: _Script) -> str:
    def spell(item: Any) -> str:
        return _literal(item, script)

    if isinstance(value, Call):
        expression = value._expression(script)
        if value._name is None:
            return expression
        script.lines[value._name] = expression
        return value._name
    if isinstance(value, np.ndarray | np.generic):
        return spell(value.tolist())
    if isinstance(value, dict):
        return "{" + ", ".join(f"{spell(key)}: {spell(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(spell, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(spell, value))}{',' * (len(value) == 1)})"
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    if isinstance(value, str) and "\n" in value and not script.with_tables:
        return repr(_TABLE_FILE)
    if isinstance(value, str) and value.endswith("\n") and value.replace("\n", "").isprintable():
        return '"""\\\n' + value.replace("\\", "\\\\").replace('"', '\\"') + '"""'
    if value is None or isinstance(value, str | int | float | slice | range):
        return repr(value)
    raise TypeError(f"A {type(value).__name__} cannot be written as code: pass a Call for it.")
