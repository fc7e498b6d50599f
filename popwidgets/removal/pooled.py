"""The likelihood with one size for all cohorts together.

A size for each cohort biases p upwards, the more so the more cohorts there are. Here each cohort
tells only when its diagnoses came, and the total n is binomial:

    Σ n_lj log(π_lj / P_l) + log Binomial(n | N, P),  where  P = n / Σ (n_l / P_l).

π_lj is cohort l's chance of diagnosis in period j, and P_l their sum. For one cohort this is the
exact likelihood.
"""

import numpy as np
from scipy.special import digamma, xlogy

from ..core.arrays import Floats
from .likelihood import Likelihood, best_missed, unseen

_NEWTON_STEPS = 40
_TINY = 1e-300


class PooledLikelihood(Likelihood):
    """The pooled likelihoods of a stack of data sets."""

    def at(self, p: Floats, size: Floats) -> Floats:
        """Return the log likelihood, with that of the cohorts' shares of the diagnoses."""
        shares = self._found / self._found.sum(axis=-1, keepdims=True)
        return super().at(p, size) + xlogy(self._found, shares).sum(axis=-1)

    def _pool(self, log_miss: Floats) -> tuple[Floats, Floats, Floats]:
        """Return n, log(1 - P) and each cohort's share of the missed. All keep the cohort axis."""
        found = self._found.sum(axis=-1, keepdims=True)
        missed = self._found * np.exp(log_miss) / -np.expm1(log_miss)
        overall = np.maximum(missed.sum(axis=-1, keepdims=True), _TINY * found)
        return found, -np.log1p(found / overall), missed / overall

    def _missed(self, log_miss: Floats) -> Floats:
        found, pooled, shares = self._pool(log_miss)
        return best_missed(found, pooled) * shares

    def _size_terms(self, log_miss: Floats, missed: Floats) -> Floats:
        found, pooled, _ = self._pool(log_miss)
        timing = self._found * np.log(np.expm1(pooled) / np.expm1(log_miss))
        total = unseen(missed.sum(axis=-1, keepdims=True), found, pooled)
        return total[..., 0] + timing.sum(axis=-1)

    def _size_slopes(self, log_miss: Floats) -> Floats:
        found, pooled, _ = self._pool(log_miss)
        caught, overall = -np.expm1(log_miss), -np.expm1(pooled)
        # The slope of the binomial term in P, times P² / n.
        pull = overall - best_missed(found, pooled) * overall**2 / (found * np.exp(pooled))
        return self._found * np.exp(log_miss) / caught * (1 - pull / caught)

    def _reaches(self, log_miss: Floats, alive: Floats, slack: Floats) -> tuple[Floats, Floats]:
        """A cohort's size pays for its own binomial term, on top of the pooled profile of p."""
        found, pooled, shares = self._pool(log_miss)
        counts = np.append(self._found, found)
        ends = _binomial_reach(counts, np.hstack([log_miss, pooled]), slack[:, None])
        weights = np.column_stack([np.ones(len(alive)), (shares * alive).sum(axis=1)])
        return ends[..., :-1], ends[..., -1:] * weights


def _binomial_reach(found: Floats, log_miss: Floats, slack: Floats) -> Floats:
    """Return the least and greatest number missed that cost ``slack`` in log likelihood.

    That is concave in the number, so Newton's method converges from either side of its peak.
    """
    best = best_missed(found, log_miss)
    wanted = unseen(best, found, log_miss) - slack
    margin = np.sqrt(2 * slack * (best + 1) / -np.expm1(log_miss))
    side = np.array([-1.0, 1.0])[:, None, None]
    least, most = np.stack([0 * best, best]), np.stack([best, best + np.inf])
    missed = np.stack([best * np.exp(-margin / (best + 1)), best + margin])
    for _ in range(_NEWTON_STEPS):
        slope = digamma(missed + found + 1) - digamma(missed + 1) + log_miss
        usable = (slope * side < 0) & (slack > 1e-6)
        step = (wanted - unseen(missed, found, log_miss)) / np.where(usable, slope, np.inf)
        previous, missed = missed, (missed + step).clip(least, most)
        if (np.abs(missed - previous) <= 1e-4 * (1 + margin)).all():
            break
    return missed
