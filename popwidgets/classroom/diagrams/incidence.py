"""Diagrams for the lesson on estimating incidence from prevalence."""

import xarray as xr

from ...ccmpp.states import age_labels
from ...reporting.figures import Axis, Bars, Figure
from ...reporting.figures.drawing import Sheet, sheet
from .drawing import BLUE, GREEN, GREY, ORANGE, RED, arrow, box, canvas, label


def flows() -> Sheet:
    """Draw prevalence as what lies between new infections and deaths."""
    page, ax = canvas(24, "A survey sees who is infected, but not when they were infected")
    box(ax, (11, 16), (20, 10), "People who are\nnot infected")
    box(ax, (52, 16), (22, 10), "People who are\nliving with HIV", ORANGE)
    box(ax, (90, 16), (18, 10), "People who\nhave died", GREY)
    arrow(ax, (21, 16), (41, 16), RED, lw=2)
    arrow(ax, (63, 16), (81, 16))
    label(ax, (31, 19), "New infections", RED)
    label(ax, (72, 19), "Deaths")
    label(ax, (31, 5.5), "Incidence:\nwe want to know it", RED)
    label(ax, (52, 5.5), "Prevalence:\na survey measures it")
    label(ax, (72, 5.5), "Survival:\nwe assume it")
    return page


def old_and_new(projection: xr.Dataset, year: int) -> Sheet:
    """Draw women's prevalence by age, divided by how long ago they were infected."""
    women = projection["population"].sel(sex="female", time=year)
    percent = (100 * women / women.sum("duration")).sel(age=slice(15, 45))
    recent = percent.isel(duration=1)
    earlier = percent.isel(duration=slice(2, None)).sum("duration")
    bars = Bars(
        [recent.values, earlier.values],
        labels=["Infected in the last five years", "Infected earlier"],
        colours=[RED, GREY],
    )
    groups = age_labels(women["age"].values)[3:10]
    x, y = Axis("Age", categories=groups), Axis("Infected (%)", zero=True)
    title = f"Women's prevalence in {year}, in a projected epidemic"
    return sheet([[Figure(title, [bars], x=x, y=y, height=280)]])


def fitting() -> Sheet:
    """Draw the search for the incidence that explains a survey."""
    page, ax = canvas(27, "The fit searches for the incidence that explains the survey")
    steps = {
        "1. Guess\n\nthe incidence at\neach age": RED,
        "2. Project\n\nthe population to\nthe survey's year": BLUE,
        "3. Compare\n\nits prevalence with\nthe survey's": ORANGE,
        "4. Keep\n\nthe guess that\nagrees best": GREEN,
    }
    for place, (text, colour) in enumerate(steps.items()):
        x = 11 + 26 * place
        box(ax, (x, 19), (20, 13), text, colour)
        if place:
            arrow(ax, (x - 16, 19), (x - 10, 19))
    arrow(ax, (63, 12.5), (11, 12.5), connectionstyle="arc3,rad=-0.25")
    label(ax, (37, 3), "Improve the guess, and try again")
    return page
