"""A removal estimate in words and as a table."""

import numpy as np
import xarray as xr

from ...removal.quantities import total_of
from ..answers import Summary
from ..labels import values_of
from ..tables import Row, rows_of, tidy
from ..text import Rounded, number, period_word, period_words

ESTIMATORS = {
    "mixed": "mixed regression",
    "likelihood": "exact likelihood",
    "pooled": "pooled likelihood",
    "carle-strub": "Carle-Strub method",
}
HIDDEN = "Alive and undiagnosed"
_QUANTITIES = {
    "hidden": HIDDEN,
    "size": "Undiagnosed at the start",
    "infected": "Newly infected",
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
    start = f"the start of {period_words(periods[0])}"
    if "period_share" in result:
        first, last = result.variables["period_share"].values[[0, -1]] < 1
        start, end = (
            f"the start of the data for {period_words(periods[0])}" if first else start,
            f"the data for {end}" if last and together else end,
        )
    headline = (
        f"About {hidden} alive and undiagnosed at the end of {end}{hidden.interval}, "
        f"{'and' if 'inflow' in result else 'of'} about {total} at {start}"
    )
    rows, notes = _rows(result), []
    if "total_hidden_by_inflow" in result:
        notes.append(_inflow_range(result, hidden))
        rows += rows_of(
            result,
            "total_hidden_by_inflow",
            f"{HIDDEN}, by inflow",
            by=f"New infections a {period_word(result)}",
            groups=map(number, mean_inflow(result) * result["inflow_factor"].values),
        )
    if second is not None:
        name = ESTIMATORS[second.attrs["estimator"]]
        notes.append(
            f"This is the {ESTIMATORS[result.attrs['estimator']]}'s estimate. The paper's {name} "
            f"gives about {hidden.spell(second['total_hidden'].item())}."
        )
        rows += rows_of(second, "total_hidden", f"{HIDDEN}, by the {name}")
        rows += rows_of(second, "total", f"{_QUANTITIES['size']}, by the {name}")
    if not hidden.limits:
        notes.append(
            "This estimate has no interval. To get one, use the pooled likelihood or the bootstrap."
        )
    if data is not None and (unused := data.sizes["period"] - len(periods)):
        notes.append(f"{unused} of the {data.sizes['period']} periods are not used.")
    return Summary(headline, tidy(rows), _assumptions(result), notes)


def mean_inflow(result: xr.Dataset) -> float:
    """Return the new infections in an average period, in all cohorts together."""
    return float(result.variables["inflow"].values.sum()) / result.sizes["period"]


def inflow_words(result: xr.Dataset) -> str:
    """Return "200 people a year", or "on average 200 people a year"."""
    varies = isinstance(result.attrs["inflow"], str)
    people = number(round(mean_inflow(result), 6))
    return f"{'on average ' * varies}{people} people a {period_word(result)}"


def _inflow_range(result: xr.Dataset, hidden: Rounded) -> str:
    cases = [
        f"{abs(factor - 1):.0%} {'fewer' if factor < 1 else 'more'} new infections "
        + ("there is no estimate" if np.isnan(value) else f"it is about {hidden.spell(value)}")
        for factor, value in zip(
            *values_of(result, "inflow_factor", "total_hidden_by_inflow"), strict=True
        )
        if factor != 1
    ]
    return f"With {', and with '.join(cases)}." if cases else ""


def _rows(result: xr.Dataset) -> list[Row]:
    rows = []
    for name, quantity in _QUANTITIES.items():
        if name == "share_diagnosed" and "inflow" in result:
            quantity += " and the newly infected"
        units = "share" if name.startswith("share") else "people"
        rows += rows_of(result, total_of(name), quantity, units=units)
        if result.sizes["cohort"] > 1:
            rows += rows_of(result, name, quantity, units=units)
    chance = f"Chance of diagnosis in the first {period_word(result)}"
    return rows + rows_of(result, "p", chance, units="share")


def _assumptions(result: xr.Dataset) -> list[str]:
    period, deaths = period_word(result), result.variables["death_prob"].values
    assumptions = [
        _chance_words(result),
        f"Nobody joins the undiagnosed after the first {period} begins.",
        "The undiagnosed die at the given rates." if np.nanmax(deaths) > 0 else "Nobody dies.",
        "Everyone has the same chance of diagnosis. People who would never be tested are not in "
        "the estimate.",
    ]
    if "inflow" in result:
        shared = " The cohorts share them in proportion to their sizes." * (
            result.sizes["cohort"] > 1
        )
        joining = f"New infections add {inflow_words(result)}, which the data can hardly check."
        assumptions[:2] = joining + shared, assumptions[0]
    if "period_share" in result:
        assumptions.append(f"Diagnoses and deaths are spread evenly within a part {period}.")
    return assumptions


def _chance_words(result: xr.Dataset) -> str:
    percent, trend = f"{100 * result['p'].item():.3g}%", result.attrs["trend"]
    period, way = period_word(result), "rises" if trend > 0 else "falls"
    change = f"by {100 * abs(trend):.3g}% of itself each {period}"
    if exponent := result.attrs.get("exponent"):
        power = f" to the power {exponent:g}" * (exponent != 1)
        also = f", and also {way} {change}" * bool(trend)
        return (
            f"The chance of diagnosis starts at {percent} a {period} and follows the effort{power}"
            f"{also}. If the extra tests go to people at lower risk, the answer changes, and the "
            "data can hardly show that."
        )
    course = f"{way} from {percent} {change}" if trend else f"is constant, at {percent} a {period}"
    grew = "faster" if trend > 0 else "more" if trend else "instead"
    return (
        f"The chance of diagnosis {course}. If testing grew {grew}, the answer is too high, and "
        "the data can hardly show it."
    )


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
        "The last period's chances of diagnosis and of death carry on, as does any inflow.",
        "The estimate from which the forecast starts is right. Its uncertainty is not shown.",
    ]
    return Summary(target_words(future, rows[0].estimate), tidy(rows), assumptions)
