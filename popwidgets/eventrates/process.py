"""A process with one set of rates up to a person's first event, and another after it.

It covers every model. With a the means before and b those after, and the first event a share t of
the way through period j, let M be the sum of b from then to the end of the last period k, and H the
person's whole cumulative hazard. A history of y events then has the probability

    ∫ a_j E[Z^y exp(-ZH)] (M^(y-1) - (M - b_k)^(y-1)) / (y-1)! dt,

without the second power when j = k. Gauss-Legendre quadrature gives the integral.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import gammaln, roots_legendre, xlogy

from ..core.arrays import Floats
from ..core.errors import EstimationError, InputError
from . import limits
from .frailty import Frailty, Gamma, Mixture, log_total_probabilities
from .histories import Histories, timeline

_FLOOR = 1e-100


@cache
def _quadrature(nodes: int) -> tuple[Floats, Floats]:
    points, weights = roots_legendre(nodes)
    return (points + 1) / 2, weights / 2


def nodes_for(total: int) -> int:
    """Return how many nodes integrate histories of up to this many events."""
    return int(4.2 * np.sqrt(total)) + 8


def _earlier(means: Floats) -> Floats:
    return np.append(0, np.cumsum(means[:-1]))


def _later(means: Floats) -> Floats:
    return _earlier(means[::-1])[::-1]


@dataclass(frozen=True)
class Process:
    """Expected events per whole period of exposure, at Z = 1, before and after a first event."""

    before: Floats
    after: Floats
    frailty: Frailty

    def means(self) -> Floats:
        """Return the whole population's expected events per person, in each period."""
        if self.after is self.before:
            return self.before
        waiting = self.frailty.waiting(_earlier(self.before), np.maximum(self.before, _FLOOR))
        return self.before * waiting + self.after * (1 - waiting)

    def total_probabilities(self, largest: int, nodes: int) -> Floats:
        """Return the chance of each total from 0 to ``largest``."""
        totals = np.arange(largest + 1)
        if self.after is self.before:
            return np.exp(log_total_probabilities(self.frailty, totals, self.before.sum()))
        t, weights = _quadrature(nodes)
        chances, y = np.zeros(largest + 1), totals[1:, None]
        chances[0] = np.exp(self.frailty.log_moment(totals[:1], self.before.sum()))[0]
        parts = (self.before, self.after, _earlier(self.before), _later(self.after))
        for before, after, earlier, later in zip(*parts, strict=True):
            rest = after * (1 - t) + later
            moment = self.frailty.log_moment(y, earlier + before * t + rest)
            chances[1:] += before * np.exp(moment + xlogy(y - 1, rest) - gammaln(y)) @ weights
        return chances


def process_of(result: Any) -> Process:
    """Return the process that a result of `estimate` describes."""
    if not isinstance(result, xr.Dataset) or "rate" not in result or "model" not in result.attrs:
        raise InputError("Expected a result of pw.eventrates.estimate.")
    periods, exposure = timeline(result)
    result = result.sel(period=periods)

    def values(name: str, shape: tuple[int, ...] | None = exposure.shape) -> Floats:
        found = np.asarray(result[name].values if name in result else np.nan, float)
        if not (np.isfinite(found) & (found >= 0)).all() or shape not in (None, found.shape):
            raise InputError(f"The result's {name} is missing, negative or of the wrong shape.")
        return found

    frailty: Frailty = Gamma()
    if "share" in result:
        shares = values("share", None).ravel()
        frailty = Mixture(shares / shares.sum(), values("multiplier", None).ravel())
    elif "frailty_variance" in result:
        frailty = Gamma(float(values("frailty_variance", ())))
    if "rate_before" in result:
        return Process(values("rate_before") * exposure, values("rate_after") * exposure, frailty)
    means = values("rate") * exposure
    return Process(means, means, frailty)


class Integral:
    """The probabilities of histories under a process with gamma frailty, and their derivatives."""

    def __init__(self, histories: Histories, nodes: int) -> None:
        if len(histories.total) * nodes > limits.QUADRATURE_CELLS:
            raise EstimationError(
                "These histories are too many and too long for rates that change after the first "
                "event. Use longer periods, or another model."
            )
        self.nodes = nodes
        self._t, self._weights = _quadrature(nodes)
        self._first, self._last, self._total = histories.first, histories.last, histories.total
        self._some, self._spread = self._total > 0, self._first < self._last
        place, first = np.arange(len(histories.periods)), self._first[:, None]
        self._at_first = ((place == first) & self._some[:, None]).astype(float)
        self._at_last = ((place == self._last[:, None]) & self._spread[:, None]).astype(float)
        self._between = ((place > first) & (place < self._last[:, None])).astype(float)
        self._earlier = ((place < first) | ~self._some[:, None]).astype(float)
        self._later = ((place > first) & self._some[:, None]).astype(float)

    def evaluate(self, process: Process) -> "Evaluation":
        frailty, t = process.frailty, self._t
        assert isinstance(frailty, Gamma)
        before, after = np.maximum(process.before, _FLOOR), np.maximum(process.after, _FLOOR)
        y, spread = self._total[:, None], self._spread[:, None]
        repeats = np.maximum(y - 1, 0)
        first_before, first_after = self._at_first @ before, self._at_first @ after
        rest = first_after[:, None] * (1 - t)
        hazard = (self._earlier @ before + self._later @ after)[:, None] + rest
        hazard += first_before[:, None] * t
        last = (self._at_last @ after)[:, None]
        span = np.maximum(rest + (self._between @ after)[:, None] + last, _FLOOR**2)
        log_miss = np.log1p(-np.minimum(last / span, 1 - 1e-16))
        reach = np.where(spread, -np.expm1(repeats * log_miss), 1)
        logs = frailty.log_moment(y, hazard) + repeats * np.log(span) + np.log(reach)
        peak = logs.max(axis=1)
        posterior = np.exp(logs - peak[:, None]) * self._weights
        mass = posterior.sum(axis=1)
        posterior /= mass[:, None]
        constant = np.log(np.where(self._some, first_before, 1)) - gammaln(repeats[:, 0] + 1)
        # The posterior mean of Z, and the derivatives of the powers by the last and another mean.
        z = posterior * (1 + y * frailty.variance) / (1 + frailty.variance * hazard)
        by_last = posterior * repeats / span / reach
        by_other = by_last * np.where(spread, -np.expm1((repeats - 1) * log_miss), 1)
        mean_z = z.sum(axis=1)
        return Evaluation(
            peak + np.log(mass) + constant,
            [(1 / before[self._first] - z @ t, self._at_first), (-mean_z, self._earlier)],
            [
                (by_other @ (1 - t), self._at_first),
                (by_other.sum(axis=1), self._between),
                (by_last.sum(axis=1), self._at_last),
            ],
            [(-z @ (1 - t), self._at_first), (-mean_z, self._later)],
            frailty,
            (y, hazard, posterior),
        )


_Terms = list[tuple[Floats, Floats]]


@dataclass
class Evaluation:
    """Log probabilities. Each derivative is a sum of terms: a slope, and the periods it is for."""

    logs: Floats
    by_before: _Terms
    by_repeats: _Terms
    by_later_hazard: _Terms
    frailty: Gamma
    nodes: tuple[Any, Floats, Floats]

    def by_variance(self) -> Floats:
        total, hazard, posterior = self.nodes
        return (posterior * self.frailty.variance_slope(total, hazard)).sum(axis=1)


def gather(terms: _Terms, weights: Floats | None = None) -> Floats:
    """Return a derivative by period: for each history, or else their weighted sum."""
    if weights is None:
        return np.sum([slope[:, None] * periods for slope, periods in terms], axis=0)
    return np.sum([(weights * slope) @ periods for slope, periods in terms], axis=0)
