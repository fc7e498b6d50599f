"""The figures that follow a projected population through time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...ccmpp.parameters import INCIDENCE_AGES
from ...ccmpp.states import ADULTS, DURATIONS, HIV_STEP
from ...ccmpp.trends import plateau_begins
from ...core.arrays import Floats, Ints
from ..calls import Fetch, compute_now
from ..figures import (
    GREY,
    INK,
    SEX_COLOURS,
    Axis,
    Bars,
    Cells,
    Figure,
    Layer,
    Line,
    Panel,
    Points,
    Rule,
)
from ..labels import values_of
from ..text import PEOPLE
from .quantities import (
    epidemic_of,
    has_epidemic,
    infection_rate,
    percent_infected,
    step_of,
    totals,
    without_hiv,
)
from .treatment import TREATED_COLOUR
from .words import year_words

_PINNED = 0
# The infected lie against the axis, where their bars can be compared.
_STACK = [1, 2, 3, 4, 5, 0]
_COLOURS: list[int | str] = [5, 1, 3, 4, "#7b3294", TREATED_COLOUR]
_LABELS = [
    "HIV-negative",
    *(f"{years} years since infection" for years in DURATIONS[1:]),
    "On treatment",
]
_SIDES = (1, -1)
_YEAR = Axis("Year", "year", ticks=4)


def pyramid_bars(people: Floats, ages: Ints, infected: bool) -> list[Layer]:
    """Return bars for (sex, age, duration), with women on the right."""
    kept = [state for state in _STACK if state < (people.shape[-1] if infected else 1)]
    return [
        Bars(
            side * by_age.T[kept],
            at=ages + ages[1] / 2,
            horizontal=True,
            labels=[_LABELS[state] if infected else "People" for state in kept],
            colours=[_COLOURS[state] for state in kept],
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


def pyramid_axes(what: str, widest: float, sexes: int, ages: Ints) -> dict[str, Any]:
    limits, top = (-1.04 * widest * (sexes - 1), 1.04 * widest), float(ages[-1] + ages[1])
    label = f"Men ← {what} → Women" if sexes == 2 else f"{what} (women)"
    return {
        "x": Axis(label, "mirrored", limits=limits, ticks=8),
        "y": Axis(f"Age (the top group is {ages[-1]}+)", limits=(0, top), ticks=9),
    }


def pyramid(
    result: xr.Dataset,
    year: float | None = None,
    one_scale: bool = False,
    pinned: xr.Dataset | None = None,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    step, (times, ages, people) = (
        step_of(result, year),
        values_of(result, "time", "age", "population"),
    )
    layers, shown = pyramid_bars(people[..., step], ages, has_epidemic(result)), [result]
    if (free := without_hiv(result, data, fetch)) is not None:
        shown.append(free)
        people = free["population"].values[..., step]
        layers.append(pyramid_outline(people, ages, colour=INK, label="Without HIV"))
    if pinned is not None and times[step] in pinned["time"].values:
        shown.append(pinned)
        people = pinned["population"].sel(time=times[step]).values
        style = {"colour": _PINNED, "label": "Pinned", "dashed": True}
        layers.append(pyramid_outline(people, pinned["age"].values, **style))
    # With one scale for all years, growth shows while the years play.
    years = [
        each["population"] if one_scale else each["population"].sel(time=times[step])
        for each in shown
    ]
    widest = max(people.values.sum(axis=2).max() for people in years)
    axes = pyramid_axes("People", widest, max(each.sizes["sex"] for each in shown), ages)
    return Panel(Figure(f"Population in {year_words(times[step])}", layers, height=620, **axes))


def over_time(
    result: xr.Dataset,
    year: float | None = None,
    ages: tuple[int, int] = ADULTS,
    pinned: xr.Dataset | None = None,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
    followed: xr.Dataset | None = None,
) -> Panel:
    prevalence, population, life, rates = (list[Layer]() for _ in range(4))
    if followed is not None and tuple(ages) == ADULTS:
        shown = followed["prevalence"].sel(year=slice(*result["time"].values[[0, -1]]))
        prevalence.append(Points(100 * shown, colour=GREY, size=16, label="Published, both sexes"))
    if year is not None:
        year = result["time"].values[step_of(result, year)]
        prevalence.append(Rule(year, colour=GREY, width=1, label=f"Chosen year, {year:g}"))
    if (free := without_hiv(result, data, fetch)) is not None:
        style: dict[str, Any] = {"colour": GREY, "label": "Without HIV", "width": 1.5}
        population.append(Line(totals(free), at=result["time"], **style))
        life.append(Line(free["life_expectancy"], at=_middles(result), **style))
    infected = has_epidemic(result) or (pinned is not None and has_epidemic(pinned))
    for each, dashed in ((result, False), (pinned, True)):
        if each is None:
            continue
        times, sexes, expectancy = values_of(each, "time", "sex", "life_expectancy")
        name, colour = ("Pinned", _PINNED) if dashed else ("Projected", 1)
        population.append(Line(totals(each), at=times, colour=colour, dashed=dashed, label=name))
        fits = infected and (ages[1] < each["age"].values[-1] or not dashed)
        percent = percent_infected(each, ages) if fits else np.full((2, len(times)), np.nan)
        new = 100 * infection_rate(each, ages) if fits else percent[:, 1:]
        for k, sex in enumerate(sexes):
            label = PEOPLE[sex] + ", pinned" * dashed
            style = {"colour": SEX_COLOURS[sex], "dashed": dashed, "label": label}
            prevalence.append(Line(percent[k], at=times, **style))
            rates.append(Line(new[k], at=_middles(each), **style))
            life.append(Line(expectancy[k], at=_middles(each), **style))
    expectancies = Figure("Life expectancy at birth", life, x=_YEAR, y=Axis("Years"), height=270)
    y = Axis("Per 100 person-years", zero=True)
    infections = Figure("New infections at these ages", rates, x=_YEAR, y=y, height=270)
    return Panel(
        [_prevalence(prevalence, ages), infections] * infected,
        [_population(population), expectancies],
    )


def scenarios(results: Mapping[str, xr.Dataset]) -> Panel:
    population, prevalence = list[Layer](), list[Layer]()
    for colour, (name, result) in enumerate(results.items()):
        style: dict[str, Any] = {"at": result["time"].values, "colour": colour, "label": name}
        population.append(Line(totals(result), **style))
        if has_epidemic(result):
            prevalence.append(Line(percent_infected(result, ADULTS, by_sex=False), **style))
    return Panel([_population(population), *[_prevalence(prevalence, ADULTS)] * bool(prevalence)])


def by_age(result: xr.Dataset) -> Panel:
    people, ages, times, sexes = values_of(result, "population", "age", "time", "sex")
    cells, label = people.sum(axis=2), "People"
    if has_epidemic(result):
        infected = people[:, :, 1:].sum(axis=2)
        cells, label = 100 * infected / np.where(cells > 0, cells, np.nan), "Infected (%)"
    scale = Axis(label, limits=(0, float(np.nanmax(cells, initial=0)) or 1))
    maps = (Cells(values, x=times, y=ages + ages[1] / 2, scale=scale) for values in cells)
    return Panel(
        [
            Figure(PEOPLE[sex], [layer], x=_YEAR, y=Axis("Age", ticks=9), height=500)
            for sex, layer in zip(sexes, maps, strict=True)
        ]
    )


def incidence(result: xr.Dataset) -> Panel:
    epidemic = epidemic_of(result)
    assert epidemic is not None
    pattern, middles = epidemic.relative_incidence.values, INCIDENCE_AGES + HIV_STEP / 2
    layers: list[Layer] = []
    for k, sex in enumerate(result["sex"].values):
        style: dict[str, Any] = {"at": middles, "colour": SEX_COLOURS[sex]}
        handles = [(k, group) for group in range(len(middles))]
        layers += [
            Line(pattern[k], **style),
            Points(
                pattern[k], size=140, label=PEOPLE[sex], handles=handles, draggable=True, **style
            ),
        ]
    age = Axis("Age at the end of the step", limits=(15, 60), ticks=9)
    y = Axis("As a multiple of women 25-29 (j)", limits=(0, max(2.0, 1.3 * pattern.max())))
    by_group = Figure("Age pattern of incidence", layers, x=age, y=y, height=300)

    steps = plateau_begins(epidemic.trend) // HIV_STEP + 1
    values = epidemic.trend_by_step(steps + 1)
    trend = Figure(
        "Trend in incidence",
        [Bars(values.values, at=values["years"].values + HIV_STEP / 2, colour=5)],
        x=Axis("Years since the start", limits=(0, HIV_STEP * (steps + 1))),
        y=Axis("Five-year rate, Γ", zero=True),
        height=250,
    )
    lines = [
        Line(risk, at=middles, colour=step, label=f"Years {5 * step}-{5 * step + 5}")
        for step, risk in enumerate(100 * epidemic.risk(min(steps, 5)).values[:, 0])
    ]
    y = Axis("Infected (%)", zero=True)
    risks = Figure("Women's risk in a step", lines, x=replace(age, ticks=5), y=y, height=250)
    return Panel(by_group, [trend, risks])


def _population(lines: list[Layer]) -> Figure:
    return Figure("Population", lines, x=_YEAR, y=Axis("People", zero=True), height=270)


def _prevalence(lines: list[Layer], ages: tuple[int, int]) -> Figure:
    title = f"HIV prevalence at ages {ages[0]}-{ages[1]}"
    return Figure(title, lines, x=_YEAR, y=Axis("Infected (%)", zero=True), height=270)


def _middles(result: xr.Dataset) -> Floats:
    times = result["time"].values
    return (times[:-1] + times[1:]) / 2
