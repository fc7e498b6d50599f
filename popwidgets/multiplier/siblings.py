"""How a node's people divide among its children: a flat Dirichlet times the surveys' likelihoods.

Children with exact proportions are set aside. The rest of the people fall into *parts*: one for
each surveyed child, and perhaps a remainder, which the unmeasured children share.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, digamma, xlogy, zeta

from ..core.arrays import Floats, Ints
from ._sampler import Density, sample
from .records import named

BATCHES = 20
_SIGNIFICANT = 0.01


class Survey(NamedTuple):
    name: str
    total: float
    found: tuple[tuple[str, float], ...]

    @property
    def others(self) -> float:
        """The people who took none of the branches that it reports."""
        others = self.total - math.fsum(people for _, people in self.found)
        return others if others > 1e-9 * self.total else 0.0


class Moments(NamedTuple):
    """Of the children's log proportions. ``errors`` are batches' departures from ``mean``."""

    mean: Floats
    covariance: Floats
    errors: Floats


@dataclass(frozen=True)
class Siblings:
    parent: str
    children: tuple[str, ...]
    exact: tuple[tuple[str, float], ...]
    surveys: tuple[Survey, ...]
    covers_all: bool = False
    """Whether the user has said that the children are meant to cover everybody."""

    @cached_property
    def surveyed(self) -> list[str]:
        reported = {child for survey in self.surveys for child, _ in survey.found}
        return sorted(reported - dict(self.exact).keys())

    @cached_property
    def unmeasured(self) -> list[str]:
        return sorted(set(self.children) - set(self.surveyed) - dict(self.exact).keys())

    @cached_property
    def free(self) -> float:
        """The proportion that the exact children leave to the parts."""
        free = 1 - math.fsum(share for _, share in self.exact)
        return free if free > 1e-9 else 0.0

    @cached_property
    def parts(self) -> int:
        leaves_over = any(len(s.found) == len(self.children) and s.others for s in self.surveys)
        remainder = self.unmeasured or not self.surveyed or leaves_over or len(self.children) == 1
        return len(self.surveyed) + bool(remainder)

    @property
    def is_forced_to_cover(self) -> bool:
        """Whether children who were measured separately are made to add up to everybody."""
        together = any(len(survey.found) == len(self.children) for survey in self.surveys)
        return self.parts == len(self.surveyed) and not together

    @cached_property
    def never_found(self) -> list[str]:
        """The surveyed children in which no survey found anybody, unless nothing else is left."""
        alphas = zip(self.surveyed, self.density.alpha, strict=False)
        return [child for child, alpha in alphas if alpha == 1 and self.parts > 1]

    @property
    def sharers(self) -> int:
        """How many share the remainder. An only child is never taken for all of its parent."""
        return len(self.unmeasured) * (1 + (len(self.children) == 1))

    @cached_property
    def layout(self) -> tuple[Ints, Floats]:
        """Each child's part, or -1 if it is exact; and the factor on that part's share."""
        exact, places = dict(self.exact), {child: at for at, child in enumerate(self.surveyed)}
        part = [-1 if c in exact else places.get(c, len(places)) for c in self.children]
        return np.array(part), np.array([exact.get(c, self.free) for c in self.children])

    @cached_property
    def density(self) -> Density:
        alpha, insides, bases, powers = np.ones(self.parts), [], [], []
        part = dict(zip(self.children, self.layout[0].tolist(), strict=True))
        for survey in self.surveys:
            found, inside = dict(survey.found), np.zeros(self.parts, bool)
            for child, people in survey.found:
                if part[child] >= 0:
                    alpha[part[child]] += people
                    inside[part[child]] = True
            fixed = math.fsum(share for child, share in self.exact if child not in found)
            if not survey.others or inside.all() or not inside.any():
                continue
            if not fixed and inside.sum() == self.parts - 1:
                alpha[~inside] += survey.others
            else:
                insides.append(inside)
                bases.append(1 + fixed / self.free)
                powers.append(survey.others)
        matrix = np.array(insides, bool).reshape(-1, self.parts)
        return Density(alpha, matrix, np.array(bases), np.array(powers))

    @property
    def is_dirichlet(self) -> bool:
        return not self.density.powers.size

    def apart(self) -> list["Siblings"]:
        """Return each child as if it had no siblings, which gives it a Beta distribution."""
        surveys: dict[str, list[Survey]] = {child: [] for child in self.children}
        for survey in self.surveys:
            for pair in survey.found:
                surveys[pair[0]].append(survey._replace(found=(pair,)))
        return [
            replace(
                self,
                children=(c,),
                exact=tuple(e for e in self.exact if e[0] == c),
                surveys=tuple(surveys[c]),
            )
            for c in self.children
        ]

    def draw_parts(self, draws: int, rng: np.random.Generator) -> Floats:
        """Return the parts' shares, one row a part."""
        if self.is_dirichlet:
            gammas = np.array([rng.standard_gamma(alpha, draws) for alpha in self.density.alpha])
            return np.divide(gammas, gammas.sum(axis=0), out=gammas)
        return sample(self.density, self.likeliest_parts(0.5), draws, rng)

    def likeliest_parts(self, floor: float = 0.0) -> Floats:
        """Maximise the likelihood by EM. A part in which nobody was found gets ``floor`` people."""
        alpha, inside, bases, powers = self.density
        found = np.where(alpha > 1, alpha - 1, max(floor, 1e-9))
        start = found + bool(powers.size)  # EM would never move a share away from 0.
        shares, inside = start / start.sum(), inside.astype(float)
        for _ in range(5000 if powers.size else 0):
            pull = powers / np.maximum(bases - inside @ shares, 1e-300)
            expected = found + shares * np.maximum(pull.sum() - pull @ inside, 0)
            shares, before = expected / expected.sum(), shares
            if np.abs(shares - before).max() < 1e-9:
                break
        return shares

    def proportions(self, shares: Floats) -> Floats:
        """Return the children's proportions. The unmeasured share the remainder evenly."""
        part, factor = self.layout
        proportions = factor * np.append(shares, 1)[part]
        return np.where(part == len(self.surveyed), proportions / max(self.sharers, 1), proportions)


def trigamma(x: Floats | Ints | float) -> Floats:
    return zeta(2, x)


@lru_cache(maxsize=4096)
def moments(group: Siblings) -> Moments:
    """Return exact moments for a Dirichlet, and otherwise those of a fixed, large sample."""
    parts, alpha = group.parts, group.density.alpha
    # One more place than there are parts, where the exact children find zeros.
    mean, covariance = np.zeros(parts + 1), np.zeros((parts + 1, parts + 1))
    errors = np.zeros((parts + 1, BATCHES))
    if group.is_dirichlet:
        mean[:-1] = digamma(alpha) - digamma(alpha.sum())
        covariance[:-1, :-1] = np.diag(trigamma(alpha)) - trigamma(alpha.sum())
    else:
        draws = BATCHES * max(500, 6000 // parts)
        logs = np.log(group.draw_parts(draws, np.random.default_rng(0)))
        mean[:-1], covariance[:-1, :-1] = logs.mean(axis=1), np.cov(logs)
        errors[:-1] = logs.reshape(parts, BATCHES, -1).mean(axis=2) - mean[:-1, None]
    part, factor = group.layout
    mean = mean[part] + np.log(np.maximum(factor, 1e-300))
    covariance = covariance[np.ix_(part, part)]
    if group.sharers > 1:
        sharing = np.flatnonzero(part == len(group.surveyed))
        mean[sharing] += digamma(1) - digamma(group.sharers)
        split = np.eye(len(sharing)) * trigamma(1) - trigamma(group.sharers)
        covariance[np.ix_(sharing, sharing)] += split
    return Moments(mean, covariance, errors[part])


def forced_to_cover(groups: Iterable[Siblings]) -> list[str]:
    """Return a warning if some siblings are taken to cover everybody, and nobody has said so."""
    forced = [group for group in groups if group.is_forced_to_cover and not group.covers_all]
    if not forced:
        return []
    others = named(group.parent for group in forced[1:])
    return [
        f"{named(forced[0].children)} were surveyed separately, but are taken to cover everybody "
        f"in {forced[0].parent!r}, with nobody in two of them. "
        + f"So are the branches from {others}. "
        * bool(others)
        + "If that is not so, the answer is wrong and its interval is far too narrow. If some "
        "people are in none of them, add a branch for the others, with no numbers. If people can "
        "be in several, give the rows as a flat table, with no 'from' column. If they do cover "
        "everybody, say so with TRUE in a column Covers_all. In Python, give covers_all=True to "
        "pw.multiplier.read."
    ]


@lru_cache(maxsize=4096)
def disagreement(group: Siblings) -> str:
    """Return a warning if a likelihood-ratio test says that no proportions fit every survey."""
    if len(group.surveys) + bool(group.exact) < 2:
        return ""
    fitted = dict(zip(group.children, group.proportions(group.likeliest_parts()), strict=True))
    deviance, cells = 0.0, 0
    for survey in group.surveys:
        chances = np.array([fitted[child] for child, _ in survey.found])
        expected = survey.total * np.maximum(np.append(chances, 1 - chances.sum()), 1e-300)
        observed = np.array([*(people for _, people in survey.found), survey.others])
        deviance += 2 * (xlogy(observed, observed) - xlogy(observed, expected)).sum()
        cells += min(len(survey.found), group.parts + len(group.exact) - 1)
    if not chdtrc(max(cells - group.parts + 1, 1), deviance) < _SIGNIFICANT:
        return ""
    return (
        f"The surveys of the branches from {group.parent!r} disagree by more than chance allows. "
        "The estimate compromises between them, and its interval is too narrow. Check them, or "
        "add a branch if these do not cover everybody."
    )
