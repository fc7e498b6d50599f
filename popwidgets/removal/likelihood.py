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
    """Lower and upper limits along the first axis. Those of the hidden are of expected numbers."""

    p: Floats | None
    size: Floats
    hidden: Floats
    total: Floats
    total_hidden: Floats

    def unbounded(self) -> "Limits":
        """Return the limits for data that do not rule out p = 0, and with it any size."""
        sizes = (np.stack([ends[0], np.full_like(ends[1], np.inf)]) for ends in self[1:])
        return Limits(None if self.p is None else self.p * [0, 1], *sizes)


class Likelihood:
    """The likelihoods of a stack of data sets."""

    def __init__(self, diagnoses: Floats, design: Design) -> None:
        self._diagnoses, self._design = diagnoses, design
        self._found = diagnoses.sum(axis=-1)
        self._later = self._found[..., None] - diagnoses.cumsum(axis=-1)
        self._logits = _LOGITS - design.logit_shift

    def maximum(self) -> tuple[Floats, Floats]:
        """Return p and the sizes."""
        p = self._p(minimise(lambda u: -self._profile(u), self._descent, self._logits))
        return p, self._found + self._missed(self._log_miss(p))

    def at(self, p: Floats, size: Floats) -> Floats:
        """Return the log likelihood, with its constants."""
        cells = xlogy(self._diagnoses, self._design.diagnosed(p)) - gammaln(self._diagnoses + 1)
        return cells.sum(axis=(-2, -1)) + self._size_terms(self._log_miss(p), size - self._found)

    def limits(self, p: float, drop: float) -> Limits:
        """Return each quantity's range where the log likelihood is within ``drop`` of that at p.

        The stack must hold one data set.
        """
        best = np.array([np.log(p / (self._design.highest_p - p))])
        top, ends = self._profile(best), self._logits[[0, -1]]

        def excess(u: Floats) -> Floats:
            return np.sqrt(np.maximum(top - self._profile(u), 0)) - np.sqrt(drop)

        low, high = find_root(excess, best.repeat(2), ends, 1e-7)
        # The region is nearly an ellipse, along whose edge a quantity is nearly a sine wave.
        u = best + np.sin(_ANGLES) * np.where(_ANGLES < 0, best - low, high - best)
        slack = np.maximum(self._profile(u) - top + drop, 0)
        log_miss, alive = self._log_miss(self._p(u)), self._design.share_alive(self._p(u))
        (each, totals), found = self._reaches(log_miss, alive, slack), self._found[0]
        total_missed, total_hidden = _outermost(totals).T
        limits = Limits(
            self._p(np.array([low, high])),
            found + _outermost(each),
            _outermost(each * alive),
            found.sum() + total_missed,
            total_hidden,
        )
        return limits.unbounded() if low == ends[0] else limits

    def _reaches(self, log_miss: Floats, alive: Floats, slack: Floats) -> tuple[Floats, Floats]:
        """Return the least and most missed at each p: by cohort, and as total and total alive."""
        found, ones = self._found[0], np.ones_like(alive)
        each = _reach(found[:, None], log_miss[..., None], ones[..., None], slack[:, None])
        totals = _reach(found, log_miss[:, None], np.stack([ones, alive], axis=1), slack[:, None])
        return each, totals

    def _missed(self, log_miss: Floats) -> Floats:
        """Return the likeliest number in each cohort who were never diagnosed."""
        return best_missed(self._found, log_miss)

    def _size_terms(self, log_miss: Floats, missed: Floats) -> Floats:
        return unseen(missed, self._found, log_miss).sum(axis=-1)

    def _size_slopes(self, log_miss: Floats) -> Floats:
        """Return the slope of the best `_size_terms` in each cohort's ``log_miss``."""
        return self._missed(log_miss)

    def _p(self, u: Floats) -> Floats:
        return expit(u) * self._design.highest_p

    def _log_miss(self, p: Floats) -> Floats:
        dying, hidden = self._design.missed(p)
        return np.minimum(np.log(dying.sum(axis=-1) + hidden), -1e-15)

    def _profile(self, u: Floats) -> Floats:
        p = self._p(u)
        log_miss = self._log_miss(p)
        sizes, chances = self._size_terms(log_miss, self._missed(log_miss)), self._design.chances(p)
        waiting = np.einsum("...lj,...lj", self._later, np.log1p(-chances))
        if self._design.repeats is None:
            return sizes + self._found.sum(axis=-1) * np.log(p) + waiting
        return sizes + xlogy(self._diagnoses, chances).sum(axis=(-2, -1)) + waiting

    def _descent(self, u: Floats) -> Floats:
        """Return the slope of minus the profile in log p, for each person diagnosed."""
        p = self._p(u)
        odds, (dying, hidden) = self._design.odds(p), self._design.missed(p)
        risk = odds.cumsum(axis=-1)
        rate = ((dying * risk).sum(axis=-1) + hidden * risk[..., -1]) / (
            dying.sum(axis=-1) + hidden
        )
        missed, gains = self._size_slopes(self._log_miss(p)), self._found.sum(axis=-1)
        escapes = (missed * rate).sum(axis=-1) + (self._later * odds).sum(axis=(-2, -1))
        if self._design.repeats is not None:
            chances = np.maximum(self._design.chances(p), 1e-300)
            gains = (self._diagnoses * (odds / chances - odds)).sum(axis=(-2, -1))
        return np.log(np.maximum(escapes, 1e-9) / np.maximum(gains, 1e-12))


def unseen(missed: Floats, found: Floats, log_miss: Floats) -> Floats:
    """Return the terms of a cohort's log likelihood that depend on its size."""
    return gammaln(missed + found + 1) - gammaln(missed + 1) + missed * log_miss


def best_missed(found: Floats, log_miss: Floats) -> Floats:
    """Maximise `unseen`: solve exp ψ(m + 1) = miss × exp ψ(m + found + 1), for m ≥ 0.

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
    best = best_missed(found, log_miss)
    top = unseen(best, found, log_miss)
    positive = np.maximum(weight, 1e-100)
    tilt = positive * (-log_miss / positive).min(axis=-1, keepdims=True)
    spread = np.sqrt(2 / (tilt**2 * (best + 1) / -np.expm1(log_miss)).sum(axis=-1))

    def missed(t: Floats) -> Floats:
        return best_missed(found, np.minimum(log_miss - tilt * np.expm1(-t)[..., None], -1e-15))

    def excess(t: Floats) -> Floats:
        cost = np.maximum((top - unseen(missed(t), found, log_miss)).sum(axis=-1), 0)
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
