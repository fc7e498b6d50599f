"""What models, periods and groups are called."""

import xarray as xr

from ...eventrates.scale import Scale
from ...eventrates.survey import Term, terms_of
from ..text import is_year, listed, period_word, period_words

PER = 100
MODEL_NAMES = {
    "poisson": "Everyone alike (Poisson)",
    "gamma": "Gamma frailty",
    "mixture": "Subpopulations",
    "previous": "Change after first event",
    "previous-gamma": "Change and frailty",
}
ERROR_NAMES = {
    "jackknife": "Jackknife",
    "bootstrap": "Bootstrap",
    "louis": "Louis' method",
    "information": "Exact information",
}


def is_plain(result: xr.Dataset) -> bool:
    """Return whether the data had no windows, design, covariates or unknown periods."""
    return "person_time" not in result


def rate_units(labelled: xr.Dataset) -> str:
    return f"per {PER} person-{period_word(labelled)}s"


def model_name(label: str) -> str:
    """Return a label of `compare`, such as "mixture, 2 groups", in the explorer's words."""
    name, comma, detail = label.partition(",")
    return MODEL_NAMES[name] + comma + detail


def period_starts(result: xr.Dataset) -> list[str]:
    """Return where each period starts, in the time of the user's own table."""
    scale = Scale.of(result.attrs)
    return [f"{scale.start(period):.10g}" for period in result.variables["period"].values]


def period_name(result: xr.Dataset, at: int) -> str:
    """Return "1990", "period 3" or "the period from 1990", for the period at a position."""
    if Scale.of(result.attrs) == Scale():
        return period_words(result.variables["period"].values[at])
    return f"the period from {period_starts(result)[at]}"


def span_words(result: xr.Dataset) -> str:
    """Return "each year from 1990 to 1995" or "each of 4 periods"."""
    if period_word(result) == "year":
        return f"each year from {period_name(result, 0)} to {period_name(result, -1)}"
    return (
        f"each of {result.sizes['period']} periods" if result.sizes["period"] > 1 else "one period"
    )


def length_words(result: xr.Dataset) -> str:
    """Return how long a period is, unless that is one unit of the table's time."""
    scale = Scale.of(result.attrs)
    if scale.width == 1:
        return ""
    in_years = is_year(scale.start(result.variables["period"].values[0]))
    unit = "years" if in_years else "units of the table's time"
    return f"Each period is {scale.width:g} {unit} long, and a rate is for that whole time."


def comparison_name(term: Term) -> str:
    if term.level:
        return f"{term.label} against {term.reference}"
    return f"{term.column}: for each extra unit"


def reference_name(result: xr.Dataset) -> str:
    """Return "arm is placebo and age is 30"."""
    parts = (f"{term.column} is {term.reference}" for term in terms_of(result))
    return listed(list(dict.fromkeys(parts)))
