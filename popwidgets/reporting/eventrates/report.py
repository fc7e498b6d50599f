"""What a report adds to event rates: their methods paragraph and their sensitivity."""

import xarray as xr

from ..answers import Case, Sensitivity
from ..text import interval_label, period_word, period_words

_MODELS = {
    "poisson": "the same rates for everyone",
    "gamma": "a gamma-distributed multiple of the rates for each person",
    "mixture": "subpopulations that each had their own multiple of the rates",
    "previous": "rates that changed after a person's first event",
    "previous-gamma": "gamma frailty, and rates that changed after a person's first event",
}
_ERRORS = {
    "jackknife": "a jackknife over people",
    "bootstrap": "a bootstrap over people",
    "louis": "Louis' method",
    "information": "the observed information",
}


def paragraph(result: xr.Dataset) -> str:
    attrs, period, periods = result.attrs, period_word(result), result["period"].values
    draws = f", with {attrs['draws']:,} draws" if "draws" in attrs else ""
    return (
        f"Each of {result['people'].item():,.0f} people reported a number of events, and the "
        f"{period}s of the first and the last. We estimated the rate in each {period} from "
        f"{period_words(periods[0])} to {period_words(periods[-1])} by maximum likelihood "
        f"(Samuelsen). Events followed a Poisson process, with {_MODELS[attrs['model']]}. Standard "
        f"errors and {interval_label(result)}s are from {_ERRORS[attrs['errors']]}{draws}."
    )


def sensitivity(result: xr.Dataset) -> Sensitivity:
    last = period_words(result["period"].values[-1])
    assumed = Case.of("As assumed", result, "rate", -1)
    cases = [
        assumed,
        assumed.changed("1 event in 10 was forgotten", lambda rate: rate / 0.9),
        assumed.changed("1 event in 5 was forgotten", lambda rate: rate / 0.8),
        assumed.changed(f"1 in 10 of those dated {last} was earlier", lambda rate: rate * 0.9),
    ]
    reason = (
        "People forget events, and remember others as more recent than they were. The data cannot "
        "show either, so these figures rescale the answer."
    )
    return Sensitivity(reason, f"Rate in {last}", f"per person-{period_word(result)}", cases)
