"""Log-likelihoods over 0, 1, 2, ... people, and their convolution, without an array of that length.

A curve is cut into panels that double in width. A narrow panel lists its values; a wide one holds
a Chebyshev series, and is halved until that series has converged. So ten million people cost
little more than a thousand. Sums stay in logarithms, and keep the tails that an FFT would lose.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..core.arrays import Floats, Ints
from ..core.errors import EstimationError
from ..core.kernels import inner_kernel, kernel

_LISTED = 64
_TERMS = 16
_MOST_PANELS = 5_000
_GAUSS_NODES = 12
_LONGEST_RULE = 1024
# A stretch of a sum is dropped if its logarithm lies this far below the largest term.
_NEGLIGIBLE = 32.0


class Curve(NamedTuple):
    """Panel k covers ``edges[k]`` to ``edges[k + 1] - 1``, with its numbers in ``table[k]``."""

    edges: Ints
    table: Floats

    def __call__(self, points: Ints) -> Floats:
        values = np.empty(len(points))
        _evaluate(*self, np.searchsorted(self.edges, points, "right") - 1, points, values)
        return values


def doubling_edges(length: int) -> Ints:
    """Return the panels that cover at least ``length`` points."""
    return np.append(0, 2 ** np.arange(6, max(int(length - 1).bit_length(), 6) + 1))


def fit(function: Callable[[Ints], Floats], edges: Ints, people: float) -> Curve:
    """Return a function's curve. It involves ``people`` more than its argument, and rounds so."""
    starts, widths = edges[:-1], np.diff(edges)
    done: list[tuple[Ints, Floats]] = []
    while starts.size:
        if len(starts) > _MOST_PANELS:
            raise EstimationError(
                "The likelihood is too rough to compute. Check the largest counts."
            )
        if (narrow := widths <= _LISTED).any():
            points = starts[narrow, None] + np.arange(_LISTED)
            done.append((starts[narrow], function(points.ravel()).reshape(points.shape)))
        starts, widths = starts[~narrow], widths[~narrow]
        if not starts.size:
            break
        offsets, solvers = map(np.array, zip(*map(_nodes, widths.tolist()), strict=True))
        values = function((starts[:, None] + offsets).ravel()).reshape(offsets.shape)
        table = np.zeros((len(starts), _LISTED))
        table[:, :_TERMS] = np.einsum("kij,kj->ki", solvers, values)
        largest = people + starts + widths
        scale = np.abs(values).min(axis=1) + largest * np.log(largest) + 1e5
        converged = np.abs(table[:, _TERMS - 2 :]).max(axis=1) < 3e-14 * scale
        # Huge values in one part of a panel would swamp the small ones that matter.
        converged &= np.abs(values).max(axis=1) < 8 * scale
        done.append((starts[converged], table[converged]))
        starts, halves = starts[~converged], widths[~converged] // 2
        starts, widths = np.append(starts, starts + halves), np.tile(halves, 2)
    starts, table = map(np.concatenate, zip(*done, strict=True))
    order = np.argsort(starts)
    return Curve(np.append(starts[order], edges[-1]), table[order])


@cache
def _nodes(width: int) -> tuple[Ints, np.ndarray]:
    """Return the whole numbers nearest Chebyshev's nodes, and the map from values to a series."""
    offsets = np.round((chebpts1(_TERMS) + 1) / 2 * (width - 1)).astype(np.int64)
    return offsets, np.linalg.inv(chebvander(2 * offsets / (width - 1) - 1, _TERMS - 1))


def convolve(f: Curve, g: Curve, totals: Ints) -> Floats:
    """Return log Σ exp(f(m) + g(total - m)) over m from 0 to each total."""
    return _sums(f, g, totals, np.zeros(len(totals)))[0]


def draw_split(f: Curve, g: Curve, totals: Ints, rng: np.random.Generator) -> Ints:
    """Draw an m for each total, with chances in proportion to the terms of `convolve`."""
    chosen = _sums(f, g, totals, rng.random(len(totals)))[1]
    return np.floor(chosen + rng.random(len(totals))).astype(np.int64).clip(0, totals)


def _sums(f: Curve, g: Curve, totals: Ints, uniforms: Floats) -> Floats:
    out = np.empty((2, len(totals)))
    # Room for every listed point, and for far more halving than any sum needs.
    room = 2 * _LISTED * (len(f.edges) + len(g.edges)) + 20_000
    stack, terms = np.empty((room // 16, 4), np.int64), np.empty((room, 2))
    _convolve(*f, *g, totals, uniforms, _rules(), stack, terms, out)
    if np.isnan(out).any():
        raise EstimationError("The likelihood is too rough to compute. Check the largest counts.")
    return out


@cache
def _rules() -> Floats:
    """Return Gauss's nodes and weights for the mean over n whole numbers, by n; row 0 is n = ∞."""
    inverse_squares = np.append(0, 1 / np.arange(1, _LONGEST_RULE + 1).clip(_GAUSS_NODES) ** 2)
    k = np.arange(1, _GAUSS_NODES)
    jacobi = np.zeros((len(inverse_squares), _GAUSS_NODES, _GAUSS_NODES))
    jacobi[:, k, k - 1] = np.sqrt(k**2 * (1 - k**2 * inverse_squares[:, None]) / (16 * k**2 - 4))
    nodes, vectors = np.linalg.eigh(jacobi)
    return np.ascontiguousarray(np.stack([nodes, np.log(vectors[:, 0] ** 2)], axis=2))


@inner_kernel
def _value(edges: Ints, table: Floats, panel: int | np.int64, point: float) -> float:
    width = edges[panel + 1] - edges[panel]
    if width <= _LISTED:
        return table[panel, int(point) - edges[panel]]
    x = 2 * (point - edges[panel]) / (width - 1) - 1
    near = far = 0.0
    for term in range(_TERMS - 1, 0, -1):
        near, far = 2 * x * near + (table[panel, term] - far), near
    return x * near - far + table[panel, 0]


@kernel
def _evaluate(edges: Ints, table: Floats, panels: Ints, points: Ints, values: Floats) -> None:
    for at in range(len(points)):
        values[at] = _value(edges, table, panels[at], float(points[at]))


@kernel
def _convolve(
    f_edges: Ints,
    f: Floats,
    g_edges: Ints,
    g: Floats,
    totals: Ints,
    uniforms: Floats,
    rules: Floats,
    stack: Ints,
    terms: Floats,
    out: Floats,
) -> None:
    """Halve each stretch until it is negligible, short, or flat enough for a Gauss sum."""
    probes = np.empty(5)
    for at in range(len(totals)):
        total, best = totals[at], -math.inf
        depth = count = first = i = j = np.int64(0)
        while g_edges[j + 1] <= total:
            j += 1
        while first <= total:  # Cut wherever either curve changes panel.
            last = min(f_edges[i + 1] - 1, total - g_edges[j])
            stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = first, last, i, j
            m = float(first)
            best = max(best, _value(f_edges, f, i, m) + _value(g_edges, g, j, total - m))
            depth, first = depth + 1, last + 1
            i += first == f_edges[i + 1]
            j -= total - first < g_edges[j]
        while depth and depth + 2 < len(stack) and count + _LISTED < len(terms):
            depth -= 1
            first, last, i, j = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
            length, high, low, bend = last - first + 1, -math.inf, math.inf, 0.0
            listed = min(f_edges[i + 1] - f_edges[i], g_edges[j + 1] - g_edges[j]) <= _LISTED
            listed = listed or length <= 2 * _GAUSS_NODES
            for k in range(5):
                m = first + k * (length - 1) / 4
                m = float(int(m)) if listed else m
                probes[k] = _value(f_edges, f, i, m) + _value(g_edges, g, j, total - m)
                high, low = max(high, probes[k]), min(low, probes[k])
                if k > 1:
                    bend = max(bend, abs(probes[k] - 2 * probes[k - 1] + probes[k - 2]))
            best = max(best, high)
            # Between the probes a parabola rises by an eighth of its bend, so this is generous.
            if high + bend + math.log(length) < best - _NEGLIGIBLE:
                continue
            if listed or (high - low < 10 and bend < 0.7):
                for k in range(length if listed else _GAUSS_NODES):
                    m, weight = float(first + k), 0.0
                    if not listed:
                        rule = min(length, _LONGEST_RULE)
                        near = (rule / length) ** 2
                        m = near * rules[rule, k, 0] + (1 - near) * rules[0, k, 0]
                        m = (first + last) / 2 + length * m
                        weight = near * rules[rule, k, 1] + (1 - near) * rules[0, k, 1]
                        weight += math.log(length)
                    weight += _value(f_edges, f, i, m) + _value(g_edges, g, j, total - m)
                    terms[count, 0], terms[count, 1] = weight, m
                    count += 1
                continue
            # The higher half goes on top, so that the largest term is found early.
            rising = int(max(probes[3], probes[4]) > max(probes[0], probes[1]))
            left, right, middle = depth + 1 - rising, depth + rising, (first + last) // 2
            stack[left, 0], stack[left, 1] = first, middle
            stack[right, 0], stack[right, 1] = middle + 1, last
            stack[depth + 1, 2], stack[depth + 1, 3] = i, j
            depth += 2
        peak, running = -math.inf, 0.0
        for k in range(count):
            peak = max(peak, terms[k, 0])
        for k in range(count):
            running += math.exp(terms[k, 0] - peak)
            terms[k, 0] = running
        chosen = 0
        while chosen < count - 1 and terms[chosen, 0] < uniforms[at] * running:
            chosen += 1
        out[0, at] = math.nan if depth else peak + math.log(running)
        out[1, at] = terms[chosen, 1]
