"""Either estimator on a stack of data sets, and the reasons why one may give no answer."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.errors import EstimationError
from .cohorts import Cohorts
from .likelihood import Likelihood
from .limits import FEWEST_PERIODS
from .mixed import Regression, regress
from .model import Design

METHODS = ("mixed", "likelihood")
_ROUNDING = 1e-9
# Even a level series falls a little from its highest point.
_FALL_FROM_A_PEAK = 4


class Fits(NamedTuple):
    """The fits of the data sets that are ``estimable``, which are the only ones held."""

    estimable: Bools
    p: Floats
    size: Floats
    hidden: Floats
    regression: Regression | None


def fit_many(diagnoses: Floats, design: Design, method: str) -> Fits:
    found = np.einsum("dlj->dl", diagnoses)
    # The likelihood has a finite maximum even for a level series, but it is an artefact.
    estimable = design.fall(diagnoses) > _ROUNDING
    # With the data sets adjacent in memory, sums over a few periods run several times faster.
    falling, regression = diagnoses.T.compress(estimable, axis=-1).T, None
    if method == "likelihood":
        p, size = Likelihood(falling, design).maximum()
    else:
        regression = regress(falling, design)
        share = -regression.slope / design.highest_p
        possible = (share > _ROUNDING) & (share < 1 + _ROUNDING)
        estimable[estimable] = possible
        regression = Regression(*(values[possible] for values in regression))
        p = np.minimum(-regression.slope, design.highest_p)
        size = np.maximum((regression.intercept[:, None] + regression.effect) / p[:, None], 0)
    missed = np.maximum(size - found[estimable], 0)
    return Fits(estimable, p, size, missed * design.share_alive(p), regression)


def fit_one(diagnoses: Floats, design: Design, method: str) -> Fits:
    """Return a stack of one fit, or say why there is none."""
    fits = fit_many(diagnoses[None], design, method)
    if fits.estimable[0]:
        return fits
    if not diagnoses.any():
        raise EstimationError("Nobody was diagnosed, so the data say nothing of the population.")
    if design.fall(diagnoses) > _ROUNDING:
        slope = regress(diagnoses[None], design).slope[0]
        why = "does not fall" if slope > -design.highest_p else "needs a chance of diagnosis over 1"
        raise EstimationError(f"The regression line {why}. Try method='likelihood'.")
    allowed = ["deaths"] * bool(design.death_prob.any())
    allowed += ["the assumed trend"] * bool(np.ptp(design.effort[design.effort > 0]))
    allowing = f", after allowing for {' and '.join(allowed)}" if allowed else ""
    raise EstimationError(
        f"The series does not fall{allowing}. The method needs to see the undiagnosed being used "
        "up, and without that no population is too large. If diagnoses rose at first, use only the "
        "periods after the rise."
    )


def falling_periods(cohorts: Cohorts) -> tuple[int, int]:
    """Return the first and last period: of all, or from the peak if only those clearly fall."""
    design, start = Design.of(cohorts, 0), 0
    peak = int(cohorts.diagnoses.sum(axis=0).argmax())
    if (
        len(cohorts.periods) - peak >= FEWEST_PERIODS
        and cohorts.observed[:, peak:].any(axis=1).all()
    ):
        later = Design(design.effort[:, peak:], design.death_prob[:, peak:])
        clear = later.fall(cohorts.diagnoses[:, peak:]) > _FALL_FROM_A_PEAK
        if clear and not fit_many(cohorts.diagnoses[None], design, "mixed").estimable[0]:
            start = peak
    return int(cohorts.periods[start]), int(cohorts.periods[-1])
