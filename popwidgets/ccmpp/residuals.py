"""Migration as a residual: the change in a cohort that births and deaths leave unexplained.

Populations are by (step, sex, age), with one step for each step of the rates.
"""

import numpy as np

from ..core.arrays import Floats
from .demography import HIGHEST_MIGRATION_RATE, Rates

_LARGEST_FACTOR = 1 + HIGHEST_MIGRATION_RATE


def migration_rates(before: Floats, after: Floats, rates: Rates) -> Floats:
    """Return the net migrants a person who, at the end of a step, turn one into the other."""
    closed = _survivors(before, rates)
    closed[..., 0] = _newborns(before, after, rates)
    return np.minimum(_ratio(after, closed), _LARGEST_FACTOR) - 1


def halfway(before: Floats, after: Floats, first: Rates, second: Rates) -> Floats:
    """Return the population between two that are two steps apart.

    Migration multiplies a cohort by the same factor in both steps.
    """

    def factors(middle: Floats) -> Floats:
        unexplained = np.sqrt(_ratio(after, _survivors(middle, second)))
        # The two oldest groups both end in the last. Among its few people a ratio may be wild.
        by_cohort = np.concatenate([unexplained[..., 1:], unexplained[..., -1:]], axis=-1)
        return by_cohort.clip(1 / _LARGEST_FACTOR, _LARGEST_FACTOR)

    closed = _survivors(before, first)
    # Women who migrate have children too, so the births wait for the mothers.
    closed[..., 0] = _newborns(before, closed * factors(closed), first)
    return closed * factors(closed)


def _survivors(people: Floats, rates: Rates) -> Floats:
    alive, older = people * rates.survivorship, np.zeros(people.shape)
    older[..., 1:] = alive[..., :-1]
    older[..., -1] += alive[..., -1]
    return older


def _newborns(before: Floats, after: Floats, rates: Rates) -> Floats:
    births = (rates.fertility * (before[:, 0] + after[:, 0]) / 2).sum(axis=-1, keepdims=True)
    return births * rates.birth_share * rates.newborn_survival


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.ones(above.shape), where=below > 0)
