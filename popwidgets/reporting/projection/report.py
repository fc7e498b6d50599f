"""What a report adds to a projection: its methods paragraph and its sensitivity."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from ...ccmpp import Epidemic
from ...core.inputs import carried
from ..answers import Case, Sensitivity
from ..calls import compute_now
from ..labels import input_of, values_of
from .published import credit
from .quantities import again, epidemic_of, has_epidemic, is_treated, step_of, totals
from .words import mortality_words, year_words

TREATMENT = (
    "Each year, infected people started treatment until its given coverage was met, and those "
    "about to die started first."
)


def paragraph(
    result: xr.Dataset, data: xr.Dataset | None = None, followed: xr.Dataset | None = None
) -> str:
    times, ages = values_of(result, "time", "age")
    attrs = getattr(carried(result) if data is None else data, "attrs", {})
    who = "the population by age and sex" if result.sizes["sex"] == 2 else "women by age"
    sentences = [
        f"We projected {who} from {year_words(times[0])} to {year_words(times[-1])} by the "
        f"cohort-component method, in {ages[1] - ages[0]:g}-year steps, "
        f"{'with' if result['migrants'].any() else 'without'} migration.",
        _origin(attrs),
        mortality_words(attrs.get("hiv_free"), times[0], has_epidemic(result)),
    ]
    if (epidemic := epidemic_of(result)) is not None:
        sentences += [
            "People were also classed by time since HIV infection (Thomas and Clark 2008).",
            _incidence(epidemic, times[0], followed),
            "Infection lowered survival and fertility, and passed from mothers to children.",
            TREATMENT * is_treated(result),
            credit(result.attrs["epidemic"], followed),
            "The epidemic's parameters were given and not estimated, so the results have no "
            "intervals.",
        ]
    return " ".join(filter(None, sentences))


def _origin(attrs: Mapping[str, Any]) -> str:
    if "country" in attrs:
        return (
            f"The population and rates were the UN's for {attrs['country']} (World Population "
            "Prospects), and migration was the change in each cohort that they left unexplained."
        )
    own = f"The data came from {attrs['source']}." if "source" in attrs else ""
    loan = f" Some rates were borrowed: {attrs['borrowed']}." if "borrowed" in attrs else ""
    return (own + loan).strip()


def _incidence(epidemic: Epidemic, first_year: float, followed: xr.Dataset | None) -> str:
    trend, start = epidemic.trend, first_year if epidemic.start is None else epidemic.start
    if followed is not None:
        return (
            "Incidence had a fixed pattern by age and sex, and its level in each step was solved "
            "so that prevalence at ages 15-49 met a series of yearly figures."
        )
    curve = f"the {trend} curve" if isinstance(trend, str) else "a value given for each step"
    return (
        f"From {year_words(start)}, incidence was the product of a trend ({curve}), a size "
        f"({float(epidemic.scale):.3g}) and a pattern by age and sex."
    )


def sensitivity(
    result: xr.Dataset, year: float | None = None, data: xr.Dataset | None = None
) -> Sensitivity:
    demography, epidemic = input_of(result, data), epidemic_of(result)
    step = step_of(result, year)
    time, calls = result["time"].values[step], {}
    reason = "Future births are the least certain part of a projection, and may well be 10% off."
    if epidemic is not None:
        reason = "An epidemic's size may well be off by a quarter, and fertility by a tenth."
        for factor, how in ((1.25, "larger"), (0.75, "smaller")):
            other = epidemic.replace(scale=factor * epidemic.scale)
            calls[f"The epidemic is 25% {how}"] = again(result, demography, other)
    for factor, how in ((1.1, "higher"), (0.9, "lower")):
        changed = demography.assign(asfr=factor * demography["asfr"])
        calls[f"Fertility is 10% {how}"] = again(result, changed, epidemic)
    cases = [Case("As assumed", totals(result)[step])]
    for label, call in calls.items():
        people = compute_now(call)["population"].sel(
            time=time, sex=result["sex"], age=result["age"]
        )
        cases.append(Case(label, people.sum().item()))
    return Sensitivity(reason, f"Population in {year_words(time)}", "people", cases)
