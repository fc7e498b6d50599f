"""What goes wrong, and what is only doubtful."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

# An assignment to an explorer reaches us by way of traitlets and ipywidgets.
_NOT_THE_USERS = ("popwidgets", "traitlets", "ipywidgets")


class InputError(ValueError):
    """The input is not valid. The message says where, and what to do."""


class EstimationError(RuntimeError):
    """The data are valid but cannot support an estimate. The message says why."""


class DataWarning(UserWarning):
    """The data were read, but something in them may mislead."""


class EstimationWarning(UserWarning):
    """An estimate was made, but it is doubtful."""


# warnings.catch_warnings changes the whole process, so it cannot serve work on several threads.
_collected: ContextVar[list[str] | None] = ContextVar("collected_warnings", default=None)


def warn(message: str, category: type[Warning] = EstimationWarning) -> None:
    """Warn at the user's own line, or add to the list that `collect_warnings` opened."""
    collected = _collected.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
        return
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USERS:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list instead of showing them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def suggest(name: object, known: list[str]) -> str:
    """Return " Did you mean ...?" for a misspelt name, or nothing if none is close."""
    folded = {option.casefold(): option for option in known}
    close = get_close_matches(str(name).casefold(), folded)
    return f" Did you mean {' or '.join(repr(folded[match]) for match in close)}?" if close else ""
