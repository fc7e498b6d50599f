"""Diagrams for the lesson on event rates."""

import numpy as np
from matplotlib.axes import Axes

from ...reporting.figures.drawing import Sheet
from .drawing import BLUE, GREEN, GREY, ORANGE, arrow, box, canvas, label

_LEFT, _RIGHT = 12, 76
"""Where a time line begins and ends on the canvas."""


def three_answers() -> Sheet:
    """Draw what three answers tell us of the years of a person's tests."""
    page, ax = canvas(33, "What the three answers tell us (made-up examples)")
    years = range(1985, 1993)
    _mark_years(ax, years, 8, 29)
    label(ax, (79, 31), "The answers", ha="left", weight="bold")
    people = {"Person A": (1988, 1988, 1), "Person B": (1986, 1991, 2), "Person C": (1987, 1991, 5)}
    for (name, (first, last, total)), y in zip(people.items(), (25.5, 18.5, 11.5), strict=True):
        ends = [_across(year + 0.5, years) for year in (first, last)]
        label(ax, (1, y), name, ha="left")
        label(ax, (79, y), f"First {first}, last {last}\n{total} in total", ha="left")
        ax.scatter(ends, [y, y], s=70, color=BLUE, zorder=3)
        if total > 2:
            width = _across(last + 1, years) - _across(first, years)
            text = f"{total - 2} more tests, in unknown years"
            box(ax, (sum(ends) / 2, y), (width, 4.6), text, ORANGE)
    ax.scatter([_LEFT + 1], [3.5], s=70, color=BLUE)
    label(ax, (_LEFT + 3, 3.5), "A test whose year is known", ha="left")
    return page


def em_steps() -> Sheet:
    """Draw the two steps that the EM algorithm takes in turn."""
    page, ax = canvas(29, "The EM algorithm repeats two steps")
    box(ax, (9.5, 18), (17, 13), "Start\n\nGive every year\nthe same rate", GREY)
    box(
        ax,
        (37, 18),
        (28, 13),
        "E-step\n\nShare out the undated\ntests, by the rates",
        ORANGE,
    )
    box(ax, (69, 18), (26, 13), "M-step\n\nCount each year's tests\nto get new rates", BLUE)
    box(ax, (93, 18), (12, 13), "Stop\n\nReport\nthe rates", GREEN)
    for start in (18, 51, 82):
        arrow(ax, (start, 18), (start + 5, 18))
    arrow(ax, (69, 11.5), (37, 11.5), connectionstyle="arc3,rad=-0.35")
    label(ax, (53, 3), "Repeat until the rates no longer change")
    return page


def windows() -> Sheet:
    """Draw people who were observed for different times, and the person-years that they give."""
    page, ax = canvas(35, "Count only the time in which a person was observed (made-up examples)")
    years = range(2019, 2025)
    _mark_years(ax, years, 7, 31)
    spans = {
        "Person A": (2019, 2025, "Observed all the time"),
        "Person B": (2021.5, 2025, "Joined late"),
        "Person C": (2019, 2022, "Left early"),
    }
    for (name, (entry, exit, words)), y in zip(spans.items(), (27, 19, 11), strict=True):
        left, right = _across(entry, years), _across(exit, years)
        label(ax, (1, y), name, ha="left")
        box(ax, ((left + right) / 2, y), (right - left, 4.6), f"From {entry} to {exit}")
        label(ax, (79, y), words, ha="left")
    for year in years:
        lived = sum(
            np.clip(min(exit, year + 1) - max(entry, year), 0, 1)
            for entry, exit, _ in spans.values()
        )
        label(ax, (_across(year + 0.5, years), 4), f"{lived:g}", weight="bold")
    label(ax, (79, 4), "Person-years", ha="left", weight="bold")
    return page


def _across(time: float, years: range) -> float:
    return _LEFT + (_RIGHT - _LEFT) * (time - years.start) / len(years)


def _mark_years(ax: Axes, years: range, bottom: float, top: float) -> None:
    edges = np.linspace(_LEFT, _RIGHT, len(years) + 1)
    ax.vlines(edges, bottom, top, color=GREY, lw=0.5, alpha=0.35, zorder=0)
    for year in years:
        label(ax, (_across(year + 0.5, years), top + 2), str(year))
