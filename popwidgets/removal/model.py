"""The supplement's model (1): in each period some are diagnosed, and then some of the rest die.

Arrays end in (cohort, period) or (cohort,), and any axes before those are separate data sets.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.arguments import check_number
from ..core.arrays import Floats, Ints
from ..core.errors import EstimationError, InputError
from .cohorts import Cohorts

_NEGLIGIBLE = 1e-12
_TINY = 1e-300
_WIDEST_EFFORT = 10**8


class Course(NamedTuple):
    """What is expected in each period. The ``hidden`` are counted at its end."""

    diagnoses: Floats
    deaths: Floats
    hidden: Floats


@dataclass(frozen=True)
class Design:
    """What is known beforehand. A small chance of diagnosis is p times the period's ``effort``.

    Outside a cohort's periods ``effort`` and ``death_prob`` are 0, so that nothing happens there.

    The factor ``repeats`` of the effort counts as so many tries, of which one must succeed. With
    no trend the chance is then 1 - (1 - p) ** repeats, which is 1 - exp(-q E). ``inflow`` holds the
    new infections of all cohorts together, which join at the start of each period.
    """

    effort: Floats
    death_prob: Floats
    repeats: Floats | None = None
    inflow: Floats | None = None

    @classmethod
    def of(
        cls,
        cohorts: Cohorts,
        trend: float,
        exponent: float = 1.0,
        inflow: Floats | None = None,
        linear: bool = False,
    ) -> "Design":
        """Return the design. The regression's is ``linear``: the chance is p times the effort."""
        effort = cohorts.observed * growth(trend, len(cohorts.periods))
        repeats, deaths = _relative_effort(cohorts, exponent), cohorts.death_prob
        if (share := cohorts.period_share) is not None:
            repeats = share * (cohorts.observed if repeats is None else repeats)
            deaths, inflow = compounded(deaths, share), None if inflow is None else inflow * share
        if repeats is not None:
            effort = effort * repeats
        design = cls(effort, deaths, None if linear else repeats, inflow)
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
    def _each_try(self) -> Floats:
        if self.repeats is None:
            return self.effort
        return self.effort / np.where(self.repeats > 0, self.repeats, 1)

    @cached_property
    def highest_p(self) -> float:
        return float(1 / self._each_try.max())

    @cached_property
    def logit_shift(self) -> float:
        """How much lower a search for p must start, because later efforts exceed the first."""
        return 0.0 if self.repeats is None else float(np.log(max(self.repeats.max(), 1)))

    @cached_property
    def freedom(self) -> int:
        """The degrees of freedom that a fit leaves in the periods' totals."""
        return int(self.effort.any(axis=0).sum()) - 2

    def _tries(self, p: Floats | float) -> Floats:
        chances = np.multiply(np.asarray(p)[..., None, None], self._each_try, order="F")
        return np.minimum(chances, 1 - _NEGLIGIBLE)

    def chances(self, p: Floats | float) -> Floats:
        if self.repeats is None:
            return self._tries(p)
        return np.minimum(compounded(self._tries(p), self.repeats), 1 - _NEGLIGIBLE)

    def odds(self, p: Floats) -> Floats:
        """Return the slope of -log(1 - chance) in log p, which for one try is the odds."""
        tries = self._tries(p)
        return tries / (1 - tries) if self.repeats is None else self.repeats * tries / (1 - tries)

    def at_risk(self, p: Floats | float) -> tuple[Floats, Floats]:
        """Return the undiagnosed in each period: from one person at the start, and from inflow."""
        staying = before((1 - self.chances(p)) * (1 - self.death_prob), 1)
        arrivals = np.zeros(1) if self.inflow is None else self.inflow
        return np.cumprod(staying, axis=-1, dtype=np.float64), accumulate(arrivals, staying)

    def course(self, p: Floats | float, size: Floats, shares: Floats) -> Course:
        """Follow cohorts of these sizes, which take these shares of the inflow."""
        (initial, joined), chances = self.at_risk(p), self.chances(p)
        people = size[..., None] * initial + shares[..., None] * joined
        escaped = people * (1 - chances)
        return Course(people * chances, escaped * self.death_prob, escaped * (1 - self.death_prob))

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
        spent = before(self.effort.cumsum(axis=-1), 0) + (self.effort - self._each_try) / 2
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
        self,
        size: Floats,
        p: float,
        draws: int,
        rng: np.random.Generator,
        shares: Floats | None = None,
    ) -> tuple[Floats, Ints]:
        """Return simulated diagnoses, and those left hidden, by draw."""
        # One multinomial takes half the random numbers of following diagnoses and deaths in turn.
        chances = np.pad(self.diagnosed(p), ((0, 0), (0, 1)))
        fates = rng.multinomial(np.round(size).astype(np.int64), chances, (draws, len(size)))
        diagnoses, hidden = fates[..., :-1], rng.binomial(fates[..., -1], self.share_alive(p))
        if shares is not None:
            # A Poisson number of new infections splits into independent Poisson numbers.
            joined = self.course(p, np.zeros_like(size), shares)
            diagnoses = diagnoses + rng.poisson(joined.diagnoses, diagnoses.shape)
            hidden = hidden + rng.poisson(joined.hidden[:, -1], hidden.shape)
        return diagnoses.astype(float), hidden

    @property
    def draws_in_a_chunk(self) -> int:
        cells = 60_000 if self.inflow is None else 6_000
        return max(1, min(1000, cells // self.effort.size))


def _relative_effort(cohorts: Cohorts, exponent: float) -> Floats | None:
    """Return the effort to the power of ``exponent``, with that of the first period as 1."""
    if cohorts.effort is None:
        return None
    active = cohorts.effort > 0
    first = active.any(axis=0).argmax()
    relative = (cohorts.effort / cohorts.effort[active[:, first], first].mean()) ** exponent
    if relative[active].max() > _WIDEST_EFFORT * relative[active].min():
        raise InputError(
            f"The effort differs more than {_WIDEST_EFFORT:,}-fold within these data. Give it in "
            "the same unit everywhere."
        )
    return relative * active


def compounded(chance: Floats, times: Floats) -> Floats:
    """Return the chance that something happens at least once in so many tries or periods."""
    return -np.expm1(times * np.log1p(-np.minimum(chance, 1 - _NEGLIGIBLE)))


def accumulate(arrivals: Floats, staying: Floats) -> Floats:
    """Return the stock in each period: its arrivals, and the share of the last stock that stays."""
    stock = arrivals + np.zeros_like(staying)
    for period in range(1, stock.shape[-1]):
        stock[..., period] += stock[..., period - 1] * staying[..., period]
    return stock


def proportions(amounts: Floats) -> Floats:
    """Return shares along the last axis, which are equal if every amount is 0."""
    amounts = amounts + (amounts.sum(axis=-1, keepdims=True) == 0)
    return amounts / amounts.sum(axis=-1, keepdims=True)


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
