"""What a confidence level means for the two ends of an interval."""

from scipy.special import ndtri


def tails(level: float) -> tuple[float, float]:
    """Return the quantiles at which an interval with equal tails ends."""
    return (1 - level) / 2, (1 + level) / 2


def z_value(level: float) -> float:
    """Return the standard errors that a normal interval reaches on each side: 1.96 for 0.95."""
    return float(ndtri(tails(level)[1]))
