"""The posterior in coordinates where it is nearly normal, and a t distribution close to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # Loads scipy.optimize on first use, which spares an explorer's start.
from scipy.special import log_expit, logit, softmax

from ...core.arrays import Bools, Floats
from .likelihood import Likelihood
from .priors import Priors
from .vectors import FAMILIES, SHARED

_FREEDOM = 30
_BEND = 0.3
_STEP = 1e-4


@dataclass(frozen=True)
class Target:
    """Maps unbounded points to parameters, and gives the posterior's log density there.

    A bounded prior gets the logit, and a scale the log. The data fix incidence itself, j times
    the mean scale, better than either factor, and neighbouring ages trade off in straight lines.
    So that product is the coordinate, bent into a logarithm only near 0.
    """

    likelihood: Likelihood
    priors: Priors

    @cached_property
    def _parts(self) -> tuple[Floats, Floats, Bools, Bools, Floats]:
        (low, high), leaders = self.priors.support, self.likelihood.layout.leaders
        bounded = np.isfinite(high)
        incidence = (
            ~bounded & (leaders >= FAMILIES["relative_incidence"].start) & (leaders < SHARED)
        )
        scales = ~bounded & (leaders >= SHARED)
        return (
            low,
            np.where(bounded, high - low, 1),
            bounded,
            incidence,
            scales / max(scales.sum(), 1),
        )

    def parameters(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the free values at each point, and the log of the map's Jacobian."""
        low, width, bounded, incidence, mean = self._parts
        bent = np.logaddexp(0, points).clip(1e-300)
        per_scale = np.log(_BEND) - (points @ mean)[:, None]
        logs = np.where(
            bounded, log_expit(points), np.where(incidence, np.log(bent) + per_scale, points)
        )
        slopes = np.where(
            bounded,
            logs + log_expit(-points),
            np.where(incidence, log_expit(points) + per_scale, points),
        )
        return low + width * np.exp(logs.clip(-200, 200)), slopes.sum(axis=1)

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the free values and the log density, less a constant."""
        free, log_prior = self._log_prior(points)
        return free, np.nan_to_num(log_prior - self.likelihood.losses(free), nan=-np.inf)

    def laplace(self, start: Floats) -> "Proposal":
        """Return a proposal with the posterior's mode and its curvature there."""
        mode = scipy.optimize.minimize(self._loss_and_gradient, self._point_near(start), jac=True).x
        steps = _STEP * np.eye(len(mode))
        ahead, behind = (
            np.array([self._loss_and_gradient(mode + side * step)[1] for step in steps])
            for side in (1, -1)
        )
        curvatures, axes = np.linalg.eigh(((ahead - behind) + (ahead - behind).T) / (4 * _STEP))
        return Proposal(mode, axes / curvatures.clip(0.05) @ axes.T)

    def _log_prior(self, points: Floats) -> tuple[Floats, Floats]:
        free, log_jacobian = self.parameters(points)
        return free, self.priors.log_density(free) + log_jacobian

    def _loss_and_gradient(self, point: Floats) -> tuple[float, Floats]:
        """The likelihood's gradient is exact. The map's and the priors' are by differences."""
        size, steps = len(point), _STEP * np.eye(len(point))
        free, log_prior = self._log_prior(np.vstack([point + steps, point - steps, point]))
        exact = self.likelihood.at(free[-1])
        linear = free[:-1] @ exact.gradient - log_prior[:-1]
        return exact.loss - log_prior[-1], (linear[:size] - linear[size:]) / (2 * _STEP)

    def _point_near(self, free: Floats) -> Floats:
        low, width, bounded, incidence, mean = self._parts
        above = ((free - low) / width).clip(0.02, 20)
        point = np.where(bounded, logit(above.clip(max=0.98)), np.log(above))
        bent = above * np.exp(point @ mean) / _BEND
        return np.where(incidence, bent + np.log(-np.expm1(-bent)), point)


@dataclass(frozen=True)
class Proposal:
    """A multivariate t distribution."""

    centre: Floats
    spread: Floats

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return points, and their log density less a constant."""
        size = len(self.centre)
        standard = rng.standard_normal((count, size))
        standard /= np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        log_density = -(_FREEDOM + size) / 2 * np.log1p(np.sum(standard**2, axis=1) / _FREEDOM)
        return self.centre + standard @ np.linalg.cholesky(self.spread).T, log_density

    def adapted(self, points: Floats, log_weights: Floats) -> "Proposal":
        """Move towards the weighted points' mean and covariance, as far as they can be trusted."""
        # Capping the largest weights keeps a few points from collapsing the covariance.
        capped = np.minimum(log_weights, np.quantile(log_weights, 0.99, method="lower"))
        weights, size = softmax(capped), effective_size(capped)
        centre = weights @ points
        spread = (points - centre).T @ ((points - centre) * weights[:, None])
        trust = size / (size + 10 * len(centre))
        return Proposal(centre, trust * spread + (1 - trust) * self.spread)


def effective_size(log_weights: Floats) -> float:
    return float(1 / np.sum(softmax(log_weights) ** 2))
