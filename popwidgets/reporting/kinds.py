"""How a method says what its results mean: one `Kind` for each function that returns one.

Each part is a plain function of the result. It may name further arguments, with defaults, and
gets those that its caller has:

- an explorer's drawing controls, or the options of `plot`, such as ``cohort``;
- ``data``, the input, for a saved result that does not carry it;
- ``fetch``, through which to make any further computation;
- ``second`` and ``best``, where an explorer leads with a better estimate than its ``result``. What
  is told of that estimate gets ``result`` as ``second``, and the tabs that only ``result`` has get
  that estimate as ``best``.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import xarray as xr

from .answers import Sensitivity, Summary
from .figures import Panel

_Told = TypeVar("_Told")


@dataclass(frozen=True)
class Tab:
    """An explorer's tab, which is also a ``kind`` of `plot`. It is there only if it ``applies``."""

    title: str
    panel: Callable[..., Panel]
    applies: Callable[[xr.Dataset], bool] = lambda result: True
    formerly: Sequence[str] = ()
    """Earlier titles, which programs may still give."""


@dataclass(frozen=True)
class Kind:
    """What there is to say of one function's results."""

    summary: Callable[..., Summary]
    tabs: Sequence[Tab] = ()
    """With none, the summary's table is plotted."""
    paragraph: Callable[..., str] | None = None
    """The methods paragraph, for a paper."""
    sensitivity: Callable[..., Sensitivity | None] | None = None
    main: str = ""
    """The title of the main figure, if that is not the first tab that applies."""
    comparison: Callable[[Mapping[str, xr.Dataset]], Panel] | None = None
    """Scenarios on one figure. By default their headlines' numbers are compared."""
    in_order: Callable[[xr.Dataset], xr.Dataset] = lambda result: result
    """Undoes a user's reordering or transposing, and refuses a part that would mislead."""
    arguments: Mapping[str, str | Callable[[xr.Dataset], Any]] = field(default_factory=dict)
    """For a report's code, where no attribute has an argument's name: the attribute that records
    it, or a function that gives its value. None leaves the argument out."""


@cache
def options_of(function: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)[1:]


def tell(part: Callable[..., _Told], result: xr.Dataset, options: Mapping[str, Any]) -> _Told:
    """Call a part with the options that it names."""
    return part(result, **{name: options[name] for name in options_of(part) if name in options})
