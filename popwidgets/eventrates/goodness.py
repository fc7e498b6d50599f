"""Goodness of fit: how many people have each total, and how many a model expects."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ..core.arrays import Floats
from .histories import Histories

_LEAST_EXPECTED = 5


@dataclass(frozen=True)
class Goodness:
    """The last total is one above the largest seen, and stands for it and all beyond."""

    observed: Floats
    expected: Floats
    chi_square: float
    freedom: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.freedom, self.chi_square)) if self.freedom else np.nan


def pearson(histories: Histories, chances: Floats, parameters: int) -> Goodness:
    """Test the totals, with neighbours pooled until each cell expects five people."""
    observed = np.append(histories.people_by_total, 0)
    expected = histories.people * np.append(chances, max(1 - chances.sum(), 0))
    starts, held, left = [0], 0.0, float(histories.people)
    for total, people in enumerate(expected[:-1].tolist()):
        held, left = held + people, left - people
        if min(held, left) >= _LEAST_EXPECTED:
            starts.append(total + 1)
            held = 0.0
    seen, due = np.add.reduceat(observed, starts), np.add.reduceat(expected, starts)
    freedom = max(len(starts) - 1 - parameters, 0)
    return Goodness(observed, expected, float(((seen - due) ** 2 / due).sum()), freedom)


def dispersion(histories: Histories) -> tuple[float, float]:
    """Return the totals' variance over their mean, and its p-value under the Poisson model."""
    mean, freedom = histories.mean, histories.people - 1
    squares = float(histories.frequency @ (histories.total - mean) ** 2) / mean
    return squares / freedom, float(chdtrc(freedom, squares))
