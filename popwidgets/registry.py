"""Each method's one record, which the Launcher, magics, dashboard, lessons and reports all read.

A record names its parts and imports one only when it is asked for, so that a Jupyter server can
list the methods without loading them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Any

from .core.errors import InputError, suggest

_BLUE, _ORANGE = "#2b8cc9", "#e69f00"  # Both can be seen on the light theme and on the dark.


@dataclass(frozen=True, kw_only=True)
class Method:
    """A question that popwidgets answers."""

    name: str
    """Also that of its folders in reporting and explorers, of its lesson and of its downloads."""
    package: str
    """Where it is computed. Its paper's printed values are in the module of this name in papers."""
    reader: str = "read"
    data_name: str
    """What its data are called in Python code."""
    other_data_names: Mapping[str, str] = field(default_factory=dict, hash=False)
    """What they are called instead, if they have one of these dimensions."""
    class_name: str
    title: str
    """For a card."""
    heading: str
    """For its explorer and its report."""
    question: str
    needs: str
    citation: str
    icon: str
    example: str | None = None
    """The bundled dataset on which its card opens. By default, its explorer's first."""
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The recommended controls, with which its card and `pw.explore` open."""
    example_settings: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """Further controls, which suit its card's example but not a user's own data."""

    def name_for(self, labelled: Any) -> str:
        """Return what Python code calls these data, or the data behind this result."""
        dims = getattr(labelled, "dims", ())
        return next(
            (name for d, name in self.other_data_names.items() if d in dims), self.data_name
        )

    @property
    def card_settings(self) -> dict[str, Any]:
        return {**self.settings, **self.example_settings}

    @property
    def read(self) -> Callable[..., Any]:
        """The public function that reads its table."""
        return getattr(import_module(f"popwidgets.{self.package}"), self.reader)

    @property
    def reporting(self) -> ModuleType:
        """Its folder in reporting, which has ``KINDS`` and ``recommended``."""
        return import_module(f"popwidgets.reporting.{self.name}")

    @property
    def explorer(self) -> Any:
        """Its explorer's class."""
        return getattr(import_module(f"popwidgets.widgets.explorers.{self.name}"), self.class_name)


def _icon(seen: str, estimated: str) -> str:
    """Return an icon of two SVG paths: what is seen in blue, and what is estimated in orange."""
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" aria-hidden="true">'
        '<g fill="none" stroke-width="2" stroke-linecap="round" stroke-linejoin="round">'
        f'<path stroke="{_BLUE}" d="{seen}"/><path stroke="{_ORANGE}" d="{estimated}"/></g></svg>'
    )


LESSONS_ICON = _icon("M12 6Q8 3 2 4V19Q8 18 12 21Q16 18 22 19V4Q16 3 12 6V21", "M16 9h2M16 13h2")
_THOMAS_AND_CLARK = (
    "Thomas J, Clark SJ (2008). More on the cohort-component model of population projection in "
    "the context of HIV/AIDS: a Leslie matrix representation and new estimation methods."
)
METHODS = (
    Method(
        name="replication",
        package="replication",
        data_name="counts",
        class_name="ReplicationExplorer",
        title="Duplicate reports",
        heading="Duplicate reports in a register",
        question="How many records are repeats?",
        needs="an anonymous register with dates of birth",
        citation="Sfikas N, Greenhalgh D, Huo W, Mortimer J, Robertson C. Quantifying unrecognised "
        "replication present in reports of HIV diagnoses.",
        icon=_icon("M3 8H15V22H3ZM7 13h4M7 17h4", "M9 4V2H21V16H19"),
        example="clinic-register",
        settings={"method": "auto"},
    ),
    Method(
        name="projection",
        package="ccmpp",
        data_name="demography",
        class_name="ProjectionExplorer",
        title="Projection with HIV",
        heading="Population projection",
        question="What does an epidemic do to a population?",
        needs="a population by age and sex",
        citation=_THOMAS_AND_CLARK,
        icon=_icon(
            "M10 4H9M10 8H7M10 12H6M10 16H4M10 20H2", "M14 4h1M14 8h3M14 12h4M14 16h6M14 20h8"
        ),
        settings={"series": "auto"},
        example_settings={"country": "Zambia", "steps": 9},
    ),
    Method(
        name="incidence",
        package="ccmpp",
        reader="read_observations",
        data_name="observations",
        class_name="IncidenceExplorer",
        title="Incidence from surveys",
        heading="HIV incidence by age and sex",
        question="Who is being infected, and how fast?",
        needs="surveys of HIV prevalence",
        citation=_THOMAS_AND_CLARK,
        icon=_icon("M2 3V21H22", "M5 17C8 17 7 5 11 5S15 15 22 17"),
        example="malawi-2016-simulated",
        settings={"model": "auto"},
    ),
    Method(
        name="multiplier",
        package="multiplier",
        data_name="tree",
        other_data_names={"source": "sources"},
        class_name="MultiplierExplorer",
        title="Weighted multiplier",
        heading="The size of a hidden population",
        question="How large is the whole group?",
        needs="counts of some of a group, and surveys of their share",
        example="three-services",
        settings={"heterogeneity": 0.5},
        citation="Flynn MJ, Gustafson P (2025). Leveraging relational evidence: population size "
        "estimation on tree-structured data with the weighted multiplier method. arXiv:2506.21020.",
        icon=_icon(
            "M12 8V12M5 17V12H19V17M3 17H7V21H3ZM17 17H21V21H17Z",
            "M12 8a3 3 0 1 1 0-6a3 3 0 1 1 0 6",
        ),
    ),
    Method(
        name="eventrates",
        package="eventrates",
        data_name="histories",
        class_name="EventRateExplorer",
        title="Event rates",
        heading="Event rates from first, last and total",
        question="What was the rate in each year?",
        needs="the first and last year of each person's events, and their number",
        citation="Samuelsen SO. A note on estimation in incompletely observed inhomogeneous "
        "Poisson processes with application to HIV-testing.",
        icon=_icon("M2 20H22M4 20V5M20 20V5", "M9.3 16V11M14.7 16V8"),
        example="town-clinic-visits",
    ),
    Method(
        name="removal",
        package="removal",
        data_name="cohorts",
        class_name="RemovalExplorer",
        title="Removal estimates",
        heading="The undiagnosed behind falling diagnoses",
        question="How many are still undiagnosed?",
        needs="a falling series of diagnoses",
        citation="Christensen et al. (2022). Hepatitis C in Denmark and Sweden: time trends in "
        "reported cases and estimates of the hidden population born prior to 1965. "
        "Eurosurveillance 27(50), Supplement S1.",
        icon=_icon("M3 21V3M7.5 21V9M12 21V13", "M16.5 21V16M21 21V18"),
        example="town-diagnoses",
        settings={"method": "pooled"},
    ),
)
NAMES = [method.name for method in METHODS]
PACKAGES = tuple(dict.fromkeys(method.package for method in METHODS))


def find(name: str) -> Method:
    """Return the method with this name."""
    if name.casefold() not in NAMES:
        hint = suggest(name, NAMES) or f" The explorers are {', '.join(NAMES)}."
        raise InputError(f"There is no explorer {name!r}.{hint}")
    return METHODS[NAMES.index(name.casefold())]
