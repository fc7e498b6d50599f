"""The tabs that question a removal estimate: how it depends on each assumption, and its fit."""

import numpy as np
import xarray as xr

from ... import removal
from ...core.arrays import Floats
from ...removal.assumptions import recorded
from ..calls import Call, Fetch, compute_now
from ..figures import Axis, Band, Bars, Figure, Layer, Line, Panel, Points
from ..labels import values_of
from ..text import interval_label, p_value_words, period_word
from .figures import HEIGHT, by_time
from .words import HIDDEN, mean_inflow

# Towards a value that explains the whole fall, the estimate grows without bound.
_WIDEST_ON_A_PLAIN_AXIS = 12
_FIT_DRAWS = 499


def trend(result: xr.Dataset, fetch: Fetch = compute_now) -> Panel:
    assumed = recorded(result)
    now = 100 * assumed.pop("trend")
    percents = np.linspace(min(-5, np.floor(now) - 1), max(5, np.ceil(now) + 1), 11)
    call = Call(removal.sensitivity, result, percents / 100, **assumed)
    axis = Axis(f"Growth in the chance of diagnosis (% a {period_word(result)})", ticks=11)
    note = (
        "Such trends usually fit about equally well, so choose from what you know of testing. An "
        "interval holds only if its trend is right."
    )
    curve = fetch(call, "Varying the trend")
    return _dependence(result, curve, "the assumed trend", axis, percents, now, note)


def effort(result: xr.Dataset, fetch: Fetch = compute_now) -> Panel:
    assumed = recorded(result)
    now = assumed.pop("exponent")
    exponents = np.linspace(0, max(1.25, now), 11)
    call = Call(removal.sensitivity, result, exponents=exponents, **assumed)
    axis = Axis("How much the effort counts (exponent)")
    note = (
        "At 1, twice as many tests find twice as many people. Below 1, the extra tests find fewer, "
        "for example because they go to people at lower risk. At 0 the effort is ignored."
    )
    curve = fetch(call, "Varying the exponent")
    return _dependence(result, curve, "what further tests find", axis, exponents, now, note)


def inflow(result: xr.Dataset, fetch: Fetch = compute_now) -> Panel:
    now = mean_inflow(result)
    inflows = now * np.linspace(0, 2, 17)
    call = Call(removal.sensitivity, result, inflows=inflows, **recorded(result))
    axis = Axis(f"New infections a {period_word(result)}", zero=True)
    note = (
        "The diagnoses can hardly tell these inflows apart, so report a range. An interval holds "
        "only if its inflow is right."
    )
    curve = fetch(call, "Varying the inflow")
    return _dependence(result, curve, "the new infections", axis, inflows, now, note)


def _dependence(
    result: xr.Dataset, curve: xr.Dataset, what: str, x: Axis, at: Floats, now: float, note: str
) -> Panel:
    """Return the hidden ``at`` each value of an assumption, and the answer at its value ``now``."""
    hidden, answer = curve["total_hidden"].values, result["total_hidden"].item()
    layers: list[Layer] = [
        Line(hidden, at=at),
        Points(hidden, at=at, size=24),
        Points(answer, at=now, colour=1, size=110, label="The answer"),
    ]
    if "total_hidden_lower" in result:
        ends = values_of(result, "total_hidden_lower", "total_hidden_upper")
        label = f"Its {interval_label(result)}"
        layers.insert(0, Band(ends[0], ends[1], at=at[[0, -1]], colour=1, label=label))
    y, known = (
        Axis(f"{HIDDEN}, all cohorts", zero=True),
        np.append(hidden[~np.isnan(hidden)], answer),
    )
    if known.min() >= 1 and known.max() > _WIDEST_ON_A_PLAIN_AXIS * known.min():
        y = Axis(f"{HIDDEN} (log scale)", "log")
    gaps = "Where the curve stops, there is no estimate." * bool(np.isnan(hidden).any())
    figure = Figure(f"How the answer depends on {what}", layers, x=x, y=y, height=HEIGHT)
    return Panel(figure, note=[note, gaps])


def fit(result: xr.Dataset, fetch: Fetch = compute_now) -> Panel:
    found, fitted = (np.nansum(each, axis=0) for each in values_of(result, "diagnoses", "fitted"))
    residuals = Bars((found - fitted) / np.sqrt(np.maximum(fitted, 1)), at=result["period"].values)
    title = "Diagnoses above and below the fit"
    figure = by_time(title, [residuals], result, "Difference, in standard deviations")
    assumed = recorded(result)
    del assumed["method"]
    call = Call(removal.fit_test, result, _FIT_DRAWS, seed=1, **assumed)
    test, text = fetch(call, "Testing the fit", slow=True), ""
    if test is not None:
        totals, cells = (p_value_words(p) for p in test["p_value"].values)
        text = f"The test of the fit gives {totals} for the totals of each {period_word(result)}"
        text += f", and {cells} for each cohort's own." if result.sizes["cohort"] > 1 else "."
    note = (
        "About one bar in twenty should be above 2 or below −2. A small p-value means a poor fit. "
        "Even with a good fit, testing may have changed, or people may have been newly infected."
    )
    return Panel(figure, text=text, note=note)
