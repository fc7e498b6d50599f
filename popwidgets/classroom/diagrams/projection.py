"""Diagrams for the lesson on projecting a population with HIV."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ... import ccmpp
from ...ccmpp.fitting.observations import IN_A_FIT
from ...ccmpp.states import DURATIONS
from ...reporting.figures import INK, Axis, Band, Bars, Figure, Layer, Line, Panel, Rule
from ...reporting.figures.drawing import Sheet, sheet
from ...reporting.plots import marked
from .drawing import BLUE, GREEN, GREY, ORANGE, RED, arrow, box, canvas, label

_STATES = ("Not infected", *(f"Infected for\n{span} years" for span in DURATIONS[1:]))
_PAPERS_PANELS = {"female": ("Women", (15, 49)), "male": ("Men", (15, 54))}


def ageing() -> Sheet:
    """Draw one step of the classic projection."""
    page, ax = canvas(36, "One step of a projection: everyone becomes five years older")
    groups = ("0-4", "5-9", "10-14", "15-19", "20-24", "25-29", "and so on")
    places = [18 + 12.5 * group for group in range(len(groups))]
    for y, when in ((29, "Ages now"), (10, "Ages five\nyears later")):
        label(ax, (1, y), when, ha="left")
        for x, group in zip(places, groups, strict=True):
            is_newborn = (x, y) == (places[0], 10)
            box(ax, (x, y), (10.5, 6), group, GREEN if is_newborn else BLUE)
    for x in places[:-1]:
        arrow(ax, (x + 1, 26), (x + 11.5, 13), BLUE)
    arrow(ax, (places[0], 2), (places[0], 7), GREEN)
    words = "Births fill the youngest group. They come from the women aged 15-49."
    label(ax, (places[0] + 2, 3), words, ha="left")
    words = "Those who survive move up by one age group"
    label(ax, (56, 19.5), words, bbox={"fc": "white", "ec": "none", "pad": 2})
    return page


def infection(projection: xr.Dataset, age: int, year: int) -> Sheet:
    """Follow the women of one age group through the step that begins in a year."""
    page, ax = canvas(43, "The same step with HIV, for one age group of women")
    women = projection["population"].sel(sex="female")
    places = [22 + 17 * state for state in range(len(_STATES))]
    for y, later in ((36, 0), (13, 5)):
        label(ax, (1, y), f"Aged {age + later}-{age + later + 4}\nin {year + later}", ha="left")
        counts = women.sel(age=age + later, time=year + later).values
        for x, state, count in zip(places, _STATES, counts, strict=True):
            colour = BLUE if state == _STATES[0] else ORANGE
            box(ax, (x, y), (15, 10), f"{state}\n{round(count, -2):,.0f}", colour)
    arrow(ax, (places[0] - 3, 31), (places[0] - 3, 18), BLUE)
    arrow(ax, (places[0] + 2, 31), (places[1] - 2, 18), RED, lw=2)
    for x in places[1:-1]:
        arrow(ax, (x + 2, 31), (x + 15, 18), GREY)
    arrow(ax, (places[-1] + 2, 31), (places[-1] + 2, 18), GREY)
    label(ax, (places[0] - 4, 24.5), "Stay\nuninfected", BLUE, ha="right")
    label(ax, (places[0] + 11, 26), "New\ninfections", RED, ha="left")
    words = (
        "Some women die on every arrow. The longer they have been infected, the more of them die."
    )
    label(ax, (50, 3.5), words)
    return page


def figures_2_and_3(fits: Mapping[str, xr.Dataset]) -> Sheet:
    """Draw prevalence as the paper does: a row for each sex, and a column for each site."""
    rows = []
    percents = {
        (sex, name): 100 * ccmpp.predict(fit, ages=ages).sel(sex=sex)
        for sex, (_, ages) in _PAPERS_PANELS.items()
        for name, fit in fits.items()
    }
    highest = max(each["prevalence_upper"].max().item() for each in percents.values())
    axes: dict[str, Any] = {
        "x": Axis("Year", "year", ticks=4),
        "y": Axis("Infected (%)", limits=(0, 1.05 * highest)),
    }
    first = next(iter(fits.values()))
    for sex, (who, (youngest, oldest)) in _PAPERS_PANELS.items():
        row = []
        for site in first["site"].values:
            layers: list[Layer] = [Rule(first[IN_A_FIT + "year"].max().item(), colour=INK, width=1)]
            for colour, name in enumerate(fits):
                percent = percents[sex, name].sel(site=site)
                layers += [
                    Band(percent["prevalence_lower"], percent["prevalence_upper"], colour=colour),
                    Line(percent["prevalence"], label=name, dashed=colour > 0, colour=colour),
                ]
            title = f"{who} aged {youngest}-{oldest}, {site.lower()}"
            row.append(Figure(title, layers, height=270, **axes))
        rows.append(row)
    return sheet(marked(Panel(*rows), *fits.values()))


def stable_prevalence(matrices: Mapping[str, xr.DataArray]) -> Sheet:
    """Draw who is infected in the stable population of each Leslie matrix."""
    percents = []
    for matrix in matrices.values():
        roots, vectors = np.linalg.eig(matrix.values)
        people = abs(vectors[:, roots.real.argmax()])
        sex, age = (matrix[f"destination_{name}"].values for name in ("sex", "age"))
        infected = people * (matrix["destination_duration"].values != DURATIONS[0])
        groups = (sex == "female", sex == "male", age >= 65)
        percents.append([100 * infected[group].sum() / people[group].sum() for group in groups])
    bars = Bars(percents, labels=list(matrices), grouped=True)
    x = Axis("", categories=["Women of all ages", "Men of all ages", "Everyone aged 65 or more"])
    y = Axis("Infected (%)", zero=True)
    return sheet([[Figure("Prevalence in the stable population", [bars], x=x, y=y, height=250)]])
