"""The supplement's model (2): a regression with a random intercept, by maximum likelihood.

With λ = σ_u²/σ², a cohort of n periods enters the between-cohort sums with the weight
w = 1/(1 + nλ), and everything else follows from λ by least squares.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from .model import Design, proportions
from .search import minimise, outer_cubic_roots

_LOG_RATIOS = np.linspace(-16, 40, 57)
# Residuals of exactly 0 have no likelihood. This much of the spread stands in for them.
_LEAST_RESIDUAL = 1e-20


class Regression(NamedTuple):
    intercept: Floats
    slope: Floats
    effect: Floats
    sigma: Floats
    sigma_u: Floats
    log_likelihood: Floats


def scaled(diagnoses: Floats, design: Design) -> tuple[Floats, Floats]:
    """Return x, the earlier diagnoses, and y, the period's, as if at one effort and no deaths."""
    immortal = np.divide(diagnoses, design.survival, order="F")
    earlier = np.zeros_like(immortal)
    for period in range(1, earlier.shape[-1]):  # cumsum is slow along a short axis.
        earlier[..., period] = earlier[..., period - 1] + immortal[..., period - 1]
    if design.inflow is not None:  # Each new infection makes up for one earlier diagnosis.
        joined = (design.inflow / design.survival).cumsum(axis=-1)
        earlier -= proportions(diagnoses.sum(axis=-1))[..., None] * joined
    return earlier, np.divide(immortal, np.where(design.effort > 0, design.effort, 1), order="F")


def regress(diagnoses: Floats, design: Design) -> Regression:
    """Fit each of a stack of data sets, whose diagnoses must fall."""
    sums = _Sums(*scaled(diagnoses, design), design.effort > 0)
    ratio = sums.solve() if (sums.n == sums.n[0]).all() else sums.search()
    intercept, slope, residual, squares = sums.line(ratio)
    variance, rows = squares / sums.n.sum(), sums.n.sum()
    return Regression(
        intercept,
        slope,
        (residual * (1 - sums.weight(ratio) / sums.n)).T,
        np.sqrt(variance),
        np.sqrt(ratio * variance),
        -(sums.deviance(ratio) + rows * (1 + np.log(2 * np.pi / rows))) / 2,
    )


def _centred(values: Floats, seen: np.ndarray) -> tuple[Floats, Floats]:
    """Return the means along the first axis, and the deviations, which overwrite the values."""
    values *= seen
    means = values.sum(axis=0) / seen.sum(axis=0)
    values -= means
    values *= seen
    return means, values


class _Sums:
    """The cohorts' means, and the regression within cohorts.

    Arrays here are by cohort and then data set, along which NumPy runs fastest.
    """

    def __init__(self, x: Floats, y: Floats, observed: np.ndarray) -> None:
        x, y, seen = x.T, y.T, observed.T[..., None]
        self.n = seen.sum(axis=0)
        (self.x, dx), (self.y, dy) = _centred(x, seen), _centred(y, seen)
        self.xx = np.einsum("jld,jld->d", dx, dx)
        self.slope = np.einsum("jld,jld->d", dx, dy) / self.xx
        dy -= self.slope * dx
        self.squares = np.maximum(np.einsum("jld,jld->d", dy, dy), _LEAST_RESIDUAL * self.xx)

    def weight(self, ratio: Floats) -> Floats:
        return self.n / (1 + ratio[..., None, :] * self.n)

    def line(self, ratio: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the intercept, slope, cohorts' mean residuals and weighted sum of squares."""
        weight = self.weight(ratio)
        x, y = ((weight * mean).sum(axis=-2) / weight.sum(axis=-2) for mean in (self.x, self.y))
        dx, dy = self.x - x[..., None, :], self.y - y[..., None, :]
        slope = (self.slope * self.xx + (weight * dx * dy).sum(axis=-2)) / (
            self.xx + (weight * dx * dx).sum(axis=-2)
        )
        residual = dy - slope[..., None, :] * dx
        within = self.squares + self.xx * (slope - self.slope) ** 2
        return y - slope * x, slope, residual, within + (weight * residual**2).sum(axis=-2)

    def deviance(self, ratio: Floats) -> Floats:
        penalty = -np.log(self.weight(ratio) / self.n).sum(axis=-2)
        return self.n.sum() * np.log(self.line(ratio)[3]) + penalty

    def solve(self) -> Floats:
        """Return λ for cohorts of one length, where the deviance is stationary at a cubic's roots.

        The sum of squares is (q0 + q1 w + q2 w²)/(1 + d w). The cubic is solved for 1/w, whose
        leading coefficient cannot vanish.
        """
        length, cohorts, rows = self.n.max(), len(self.n), self.n.sum()
        dx = self.x - self.x.mean(axis=0)
        dr = self.y - self.y.mean(axis=0) - self.slope * dx
        xx, xr, rr = (length * (a * b).sum(axis=0) for a, b in ((dx, dx), (dx, dr), (dr, dr)))
        d, q0 = xx / self.xx, self.squares
        q1, q2 = rr + q0 * d, (rr * xx - xr**2) / self.xx
        coefficients = [
            cohorts * (q1 + q0 * d) - rows * rr,
            cohorts * (q2 + q1 * d) - 2 * rows * q2,
            (cohorts - rows) * q2 * d,
        ]
        roots = outer_cubic_roots(*(np.array(coefficients) / (cohorts * q0)))
        return self._best(np.maximum(roots - 1, 0) / length)

    def search(self) -> Floats:
        """Return λ for cohorts of several lengths."""

        def slope(log_ratio: Floats) -> Floats:
            weight = self.weight(np.exp(log_ratio))
            *_, residual, squares = self.line(np.exp(log_ratio))
            explained = self.n.sum() * ((weight * residual) ** 2).sum(axis=0) / squares
            return 1 - explained / weight.sum(axis=0)

        found = minimise(lambda log_ratio: self.deviance(np.exp(log_ratio)), slope, _LOG_RATIOS)
        return self._best(np.exp(found)[None])

    def _best(self, candidates: Floats) -> Floats:
        """Choose among these and λ = 0, the singular fit."""
        ratios = np.vstack([np.zeros_like(candidates[0]), candidates])
        return ratios[self.deviance(ratios).argmin(axis=0), np.arange(ratios.shape[1])]
