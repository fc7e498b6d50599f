"""The columns of event histories, and what may be asked about them."""

from dataclasses import replace

from ..tables import DAYFIRST, Description, Field, Form, Option


def _synonyms(end: str) -> tuple[str, ...]:
    return tuple(
        form.format(end)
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
            _synonyms("last"),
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
                )
            ],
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
    ],
    forms=[
        Form("A row for each person or group of people", ["first", "last", "total"]),
        Form("A row for each event, with its year", ["person", "period"]),
        Form("A row for each event, with its date", ["person", "date"]),
    ],
    options=[
        Option("people", "How many people were observed, with or without an event?", "number"),
        replace(DAYFIRST, needs=["date"]),
    ],
    cautions={
        "If it says which rows are events, the rates are too high: keep only those rows.": (
            "status",
            "event",
            "censored",
        ),
        "If it holds survey weights, the rates describe the sample and not the population.": (
            "weight",
            "weights",
            "wt",
            "wgt",
        ),
    },
)
