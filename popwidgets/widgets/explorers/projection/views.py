"""The projection explorer's tabs that follow the population through time."""

from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ....ccmpp.parameters import INCIDENCE_AGES
from ....ccmpp.states import DURATIONS, HIV_STEP, SEXES
from ....ccmpp.trends import plateau_begins
from ....core.arrays import Floats, Ints
from ...charts import (
    GREY,
    INK,
    SEX_COLOURS,
    Axis,
    Bars,
    Chart,
    HeatMap,
    Layer,
    Line,
    Points,
    Rule,
    side_by_side,
)
from ...controls import hint, set_visible
from ...text import PEOPLE
from ...views import View
from .words import percent_infected, totals, year_words

_PINNED = 2
# The infected lie against the axis, where their bars can be compared.
_STACK = [1, 2, 3, 4, 0]
_STACK_COLOURS: list[int | str] = [1, 3, 4, "#7b3294", 5]
_STACK_LABELS = [*(f"Infected {years} years" for years in DURATIONS[1:]), "HIV-negative"]
_SIDES = (1, -1)
_YEAR = Axis("Year", "year", ticks=4)


def pyramid_bars(people: Floats, ages: Ints, infected: bool) -> list[Layer]:
    """Return bars for (sex, age, duration), with women on the right."""
    kept = slice(None) if infected else slice(-1, None)
    return [
        Bars(
            side * by_age.T[_STACK][kept],
            at=ages + ages[1] / 2,
            horizontal=True,
            labels=_STACK_LABELS[kept],
            colours=_STACK_COLOURS[kept],
            gap=0.1,
        )
        for side, by_age in zip(_SIDES, people, strict=False)
    ]


def pyramid_outline(people: Floats, ages: Ints, **style: Any) -> Layer:
    """Return the line round a pyramid of (sex, age, duration)."""
    edges = np.append(ages, ages[-1] + ages[1]).repeat(2)[1:-1]
    women, *men = people.sum(axis=-1).repeat(2, axis=1)
    across = np.append(women, -men[0][::-1] if men else np.zeros(1))
    at = np.append(edges, edges[::-1])[: len(across)]
    return Line(across, at=at, horizontal=True, width=1.5, **style)


def pyramid_axes(what: str, widest: float, sexes: int, ages: Ints) -> dict[str, Axis]:
    limits, top = (-1.04 * widest * (sexes - 1), 1.04 * widest), float(ages[-1] + ages[1])
    label = f"Men ← {what} → Women" if sexes == 2 else f"{what} (women)"
    return {
        "x": Axis(label, "mirrored", limits=limits, ticks=8),
        "y": Axis(f"Age (the top group is {ages[-1]}+)", limits=(0, top), ticks=9),
    }


class Pyramid(View):
    title = "Pyramid"

    def build(self) -> list[widgets.Widget]:
        self._chart = Chart("", height=620)
        return [self.explorer._controls.time_bar, self._chart]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        step, infected = self.explorer._shown_step(), "epidemic" in result.attrs
        year, ages = result["time"].values[step], result["age"].values
        layers = pyramid_bars(result["population"].values[..., step], ages, infected)
        shown = [result]
        if infected:
            shown.append(self.explorer._without_hiv())
            people = shown[-1]["population"].values[..., step]
            layers.append(pyramid_outline(people, ages, colour=INK, label="Without HIV"))
        pinned = self.explorer._pinned
        if pinned is not None and year in pinned["time"].values:
            shown.append(pinned)
            people = pinned["population"].sel(time=year).values
            style = {"colour": _PINNED, "label": "Pinned", "dashed": True}
            layers.append(pyramid_outline(people, pinned["age"].values, **style))
        # One scale for all years, so that growth shows while the years play.
        widest = max(each["population"].values.sum(axis=2).max() for each in shown)
        sexes = max(each.sizes["sex"] for each in shown)
        self._chart.title = f"Population in {year_words(year)}"
        self._chart.draw(*layers, **pyramid_axes("People", widest, sexes, ages))


class OverTime(View):
    title = "Over time"

    def build(self) -> list[widgets.Widget]:
        self._prevalence = Chart("", height=270)
        self._population = Chart("Population", height=270)
        self._life = Chart("Life expectancy at birth", height=270)
        lower = side_by_side(self._population, self._life).add_class("pw-small")
        return [self.explorer._controls.ages, self._prevalence, lower]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        ages, pinned = self.explorer.ages, self.explorer._pinned
        prevalence: list[Layer] = []
        population: list[Layer] = []
        life: list[Layer] = []
        if "epidemic" in result.attrs:
            hiv_free = self.explorer._without_hiv()
            style: dict[str, Any] = {"colour": GREY, "label": "Without HIV", "width": 1.5}
            population.append(Line(totals(hiv_free), at=result["time"], **style))
            life.append(Line(hiv_free["life_expectancy"], at=_middles(result), **style))
        for each in [result] if pinned is None else [result, pinned]:
            dashed = each is not result or bool(prevalence)
            times, name = each["time"].values, "Pinned" if dashed else "Projected"
            colour = _PINNED if dashed else 1
            population.append(
                Line(totals(each), at=times, colour=colour, dashed=dashed, label=name)
            )
            fits = ages[1] < each["age"].values[-1] or not dashed
            percent = percent_infected(each, ages) if fits else np.full((2, len(times)), np.nan)
            expectancy = each["life_expectancy"].values
            for k, sex in enumerate(each["sex"].values):
                label = PEOPLE[sex] + ", pinned" * dashed
                style = {"colour": SEX_COLOURS[sex], "dashed": dashed, "label": label}
                prevalence.append(Line(percent[k], at=times, **style))
                life.append(Line(expectancy[k], at=_middles(each), **style))
        year = result["time"].values[self.explorer._shown_step()]
        now = Rule(year, colour=GREY, width=1, label=f"Chosen year, {year:g}")
        self._prevalence.title = f"HIV prevalence at ages {ages[0]}-{ages[1]}"
        self._prevalence.draw(now, *prevalence, x=_YEAR, y=Axis("Infected (%)", zero=True))
        self._population.draw(*population, x=_YEAR, y=Axis("People", zero=True))
        self._life.draw(*life, x=_YEAR, y=Axis("Years"))


def _middles(result: xr.Dataset) -> Floats:
    times = result["time"].values
    return (times[:-1] + times[1:]) / 2


class ByAge(View):
    title = "By age"

    def build(self) -> list[widgets.Widget]:
        self._maps = [HeatMap(PEOPLE[sex], height=500) for sex in SEXES]
        return [side_by_side(*self._maps).add_class("pw-small")]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        by_duration, ages = result["population"].values, result["age"].values
        cells, label = by_duration.sum(axis=2), "People"
        if "epidemic" in result.attrs:
            infected = by_duration[:, :, 1:].sum(axis=2)
            cells, label = 100 * infected / np.where(cells > 0, cells, np.nan), "Infected (%)"
        colour = Axis(label, limits=(0, float(np.nanmax(cells, initial=0)) or 1))
        coordinates = {"age": ages + ages[1] / 2, "time": result["time"].values}
        set_visible(self._maps[1], len(cells) == 2)
        for chart, values in zip(self._maps, cells, strict=False):
            labelled = xr.DataArray(values, coordinates, list(coordinates))
            chart.draw_cells(labelled, x=_YEAR, y=Axis("Age", ticks=9), colour=colour)


class Incidence(View):
    title = "Incidence"

    def build(self) -> list[widgets.Widget]:
        self._pattern = Chart("Age pattern of incidence: drag the dots", height=300)
        self._trend = Chart("Trend in incidence", height=250)
        self._risk = Chart("Women's risk in a step", height=250)
        self._note = hint("There is no epidemic. Tick “With HIV” to add one.")
        self._charts = widgets.VBox(
            [self._pattern, side_by_side(self._trend, self._risk).add_class("pw-small")]
        )
        return [self._note, self._charts]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        epidemic = self.explorer._shown_epidemic()
        set_visible(self._note, epidemic is None)
        set_visible(self._charts, epidemic is not None)
        if epidemic is None:
            return
        pattern, middles = epidemic.relative_incidence.values, INCIDENCE_AGES + HIV_STEP / 2
        layers: list[Layer] = []
        for k, sex in enumerate(result["sex"].values):
            style: dict[str, Any] = {"at": middles, "colour": SEX_COLOURS[sex]}
            drag = partial(self.explorer._on_browser_event, self._dragged, k)
            layers += [
                Line(pattern[k], **style),
                Points(pattern[k], size=140, label=PEOPLE[sex], on_drag=drag, **style),
            ]
        age = Axis("Age at the end of the step", limits=(15, 60), ticks=9)
        top = max(2.0, 1.3 * pattern.max())
        self._pattern.draw(*layers, x=age, y=Axis("Relative incidence, j", limits=(0, top)))

        steps = plateau_begins(epidemic.trend) // HIV_STEP + 1
        trend = epidemic.trend_by_step(steps + 1)
        self._trend.draw(
            Bars(trend.values, at=trend["years"].values + HIV_STEP / 2, colour=5),
            x=Axis("Years since the start", limits=(0, HIV_STEP * (steps + 1))),
            y=Axis("Five-year rate, Γ", zero=True),
        )
        risk = 100 * epidemic.risk(min(steps, 5)).values[:, 0]
        lines = [
            Line(values, at=middles, colour=step, label=f"Years {5 * step}-{5 * step + 5}")
            for step, values in enumerate(risk)
        ]
        self._risk.draw(*lines, x=replace(age, ticks=5), y=Axis("Infected (%)", zero=True))

    def _dragged(self, sex: int, group: int, value: float) -> None:
        pattern = [list(row) for row in self.explorer.relative_incidence]
        pattern[sex][group] = round(max(value, 0.0), 3)
        self.explorer.relative_incidence = pattern
        self.explorer._redraw()  # Puts the dot back if the value is what it was.
