"""Treatment within a step, on plain arrays: five yearly passes that each meet a coverage.

Only a projection with treatment compiles this. ``docs/treatment.md`` gives the parameters' sources.
"""

import math
from typing import NamedTuple

from ..core.arrays import Bools, Floats
from ..core.kernels import inlined_kernel, inner_kernel

TREATED = 5
"""The place of the treated among the durations."""
PASSES = 5
PRIORITY = 25
"""How many times faster than others those about to die start treatment, ρ."""
DEATH_RATE = 0.015
"""Deaths from HIV a year for each treated person, m."""
EARLY_DEATHS = 0.05
"""The share who die just after they start, q."""
PROTECTED_TRANSMISSION = 0.05
"""The share of infants who are infected despite prophylaxis, v'."""
FERTILITY = 0.8
"""Treated women's fertility against that of the HIV-negative."""
HIGHEST_COVERAGE = 0.99
YEARLY_SURVIVAL = math.exp(-DEATH_RATE)
FIRST_ADULT_GROUP = 3
POOLS = 3
"""Coverage is met among children, among women and among men."""


class Treatment(NamedTuple):
    """The first axis has each set of a batch or each site of a fit, or one entry that all share."""

    coverage: Floats
    """(set, step, pass): the treated share of infected people at the end of each year, c."""
    begun: Bools
    """(set, step): whether anyone is treated in this step, or was before it."""
    infants: Floats
    """(set, step): the treated share of infected infants."""
    prophylaxis: Floats
    """(set, step): the share of infected mothers who get it, p. NaN gives it to the treated."""
    yearly_survival: Floats
    """(set, age, duration): the fifth root of Table 3."""


@inner_kernel
def treat(people: Floats, coverage: Floats, yearly_survival: Floats, pools: Floats) -> None:
    """Take the infected through a step's deaths from HIV, and treat them.

    ``people`` is by (sex, age at the start, duration at the end). In place of the HIV-negative it
    has the new infections that enter each year. ``pools`` is room for 3 × 3 numbers.
    """
    sexes, ages = people.shape[0], people.shape[1]
    for year in range(PASSES):
        for pool in range(POOLS):
            pools[pool, 0], pools[pool, 1], pools[pool, 2] = 0.0, 0.0, 0.0
        for k in range(sexes):
            for a in range(ages):
                b = min(a + 1, ages - 1)
                pool = 0 if b < FIRST_ADULT_GROUP else 1 + k
                well, dying = people[k, a, 0] + people[k, a, 1], 0.0
                for d in range(2, TREATED):
                    well += people[k, a, d] * yearly_survival[b, d]
                    dying += people[k, a, d] * (1 - yearly_survival[b, d])
                pools[pool, 0] += well
                pools[pool, 1] += dying
                pools[pool, 2] += people[k, a, TREATED] * YEARLY_SURVIVAL
        for pool in range(POOLS):
            pools[pool, 0], pools[pool, 1], pools[pool, 2] = shares_staying(
                coverage[year], pools[pool, 0], pools[pool, 1], pools[pool, 2]
            )
        for k in range(sexes):
            for a in range(ages):
                b = min(a + 1, ages - 1)
                pool = 0 if b < FIRST_ADULT_GROUP else 1 + k
                waiting, missed, kept = pools[pool, 0], pools[pool, 1], pools[pool, 2]
                well, dying = people[k, a, 0] + people[k, a, 1], 0.0
                people[k, a, 1] = well * waiting
                for d in range(2, TREATED):
                    living = people[k, a, d] * yearly_survival[b, d]
                    well += living
                    dying += people[k, a, d] - living
                    people[k, a, d] = living * waiting
                treated = people[k, a, TREATED] * YEARLY_SURVIVAL
                starting = well * (1 - waiting) + dying * (1 - missed)
                people[k, a, TREATED] = treated * kept + starting * (1 - EARLY_DEATHS)
                people[k, a, TREATED - 1] += treated * (1 - kept)


@inlined_kernel
def shares_staying(
    coverage: float, well: float, dying: float, treated: float
) -> tuple[float, float, float]:
    """Return the shares of the well, the dying and the treated who stay as they are.

    With y = exp(-x) for the first, the second is y ** ρ, and the coverage is met where
    ``linear * y + power * y ** ρ = wanted``. That curve is convex, so Newton's method falls to
    its root from any point above it.
    """
    if (1 - coverage) * treated >= coverage * well:
        return 1.0, 1.0, (coverage * (treated + well) / treated if treated > 0 else 1.0)
    joining = (1 - coverage) * (1 - EARLY_DEATHS)
    linear, power = (joining + coverage) * well, joining * dying
    wanted = (1 - coverage) * treated + joining * (well + dying)
    waiting, step = min(wanted / linear, 1.0), 1.0
    while step > 1e-9:  # The error after a step is about its square.
        bent = power * waiting ** (PRIORITY - 1)
        step = ((linear + bent) * waiting - wanted) / (linear + PRIORITY * bent)
        waiting -= step
    return waiting, waiting**PRIORITY, 1.0
