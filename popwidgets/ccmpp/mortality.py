"""From death rates to the years lived in each age group."""

import numpy as np

from ..core.arrays import Floats

# Adult mortality rises by about this much a year, which moves deaths later within a group.
_SENESCENCE = 0.095


def years_lived(mx: Floats, ages: Floats) -> Floats:
    """Return Lx for one birth, from death rates along the last axis. The last group is open."""
    width, rate = np.diff(ages), mx[..., :-1]
    hazard = np.maximum(width * rate, 1e-4)
    lived_by_dead = width * (1 / hazard - 1 / np.expm1(hazard))
    lived_by_dead += np.where(ages[:-1] >= 15, _SENESCENCE * width**2 / 12, 0) * np.exp(-hazard)
    # Children's deaths come early. The infants' figure is Keyfitz's rule.
    infants = np.minimum(0.07 + 1.7 * rate[..., 0], 0.35)
    lived_by_dead[..., 0] = infants if width[0] == 1 else width[0] / 5
    if ages[1:3].tolist() == [1, 5]:
        lived_by_dead[..., 1] = 1.5
    dying = np.minimum(width * rate / (1 + (width - lived_by_dead) * rate), 1)
    alive = np.concatenate([np.ones_like(mx[..., :1]), np.cumprod(1 - dying, axis=-1)], axis=-1)
    closed = alive[..., :-1] * (width - dying * (width - lived_by_dead))
    return np.concatenate([closed, alive[..., -1:] / mx[..., -1:]], axis=-1)
