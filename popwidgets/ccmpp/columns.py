"""The columns of a population and its rates, and what may be asked about them."""

from ..tables import Description, Field, Form, Option

DESCRIPTION = Description(
    fields=[
        Field("sex", "Which column holds the sex?", ("gender",), kind="sex", example="female"),
        Field(
            "age",
            "Which column holds the age group?",
            ("age group", "ages", "age band", "agegrp", "x"),
            kind="age",
        ),
        Field(
            "population",
            "Which column holds the number of people?",
            ("pop", "people", "persons", "count", "nx", "nNx", "nKx", "Kx", "nPx"),
            weak=("n", "number"),
            kind="count",
        ),
        Field(
            "Lx",
            "Which column holds the life table's years lived in each age group (Lx)?",
            ("nLx", "5Lx", "person years", "years lived"),
            weak=("lx", "nlx"),
            kind="number",
        ),
        Field(
            "mx",
            "Which column holds the death rate?",
            ("nmx", "5mx", "death rate", "mortality rate", "mortality"),
            kind="number",
            weighted_by="population",
        ),
        Field(
            "asfr",
            "Which column holds the births for each woman in a year?",
            ("fertility", "fertility rate", "fx", "nfx", "5fx"),
            kind="number",
            weighted_by="population",
        ),
        Field(
            "net_migrants",
            "Which column holds the number who arrive less the number who leave?",
            ("migrants", "net migration", "migration"),
            doubtful=("immigrants", "emigrants", "immigration", "emigration"),
            kind="count",
        ),
        Field(
            "migration_rate",
            "Which column holds the net migrants for each person?",
            kind="number",
            weighted_by="population",
            example=0,
        ),
        Field("migration_at_end", "Which column is 1 if migrants move at a step's end?", example=0),
        Field(
            "sex_ratio",
            "Which column holds the boys born for each girl?",
            ("srb", "sex ratio at birth"),
            kind="number",
            example=1.05,
        ),
        Field(
            "year", "Which column holds the year?", ("period", "time"), kind="year", example=2020
        ),
    ],
    forms=[
        Form("With a life table", ["sex", "age", "population", "Lx", "asfr"]),
        Form("With death rates", ["sex", "age", "population", "mx", "asfr"]),
    ],
    options=[Option("sex_ratio", "How many boys are born for each girl?", "number")],
    by_sex="population",
)
