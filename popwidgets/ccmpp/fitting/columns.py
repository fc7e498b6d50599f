"""The columns of surveys and cohort studies, and what may be asked about them."""

from ...tables import Description, Field, Form, Option

PERCENT = Option(
    "percent",
    "Are the shares written as percentages?",
    choices={"Yes, 12 means 12%": True, "No, 0.12 means 12%": False},
    needs=["proportion"],
)

POSITIVE = {"events": "numbers of people", "proportion": "shares or percentages"}
"""The two ways in which a table can say how many were positive."""


def _limit(name: str, *short: str) -> Field:
    forms = ("{} limit", "{} bound", "{} ci", "ci {}", "{} 95", "{} 95 ci", "95 ci {}")
    synonyms = (*short, *(form.format(name) for form in forms))
    question = f"Which column holds the {name} limit of the share's 95% interval?"
    return Field(name, question, synonyms, kind="number")


DESCRIPTION = Description(
    fields=[
        Field(
            "site",
            "Which column names the place?",
            ("location", "place", "area", "region", "study site", "study area", "site name"),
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
            ("survey year", "year of survey", "survey yr", "yr"),
            kind="year",
            example=2005,
        ),
        Field("sex", "Which column holds the sex?", ("gender",), kind="sex", example="female"),
        Field(
            "age",
            "Which column holds the age group?",
            ("age group", "ages", "age band", "age grp"),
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
            (
                "tested",
                "sample size",
                "people",
                "denominator",
                "number tested",
                "no tested",
                "effective sample size",
                "n eff",
            ),
            weak=("number",),
            kind="count",
            example=300,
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
                "percentage positive",
                "percent infected",
                "percent hiv",
            ),
            kind="number",
            weighted_by="n",
        ),
        Field(
            "se",
            "Which column holds the standard error of the share?",
            ("standard error", "std error", "std err"),
            kind="number",
        ),
        _limit("lower", "lcl", "lci", "low", "ci l", "ci low"),
        _limit("upper", "ucl", "uci", "high", "ci u", "ci high"),
        Field(
            "interval",
            "Which column holds the share's 95% interval, such as 0.02-0.06?",
            ("ci", "95 ci", "confidence interval", "95 confidence interval"),
        ),
        Field(
            "design_effect",
            "Which column holds the design effect?",
            ("deff",),
            doubtful=("design effect", "deff"),
            kind="number",
        ),
        Field(
            "design_factor",
            "Which column holds the square root of the design effect (DEFT)?",
            ("deft", "design effect (deft)"),
            doubtful=("deft",),
            kind="number",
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
        Form(f"With {result} and {ages}", ["country", "start", "year", "sex", *age, *measures])
        for result, measures in (
            ("counts", ["n", "events"]),
            ("shares", ["n", "proportion"]),
            ("intervals", ["proportion", "lower", "upper"]),
            ("standard errors", ["proportion", "se"]),
        )
        for ages, age in (("age groups", ["age"]), ("first and last ages", ["age_from", "age_to"]))
    ],
    options=[
        Option(
            "demography", "Which file holds your own population, in place of a country?", "file"
        ),
        PERCENT,
    ],
    totals=False,
    cautions={
        "If it holds survey weights, give the weighted share and the effective sample size.": (
            "weight",
            "weights",
        ),
    },
    by_sex="proportion",
    by_year="proportion",
)
