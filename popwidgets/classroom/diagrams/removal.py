"""Diagrams for the lesson on falling diagnoses."""

import numpy as np

from .drawing import BLUE, GREY, ORANGE, Sheet, arrow, canvas, label

_PEOPLE, _ONE_IN, _DOTS_A_ROW, _GAP = 125, 5, 13, 1.9


def shrinking_group() -> Sheet:
    """Draw the same people in three years, each of which finds a fifth of those who are left."""
    page, ax = canvas(
        33, "Each year finds one fifth of the people who are left, so the count falls"
    )
    people = np.arange(_PEOPLE)
    row, column = np.divmod(people, _DOTS_A_ROW)
    earlier = 0
    for year, centre in enumerate((16, 50, 84), 1):
        left = _PEOPLE - earlier
        found = left // _ONE_IN
        colours = np.select([people < earlier, people < earlier + found], [GREY, ORANGE], BLUE)
        x, y = centre + _GAP * (column - _DOTS_A_ROW // 2), 27.5 - _GAP * row
        ax.scatter(x, y, s=np.where(people < earlier, 9, 42), c=colours, linewidths=0)
        label(ax, (centre, 31), f"Year {year}: {left} are undiagnosed")
        label(ax, (centre, 7), f"{found} diagnoses", weight="bold")
        if year > 1:
            arrow(ax, (centre - 20, 19), (centre - 14, 19))
        earlier += found
    for start, colour, size, meaning in (
        (14, ORANGE, 42, "Diagnosed in this year"),
        (42, GREY, 9, "Diagnosed earlier"),
        (66, BLUE, 42, "Still undiagnosed"),
    ):
        ax.scatter(start, 2, s=size, c=colour, linewidths=0)
        label(ax, (start + 1.6, 2), meaning, ha="left")
    return page
