"""The supplement's model (1): in each period some are diagnosed, and then some of the rest die.

Arrays end in (cohort, period) or (cohort,), and any axes before those are separate data sets.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arguments import check_number
from ..core.arrays import Floats, Ints
from ..core.errors import EstimationError, InputError
from .cohorts import Cohorts

_NEGLIGIBLE = 1e-12
_TINY = 1e-300


@dataclass(frozen=True)
class Design:
    """What is known beforehand. A period's chance of diagnosis is p times its ``effort``.

    Outside a cohort's periods ``effort`` and ``death_prob`` are 0, so that nothing happens there.
    """

    effort: Floats
    death_prob: Floats

    @classmethod
    def of(cls, cohorts: Cohorts, trend: float) -> "Design":
        design = cls(cohorts.observed * growth(trend, len(cohorts.periods)), cohorts.death_prob)
        if design.survival.min() < _NEGLIGIBLE:
            raise EstimationError(
                "With these death probabilities nobody would live to the last period. They "
                "should be the chance of dying within one period."
            )
        return design

    @cached_property
    def survival(self) -> Floats:
        """The chance of living to the start of each period."""
        return before(np.cumprod(1 - self.death_prob, axis=-1), 1)

    @cached_property
    def final_survival(self) -> Floats:
        return np.prod(1 - self.death_prob, axis=-1)

    @cached_property
    def highest_p(self) -> float:
        return float(1 / self.effort.max())

    def chances(self, p: Floats | float) -> Floats:
        chances = np.multiply(np.asarray(p)[..., None, None], self.effort, order="F")
        return np.minimum(chances, 1 - _NEGLIGIBLE)

    def diagnosed(self, p: Floats | float) -> Floats:
        """Return the chance of being diagnosed in each period, seen from the start."""
        chances = self.chances(p)
        waiting = before(np.cumprod(1 - chances, axis=-1), 1)
        return chances * waiting * self.survival

    def missed(self, p: Floats | float) -> tuple[Floats, Floats]:
        """Return the chances of dying undiagnosed in each period, and of staying hidden."""
        escaped = np.cumprod(1 - self.chances(p), axis=-1)
        # Kept above 0, because callers divide by it and take its logarithm.
        hidden = np.maximum(escaped[..., -1] * self.final_survival, _TINY)
        return escaped * self.survival * self.death_prob, hidden

    def share_alive(self, p: Floats | float) -> Floats:
        """Return the chance that someone who was never diagnosed is alive at the end."""
        alive, dead = np.ones(1), np.zeros(1)
        for chance, death in zip(
            np.moveaxis(self.chances(p), -1, 0), self.death_prob.T, strict=True
        ):
            escaped = alive * (1 - chance)
            alive, dead = escaped * (1 - death), dead + escaped * death
        return (alive + _TINY) / (alive + _TINY + dead)

    def expected(self, diagnoses: Floats, p: Floats | float) -> Floats:
        """Return each cohort's diagnoses, spread over its periods as the model expects."""
        shape = self.diagnosed(p)
        return diagnoses.sum(axis=-1, keepdims=True) * shape / shape.sum(axis=-1, keepdims=True)

    def fall(self, diagnoses: Floats) -> Floats:
        """Return how clearly diagnoses fall faster than deaths explain, as a z score.

        It is the score test of p = 0, given each cohort's total.
        """
        flat = self.effort * self.survival
        flat = flat / flat.sum(axis=-1, keepdims=True)
        spent = before(self.effort.cumsum(axis=-1), 0)
        early = (flat * spent).sum(axis=-1, keepdims=True) - spent
        variance = np.einsum("...lj,l->...", diagnoses, (flat * early**2).sum(axis=-1))
        return np.einsum("...lj,lj", diagnoses, early) / np.sqrt(np.maximum(variance, _TINY))

    def expected_bias(self, diagnoses: Floats, p: float) -> float:
        """Return about how many standard errors too high the likelihood's p is.

        Maximising over a cohort's size adds -log(chance of being missed) / 2 to the log likelihood
        of p given the cohorts' totals, which has no such bias. A cohort with nobody left adds none.
        """
        step, found = 1e-4 * p, diagnoses.sum(axis=-1)
        chances = self.diagnosed(np.array([p - step, p]))
        caught = chances.sum(axis=-1)
        shape, missed = chances / caught[..., None], np.maximum(1 - caught, _NEGLIGIBLE)
        information = found @ ((shape[1] - shape[0]) ** 2 / np.maximum(shape[1], _TINY)).sum(
            axis=-1
        )
        score = np.log(missed[0] / missed[1]) / 2 @ np.minimum(found * missed[1] / caught[1], 1)
        return float(score / np.sqrt(max(information, _TINY)))

    def draw(
        self, size: Floats, p: float, draws: int, rng: np.random.Generator
    ) -> tuple[Floats, Ints]:
        """Return simulated diagnoses, and those left hidden, by draw."""
        # One multinomial takes half the random numbers of following diagnoses and deaths in turn.
        chances = np.pad(self.diagnosed(p), ((0, 0), (0, 1)))
        fates = rng.multinomial(np.round(size).astype(np.int64), chances, (draws, len(size)))
        return fates[..., :-1].astype(float), rng.binomial(fates[..., -1], self.share_alive(p))

    @property
    def draws_in_a_chunk(self) -> int:
        return max(1, min(1000, 60_000 // self.effort.size))


def growth(trend: float, periods: int) -> Floats:
    """Return the chance of diagnosis in each period, relative to the first."""
    trend = check_number("trend", trend, -0.9, 1)
    if abs(np.log1p(trend)) * (periods - 1) > np.log(1e4):
        raise InputError(
            f"A trend of {trend:g} changes the chance of diagnosis over 10,000-fold in {periods} "
            "periods. Write 2% a period as 0.02."
        )
    return np.power(1 + trend, np.arange(periods), dtype=np.float64)


def before(running: np.ndarray, start: float) -> Floats:
    """Turn values at the end of each period into values at its start."""
    return np.concatenate([np.full_like(running[..., :1], start), running[..., :-1]], axis=-1)


def pearson(observed: Floats, expected: Floats) -> Floats:
    """Return the terms of Pearson's statistic, in which no nearly empty cell can dominate."""
    return (observed - expected) ** 2 / np.maximum(expected, 1)
