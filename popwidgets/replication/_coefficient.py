"""The likelihood of one year as a coefficient of a polynomial.

``tuples[k]`` is the number of birth dates that occur in k records, and ``repeats`` is the
number of records less the number of individuals. With

    h_0 = 1,    k h_k(w) = sum_j j p_j w^(j-1) h_(k-j)(w),

the likelihood is a constant times the coefficient of w^repeats in prod_k h_k(w)^tuples[k].
Every array is indexed by k or j itself, so its element 0 is unused.
"""

import math

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.kernels import inlined_kernel, inner_kernel, kernel

# Finite, so that the search can subtract one value from another.
IMPOSSIBLE = -1e300


@inner_kernel
def log_constant(tuples: Ints, days: int, individuals: int) -> float:
    """Return the log of the factor that stands before the coefficient."""
    total = math.lgamma(days + 1.0) + math.lgamma(individuals + 1.0) - individuals * math.log(days)
    empty_days = days
    for k in range(1, tuples.size):
        total -= math.lgamma(tuples[k] + 1.0)
        empty_days -= tuples[k]
    return total - math.lgamma(empty_days + 1.0)


@inner_kernel
def _log_add(a: float, b: float) -> float:
    high, low = (a, b) if a > b else (b, a)
    return high if low == -np.inf else high + math.log1p(math.exp(low - high))


@kernel
def log_likelihoods(tuples: Ints, days: int, p: Floats, most_repeats: int) -> Floats:
    """Return the exact log-likelihood at 0, 1, ..., ``most_repeats`` repeats.

    Multiplies the polynomials out in logs. All terms are positive, so nothing cancels.
    """
    size = tuples.size
    log_h = np.full((size, size), -np.inf)
    log_h[0, 0] = 0.0
    product = np.full(most_repeats + 1, -np.inf)
    product[0] = 0.0
    records = degree = 0
    for k in range(1, size):
        for j in range(1, k + 1):
            if p[j] > 0:
                step = math.log(j * p[j] / k)
                for power in range(j - 1, k):
                    term = step + log_h[k - j, power - j + 1]
                    log_h[k, power] = _log_add(log_h[k, power], term)
        for _ in range(tuples[k]):
            records += k
            degree = min(degree + k - 1, most_repeats)
            for target in range(degree, -1, -1):
                total = -np.inf
                for power in range(min(k - 1, target) + 1):
                    total = _log_add(total, log_h[k, power] + product[target - power])
                product[target] = total
    for repeats in range(most_repeats + 1):
        product[repeats] += log_constant(tuples, days, records - repeats)
    return product


@inner_kernel
def _saddle(
    tuples: Ints, p: Floats, repeats: int, tilted: Floats, h: Floats
) -> tuple[float, float]:
    """Find the radius at which the polynomial's terms centre on w^repeats.

    Fills ``tilted`` with p_j radius^(j-1) and ``h`` with h_k(radius). Returns the log of the
    radius, and the variance of the power of w there, which is negative if there is no radius.
    """
    size = tuples.size
    first, second = np.zeros(size), np.zeros(size)
    log_radius, low, high = 0.0, -60.0, 60.0
    h[0] = 1.0
    for _ in range(80):
        radius, power = math.exp(log_radius), 1.0
        mean = variance = 0.0
        for k in range(1, size):
            tilted[k] = p[k] * power
            power *= radius
            h_k = first_k = second_k = 0.0
            for j in range(1, k + 1):
                weight, rest = j * tilted[j], k - j
                h_k += weight * h[rest]
                first_k += weight * (first[rest] + (j - 1) * h[rest])
                second_k += weight * (
                    second[rest] + (j - 1) * (2 * first[rest] + (j - 1) * h[rest])
                )
            share = 1 / k
            h[k], first[k], second[k] = h_k * share, first_k * share, second_k * share
            if tuples[k] > 0:
                if not 1e-280 < h_k < 1e280:
                    return 0.0, -1.0
                mean_k = first_k / h_k
                mean += tuples[k] * mean_k
                variance += tuples[k] * (second_k / h_k - mean_k * mean_k)
        if abs(mean - repeats) < 1e-6:
            return log_radius, max(variance, 0.0)
        if mean > repeats:
            high = log_radius
        else:
            low = log_radius
        step = math.log(repeats / (mean + 1e-300)) * (mean + 1e-300) / max(variance, 1e-300)
        log_radius += max(-1.5, min(1.5, step))
        if not low < log_radius < high:
            log_radius = (low + high) / 2
    return 0.0, -1.0


@inner_kernel
def _share_on_circle(
    tuples: Ints, repeats: int, tilted: Floats, h: Floats, points: int, expected: Floats
) -> float:
    """Return the share of the polynomial's value that its w^repeats term holds.

    A discrete Fourier transform on the saddle-point circle; ``points`` is odd, and half of
    them suffice by symmetry. Fills ``expected`` with the expected number of individuals who
    have j reports. Real and imaginary parts lie in separate arrays so that loops vectorise.
    """
    size, half = tuples.size, points // 2 + 1
    w_re, w_im = np.zeros((size, half)), np.zeros((size, half))  # w^(j-1) on the unit circle
    h_re, h_im = np.zeros((size, half)), np.zeros((size, half))
    term_re, term_im = np.zeros(half), np.zeros(half)
    a_re, a_im = np.zeros(half), np.zeros(half)
    angle = 2 * math.pi / points
    turn = complex(math.cos(angle), math.sin(angle))
    unwind = complex(math.cos(angle * repeats), -math.sin(angle * repeats))
    w, phase = 1.0 + 0j, 2.0 / points + 0j
    for t in range(half):
        a_re[t], a_im[t], term_re[t], term_im[t] = w.real, w.imag, phase.real, phase.imag
        w_re[1, t], w_im[1, t], h_re[0, t] = 1.0, 0.0, 1.0
        w, phase = w * turn, phase * unwind
    term_re[0] /= 2
    for j in range(2, size):
        for t in range(half):
            w_re[j, t] = w_re[j - 1, t] * a_re[t] - w_im[j - 1, t] * a_im[t]
            w_im[j, t] = w_re[j - 1, t] * a_im[t] + w_im[j - 1, t] * a_re[t]
    for k in range(1, size):
        for t in range(half):
            a_re[t] = a_im[t] = 0.0
        for j in range(1, k + 1):
            weight, rest = j * tilted[j] / k, k - j
            for t in range(half):
                a_re[t] += weight * (w_re[j, t] * h_re[rest, t] - w_im[j, t] * h_im[rest, t])
                a_im[t] += weight * (w_re[j, t] * h_im[rest, t] + w_im[j, t] * h_re[rest, t])
        scale = 1 / max(h[k], 1e-280)
        for t in range(half):
            h_re[k, t], h_im[k, t] = a_re[t], a_im[t]
            a_re[t] *= scale
            a_im[t] *= scale
        exponent = tuples[k] if k > 1 else 0
        while exponent:
            if exponent & 1:
                for t in range(half):
                    re = term_re[t] * a_re[t] - term_im[t] * a_im[t]
                    term_im[t] = term_re[t] * a_im[t] + term_im[t] * a_re[t]
                    term_re[t] = re
            for t in range(half):
                re = a_re[t] * a_re[t] - a_im[t] * a_im[t]
                a_im[t] = 2 * a_re[t] * a_im[t]
                a_re[t] = re
            exponent >>= 1
    share = 0.0
    for t in range(half):
        share += term_re[t]
    # Summed over the points last, since a running total would keep the loops from vectorising.
    slope = np.zeros((size, half))
    for k in range(1, size):
        if tuples[k] == 0:
            continue
        scale = 1 / h[k]
        for t in range(half):
            re, im = h_re[k, t] * scale, h_im[k, t] * scale
            norm = tuples[k] * scale / (re * re + im * im + 1e-20)
            a_re[t] = (term_re[t] * re + term_im[t] * im) * norm
            a_im[t] = (term_im[t] * re - term_re[t] * im) * norm
        for j in range(1, k + 1):
            rest = k - j
            for t in range(half):
                re = w_re[j, t] * h_re[rest, t] - w_im[j, t] * h_im[rest, t]
                im = w_re[j, t] * h_im[rest, t] + w_im[j, t] * h_re[rest, t]
                slope[j, t] += a_re[t] * re - a_im[t] * im
    for j in range(1, size):
        total = 0.0
        for t in range(half):
            total += slope[j, t]
        expected[j] = tilted[j] * total / max(share, 1e-280)
    return share


@inlined_kernel
def log_coefficient(
    tuples: Ints, repeats: int, p: Floats, bound: np.bool_, expected: Floats
) -> float:
    """Return the log of the coefficient, or with ``bound`` the saddle-point bound above it.

    Fills ``expected`` with the derivatives with respect to log p_j, which are the expected
    numbers of individuals with j reports.
    """
    size = tuples.size
    tilted, h = np.zeros(size), np.zeros(size)
    log_radius, variance = _saddle(tuples, p, repeats, tilted, h)
    if variance < 0:
        return IMPOSSIBLE
    value, degree = -repeats * log_radius, 0
    for k in range(1, size):
        if tuples[k] > 0:
            value += tuples[k] * math.log(h[k])
            degree += (k - 1) * tuples[k]
    if bound:
        for j in range(1, size):
            expected[j] = 0.0
            for k in range(j, size):
                if tuples[k] > 0:
                    expected[j] += tuples[k] * tilted[j] * h[k - j] / h[k]
        return value
    # Terms further off than `points` alias onto ours: keep them 6.5 deviations and 3 jumps away.
    points = min(max(repeats, degree - repeats) + 1, int(6.5 * math.sqrt(variance)) + 3 * size)
    share = _share_on_circle(tuples, repeats, tilted, h, points | 1, expected)
    # A share this small is lost in the transform's own error, and is far from any maximum.
    return value + math.log(share) if share > 1e-6 else IMPOSSIBLE
