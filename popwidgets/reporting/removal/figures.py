"""The figures of a removal estimate. Each shows all cohorts, or the one that is named."""

import numpy as np
import xarray as xr

from ... import removal
from ...core.arrays import Floats
from ...core.errors import InputError, suggest
from ...removal.forecasting import Among
from ..calls import Call, Fetch, compute_now
from ..figures import GREY, INK, PALETTE, Axis, Bars, Figure, Layer, Line, Panel, Points, Rule
from ..labels import values_of
from ..text import period_word
from .words import HIDDEN, target_words

_FORECAST_PERIODS = 25
HEIGHT = 460


def diagnoses(result: xr.Dataset, cohort: str = "") -> Panel:
    observed, fitted, periods = values_of(result, "diagnoses", "fitted", "period")
    at, title = np.broadcast_to(periods, observed.shape), "Diagnoses, and the model's fit"
    if "effort" not in result and "inflow" not in result:
        title = "Diagnoses fall as the undiagnosed are used up"
    figure = by_time(
        _titled(title, cohort),
        _dots_and_lines(result, cohort, (at, observed), (at, fitted)),
        result,
        "Diagnoses",
    )
    return Panel(figure, note="Dots are the diagnoses, and lines the model's fit.")


def regression(result: xr.Dataset, cohort: str = "") -> Panel:
    x, y, size, p, names = values_of(
        result, "scaled_cumulative", "scaled_diagnoses", "size", "p", "cohort"
    )
    if "effort" in result:  # A period with no effort is no point of the regression.
        y = np.where(result.variables["effort"].values > 0, y, np.nan)
    ends, rows = (np.outer(size, [0, 1]), np.outer(p * size, [1, 0])), _rows(result, cohort)
    sizes = Points(
        np.zeros(len(rows)),
        at=size[rows],
        colour=INK,
        label="Initial size (N)",
        names=names[rows].tolist(),
    )
    figure = Figure(
        _titled("Each line reaches the axis at its cohort's size", cohort),
        [*_dots_and_lines(result, cohort, (x, y), ends), sizes],
        x=Axis("Earlier diagnoses, scaled (x)", zero=True),
        y=Axis("Diagnoses in the period, scaled (y)", zero=True),
        height=HEIGHT,
    )
    note = (
        "Diagnoses are scaled to what they would be with no deaths and the first period's testing.",
        "New infections are taken off the earlier diagnoses." * ("inflow" in result),
        "All lines have the same slope, which is minus the chance of diagnosis. The further a line "
        "runs beyond its dots, the more the answer depends on the assumptions.",
    )
    return Panel(figure, note=note)


def population(result: xr.Dataset, cohort: str = "") -> Panel:
    found, dead, size = (
        np.nan_to_num(values[_rows(result, cohort)])
        for values in values_of(result, "diagnoses", "dead_by_period", "size")
    )
    found, dead = found.cumsum(axis=1), np.maximum.accumulate(dead, axis=1)
    hidden = np.maximum(size, found[:, -1])[:, None] - found - dead
    among = "those undiagnosed at the start"
    if "inflow" in result:
        hidden = result.variables["hidden_by_period"].values[_rows(result, cohort)]
        among += ", and those infected later"
    bars = Bars(
        np.array([hidden, found, dead]).sum(axis=1),
        at=result.variables["period"].values,
        labels=[HIDDEN, "Diagnosed", "Died undiagnosed"],
        colours=[1, 0, GREY],
    )
    title = _titled(f"What became of {among}", cohort)
    note = "At the end of each period. A cohort whose data end early stays as it last was."
    return Panel(by_time(title, [bars], result, "People"), note=note)


def forecast(
    result: xr.Dataset,
    cohort: str = "",
    target: float = 0.9,
    among: Among = "living",
    fetch: Fetch = compute_now,
) -> Panel:
    rows = _rows(result, cohort)
    call = Call(removal.forecast, result, _FORECAST_PERIODS, target=target, among=among)
    future = fetch(call, "Forecasting")
    met = float(future["target_period"][rows[0]] if cohort else future["total_target_period"])
    (past, observed), (ahead, expected) = (
        values_of(each, "period", "diagnoses") for each in (result, future)
    )
    counts = np.zeros((2, len(past) + len(ahead)))
    counts[0, : len(past)] = np.nansum(observed[rows], axis=0)
    counts[1, len(past) :] = expected[rows].sum(axis=0)
    labels = ["Observed", f"Forecast, {counts[1].sum():,.0f} in all"]
    layers: list[Layer] = [Bars(counts, at=np.append(past, ahead), labels=labels, colours=[0, 5])]
    if met <= ahead[-1]:
        layers.append(Rule(met, label="Target met"))
    note = (
        "The last period's chances of diagnosis and of death carry on.",
        "So do its new infections." * ("inflow" in result),
        "The target counts the living, who are taken to die at one rate whether diagnosed or not."
        * (among == "living"),
    )
    title = _titled(target_words(future, met), cohort)
    return Panel(by_time(title, layers, result, "Diagnoses"), note=note)


def _rows(result: xr.Dataset, cohort: str) -> list[int]:
    names = list(map(str, result.variables["cohort"].values.tolist()))
    if cohort and str(cohort) not in names:
        raise InputError(f"There is no cohort {cohort!r}.{suggest(cohort, names)}")
    return [names.index(str(cohort))] if cohort else list(range(len(names)))


def _titled(title: str, cohort: str) -> str:
    return f"{title}: {cohort}" if cohort else title


def by_time(title: str, layers: list[Layer], result: xr.Dataset, label: str) -> Figure:
    x = Axis(period_word(result).title(), "year", ticks=8)
    return Figure(title, layers, x=x, y=Axis(label, zero=True), height=HEIGHT)


def _dots_and_lines(
    result: xr.Dataset, cohort: str, dots: tuple[Floats, Floats], lines: tuple[Floats, Floats]
) -> list[Layer]:
    """Give each cohort a colour, or all one colour if the palette is too small."""
    names, periods = values_of(result, "cohort", "period")
    rows, layers = _rows(result, cohort), list[Layer]()
    for group in [[row] for row in rows] if len(rows) <= len(PALETTE) else [rows]:
        label = str(names[group[0]]) if len(group) == 1 else f"{len(group)} cohorts"
        seen = ~np.isnan(dots[1][group])
        tips = [f"{names[group[row]]}, {periods[at]}" for row, at in np.argwhere(seen)]
        x, y = (values[group][seen] for values in dots)
        layers += [
            Line(lines[1][group], at=lines[0][group], colour=group[0], width=1.5),
            Points(y, at=x, colour=group[0], size=30, label=label, names=tips),
        ]
    return layers
