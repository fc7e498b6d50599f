"""The columns that tables of diagnoses and of death probabilities share."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..tables import DAYFIRST, Description, Field, Form, Option, Table
from ..tables.headers import mentions
from ..tables.numerals import is_number
from ..tables.words import without_remark
from ..tables.years import period_of_header
from . import limits
from .cohorts import Cohorts

TOO_FEW = f"there are too few periods. Each cohort needs {limits.FEWEST_PERIODS}."
# What a register may record in place of the diagnosis itself.
_DIAGNOSES = ("notification", "dx", "positive test", "first positive test", "1st positive test")
BORN_BEFORE = Option(
    "born_before",
    "To follow one birth cohort through the ages: before which year were its people born?",
    "number",
    needs=["age", "cohort", "birth_year", "date_of_birth"],
)
PART_YEARS = Option(
    "part_years",
    "What should be done with a first or last year that the dates cover only in part?",
    choices={
        "Leave it out": "drop",
        "Count the part that is covered": "share",
        "Take it as complete": "whole",
    },
    needs=["diagnosis_date"],
)
BIRTH_YEARS = Option(
    "birth_years",
    "For a life table, when was each cohort born? Write it as in older: 1940-1949; "
    "younger: 1950-1964.",
    "text",
)
UNIT = Option(
    "unit",
    "How many does 1 stand for among the diagnoses? Type 1000 if they are in thousands.",
    "number",
    needs=["diagnoses"],
)
BLANK = Option(
    "blank",
    "What does an empty cell among the diagnoses mean?",
    choices={"Nobody was diagnosed": "zero", "That period was not observed": "unobserved"},
    needs=["cohort", "diagnoses"],
)
DESCRIPTION = Description(
    fields=[
        Field(
            "cohort",
            "Which column names the cohort, or the sample?",
            ("birth cohort", "cohort batch", "batch", "group", "series"),
            example="All",
        ),
        Field(
            "period",
            "Which column holds the year of diagnosis, or the number of the period?",
            ("year", "diagnosis year", "year of diagnosis", "year diagnosed", "pass", "occasion"),
            weak=[form.format(event) for event in _DIAGNOSES for form in ("year of {}", "{} year")],
            kind="year",
        ),
        Field(
            "diagnoses",
            "Which column holds the number of new diagnoses?",
            (
                "diagnosed",
                "new diagnoses",
                "cases",
                "new cases",
                "notifications",
                "count",
                "catch",
                "removals",
            ),
            weak=("n", "number"),
            kind="count",
        ),
        Field(
            "death_prob",
            "Which column holds the chance of dying in a period?",
            ("death probability", "probability of death", "mortality", "qx"),
            kind="number",
            example=0.01,
        ),
        Field(
            "effort",
            "Which column holds the effort, such as the number of tests done?",
            ("sampling effort", "testing effort", "fishing effort"),
            doubtful=("effort", "tests", "tested", "screened"),
            kind="count",
        ),
        Field(
            "period_share",
            "Which column holds the share of each period that is covered, such as 0.5 for half?",
            kind="number",
        ),
        Field(
            "age",
            "Which column holds the age, or the age band, at diagnosis?",
            ("age group", "age band", "age class", "age at diagnosis"),
            kind="age",
        ),
        Field(
            "birth_year",
            "Which column holds the year of birth?",
            ("year of birth", "yob", "born"),
            kind="year",
        ),
        Field(
            "date_of_birth",
            "Which column holds the date of birth?",
            ("dob", "birth date"),
            kind="date",
            private=True,
        ),
        Field(
            "diagnosis_date",
            "Which column holds the date of diagnosis?",
            ("date of diagnosis", "date diagnosed"),
            weak=[
                *(form.format(event) for event in _DIAGNOSES for form in ("date of {}", "{} date")),
                "date notified",
            ],
            kind="date",
        ),
    ],
    forms=[
        Form("A row for each cohort and period", ["period", "diagnoses"]),
        Form("A row for each cohort, and a column for each period", [], wide=True),
        Form("A row for each period in order, with its effort", ["diagnoses", "effort"]),
        Form(
            "A row for each person, with the age and the date of diagnosis",
            ["age", "diagnosis_date"],
        ),
        *(
            Form(f"A row for each person, with the {born} and the {found}", [birth, diagnosis])
            for born, birth in (("year of birth", "birth_year"), ("date of birth", "date_of_birth"))
            for found, diagnosis in (
                ("year of diagnosis", "period"),
                ("date of diagnosis", "diagnosis_date"),
            )
        ),
    ],
    options=[
        BLANK,
        Option(
            "bins",
            "How many years of birth make one cohort? Or list the edges, as in 1940, 1955, 1965.",
            "text",
            needs=["birth_year", "date_of_birth", "age"],
        ),
        BORN_BEFORE,
        PART_YEARS,
        UNIT,
        Option("life_table", "Which file holds the chance of dying at each age?", "file"),
        BIRTH_YEARS,
        replace(DAYFIRST, needs=["date_of_birth", "diagnosis_date"]),
    ],
    pattern=period_of_header,
    by_sex="diagnoses",
    cautions={
        "If it holds survey weights, give the weighted counts.": ("weight", "weights"),
        "If it holds the people who are newly infected, give them as the inflow. Without that, the "
        "estimate is too high.": ("new infections", "newly infected", "inflow"),
    },
)


def assembled(
    names: list[str],
    first: int,
    diagnoses: Floats,
    deaths: Floats | float,
    effort: Floats | None = None,
) -> Cohorts:
    """Return cohorts from a grid of diagnoses that is NaN where they were not observed."""
    observed, periods = ~np.isnan(diagnoses), first + np.arange(diagnoses.shape[1])
    deaths = np.where(observed, deaths, 0.0)
    effort = None if effort is None else np.where(observed, effort, 0.0)
    return Cohorts(names, periods, observed, np.nan_to_num(diagnoses), deaths, effort)


def possible_counts(table: Table) -> list[str]:
    """Return the headers of unused columns of numbers, which may count each row's people."""
    return [
        header
        for at, header in table.others.items()
        if not mentions(header, ["id"]) and any(map(is_number, table.peek(at).cells))
    ]


def efforts(table: Table) -> Floats:
    """Return each row's effort, or NaN where none is given."""
    return table.numbers("effort", blank=np.nan, percent=True, low=0)


def periods_of(table: Table) -> Ints:
    return table.periods("period", high=limits.LAST_PERIOD)[0].astype(np.int64)


def period_columns(table: Table) -> dict[int, int]:
    """Return the position of each period's column in a wide table."""
    columns: dict[int, int] = {}
    numbered = table.numbered
    plain = {period for at, period in numbered.items() if not _has_remark(table.others[at])}
    for at, period in numbered.items():
        if period in plain and _has_remark(table.others[at]):
            continue  # Beside "2010", the column "2010 (men)" holds something else.
        if columns.setdefault(period, at) != at:
            raise InputError(
                f"{table.name}, header row: period {period} is repeated. Give it one column."
            )
    return columns


def _has_remark(header: str) -> bool:
    return without_remark(header) != header


def death_probs(table: Table, key: str | int = "death_prob", blank: float | None = None) -> Floats:
    values = table.numbers(key, percent=True, low=0, blank=blank)
    table.refuse(values >= 1, key, "a death probability must be below 1. Write 2% as 0.02.")
    return values
