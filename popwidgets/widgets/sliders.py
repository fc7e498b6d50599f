"""Keeping the browser from changing a slider's value by itself.

Whenever the browser draws a slider, it clips and rounds the value, with a little floating-point
noise, and reports the outcome as if the user had moved there. Left alone, a size of 0.167 set from
Python would become 0.17, and a late report could undo a newer value.
"""

import math
import re
from collections import deque
from typing import Any

ECHO: Any = object()


def show(
    slider: Any, value: Any, ends: tuple[float, float] | None = None, step: float | None = None
) -> None:
    """Show a value, which may lie between the slider's steps or beyond its ends."""
    values = value if isinstance(value, tuple) else (value,)
    (low, high), step = ends or (slider.min, slider.max), step or slider.step
    finest = _last_digit(slider)
    if any(abs(math.remainder(each - low, step)) > finest / 2 for each in values):
        step = finest  # Otherwise the readout would say 1985 for 1983.
    low -= step * max(math.ceil((low - min(values)) / step - 1e-9), 0)
    steps = tuple(_clean(low + step * round((each - low) / step)) for each in values)
    shown, high = steps if isinstance(value, tuple) else steps[0], max(high, *steps)
    if not hasattr(slider, "_pw_sent"):
        slider._pw_sent = deque([shown], maxlen=200)
    slider._pw_shown = shown
    if (shown, low, high, step) != (_clean(slider.value), slider.min, slider.max, slider.step):
        slider._pw_sent.append(shown)
        _change_silently(slider, shown, low, high, step)


def as_moved(control: Any, before: Any, reported: Any) -> Any:
    """Return the value that the user chose, or `ECHO` if the browser only repeats ours.

    A slider's first drawing cannot be silenced. Its report is known by its noise.
    """
    value, sent = _clean(reported), getattr(control, "_pw_sent", None)
    if sent is None:
        return value
    is_echo = value == _clean(before) or (value != reported and value in sent)
    sent.clear()  # The first drawing is past.
    if is_echo:
        return ECHO
    control._pw_shown = value
    return value


def restore(slider: Any) -> None:
    """Show the latest value again, after the echo of an earlier one."""
    show(slider, slider._pw_shown)


def _change_silently(slider: Any, value: Any, low: float, high: float, step: float) -> None:
    """Without ``continuous_update``, the browser reports only a handle that the user lets go."""
    with slider.hold_sync():
        slider.continuous_update = False
        # Wider first, or the widget itself would clip the value.
        slider.max, slider.min = max(slider.max, high), min(slider.min, low)
        slider.value, slider.min, slider.max, slider.step = value, low, high, step
    slider.continuous_update = True


def _last_digit(slider: Any) -> float:
    """Return the smallest change that the readout shows."""
    decimals = re.search(r"\.(\d)([f%])", getattr(slider, "readout_format", ""))
    return 1 / 10 ** (int(decimals[1]) + 2 * (decimals[2] == "%")) if decimals else 1


def _clean(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_clean, value))
    return round(value, 9) if isinstance(value, float) else value
