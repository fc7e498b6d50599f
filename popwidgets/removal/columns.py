"""The columns that tables of diagnoses and of death probabilities share."""

import re

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..tables import Table
from . import limits

FIELDS = {
    "cohort": ("birth cohort", "cohort batch", "batch", "group", "series"),
    "period": ("year", "diagnosis year", "year of diagnosis", "year diagnosed", "pass", "occasion"),
    "diagnoses": (
        "diagnosed",
        "new diagnoses",
        "cases",
        "new cases",
        "notifications",
        "count",
        "n",
        "catch",
        "removals",
    ),
    "death_prob": ("death probability", "probability of death", "mortality", "qx"),
    "birth_year": ("year of birth", "yob", "born"),
    "date_of_birth": ("dob", "birth date"),
    "diagnosis_date": ("date of diagnosis", "date diagnosed"),
}
# R puts an X before a header that is a number.
PERIOD_HEADER = r"(?:period|year|pass|[pxy])?[ _.]?(\d{1,4})\*?"


def periods_of(table: Table) -> Ints:
    return table.integers("period", high=limits.LAST_PERIOD, marks="*")


def period_columns(table: Table) -> dict[int, int]:
    """Return the position of each period's column in a wide table."""
    columns: dict[int, int] = {}
    for at, header in table.others.items():
        match = re.fullmatch(PERIOD_HEADER, header, re.IGNORECASE)
        if match and columns.setdefault(int(match[1]), at) != at:
            raise InputError(
                f"{table.name}, header row: period {match[1]} is repeated. Give it one column."
            )
    return columns


def death_probs(table: Table, key: str | int = "death_prob", blank: float | None = None) -> Floats:
    values = table.numbers(key, percent=True, low=0, blank=blank)
    table.refuse(values >= 1, key, "a death probability must be below 1. Write 2% as 0.02.")
    return values
