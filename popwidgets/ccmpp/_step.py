"""The recursion, on plain arrays. The last axis of a population is duration, from "negative"."""

import math

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.kernels import inner_kernel, kernel
from ._treatment import FERTILITY, PASSES, POOLS, PROTECTED_TRANSMISSION, TREATED, Treatment, treat

_DURATIONS = 5


@kernel
def advance(
    start: Floats,
    width: float,
    survivorship: Floats,
    newborn_survival: Floats,
    birth_share: Floats,
    fertility: Floats,
    net_migrants: Floats,
    start_migration: Floats,
    end_migration: Floats,
    force: Floats,
    relative_incidence: Floats,
    hiv_survival: Floats,
    hiv_fertility: Floats,
    transmission: Floats,
    treatment: Treatment | None,
    population: Floats,
    births: Floats,
    deaths: Floats,
    hiv_deaths: Floats,
    infections: Floats,
    migrants: Floats,
    life_expectancy: Floats,
    overdrawn: Ints,
    migrating: Bools,
    moved: Floats,
    risk: Floats,
    lived: Floats,
) -> None:
    """Fill the arrays from ``population`` on, which are by (set, step, ...) and start as zeros.

    Those before are a `Rates` and an `Effects`. ``overdrawn`` gets 1, and the first step, sex and
    age at which more people leave than there are. ``migrating`` says, by (end of the step, step),
    whether anyone moves. The last three are room to work in, since making an array here is slow to
    compile. Without treatment, numba drops each block under ``if treatment is not None`` first.
    """
    sexes, ages = start.shape
    last = ages - 1
    durations = population.shape[4]
    if treatment is not None:
        cohorts, pools = np.zeros((sexes, ages, durations)), np.zeros((POOLS, 3))

    for n in range(len(population)):
        forces = force[min(n, len(force) - 1)]
        incidence = relative_incidence[min(n, len(relative_incidence) - 1)]
        escape = hiv_survival[min(n, len(hiv_survival) - 1)]
        fecundity = hiv_fertility[min(n, len(hiv_fertility) - 1)]
        vertical = transmission[min(n, len(transmission) - 1)]
        for k in range(sexes):
            for a in range(ages):
                population[n, 0, k, a, 0] = start[k, a]

        for t in range(len(survivorship)):
            now, then = population[n, t], population[n, t + 1]
            if t == 0 or forces[t] != forces[t - 1]:
                for k in range(sexes):
                    for a in range(ages):
                        risk[k, a] = -math.expm1(-forces[t] * incidence[k, a])
            if migrating[0, t]:
                for k in range(sexes):
                    for a in range(ages):
                        for d in range(durations):
                            moved[k, a, d] = now[k, a, d]
                        migrants[n, t, k, min(a + 1, last)] += _migrate(
                            moved, t, k, a, net_migrants, start_migration, overdrawn
                        )
                now = moved

            if treatment is not None:
                own = min(n, len(treatment.coverage) - 1)
                begun = treatment.begun[own, t]
                if begun:
                    for k in range(sexes):
                        for a in range(ages):
                            b, s = min(a + 1, last), survivorship[t, k, a]
                            cohorts[k, a, 0] = now[k, a, 0] * s * risk[k, b] * escape[b, 1] / PASSES
                            cohorts[k, a, 1], cohorts[k, a, 2] = 0.0, now[k, a, 1] * s
                            cohorts[k, a, 3] = now[k, a, 2] * s
                            cohorts[k, a, 4] = (now[k, a, 3] + now[k, a, 4]) * s
                            cohorts[k, a, TREATED] = now[k, a, TREATED] * s
                    yearly = treatment.yearly_survival[min(n, len(treatment.yearly_survival) - 1)]
                    treat(cohorts, treatment.coverage[own, t], yearly, pools)

            for k in range(sexes):
                # Years lived in the step's life table, relative to those in the first group.
                in_group, lived[k] = 1.0, 1.0
                for a in range(ages):
                    b, s = min(a + 1, last), survivorship[t, k, a]
                    negative, first, second = now[k, a, 0], now[k, a, 1], now[k, a, 2]
                    later = now[k, a, 3] + now[k, a, 4]
                    infected = negative * s * risk[k, b]
                    to_1, to_2 = infected * escape[b, 1], first * s * escape[b, 2]
                    to_3, to_4 = second * s * escape[b, 3], later * s * escape[b, 4]
                    treated, to_treated = 0.0, 0.0
                    if treatment is not None:  # noqa: SIM102 (numba drops only a test by itself)
                        if begun:
                            to_1, to_2, to_3 = cohorts[k, a, 1], cohorts[k, a, 2], cohorts[k, a, 3]
                            to_4, to_treated = cohorts[k, a, 4], cohorts[k, a, TREATED]
                            treated = now[k, a, TREATED]
                            then[k, b, TREATED] += to_treated
                    then[k, b, 0] += negative * s - infected
                    then[k, b, 1] += to_1
                    then[k, b, 2] += to_2
                    then[k, b, 3] += to_3
                    then[k, b, 4] += to_4
                    lost = (
                        (infected - to_1)
                        + (first * s - to_2)
                        + (second * s - to_3)
                        + (later * s - to_4)
                    )
                    people = negative + first + second + later
                    if treatment is not None:
                        lost = max(lost + (treated * s - to_treated), 0.0)
                        people += treated
                    infections[n, t, k, b] += infected
                    hiv_deaths[n, t, k, b] += lost
                    deaths[n, t, k, b] += people * (1 - s) + lost
                    ratio = s - lost / people if people > 0 else s
                    if a < last:
                        in_group *= ratio
                        lived[k] += in_group
                    else:
                        lived[k] += in_group * ratio / (1 - ratio)
                if migrating[1, t]:
                    for a in range(1, ages):
                        migrants[n, t, k, a] += _migrate(
                            then, t, k, a, net_migrants, end_migration, overdrawn
                        )

            to_negative, to_positive = 0.0, 0.0
            for a in range(1, ages):
                if fertility[t, a] > 0:
                    positive = 0.0
                    for d in range(1, _DURATIONS):
                        positive += fecundity[a, d] * (now[0, a, d] + then[0, a, d])
                    to_positive += fertility[t, a] * positive / 2
                    to_negative += fertility[t, a] * (now[0, a, 0] + then[0, a, 0]) / 2
            to_infect = vertical * to_positive
            if treatment is not None:
                to_treated = 0.0
                for a in range(1, ages):
                    mothers = (now[0, a, TREATED] + then[0, a, TREATED]) / 2
                    to_treated += fertility[t, a] * FERTILITY * mothers
                to_positive += to_treated
                share = treatment.prophylaxis[min(n, len(treatment.prophylaxis) - 1), t]
                protected = to_treated if math.isnan(share) else share * to_positive
                to_infect = vertical * (to_positive - protected)
                to_infect += min(vertical, PROTECTED_TRANSMISSION) * protected
            all_born = to_negative + to_positive
            share_infected = to_infect / all_born if all_born > 0 else 0.0
            for k in range(sexes):
                born, s = all_born * birth_share[t, k], newborn_survival[t, k]
                infected = born * s * share_infected
                then[k, 0, 0] = born * s - infected
                then[k, 0, 1] = infected * escape[0, 1]
                births[n, t, k] = born
                infections[n, t, k, 0] = infected
                hiv_deaths[n, t, k, 0] = infected - then[k, 0, 1]
                deaths[n, t, k, 0] = born * (1 - s) + hiv_deaths[n, t, k, 0]
                if treatment is not None:
                    then[k, 0, TREATED] = then[k, 0, 1] * treatment.infants[own, t]
                    then[k, 0, 1] -= then[k, 0, TREATED]
                spared = 1 - share_infected * (1 - escape[0, 1])
                life_expectancy[n, t, k] = width * s * spared * lived[k]
                if migrating[1, t]:
                    migrants[n, t, k, 0] = _migrate(
                        then, t, k, np.int64(0), net_migrants, end_migration, overdrawn
                    )


@inner_kernel
def _migrate(
    people: Floats,
    t: int,
    k: int,
    a: int | np.int64,
    counts: Floats,
    rates: Floats,
    overdrawn: Ints,
) -> float:
    """Add the migrants of one end of a step to a group, with its own mix of durations."""
    present, durations = 0.0, people.shape[2]
    for d in range(durations):
        present += people[k, a, d]
    arriving = counts[t, k, a] / 2 + rates[t, k, a] * present
    if present + arriving < 0:
        if not overdrawn[0]:
            overdrawn[0], overdrawn[1], overdrawn[2], overdrawn[3] = 1, t, k, a
    elif present > 0:
        factor = (present + arriving) / present
        for d in range(durations):
            people[k, a, d] *= factor
    else:
        people[k, a, 0] = arriving
    return arriving
