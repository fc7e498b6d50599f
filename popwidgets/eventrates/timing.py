"""A test of when events happen, given how many each person had.

Under the Poisson, gamma and mixture models, a person's events are independent draws from the
periods. That gives the expected period of an only event, and of the first and the last of several.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ..core.arrays import Floats
from ..core.results import Variables, variable
from .goodness import pool
from .histories import UNKNOWN, Histories

KINDS = ("only", "first", "last")
# Large data fail any test, so a warning needs a misfit that matters as well.
WARNING_P_VALUE, WARNING_MISFIT = 0.001, 0.1
_NEARLY_EVERYONE = 0.98
_LEAST_EXPECTED = 1


@dataclass(frozen=True)
class Timing:
    """People by each of `KINDS` and by period."""

    observed: Floats
    expected: Floats
    chi_square: float
    freedom: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.freedom, self.chi_square)) if self.freedom else 1.0

    @property
    def misfit(self) -> float:
        """The share of the reported periods that would have to move to match the model."""
        reported = self.observed.sum()
        return (
            float(np.abs(self.observed - self.expected).sum() / 2 / reported) if reported else 0.0
        )

    def variables(self) -> Variables:
        dims = ("timing", "period")
        figures = {
            "chi_square": (self.chi_square, "Pearson's X² for the timing"),
            "degrees_of_freedom": (self.freedom, "Degrees of freedom of the timing's X²"),
            "p_value": (self.p_value, "P-value of the timing; 1 if nothing can be tested"),
            "misfit": (self.misfit, "Share of the reported periods that the model misplaces"),
        }
        return {
            "timing": variable("timing", list(KINDS), "An only event, or an end of several", "1"),
            "timing_observed": variable(dims, self.observed, "Observed", "people"),
            "timing_expected": variable(dims, self.expected, "Expected", "people"),
        } | {f"timing_{name}": variable((), *figure, "1") for name, figure in figures.items()}

    def warnings(self, histories: Histories) -> Iterator[str]:
        if self.p_value >= WARNING_P_VALUE or self.misfit < WARNING_MISFIT:
            return
        problem = (
            "The timing of the first and last events does not fit the model, which misplaces "
            f"{self.misfit:.0%} of them."
        )
        if _enter_by_an_event(histories):
            yield (
                f"{problem} Everyone has an event in the period in which they enter. If that "
                "event is what brought them into the data, the rate is too high in that period "
                "and too low later. Leave that event out, and count from the next."
            )
        else:
            yield (
                f"{problem} One event may make the next more or less likely. The rates may then "
                "be too high in some periods and too low in others, by more than their intervals "
                "allow. Check them against complete histories, if you have some"
                + (", or try rates that change after a first event." if histories.plain else ".")
            )


def check_timing(histories: Histories, means: Floats) -> Timing:
    """Compare the three tables with what the fitted ``means`` expect of each person."""
    rows = (histories.total > 0) & (histories.weights > 0)
    first, last, total = histories.first[rows], histories.last[rows], histories.total[rows]
    weights, own_weight = histories.weights[rows], histories.own_weight[rows]
    reached = np.cumsum(histories.window[rows] * means, axis=1)
    reached = np.column_stack([np.zeros(len(total)), reached / reached[:, -1:]])
    observed, expected = np.zeros((2, len(KINDS), len(means)))
    chi_square, freedoms = 0.0, []
    for at, (chosen, period) in enumerate(
        ((total == 1, first), (total > 1, first), (total > 1, last))
    ):
        chosen = chosen & (period != UNKNOWN)
        shares, power = reached[chosen], total[chosen, None]
        chances = np.diff(-((1 - shares) ** power) if KINDS[at] == "first" else shares**power)
        observed[at] = np.bincount(period[chosen], weights[chosen], len(means))
        expected[at] = weights[chosen] @ chances
        # Unequal weights make a count vary more than its expectation says.
        variance = (weights * own_weight)[chosen] @ chances
        starts = pool(expected[at] ** 2 / np.maximum(variance, 1e-300), _LEAST_EXPECTED)
        if len(starts) > 1:
            misses = np.add.reduceat(observed[at] - expected[at], starts)
            chi_square += float((misses**2 / np.add.reduceat(variance, starts)).sum())
        freedoms.append(len(starts) - 1)
    # Fitting the means uses up the freedom of one table.
    return Timing(observed, expected, chi_square, sum(freedoms) - max(freedoms))


def _enter_by_an_event(histories: Histories) -> bool:
    entered = (histories.total > 0) & (histories.first == (histories.window > 0).argmax(axis=1))
    return bool(histories.frequency @ entered >= _NEARLY_EVERYONE * histories.people)
