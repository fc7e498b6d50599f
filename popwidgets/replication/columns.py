"""The columns of a register, and what may be asked about them."""

from dataclasses import replace

from ..tables import DAYFIRST, Description, Field, Form, Option

EXCLUDE = Option(
    "exclude",
    "Should days that hold too many records be left out?",
    choices={"Leave them out": "heaped", "Keep them": ()},
    needs=["date_of_birth", "day"],
)
KEYS = Option(
    "keys",
    "Which other columns stay the same for one person, such as sex or initials?",
    "columns",
    needs=["date_of_birth", "day"],
)
DESCRIPTION = Description(
    fields=[
        Field(
            "date_of_birth",
            "Which column holds the date of birth?",
            ("dob", "birth date", "birthday", "born", "date born", "birth dt"),
            kind="date",
            private=True,
        ),
        Field(
            "year",
            "Which column holds the year of birth?",
            ("birth year", "year of birth", "yob", "birth yr", "dob year"),
            kind="year",
        ),
        Field(
            "month",
            "Which column holds the month of birth?",
            ("birth month", "month of birth", "dob month"),
            kind="number",
            private=True,
        ),
        Field(
            "day",
            "Which column holds the day of the month of birth?",
            ("birth day", "day of birth", "dob day", "day of month", "date of month"),
            kind="number",
            private=True,
        ),
        Field(
            "tuple",
            "Which column says how many records share a date of birth?",
            ("tuple size", "k", "multiplicity"),
            kind="number",
        ),
        Field(
            "count",
            "Which column says how many records, or how many dates, each row stands for?",
            ("counts", "dates", "birth dates", "frequency", "freq"),
            weak=("n", "number"),
            doubtful=("cases", "count", "records", "reports", "notifications", "births", "weight"),
            kind="count",
        ),
        Field(
            "r",
            "Which column holds each year's number of records?",
            ("records", "total records"),
            kind="count",
        ),
        Field(
            "days",
            "Which column holds the number of possible birth dates in each year?",
            kind="number",
            example=365,
        ),
    ],
    forms=[
        Form("A row for each record", ["date_of_birth"]),
        Form("A row for each record, with the date in three columns", ["year", "month", "day"]),
        Form("A row for each year, with the columns S1, S2, ...", ["year"], wide=True),
        Form("A row for each year and size of tuple", ["year", "tuple", "count"]),
    ],
    options=[
        replace(DAYFIRST, needs=["date_of_birth"]),
        Option(
            "latest_year",
            "What is the last year in which anyone here could have been born?",
            "number",
            needs=["date_of_birth"],
        ),
        EXCLUDE,
        KEYS,
        Option(
            "births",
            "Do you have a table of all births by day, for the same place and years?",
            "file",
            needs=["date_of_birth", "day"],
        ),
    ],
    pattern=r"s[ _.]?(\d{1,5})",
)
BIRTHS = Description(
    fields=[
        Field(
            "date",
            "Which column holds the date?",
            ("date of birth", *DESCRIPTION["date_of_birth"].synonyms),
            kind="date",
        ),
        *DESCRIPTION.only("year", "month", "day").fields,
        Field(
            "births",
            "Which column holds the number of births?",
            ("live births", "number of births", "count", "counts", "n", "number", "weight"),
            kind="count",
        ),
    ],
    forms=[
        Form("A row for each date", ["date", "births"]),
        Form("A row for each date, in three columns", ["year", "month", "day", "births"]),
    ],
)
