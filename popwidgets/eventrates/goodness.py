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


def pool(expected: Floats, least: float) -> list[int]:
    """Return where cells start, once neighbours are pooled until each expects enough people."""
    starts, held, left = [0], 0.0, float(expected.sum())
    for place, people in enumerate(expected[:-1].tolist()):
        held, left = held + people, left - people
        if min(held, left) >= least:
            starts.append(place + 1)
            held = 0.0
    return starts


def pearson(histories: Histories, chances: Floats, parameters: int) -> Goodness:
    """Test the totals. The test does not hold for a survey's design, and then has no freedom."""
    observed = np.append(histories.people_by_total, 0)
    expected = histories.people * np.append(chances, max(1 - chances.sum(), 0))
    starts = pool(expected, _LEAST_EXPECTED)
    seen, due = np.add.reduceat(observed, starts), np.add.reduceat(expected, starts)
    freedom = 0 if histories.survey.has_design else max(len(starts) - 1 - parameters, 0)
    return Goodness(observed, expected, float(((seen - due) ** 2 / due).sum()), freedom)


def dispersion(histories: Histories, expected: Floats | float) -> tuple[float, float]:
    """Return the totals' variance over their mean, and its p-value under the Poisson model."""
    people = histories.frequency * (expected > 0)
    freedom = max(int(people.sum()) - 1, 1)
    squares = float(people @ ((histories.total - expected) ** 2 / np.maximum(expected, 1e-300)))
    return squares / freedom, float(chdtrc(freedom, squares))
