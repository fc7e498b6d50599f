"""What a report adds to a removal estimate: its methods paragraph and its sensitivity."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ... import removal
from ...core.errors import EstimationError, InputError
from ...removal.assumptions import recorded
from ..answers import Case, Sensitivity
from ..labels import values_of
from ..text import counted, interval_label, number, period_word, period_words
from .words import HIDDEN, inflow_words, mean_inflow

_Changes = dict[str, dict[str, Any]]
_FITS = {
    "mixed": "by regressing each period's diagnoses on the earlier ones, with a random intercept "
    "for each cohort",
    "likelihood": "by maximising the multinomial likelihood",
    "pooled": "by maximising a likelihood with one size for all cohorts together",
    "carle-strub": "by Carle and Strub's weighted likelihood, with a uniform prior on that chance",
}


def paragraph(result: xr.Dataset) -> str:
    attrs, period = result.attrs, period_word(result)
    periods, diagnosed, deaths = values_of(result, "period", "total_diagnosed", "death_prob")
    courses = [f"change by {100 * attrs['trend']:+g}% of itself each {period}"] * bool(
        attrs["trend"]
    )
    if exponent := attrs.get("exponent"):
        courses.insert(
            0, "follow the recorded effort" + f" to the power {exponent:g}" * (exponent != 1)
        )
    fitted = _FITS[attrs["estimator"]]
    if "inflow" in result and attrs["estimator"] != "mixed":
        fitted = "by maximising a Poisson likelihood with one size for all cohorts together"
    sentences = [
        "We estimated the undiagnosed population by the removal method (Christensen et al. 2022), "
        f"from {diagnosed:,.0f} diagnoses in {counted(result.sizes['cohort'], 'cohort')} from "
        f"{period_words(periods[0])} to {period_words(periods[-1])}.",
        f"The chance of diagnosis was taken to {' and to '.join(courses) or 'be constant'}, and "
        f"we allowed for {'deaths at known rates' if np.nanmax(deaths) > 0 else 'no deaths'}.",
    ]
    if "inflow" in result:
        sentences.append(f"New infections were taken to add {inflow_words(result)}.")
    if "period_share" in result:
        sentences.append(f"A {period} that the data cover in part was given its share of the time.")
    sentences.append(f"The model was fitted {fitted}.")
    if "draws" in attrs:
        sentences.append(
            f"The {interval_label(result)}s are {attrs['interval']} intervals from a parametric "
            f"bootstrap with {attrs['draws']:,} draws."
        )
    elif "level" in attrs:
        widened = ", widened for any extra scatter" * bool(
            attrs.get("dispersion") and "dispersion" in result
        )
        sentences.append(f"The {interval_label(result)}s are from the profile likelihood{widened}.")
    return " ".join(sentences)


def sensitivity(result: xr.Dataset) -> Sensitivity:
    attrs, assumed = result.attrs, recorded(result)
    assumed |= {"level": attrs.get("level", 0.95), "dispersion": bool(attrs.get("dispersion", 1))}
    reasons, changes = [], _Changes()
    if "inflow" in result:
        reasons.append("The number of new infections is seldom known to within a quarter.")
        changes |= _other_inflows(result, assumed["inflow"])
    if "effort" in result:
        reasons.append(
            "Further tests may go to people at lower risk, so that the effort counts less."
        )
        powers = [power for power in (1.0, 0.75, 0.5) if power != assumed["exponent"]][:2]
        changes |= {f"The effort counts to the power {b:g}": {"exponent": b} for b in powers}
    # The page has room for four cases, or for six where there are three assumptions to question.
    shifts = (0.02, -0.02) if changes else (0.01, 0.02, -0.01, -0.02)
    reasons.append(
        f"The chance of diagnosis may drift by {'2%' if changes else '1% or 2%'} of itself each "
        f"{period_word(result)}, for example as testing spreads. The data can seldom show such a "
        "drift."
    )
    changes |= _other_trends(result, shifts)
    if assumed["method"] == "carle-strub":
        assumed["method"] = "pooled"
        reasons.append("Carle and Strub's method has no drift, so the pooled likelihood is used.")
    cases = [Case.of("As assumed", result, "total_hidden")]
    for label, change in changes.items():
        try:
            cases.append(
                Case.of(label, removal.estimate(result, **assumed | change), "total_hidden")
            )
        except (EstimationError, InputError):
            cases.append(Case(label, math.nan))
    return Sensitivity(" ".join(reasons), HIDDEN, "people", cases)


def _other_inflows(result: xr.Dataset, inflow: dict[int, float]) -> _Changes:
    return {
        f"New infections are {number(factor * mean_inflow(result))} a {period_word(result)}": {
            "inflow": {period: factor * people for period, people in inflow.items()}
        }
        for factor in (0.75, 1.25)
    }


def _other_trends(result: xr.Dataset, shifts: tuple[float, ...]) -> _Changes:
    trend = result.attrs["trend"]
    each = f"a {period_word(result)}{' more' * bool(trend or 'effort' in result)}"
    return {
        f"The chance {'rises' if by > 0 else 'falls'} {abs(by):.0%} {each}": {"trend": trend + by}
        for by in shifts
    }
