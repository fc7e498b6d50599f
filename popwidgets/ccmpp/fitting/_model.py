"""What the model expects of each observation, with exact derivatives, on plain arrays.

A last axis of "terms" holds a value and then, unless it has length 1, its derivatives by the 23
shared parameters and by the site's scale. Linear operations treat all the terms alike.
"""

import math
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.kernels import inner_kernel, kernel
from .._treatment import PASSES, POOLS, TREATED, Treatment
from ._treatment import add_deaths, add_treated_mothers, chances_of_living, protect, treat

PREVALENCE, ANTENATAL, TRANSMISSION, INCIDENCE, SURVIVAL, POPULATION, RATE = range(7)
SHARED = 23
TERMS = SHARED + 2
SMALLEST = 1e-15
"""Proportions are kept this far from 0 and 1 in logarithms."""
_VERTICAL, _SELECTION, _IMPAIRMENT, _INCIDENCE = 0, 1, 2, 5
_YOUNGEST, _INCIDENCE_GROUPS, _DURATIONS, _STEP = 3, 9, 5, 5


def room_for(steps: int, ages: int, treated: bool, terms: int) -> list[Floats]:
    """Return the arrays in which `expect` works. Making them there would be slow to compile."""
    people = (steps, 2, ages, _DURATIONS + treated, terms)
    return [np.zeros(shape) for shape in (people, people[1:], (*people[:3], terms), terms, terms)]


@kernel
def expect(
    vectors: Floats,
    sizes: Ints,
    start: Floats,
    survivorship: Floats,
    newborns: Floats,
    fertility: Floats,
    net_migrants: Floats,
    start_migration: Floats,
    end_migration: Floats,
    trend: Floats,
    escape: Floats,
    rows: Ints,
    first_row: Ints,
    kind: Ints,
    position: Floats,
    follow_up: Floats,
    sex_weight: Floats,
    age_weight: Floats,
    treatment: Treatment | None,
    expected: Floats,
    people: Floats,
    moved: Floats,
    caught: Floats,
    above: Floats,
    below: Floats,
) -> None:
    """Fill ``expected``, by (set, row, term), for ``vectors`` by (set, parameter).

    The arrays between them are a `Design`, and those after come from `room_for`. A row whose group
    has no people gets NaN. numba drops each block under ``if treatment is not None`` before it
    compiles for a fit without it.
    """
    most_steps, _, most_ages, durations, terms = people.shape
    if treatment is not None:
        no_deaths = np.ones((most_ages, _DURATIONS))
        staying = np.zeros((most_steps, PASSES, POOLS, 3, terms))
        infants, lives = np.zeros((most_steps, 2, terms)), np.zeros((durations, terms))
        protected = np.zeros(terms)
    zero, one = np.int64(0), np.int64(1)
    for n in range(len(vectors)):
        vector = vectors[n]
        for h in range(len(sizes)):
            steps, ages, scale = sizes[h, 0], sizes[h, 1], vector[SHARED + h]
            people[: steps + 1] = 0.0
            caught[:steps] = 0.0
            for k in range(2):
                for a in range(ages):
                    people[0, k, a, 0, 0] = start[h, k, a]
            for t in range(steps):
                then = people[t + 1]
                _migrate(people[t], moved, zero, ages, net_migrants[h, t], start_migration[h, t])
                spared = escape
                if treatment is not None:
                    spared = no_deaths if treatment.begun[h, t] else escape
                _age(
                    moved,
                    then,
                    caught[t],
                    ages,
                    survivorship[h, t],
                    spared,
                    vector,
                    trend[h, t],
                    scale,
                )
                if treatment is not None:  # noqa: SIM102 (numba drops only a test by itself)
                    if treatment.begun[h, t]:
                        yearly, coverage = treatment.yearly_survival[0], treatment.coverage[h, t]
                        treat(
                            moved,
                            then,
                            caught[t],
                            ages,
                            survivorship[h, t],
                            escape,
                            yearly,
                            coverage,
                            staying[t],
                        )
                _migrate(then, then, one, ages, net_migrants[h, t], end_migration[h, t])
                above[:] = 0.0
                below[:] = 0.0
                for a in range(1, ages):
                    if fertility[h, t, a] > 0:
                        _add_mothers(above, below, moved, a, fertility[h, t, a] / 2, vector)
                        _add_mothers(above, below, then, a, fertility[h, t, a] / 2, vector)
                if treatment is not None:
                    protected[:] = 0.0
                    for a in range(1, ages):
                        add_treated_mothers(
                            above, below, protected, moved, a, fertility[h, t, a] / 2
                        )
                        add_treated_mothers(
                            above, below, protected, then, a, fertility[h, t, a] / 2
                        )
                    protect(
                        infants[t], above, protected, treatment.prophylaxis[h, t], vector[_VERTICAL]
                    )
                for k in range(2):
                    for c in range(terms):
                        infected = vector[_VERTICAL] * above[c]
                        if c == 1 + _VERTICAL:
                            infected += above[0]
                        if treatment is not None:
                            infected = infants[t, 0, c]
                        caught[t, k, 0, c] = newborns[h, t, k] * infected
                        then[k, 0, 0, c] = newborns[h, t, k] * (below[c] - infected)
                        then[k, 0, 1, c] = newborns[h, t, k] * infected * escape[0, 1]
                        if treatment is not None:
                            then[k, 0, TREATED, c] = then[k, 0, 1, c] * treatment.infants[h, t]
                            then[k, 0, 1, c] -= then[k, 0, TREATED, c]
                _migrate(then, then, zero, one, net_migrants[h, t], end_migration[h, t])

            for at in range(first_row[h], first_row[h + 1]):
                r = rows[at]
                above[:] = 0.0
                below[:] = 0.0
                for t in range(int(position[r]), math.ceil(position[r]) + 1):
                    for k in range(2):
                        in_time = sex_weight[r, k] * (1 - abs(position[r] - t))
                        for a in range(ages if in_time else 0):
                            weight = in_time * age_weight[r, a]
                            if weight == 0:
                                continue
                            b, span = min(a + 1, ages - 1), follow_up[r] / _STEP
                            if kind[r] == ANTENATAL:
                                weight *= fertility[h, t, a]
                                _add_mothers(above, below, people[t], a, weight, vector)
                                if treatment is not None:
                                    add_treated_mothers(
                                        above, below, protected, people[t], a, weight
                                    )
                                continue
                            if treatment is not None:  # noqa: SIM102
                                if kind[r] == SURVIVAL and treatment.begun[h, t]:
                                    chances_of_living(
                                        lives, k, b, treatment.yearly_survival[0], staying[t]
                                    )
                                    add_deaths(
                                        above,
                                        below,
                                        people[t, k, a],
                                        lives,
                                        survivorship[h, t, k, a],
                                        span,
                                        weight,
                                    )
                                    continue
                            for d in range(durations):
                                counted, share = 1.0, min(d, 1) * 1.0
                                if kind[r] == RATE:
                                    counted, share = _STEP * (1 - share), 0.0
                                elif kind[r] == SURVIVAL:
                                    living = survivorship[h, t, k, a] * escape[b, min(d + 1, 4)]
                                    counted, share = share, 1 - living**span
                                elif kind[r] == INCIDENCE:
                                    counted, share, j = 1 - share, 0.0, _incidence_index(k, b)
                                    if d == 0 and j >= 0:
                                        exposure = trend[h, t] * span
                                        share = -math.expm1(-exposure * scale * vector[j])
                                        if terms > 1:
                                            slope = people[t, k, a, 0, 0] * (1 - share) * exposure
                                            above[1 + j] += weight * slope * scale
                                            above[1 + SHARED] += weight * slope * vector[j]
                                for c in range(terms):
                                    present = weight * counted * people[t, k, a, d, c]
                                    below[c] += present
                                    above[c] += present * share
                step = max(math.ceil(position[r]) - 1, 0)
                for a in range(ages if kind[r] == RATE else 0):
                    # As in `incidence`, a cohort spends half the step in the group before.
                    weight = (age_weight[r, a] + age_weight[r, a - (a > _YOUNGEST)]) / 2
                    for k in range(2):
                        for c in range(terms):
                            above[c] += sex_weight[r, k] * weight * caught[step, k, a, c]
                unprotected = kind[r] == TRANSMISSION
                if treatment is not None:  # noqa: SIM102
                    if unprotected and infants[step, 1, 0] > 0:
                        unprotected = False
                        for c in range(terms):
                            above[c], below[c] = infants[step, 0, c], infants[step, 1, c]
                ratio = above[0] / below[0]
                for c in range(terms):
                    if kind[r] == POPULATION:
                        expected[n, r, c] = below[c]
                    elif unprotected:
                        expected[n, r, c] = 1.0 * (c == 1 + _VERTICAL) if c else vector[_VERTICAL]
                    else:
                        expected[n, r, c] = (above[c] - ratio * below[c]) / below[0] if c else ratio


@kernel
def score(
    expected: Floats, site: Ints, n: Floats, events: Floats, gradient: Floats, curvature: Floats
) -> float:
    """Return minus the log-likelihood, less a constant, and add its derivatives to the arrays.

    The curvature is Gauss and Newton's: it takes each proportion as linear in the parameters.
    """
    total = 0.0
    for r in range(len(site)):
        p = min(max(expected[r, 0], SMALLEST), 1 - SMALLEST)
        x, others = events[r], n[r] - events[r]
        total -= x * math.log(p) + others * math.log1p(-p)
        slope, weight = others / (1 - p) - x / p, others / (1 - p) ** 2 + x / p**2
        own, by_scale = SHARED + site[r], expected[r, 1 + SHARED]
        gradient[own] += slope * by_scale
        curvature[own, own] += weight * by_scale**2
        for i in range(SHARED):
            by_shared = expected[r, 1 + i]
            if by_shared != 0:
                gradient[i] += slope * by_shared
                curvature[i, own] += weight * by_shared * by_scale
                curvature[own, i] = curvature[i, own]
                for j in range(SHARED):
                    curvature[i, j] += weight * by_shared * expected[r, 1 + j]
    return total


@inner_kernel
def _incidence_index(sex: int, age: int) -> int:
    """Return where the vector holds this group's relative incidence, or -1 if it has none."""
    group = age - _YOUNGEST
    return _INCIDENCE + _INCIDENCE_GROUPS * sex + group if 0 <= group < _INCIDENCE_GROUPS else -1


@inner_kernel
def _age(
    now: Floats,
    then: Floats,
    caught: Floats,
    ages: int,
    survivorship: Floats,
    escape: Floats,
    vector: Floats,
    trend: float,
    scale: float,
) -> None:
    """Move the survivors up an age group and a duration, and count those infected."""
    terms = now.shape[3]
    for k in range(2):
        for a in range(ages):
            b, s = min(a + 1, ages - 1), survivorship[k, a]
            j = _incidence_index(k, b)
            risk = -math.expm1(-trend * scale * vector[j]) if j >= 0 else 0.0
            spared, infected = s * (1 - risk), s * risk * escape[b, 1]
            to_2, to_3, to_4 = s * escape[b, 2], s * escape[b, 3], s * escape[b, 4]
            for c in range(terms):
                then[k, b, 0, c] += now[k, a, 0, c] * spared
                then[k, b, 1, c] += now[k, a, 0, c] * infected
                caught[k, b, c] += now[k, a, 0, c] * (s * risk)
                then[k, b, 2, c] += now[k, a, 1, c] * to_2
                then[k, b, 3, c] += now[k, a, 2, c] * to_3
                then[k, b, 4, c] += (now[k, a, 3, c] + now[k, a, 4, c]) * to_4
            if terms > 1 and j >= 0:
                slope = now[k, a, 0, 0] * spared * trend
                caught[k, b, 1 + j] += slope * scale
                caught[k, b, 1 + SHARED] += slope * vector[j]
                then[k, b, 0, 1 + j] -= slope * scale
                then[k, b, 1, 1 + j] += slope * scale * escape[b, 1]
                then[k, b, 0, 1 + SHARED] -= slope * vector[j]
                then[k, b, 1, 1 + SHARED] += slope * vector[j] * escape[b, 1]


@inner_kernel
def _add_mothers(
    infected: Floats, everyone: Floats, people: Floats, a: int, weight: float, vector: Floats
) -> None:
    """Add a group's women, each weighted by what HIV does to her fertility."""
    terms = len(infected)
    for c in range(terms):
        everyone[c] += weight * people[0, a, 0, c]
    for d in range(1, _DURATIONS):
        g, selected = _IMPAIRMENT + min(d, 3) - 1, a == _YOUNGEST and d == 1
        selection = vector[_SELECTION] if selected else 1.0
        fecundity, women = weight * selection * vector[g], weight * people[0, a, d, 0]
        for c in range(terms):
            infected[c] += fecundity * people[0, a, d, c]
            everyone[c] += fecundity * people[0, a, d, c]
        if terms > 1:
            infected[1 + g] += women * selection
            everyone[1 + g] += women * selection
            if selected:
                infected[1 + _SELECTION] += women * vector[g]
                everyone[1 + _SELECTION] += women * vector[g]


@inner_kernel
def _migrate(
    before: Floats, after: Floats, first: Any, stop: Any, counts: Floats, rates: Floats
) -> None:
    """Add the migrants of one end of a step to some groups, each with its own mix of durations."""
    durations, terms = before.shape[2:]
    for k in range(2):
        for a in range(first, stop):
            factor, arriving, present = 1 + rates[k, a], counts[k, a] / 2, 0.0
            if arriving == 0:
                for d in range(durations):
                    for c in range(terms):
                        after[k, a, d, c] = before[k, a, d, c] * factor
                continue
            for d in range(durations):
                present += before[k, a, d, 0]
            # A trial epidemic may leave fewer people than are due to emigrate.
            factor = max(factor + arriving / present, 0.0) if present > 0 else 0.0
            for c in range(terms - 1, -1, -1):  # The value goes last, as `after` may be `before`.
                change = 0.0
                if c and factor:
                    for d in range(durations):
                        change -= before[k, a, d, c] * arriving / present**2
                for d in range(durations):
                    after[k, a, d, c] = before[k, a, d, c] * factor + before[k, a, d, 0] * change
            if present == 0:
                after[k, a, 0, 0] = max(arriving, 0.0)
