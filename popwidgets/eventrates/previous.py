"""Maximum likelihood for rates that change after a person's first event.

The parameters are the means before; the means after, or their one ratio to those before; and a
frailty variance, if there is one. The search runs on their square roots. There the information is
nearly constant, and a maximum at 0 is an ordinary one.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy  # Loads scipy.optimize on first use, which spares an explorer's start.

from ..core.arrays import Floats
from ..core.errors import EstimationError
from ..core.intervals import z_value
from .frailty import Gamma, Totals
from .histories import Histories
from .process import Integral, Process, gather, nodes_for

_REFIT_STEPS = 25
_LARGEST_NODES = 1024
_FLAT = (
    "The likelihood has no clear maximum: these data cannot tell all of this model's parameters "
    "apart. Make the rates after a first event proportional, or choose a simpler model."
)


class PreviousFit:
    """The maximum, with what resampling needs.

    Its ``estimates`` are the population's means, the means before and those after, then the ratio
    and the variance if the model has them.
    """

    def __init__(self, histories: Histories, proportional: bool, frail: bool) -> None:
        self.histories, self.proportional, self.frail = histories, proportional, frail
        self.weights, self._periods = histories.frequency.astype(float), len(histories.periods)
        if histories.total.all() and not proportional:
            raise EstimationError(
                "Everyone has had an event, so the rates before a first one cannot all be "
                "estimated. Make the rates after it proportional, or choose another model."
            )
        self._integral = Integral(histories, nodes_for(histories.total.max()))
        starts = self._prepare()
        point = max((self._search(start, self.weights) for start in starts), key=self._height)
        while self._integral.nodes < _LARGEST_NODES:
            coarse, height = self._integral, self._height(point)
            self._integral = Integral(histories, 2 * coarse.nodes)
            if abs(self._height(point) - height) < 1e-6 + 1e-9 * abs(height):
                self._integral = coarse
                break
            point = self._search(point, self.weights)
        self.point, self.nodes = point, self._integral.nodes
        self._free = point > 0
        self._inverse = self._invert_information()
        polished = self._polish(self.weights)
        if polished is None:
            raise EstimationError(_FLAT)
        self.point, self.log_likelihood = polished, self._height(polished)
        self.estimates = self._report(polished)
        self.parameters = int((self._scale > 0).sum())
        self.refit_cost = len(self.weights) * self.nodes // 4 + 1000

    def process(self, point: Floats) -> Process:
        before, rest = point[: self._periods], point[self._periods :]
        after = before * rest[0] if self.proportional else rest[: self._periods]
        return Process(before, after, Gamma(float(point[-1]) if self.frail else 0.0))

    @cached_property
    def covariance(self) -> Floats:
        return self._jacobian @ self._inverse @ self._jacobian.T

    def upper_limits(self, level: float) -> Floats:
        """Return one-sided limits for the ``estimates`` that are 0, after the population's."""
        slopes = -self._evaluate(self.point, self.weights)[1]
        with np.errstate(divide="ignore"):
            bounds = -np.log1p(-level) / np.where(self._scale > 0, np.maximum(slopes, 0), 0)
        if self.frail and not self._free[-1]:
            bounds[-1] = self._largest_variance(level)
        if not self.proportional:
            return bounds
        before, rest = np.split(np.where(self._free, self.point, bounds), [self._periods])
        return np.concatenate([before, before * rest[0], rest])

    def influence(self) -> tuple[Floats, Floats]:
        """As `PoissonFit.influence`."""
        change = self._evaluate(self.point, None)[1][:, self._free] @ self._inverse
        size = np.abs(change / self.point[self._free]).max(axis=1)
        return self.estimates - change @ self._jacobian.T, size

    def refit(self, weights: Floats) -> Floats:
        """Return the estimates for each row of ``weights``, or NaN where there are none."""
        refits = np.full((len(weights), len(self.estimates)), np.nan)
        for refit, row in zip(refits, weights, strict=True):
            try:
                point = self._polish(row)
                refit[:] = self._report(self._search(self.point, row) if point is None else point)
            except EstimationError:
                continue
        return refits

    def _prepare(self) -> list[Floats]:
        """Set each root's rough precision, which is 0 if it has no data; return starting points."""
        histories = self.histories
        events, at_risk = histories.first_events()
        waiting = np.maximum(at_risk - events / 2, 0.5)
        exposed = histories.people - at_risk + events / 2
        before = (events + 0.1) / waiting
        repeats = histories.mean * histories.people - events.sum() + 0.1
        if self.proportional:
            ratio = repeats / (before @ exposed)
            start = np.append(before, ratio)
            time = np.append(waiting + ratio * exposed, before @ exposed)
        else:
            after = histories.exposure * repeats / (histories.exposure @ exposed)
            start, time = np.append(before, after), np.append(waiting, exposed)
        self._scale = 2 * np.sqrt(time)
        if not self.frail:
            return [start]
        self._scale = np.append(self._scale, 2 * np.sqrt(min(repeats, events.sum()) / 4))
        # Either frailty or the change of rates may explain the repeats, so start from each story.
        variance = Totals(histories.people_by_total).fit_gamma().variance
        alike = before * histories.mean / before.sum()
        unchanged = np.append(alike, 1.0 if self.proportional else alike)
        return [np.append(start, 0.1), np.append(unchanged, variance + 0.1)]

    def _height(self, point: Floats) -> float:
        return float(self.weights @ self._integral.evaluate(self.process(point)).logs)

    def _evaluate(self, point: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
        """Return each history's log probability, and the score: summed, if there are weights."""
        found = self._integral.evaluate(self.process(point))
        before = gather(found.by_before, weights)
        after = gather(found.by_repeats + found.by_later_hazard, weights)
        scores = [before, after]
        if self.proportional:
            by_ratio = after @ point[: self._periods, None]
            scores = [before + point[self._periods] * after, by_ratio]
        if self.frail:
            slopes = found.by_variance()[:, None]
            scores.append(slopes if weights is None else weights @ slopes)
        return found.logs, np.concatenate(scores, axis=-1)

    def _search(self, start: Floats, weights: Floats, variance: float | None = None) -> Floats:
        """Climb from ``start``, with the variance held fixed if one is given."""
        point, sought = np.zeros(len(start)), self._scale > 0
        if variance is not None:
            point[-1], sought[-1] = variance, False
        scale = self._scale[sought]

        def objective(roots: Floats) -> tuple[float, Floats]:
            point[sought] = (roots / scale) ** 2
            logs, score = self._evaluate(point, weights)
            return -float(weights @ logs), -2 * score[sought] * roots / scale**2

        # A root of exactly 0 has no slope, and would never move.
        roots = np.maximum(np.sqrt(start[sought]) * scale, 0.3)
        options = {"ftol": 1e-14, "gtol": 1e-6, "maxiter": 1000, "maxcor": 30}
        found = scipy.optimize.minimize(
            objective, roots, jac=True, method="L-BFGS-B", options=options
        )
        if not np.isfinite(found.fun) or np.abs(found.jac).max() > 0.1:
            raise EstimationError(_FLAT)
        point[sought] = np.where(np.abs(found.x) < 3e-3, 0, found.x / scale) ** 2
        return point

    def _polish(self, weights: Floats) -> Floats | None:
        """Take Newton steps with the information at the maximum. None if they do not settle."""
        point, free = self.point.copy(), self._free
        roots = np.sqrt(point[free])
        gain, scale = self._inverse / np.outer(2 * roots, 2 * roots), self._scale[free]
        previous = np.inf
        for _ in range(_REFIT_STEPS):
            score = self._evaluate(point, weights)[1]
            step = gain @ (2 * roots * score[free])
            roots = roots + step
            point[free], size = roots**2, np.abs(step * scale).max()
            if size < 1e-6:
                at_zero = ~free & (self._scale > 0)
                return None if (score[at_zero] > 1e-3 * self._scale[at_zero]).any() else point
            if not size < 1.5 * previous:
                break
            previous = size
        return None

    def _differentiate(self, function: Callable[[Floats], Floats]) -> Floats:
        columns = []
        for at in np.flatnonzero(self._free):
            step = np.zeros(len(self.point))
            step[at] = 1e-4 * self.point[at]
            difference = function(self.point + step) - function(self.point - step)
            columns.append(difference / (2 * step[at]))
        return np.column_stack(columns)

    def _invert_information(self) -> Floats:
        hessian = self._differentiate(lambda x: self._evaluate(x, self.weights)[1][self._free])
        unit = 2 * np.sqrt(self.point[self._free]) / self._scale[self._free]
        scaled = -(hessian + hessian.T) / 2 * np.outer(unit, unit)
        if not np.isfinite(scaled).all() or np.linalg.eigvalsh(scaled)[0] < 1e-7:
            raise EstimationError(_FLAT)
        return np.linalg.inv(scaled) * np.outer(unit, unit)

    def _report(self, point: Floats) -> Floats:
        process = self.process(point)
        rest = point[self._periods * (1 if self.proportional else 2) :]
        return np.concatenate([process.means(), process.before, process.after, rest])

    @cached_property
    def _jacobian(self) -> Floats:
        return self._differentiate(self._report)

    def _largest_variance(self, level: float) -> float:
        """Return the upper profile-likelihood limit of a variance whose estimate is 0."""
        floor = self.log_likelihood - z_value(level) ** 2 / 2

        def excess(variance: float) -> float:
            return self._height(self._search(self.point, self.weights, variance)) - floor

        try:
            high = next(v for v in 4.0 ** np.arange(-2, 6) if excess(v) < 0)
            return float(scipy.optimize.brentq(excess, 0, high, rtol=1e-4))
        except (StopIteration, EstimationError):
            return np.inf
