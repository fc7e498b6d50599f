"""An estimate of duplicate reports in words and as a table."""

import xarray as xr

from ..answers import Summary
from ..tables import Row, rows_of, tidy
from ..text import Rounded, interval_label

OVERCOUNT = "Repeats per 100 people"
_ASSUMPTIONS = [
    "Birth dates are spread evenly over the year. If some days are more common, or stand for "
    "unknown dates, the answer is too high.",
    "Every report of a person has the same birth date. A repeat with a mistyped date is missed.",
    "Different people's birth dates are unrelated. Twins look like repeats.",
]


def by_year(result: xr.Dataset) -> bool:
    """Return whether this is the paper's estimate, which fits each year alone."""
    return result.attrs["method"] != "replication.pooled"


def total(result: xr.Dataset, name: str) -> str:
    """Return the name of a variable for the whole register."""
    return f"total_{name}" if f"total_{name}" in result else name


def records_in(result: xr.Dataset) -> int:
    return int(result.variables[total(result, "records")].values)


def repeats_from(percent: float, records: float) -> float:
    return records * percent / (100 + percent)


def repeats_in(result: xr.Dataset) -> Rounded:
    """Return the repeats, whose limits follow from those of the overcount."""
    records, percent = records_in(result), Rounded.of(result, total(result, "percent"))
    ends = (repeats_from(end, records) for end in (percent.lower, percent.upper))
    people = result.variables[total(result, "individuals")].values
    return Rounded(records - people, *ends, label=interval_label(result), whole=True)


def summary(result: xr.Dataset, second: xr.Dataset | None = None) -> Summary:
    records, repeats = records_in(result), repeats_in(result)
    percent = Rounded.of(result, total(result, "percent"), unit="%")
    headline = (
        f"About {repeats} of {records:,} records are repeats{repeats.interval}, so the register "
        f"overcounts people by {percent}"
    )
    rows = [
        Row("Repeats", repeats.estimate, repeats.lower, repeats.upper, "records"),
        *rows_of(result, total(result, "percent"), "Overcount"),
        Row(
            "People",
            *(records - each for each in (repeats.estimate, repeats.upper, repeats.lower)),
            "people",
        ),
        Row("Records", records, units="records"),
    ]
    notes = []
    if second is not None:
        other = repeats_in(second)
        notes.append(
            "This is the pooled estimate. The paper's year-by-year estimate is "
            f"{other.estimate:,.0f} repeats{other.interval}."
        )
        rows.append(
            Row("Repeats, year by year", other.estimate, other.lower, other.upper, "records")
        )
        rows += rows_of(second, "total_percent", "Overcount, year by year")
    elif by_year(result):
        notes.append("This is the paper's year-by-year estimate. The pooled one is more accurate.")
    yearly = result if second is None else second
    if by_year(yearly):
        names = {"records": "Records", "individuals": "People", "repeats": "Repeats"}
        by = "Year of birth" if second is None else "Year of birth, fitted alone"
        for name, quantity in (names | {"percent": "Overcount"}).items():
            rows += rows_of(yearly, name, quantity, by=by)
    return Summary(headline, tidy(rows), list(_ASSUMPTIONS), notes)


def larsen_summary(result: xr.Dataset) -> Summary:
    people = Rounded.of(result, "total_individuals", whole=True)
    rows = rows_of(result, "total_individuals", "People")
    rows += rows_of(result, "individuals", "People", by="Year of birth")
    note = "Larsen's estimate uses only the number of birth dates that nobody has."
    headline = f"About {people} different people{people.interval}"
    return Summary(headline, tidy(rows), list(_ASSUMPTIONS), [note])
