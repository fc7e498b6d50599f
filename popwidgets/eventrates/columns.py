"""The columns of event histories, and what may be asked about them."""

from dataclasses import replace

from ..tables import DAYFIRST, Description, Field, Form, Option

WEIGHT_WORDS = ("weight", "weights", "wt", "wgt")
AMBIGUOUS = {
    "weight": ("weight",),
    "status": ("status", "event"),
    "entry": ("start", "tstart"),
    "exit": ("stop", "tstop"),
}
"""Headers that can mean other things, so that the user must name them."""

BLANK = Option(
    "blank",
    "What does it mean when a person has no first event, no last event and no total?",
    choices={"They had no events": "zero", "They did not answer, so leave them out": "unknown"},
    needs=["total"],
)


def _synonyms(*ends: str) -> tuple[str, ...]:
    return tuple(
        form.format(end)
        for end in ends
        for thing in ("event", "test", "visit")
        for form in (
            "{} year",
            "year {}",
            "{} period",
            f"{{}} {thing}",
            f"{{}} {thing} year",
            f"year of {{}} {thing}",
            f"year {{}} {thing}",
        )
    )


DESCRIPTION = Description(
    fields=[
        Field(
            "first",
            "Which column holds the year or period of the first event?",
            _synonyms("first"),
            kind="year",
        ),
        Field(
            "last",
            "Which column holds the year or period of the last event?",
            _synonyms("last", "latest", "most recent"),
            kind="year",
        ),
        Field(
            "total",
            "Which column holds the number of events?",
            [
                form.format(things)
                for things in ("events", "tests", "visits")
                for form in (
                    "{}",
                    "total {}",
                    "number of {}",
                    "total number of {}",
                    "n {}",
                    "no of {}",
                    "how many {}",
                )
            ]
            + ["times tested", "how many times", "how many times tested", "number of times"],
            kind="number",
        ),
        Field(
            "frequency",
            "Which column says how many people each row stands for?",
            (
                "freq",
                "people",
                "persons",
                "respondents",
                "number of people",
                "no of people",
                "count",
            ),
            weak=("number", "n"),
            kind="count",
        ),
        Field(
            "person",
            "Which column says who the person is?",
            ("id", "person id", "patient", "patient id", "subject", "subject id", "respondent"),
            private=True,
        ),
        Field(
            "period",
            "Which column holds the year or period of each event?",
            ("year", "event year", "test year", "year of event", "year of test"),
            kind="year",
        ),
        Field(
            "date",
            "Which column holds the date of each event?",
            ("event date", "test date", "visit date", "date of event", "date of test"),
            kind="date",
            private=True,
        ),
        Field(
            "exposure_period",
            "Which column lists the periods that were only partly observed?",
            kind="year",
        ),
        Field(
            "exposure_share",
            "Which column holds the share of those periods that was observed?",
            kind="number",
        ),
        Field(
            "status",
            "Which column says whether a row is an event (1) or only ends follow-up (0)?",
            ("event indicator", "event status", "is event", *AMBIGUOUS["status"]),
            doubtful=("status", "censored"),
        ),
        Field(
            "entry",
            "Which column says when each person's observation began?",
            ("entry time", "time of entry", *AMBIGUOUS["entry"]),
            doubtful=("entry",),
            kind="year",
        ),
        Field(
            "exit",
            "Which column says when each person's observation ended?",
            ("exit time", "time of exit", *AMBIGUOUS["exit"]),
            doubtful=("exit",),
            kind="year",
        ),
        Field(
            "weight",
            "Which column holds the survey's weights?",
            [f"{kind} weight" for kind in ("survey", "sampling", "sample", "design", "person")],
            doubtful=WEIGHT_WORDS,
            kind="number",
        ),
        Field("stratum", "Which column holds the survey's strata?", ("strata", "sampling stratum")),
        Field(
            "cluster",
            "Which column holds the clusters in which people were sampled?",
            ("psu", "primary sampling unit", "cluster id", "cluster number"),
        ),
    ],
    forms=[
        Form("A row for each person or group of people", ["first", "last", "total"]),
        Form("A row for each event, with its year", ["person", "period"]),
        Form("A row for each event, with its date", ["person", "date"]),
        Form("A row for each spell of follow-up", ["person", "exit", "status"]),
    ],
    options=[
        Option("covariates", "Which columns hold groups to compare?", "columns"),
        Option("unknown", "Which codes mean “don't know”, such as 9999?", "text"),
        BLANK,
        Option("people", "How many people were observed, with or without an event?", "number"),
        Option("width", "How many units of time make one period?", "number", needs=["status"]),
        replace(DAYFIRST, needs=["date"]),
    ],
    by_year="total",
)
