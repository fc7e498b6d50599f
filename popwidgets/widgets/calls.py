"""A computation that can be run or printed, so that "Show Python" cannot drift from the result."""

import inspect
import math
import pkgutil
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ..core.runs import Progress

_UNSET: Any = object()


class Call:
    """A call such as ``Call("pw.replication.estimate", counts)``.

    Arguments are plain literals or other calls. A function of another package has its full name
    ("scipy.stats.lognorm"), and ".sel" is a method of the first argument. A call runs once and
    keeps its value.
    """

    def __init__(self, function: str, /, *arguments: Any, **options: Any) -> None:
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
            arguments = _evaluated(self._arguments, progress)
            options = _evaluated(self._options, progress)
            if self._function.startswith("."):
                function, arguments = getattr(arguments[0], self._function[1:]), arguments[1:]
            else:
                full_name = self._function.replace("pw.", "popwidgets.", self._is_ours)
                function = pkgutil.resolve_name(full_name)
            if progress and self._is_ours and "progress" in inspect.signature(function).parameters:
                options["progress"] = progress
            self._value = function(*arguments, **options)
        return self._value

    def code(self) -> str:
        """Return a script that leaves the value in ``result``."""
        imports: set[str] = set()
        lines: dict[str, str] = {}
        expression = self._expression(imports, lines)
        steps = [f"{name} = {text}" for name, text in lines.items()]
        head = [f"import {module}" for module in sorted(imports)]
        return "\n".join([*head, "import popwidgets as pw", "", *steps, f"result = {expression}"])

    @property
    def _is_ours(self) -> bool:
        return self._function.startswith("pw.")

    def _expression(self, imports: set[str], lines: dict[str, str]) -> str:
        parts = [_literal(value, imports, lines) for value in self._arguments]
        parts += [f"{name}={_literal(v, imports, lines)}" for name, v in self._options.items()]
        function = self._function
        if function.startswith("."):
            function = parts.pop(0) + function
        elif not self._is_ours:
            imports.add(function.rpartition(".")[0])
        if sum(map(len, parts)) > 70 and len(parts) > 1:
            return f"{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"
        return f"{function}({', '.join(parts)})"


class Given(Call):
    """A value that is already there. ``recipe`` gives a call for it, if code is ever asked for."""

    def __init__(self, value: Any, recipe: Callable[[], Call]) -> None:
        super().__init__("")
        self._value, self._recipe = value, recipe

    @property
    def key(self) -> Hashable:
        return self

    def _expression(self, imports: set[str], lines: dict[str, str]) -> str:
        return self._recipe()._expression(imports, lines)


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
    if isinstance(value, dict):
        return tuple((key, _key(item)) for key, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(map(_key, value))
    return repr(value)


def _literal(value: Any, imports: set[str], lines: dict[str, str]) -> str:
    def spell(item: Any) -> str:
        return _literal(item, imports, lines)

    if isinstance(value, Call):
        expression = value._expression(imports, lines)
        if value._name is None:
            return expression
        lines[value._name] = expression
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
    if isinstance(value, str) and value.endswith("\n") and value.replace("\n", "").isprintable():
        return '"""\\\n' + value.replace("\\", "\\\\").replace('"', '\\"') + '"""'
    if value is None or isinstance(value, str | int | float | slice | range):
        return repr(value)
    raise TypeError(f"A {type(value).__name__} cannot be written as code: pass a Call for it.")
