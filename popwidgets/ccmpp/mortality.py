"""From death rates to the years lived in each age group."""

import numpy as np

from ..core.arrays import Floats

# Adult mortality rises by about this much a year, which moves deaths later within a group.
_SENESCENCE = 0.095
_ROUNDS = 4  # The years lived by the dead depend only a little on the rate.
_STEP = 0.1


def years_lived(mx: Floats, ages: Floats) -> Floats:
    """Return Lx for one birth, from death rates along the last axis. The last group is open."""
    width, rate = np.diff(ages), mx[..., :-1]
    lived_by_dead = _lived_by_dead(rate, ages)
    dying = np.minimum(width * rate / (1 + (width - lived_by_dead) * rate), 1)
    alive = np.concatenate([np.ones_like(mx[..., :1]), np.cumprod(1 - dying, axis=-1)], axis=-1)
    closed = alive[..., :-1] * (width - dying * (width - lived_by_dead))
    return np.concatenate([closed, alive[..., -1:] / mx[..., -1:]], axis=-1)


def rates_from_risks(qx: Floats, ages: Floats) -> Floats:
    """Return death rates from the closed groups' risks of dying. The open group's is Gompertz's."""
    width = np.diff(ages)
    rate = -np.log1p(-np.minimum(qx, 1 - 1e-9)) / width
    for _ in range(_ROUNDS):
        rate = qx / (width - (width - _lived_by_dead(rate, ages)) * qx)
    first = np.maximum(rate[..., -1:], 1e-4) * np.exp(_SENESCENCE * width[-1] / 2)
    later = np.arange(_STEP / 2, 100, _STEP)
    remaining = _STEP * np.exp(-first * np.expm1(_SENESCENCE * later) / _SENESCENCE).sum(axis=-1)
    return np.concatenate([rate, 1 / remaining[..., None]], axis=-1)


def ends_closed(lived: Floats, ages: np.ndarray) -> bool:
    """Return whether the last Lx looks like that of one more group, and not of all later ages."""
    last, before = lived[..., -1], lived[..., -2]
    falling = (last > 0) & (last <= before)
    if ages[-1] >= 60 and len(ages) > 2:
        # An old, open group may live fewer years than the one before, but breaks the steady fall.
        falling &= last * lived[..., -3] <= 1.02 * before**2
    return bool(falling.all())


def with_open_end(lived: Floats, ages: np.ndarray) -> Floats:
    """Return Lx with the years lived beyond the last group added to it, by Gompertz's law."""
    width = ages[-1] - ages[-2]
    hazard = np.log(lived[..., -2] / lived[..., -1])
    later = width * np.arange(1, max((120 - ages[-1]) // width, 1) + 1)
    # Mortality is taken to be level until middle age, and then to rise.
    rising = (ages[-1] + later - max(ages[-1], 35)).clip(0)
    alive = np.exp(-np.cumsum(hazard[..., None] * np.exp(_SENESCENCE * rising), axis=-1))
    return np.concatenate([lived[..., :-1], lived[..., -1:] * (1 + alive.sum(-1)[..., None])], -1)


def _lived_by_dead(rate: Floats, ages: Floats) -> Floats:
    """Return the years lived in each closed group by those who die in it."""
    width = np.diff(ages)
    hazard = np.maximum(width * rate, 1e-4)
    lived_by_dead = width * (1 / hazard - 1 / np.expm1(hazard))
    lived_by_dead += np.where(ages[:-1] >= 15, _SENESCENCE * width**2 / 12, 0) * np.exp(-hazard)
    # Children's deaths come early. The infants' figure is Keyfitz's rule.
    infants = np.minimum(0.07 + 1.7 * rate[..., 0], 0.35)
    lived_by_dead[..., 0] = infants if width[0] == 1 else width[0] / 5
    if ages[1:3].tolist() == [1, 5]:
        lived_by_dead[..., 1] = 1.5
    return lived_by_dead
