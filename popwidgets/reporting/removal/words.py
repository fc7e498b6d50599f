"""A removal estimate in words and as a table."""

import numpy as np
import xarray as xr

from ...removal.quantities import total_of
from ..answers import Summary
from ..labels import values_of
from ..tables import Row, rows_of, tidy
from ..text import Rounded, period_word, period_words

ESTIMATORS = {"mixed": "mixed regression", "likelihood": "exact likelihood"}
HIDDEN = "Alive and undiagnosed"
_QUANTITIES = {
    "hidden": HIDDEN,
    "size": "Undiagnosed at the start",
    "diagnosed": "Diagnosed",
    "dead": "Died undiagnosed",
    "share_diagnosed": "Diagnosed, of all at the start",
    "share_living_diagnosed": "Diagnosed, of the living",
}


def summary(
    result: xr.Dataset, data: xr.Dataset | None = None, second: xr.Dataset | None = None
) -> Summary:
    hidden, total = (Rounded.of(result, name, whole=True) for name in ("total_hidden", "total"))
    periods, diagnoses = values_of(result, "period", "diagnoses")
    together = not np.isnan(diagnoses[:, -1]).any()
    end = period_words(periods[-1]) if together else "each cohort's data"
    headline = (
        f"About {hidden} alive and undiagnosed at the end of {end}{hidden.interval}, "
        f"of about {total} at the start of {period_words(periods[0])}"
    )
    rows, notes = _rows(result), []
    if second is not None:
        name = ESTIMATORS[second.attrs["estimator"]]
        notes.append(
            f"This is the {ESTIMATORS[result.attrs['estimator']]}'s estimate. The paper's {name} "
            f"gives about {hidden.spell(second['total_hidden'].item())}."
        )
        rows += rows_of(second, "total_hidden", f"{HIDDEN}, by the {name}")
        rows += rows_of(second, "total", f"{_QUANTITIES['size']}, by the {name}")
    if not hidden.limits:
        notes.append("For an interval, use the exact likelihood or the bootstrap.")
    if data is not None and (unused := data.sizes["period"] - len(periods)):
        notes.append(f"{unused} of the {data.sizes['period']} periods are not used.")
    return Summary(headline, tidy(rows), _assumptions(result), notes)


def _rows(result: xr.Dataset) -> list[Row]:
    rows = []
    for name, quantity in _QUANTITIES.items():
        units = "share" if name.startswith("share") else "people"
        rows += rows_of(result, total_of(name), quantity, units=units)
        if result.sizes["cohort"] > 1:
            rows += rows_of(result, name, quantity, units=units)
    chance = f"Chance of diagnosis in the first {period_word(result)}"
    return rows + rows_of(result, "p", chance, units="share")


def _assumptions(result: xr.Dataset) -> list[str]:
    p, deaths = values_of(result, "p", "death_prob")
    trend, period = result.attrs["trend"], period_word(result)
    course = f"is constant, at {100 * p:.3g}% a {period}"
    if trend:
        course = (
            f"{'rises' if trend > 0 else 'falls'} from {100 * p:.3g}% by "
            f"{100 * abs(trend):.3g}% of itself each {period}"
        )
    grew = "faster" if trend > 0 else "more" if trend else "instead"
    return [
        f"The chance of diagnosis {course}. If testing grew {grew}, the answer is too high, and "
        "the data can hardly show it.",
        f"Nobody joins the undiagnosed after the first {period} begins.",
        "The undiagnosed die at the given rates." if np.nanmax(deaths) > 0 else "Nobody dies.",
        "Everyone has the same chance of diagnosis. People who would never be tested are not in "
        "the estimate.",
    ]


def target_words(future: xr.Dataset, met: float) -> str:
    """Return when a forecast's target is ``met``."""
    among = "the living" if future.attrs["among"] == "living" else "those at the start"
    goal = f"{100 * future.attrs['target']:g}% of {among}"
    if not np.isfinite(met):
        return f"{goal} are never diagnosed"
    return f"{goal} are diagnosed by the end of {period_words(met)}"


def forecast_summary(future: xr.Dataset) -> Summary:
    rows = [
        *rows_of(future, "total_target_period", "Target met by the end of", units="year"),
        *rows_of(future, "total_diagnoses", "Expected diagnoses"),
        *rows_of(future, "total_hidden", HIDDEN),
        *rows_of(future, "total_share_diagnosed", "Diagnosed", units="share"),
    ]
    assumptions = [
        "The last period's chances of diagnosis and of death carry on.",
        "The estimate from which the forecast starts is right. Its uncertainty is not shown.",
    ]
    return Summary(target_words(future, rows[0].estimate), tidy(rows), assumptions)
