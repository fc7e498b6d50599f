"""The likelihood when a known number of people are newly infected in each period.

The undiagnosed are U_1 = N + I_1 and U_(j+1) = U_j (1 - p)(1 - d) + I_(j+1), and the diagnoses are
Poisson with mean p U_j. Several cohorts are pooled: each takes one share of both N and the inflow,
which follows from its diagnoses. The profile of p can have several peaks, so all of it is searched.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, xlogy

from ..core.arrays import Bools, Floats
from .likelihood import Limits
from .model import Design, proportions
from .search import find_root, peaks

_LOGITS = np.linspace(-14, 12, 53)
_PEAKS = 3
_ACROSS = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2
_TINY = 1e-100


class _Yields(NamedTuple):
    """The diagnoses expected at some p: of one person at the start, and of the whole inflow."""

    initial: Floats
    joined: Floats

    def means(self, total: Floats) -> Floats:
        return np.maximum(total[..., None, None] * self.initial + self.joined, _TINY)


class InflowLikelihood:
    """The likelihoods of a stack of data sets."""

    def __init__(self, diagnoses: Floats, design: Design) -> None:
        self._diagnoses, self._design = diagnoses, design
        self._found = diagnoses.sum(axis=-1)
        self._all_found = self._found.sum(axis=-1)
        self._logits = _LOGITS - design.logit_shift

    def fit(self) -> tuple[Bools, Floats, Floats, Floats]:
        """Return which data sets have a finite estimate, and their p, sizes and shares."""
        places, heights = peaks(self._profile, self._logits, _PEAKS)
        u = np.take_along_axis(places, heights.argmax(axis=0)[None], 0)[0]
        gain = heights.max(axis=0) - self._profile(self._logits[:1])
        finite, yields = gain > 1e-6 + 1e-13 * self._all_found, self._yields(self._p(u))
        total = self._best_total(yields)
        shares = self._shares(yields, total)
        return finite, self._p(u)[finite], (total[:, None] * shares)[finite], shares[finite]

    def at(self, p: Floats, size: Floats) -> Floats:
        """Return the log likelihood, with its constants."""
        constant = gammaln(self._diagnoses + 1).sum(axis=(-2, -1))
        totals = xlogy(self._found, self._found / self._all_found[:, None]).sum(axis=-1)
        return self._value(self._yields(p), size.sum(axis=-1)) + totals - constant

    def limits(self, p: float, drop: float) -> Limits:
        """Return each quantity's range where the log likelihood is within ``drop`` of its peak.

        The stack must hold one data set.
        """
        places, heights = peaks(self._profile, self._logits, _PEAKS)
        least = heights.max() - drop
        tried = np.sort(np.append(self._logits, places))
        inside = np.flatnonzero(self._profile(tried) >= least - 1e-9)[[0, -1]]
        outside = (inside + np.array([-1, 1])).clip(0, len(tried) - 1)
        ends = find_root(lambda u: least - self._profile(u), tried[inside], tried[outside], 1e-6)
        u = np.append(ends[0] + np.ptp(ends) * _ACROSS, places[heights >= least])
        # Between two peaks the likelihood may be too low.
        chances = self._p(np.append(ends, u[self._profile(u) >= least]))
        yields = self._yields(chances)
        total = self._total_range(yields, least)
        shares = self._shares(yields, total)
        size = total[..., None] * shares
        hidden = self._design.course(chances, size, shares).hidden[..., -1]
        ranges = (
            np.stack([values[0].min(axis=0), values[1].max(axis=0)])
            for values in (size, hidden, total, hidden.sum(axis=-1))
        )
        limits = Limits(self._p(ends), *ranges)
        return limits.unbounded() if inside[0] == 0 else limits

    def _p(self, u: Floats) -> Floats:
        return expit(u) * self._design.highest_p

    def _yields(self, p: Floats) -> _Yields:
        chances = self._design.chances(p)
        return _Yields(*(chances * people for people in self._design.at_risk(p)))

    def _shares(self, yields: _Yields, total: Floats) -> Floats:
        return proportions(self._found / yields.means(total).sum(axis=-1))

    def _profile(self, u: Floats) -> Floats:
        yields = self._yields(self._p(u))
        return self._value(yields, self._best_total(yields))

    def _value(self, yields: _Yields, total: Floats) -> Floats:
        means = yields.means(total)
        by_cohort = means.sum(axis=-1)
        timing = np.einsum("...lj,...lj", self._diagnoses, np.log(means / by_cohort[..., None]))
        overall = self._all_found / (self._found / by_cohort).sum(axis=-1)
        return timing + self._all_found * np.log(overall) - overall

    def _without_inflow(self, yields: _Yields) -> Floats:
        """Return the total that would give all the diagnoses by itself."""
        return (self._found / np.maximum(yields.initial.sum(axis=-1), _TINY)).sum(axis=-1)

    def _best_total(self, yields: _Yields) -> Floats:
        scale, caught = self._without_inflow(yields), yields.initial.sum(axis=-1)
        weights = self._diagnoses * yields.initial

        def descent(part: Floats) -> Floats:
            """Return a ratio that has the sign of minus the slope, and is nearly a line."""
            means = yields.means(part * scale)
            by_cohort = means.sum(axis=-1)
            each, found = self._found / by_cohort, self._all_found[..., None]
            overall = found / each.sum(axis=-1, keepdims=True)
            pull = overall * (1 - overall / found) / by_cohort
            loss = (each * caught * (1 - pull)).sum(axis=-1)
            return loss / np.maximum((weights / means).sum(axis=(-2, -1)), _TINY) - 1

        # Starting just above 0 keeps a period with no inflow from having a mean of 0.
        part = find_root(descent, np.full_like(scale, 1e-9), np.full_like(scale, 2.0), 1e-9)
        return np.where(part > 1e-9, part, 0) * scale

    def _total_range(self, yields: _Yields, least: float) -> Floats:
        """Return the least and greatest total at each p whose log likelihood is ``least``."""
        best, scale = self._best_total(yields), self._without_inflow(yields)
        top = self._value(yields, best)
        slack = np.sqrt(np.maximum(top - least, 0))

        def excess(part: Floats) -> Floats:
            return np.sqrt(np.maximum(top - self._value(yields, part * scale), 0)) - slack

        far = np.stack([0 * slack, 4 + 4 * slack**2 / self._all_found])
        return find_root(excess, np.stack([best, best]) / scale, far, 1e-7) * scale
