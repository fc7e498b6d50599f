"""Carle and Strub's estimate for one series, in which p has a uniform prior and is integrated out.

With k periods, T diagnoses and X = Σ (k - i) c_i, the size is the whole N ≥ T that maximises
N! / (N - T)! · Γ(kN - X - T + 1) / Γ(kN - X + 2).
"""

from collections.abc import Callable

import numpy as np
from scipy.special import betaln, gammaln

from ..core.arrays import Bools, Floats
from .likelihood import Limits
from .model import Design

_LARGEST = 2.0**50
# Two sizes can be exactly as likely. The larger is then taken, as in the R package FSA.
_TIE = 1e-14


class CarleStrub:
    """The weighted likelihoods of a stack of series, with no deaths and a constant effort."""

    def __init__(self, diagnoses: Floats, design: Design) -> None:
        self._counts, self._periods = diagnoses[:, 0], design.effort.shape[1]
        self._found = self._counts.sum(axis=-1)
        self._spared = self._counts @ np.arange(self._periods)[::-1]

    def maximum(self) -> tuple[Floats, Floats]:
        """Return p and the sizes."""
        size = _first(self._is_past_peak, self._found)
        return self._found / self._tries(size), size[:, None]

    def at(self, p: Floats, size: Floats) -> Floats:
        """Return the log of the weighted likelihood, with its constants. It does not use p."""
        orders = gammaln(self._found + 1) - gammaln(self._counts + 1).sum(axis=-1)
        return self._weight(size[:, 0]) + orders

    def limits(self, p: float, drop: float) -> Limits:
        """Return the whole sizes within ``drop`` of the peak. The stack must hold one series."""
        best = self.maximum()[1][0]
        least = self._weight(best) - drop
        lower = _first(lambda size: (size >= best) | (self._weight(size) >= least), self._found)
        upper = _first(lambda size: self._weight(size + 1) < least, best)
        size = np.stack([lower, np.where(upper < _LARGEST, upper, np.inf)])
        return Limits(None, size, size - self._found, size[:, 0], size[:, 0] - self._found)

    def _tries(self, size: Floats) -> Floats:
        """Return how many times somebody could have been diagnosed."""
        return self._periods * size - self._spared

    def _weight(self, size: Floats) -> Floats:
        ways = -np.log1p(size) - betaln(size - self._found + 1, self._found + 1)
        return ways + betaln(self._found + 1, self._tries(size) - self._found + 1)

    def _is_past_peak(self, size: Floats) -> Bools:
        """Say whether one more person is less likely. Their ratio keeps digits that logs lose."""
        tries = self._tries(size)[:, None] + 2 + np.arange(self._periods)
        loss = -np.log1p(-(self._found[:, None] + 1) / tries).sum(axis=-1)
        return np.log1p(self._found / (size - self._found + 1)) < loss * (1 - _TIE)


def _first(holds: Callable[[Floats], Bools], start: Floats) -> Floats:
    """Return the first whole number from ``start`` at which something holds, and goes on to."""
    low, high = start - 1, start
    while (short := ~holds(high) & (high < _LARGEST)).any():
        low, high = np.where(short, high, low), np.where(short, 2 * high, high)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        found = holds(middle) | (middle == high)
        low, high = np.where(found, low, middle), np.where(found, middle, high)
    return high
