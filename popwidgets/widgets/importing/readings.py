"""A source, the choices made about it so far, and what a reader makes of the two."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.errors import collect_warnings
from ...reporting.calls import Call
from ...tables.attempts import description_of
from ...tables.description import Description
from ...tables.examining import Examination, examine
from ...tables.grid import fetch
from ...tables.previewing import Preview, preview
from ...tables.privacy import without_dates

_SOME_TABLE = "your-table.csv"


@dataclass(frozen=True, eq=False)
class Upload:
    """A file that is held in memory only. Unlike an open file, it can be read again and again."""

    name: str
    content: bytes = field(repr=False)

    def read(self, size: int = -1) -> bytes:
        return self.content


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read a source. ``marks`` are attributes that its data keep, such as their kind."""

    read: Callable[..., Any]
    source: Any
    options: Mapping[str, Any] = field(default_factory=dict)
    marks: Mapping[str, Any] = field(default_factory=dict)
    asked: set[tuple[str, str | None]] = field(default_factory=set, init=False)
    """The open questions that reading it has raised."""

    @property
    def description(self) -> Description:
        return description_of(self.read)

    @property
    def name(self) -> str:
        if "source" in self.marks:
            return self.marks["source"]
        return Path(name).name if (name := file_name(self.source)) else "The table"

    def data(self) -> Any:
        """Return what the reader gives, or raise its error, without looking for more questions."""
        with collect_warnings() as warnings:  # They are shown from the data's attributes.
            data = self.read(self.source, **self.options)
        self.asked.update(q.key for text in warnings for q in getattr(text, "questions", ()))
        return data

    @cached_property
    def examination(self) -> Examination:
        found = examine(self.read, self.source, **self.options)
        self.asked.update(question.key for question in found.questions)
        return found

    @cached_property
    def preview(self) -> Preview:
        return preview(self.source, self.description, **self.options)

    @property
    def call(self) -> Call | None:
        """The call that repeats this reading, if every source is a file that code can name."""
        if not is_path(self.source) or _holds_table(dict(self.options)):
            return None
        return Call(self.read, os.fspath(self.source), **_as_literal(self.options))

    @property
    def to_share(self) -> list[Any]:
        """The source's name and the options, as plain values without any date of birth."""
        options = _as_literal(self.options)
        if self.description.private:
            options = without_dates(options)
        return [_as_literal(self.source), options]


def is_path(source: Any) -> bool:
    return isinstance(source, os.PathLike) or (isinstance(source, str) and "\n" not in source)


def file_name(source: Any) -> str | None:
    """Return the path of a file, or the name of an upload."""
    if is_path(source):
        return os.fspath(source)
    return source.name if isinstance(source, Upload) else None


def rereadable(source: Any) -> Any:
    """Return a source that can be read more than once, as an open file cannot."""
    if isinstance(source, dict):
        return {key: rereadable(item) for key, item in source.items()}
    if isinstance(source, Upload) or not callable(getattr(source, "read", None)):
        return source
    name, content = fetch(source)
    return Upload(name, content.encode() if isinstance(content, str) else content)


def _as_literal(value: Any) -> Any:
    """Return an argument as code can hold it: a source stands as its name, never its content."""
    if isinstance(value, os.PathLike) or _is_table(value):
        return file_name(value) or _SOME_TABLE
    if isinstance(value, Mapping):
        return {_as_literal(key): _as_literal(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | range | np.ndarray):
        return (tuple if isinstance(value, tuple) else list)(map(_as_literal, value))
    if isinstance(value, np.generic):
        value = value.item()
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _is_table(value: Any) -> bool:
    kinds = Upload | bytes | pd.DataFrame | pd.Series | xr.Dataset | xr.DataArray
    return isinstance(value, kinds) or (isinstance(value, str) and not is_path(value))


def _holds_table(value: Any) -> bool:
    if isinstance(value, dict | list | tuple):
        return any(map(_holds_table, value.values() if isinstance(value, dict) else value))
    return _is_table(value)
