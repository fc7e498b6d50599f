"""An estimate of duplicate reports in words and as a table."""

import xarray as xr

from ...core.inputs import carried
from ...replication.counts import validate
from ..answers import Summary
from ..labels import values_of
from ..tables import Row, rows_of, tidy
from ..text import Rounded, counted, interval_label

OVERCOUNT = "Repeats per 100 people"
METHOD_NAMES = {
    "keys": "Dates and keys",
    "births": "Dates and births table",
    "calendar": "Dates and calendar",
    "pooled": "Pooled (even births)",
    "yearly": "The paper's, by year",
}
_EVEN = (
    "Birth dates are spread evenly over the year. If some days are more common, or stand for "
    "unknown dates, the answer is too high."
)
_SAME_DATE = (
    "Every report of a person has the same birth date. A repeat with a mistyped date is missed."
)
_UNRELATED = "Different people's birth dates are unrelated. Twins look like repeats."
_GEOMETRIC = (
    "each report is followed by another with the same chance. If a few people have very many "
    "records, the answer is too high."
)
_BY_DATES = [_SAME_DATE, f"For everybody, {_GEOMETRIC}", _UNRELATED]
_ASSUMPTIONS = {
    "yearly": [_EVEN, _SAME_DATE, _UNRELATED],
    "pooled": [_EVEN, *_BY_DATES],
    "calendar": [
        "Weekdays, seasons and holidays explain nearly all the ups and downs in births. If other "
        "days are unusually common, the answer is too high.",
        *_BY_DATES,
    ],
    "births": [
        "The people in the register were born on the same days as those in the table of births. "
        "If they differ, the answer is too high.",
        *_BY_DATES,
    ],
    "keys": [
        "Every report of a person has the same birth date and the same keys. A repeat in which "
        "one of them is mistyped or has changed is missed.",
        "Within a year, a person's keys say nothing about the date of birth. Twins with the same "
        "keys look like repeats.",
        f"Where one value of the keys is so common that it fills most dates, {_GEOMETRIC}",
    ],
}
_CHOSEN = {
    "yearly": "This is the paper's year-by-year estimate. The method 'auto' is more accurate.",
    "pooled": "This is the pooled estimate, with one overcount for all years of birth.",
    "calendar": "This estimate allows for the register's own weekdays, seasons and holidays.",
    "births": "This estimate allows for the table of births.",
    "keys": "This estimate compares the keys of records that share a date of birth.",
}
_BY_YEAR = {
    "records": "Records",
    "individuals": "People",
    "repeats": "Repeats",
    "percent": "Overcount",
}


def estimator_of(result: xr.Dataset) -> str:
    """Return the method that gave the estimate. It is never "auto"."""
    is_pooled = result.attrs["method"] == "replication.pooled"
    return result.attrs.get("estimator", "pooled" if is_pooled else "yearly")


def by_year(result: xr.Dataset) -> bool:
    """Return whether this is the paper's estimate, which fits each year alone."""
    return estimator_of(result) == "yearly"


def is_settled(result: xr.Dataset) -> bool:
    """Return whether the data give an estimate, and not only an upper limit."""
    return bool(result.attrs.get("settled", True))


def papers(second: xr.Dataset | None) -> xr.Dataset | None:
    """Return an explorer's second estimate, if it is the paper's."""
    return second if second is not None and by_year(second) else None


def total(result: xr.Dataset, name: str) -> str:
    """Return the name of a variable for the whole register."""
    return f"total_{name}" if f"total_{name}" in result else name


def records_in(result: xr.Dataset) -> int:
    return int(result.variables[total(result, "records")].values)


def repeats_from(percent: float, records: float) -> float:
    return records * percent / (100 + percent)


def repeats_in(result: xr.Dataset) -> Rounded:
    """Return the repeats. Without limits of their own, they get those of the overcount."""
    if "total_repeats_lower" in result:
        return Rounded.of(result, "total_repeats", whole=True)
    records, percent = records_in(result), Rounded.of(result, total(result, "percent"))
    ends = [repeats_from(end, records) for end in (percent.lower, percent.upper)]
    if "individuals_lower" in result:
        ends = [records - result[f"individuals_{end}"].item() for end in ("upper", "lower")]
    people = result.variables[total(result, "individuals")].values
    return Rounded(records - people, *ends, label=interval_label(result), whole=True)


def summary(result: xr.Dataset, second: xr.Dataset | None = None) -> Summary:
    records, repeats, paper = records_in(result), repeats_in(result), papers(second)
    people, fewest, most = (records - x for x in (repeats.estimate, repeats.upper, repeats.lower))
    rows = [
        Row("Repeats", repeats.estimate, repeats.lower, repeats.upper, "records"),
        *rows_of(result, total(result, "percent"), "Overcount"),
        Row("People", people, fewest, most, "people"),
    ]
    if not is_settled(result):
        rows = [row._replace(note="Trust only the interval.") for row in rows]
    elif repeats.upper + 0.5 < repeats_from(rows[1].upper, records):
        rows[0] = rows[0]._replace(note="No more records than this have a match.")
        rows[1] = rows[1]._replace(note="The interval is for the rate in registers like this.")
    rows.append(Row("Records", records, units="records"))
    headline, estimator = _headline(result), estimator_of(result)
    notes = [result.attrs.get("reason", _CHOSEN[estimator])]
    if "keys" in result.attrs:
        notes.append(f"Keys: {result.attrs['keys']}.")
    if estimator in ("keys", "births", "calendar"):
        counts = carried(result)
        if _has_heaps(counts):
            notes.append("The days with too many records are not used to measure the overcount.")
        if (
            estimator != "keys"
            and is_settled(result)
            and "keys" not in getattr(counts, "attrs", {})
        ):
            notes.append(
                "A key, which is a column such as sex or initials, would give a surer answer."
            )
    if "year" in result.dims:
        notes.append(f"The people were born {years_of(result)}.")
    if paper is not None:
        other = repeats_in(paper)
        headline += f". The paper's method finds {other.estimate:,.0f}{other.interval}"
        ends = other.lower, other.upper
        rows.append(Row("Repeats, by the paper's method", other.estimate, *ends, "records"))
        rows += rows_of(paper, "total_percent", "Overcount, by the paper's method")
        rows += _yearly_rows(paper, "Year of birth, by the paper's method")
    elif has_years(result):
        rows += _yearly_rows(result, "Year of birth")
    return Summary(headline, tidy(rows), list(_ASSUMPTIONS[estimator]), notes)


def _has_heaps(counts: object) -> bool:
    """Return whether the counts include days that the reader found too crowded to compare."""
    sums = validate(counts).sums if isinstance(counts, xr.DataArray) else {}
    return bool(sums) and bool((sums["compared_records"] < sums["summed_records"]).any())


def years_of(result: xr.Dataset) -> str:
    """Return "from 1929 to 1944", or "in 1960"."""
    years, records = values_of(result, "year", "records")
    first, last = years[records > 0].min(), years[records > 0].max()
    return f"from {first} to {last}" if first < last else f"in {first}"


def has_years(result: xr.Dataset) -> bool:
    """Return whether the result says anything of single years of birth."""
    return "year" in result.dims and is_settled(result)


def _headline(result: xr.Dataset) -> str:
    records, repeats = records_in(result), repeats_in(result)
    if not is_settled(result):
        return (
            f"Dates of birth alone cannot tell how many of {records:,} records are repeats"
            f"{repeats.interval}"
        )
    if repeats.estimate < 0.5:
        return f"No repeats are found in {counted(records, 'record')}{repeats.interval}"
    percent = Rounded.of(result, total(result, "percent"), unit="%")
    # In a tiny register the fitted rate can exceed what the records themselves allow.
    percent.estimate = 100 * repeats.estimate / (records - repeats.estimate)
    return (
        f"About {repeats} of {records:,} records are repeats{repeats.interval}, so the register "
        f"overcounts people by {percent}"
    )


def _yearly_rows(result: xr.Dataset, by: str) -> list[Row]:
    return [row for name, words in _BY_YEAR.items() for row in rows_of(result, name, words, by=by)]


def larsen_summary(result: xr.Dataset) -> Summary:
    people = Rounded.of(result, "total_individuals", whole=True)
    rows = rows_of(result, "total_individuals", "People")
    rows += rows_of(result, "individuals", "People", by="Year of birth")
    note = "Larsen's estimate uses only the number of birth dates that nobody has."
    headline = f"About {people} different people{people.interval}"
    return Summary(headline, tidy(rows), list(_ASSUMPTIONS["yearly"]), [note])
