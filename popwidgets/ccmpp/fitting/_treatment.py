"""The yearly passes of `ccmpp._treatment`, with exact derivatives along a last axis of terms.

``staying`` is by (pass, pool, group, term), where the groups are the well, the dying and the
treated. It holds the share of each that stays as it is.
"""

import math
from typing import Any

from ...core.arrays import Floats
from ...core.kernels import inner_kernel
from .._treatment import (
    EARLY_DEATHS,
    FERTILITY,
    FIRST_ADULT_GROUP,
    PASSES,
    POOLS,
    PRIORITY,
    PROTECTED_TRANSMISSION,
    TREATED,
    YEARLY_SURVIVAL,
    shares_staying,
)


@inner_kernel
def treat(
    before: Floats,
    people: Floats,
    caught: Floats,
    ages: int,
    survivorship: Floats,
    escape: Floats,
    yearly_survival: Floats,
    coverage: Floats,
    staying: Floats,
) -> None:
    """Take the infected through a step's deaths from HIV, treat them, and fill ``staying``.

    The untreated of ``before`` have aged into ``people``, with no deaths from HIV so far.
    """
    terms = people.shape[3]
    for k in range(2):
        for a in range(ages):
            b = min(a + 1, ages - 1)
            for c in range(terms):
                people[k, b, 1, c] = 0.0  # Those who are ``caught`` enter a fifth at a time.
                people[k, b, TREATED, c] += before[k, a, TREATED, c] * survivorship[k, a]
    for year in range(PASSES):
        for pool in range(POOLS):
            for group in range(3):
                for c in range(terms):
                    staying[year, pool, group, c] = 0.0
        for k in range(2):
            for b in range(1, ages):
                pool, entering = _pool_of(k, b), escape[b, 1] / PASSES
                s2, s3, s4 = yearly_survival[b, 2], yearly_survival[b, 3], yearly_survival[b, 4]
                for c in range(terms):
                    people[k, b, 1, c] += caught[k, b, c] * entering
                    u2, u3, u4 = people[k, b, 2, c], people[k, b, 3, c], people[k, b, 4, c]
                    staying[year, pool, 0, c] += people[k, b, 1, c] + u2 * s2 + u3 * s3 + u4 * s4
                    staying[year, pool, 1, c] += u2 * (1 - s2) + u3 * (1 - s3) + u4 * (1 - s4)
                    staying[year, pool, 2, c] += people[k, b, TREATED, c] * YEARLY_SURVIVAL
        for pool in range(POOLS):
            _solve(staying[year, pool], coverage[year])
        for k in range(2):
            for b in range(1, ages):
                _live_a_year(people, k, b, yearly_survival, staying, year)


@inner_kernel
def add_treated_mothers(
    infected: Floats, everyone: Floats, treated: Floats, people: Floats, a: Any, weight: float
) -> None:
    """Add a group's treated women, weighted by their fertility, to three totals."""
    for c in range(len(infected) if weight else 0):
        mothers = weight * FERTILITY * people[0, a, TREATED, c]
        infected[c] += mothers
        everyone[c] += mothers
        treated[c] += mothers


@inner_kernel
def protect(
    infants: Floats, to_infected: Floats, to_treated: Floats, prophylaxis: float, vertical: float
) -> None:
    """Fill ``infants`` with the infected births, and then with all births to infected women."""
    lowered = min(vertical, PROTECTED_TRANSMISSION)
    for c in range(len(to_infected)):
        protected = to_treated[c] if math.isnan(prophylaxis) else prophylaxis * to_infected[c]
        infants[0, c] = vertical * (to_infected[c] - protected) + lowered * protected
        infants[1, c] = to_infected[c]
    if len(to_infected) > 1:  # The first derivative is by vertical transmission.
        protected = to_treated[0] if math.isnan(prophylaxis) else prophylaxis * to_infected[0]
        infants[0, 1] += to_infected[0] - (protected if lowered < vertical else 0.0)


@inner_kernel
def chances_of_living(
    lives: Floats, k: Any, b: Any, yearly_survival: Floats, staying: Floats
) -> None:
    """Fill ``lives``, by (duration at the end, term), with the chance to escape death from HIV.

    It works back from the end of the step, since the untreated may start in any year.
    """
    pool, terms = _pool_of(k, b), lives.shape[1]
    for d in range(2, TREATED + 1):
        for c in range(terms):
            lives[d, c] = 0.0 if c else 1.0
    for year in range(PASSES - 1, -1, -1):
        shares = staying[year, pool]
        waiting, missed, kept = shares[0, 0], shares[1, 0], shares[2, 0]
        for c in range(terms - 1, -1, -1):  # The value goes last, as the derivatives need it.
            treated, stopped = lives[TREATED, c], lives[TREATED - 1, c]
            started, start_value = (
                (1 - EARLY_DEATHS) * treated,
                (1 - EARLY_DEATHS) * lives[TREATED, 0],
            )
            change = shares[2, c] * (lives[TREATED, 0] - lives[TREATED - 1, 0]) if c else 0.0
            for d in range(2, TREATED):
                s = yearly_survival[b, d]
                chance = s * (waiting * lives[d, c] + (1 - waiting) * started)
                chance += (1 - s) * (1 - missed) * started
                if c:
                    chance += s * shares[0, c] * (lives[d, 0] - start_value)
                    chance -= (1 - s) * shares[1, c] * start_value
                lives[d, c] = chance
            lives[TREATED, c] = YEARLY_SURVIVAL * (kept * treated + (1 - kept) * stopped + change)


@inner_kernel
def add_deaths(
    dead: Floats,
    followed: Floats,
    people: Floats,
    lives: Floats,
    survivorship: float,
    span: float,
    weight: float,
) -> None:
    """Add a group's infected people, and those of them who die within ``span`` steps."""
    for d in range(1, TREATED + 1):
        end = TREATED if d == TREATED else min(d + 1, TREATED - 1)
        living = (survivorship * lives[end, 0]) ** span
        for c in range(len(dead)):
            followed[c] += weight * people[d, c]
            dead[c] += weight * people[d, c] * (1 - living)
            if c and living > 0:
                dead[c] -= weight * people[d, 0] * span * living * lives[end, c] / lives[end, 0]


@inner_kernel
def _pool_of(sex: Any, age: Any) -> int:
    return 0 if age < FIRST_ADULT_GROUP else 1 + sex


@inner_kernel
def _live_a_year(
    people: Floats, k: Any, b: Any, yearly_survival: Floats, staying: Floats, year: int
) -> None:
    """Take one group of sex and age through one pass, whose shares are known."""
    pool = _pool_of(k, b)
    waiting, missed = staying[year, pool, 0, 0], staying[year, pool, 1, 0]
    kept = staying[year, pool, 2, 0]
    s2, s3, s4 = yearly_survival[b, 2], yearly_survival[b, 3], yearly_survival[b, 4]
    v1, v2, v3, v4, v_treated, v_dying = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for c in range(people.shape[3]):
        u1, u2, u3, u4 = (
            people[k, b, 1, c],
            people[k, b, 2, c],
            people[k, b, 3, c],
            people[k, b, 4, c],
        )
        dying = u2 * (1 - s2) + u3 * (1 - s3) + u4 * (1 - s4)
        u2, u3, u4, treated = u2 * s2, u3 * s3, u4 * s4, people[k, b, TREATED, c] * YEARLY_SURVIVAL
        # The product rule. The values v are 0 for the first term, which is the value itself.
        by_waiting, by_missed = staying[year, pool, 0, c], staying[year, pool, 1, c]
        stopping = treated * (1 - kept) - v_treated * staying[year, pool, 2, c]
        starting = (u1 + u2 + u3 + u4) * (1 - waiting) + dying * (1 - missed)
        starting -= (v1 + v2 + v3 + v4) * by_waiting + v_dying * by_missed
        people[k, b, 1, c] = u1 * waiting + v1 * by_waiting
        people[k, b, 2, c] = u2 * waiting + v2 * by_waiting
        people[k, b, 3, c] = u3 * waiting + v3 * by_waiting
        people[k, b, 4, c] = u4 * waiting + v4 * by_waiting + stopping
        people[k, b, TREATED, c] = treated - stopping + starting * (1 - EARLY_DEATHS)
        if c == 0:
            v1, v2, v3, v4, v_treated, v_dying = u1, u2, u3, u4, treated, dying


@inner_kernel
def _solve(groups: Floats, coverage: float) -> None:
    """Replace a pool's totals, by (group, term), with the shares that stay as they are."""
    well, dying, treated = groups[0, 0], groups[1, 0], groups[2, 0]
    waiting, missed, kept = shares_staying(coverage, well, dying, treated)
    joining, steepness = (1 - coverage) * (1 - EARLY_DEATHS), PRIORITY * missed / waiting
    for c in range(1, groups.shape[1]):
        by_waiting, by_kept = 0.0, 0.0
        if waiting < 1:  # The equation of `shares_staying` holds as the totals change.
            by_waiting = (
                (1 - coverage) * groups[2, c]
                + (joining - (joining + coverage) * waiting) * groups[0, c]
                + joining * (1 - missed) * groups[1, c]
            ) / ((joining + coverage) * well + joining * dying * steepness)
        elif kept < 1:
            by_kept = coverage * (groups[0, c] - well * groups[2, c] / treated) / treated
        groups[0, c], groups[1, c], groups[2, c] = by_waiting, steepness * by_waiting, by_kept
    groups[0, 0], groups[1, 0], groups[2, 0] = waiting, missed, kept
