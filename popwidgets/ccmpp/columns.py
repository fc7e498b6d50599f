"""The columns of a population and its rates, and what may be asked about them."""

from ..tables import Description, Field, Form, MissingColumnError, Option, Table, measure_question
from ..tables.questions import question_of

_FOR_EACH_SEX = {"Both sexes": None, "Women": "female", "Men": "male"}
MORTALITIES = {
    "As in the first year": True,
    "Falling, without AIDS": "improving",
    "The UN's, with AIDS": False,
}
"""The values of ``hiv_free``, in words."""
YEAR = Option("year", "In which year should the projection start?", "number")
END = Option("end", "From which year on should the rates be left out?", "number", needs=["year"])
TOTAL_FERTILITY = Option(
    "total_fertility", "How many children does a woman have, if the file does not say?", "number"
)
THOUSANDS = Option(
    "thousands", "In what unit is the population?", choices={"People": False, "Thousands": True}
)
_RATES_FILES = {
    "Lx": Option("mortality", "Which file holds the mortality?", "file", _FOR_EACH_SEX),
    "asfr": Option("fertility", "Which file holds the fertility?", "file"),
}
_RATES_FROM = Option("rates_from", "Which country should lend the rates that you lack?", "text")
_RATES = {"Lx": "mortality", "asfr": "fertility"}
_MEASURES = {
    "Lx": {
        "deaths": "numbers of deaths in a year",
        "mx": "death rates (mx)",
        "qx": "risks of dying (qx)",
        "Lx": "a life table's years lived (Lx)",
    },
    "asfr": {"births": "numbers of births in a year", "asfr": "birth rates (asfr)"},
}

DESCRIPTION = Description(
    fields=[
        Field("sex", "Which column holds the sex?", ("gender",), kind="sex", example="female"),
        Field(
            "age",
            "Which column holds the age group?",
            ("age group", "ages", "age band", "agegrp", "x"),
            weak=("group", "starting age", "AgeGrpStart"),
            kind="age",
        ),
        Field(
            "population",
            "Which column holds the number of people?",
            (
                "pop",
                "people",
                "persons",
                "count",
                "nx",
                "nNx",
                "nKx",
                "Kx",
                "nPx",
                "midyear population",
            ),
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
            "qx",
            "Which column holds the risk of dying within each age group?",
            ("nqx", "5qx", "probability of dying"),
            kind="number",
            weighted_by="population",
        ),
        Field(
            "deaths",
            "Which column holds the number of deaths in a year?",
            ("death", "number of deaths", "registered deaths", "annual deaths"),
            kind="count",
        ),
        Field(
            "asfr",
            "Which column holds the births for each woman in a year?",
            (
                "fertility",
                "fertility rate",
                "fx",
                "nfx",
                "5fx",
                "age specific fertility rate",
                "pasfr",
            ),
            kind="number",
            weighted_by="population",
        ),
        Field(
            "births",
            "Which column holds the number of births in a year, by the mother's age?",
            ("live births", "number of births", "registered births", "annual births"),
            kind="count",
        ),
        Field(
            "net_migrants",
            "Which column holds the number who arrive minus the number who leave?",
            ("migrants", "net migration", "net migrations", "migration", "mig"),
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
            "year",
            "Which column holds the year?",
            ("period", "time", "yr"),
            kind="year",
            example=2020,
        ),
    ],
    forms=[
        Form("With a life table", ["sex", "age", "population", "Lx", "asfr"]),
        Form("With death rates", ["sex", "age", "population", "mx", "asfr"]),
        Form("With deaths and births", ["sex", "age", "population", "deaths", "births"]),
        Form("A census, with rates from elsewhere", ["sex", "age", "population"]),
    ],
    options=[
        *_RATES_FILES.values(),
        Option("migration", "Which file holds the migration, if any?", "file", _FOR_EACH_SEX),
        _RATES_FROM,
        Option(
            "hiv_free",
            "Which mortality should that country lend? An epidemic needs one without AIDS.",
            choices=MORTALITIES,
        ),
        YEAR,
        END,
        Option(
            "width",
            "How wide should the age groups be? An epidemic needs five years.",
            choices={"As in the files": None, "Five years": 5, "Ten years": 10},
        ),
        Option("last_age", "At what age should the last group start?", "number"),
        Option("sex_ratio", "How many boys are born for each girl?", "number"),
        TOTAL_FERTILITY,
        THOUSANDS,
    ],
    by_sex="population",
    by_year="population",
    by_age="population",
)


def _rates(usual: str, *others: str, by_sex: bool = True) -> Description:
    """Describe a file of rates. Columns headed only by a sex, year or age hold ``usual``."""
    fields = ("sex", "age", "year", usual, *others)
    return DESCRIPTION.only(*fields, by_sex=usual if by_sex else None, by_year=usual, by_age=usual)


MORTALITY = _rates("mx", "Lx", "qx", "deaths", "population")
FERTILITY = _rates("asfr", "births", "population", "sex_ratio", by_sex=False)
MIGRATION = _rates("net_migrants", "migration_rate", "migration_at_end")
TOTALS = Description(
    [
        DESCRIPTION["year"],
        Field(
            "tfr",
            "Which column holds the number of children per woman?",
            ("total fertility", "total fertility rate"),
            kind="number",
        ),
    ],
    by_year="tfr",
)


def require_rates(table: Table, fields: list[str]) -> None:
    """Refuse a population that lacks Lx or asfr, and ask where else they may be."""
    lacking = " and ".join(_RATES[field] for field in fields)
    otherwise = f"its {lacking} in other files, or borrowed from a country"
    if "Lx" in fields:
        otherwise += ". Lx can be replaced by mx, the death rate, or by qx or numbers of deaths"
    questions = {
        field: measure_question(
            f"Or does a column hold the {_RATES[field]}?", _MEASURES[field], table.others.values()
        )
        for field in fields
    }
    try:
        table.require(*fields, otherwise=otherwise, instead=questions)
    except MissingColumnError as error:
        options = [*(_RATES_FILES[field] for field in fields), _RATES_FROM]
        files = " and ".join(f"{option.name}=" for option in options[:-1])
        error.args = (f"{str(error).removesuffix('.')}, or {files}, or rates_from='Malawi'.",)
        error.questions = (*map(question_of, options), *error.questions)
        raise
