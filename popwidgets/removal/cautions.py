"""The warnings that a fit can earn."""

import numpy as np
from scipy.special import chdtrc

from ..core.intervals import z_value
from ..tables import asking
from ..tables.questions import listed
from .age_bands import AGE_BAND_REMEDY, age_band_warnings
from .cohorts import Cohorts
from .fitting import GIVE_POOLED, Fits
from .model import Design
from .quantities import dispersion_of

_CLEAR_FALL = z_value(0.95)
_POOR_FIT = 0.01
_UNLIKE_EFFORTS = 1.25
_MANY_COHORTS, _FEW_DIAGNOSES = 50, 10
# A bias of this many standard errors takes a 95% interval down to about 90%.
TOLERATED_BIAS = 0.6


def warnings_about(
    data: Cohorts, design: Design, fit: Fits, method: str, widened: bool = False
) -> list[str]:
    """Return the warnings. ``widened`` says whether the intervals allow for a poor fit."""
    if design.inflow is None:
        warnings = [str(asking(w, AGE_BAND_REMEDY)) for w in age_band_warnings(data.names)]
        warnings += _without_inflow(data, design, fit, method)
    else:
        warnings = _with_inflow(fit)
    if not data.diagnoses[:, -1].any() and design.effort[:, -1].any():
        warnings.append(
            f"Period {data.periods[-1]} has no diagnoses. If its reports are incomplete, leave it "
            "out: it lowers the estimate."
        )
    return warnings + _about_effort(data) + _about_fit(data, design, fit, widened)


def too_low(data: Cohorts, design: Design, fit: Fits, tolerated: float) -> list[str]:
    """Return a warning if the likelihood's bias is over ``tolerated`` standard errors."""
    if design.inflow is not None or design.expected_bias(data.diagnoses, fit.p[0]) <= tolerated:
        return []
    return [
        "With so few diagnoses in each cohort, the likelihood's sizes are too low, and this "
        "interval holds the truth less often than it claims. Use the pooled likelihood's profile "
        f"interval, or join the cohorts.{GIVE_POOLED} pw.removal.merge joins cohorts."
    ]


def too_small_to_regress(data: Cohorts) -> list[str]:
    """Return a warning if the cohorts are so many and small that the regression's bias shows."""
    cohorts = len(data.names)
    if cohorts < _MANY_COHORTS or data.diagnoses.sum() >= _FEW_DIAGNOSES * cohorts:
        return []
    return [
        "With so many small cohorts, the regression is a little too low, and this interval holds "
        f"the truth less often than it claims. Use the pooled likelihood.{GIVE_POOLED}"
    ]


def _without_inflow(data: Cohorts, design: Design, fit: Fits, method: str) -> list[str]:
    warnings = []
    short = np.flatnonzero(fit.size[0] < data.diagnoses.sum(axis=1) * (1 - 1e-9))
    if short.size:
        names = listed([repr(data.names[row]) for row in short], 5)
        warnings.append(
            f"The estimated size is below the number already diagnosed in cohort {names}, so "
            f"nobody is counted as hidden there. The pooled likelihood avoids this.{GIVE_POOLED}"
        )
    fall = design.fall(data.diagnoses)
    if method == "carle-strub" and fall <= 1e-9:
        warnings.append(
            "The series does not fall, so the data cannot show the size. Carle and Strub's method "
            "still gives a number, but it comes from the method's prior alone. Do not rely on it."
        )
    elif fall < _CLEAR_FALL:
        warning = "The fall could be chance, so the population could be far larger."
        if method == "carle-strub":
            warning += (
                " Carle and Strub's method cannot check this, because its prior holds the size "
                f"down. Compare it with the pooled likelihood.{GIVE_POOLED}"
            )
        warnings.append(warning)
    return warnings


def _with_inflow(fit: Fits) -> list[str]:
    if fit.size.any():
        return []
    return [
        "The best fit has nobody undiagnosed at the start, so the inflow alone explains these "
        "diagnoses. It may be too high. Try a lower inflow."
    ]


def _about_effort(data: Cohorts) -> list[str]:
    if data.effort is None:
        return []
    usual = data.effort.sum(axis=0) / np.maximum(data.observed.sum(axis=0), 1)
    relative = data.effort.sum(axis=1) / (data.observed @ usual)
    if relative.max() <= _UNLIKE_EFFORTS * relative.min():
        return []
    return [
        "The effort differs between cohorts, so a cohort with twice the effort is taken to be "
        "diagnosed twice as fast. If it has more tests only because it has more people, give tests "
        "per person, or give every cohort the period's total."
    ]


def _about_fit(data: Cohorts, design: Design, fit: Fits, widened: bool) -> list[str]:
    if not design.freedom:
        return [
            "Any two periods fit perfectly, so nothing can be checked: not even that the chance of "
            "diagnosis was the same in both. A third period would allow a check."
        ]
    dispersion = dispersion_of(data, design, fit)
    if chdtrc(design.freedom, dispersion * design.freedom) >= _POOR_FIT:
        return []
    remedy = "The intervals are widened for this scatter, but not for a wrong assumption."
    if not widened:
        remedy = (
            "The pooled likelihood's profile intervals can allow for this scatter, but no "
            f"bootstrap does.{GIVE_POOLED}"
        )
    causes = ["changes in testing"] * (data.effort is None)
    causes += ["new infections"] * (design.inflow is None)
    advice = f" Allow for any {' or '.join(causes)}." if causes else ""
    return [
        f"The model fits poorly: the periods' totals scatter {dispersion:.1f} times as much as it "
        f"allows.{advice} {remedy}"
    ]
