"""The columns of surveys and cohort studies, and what may be asked about them."""

from ...tables import Description, Field, Form, Option

DESCRIPTION = Description(
    fields=[
        Field(
            "site",
            "Which column names the place?",
            ("location", "place", "area", "region"),
            doubtful=("district", "province", "clinic"),
            example="Site",
        ),
        Field("country", "Which column names the country?", ("nation", "iso3"), example="Malawi"),
        Field(
            "start",
            "Which column holds the year in which the epidemic began?",
            ("start year", "epidemic start", "t0"),
            kind="year",
            example=1975,
        ),
        Field(
            "kind",
            "Which column says what was measured, such as prevalence or incidence?",
            ("type", "data type"),
            example="prevalence",
        ),
        Field(
            "year",
            "Which column holds the year of the survey?",
            ("survey year", "year of survey"),
            kind="year",
            example=2005,
        ),
        Field("sex", "Which column holds the sex?", ("gender",), kind="sex", example="female"),
        Field(
            "age",
            "Which column holds the age group?",
            ("age group", "ages", "age band"),
            kind="age",
            example="15-49",
        ),
        Field(
            "age_from",
            "Which column holds the youngest age of each group?",
            ("first age", "min age", "age min"),
            kind="number",
        ),
        Field(
            "age_to",
            "Which column holds the oldest age of each group?",
            ("last age", "max age", "age max"),
            kind="number",
        ),
        Field(
            "n",
            "Which column holds the number of people tested or followed?",
            ("tested", "sample size", "people", "denominator", "number tested", "no tested"),
            weak=("number",),
            kind="count",
        ),
        Field(
            "events",
            "Which column holds the number who were positive, became infected or died?",
            (
                "positive",
                "positives",
                "cases",
                "numerator",
                "number positive",
                "no positive",
                "hiv positive",
                "number hiv positive",
                "no hiv positive",
            ),
            kind="count",
        ),
        Field(
            "proportion",
            "Which column holds the share who were positive?",
            (
                "prevalence",
                "share",
                "percent",
                "hiv prevalence",
                "percent positive",
                "percent hiv positive",
                "percentage hiv positive",
            ),
            kind="number",
            weighted_by="n",
        ),
        Field(
            "follow_up",
            "Which column holds the years for which people were followed?",
            ("years followed",),
            kind="number",
            example=1,
        ),
        Field(
            "person_years",
            "Which column holds the person-years of follow-up?",
            ("pyears", "pyar"),
            kind="count",
        ),
    ],
    forms=[
        Form(f"With {result} and {ages}", ["country", "start", "year", "sex", *age, "n", measure])
        for result, measure in (("counts", "events"), ("shares", "proportion"))
        for ages, age in (("age groups", ["age"]), ("first and last ages", ["age_from", "age_to"]))
    ],
    options=[
        Option("demography", "Which file holds your own population, in place of a country?", "file")
    ],
    totals=False,
    cautions={
        "If it holds design effects, the intervals are too narrow: divide the numbers tested and "
        "positive by it.": ("design effect", "deff", "deft"),
        "If it holds survey weights, give the weighted share and the effective sample size.": (
            "weight",
            "weights",
        ),
    },
    by_sex="proportion",
)
