"""How incidence rises and falls after an epidemic starts: Γ, in Table 1."""

from collections.abc import Callable

import numpy as np
from scipy.special import gammainc

from ..core.arrays import Floats
from .states import HIV_STEP

TRENDS = ("gamma", "exponential", "constant")
PLATEAU = 20
"""After this many years, a curve keeps the rate of the next year."""
_CONSTANT = 0.2
_EXPONENTIAL_RATE = 0.005


def trend_values(
    trend: str | Floats, since: Floats, shape: Floats | float = 5.0, scale: Floats | float = 3.0
) -> Floats:
    """Return Γ for five-year steps that begin ``since`` years after the epidemic does.

    A step gets the part of the curve that falls within it, so ``since`` may be negative or a
    fraction. An array as ``trend`` gives Γ for each five years, and its last value holds.
    ``shape`` and ``scale`` are the gamma's, and broadcast against ``since``.
    """
    curve: Callable[[Floats], Floats]
    plateau = plateau_begins(trend)
    if not isinstance(trend, str):
        knots, totals = HIV_STEP * np.arange(len(trend) + 1), np.append(0, np.cumsum(trend))
        curve = lambda years: np.interp(years, knots, totals)  # noqa: E731
    else:
        curve = {
            "gamma": lambda years: gammainc(shape, years / scale),
            "exponential": lambda y: np.expm1(_EXPONENTIAL_RATE * y) / _EXPONENTIAL_RATE - y,
            "constant": lambda years: _CONSTANT * years / HIV_STEP,
        }[trend]
    begin, end = np.clip(since, 0, plateau), np.clip(since + HIV_STEP, 0, plateau)
    late_rate = curve(np.array(plateau + 1.0)) - curve(np.array(float(plateau)))
    late_years = np.clip(since + HIV_STEP - plateau, 0, HIV_STEP)
    return np.maximum(curve(end) - curve(begin) + late_years * late_rate, 0)


def plateau_begins(trend: str | Floats) -> int:
    """Return the years after which Γ no longer changes."""
    return PLATEAU if isinstance(trend, str) else HIV_STEP * (len(trend) - 1)
