"""Keeping the browser from changing a slider's value by itself.

The browser clips and rounds the value that it is sent, with a little floating-point noise, and
reports the outcome as if the user had moved there. Left alone, a size of 0.167 set from Python
would become 0.17, and a late report could undo a newer value.
"""

import math
from collections import deque
from typing import Any

ECHO: Any = object()


def show(slider: Any, value: Any, ends: tuple[float, float] | None = None) -> None:
    """Show a value, which may lie between the slider's steps or beyond its ends."""
    values = value if isinstance(value, tuple) else (value,)
    (low, high), step = ends or (slider.min, slider.max), slider.step
    low -= step * max(math.ceil((low - min(values)) / step - 1e-9), 0)
    steps = tuple(_clean(low + step * round((each - low) / step)) for each in values)
    shown, high = steps if isinstance(value, tuple) else steps[0], max(high, *steps)
    before = _clean(slider.value)
    if (shown, low, high) != (before, slider.min, slider.max) and hasattr(slider, "_pw_shown"):
        slider._pw_sent.extend((before, shown))
    elif not hasattr(slider, "_pw_shown"):
        slider._pw_sent = deque(maxlen=200)
    slider._pw_shown = shown
    # Each end goes in a message of its own, the wider first, so that nothing is clipped.
    slider.max, slider.min = max(slider.max, high), min(slider.min, low)
    if shown != before:
        slider.value = shown
    slider.min, slider.max = low, high


def as_moved(control: Any, reported: Any) -> Any:
    """Return the value that the user chose, or `ECHO` if the browser only repeats ours."""
    value, sent = _clean(reported), getattr(control, "_pw_sent", None)
    if sent and value != reported and value in sent:
        sent.remove(value)
        return ECHO
    if sent:
        sent.clear()  # Reports come in order, so no echo is still on its way.
    return value


def restore(slider: Any) -> None:
    """Show the latest value again, after the echo of an earlier one."""
    show(slider, slider._pw_shown)


def _clean(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_clean, value))
    return round(value, 9) if isinstance(value, float) else value
