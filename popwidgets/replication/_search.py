"""The search for one year's maximum, over the number of repeats and over p.

At a fixed number of repeats the likelihood has many local maxima, one for each sparse way of
sharing the repeats among people. The search works on ``people[j]``, the number of individuals
with j reports, and climbs from starts of each such kind. The saddle-point bound is smooth, so
its maximum is cheap, and it rules out most numbers of repeats before any start is tried.
"""

import math

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.kernels import inlined_kernel, inner_kernel, kernel
from ._coefficient import IMPOSSIBLE, log_coefficient, log_constant

# A start this far below the best log-likelihood is not climbed.
_HOPELESS = 2.5
# A number of repeats this close to the best is searched again from its neighbours' maxima.
_CONTENDER = 1.0
# Only a climb that comes this close to the best is taken to full precision.
_CLOSE = 0.3
# How far a number of repeats has come. Its maximum is shared once its neighbours have tried it.
_UNTRIED, _CLIMBED, _SHARED = 0.0, 1.0, 2.0


@inlined_kernel
def _objective(
    tuples: Ints, repeats: int, root: Floats, bound: np.bool_, gradient: Floats
) -> float:
    """Return the log coefficient at p proportional to root², and fill in its gradient."""
    size = tuples.size
    p, total, individuals = np.zeros(size), 0.0, -repeats
    for j in range(1, size):
        total += root[j] ** 2
        individuals += j * tuples[j]
    for j in range(1, size):
        p[j] = root[j] ** 2 / total
    value = log_coefficient(tuples, repeats, p, bound, gradient)
    for j in range(1, size):
        gradient[j] = 2 * (gradient[j] - individuals * p[j]) / root[j] if root[j] != 0 else 0.0
    return value


@inner_kernel
def _climb(
    tuples: Ints, repeats: int, people: Floats, bound: np.bool_, worth: float, rival: float
) -> float:
    """Move ``people`` to a local maximum and return the log coefficient there.

    BFGS on the square roots: p_j = 0 is then an ordinary point rather than a boundary, and the
    first step is EM's. A start whose value is below ``worth`` is left where it is, and a
    climb that stays below ``rival`` stops early.
    """
    size = tuples.size
    root, trial, direction = np.zeros(size), np.zeros(size), np.zeros(size)
    gradient, new_gradient, pushed = np.zeros(size), np.zeros(size), np.zeros(size)
    inverse = np.zeros((size, size))
    individuals, total = -repeats, 0.0
    for j in range(1, size):
        individuals += j * tuples[j]
        total += people[j]
    for j in range(1, size):
        root[j] = math.sqrt(people[j] * individuals / total)
        inverse[j, j] = 0.25
    value = _objective(tuples, repeats, root, bound, gradient)
    if value == IMPOSSIBLE or value < worth:
        return value
    for _ in range(400):
        slope = 0.0
        for i in range(1, size):
            direction[i] = 0.0
            for j in range(1, size):
                direction[i] += inverse[i, j] * gradient[j]
            slope += direction[i] * gradient[i]
        if slope < (1e-8 if value > rival else 1e-4):
            break
        step, new_value = 1.0, IMPOSSIBLE
        while step > 1e-4:
            for j in range(1, size):
                trial[j] = root[j] + step * direction[j]
            new_value = _objective(tuples, repeats, trial, bound, new_gradient)
            if new_value >= value + 1e-4 * step * slope:
                break
            step *= 0.3
        if new_value <= value:
            break
        curvature = push = 0.0
        for i in range(1, size):
            pushed[i] = 0.0
            for j in range(1, size):
                pushed[i] += inverse[i, j] * (gradient[j] - new_gradient[j])
            curvature += step * direction[i] * (gradient[i] - new_gradient[i])
            push += pushed[i] * (gradient[i] - new_gradient[i])
        for i in range(1, size):
            for j in range(1, size):
                outer = step * step * direction[i] * direction[j]
                if curvature > 1e-3 * step * slope:
                    cross = step * (direction[i] * pushed[j] + pushed[i] * direction[j])
                    inverse[i, j] += ((1 + push / curvature) * outer - cross) / curvature
                else:  # Not concave along this step, so take a longer one.
                    inverse[i, j] += 2 * outer / (step * slope)
        value = new_value
        for j in range(1, size):
            root[j], gradient[j] = trial[j], new_gradient[j]
    total = 0.0
    for j in range(1, size):
        total += root[j] ** 2
    for j in range(1, size):
        people[j] = root[j] ** 2 * individuals / total
    return value


@inlined_kernel
def _try_start(
    tuples: Ints,
    repeats: int,
    start: Floats,
    worth: float,
    rival: float,
    values: Floats,
    people: Floats,
    constants: Floats,
) -> bool:
    """Climb from ``start``, and keep the result if it is the best at this number of repeats."""
    size = tuples.size
    individuals = -float(repeats)
    for j in range(2, size):
        start[j] += 0.02 / size  # A p_j of exactly 0 could never grow.
        individuals += j * tuples[j] - start[j]
    start[1] = max(individuals + tuples[1], tuples[1] + 0.01)
    value = constants[repeats]
    value += _climb(
        tuples,
        repeats,
        start,
        np.bool_(False),
        worth - constants[repeats],
        rival - constants[repeats],
    )
    if value <= values[repeats]:
        return False
    gain = value - values[repeats]
    values[repeats] = value
    for j in range(size):
        people[repeats, j] = start[j]
    return gain > 1e-4


@inlined_kernel
def _bounds(tuples: Ints, constants: Floats, smooth: Floats) -> Floats:
    """Return the bound's maximum at each number of repeats; ``smooth`` gets where it lies."""
    size, most = tuples.size, constants.size - 1
    bounds, start = np.zeros(most + 1), np.zeros(size)
    # Walk down from the end at which each date is one person, where the maximum is known.
    for repeats in range(most - 1, 0, -1):
        for j in range(1, size):
            start[j] = smooth[repeats + 1, j] + 0.02
        bounds[repeats] = constants[repeats]
        bounds[repeats] += _climb(tuples, repeats, start, np.bool_(True), IMPOSSIBLE, -IMPOSSIBLE)
        for j in range(1, size):
            smooth[repeats, j] = start[j]
    return bounds


@kernel
def search(tuples: Ints, days: int, prune: bool) -> tuple[Floats, Floats]:
    """Return the log-likelihood and ``people`` at each number of repeats, from 0 up.

    With ``prune``, only the highest is searched to the end.
    """
    size = tuples.size
    records = most = 0
    for k in range(1, size):
        records += k * tuples[k]
        most += (k - 1) * tuples[k]
    constants, values, stage = np.zeros(most + 1), np.zeros(most + 1), np.zeros(most + 1)
    people, smooth = np.zeros((most + 1, size)), np.zeros((most + 1, size))
    for repeats in range(most + 1):
        constants[repeats] = log_constant(tuples, days, records - repeats)
        values[repeats], stage[repeats] = IMPOSSIBLE, _UNTRIED
    # Both ends are closed forms: everyone has one report, or every date is one person.
    no_repeats, all_repeats = constants[0], constants[most]
    for k in range(1, size):
        people[most, k] = smooth[most, k] = tuples[k]
        if tuples[k] > 0:
            no_repeats -= tuples[k] * math.lgamma(k + 1.0)
            all_repeats += tuples[k] * math.log(tuples[k] / (records - most))
    values[0], values[most], people[0, 1] = no_repeats, all_repeats, records
    best = max(no_repeats, all_repeats)
    bounds = _bounds(tuples, constants, smooth)

    start = np.zeros(size)
    for _ in range(most - 1):
        repeats = np.int64(0)  # type: ignore[assignment]
        for candidate in range(1, most):
            if stage[candidate] == _UNTRIED and (
                repeats == 0 or bounds[candidate] > bounds[repeats]
            ):
                repeats = candidate
        # The margin covers a bound that was climbed only roughly.
        if prune and bounds[repeats] + 0.25 < best:
            break
        stage[repeats] = _CLIMBED
        for reports in range(1, size):
            # Start 1 is the bound's maximum. The others give as many repeats as they can to
            # people with `reports` reports, and what is left to one more person or the bound's mix.
            left, room = repeats, 0
            for j in range(1, size):
                start[j] = 0.0
                room += tuples[j] * (j // reports)
            if reports > 1:
                start[reports] = min(repeats // (reports - 1), room)
                left -= int(start[reports]) * (reports - 1)
                if left == repeats:
                    continue
            if left < reports:
                start[left + 1] += 1.0
            else:
                for j in range(2, size):
                    start[j] += smooth[repeats, j] * left / repeats
            worth, rival = (best - _HOPELESS, best - _CLOSE) if prune else (IMPOSSIBLE, IMPOSSIBLE)
            _try_start(tuples, repeats, start, worth, rival, values, people, constants)
        best = max(best, values[repeats])

    improved = True
    while improved:
        improved = False
        for repeats in range(1, most):
            if prune and values[repeats] < best - _CONTENDER:
                continue
            # One person more or fewer with `reports` reports leads to another number of repeats.
            for move in range(2 - size, size - 1):
                target, reports = repeats + move, abs(move) + 1
                if move == 0 or not 0 < target < most or stage[repeats] == _SHARED:
                    continue
                if (move < 0 and people[repeats, reports] < 0.3) or (
                    prune and stage[target] == _UNTRIED
                ):
                    continue
                for j in range(1, size):
                    start[j] = people[repeats, j]
                start[reports] = max(start[reports] + (1 if move > 0 else -1), 0.0)
                worth = (best if prune else values[target]) - _CONTENDER
                rival = best - _CLOSE if prune else IMPOSSIBLE
                if _try_start(tuples, target, start, worth, rival, values, people, constants):
                    improved, stage[target] = True, _CLIMBED
                    best = max(best, values[target])
            stage[repeats] = _SHARED
    return values, people
