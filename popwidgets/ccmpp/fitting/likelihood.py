"""The binomial likelihood of the observations, and the search for its maximum."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import gammaln, xlogy

from ...core.arrays import Bools, Floats, Ints
from . import _model
from .design import Design
from .slopes import Slopes
from .vectors import FLOOR, SHARED, Layout

ITERATIONS = 200
_TOLERANCE = 1e-9
_LEAST_DAMPING, _MOST_DAMPING = 1e-10, 1e12


class Point(NamedTuple):
    """Minus the log-likelihood at some free values, less a constant, with its derivatives."""

    free: Floats
    loss: float
    gradient: Floats
    curvature: Floats


class Search(NamedTuple):
    best: Point
    converged: bool
    iterations: int


@dataclass(frozen=True)
class Likelihood:
    design: Design
    layout: Layout
    site: Ints
    n: Floats
    events: Floats

    def at(self, free: Floats) -> Point:
        vector, spread = self.layout.whole(free), self.layout.spread
        gradient, curvature = np.zeros(len(vector)), np.zeros((len(vector), len(vector)))
        expected = self.design.with_slopes(vector)
        loss = _model.score(expected, self.site, self.n, self.events, gradient, curvature)
        return Point(free, loss, gradient @ spread, spread.T @ curvature @ spread)

    def losses(self, free: Floats) -> Floats:
        """Return the loss of each row of ``free``."""
        p = inside(self.design.expected(self.layout.whole(free)))
        return -(np.log(p) @ self.events + np.log1p(-p) @ (self.n - self.events))

    def slopes(self, free: Floats) -> tuple[Floats, Slopes]:
        """Return each row's proportion, and its derivatives by the free values."""
        layout = self.layout
        expected, is_scale = self.design.with_slopes(layout.whole(free)), layout.leaders >= SHARED
        shared = expected[:, 1:-1] @ layout.spread[:SHARED, ~is_scale]
        labels, group = layout.group[layout.leaders[is_scale]], layout.group[SHARED + self.site]
        scale = np.where(group >= 0, np.searchsorted(labels, group), len(labels))
        return expected[:, 0], Slopes(shared, expected[:, -1], scale, len(labels))

    def covariance(self, free: Floats) -> Floats:
        """Return the inverse of Fisher's information."""
        p, slopes = self.slopes(free)
        # A row with no events, fitted by a proportion of 0, would claim to know it exactly.
        margin = np.where((self.events == 0) | (self.events == self.n), 0.5 / (self.n + 1), 0)
        p = inside(p.clip(margin, 1 - margin))
        information = slopes.times(np.sqrt(self.n / (p * (1 - p)))).gram()
        size = np.sqrt(np.diag(information)).clip(FLOOR)
        unit = information / np.outer(size, size) + 1e-13 * np.eye(len(size))
        inverse = np.linalg.inv(unit) / np.outer(size, size)
        return (inverse + inverse.T) / 2

    def maximise(
        self,
        start: Floats,
        pinned: int | None = None,
        tolerance: float = _TOLERANCE,
        most: int | None = None,
    ) -> Search:
        """Search by Levenberg and Marquardt's method, within each parameter's range.

        The search is on the natural scale, where a maximum at 0 can be reached. On the log scale
        it would lie at infinity. The free value at ``pinned`` stays as it starts.
        """
        upper, most = self.layout.upper, most or ITERATIONS
        point, damping = self.at(start.clip(FLOOR, upper)), _LEAST_DAMPING
        for iteration in range(most):
            moving = self.movable(point, pinned)
            newton = solve(point.curvature, -point.gradient, moving)
            if -point.gradient @ newton < 2 * tolerance:
                return Search(point, True, iteration)
            while True:
                trial = self.at(_step(point, moving, damping, upper))
                if trial.loss <= point.loss + 1e-14 * abs(point.loss):
                    break
                if (damping := max(10 * damping, 1e-3)) > _MOST_DAMPING:
                    return Search(point, False, iteration)
            step = trial.free - point.free
            promised = -step @ (point.gradient + point.curvature @ step / 2)
            kept = point.loss - trial.loss > promised / 4
            point, damping = (
                trial,
                max(damping / 10 if kept else max(4 * damping, 1e-3), _LEAST_DAMPING),
            )
        return Search(point, False, most)

    def movable(self, point: Point, pinned: int | None = None) -> Bools:
        """Return which free values are not pressed against an end of their range."""
        moving = np.where(point.gradient > 0, point.free > FLOOR, point.free < self.layout.upper)
        if pinned is not None:
            moving[pinned] = False
        return moving


def inside(p: Floats) -> Floats:
    return p.clip(_model.SMALLEST, 1 - _model.SMALLEST)


def deviances(p: Floats, n: Floats, events: Floats) -> Floats:
    """Return each row's share of the deviance."""
    p, others = inside(p), n - events
    return 2 * (xlogy(events, events / (n * p)) + xlogy(others, others / (n * (1 - p)))).clip(0)


def log_likelihood(p: Floats, n: Floats, events: Floats) -> float:
    p, others = inside(p), n - events
    ways = gammaln(n + 1) - gammaln(events + 1) - gammaln(others + 1)
    return float(np.sum(ways + events * np.log(p) + others * np.log1p(-p)))


def solve(matrix: Floats, right: Floats, among: Bools, damping: float = _LEAST_DAMPING) -> Floats:
    """Solve the equations that ``among`` selects. The other unknowns are 0."""
    answer = np.zeros(len(right))
    if among.any():
        part = matrix[among][:, among]
        part.flat[:: len(part) + 1] = part.diagonal() * (1 + damping) + 1e-30
        answer[among] = dposv(part, right[among])[1]
    return answer


def _step(point: Point, moving: Bools, damping: float, upper: Floats) -> Floats:
    """Take a damped Newton step. Values that reach a limit stop there, and the rest adjust."""
    free, moving = point.free.copy(), moving.copy()
    while True:
        pull = point.gradient + point.curvature @ (free - point.free)
        target = free + solve(point.curvature, -pull, moving, damping)
        beyond = (target < FLOOR) | (target > upper)
        if not beyond.any():
            return target
        free[beyond], moving[beyond] = target.clip(FLOOR, upper)[beyond], False
