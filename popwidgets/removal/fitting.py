"""Each estimator on a stack of data sets, and the reasons why one may give no answer."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.errors import EstimationError
from .carle_strub import CarleStrub
from .cohorts import Cohorts
from .inflow import InflowLikelihood
from .likelihood import Likelihood
from .limits import FEWEST_PERIODS_TO_CHECK
from .mixed import Regression, regress, scaled
from .model import Design, pearson, proportions
from .pooled import PooledLikelihood

Method = Literal["mixed", "likelihood", "pooled", "carle-strub"]
METHODS: tuple[Method, ...] = get_args(Method)
_LIKELIHOODS: dict[str, type[Likelihood | CarleStrub]] = {
    "likelihood": Likelihood,
    "pooled": PooledLikelihood,
    "carle-strub": CarleStrub,
}
# Explorers leave out a sentence that begins so, and whatever follows it.
GIVE_POOLED = " In Python, give method='pooled'."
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
    inflow_shares: Floats | None = None

    @property
    def first_shares(self) -> Floats | None:
        return None if self.inflow_shares is None else self.inflow_shares[0]


def likelihood_of(
    diagnoses: Floats, design: Design, method: str
) -> Likelihood | CarleStrub | InflowLikelihood:
    kind = _LIKELIHOODS[method] if design.inflow is None else InflowLikelihood
    return kind(diagnoses, design)


def fit_many(diagnoses: Floats, design: Design, method: str) -> Fits:
    if design.inflow is not None:
        return _fit_with_inflow(diagnoses, design, method)
    found = np.einsum("dlj->dl", diagnoses)
    # The likelihood has a finite maximum even for a level series, but it is an artefact.
    estimable = found[:, 0] > 0 if method == "carle-strub" else design.fall(diagnoses) > _ROUNDING
    # With the data sets adjacent in memory, sums over a few periods run several times faster.
    falling, regression = diagnoses.T.compress(estimable, axis=-1).T, None
    if method == "mixed":
        estimable[estimable], p, size, regression = _fit_lines(falling, design)
    else:
        p, size = _LIKELIHOODS[method](falling, design).maximum()
    missed = np.maximum(size - found[estimable], 0)
    return Fits(estimable, p, size, missed * design.share_alive(p), regression)


def _fit_lines(diagnoses: Floats, design: Design) -> tuple[Bools, Floats, Floats, Regression]:
    """Return which regressions give a possible p, and the p, sizes and lines of those."""
    regression = regress(diagnoses, design)
    share = -regression.slope / design.highest_p
    possible = (share > _ROUNDING) & (share < 1 + _ROUNDING)
    regression = Regression(*(values[possible] for values in regression))
    p = np.minimum(-regression.slope, design.highest_p)
    size = np.maximum((regression.intercept[:, None] + regression.effect) / p[:, None], 0)
    return possible, p, size, regression


def _fit_with_inflow(diagnoses: Floats, design: Design, method: str) -> Fits:
    estimable, regression = np.asarray(diagnoses.any(axis=(1, 2))), None
    if method == "mixed":
        earlier = scaled(diagnoses, design)[0][..., design.effort.any(axis=0)]
        estimable &= np.ptp(earlier, axis=2).max(axis=1) > _ROUNDING
        estimable[estimable], p, size, regression = _fit_lines(diagnoses[estimable], design)
        shares = proportions(diagnoses[estimable].sum(axis=-1))
    else:
        estimable[estimable], p, size, shares = InflowLikelihood(diagnoses[estimable], design).fit()
    hidden = design.course(p, size, shares).hidden[..., -1]
    return Fits(estimable, p, size, hidden, regression, shares)


def expected_diagnoses(diagnoses: Floats, design: Design, fits: Fits) -> Floats:
    """Return what the fits expect in each cell of their data sets."""
    if fits.inflow_shares is None:
        return design.expected(diagnoses, fits.p)
    return design.course(fits.p, fits.size, fits.inflow_shares).diagnoses


def scatter(diagnoses: Floats, expected: Floats) -> Floats:
    """Return Pearson's statistic for the periods' totals."""
    return pearson(diagnoses.sum(axis=-2), expected.sum(axis=-2)).sum(axis=-1)


def fit_one(diagnoses: Floats, design: Design, method: str, slips: Sequence[str] = ()) -> Fits:
    """Return a stack of one fit, or say why there is none, which may be one of the ``slips``."""
    fits = fit_many(diagnoses[None], design, method)
    if fits.estimable[0]:
        return fits
    if slips:
        raise EstimationError(f"There is no estimate. {slips[0]}")
    if not diagnoses.any():
        raise EstimationError("Nobody was diagnosed, so the data say nothing of the population.")
    if design.inflow is not None:
        raise EstimationError(
            "With this inflow, the diagnoses do not show how many people there are. They must fall "
            "while they are above the inflow, or rise while they are below it. Check the inflow, "
            "which is a number of people in each period"
            + (f", or try the pooled likelihood.{GIVE_POOLED}" if method == "mixed" else ".")
        )
    if design.fall(diagnoses) > _ROUNDING:
        slope = regress(diagnoses[None], design).slope[0]
        why = "does not fall" if slope > -design.highest_p else "needs a chance of diagnosis over 1"
        raise EstimationError(f"The regression line {why}. Try the pooled likelihood.{GIVE_POOLED}")
    allowed = ["deaths"] * bool(design.death_prob.any())
    allowed += ["the effort or the assumed trend"] * bool(np.ptp(design.effort[design.effort > 0]))
    allowing = f", after allowing for {' and '.join(allowed)}" if allowed else ""
    raise EstimationError(
        f"The series does not fall{allowing}. The method needs to see the undiagnosed being used "
        "up, and without that the population could be of any size. If diagnoses rose at first, "
        "use only the periods after the rise. If testing grew, give the number of tests as the "
        "effort. If people are still being infected, give the new infections as the inflow."
    )


def falling_periods(cohorts: Cohorts) -> tuple[int, int]:
    """Return the first and last period: of all, or from the peak if only those clearly fall."""
    design, start = Design.of(cohorts, 0, linear=True), 0
    peak = int(cohorts.diagnoses.sum(axis=0).argmax())
    if (
        len(cohorts.periods) - peak >= FEWEST_PERIODS_TO_CHECK
        and design.effort[:, peak:].any(axis=1).all()
    ):
        later = Design(design.effort[:, peak:], design.death_prob[:, peak:])
        clear = later.fall(cohorts.diagnoses[:, peak:]) > _FALL_FROM_A_PEAK
        if clear and not fit_many(cohorts.diagnoses[None], design, "mixed").estimable[0]:
            start = peak
    return int(cohorts.periods[start]), int(cohorts.periods[-1])
