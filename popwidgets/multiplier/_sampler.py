"""Draws for siblings whose surveys give no Dirichlet distribution.

Rejection stalls when surveys disagree. But the density is log-concave, so slice sampling finds
its one peak whatever they say. Each step moves people between two parts.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.kernels import kernel

_WARM_UP = 300


class Density(NamedTuple):
    """The parts' shares q have density ∏ q^(alpha-1) × ∏ (bases - inside @ q)^powers."""

    alpha: Floats
    inside: Bools
    bases: Floats
    powers: Floats


def sample(density: Density, start: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """Return nearly independent draws of the shares, one row a part."""
    parts, terms = np.nonzero(density.inside.T)
    firsts = np.searchsorted(parts, np.arange(len(start) + 1))
    terms, shares, loosest = np.ascontiguousarray(terms), start.copy(), 0
    for count in (_WARM_UP, draws):
        out = np.empty((len(start), count))
        rests = density.bases - density.inside @ shares
        _slice(
            density.alpha - 1,
            density.inside,
            density.powers,
            firsts,
            terms,
            loosest,
            int(rng.integers(2**32)),
            shares,
            rests,
            out,
        )
        # Two parts can trade only as much as the better measured allows.
        loosest = int(out[:, count // 2 :].var(axis=1).argmax())
    return out


@kernel
def _slice(
    found: Floats,
    inside: Bools,
    powers: Floats,
    firsts: Ints,
    terms: Ints,
    loosest: int,
    seed: int,
    shares: Floats,
    rests: Floats,
    out: Floats,
) -> None:
    np.random.seed(seed)  # noqa: NPY002 - numba's own generator, of which each thread has one.
    uniform = np.random.random
    parts = len(shares)
    touched, signs = np.empty(len(powers), np.int64), np.empty(len(powers))
    for draw in range(out.shape[1]):
        for step in range(2 * parts):
            i = step % parts
            j = loosest if step < parts else (i + 1 + int(uniform() * (parts - 1))) % parts
            if i == j:
                continue
            count = 0
            for part, other, sign in ((i, j, -1.0), (j, i, 1.0)):
                for at in range(firsts[part], firsts[part + 1]):
                    if not inside[terms[at], other]:
                        touched[count], signs[count] = terms[at], sign
                        count += 1
            low, high, level = -shares[i], shares[j], math.log(1 - uniform())
            for _ in range(200):
                move = low + (high - low) * uniform()
                gain = found[i] * math.log(1 + move / shares[i])
                gain += found[j] * math.log(1 - move / shares[j])
                for at in range(count):
                    term = touched[at]
                    gain += powers[term] * math.log(1 + signs[at] * move / rests[term])
                if gain >= level:
                    shares[i] += move
                    shares[j] -= move
                    for at in range(count):
                        rests[touched[at]] += signs[at] * move
                    break
                if move < 0:
                    low = move
                else:
                    high = move
        for part in range(parts):
            out[part, draw] = shares[part]
