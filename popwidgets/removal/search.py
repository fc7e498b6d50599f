"""One-dimensional searches, many at once. SciPy's take one problem at a time before 1.15."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Floats

Function = Callable[[Floats], Floats]
_MOST_STEPS = 100
_ZOOMS = 3


def find_root(function: Function, a: Floats, b: Floats, tolerance: float = 1e-10) -> Floats:
    """Return where the function crosses 0, by the Illinois method.

    It should be negative at ``a`` and positive at ``b``. If it is not, that end is returned.
    """
    at_a, at_b = function(a), function(b)
    active = (at_a < 0) & (at_b > 0)
    b = np.where(at_a >= 0, a, b)
    for _ in range(_MOST_STEPS):
        if not active.any():
            break
        step = np.where(active, at_b * (b - a) / np.where(active, at_b - at_a, 1), 0)
        at_new = function(b - step)
        crossed = (at_new > 0) != (at_b > 0)
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
        b, at_b = b - step, at_new
        active = active & (np.abs(b - a) > tolerance) & (np.abs(at_new) > tolerance)
    return b


def minimise(function: Function, slope: Function, grid: Floats) -> Floats:
    """Return each problem's minimum, near the best point of a grid that they all share."""
    best = function(grid[:, None]).argmin(axis=0)
    return find_root(slope, grid[(best - 1).clip(0)], grid[(best + 1).clip(max=len(grid) - 1)])


def peaks(function: Function, grid: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the places and heights of each problem's highest local maxima, along the first axis.

    The grid is even, and shared. A narrow peak can look low on it, so several are refined.
    """
    values = function(grid[:, None])
    padded = np.pad(values, ((1, 1), (0, 0)), constant_values=-np.inf)
    local = np.where((values >= padded[:-2]) & (values >= padded[2:]), values, -np.inf)
    at, step = grid[np.argsort(-local, axis=0)[:count]], grid[1] - grid[0]
    for _ in range(_ZOOMS):
        step /= 4
        tried = (at + step * np.arange(-3, 4)[:, None, None]).clip(grid[0], grid[-1])
        at = np.take_along_axis(tried, function(tried).argmax(axis=0)[None], 0)[0]
    left, middle, right = function(at + step * np.arange(-1, 2)[:, None, None])
    bend = 2 * middle - left - right
    vertex = ((right - left) / np.where(bend > 0, 2 * bend, np.inf)).clip(-1, 1)
    at = (at + step * vertex).clip(grid[0], grid[-1])
    return at, function(at)


def outer_cubic_roots(b: Floats, c: Floats, d: Floats) -> Floats:
    """Return the least and the greatest real root of v³ + b v² + c v + d, which may be one."""
    q, r = (b * b - 3 * c) / 9, (2 * b * b * b - 9 * b * c + 27 * d) / 54
    three = r * r < q * q * q
    radius = np.sqrt(np.where(three, q, 1))
    angle = np.arccos((r / (radius * radius * radius)).clip(-1, 1)) / 3
    outer = -2 * radius * np.cos([angle, angle + 2 * np.pi / 3])
    half = -np.copysign(np.cbrt(np.abs(r) + np.sqrt(np.abs(r * r - q * q * q))), r)
    roots = np.where(three, outer, half + q / np.where(half == 0, 1, half)) - b / 3
    for _ in range(2):  # The formulas lose digits in a root much smaller than the others.
        slope = (3 * roots + 2 * b) * roots + c
        roots -= (((roots + b) * roots + c) * roots + d) / np.where(slope == 0, np.inf, slope)
    return roots
