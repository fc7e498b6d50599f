"""Reading a source more than once, as bad rows are left out or questions are gathered.

A reader is written as if every row were good. Under ``invalid="skip"`` it is run again without the
rows that it refused, so each of its checks can skip rows. The file is split into cells only once.
"""

import functools
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

from ..core.arrays import Ints
from ..core.errors import DataWarning, collect_warnings, warn
from .arguments import with_arguments
from .description import Description
from .privacy import without_dates
from .questions import UnclearError, without_python

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


class UnreadableRowsError(UnclearError):
    """Some ``rows`` cannot be read, in the ``table``-th table that the reader opened."""

    rows: Ints
    table: int | None = None  # None unless the rows are to be skipped.


@dataclass
class _Skipping:
    refused: list[UnreadableRowsError] = field(default_factory=list)
    tables_opened: int = 0


_kept: ContextVar[dict[Hashable, Any] | None] = ContextVar("kept_cells", default=None)
_skipping: ContextVar[_Skipping | None] = ContextVar("skipping", default=None)


def reader(
    description: Description,
) -> Callable[[Callable[_Arguments, _Value]], Callable[_Arguments, _Value]]:
    """Give a reading function its description, and make ``invalid="skip"`` work."""

    def decorate(read: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
        @functools.wraps(read)
        def described(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Value:
            if options.get("invalid") != "skip":
                data = read(*arguments, **options)
            else:
                data = _without_bad_rows(lambda: read(*arguments, **options))
            shown = without_dates(options) if description.private else options
            return with_arguments(data, arguments[1:], shown)

        vars(described)["description"] = description
        return described

    return decorate


def description_of(read: Callable[..., Any]) -> Description:
    """Return what a reader says of itself."""
    return vars(read)["description"]


@contextmanager
def keeping_cells() -> Iterator[None]:
    """Within this block, each source is fetched and split into cells once."""
    kept = _kept.get()
    token = _kept.set({} if kept is None else kept)
    try:
        yield
    finally:
        _kept.reset(token)


def once(source: Any, what: Hashable, make: Callable[[], _Value]) -> _Value:
    """Return ``make()``, or what it returned before within `keeping_cells`."""
    kept = _kept.get()
    if kept is None:
        return make()
    key = id(source), what
    if key not in kept:
        kept[key] = source, make()  # While the source is held, nothing else can take its id.
    return kept[key][1]


def next_table() -> tuple[int | None, list[tuple[Ints, str]]]:
    """Number a table that may skip rows, and return the rows refused so far, with the reasons."""
    skipping = _skipping.get()
    if skipping is None:
        return None, []
    skipping.tables_opened += 1
    own = [error for error in skipping.refused if error.table == skipping.tables_opened]
    return skipping.tables_opened, [(error.rows, without_python(error)) for error in own]


def _without_bad_rows(read: Callable[[], _Value]) -> _Value:
    skipping = _Skipping()
    token = _skipping.set(skipping)
    try:
        with keeping_cells():
            while True:
                skipping.tables_opened = 0
                try:
                    with collect_warnings() as warnings:
                        data = read()
                    break
                except UnreadableRowsError as error:
                    if error.table is None:
                        raise
                    skipping.refused.append(error.with_traceback(None))
    finally:
        _skipping.reset(token)
    for warning in warnings:
        warn(warning, DataWarning)
    return data
