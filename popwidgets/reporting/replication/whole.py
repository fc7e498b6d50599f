"""The figures of the whole register: what each method makes of it, and its pattern of births."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from ... import replication
from ...core.errors import EstimationError
from ...core.inputs import carried
from ...replication.counts import Register, validate
from ...replication.overcount import methods_for
from ...replication.unevenness import shift_of
from ..calls import Call, Fetch, compute_now
from ..figures import GREY, Axis, Bars, Estimate, Figure, Panel, Rule, Text, forest
from ..labels import input_of
from ..text import Rounded, interval_label, number
from .words import METHOD_NAMES, OVERCOUNT, estimator_of, is_settled, papers, total

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = tuple("JFMAMJJASOND")
_HEIGHT = 310


def methods(
    result: xr.Dataset,
    second: xr.Dataset | None = None,
    data: xr.DataArray | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    """Return the answer above those of the other methods that the data allow."""
    fits = {estimator_of(result): result}
    if (counts := carried(result) if data is None else data) is not None:
        possible, level = (
            [*methods_for(validate(counts)), "pooled"],
            result.attrs.get("level", 0.95),
        )
        for method in (name for name in METHOD_NAMES if name in possible and name not in fits):
            with suppress(EstimationError):
                call = Call(replication.estimate, counts, method=method, level=level)
                fits[method] = fetch(call, f"Estimating by {method}")
    if (paper := papers(second)) is not None:
        fits["yearly"] = paper
    rows, texts = [], []
    for method, fit in fits.items():
        percent = Rounded.of(fit, total(fit, "percent"), unit="%")
        style = ("This answer", 0, True) if fit is result else ("For comparison", GREY, False)
        value = percent.estimate if is_settled(fit) else np.nan
        rows.append(Estimate(METHOD_NAMES[method], value, percent.lower, percent.upper, *style))
        text = str(percent) if is_settled(fit) else "Cannot tell"
        texts.append(f"{text} ({percent.limits})" if percent.limits else text)
    if len(rows) == 1 and counts is not None:  # With nothing to compare, show the evidence.
        only = rows[0]._replace(name=estimator_of(result).capitalize(), label=texts[0])
        figure = forest("Overcount", [only], Axis(OVERCOUNT, zero=True))
        note = f"The line is the {interval_label(result)}. Pairs beyond chance show the repeats."
        return Panel([replace(figure, height=_HEIGHT), _pairs(validate(counts))], note=note)
    x = Axis(f"{OVERCOUNT}, with the {interval_label(result)}", zero=True)
    figure = forest("Overcount of the whole register", rows, x)
    layers = [*figure.layers, *_labels(rows, texts)]
    height = max(130 + 55 * len(rows), _HEIGHT)
    return Panel(replace(figure, layers=layers, height=height), note=_notes(fits))


def _pairs(register: Register) -> Figure:
    records, sizes = register.records.astype(float), register.sizes.astype(float)
    seen = (register.tuples @ (sizes * (sizes - 1) / 2)).sum()
    by_chance = (records * (records - 1) / (2 * register.days)).sum()
    labels = [f"Observed, {seen:,.0f}", f"By chance, {by_chance:,.0f}"]
    return Figure(
        "Pairs with one birth date",
        [Bars(np.diag([seen, by_chance]), labels=labels, colours=[5, GREY])],
        x=Axis("", categories=["", ""]),
        y=Axis("Pairs of records", zero=True),
        height=_HEIGHT,
    )


def _labels(rows: list[Estimate], texts: list[str]) -> list[Text]:
    """Write above each interval, towards the side that has more room."""
    ends = np.array([row[1:4] for row in rows])
    lows, highs = np.nanmin(ends, axis=1), np.nanmax(ends, axis=1)
    labels = []
    for place, (text, low, high) in enumerate(
        zip(texts[::-1], lows[::-1], highs[::-1], strict=True)
    ):
        label = Text(low, [text], at=place, horizontal=True, align="start", offset=(4, -14))
        if low > highs.max() / 2:
            label = replace(label, values=high, align="end", offset=(-4, -14))
        labels.append(label)
    return labels


def _notes(fits: dict[str, xr.Dataset]) -> list[str]:
    notes = {
        "keys": "Keys tell apart people who share a date, so they give the surest answer.",
        "calendar": "The calendar allows for weekdays, seasons and holidays.",
        "pooled": "The pooled estimate takes births to be even, and is too high if they are not.",
        "yearly": "The paper's method finds too few repeats in years with many records.",
    }
    return [note for method, note in notes.items() if method in fits and len(fits) > 1]


def has_pattern(result: xr.Dataset) -> bool:
    counts = carried(result)
    return counts is not None and "by_weekday" in counts.attrs and bool(validate(counts).sums)


def births(result: xr.Dataset, data: xr.DataArray | None = None) -> Panel:
    """Return the records by weekday and by month of birth, against even births."""
    counts = input_of(result, data)
    shift, figures = shift_of(validate(counts)), []
    for name, labels in (("weekday", _WEEKDAYS), ("month", _MONTHS)):
        layers = [
            Bars(100 * np.asarray(counts.attrs[f"by_{name}"]), colour=5, label="This register"),
            Rule(100, horizontal=True, label="Even births"),
        ]
        x = Axis(f"{name.capitalize()} of birth", categories=labels)
        y = Axis("Records a day, as % of the average", zero=True)
        figures.append(Figure(f"Births by {name}", layers, x=x, y=y, height=_HEIGHT))
    text = "At this size, these ups and downs hardly change the answer."
    if shift.matters:
        text = (
            "On busy days more people share a date by chance. A method that takes births to be "
            f"even mistakes that for about {number(float(f'{shift.points:.2g}'), 2)} more repeats "
            "per 100 people."
        )
    note = (
        "The bars describe every year of birth that was read, even if only some are estimated. "
        "Some of their differences are due to chance."
    )
    return Panel(figures, text=text, note=note)
