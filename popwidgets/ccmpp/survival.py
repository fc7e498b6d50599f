"""Survival with HIV: Table 3, from the schedules of Table 2."""

import numpy as np

from ..core.arrays import Floats, Ints
from .states import HIV_STEP

SCHEDULES = (3, 8, 11, 12)
"""Each schedule's median years from infection to death."""
YEARS_LIVED = np.array(
    [
        [2.775, 0.425, 0.0, 0.0],
        [4.71, 2.43, 0.86, 0.315],
        [4.8, 3.375, 2.0, 1.0],
        [4.831, 3.6, 2.4125, 1.5375],
    ]
)
"""Table 2, by (schedule, duration): the years lived in each five, by one newly infected person."""
# From each age at infection on, the two schedules whose mean applies.
_MIXTURES = {0: (3, 3), 15: (12, 12), 20: (11, 12), 25: (11, 11), 40: (8, 11), 45: (8, 8)}


def survival_ratios(ages: Ints, years_lived: Floats = YEARS_LIVED) -> Floats:
    """Return (..., age, duration): the share who escape death from HIV on the way to a state.

    Age and duration are those at the end of the step, and "negative" has 1. ``years_lived`` is
    (..., schedule, duration). States that no one can reach have the children's schedule.
    """
    duration = np.arange(years_lived.shape[-1])
    infected_at = np.maximum(ages[:, None] - HIV_STEP * duration, 0)
    pairs = np.searchsorted(SCHEDULES, list(_MIXTURES.values()))
    mixture = np.searchsorted(list(_MIXTURES), infected_at, side="right") - 1
    lived = years_lived[..., pairs, :].mean(axis=-2)
    before = np.concatenate([np.full_like(lived[..., :1], HIV_STEP), lived[..., :-1]], axis=-1)
    ratios = np.divide(lived, before, out=np.zeros_like(lived), where=before > 0)
    infected = ratios[..., mixture, duration]
    return np.concatenate([np.ones_like(infected[..., :1]), infected], axis=-1)
