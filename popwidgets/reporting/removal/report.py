"""What a report adds to a removal estimate: its methods paragraph and its sensitivity."""

import math

import numpy as np
import xarray as xr

from ... import removal
from ...core.errors import EstimationError, InputError
from ..answers import Case, Sensitivity
from ..labels import values_of
from ..text import counted, interval_label, period_word, period_words
from .words import HIDDEN

_SHIFTS = (0.01, 0.02, -0.01, -0.02)
_FITS = {
    "mixed": "by regressing each period's diagnoses on the earlier ones, with a random intercept "
    "for each cohort",
    "likelihood": "by maximising the multinomial likelihood",
}


def paragraph(result: xr.Dataset) -> str:
    attrs, period = result.attrs, period_word(result)
    periods, diagnosed, deaths = values_of(result, "period", "total_diagnosed", "death_prob")
    change = f"change by {100 * attrs['trend']:+g}% of itself each {period}"
    sentences = [
        "We estimated the undiagnosed population by the removal method (Christensen et al. 2022), "
        f"from {diagnosed:,.0f} diagnoses in {counted(result.sizes['cohort'], 'cohort')} from "
        f"{period_words(periods[0])} to {period_words(periods[-1])}.",
        f"The chance of diagnosis was taken to {change if attrs['trend'] else 'be constant'}, and "
        f"we allowed for {'deaths at known rates' if np.nanmax(deaths) > 0 else 'no deaths'}.",
        f"The model was fitted {_FITS[attrs['estimator']]}.",
    ]
    if "draws" in attrs:
        sentences.append(
            f"The {interval_label(result)}s are {attrs['interval']} intervals from a parametric "
            f"bootstrap with {attrs['draws']:,} draws."
        )
    elif "level" in attrs:
        widened = ", widened for any extra scatter" * bool(attrs.get("dispersion"))
        sentences.append(f"The {interval_label(result)}s are from the profile likelihood{widened}.")
    return " ".join(sentences)


def sensitivity(result: xr.Dataset) -> Sensitivity:
    attrs, period = result.attrs, period_word(result)
    options = {"level": attrs.get("level", 0.95), "dispersion": bool(attrs.get("dispersion", 1))}
    cases = [Case.of("As assumed", result, "total_hidden")]
    for shift in _SHIFTS:
        label = f"It {'rises' if shift > 0 else 'falls'} {abs(shift):.0%} a {period}"
        label += " more" * bool(attrs["trend"])
        try:
            again = removal.estimate(
                result, attrs["estimator"], trend=attrs["trend"] + shift, **options
            )
            cases.append(Case.of(label, again, "total_hidden"))
        except (EstimationError, InputError):
            cases.append(Case(label, math.nan))
    reason = (
        f"The chance of diagnosis may drift by 1% or 2% of itself each {period}, for example as "
        "testing spreads. Such a drift fits the data about as well as none."
    )
    return Sensitivity(reason, HIDDEN, "people", cases)
