"""The exact multinomial likelihood of model (1), with sizes that need not be whole.

At a given p each cohort's best size is found by itself, which leaves a search in one dimension.
It runs over ``u``, the logit of p as a share of the highest p that the trend allows.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, expit, gammaln, xlogy

from ..core.arrays import Floats
from .model import Design
from .search import find_root, minimise

_LOGITS = np.linspace(-14, 20, 18)
_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 21)


class Limits(NamedTuple):
    """Lower and upper limits along the first axis. The missed were never diagnosed."""

    p: Floats
    missed: Floats
    hidden: Floats
    total_missed: Floats
    total_hidden: Floats


class Likelihood:
    """The likelihoods of a stack of data sets."""

    def __init__(self, diagnoses: Floats, design: Design) -> None:
        self._diagnoses, self._design = diagnoses, design
        self._found = diagnoses.sum(axis=-1)
        self._later = self._found[..., None] - diagnoses.cumsum(axis=-1)

    def maximum(self) -> tuple[Floats, Floats]:
        """Return p and the sizes."""
        p = self._p(minimise(lambda u: -self._profile(u), self._descent, _LOGITS))
        return p, self._found + _best_missed(self._found, self._log_miss(p))

    def at(self, p: Floats, size: Floats) -> Floats:
        """Return the log likelihood, with its constants."""
        cells = xlogy(self._diagnoses, self._design.diagnosed(p)) - gammaln(self._diagnoses + 1)
        unseen = _unseen(size - self._found, self._found, self._log_miss(p))
        return cells.sum(axis=(-2, -1)) + unseen.sum(axis=-1)

    def limits(self, p: float, drop: float) -> Limits:
        """Return each quantity's range where the log likelihood is within ``drop`` of that at p.

        The stack must hold one data set.
        """
        best = np.array([np.log(p / (self._design.highest_p - p))])
        top, ends = self._profile(best), _LOGITS[[0, -1]]

        def excess(u: Floats) -> Floats:
            return np.sqrt(np.maximum(top - self._profile(u), 0)) - np.sqrt(drop)

        low, high = find_root(excess, best.repeat(2), ends, 1e-7)
        # The region is nearly an ellipse, along whose edge a quantity is nearly a sine wave.
        u = best + np.sin(_ANGLES) * np.where(_ANGLES < 0, best - low, high - best)
        slack = np.maximum(self._profile(u) - top + drop, 0)
        log_miss, alive = self._log_miss(self._p(u)), self._design.share_alive(self._p(u))
        found, ones = self._found[0], np.ones_like(alive)
        each = _reach(found[:, None], log_miss[..., None], ones[..., None], slack[:, None])
        totals = _reach(found, log_miss[:, None], np.stack([ones, alive], axis=1), slack[:, None])
        limits = Limits(
            self._p(np.array([low, high])),
            _outermost(each),
            _outermost(each * alive),
            *_outermost(totals).T,
        )
        if low == ends[0]:  # The data do not rule out p = 0, and with it any size.
            limits.p[0] = 0
            for sizes in limits[1:]:
                sizes[1] = np.inf
        return limits

    def _p(self, u: Floats) -> Floats:
        return expit(u) * self._design.highest_p

    def _log_miss(self, p: Floats) -> Floats:
        dying, hidden = self._design.missed(p)
        return np.minimum(np.log(dying.sum(axis=-1) + hidden), -1e-15)

    def _profile(self, u: Floats) -> Floats:
        p = self._p(u)
        log_miss = self._log_miss(p)
        unseen = _unseen(_best_missed(self._found, log_miss), self._found, log_miss)
        waiting = np.einsum("...lj,...lj", self._later, np.log1p(-self._design.chances(p)))
        return unseen.sum(axis=-1) + self._found.sum(axis=-1) * np.log(p) + waiting

    def _descent(self, u: Floats) -> Floats:
        """Return the slope of minus the profile in log p, for each person diagnosed."""
        p = self._p(u)
        chances, (dying, hidden) = self._design.chances(p), self._design.missed(p)
        odds = chances / (1 - chances)
        risk = odds.cumsum(axis=-1)
        rate = ((dying * risk).sum(axis=-1) + hidden * risk[..., -1]) / (
            dying.sum(axis=-1) + hidden
        )
        missed = _best_missed(self._found, self._log_miss(p))
        escapes = (missed * rate).sum(axis=-1) + (self._later * odds).sum(axis=(-2, -1))
        return np.log(np.maximum(escapes, 1e-9) / self._found.sum(axis=-1))


def _unseen(missed: Floats, found: Floats, log_miss: Floats) -> Floats:
    """Return the terms of a cohort's log likelihood that depend on its size."""
    return gammaln(missed + found + 1) - gammaln(missed + 1) + missed * log_miss


def _best_missed(found: Floats, log_miss: Floats) -> Floats:
    """Maximise `_unseen`: solve exp ψ(m + 1) = miss × exp ψ(m + found + 1), for m ≥ 0.

    exp ψ(x + 1) is x + ½ and a little more, so correcting for that converges in a few steps.
    """
    miss, catch = np.exp(log_miss), -np.expm1(log_miss)
    missed = np.maximum(found * miss / catch - 0.5, 0)
    for _ in range(20):
        gap = miss * np.exp(digamma(missed + found + 1)) - np.exp(digamma(missed + 1))
        # Beyond this the correction is smaller than its own rounding error.
        previous, missed = missed, np.maximum(missed + np.where(missed < 1e5, gap / catch, 0), 0)
        if (np.abs(missed - previous) <= 1e-7 * (1 + missed)).all():
            break
    return missed


def _reach(found: Floats, log_miss: Floats, weight: Floats, slack: Floats) -> Floats:
    """Return the least and greatest weighted sum of the missed that cost ``slack`` in likelihood.

    The sum is over the last axis. A Lagrange multiplier only tilts the chance of being missed, and
    is written so that the sum grows about as exp(t).
    """
    best = _best_missed(found, log_miss)
    top = _unseen(best, found, log_miss)
    positive = np.maximum(weight, 1e-100)
    tilt = positive * (-log_miss / positive).min(axis=-1, keepdims=True)
    spread = np.sqrt(2 / (tilt**2 * (best + 1) / -np.expm1(log_miss)).sum(axis=-1))

    def missed(t: Floats) -> Floats:
        return _best_missed(found, np.minimum(log_miss - tilt * np.expm1(-t)[..., None], -1e-15))

    def excess(t: Floats) -> Floats:
        cost = np.maximum((top - _unseen(missed(t), found, log_miss)).sum(axis=-1), 0)
        return np.log((1 + spread * np.sqrt(cost)) / (1 + spread * np.sqrt(slack))) / spread

    far = np.array([-12.0, 16.0])[:, None, None]
    near = np.sign(far) * np.minimum(1.5 * spread * np.sqrt(slack), 12)
    t = find_root(excess, np.zeros_like(near), np.where(excess(near) >= 0, near, far), 1e-4)
    return (weight * missed(t)).sum(axis=-1)


def _outermost(reach: Floats) -> Floats:
    """Return the extremes along the second axis, refined by a parabola through their neighbours."""
    sign = np.array([-1.0, 1.0])[:, None]
    values = reach * sign[..., None]
    peak = values.argmax(axis=1)[:, None]
    centre = peak.clip(1, len(_ANGLES) - 2)
    left, middle, right = (np.take_along_axis(values, centre + by, 1)[:, 0] for by in (-1, 0, 1))
    bend = 2 * middle - left - right
    inside = (peak == centre)[:, 0] & (bend > 0)
    gain = np.where(inside, (right - left) ** 2 / (8 * np.where(inside, bend, 1)), 0)
    return np.maximum(sign * (values.max(axis=1) + gain), 0)
