"""The Poisson process: its likelihood, E-step and information, and the EM algorithm.

``means`` are the expected events per person in each period, μ = rate × exposure. For a history of
y events from period j to k, let M be the sum of μ over those periods, and s and t the shares of M
that belong to j and k. Its probability is exp(-Σμ) M^y g(y) / y!, where g(y) is the chance that y
events, shared out by μ, reach both ends.
"""

from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import EstimationError
from .histories import UNKNOWN, Histories

_EM_STEPS = 100
_NEWTON_STEPS = 200
_REFIT_STEPS = 30
_TOLERANCE = 1e-10
# A resample may lose the only history that ends in some period, and 0/0 would spoil its sums.
_FLOOR = 1e-100


def reaches(share: Floats | float, events: Floats | Ints) -> Floats:
    """Return the chance that some of the events fall in a period with this share."""
    with np.errstate(divide="ignore"):
        return -np.expm1(events * np.log1p(-share))


def reaches_both(s: Floats, t: Floats, events: Floats) -> Floats:
    """Return 1 - (1-s)^y - (1-t)^y + (1-s-t)^y, in a form that does not cancel for small shares."""
    neither = (1 - s) * (1 - t)
    with np.errstate(divide="ignore"):
        overlap = np.minimum(s * t / neither, 1)
    return reaches(s, events) * reaches(t, events) - neither**events * reaches(overlap, events)


class Likelihood:
    """The likelihood of some histories. ``weights`` stand for their frequencies.

    A history is open if some of its events have no known period. Those that are not open are
    counted once, in ``known``. An open one has three ``parts``: the time for which the person was
    observed in the first period, between the ends, and in the last. An unknown end has no part of
    its own, and the middle then reaches to that end of the person's window.
    """

    def __init__(self, histories: Histories) -> None:
        self.histories = histories
        first, last, total = histories.first, histories.last, histories.total
        place, window = np.arange(len(histories.periods)), histories.window
        has_first, has_last = first != UNKNOWN, last != UNKNOWN
        at_first, at_last = place == first[:, None], place == last[:, None]
        between = (place > first[:, None]) & ((place < last[:, None]) | ~has_last[:, None])
        span = (at_first | at_last | (between & (window > 0))) & (total > 0)[:, None]
        single = span.sum(axis=1) == 1
        self.open = (total > 0) & ~single & ~(has_first & has_last & (total == 2))
        self.ends = (span & (at_first | at_last | single[:, None])).astype(float)
        self.known = self.ends * np.where(single, total, ~self.open)[:, None]
        self.first, self.last = first[self.open], last[self.open]
        self.total = total[self.open].astype(float)
        self.parts = [part[self.open] * window[self.open] for part in (at_first, between, at_last)]
        self._has_first, self._has_last = has_first[self.open], has_last[self.open]
        self._first_time, self._last_time = self.parts[0].sum(axis=1), self.parts[2].sum(axis=1)

    def shares(self, means: Floats) -> tuple[Floats, Floats, Floats]:
        """Return s, t and M of each open history. ``means`` may be a batch, as may the result."""
        means = np.maximum(means, _FLOOR)
        first = means[..., self.first] * self._first_time
        last = means[..., self.last] * self._last_time
        span = first + last + means @ self.parts[1].T
        return first / span, last / span, span

    def _reaching_ends(self, s: Floats, t: Floats, events: Floats) -> Floats:
        """Return g, the chance that the events reach each end that is known."""
        both = self._has_first & self._has_last
        if both.all():
            return reaches_both(s, t, events)
        with np.errstate(invalid="ignore"):  # Only in values that are not chosen.
            one = np.where(events > 0, reaches(s + t, events), 0)
            fewer = np.where(self._has_first | self._has_last, one, 1)
            return np.where(both, reaches_both(s, t, events), fewer)

    def _reaching_the_rest(self, s: Floats, t: Floats, events: Floats) -> list[Floats]:
        """Return g for the other events, once one lies in the first, a middle or the last part."""
        with np.errstate(invalid="ignore"):
            last, first = (
                np.where(known, np.where(events > 0, reaches(share, events), 0), 1)
                for known, share in ((self._has_last, t), (self._has_first, s))
            )
        return [last, self._reaching_ends(s, t, events), first]

    def open_logs(self, means: Floats) -> Floats:
        """Return log(M^y g / y!) of each open history."""
        (s, t, span), y = self.shares(means), self.total
        return y * np.log(span) + np.log(self._reaching_ends(s, t, y)) - gammaln(y + 1)

    def log_constants(self) -> Floats:
        """Return the part of each history's log probability that no parameter changes."""
        return (xlogy(self.known, self.histories.window) - gammaln(self.known + 1)).sum(axis=1)

    def log_probabilities(self, means: Floats) -> Floats:
        """Return each history's, for people who were all observed throughout."""
        logs = (xlogy(self.known, means) - gammaln(self.known + 1)).sum(axis=1)
        logs[self.open] = self.open_logs(means)
        return logs - means.sum()

    def slopes(self, means: Floats) -> list[Floats]:
        """Return the derivative of log(M^y g) by μ of the first, a middle and the last period."""
        (s, t, span), y = self.shares(means), self.total
        scale = y / span / self._reaching_ends(s, t, y)
        return [scale * chance for chance in self._reaching_the_rest(s, t, y - 1)]

    def open_score(self, means: Floats, weights: Floats) -> Floats:
        """Return the open histories' slopes, summed by period."""
        pairs = zip(self.slopes(means), self.parts, strict=True)
        return np.sum([(weights[..., self.open] * slope) @ part for slope, part in pairs], axis=0)

    def events(self, means: Floats) -> Floats:
        """Return each history's expected events in each period: the E-step."""
        events = self.known.copy()
        pairs = zip(self.slopes(means), self.parts, strict=True)
        events[self.open] = means * sum(slope[:, None] * part for slope, part in pairs)
        return events

    def em_step(self, means: Floats, weights: Floats) -> Floats:
        events = weights @ self.known + means * self.open_score(means, weights)
        return events / weights.sum(axis=-1, keepdims=True)

    def missing_information(self, means: Floats, weights: Floats) -> Floats:
        """Return the covariance of the periods' counts of events, given the histories."""
        (s, t, span), y = self.shares(means), self.total
        scale = weights[self.open] * y * (y - 1) / span**2 / self._reaching_ends(s, t, y)
        first, middle, last = self._reaching_the_rest(s, t, y - 2)
        second = ((first, first, 1), (first, middle, last), (1, last, last))
        pairs = np.zeros((len(means), len(means)))
        for part, row in zip(self.parts, second, strict=True):
            terms = zip(row, self.parts, strict=True)
            pairs += part.T @ sum((scale * factor)[:, None] * other for factor, other in terms)
        events = self.events(means)[self.open]
        weighted = weights[self.open, None] * events
        return pairs * np.outer(means, means) + np.diag(weighted.sum(axis=0)) - weighted.T @ events

    def possible(self, weights: Floats) -> Bools:
        """Return which periods are somebody's first or last.

        If everyone is observed alike, any other has the estimate 0, since its events would be
        likelier in the period before it.
        """
        return weights @ self.ends > 0

    def climb(self, start: Floats, weights: Floats, em_steps: int = _EM_STEPS) -> list[Floats]:
        """Return every iteration up to the maximum: EM, then Newton's method if EM is slow."""
        path = [np.where(self.possible(weights), start, 0.0)]
        for iteration in range(em_steps + _NEWTON_STEPS):
            means = path[-1]
            following = self.em_step(means, weights)
            if (np.abs(following - means) <= _TOLERANCE * means).all():
                return [*path, following]
            path.append(following if iteration < em_steps else self._newton(following, weights))
        raise EstimationError(
            "The likelihood is too flat to have a clear maximum: too few histories begin or end "
            "in the middle periods. Use longer periods."
        )

    def _newton(self, means: Floats, weights: Floats) -> Floats:
        """Take a step in log μ, halved until the likelihood does not fall."""
        free, people, present = means > 0, weights.sum(), weights > 0
        root = np.sqrt(people * means[free])
        missing = self.missing_information(means, weights)[np.ix_(free, free)]
        values, vectors = np.linalg.eigh(np.eye(len(root)) - missing / np.outer(root, root))
        score = people * (self.em_step(means, weights) - means)[free] / root
        step = np.zeros(len(means))
        step[free] = vectors @ (vectors.T @ score / np.maximum(np.abs(values), 1e-12)) / root
        step /= max(np.abs(step).max(), 1)
        height = weights[present] @ self.log_probabilities(means)[present]
        for halvings in range(20):
            trial = means * np.exp(step / 2**halvings)
            trial *= means.sum() / trial.sum()
            if weights[present] @ self.log_probabilities(trial)[present] >= height * (1 + 1e-14):
                return trial
        return means


class PoissonFit:
    """The maximum, with what resampling needs. Its ``estimates`` are the means."""

    def __init__(self, histories: Histories) -> None:
        self.histories, self.likelihood = histories, Likelihood(histories)
        self.weights = histories.frequency.astype(float)
        observed = histories.exposure * self.likelihood.possible(self.weights)
        self.path = self.likelihood.climb(histories.mean * observed / observed.sum(), self.weights)
        self.estimates = self.path[-1]
        self.refit_cost = int(self.likelihood.open.sum()) + len(observed)

    def covariance_given(self, missing: Floats) -> Floats:
        """Invert the complete information less the ``missing`` information (Louis, 1982)."""
        means, people = self.estimates, self.histories.people
        free = np.ix_(means > 0, means > 0)
        root = np.sqrt(np.outer(means, means))[free]
        observed_share = np.eye(len(root)) - missing[free] / root / people
        if np.linalg.eigvalsh(observed_share)[0] < 1e-12:
            raise EstimationError(
                "The information is not positive definite: nearly all of it is missing. With "
                "Louis' method, take more draws or the exact information; else use longer periods."
            )
        covariance = np.zeros_like(missing)
        covariance[free] = np.linalg.inv(observed_share) * root / people
        return covariance

    @cached_property
    def covariance(self) -> Floats:
        missing = self.likelihood.missing_information(self.estimates, self.weights)
        return self.covariance_given(missing)

    @cached_property
    def _gain(self) -> Floats:
        """The matrix that turns an EM step into a Newton step, near the maximum."""
        means = np.maximum(self.estimates, _FLOOR)
        return self.histories.people * self.covariance / means[:, None]

    def falls(self) -> Floats:
        """Return how fast the log-likelihood falls as a mean leaves 0."""
        return self.histories.people - self.likelihood.open_score(self.estimates, self.weights)

    def influence(self) -> tuple[Floats, Floats]:
        """Return the estimates without one person of each history, to first order.

        The second value is the largest relative change, which says how far to trust the first.
        """
        means, people = self.estimates, self.histories.people
        change = self.likelihood.events(means) @ self._gain / people
        size = np.abs(change / np.maximum(means, _FLOOR)).max(axis=1)
        return (means - change) * people / (people - 1), size

    def refit(self, weights: Floats) -> Floats:
        """Return the estimates for each row of ``weights``."""
        means = self.estimates * self.likelihood.possible(weights)
        moving = np.arange(len(weights))
        for _ in range(_REFIT_STEPS):
            now = means[moving]
            plain = self.likelihood.em_step(now, weights[moving])
            quick = np.where(now > 0, now + (plain - now) @ self._gain, 0)
            means[moving] = np.where((quick > 0.2 * now) & (quick < 5 * now), quick, plain)
            moving = moving[(np.abs(quick - now) > 1e-9 * now).any(axis=1)]
            if not moving.size:
                break
        for row in moving:
            try:
                means[row] = self.likelihood.climb(self.estimates, weights[row], em_steps=3)[-1]
            except EstimationError:
                means[row] = np.nan
        return means
