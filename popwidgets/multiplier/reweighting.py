"""Correcting the posterior for siblings whose surveys give no Dirichlet distribution.

A chain of Betas stands in for each such group, and gives an exact posterior. Independent draws
from that are weighted by the true density over the stand-in's.
"""

from collections.abc import Mapping

import numpy as np

from ..core.arrays import Floats, Ints
from .messages import Model, Split
from .siblings import Siblings

_FITTING_DRAWS = 4_000
# Least squares may ask for a shape that no Beta has.
_SMALLEST_SHAPE = 0.3


def start_stand_ins(model: Model, rng: np.random.Generator) -> None:
    """Fit each stand-in to its surveys alone."""
    for group, order, chain in model.stand_ins:
        shares = group.draw_parts(_FITTING_DRAWS, rng)[order]
        chances = shares[:-1] / np.cumsum(shares[::-1], axis=0)[:0:-1]
        for split, draws in zip(chain, chances, strict=True):
            mean = draws.mean()
            total = mean * (1 - mean) / draws.var() - 1
            split.shapes = (mean * total, (1 - mean) * total)


def refit_stand_ins(model: Model, chances: Mapping[Split, Floats]) -> None:
    """Fit each stand-in where the posterior lies, by regressing its log weights on its terms."""
    for group, order, chain in model.stand_ins:
        terms, weights = _terms_and_weights(group, order, chain, chances)
        terms -= terms.mean(axis=1, keepdims=True)
        shapes = np.array([split.shapes for split in chain]).ravel()
        # The ridge leaves a shape alone if the draws say nothing about it.
        ridge = np.diag(1e-3 * len(weights) / shapes**2)
        change = np.linalg.solve(terms @ terms.T + ridge, terms @ (weights - weights.mean()))
        falling = change < 0
        room = (shapes - np.minimum(_SMALLEST_SHAPE, shapes / 2))[falling] / -change[falling]
        shapes += change * room.min(initial=1)
        for split, (a, b) in zip(chain, shapes.reshape(-1, 2), strict=True):
            split.shapes = (a, b)


def log_weights(model: Model, chances: Mapping[Split, Floats]) -> Floats:
    return np.sum([_terms_and_weights(*each, chances)[1] for each in model.stand_ins], axis=0)


def _terms_and_weights(
    group: Siblings, order: Ints, chain: list[Split], chances: Mapping[Split, Floats]
) -> tuple[Floats, Floats]:
    """Return log b and log(1 - b) for each split's chance b, and the draws' log weights."""
    drawn = np.array([chances[split] for split in chain]).clip(1e-300, 1 - 1e-16)
    left, right = np.log(drawn), np.log1p(-drawn)
    remaining = np.vstack([np.zeros(drawn.shape[1]), np.cumsum(right, axis=0)])
    logs = np.empty_like(remaining)
    logs[order] = remaining + np.vstack([left, remaining[0]])
    alpha, inside, bases, powers = group.density
    rests = bases[:, None] - 1 + ~inside @ np.exp(logs)
    jacobian = remaining[:-1].sum(axis=0)
    true = (alpha - 1) @ logs + powers @ np.log(rests.clip(1e-300)) + jacobian
    terms = np.stack([left, right], axis=1).reshape(-1, drawn.shape[1])
    return terms, true - (np.array([split.shapes for split in chain]).ravel() - 1) @ terms
