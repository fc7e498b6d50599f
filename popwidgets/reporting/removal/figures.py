"""The figures of a removal estimate. Each shows all cohorts, or the one that is named."""

import numpy as np
import xarray as xr

from ... import removal
from ...core.arrays import Floats
from ...core.errors import InputError, suggest
from ..calls import Call, Fetch, compute_now
from ..figures import GREY, INK, PALETTE, Axis, Band, Bars, Figure, Layer, Line, Panel, Points, Rule
from ..labels import values_of
from ..text import interval_label, period_word
from .words import HIDDEN, target_words

_FORECAST_PERIODS = 25
_HEIGHT = 460


def diagnoses(result: xr.Dataset, cohort: str = "") -> Panel:
    observed, fitted, periods = values_of(result, "diagnoses", "fitted", "period")
    at = np.broadcast_to(periods, observed.shape)
    figure = _by_time(
        _titled("Diagnoses fall as the undiagnosed are used up", cohort),
        _dots_and_lines(result, cohort, (at, observed), (at, fitted)),
        result,
        "Diagnoses",
    )
    return Panel(figure, note="Dots are the diagnoses, and lines the model's fit.")


def regression(result: xr.Dataset, cohort: str = "") -> Panel:
    x, y, size, p, names = values_of(
        result, "scaled_cumulative", "scaled_diagnoses", "size", "p", "cohort"
    )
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
        height=_HEIGHT,
    )
    note = (
        "Diagnoses are scaled to what they would be with no deaths and no trend. The lines share "
        "the slope −p. The further one runs beyond its dots, the more rests on the assumption."
    )
    return Panel(figure, note=note)


def population(result: xr.Dataset, cohort: str = "") -> Panel:
    found, dead, size = (
        np.nan_to_num(values[_rows(result, cohort)])
        for values in values_of(result, "diagnoses", "dead_by_period", "size")
    )
    found, dead = found.cumsum(axis=1), np.maximum.accumulate(dead, axis=1)
    hidden = np.maximum(size, found[:, -1])[:, None] - found - dead
    bars = Bars(
        np.array([hidden, found, dead]).sum(axis=1),
        at=result.variables["period"].values,
        labels=[HIDDEN, "Diagnosed", "Died undiagnosed"],
        colours=[1, 0, GREY],
    )
    title = _titled("What became of those undiagnosed at the start", cohort)
    note = "At the end of each period. A cohort whose data end early stays as it last was."
    return Panel(_by_time(title, [bars], result, "People"), note=note)


def forecast(
    result: xr.Dataset, cohort: str = "", target: float = 0.9, fetch: Fetch = compute_now
) -> Panel:
    rows = _rows(result, cohort)
    future = fetch(Call(removal.forecast, result, _FORECAST_PERIODS, target=target), "Forecasting")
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
        "The last period's chances of diagnosis and of death carry on. The target counts the "
        "living, who are taken to die at one rate whether diagnosed or not."
    )
    title = _titled(target_words(future, met), cohort)
    return Panel(_by_time(title, layers, result, "Diagnoses"), note=note)


def trend(result: xr.Dataset, fetch: Fetch = compute_now) -> Panel:
    call = Call(removal.sensitivity, result, method=result.attrs["estimator"])
    trends, hidden = values_of(fetch(call, "Varying the trend"), "trend", "total_hidden")
    percents, answer = 100 * trends, result["total_hidden"].item()
    layers: list[Layer] = [
        Line(hidden, at=percents),
        Points(hidden, at=percents, size=24),
        Points(answer, at=100 * result.attrs["trend"], colour=1, size=110, label="The answer"),
    ]
    if "total_hidden_lower" in result:
        ends = values_of(result, "total_hidden_lower", "total_hidden_upper")
        label = f"Its {interval_label(result)}"
        layers.insert(0, Band(ends[0], ends[1], at=percents[[0, -1]], colour=1, label=label))
    # Towards a trend that explains the whole fall, the estimate grows without bound.
    top = 4 * max(answer, np.nan_to_num(hidden[percents == 0][0]))
    top = top if (hidden > top).any() and top else None
    figure = Figure(
        "How the answer depends on the assumed trend",
        layers,
        x=Axis("Growth in the chance of diagnosis (% a period)", ticks=11),
        y=Axis(f"{HIDDEN}, all cohorts", zero=True, limits=(None, top)),
        height=_HEIGHT,
    )
    note = (
        "Such trends usually fit about equally well, so choose from what you know of testing. An "
        "interval holds only if its trend is right."
    )
    return Panel(figure, note=note)


def _rows(result: xr.Dataset, cohort: str) -> list[int]:
    names = list(map(str, result.variables["cohort"].values.tolist()))
    if cohort and str(cohort) not in names:
        raise InputError(f"There is no cohort {cohort!r}.{suggest(cohort, names)}")
    return [names.index(str(cohort))] if cohort else list(range(len(names)))


def _titled(title: str, cohort: str) -> str:
    return f"{title}: {cohort}" if cohort else title


def _by_time(title: str, layers: list[Layer], result: xr.Dataset, label: str) -> Figure:
    x = Axis(period_word(result).title(), "year", ticks=8)
    return Figure(title, layers, x=x, y=Axis(label, zero=True), height=_HEIGHT)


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
