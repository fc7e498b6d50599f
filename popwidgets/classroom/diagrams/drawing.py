"""What every diagram is made of, in the style of the figures from ``pw.plot``."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from ...reporting.figures.drawing import WIDTH
from ...reporting.figures.drawing import Sheet as Sheet
from ...reporting.figures.palette import GREY as GREY
from ...reporting.figures.palette import PALETTE

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = PALETTE
INK = "#222222"

Point = tuple[float, float]


def canvas(height: float, title: str) -> tuple[Sheet, Axes]:
    """Return a figure and its blank axes, which are 100 units wide and ``height`` units high.

    A unit is as long across as it is up. A letter is about 0.95 units wide, and a line 2.1 high.
    """
    heading = 5
    page = Sheet((WIDTH, WIDTH * (height + heading) / 100), dpi=150, facecolor="white")
    ax = page.add_axes((0, 0, 1, 1), xlim=(0, 100), ylim=(0, height + heading))
    ax.set_axis_off()
    label(ax, (1, height + heading / 2), title, ha="left", weight="bold")
    return page, ax


def label(ax: Axes, at: Point, text: str, colour: str = INK, **style: Any) -> None:
    """Write text, centred unless ``style`` says otherwise."""
    usual: dict[str, Any] = {"ha": "center", "va": "center", "size": 9, "color": colour}
    ax.text(*at, text, **usual | style)


def box(ax: Axes, centre: Point, size: Point, text: str = "", colour: str = BLUE) -> None:
    """Draw a pale box with text in it."""
    corner = (centre[0] - size[0] / 2, centre[1] - size[1] / 2)
    outline = "round,pad=0,rounding_size=0.8"
    ax.add_patch(FancyBboxPatch(corner, *size, outline, fc=(colour, 0.15), ec=colour, lw=1))
    label(ax, centre, text)


def arrow(ax: Axes, start: Point, end: Point, colour: str = INK, **style: Any) -> None:
    line = {"arrowstyle": "-|>", "color": colour, "lw": 1, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=line | style)
