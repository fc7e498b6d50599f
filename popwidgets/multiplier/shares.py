"""How many people a surveyed proportion is worth, and what it then says of a log size."""

import math

from scipy.special import expit, logit

from ..core.intervals import z_value

Z_OF_TABLES = z_value(0.95)
"""An interval in a user's table is a 95% interval, unless its header says otherwise."""


def effective_size(
    proportion: float, n: float, design_effect: float, se: float, lower: float, upper: float
) -> float:
    """Return the size of a simple random sample that is as precise. What is not given is NaN.

    If the precision is stated in several ways the least is taken, since a standard error or an
    interval may or may not allow for the design already.
    """
    sizes = [n / design_effect if design_effect > 0 else n]
    if 0 < proportion < 1:
        if se > 0:
            sizes.append(proportion * (1 - proportion) / se**2)
        if lower < upper:
            sizes.append(_size_from_interval(proportion, lower, upper))
    return min((size for size in sizes if size > 0), default=math.nan)


def _size_from_interval(proportion: float, lower: float, upper: float) -> float:
    """Go by the scale, plain or logit, on which the proportion is nearer to the middle."""
    variance = proportion * (1 - proportion)
    if lower <= 0 or upper >= 1:  # A symmetric interval that was cut off.
        return variance * (Z_OF_TABLES / max(upper - proportion, proportion - lower)) ** 2
    low, high = logit(lower), logit(upper)
    if abs((lower + upper) / 2 - proportion) <= abs(expit((low + high) / 2) - proportion):
        return variance * (2 * Z_OF_TABLES / (upper - lower)) ** 2
    return float((2 * Z_OF_TABLES / (high - low)) ** 2 / variance)
