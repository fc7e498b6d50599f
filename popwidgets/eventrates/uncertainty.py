"""The jackknife, the bootstrap and Louis' method, and intervals from their standard errors."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Final, TypedDict, Unpack

import numpy as np
from scipy.special import gammainccinv, gammaincinv, gammaln, xlog1py, xlogy

from ..core.arrays import Floats, Ints
from ..core.errors import EstimationError
from ..core.intervals import tails
from ..core.runs import Progress, run_draws, run_each
from .poisson import PoissonFit, reaches
from .previous import PreviousFit
from .regression import RegressionFit

Fit = PoissonFit | PreviousFit
Resample = Callable[[int, np.random.Generator], Floats]
RESAMPLED: Final = ("jackknife", "bootstrap")

# The work in a chunk, and the most for which every jackknife refit is made in full.
_CHUNK_COST = 200_000
_FULL_JACKKNIFE_COST = 500_000
# A person who moves no estimate by this share is left out by one Newton step, not a whole refit.
_SLIGHT = 0.01


class Running(TypedDict):
    progress: Progress
    executor: Executor | None


def _chunk(fit: Fit | RegressionFit) -> int:
    cost = fit.refit_cost + len(fit.weights)
    return int(np.clip(_CHUNK_COST // cost, 1, 250 if isinstance(fit, PoissonFit) else 20))


def jackknife(fit: Fit, **running: Unpack[Running]) -> Floats:
    """Return the covariance from leaving out each person. People who are alike share a refit."""
    people = fit.histories.people
    refits, size = fit.influence()
    cheap = len(size) * fit.refit_cost <= _FULL_JACKKNIFE_COST
    rows, chunk = np.flatnonzero(cheap | (size > _SLIGHT)), _chunk(fit)
    batches = [rows[start : start + chunk] for start in range(0, len(rows), chunk)]
    if batches:
        sizes = list(map(len, batches))
        found = run_each(partial(_leave_out, fit), batches, sizes=sizes, **running)
        refits[rows] = np.concatenate(list(found))
    if np.isnan(refits).any():
        raise EstimationError(
            "The model cannot be fitted once a certain person is left out, so there is no "
            "jackknife. Use the bootstrap, or a simpler model."
        )
    centred = refits - fit.weights @ refits / people
    return (people - 1) / people * (centred.T * fit.weights) @ centred


def _leave_out(fit: Fit, rows: Ints) -> Floats:
    return fit.refit(fit.weights - (np.arange(len(fit.weights)) == rows[:, None]))


def bootstrap(
    fit: Fit | RegressionFit, resample: Resample, draws: int, seed: int, **running: Unpack[Running]
) -> tuple[Floats, int]:
    """Return the covariance over the weights that ``resample`` draws, and how many fits failed."""
    size = len(fit.estimates)
    fitted, sums, products = 0, np.zeros(size), np.zeros((size, size))
    for refits in run_draws(
        partial(_refit, fit, resample), draws, chunk=_chunk(fit), seed=seed, **running
    ):
        changes = refits[~np.isnan(refits).any(axis=1)] - fit.estimates
        fitted, sums = fitted + len(changes), sums + changes.sum(axis=0)
        products += changes.T @ changes
    if fitted < max(2, draws / 2):
        raise EstimationError("Most resamples cannot be fitted. Choose a simpler model.")
    return (products - np.outer(sums, sums) / fitted) / (fitted - 1), draws - fitted


def _refit(
    fit: Fit | RegressionFit, resample: Resample, draws: int, rng: np.random.Generator
) -> Floats:
    return fit.refit(resample(draws, rng))


def resample_people(frequency: Ints, draws: int, rng: np.random.Generator) -> Floats:
    people = frequency.sum()
    return rng.multinomial(people, frequency / people, draws).astype(float)


def louis(fit: PoissonFit, draws: int, seed: int, **running: Unpack[Running]) -> Floats:
    """Return the covariance, with the missing information from simulated complete histories."""
    chunks = run_draws(partial(_complete, fit), draws, chunk=100, seed=seed, **running)
    return fit.covariance_given(sum(chunks, np.zeros((len(fit.estimates),) * 2)) / draws)


def _complete(fit: PoissonFit, draws: int, rng: np.random.Generator) -> Floats:
    histories, means = fit.histories, fit.estimates
    expected, products = fit.likelihood.events(means), np.zeros((len(means), len(means)))
    for row in np.flatnonzero(fit.likelihood.open):
        span = slice(histories.first[row], histories.last[row] + 1)
        spread = (
            draw_counts(means[span], int(histories.total[row]), draws, rng) - expected[row, span]
        )
        products[span, span] += fit.weights[row] * spread.T @ spread
    return products


def draw_counts(means: Floats, total: int, draws: int, rng: np.random.Generator) -> Ints:
    """Share events out by ``means``, with at least one at each end.

    The paper rejects draws that miss an end, which takes without limit when an end is unlikely.
    """
    start, end = means[0] / means.sum(), min(means[-1] / means[1:].sum(), 1)
    options = np.arange(1, total)
    logs = xlogy(options, start) + xlog1py(total - options, -start)
    logs += np.log(reaches(end, total - options))
    logs -= gammaln(options + 1) + gammaln(total - options + 1)
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    first = options[np.searchsorted(cumulative, rng.random(draws) * cumulative[-1])]
    rest = total - first
    if not means[1:-1].any():
        return np.column_stack([first, np.zeros((draws, len(means) - 2), np.int64), rest])
    # The first of the other events to fall in the last period has a truncated geometric place.
    place = np.ceil(np.log1p(-rng.random(draws) * reaches(end, rest)) / np.log1p(-end))
    last = 1 + rng.binomial(rest - np.clip(place, 1, rest).astype(np.int64), end)
    return np.column_stack(
        [first, rng.multinomial(rest - last, means[1:-1] / means[1:-1].sum()), last]
    )


def limits_of(estimates: Floats, errors: Floats, level: float) -> tuple[Floats, Floats]:
    """Return gamma limits: those of the Poisson count that has the same relative error.

    They are never negative, are exact for a plain count, and tend to Wald's for a large one. Below
    one event the upper limit stays as many errors away as it is at one.
    """
    known = (errors > 1e-12 * estimates) & (estimates > 0)
    count = np.where(known, estimates / np.where(known, errors, 1), 1) ** 2
    tail, floor = tails(level)[0], np.maximum(count, 1)
    lower = estimates * gammaincinv(count, tail) / count
    upper = estimates + errors * (gammainccinv(floor + 1, tail) - floor) / np.sqrt(floor)
    return np.where(known, np.minimum(lower, estimates), estimates), upper
