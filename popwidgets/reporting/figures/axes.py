"""Axes with round ticks and plain labels. bqplot's own read 5.4e+7 or 54.7715M."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import Floats
from ..text import shortened


@dataclass(frozen=True)
class Axis:
    """What an axis shows.

    ``kind`` is "whole" for ticks on whole numbers, "year" for the same without a thousands
    separator, and "mirrored" for a pyramid, whose left side has no minus signs. ``categories``
    name the positions 0, 1, 2, ... ``limits`` fix either end, and ``zero`` includes 0.
    """

    label: str
    kind: Literal["number", "whole", "year", "log", "mirrored"] = "number"
    zero: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    categories: Sequence[str] | None = None
    ticks: int = 6


@dataclass(frozen=True)
class Ruler:
    """An axis fitted to its data."""

    low: float
    high: float
    ticks: list[float]
    labels: list[str]
    log: bool = False


def fit(axis: Axis, values: Floats) -> Ruler:
    """Return limits and ticks that hold the values."""
    if axis.categories is not None:
        labels = [shortened(name, 28) for name in axis.categories]
        return Ruler(-0.6, len(labels) - 0.4, list(map(float, range(len(labels)))), labels)
    if axis.kind == "log":
        return _fit_log(axis, values[np.isfinite(values) & (values > 0)])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    if axis.kind == "mirrored":
        low, high = -max(-low, high), max(-low, high)
    if axis.zero:
        low, high = min(low, 0.0), max(high, 0.0)
    span = high - low if high - low > 1e-9 * abs(high) else abs(high) * 2 or 20.0
    low, high = low - 0.04 * span * (low != 0 or not axis.zero), high + 0.04 * span
    low = low if axis.limits[0] is None else float(axis.limits[0])
    high = high if axis.limits[1] is None else float(axis.limits[1])
    high = high if high > low else low + 1
    step = _round_step((high - low) / axis.ticks)
    if axis.kind in ("whole", "year"):
        step = max(step, 1.0)
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    ticks = [float(f"{place * step:.12g}") for place in range(first, last + 1)]
    if axis.kind == "year":
        return Ruler(low, high, ticks, [f"{tick:.0f}" for tick in ticks])
    shown = [abs(tick) for tick in ticks] if axis.kind == "mirrored" else ticks
    return Ruler(low, high, ticks, _spelt(shown, step))


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def _spelt(ticks: list[float], step: float) -> list[str]:
    largest = max(map(abs, ticks), default=0)
    units = ((1e9, "bn", 1e9), (1e6, "M", 1e6), (1e3, "k", 1e4), (1, "", 0))
    unit, suffix = next((unit, suffix) for unit, suffix, start in units if largest >= start)
    if step < unit / 100:
        unit, suffix = 1, ""
    decimals = max(0, -math.floor(math.log10(step / unit) + 1e-9))
    if decimals > 6:
        return [f"{tick:.3g}" for tick in ticks]
    return [f"{t / unit:,.{decimals}f}{suffix}".replace("-", "−") if t else "0" for t in ticks]


def _fit_log(axis: Axis, values: Floats) -> Ruler:
    low, high = (float(values.min()), float(values.max())) if values.size else (1.0, 10.0)
    margin = max(high / low, 4) ** 0.04
    low, high = axis.limits[0] or low / margin, axis.limits[1] or high * margin
    if high < 3 * low:
        even = fit(Axis("", limits=(low, high), ticks=axis.ticks), values)
        if len(even.ticks) < 3:
            even = fit(Axis("", limits=(low, high), ticks=2 * axis.ticks), values)
        return Ruler(low, high, even.ticks, even.labels, log=True)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for factors in ((1, 1.5, 2, 3, 4, 6, 8), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)):
        ticks = [float(f"{factor}e{power}") for power in powers for factor in factors]
        ticks = [tick for tick in ticks if low <= tick <= high]
        if len(ticks) <= axis.ticks + 1:
            break
    ticks = ticks[:: math.ceil(len(ticks) / (axis.ticks + 1)) or 1]
    # A tick at 1.5 times a power of ten needs a second digit.
    steps = [tick / 10 if f"{tick:e}".startswith("1.5") else tick for tick in ticks]
    labels = [_spelt([tick], step)[0] for tick, step in zip(ticks, steps, strict=True)]
    return Ruler(low, high, ticks, labels, log=True)
