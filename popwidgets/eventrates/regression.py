"""Maximum likelihood when people have their own windows, weights and covariates, or unknown years.

Person i expects μ_ij = means_j × window_ij × exp(x_i β) events in period j. The covariates multiply
all of a person's periods alike, so they do not change how that person's events are shared out: the
E-step and the missing information are those of `Likelihood`. Newton's method runs on log(means)
and β, and takes turns with the frailty variance if the model has one.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.errors import EstimationError
from ..tables.questions import listed
from .frailty import Gamma, Totals
from .histories import Histories
from .poisson import Likelihood

_STEPS = 200
_TOLERANCE = 1e-8
_LONGEST_STEP = 2.0
# A period that is nobody's first or last is tried at 0 once it has fewer events than this.
_NEGLIGIBLE_EVENTS = 1e-3
_FLAT = (
    "The likelihood has no clear maximum: these data cannot tell all the periods and covariates "
    "apart. Use longer periods, or fewer covariates."
)


class Point(NamedTuple):
    means: Floats
    slopes: Floats
    """The logarithm of each rate ratio."""
    frailty: Gamma


class RegressionFit:
    """The maximum. Its ``estimates`` are the reference group's means, and then the slopes."""

    def __init__(self, histories: Histories, frail: bool) -> None:
        self.histories, self.frail, self.weights = histories, frail, histories.weights
        self.likelihood, self.window = Likelihood(histories), histories.window
        self.contrasts = histories.survey.contrasts(len(self.weights))
        self._spread = self.contrasts.std(axis=0)
        self._check_estimable()
        rate = self.weights @ histories.total / (self.weights @ self.window @ histories.exposure)
        start = Point(rate * histories.exposure, np.zeros(len(self._spread)), Gamma())
        self.point = self._climb(start, self.weights)
        self.estimates = np.append(self.point.means, self.point.slopes)
        self.refit_cost = self.window.size

    @property
    def log_likelihood(self) -> float:
        constant = self.weights @ self.likelihood.log_constants()
        return self._height(self.point, self.weights) + float(constant)

    def expected_totals(self, point: Point) -> Floats:
        return np.exp(self.contrasts @ point.slopes) * (self.window @ point.means)

    def events(self) -> Floats:
        """Return the weighted events in each period."""
        return self._events(self.point.means, self.weights)

    def falls(self) -> Floats:
        """Return how fast the log-likelihood falls as a mean leaves 0."""
        gain = self.likelihood.open_score(self.point.means, self.weights)
        return self.time(self.point, self.weights) - gain

    def time(self, point: Point, weights: Floats) -> Floats:
        """Return each period's time under observation, with people counted by their own rates."""
        return (weights * self._multiples(point)) @ self.window

    def influence(self) -> Floats:
        """Return how much one more person of each history would move the estimates."""
        point = self.point
        fitted = self._multiples(point)[:, None] * self.window * point.means
        residuals = self.histories.total - fitted.sum(axis=1)
        by_means = self.likelihood.events(point.means) - fitted
        return np.hstack([by_means, self.contrasts * residuals[:, None]]) @ self._gain

    @cached_property
    def covariance(self) -> Floats:
        """The covariance if the model holds and people are drawn one by one."""
        squared = self._information(self.point, self.weights * self.histories.own_weight)
        return self._gain.T @ squared @ self._gain

    def refit(self, weights: Floats) -> Floats:
        """Return the estimates for each row of ``weights``, or NaN where there are none."""
        refits = np.full((len(weights), len(self.estimates)), np.nan)
        for refit, row in zip(refits, weights, strict=True):
            try:
                refit[:] = np.concatenate(self._climb(self.point, row)[:2])
            except EstimationError:
                continue
        return refits

    def _check_estimable(self) -> None:
        histories = self.histories
        if (unseen := self.weights @ self.window == 0).any():
            named = listed([str(period) for period in histories.periods[unseen]], 8)
            raise EstimationError(
                f"Nobody was observed in {named}, so there is no rate to estimate there. Choose "
                "periods in which people were observed."
            )
        if not self._spread.size:
            return
        counted = (self.weights > 0) & self.window.any(axis=1)
        for rows, problem in (
            (counted, "is the same for everyone, or follows from the other covariates"),
            (counted & (histories.total > 0), "compares with a group in which nobody had an event"),
        ):
            centred = self.contrasts[rows] - self.contrasts[rows][0]
            centred /= np.where(self._spread > 0, self._spread, 1)
            products = centred.T @ centred
            for count, term in enumerate(histories.survey.terms, 1):
                if np.linalg.eigvalsh(products[:count, :count])[0] < 1e-10 * rows.sum():
                    raise EstimationError(
                        f"The rate ratio of {term.label!r} cannot be estimated, because it "
                        f"{problem}. Leave the covariate out, or merge some of its groups."
                    )

    def _multiples(self, point: Point) -> Floats:
        """Return each history's multiple of the means: its rate ratio, by its expected frailty."""
        ratios, variance = np.exp(self.contrasts @ point.slopes), point.frailty.variance
        if not variance:
            return ratios
        expected = self.expected_totals(point)
        return ratios * (1 + variance * self.histories.total) / (1 + variance * expected)

    def _events(self, means: Floats, weights: Floats) -> Floats:
        return weights @ self.likelihood.known + means * self.likelihood.open_score(means, weights)

    def _height(self, point: Point, weights: Floats) -> float:
        total, likelihood = self.histories.total, self.likelihood
        logs = total * (self.contrasts @ point.slopes)
        logs += point.frailty.log_moment(total, self.expected_totals(point))
        logs += likelihood.known @ np.log(np.where(point.means > 0, point.means, 1))
        logs[likelihood.open] += likelihood.open_logs(point.means)
        return float(weights[weights > 0] @ logs[weights > 0])

    def _score(self, point: Point, weights: Floats) -> Floats:
        fitted = self._multiples(point) * (self.window @ point.means)
        by_means = self._events(point.means, weights) - point.means * self.time(point, weights)
        return np.append(by_means, (weights * (self.histories.total - fitted)) @ self.contrasts)

    def _information(self, point: Point, weights: Floats) -> Floats:
        means, variance, x = point.means, point.frailty.variance, self.contrasts
        own, ratios = self.window * means, np.exp(x @ point.slopes)
        weighted = weights * self._multiples(point)
        by_means = np.diag(weighted @ own) - self.likelihood.missing_information(means, weights)
        damped = weighted / (1 + variance * ratios * own.sum(axis=1))
        if variance:
            by_means -= (own.T * (variance * ratios * damped)) @ own
        mixed = own.T @ (damped[:, None] * x)
        return np.block([[by_means, mixed], [mixed.T, (x.T * (damped * own.sum(axis=1))) @ x]])

    def _free(self, point: Point) -> Bools:
        return np.append(point.means > 0, np.ones(len(point.slopes), bool))

    def _decompose(self, point: Point, weights: Floats) -> tuple[Floats, Floats]:
        """Return values and vectors such that the inverse information is V diag(1 / values) V'."""
        events, free = point.means * self.time(point, weights), self._free(point)
        scale = np.append(np.sqrt(events), self._spread * np.sqrt(events.sum()))[free]
        information = self._information(point, weights)[np.ix_(free, free)]
        values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
        padded = np.zeros((len(free), len(values)))
        padded[free] = vectors / scale[:, None]
        return values, padded

    @cached_property
    def _gain(self) -> Floats:
        """The matrix that turns a score into a change of the estimates."""
        values, vectors = self._decompose(self.point, self.weights)
        if values[0] < 1e-10:
            raise EstimationError(_FLAT)
        units = np.append(self.point.means, np.ones(len(self.point.slopes)))
        return (vectors / values) @ vectors.T * units

    def _climb(self, point: Point, weights: Floats) -> Point:
        """Alternate EM and Newton steps. Only a period that holds no known event can end at 0."""
        if not (weights @ self.window).all() or not weights @ self.histories.total:
            raise EstimationError(_FLAT)
        may_vanish, revived = ~self.likelihood.possible(weights), np.zeros(len(point.means), bool)
        for _ in range(_STEPS):
            time = self.time(point, weights)
            growth = self.likelihood.open_score(point.means, weights) / time
            means = weights @ self.likelihood.known / time + point.means * growth
            negligible = means * time < np.where(revived, _TOLERANCE, _NEGLIGIBLE_EVENTS)
            means[may_vanish & negligible & (growth < 1)] = 0
            point = point._replace(means=means)
            if self.frail:
                totals = Totals.of_people(
                    self.histories.total, weights, self.expected_totals(point)
                )
                point = point._replace(frailty=totals.fit_gamma())
            point, moved = self._newton(point, weights)
            if moved < _TOLERANCE:
                wrongly_zero = (means == 0) & (growth > 1 + 1e-6)
                if not wrongly_zero.any():
                    return point
                revived |= wrongly_zero
                point.means[wrongly_zero] = _NEGLIGIBLE_EVENTS / time[wrongly_zero]
        raise EstimationError(_FLAT)

    def _newton(self, point: Point, weights: Floats) -> tuple[Point, float]:
        """Take a step, halved until the likelihood does not fall. Also return its full length."""
        values, vectors = self._decompose(point, weights)
        step = vectors @ (self._score(point, weights) @ vectors / np.maximum(np.abs(values), 1e-12))
        by_means, by_slopes = np.split(step, [len(point.means)])
        length = float(np.abs(np.append(by_means, by_slopes * self._spread)).max())
        height, share = self._height(point, weights), _LONGEST_STEP / max(length, _LONGEST_STEP)
        for _ in range(20):
            means, slopes = point.means * np.exp(share * by_means), point.slopes + share * by_slopes
            trial = Point(means, slopes, point.frailty)
            if self._height(trial, weights) >= height - 1e-12 * abs(height):
                return trial, length
            share /= 2
        return point, length
