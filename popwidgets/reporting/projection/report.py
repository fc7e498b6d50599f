"""What a report adds to a projection: its methods paragraph and its sensitivity."""

import xarray as xr

from ..answers import Case, Sensitivity
from ..calls import compute_now
from ..labels import input_of, values_of
from .words import again, epidemic_of, has_epidemic, is_treated, step_of, totals, year_words

TREATMENT = (
    "Each year, infected people started treatment until its given coverage was met, and those "
    "about to die started first. "
)


def paragraph(result: xr.Dataset) -> str:
    times, ages = values_of(result, "time", "age")
    who = "the population by age and sex" if result.sizes["sex"] == 2 else "women by age"
    text = (
        f"We projected {who} from {year_words(times[0])} to {year_words(times[-1])} by the "
        f"cohort-component method, in {ages[1] - ages[0]:g}-year steps, "
        f"{'with any given' if result.attrs['migration'] else 'without'} migration."
    )
    if not has_epidemic(result):
        return text
    return (
        f"{text} People were also classed by time since HIV infection (Thomas and Clark 2008). "
        "Incidence was the product of a trend, a size and a pattern by age and sex. Infection "
        "lowered survival and fertility, and passed from mothers to children. "
        f"{TREATMENT * is_treated(result)}The epidemic's "
        "parameters were given and not estimated, so the results have no intervals."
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
