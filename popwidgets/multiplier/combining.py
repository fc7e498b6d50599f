"""One size from several sources that overlap: a random-effects mean of their log sizes."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import brentq
from scipy.special import chdtrc, ndtr, ndtri, softmax

from ..core.arguments import check_number
from ..core.arrays import Bools, Floats
from ..core.inputs import carry
from ..core.intervals import tails, z_value
from ..core.results import Variables, add_interval, describe, variable
from .bounds import NO_UPPER_LIMIT, raised_to_counted
from .records import named
from .sources import Sources, validate

HETEROGENEITY = 0.5
CORRELATION = 0.3
# The spreads that are tried, in scales of their half-normal prior.
_SPREADS = np.linspace(0, 6, 200)
_UNUSUAL, _SIGNIFICANT = 0.05, 0.01


class Mixture(NamedTuple):
    """The log size is normal at each ``spread`` between the sources, which has a ``chance``."""

    spreads: Floats
    chances: Floats
    means: Floats
    errors: Floats
    weights: Floats
    """Of the sources, averaged over the spreads."""
    misfit: float
    """Cochran's Q, with no spread."""

    def size(self, quantile: float) -> float:
        ends = self.means + ndtri(quantile) * self.errors
        low, high = ends.min() - 1e-9, ends.max() + 1e-9

        def excess(log_size: float) -> float:
            return self.chances @ ndtr((log_size - self.means) / self.errors) - quantile

        return float(np.exp(ends[0] if len(ends) == 1 else brentq(excess, low, high)))


def check_assumptions(heterogeneity: Any, correlation: Any) -> tuple[float, float]:
    """Return the two options of a flat table, with their defaults in place of None."""
    heterogeneity = HETEROGENEITY if heterogeneity is None else heterogeneity
    correlation = CORRELATION if correlation is None else correlation
    return (
        check_number("heterogeneity", heterogeneity, 0, 5),
        check_number("correlation", correlation, 0, 0.95),
    )


def mix(logs: Floats, covariance: Floats, used: Bools, heterogeneity: float) -> Mixture:
    """Combine the ``used`` log sizes. One source cannot show a spread, and is given none."""
    spreads = _SPREADS if heterogeneity and used.sum() > 1 else _SPREADS[:1]
    # A spread adds to every eigenvalue alike, so one decomposition serves them all.
    variances, axes = np.linalg.eigh(covariance[np.ix_(used, used)])
    ones, turned = axes.sum(axis=0), logs[used] @ axes
    precisions = 1 / (variances + (heterogeneity * spreads[:, None]) ** 2)
    totals = precisions @ ones**2
    weights = precisions * ones / totals[:, None]
    means = weights @ turned
    misfits = (precisions * (turned - means[:, None] * ones) ** 2).sum(axis=1)
    log_chances = (np.log(precisions).sum(axis=1) - np.log(totals) - misfits - spreads**2) / 2
    log_chances[0] -= np.log(2)  # The trapezoid rule.
    chances = softmax(log_chances)
    weight = np.zeros(len(logs))
    weight[used] = axes @ (chances @ weights)
    return Mixture(heterogeneity * spreads, chances, means, totals**-0.5, weight, misfits[0])


def combine(
    data: xr.Dataset, heterogeneity: float, correlation: float, level: float, ignored: list[str]
) -> xr.Dataset:
    """Return `estimate`'s result for a flat table. ``ignored`` are warnings about its options."""
    sources = validate(data)
    used, covariance = sources.included, sources.covariance(correlation)
    mixture = mix(sources.logs, covariance, used, heterogeneity)
    counted, unbounded = sources.certain_counts[used].max(), sources.found_nobody[used].all()
    result: Variables = {}

    def add_size(name: str, words: str, found: Mixture) -> float:
        size, lower, upper = map(found.size, (0.5, *tails(level)))
        result[name] = variable((), size, words, "people")
        lower = raised_to_counted(lower, size, counted)
        add_interval(result, name, lower, np.inf if unbounded else upper)
        return size

    size = add_size("size", "Size of the population", mixture)
    plain = mix(sources.logs, covariance, used, 0)
    add_size("plain_size", "Size if the sources differ by chance alone", plain)
    result |= _each_source(sources, covariance.diagonal(), level)
    p_value = float(chdtrc(used.sum() - 1, mixture.misfit)) if used.sum() > 1 else 1.0
    spread = mixture.spreads[np.searchsorted(mixture.chances.cumsum(), 0.5)]
    result |= {
        "weight": variable("source", mixture.weights, "Weight of the source", "1"),
        "included": variable("source", used, "Whether the source is combined", "1"),
        "spread": variable((), spread, "Standard deviation between the sources' log sizes", "1"),
        "agreement_p_value": variable((), p_value, "P-value that the sources agree", "1"),
    }
    agreement = _agreement(sources, p_value)
    warnings = [
        *ignored,
        _disagreement(agreement, p_value, heterogeneity),
        _nobody_found(sources),
        _below_a_count(sources, size),
    ]
    described = describe(
        xr.Dataset(result, {"source": sources.names}),
        "multiplier.estimate",
        data,
        list(filter(None, warnings)),
        heterogeneity=heterogeneity,
        correlation=correlation,
        level=level,
        agreement=agreement,
    )
    return carry(described, data)


def _each_source(sources: Sources, variances: Floats, level: float) -> Variables:
    sizes, factors = np.exp(sources.logs), np.exp(z_value(level) * np.sqrt(variances))
    own = {"source_size": variable("source", sizes, "Size from one source", "people")}
    lowers = raised_to_counted(sizes / factors, sizes, sources.certain_counts)
    add_interval(
        own, "source_size", lowers, np.where(sources.found_nobody, np.inf, sizes * factors)
    )
    return own


def _agreement(sources: Sources, p_value: float) -> str:
    """Say in words how much the sources disagree."""
    used = np.flatnonzero(sources.included)
    if len(used) == 1:
        return "There is only one source, so nothing can show whether it is biased."
    low, high = used[sources.logs[used].argmin()], used[sources.logs[used].argmax()]
    ratio = np.exp(sources.logs[high] - sources.logs[low])
    gap = f"{ratio:,.1f} times" if ratio >= 2 else f"{ratio - 1:.0%} above"
    if ratio < 1.01:
        return "The sources agree: their estimates are within 1% of each other."
    if p_value >= _UNUSUAL:
        verdict = "The sources disagree no more than chance can explain"
    else:
        degree = "far more" if p_value < _SIGNIFICANT / 10 else "more"
        verdict = f"The sources disagree {degree} than chance can explain"
    return (
        f"{verdict}: the highest estimate, from {sources.names[high]!r}, is {gap} the lowest, "
        f"from {sources.names[low]!r}."
    )


def _disagreement(agreement: str, p_value: float, heterogeneity: float) -> str:
    if not heterogeneity and p_value < _UNUSUAL:
        return (
            f"{agreement} This interval does not allow for that, and is too narrow. Set the "
            f"heterogeneity to {HETEROGENEITY}."
        )
    if p_value < _SIGNIFICANT:
        return (
            f"{agreement} The interval is wider for that. Check that each count and its survey "
            "question cover the same people, place and time."
        )
    return ""


def _nobody_found(sources: Sources) -> str:
    empty = sources.found_nobody & sources.included
    if not empty.any():
        return ""
    problem = f"Nobody in the survey said yes to {named(np.array(sources.names)[empty].tolist())}."
    if empty.sum() == sources.included.sum():
        return f"{problem} {NO_UPPER_LIMIT}"
    return f"{problem} Such a source sets no upper limit. Also look at the answer without it."


def _below_a_count(sources: Sources, size: float) -> str:
    counts = sources.certain_counts * sources.included
    if size >= counts.max():
        return ""
    return (
        f"The estimate is below the {counts.max():,.0f} people counted by "
        f"{sources.names[counts.argmax()]!r}. Check whether that count holds repeats or people "
        "from outside the population, and whether the other sources are too low."
    )
