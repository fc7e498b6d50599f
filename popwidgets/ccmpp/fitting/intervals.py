"""Confidence intervals that stay inside each parameter's range."""

import math
from concurrent.futures import Executor
from functools import partial

import numpy as np
from scipy.special import expit, logit

from ...core.arrays import Floats, Ints
from ...core.intervals import z_value
from ...core.runs import Progress, run_each
from .likelihood import Likelihood, Point, solve
from .vectors import CEILING, FLOOR

INTERVALS = ("profile", "wald")
_ROUNDS, _ITERATIONS, _FAILURES = 40, 60, 3
_CLOSE_ENOUGH = 0.02
"""In standard errors. One more Newton step from here leaves about the square of it."""
_PROFILES_IN_A_CHUNK = 40


def limits_of(
    likelihood: Likelihood,
    best: Point,
    converged: bool,
    se: Floats,
    interval: str,
    level: float,
    progress: Progress,
    executor: Executor | None,
) -> Floats:
    """Return (2, free value): the lower and upper limits."""
    z, free, upper = z_value(level), best.free, likelihood.layout.upper
    if not converged:  # Without a maximum to measure from, nothing is ruled out.
        return np.array([np.zeros(len(free)), np.where(upper == 1, 1, np.inf)])
    limits, profiled = np.empty((2, len(free))), np.ones(len(free), bool)
    if interval == "wald":
        # The log and the logit have no value at the end of a range, so those are profiled.
        share, reach = upper == 1, np.array([[-z], [z]]) * se
        profiled = (free <= FLOOR) | (free >= upper)
        with np.errstate(all="ignore"):
            by_logit = expit(logit(free) + reach / (free * (1 - free)))
            limits = np.where(share, by_logit, free * np.exp(reach / free))
    wanted = np.flatnonzero(profiled)
    if wanted.size:
        chunks = np.array_split(wanted, math.ceil(wanted.size / _PROFILES_IN_A_CHUNK))
        task = partial(_profiles, likelihood, best, se, z)
        found = run_each(task, chunks, progress=progress, executor=executor)
        limits[:, wanted] = np.concatenate(list(found)).T
    return np.where(limits <= FLOOR, 0, np.where(limits >= CEILING, np.inf, limits))


def _profiles(likelihood: Likelihood, best: Point, se: Floats, z: float, chunk: Ints) -> Floats:
    return np.array(
        [[_limit(likelihood, best, at, side * z, se[at]) for side in (-1, 1)] for at in chunk]
    )


def _limit(likelihood: Likelihood, best: Point, at: int, z: float, se: float) -> float:
    """Return where the signed root of the profile deviance is ``z``, or the end of the range.

    The root is nearly linear in the parameter, so Newton's method needs two or three fits.
    """
    side, estimate = math.copysign(1, z), best.free[at]
    end = FLOOR if z < 0 else likelihood.layout.upper[at]
    if estimate == end:
        return end
    inner, outer, point, failures = estimate, None, best, 0
    value = (
        estimate * math.exp(z * se / estimate) if se < estimate / 2 else estimate + z * min(se, 1)
    )
    tangent = _tangent(likelihood, point, at)
    for _ in range(_ROUNDS):
        value = float(np.clip(value, FLOOR, likelihood.layout.upper[at]))
        start = np.maximum(point.free + tangent * (value - point.free[at]), point.free / 4)
        start[at] = value
        point, converged, _ = likelihood.maximise(start, at, 1e-3, _ITERATIONS)
        if (failures := failures + (not converged)) == _FAILURES:
            return end  # Unfinished fits overstate the deviance, and would make it too narrow.
        tangent = _tangent(likelihood, point, at)
        root = math.sqrt(2 * max(point.loss - best.loss, 1e-12))
        short, slope = abs(z) - root, side * (point.gradient @ tangent) / root
        if short > 0 and value == end:
            return end
        inner, outer = (value, outer) if short > 0 else (inner, value)
        value += side * short / slope if slope > 0 else side * math.inf
        if outer is not None and not min(inner, outer) <= value <= max(inner, outer):
            value = (inner + outer) / 2
        elif abs(short) < _CLOSE_ENOUGH and slope > 0:
            if np.any((point.free >= CEILING) & (best.free < CEILING)):
                return end  # It is the search's ceiling that holds the profile here, not the data.
            return float(np.clip(value, FLOOR, likelihood.layout.upper[at]))
        elif outer is None:
            value = min(value, 4 * inner + 1)
        if outer is not None and point.loss > best.loss + 10 * z**2:
            point, tangent = best, _tangent(likelihood, best, at)  # Too far out to start from.
    return end if outer is None or point.free.max() >= CEILING else outer


def _tangent(likelihood: Likelihood, point: Point, at: int) -> Floats:
    """Return how the best values of the others follow this one."""
    tangent = solve(point.curvature, -point.curvature[at], likelihood.movable(point, at))
    tangent[at] = 1
    return tangent
