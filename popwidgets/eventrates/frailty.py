"""Frailty: each person's rates are multiplied by their own Z, whose mean is 1.

Given its total, a history does not depend on Z. So unless rates change after the first event,
frailty is fitted to the totals alone, and leaves the mean rates as they were.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # Loads scipy.optimize on first use, which spares an explorer's start.
from scipy.special import gammaln, xlogy

from ..core.arrays import Floats, Ints
from ..core.errors import EstimationError
from ..core.intervals import z_value

_LARGEST_VARIANCE = 1e12


@dataclass(frozen=True)
class Gamma:
    """A gamma distribution. With variance 0, everyone is alike."""

    variance: float = 0.0

    def log_moment(self, total: Ints, hazard: Floats | float) -> Floats:
        """Return log E[Z^total exp(-Z hazard)], which replaces a Poisson's -hazard."""
        if self.variance < 1e-100:
            return np.zeros(np.shape(total)) - hazard
        rising = np.append(0, np.cumsum(np.log1p(np.arange(total.max()) * self.variance)))
        return rising[total] - (total + 1 / self.variance) * np.log1p(self.variance * hazard)

    def variance_slope(self, total: Ints, hazard: Floats | float) -> Floats:
        """Return the derivative of `log_moment` by the variance."""
        steps = np.arange(total.max())
        rising = np.append(0, np.cumsum(steps / (1 + steps * self.variance)))
        x = self.variance * hazard
        safe = np.maximum(x, 1e-4)  # Below this the difference cancels, and its series takes over.
        exact = (np.log1p(safe) - safe / (1 + safe)) / safe**2
        curve = np.where(x < 1e-4, 1 / 2 - x * (2 / 3 - 3 / 4 * x), exact)
        return rising[total] - total * hazard / (1 + x) + hazard**2 * curve

    def waiting(self, earlier: Floats, hazard: Floats) -> Floats:
        """Return the share of a period spent before any event, with people weighted by Z.

        ``hazard`` is the period's own, and ``earlier`` the cumulative hazard at its start.
        """
        none = np.zeros(1, np.int64)
        # Those spared so far have gamma frailty still, on a smaller scale.
        struck = -np.expm1(self.log_moment(none, hazard / (1 + self.variance * earlier)))
        return np.minimum(np.exp(self.log_moment(none, earlier)) * struck / hazard, 1)

    def draw(self, people: int, rng: np.random.Generator) -> Floats:
        if self.variance < 1e-100:
            return np.ones(people)
        return rng.gamma(1 / self.variance, self.variance, people)


@dataclass(frozen=True)
class Mixture:
    """Subpopulations, each with its share of the people and its multiple of the mean rates."""

    shares: Floats
    multipliers: Floats

    @property
    def variance(self) -> float:
        return float(self.shares @ (self.multipliers - 1) ** 2)

    def log_moment(self, total: Ints, hazard: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            terms = [
                np.log(share) + xlogy(total, z) - z * hazard
                for share, z in zip(self.shares, self.multipliers, strict=True)
            ]
        return np.logaddexp.reduce(terms, axis=0)

    def waiting(self, earlier: Floats, hazard: Floats) -> Floats:
        z = self.multipliers[:, None]
        return np.minimum(self.shares @ (np.exp(-z * earlier) * -np.expm1(-z * hazard)) / hazard, 1)

    def draw(self, people: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self.multipliers, people, p=self.shares)


Frailty = Gamma | Mixture


def log_total_probabilities(frailty: Frailty, totals: Ints, mean: Floats | float) -> Floats:
    return frailty.log_moment(totals, mean) + xlogy(totals, mean) - gammaln(totals + 1)


class Totals:
    """The people with each total. Every frailty's fitted mean is their own mean."""

    def __init__(self, people_by_total: Floats) -> None:
        self.values = np.flatnonzero(people_by_total)
        self.people = people_by_total[self.values]
        self.mean = float(np.average(self.values, weights=self.people))
        self.expected: Floats | float = self.mean

    @classmethod
    def of_people(cls, totals: Ints, people: Floats, expected: Floats) -> "Totals":
        """Return totals that each have their own expectation. Mixtures cannot be fitted to them."""
        own = cls(np.bincount(totals, people).astype(float))
        own.values, own.people, own.expected = totals, people, expected
        return own

    def log_likelihood(self, frailty: Frailty) -> float:
        return float(self.people @ log_total_probabilities(frailty, self.values, self.expected))

    def _slope(self, variance: float) -> float:
        return float(self.people @ Gamma(variance).variance_slope(self.values, self.expected))

    def fit_gamma(self) -> Gamma:
        if self._slope(0) <= 0:
            return Gamma()
        high = 1.0
        while self._slope(high) > 0:
            if (high := 4 * high) > _LARGEST_VARIANCE:
                raise EstimationError("The frailty variance has no finite estimate.")
        return Gamma(scipy.optimize.brentq(self._slope, 0, high, xtol=1e-14))

    def gamma_interval(self, fitted: Gamma, level: float) -> tuple[float, float, float]:
        """Return the variance's profile-likelihood limits and its standard error."""
        variance = fitted.variance
        floor = self.log_likelihood(fitted) - z_value(level) ** 2 / 2

        def excess(trial: float) -> float:
            return self.log_likelihood(Gamma(trial)) - floor

        high = variance + 1
        while excess(high) > 0 and high < _LARGEST_VARIANCE:
            high *= 4
        upper = scipy.optimize.brentq(excess, variance, high) if excess(high) <= 0 else np.inf
        lower = scipy.optimize.brentq(excess, 0, variance) if excess(0) < 0 else 0.0
        return lower, upper, self.gamma_information(variance) ** -0.5

    def gamma_information(self, variance: float) -> float:
        """Return the observed information, or at a variance of 0 its expectation."""
        if variance == 0:
            return float(np.sum(self.people * self.expected**2) / 2)
        step = 1e-6 * (variance + 1 / (1 + self.mean))
        return (self._slope(variance) - self._slope(variance + step)) / step

    def fit_mixture(self, groups: int) -> Mixture:
        """Add one subpopulation at a time, trying it at means across the range of the totals."""
        best = np.array([0, np.sqrt(self.mean)])
        trials = np.linspace(np.sqrt(min(self.mean, 1)) / 4, np.sqrt(self.values[-1]), 8)
        for size in range(1, groups):
            fits = [
                scipy.optimize.minimize(
                    self._mixture_deviance,
                    np.concatenate([best[:size] - best[:size].max(), [-2], best[size:], [root]]),
                    jac=True,
                    method="L-BFGS-B",
                    options={"ftol": 1e-15, "gtol": 1e-10, "maxiter": 1000},
                )
                for root in trials
            ]
            best = min(fits, key=lambda fit: fit.fun).x
        shares = np.exp(best[:groups] - best[:groups].max())
        shares, means = shares / shares.sum(), best[groups:] ** 2
        order = np.argsort(means)
        return Mixture(shares[order], means[order] / (shares @ means))

    def _mixture_deviance(self, point: Floats) -> tuple[float, Floats]:
        """Take logits of the shares, then roots of the means, so that a mean can reach 0."""
        logits, roots = point.reshape(2, -1, 1)
        log_shares, means = logits - np.logaddexp.reduce(logits), roots**2 + 1e-200
        joint = log_shares + self.values * np.log(means) - means - gammaln(self.values + 1)
        marginal = np.logaddexp.reduce(joint, axis=0)
        weights = self.people / self.people.sum()
        members = np.exp(joint - marginal) * weights
        by_logit = members.sum(axis=1) - np.exp(log_shares[:, 0])
        by_root = (members * (self.values / means - 1) * 2 * roots).sum(axis=1)
        return -float(weights @ marginal), -np.append(by_logit, by_root)
