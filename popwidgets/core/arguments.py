"""Checks on the arguments that the methods share."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from .errors import InputError


def check_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return ``value`` as a finite float from ``low`` to ``high``."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if not isinstance(value, Real) or isinstance(value, bool) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if not low <= float(value) <= high:
        span = f"at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
        raise InputError(f"{name} must be {span}, not {value!r}.")
    return float(value)


def check_whole(name: str, value: Any, low: float = 0, high: float = math.inf) -> int:
    """Return ``value`` as an integer from ``low`` to ``high``."""
    number = check_number(name, value, low, high)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def check_level(level: Any) -> float:
    """Return the confidence level of an interval."""
    number = check_number("level", level)
    if not 0 < number < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return number


def in_label_order(name: str, value: Any) -> Any:
    """Sort a DataArray that stands for a list, if its labels are numbers. Leave all else alone."""
    if getattr(value, "ndim", 0) != 1 or not getattr(value, "indexes", None):
        return value
    labels = value[value.dims[0]].values
    if labels.dtype.kind not in "iuf":
        return value
    steps = np.diff(np.sort(labels))
    if not (steps.all() and np.allclose(steps, steps[:1])):
        raise InputError(f"{name} must have evenly spaced labels, with none missing or repeated.")
    return value[np.argsort(labels)]


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return ``value``, which is one of ``choices``."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value
