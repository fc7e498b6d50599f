"""The explorers as the Launcher, the magics and the dashboard name them."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..core.errors import InputError, suggest

_BLUE, _ORANGE = "#2b8cc9", "#e69f00"  # Both can be seen on the light theme and on the dark.


@dataclass(frozen=True)
class Entry:
    """An explorer. Its name is also that of its lesson."""

    name: str
    class_name: str
    title: str
    question: str
    needs: str
    icon: str

    @property
    def explorer(self) -> Any:
        """The explorer's class. Asking for it imports the widgets."""
        return getattr(import_module("popwidgets"), self.class_name)


def _icon(seen: str, estimated: str) -> str:
    """Return an icon of two SVG paths: what is seen in blue, and what is estimated in orange."""
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" aria-hidden="true">'
        '<g fill="none" stroke-width="2" stroke-linecap="round" stroke-linejoin="round">'
        f'<path stroke="{_BLUE}" d="{seen}"/><path stroke="{_ORANGE}" d="{estimated}"/></g></svg>'
    )


LESSONS_ICON = _icon("M12 6Q8 3 2 4V19Q8 18 12 21Q16 18 22 19V4Q16 3 12 6V21", "M16 9h2M16 13h2")
ENTRIES = (
    Entry(
        "replication",
        "ReplicationExplorer",
        "Duplicate reports",
        "How many records are repeats?",
        "an anonymous register with dates of birth",
        _icon("M3 8H15V22H3ZM7 13h4M7 17h4", "M9 4V2H21V16H19"),
    ),
    Entry(
        "projection",
        "ProjectionExplorer",
        "Projection with HIV",
        "What does an epidemic do to a population?",
        "a population by age and sex",
        _icon("M10 4H9M10 8H7M10 12H6M10 16H4M10 20H2", "M14 4h1M14 8h3M14 12h4M14 16h6M14 20h8"),
    ),
    Entry(
        "incidence",
        "IncidenceExplorer",
        "Incidence from surveys",
        "Who is being infected, and how fast?",
        "surveys of HIV prevalence",
        _icon("M2 3V21H22", "M5 17C8 17 7 5 11 5S15 15 22 17"),
    ),
    Entry(
        "multiplier",
        "MultiplierExplorer",
        "Weighted multiplier",
        "How large is the whole group?",
        "counts of some of a group, and surveys of their share",
        _icon(
            "M12 8V12M5 17V12H19V17M3 17H7V21H3ZM17 17H21V21H17Z",
            "M12 8a3 3 0 1 1 0-6a3 3 0 1 1 0 6",
        ),
    ),
    Entry(
        "eventrates",
        "EventRateExplorer",
        "Event rates",
        "What was the rate in each year?",
        "each person's first year, last year and total",
        _icon("M2 20H22M4 20V5M20 20V5", "M9.3 16V11M14.7 16V8"),
    ),
    Entry(
        "removal",
        "RemovalExplorer",
        "Removal estimates",
        "How many are still undiagnosed?",
        "a falling series of diagnoses",
        _icon("M3 21V3M7.5 21V9M12 21V13", "M16.5 21V16M21 21V18"),
    ),
)
NAMES = [entry.name for entry in ENTRIES]


def find(name: str) -> Entry:
    """Return the explorer with this name."""
    if name.casefold() not in NAMES:
        hint = suggest(name, NAMES) or f" The explorers are {', '.join(NAMES)}."
        raise InputError(f"There is no explorer {name!r}.{hint}")
    return ENTRIES[NAMES.index(name.casefold())]
