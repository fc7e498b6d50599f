"""Diagrams for the lesson on the size of a hidden population."""

from matplotlib.axes import Axes
from matplotlib.patches import Circle

from .drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, Sheet, arrow, box, canvas, label


def one_multiplier(count: int, yes: int, asked: int) -> Sheet:
    """Draw a survey above its population, with the same share of each using a service."""
    page, ax = canvas(
        30, "The survey tells us what share of the population the service has counted"
    )
    start, width, share = 20, 78, yes / asked
    edge = start + width * share
    rows = (
        (24, f"The survey:\n{asked:,} people", f"{yes:,} used it", f"{asked - yes:,} did not"),
        (9, "The population:\nhow many?", f"{count:,} were counted", "Nobody counted these people"),
    )
    for y, name, users, others in rows:
        label(ax, (1, y), name, ha="left")
        box(ax, ((start + edge) / 2, y), (edge - start, 7), users, ORANGE)
        box(ax, ((edge + start + width) / 2, y), (start + width - edge, 7), others, BLUE)
    middle = (start + edge) / 2
    arrow(ax, (middle, 20), (middle, 13))
    label(ax, (middle + 2, 16.5), f"We assume the same share, {share:.1%}", ha="left")
    total = f"{count:,} ÷ {share:.3f} is about {round(count / share, -2):,.0f} people in all"
    label(ax, (start + width / 2, 2.2), total, weight="bold")
    return page


def overlap_or_tree() -> Sheet:
    """Draw groups that share people, beside groups that divide them."""
    page, ax = canvas(42, "Can one person be in two of the groups?")
    label(ax, (24, 39), "Yes: use a flat table")
    box(ax, (24, 19), (44, 35), colour=GREY)
    label(ax, (3.5, 34), "Everybody", ha="left")
    for centre, text_at, name, colour in (
        ((18, 22.5), (15, 24), "Needle\nexchange", ORANGE),
        ((30, 22.5), (33, 24), "Methadone\nclinic", GREEN),
        ((24, 12.5), (24, 9), "Drop-in\ncentre", PURPLE),
    ):
        ax.add_patch(Circle(centre, 9.5, fc=(colour, 0.18), ec=colour))
        label(ax, text_at, name)
    label(ax, (74, 39), "No: use a tree")
    _tree(ax)
    return page


def _tree(ax: Axes) -> None:
    groups = {
        "Everybody": (70, 33),
        "Treated": (59, 19.5),
        "Untreated": (81, 19.5),
        "Waiting": (71.5, 5),
        "Not waiting": (90.5, 5),
    }
    for name, centre in groups.items():
        counted = name in ("Treated", "Waiting")
        text = f"{name}\n(counted)" if counted else name
        box(ax, centre, (15, 7), text, ORANGE if counted else BLUE)
    for parent, children, survey in (
        ("Everybody", ("Treated", "Untreated"), "First survey"),
        ("Untreated", ("Waiting", "Not waiting"), "Second\nsurvey"),
    ):
        x, y = groups[parent]
        for child in children:
            arrow(ax, (x, y - 3.5), (groups[child][0], groups[child][1] + 3.7))
        label(ax, (x + 9.5, y - 6.3), survey, ha="left", style="italic")
