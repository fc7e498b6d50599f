"""A register that lists its records: their dates, keys and counts, and a table of births."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from ..tables import Source, Table, asking, read_side_table, unclear
from ..tables.numerals import is_missing
from ..tables.sexes import sex_of
from ..tables.words import fold
from . import limits
from .birthdays import Birthdays, Dates, chosen_days, places_of, spelt
from .columns import BIRTHS, EXCLUDE, KEYS
from .counts import Register
from .heaps import window_and_heaps
from .keys import KeySums, cells_of
from .tallying import tally

_DATE_PARTS = ("year", "month", "day")
# So many dates would not all have an even number of records by chance.
_DATES_TO_SHOW_COPIES = 30


def lists_records(table: Table) -> bool:
    return "date_of_birth" in table or all(part in table for part in _DATE_PARTS)


def from_records(
    table: Table,
    keys: Sequence[str],
    births: Source | None,
    exclude: Sequence[str] | str,
    **spelling: Any,
) -> tuple[Register, dict[str, Any]]:
    """Return the register, and the attributes that describe its births and keys."""
    dates, counts = _dates(table, "date_of_birth", **spelling), _counts(table)
    codes = _key_codes(table, keys) if keys else None
    undated = np.isnat(dates)
    if unknown := int(undated.sum() if counts is None else counts[undated].sum()):
        table.warn(f"{unknown:,} of the records have no date of birth, and are left out.")
    if (unused := undated if counts is None else undated | (counts == 0)).any():
        dates, counts, codes = (x if x is None else x[~unused] for x in (dates, counts, codes))  # type: ignore[assignment]
    if not dates.size:
        raise InputError(f"{table.name} has no dates of birth.")
    years, places = places_of(dates)
    del dates
    records = np.bincount(places, counts, 366 * len(years)).astype(np.int64).reshape(-1, 366)
    birthdays, heaped = _kept_days(table, Birthdays.of_whole_years(years, records), exclude)
    cells = None if codes is None else cells_of(places, codes, counts)
    del places, codes
    weights = None if births is None else births_by_day(births, birthdays, **spelling)
    register, pattern, keyed = tally(birthdays, heaped, cells, weights)
    _check_copies(table, records)
    if births is not None:
        _check_births(table, register)
    if keyed is None:
        return register, pattern
    _check_keys(table, register, keyed)
    return register, pattern | {"keys": ", ".join(keys)}


def births_by_day(source: Source, birthdays: Birthdays, **spelling: Any) -> Floats:
    """Read a table of births, and return them by the register's years and calendar days."""
    if isinstance(source, pd.Series):
        source = pd.DataFrame({"date": source.index, "births": source.to_numpy()})
    table = read_side_table(source, BIRTHS)
    if not all(part in table for part in _DATE_PARTS):
        table.require("date", otherwise="year, month and day")
    dates, births = _dates(table, "date", **spelling), table.numbers("births", low=0)
    table.refuse(np.isnat(dates), None, "the date is missing. Fill it in, or remove the row.")
    table.finish()
    years, places = places_of(dates)
    by_day = pd.DataFrame(np.bincount(places, births, 366 * len(years)).reshape(-1, 366), years)
    return by_day.reindex(birthdays.years, fill_value=0.0).to_numpy()


def _dates(table: Table, field: str, **spelling: Any) -> Dates:
    return (
        table.dates(field, **spelling) if field in table else table.dates_from_parts(*_DATE_PARTS)
    )


def _counts(table: Table) -> Ints | None:
    """Return how many records each row stands for. "Frequency" or "N" could be something else."""
    if "count" in table and (
        table.is_named("count") or fold(table.header("count")) in ("count", "counts")
    ):
        table.note(f"Each row stands for as many records as {table.header('count')!r} says.")
        return table.integers("count", high=limits.RECORDS_ON_A_DATE)
    return None


def _key_codes(table: Table, keys: Sequence[str]) -> Ints:
    """Number the combinations of the keys' values. No value is kept, or quoted in a message."""
    codes, size = np.zeros(len(table), np.int64), 1
    for header in keys:
        own, labels = table.labels(table.find(header, "keys"), blank="")
        renumbered, values = pd.factorize(np.array([_plain(label) for label in labels], object))
        # "NA" may be somebody's initials, so only an empty cell is reported.
        if "" in labels and (empty := int((own == labels.index("")).sum())):
            table.warn(
                f"{empty:,} of the rows have nothing under the key {header!r}. If one person's "
                "records have it in some rows only, those repeats are missed. Fill it in, or "
                "choose another key."
            )
        codes *= len(values)
        codes += renumbered[own]
        size *= len(values)
        if size > len(table):  # So that the next product cannot overflow.
            codes, combinations = pd.factorize(codes)
            size = len(combinations)
    return codes


def _plain(label: str) -> str:
    """Return one spelling for J.S. and js, or F and female. Joining too many values is harmless."""
    whole = fold(label)
    letters = fold(unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode())
    plain = letters if len(letters) == len(whole) else whole
    return "" if is_missing(plain) else sex_of(plain) or plain.lstrip("0") or "0"


def _kept_days(
    table: Table, whole: Birthdays, exclude: Sequence[str] | str
) -> tuple[Birthdays, Bools]:
    """Return the register within its window and without the excluded days, and its heaps."""
    if isinstance(exclude, str) and exclude == "heaped":
        left_out = window_and_heaps(whole)[1]
    else:
        left_out = chosen_days([exclude] if isinstance(exclude, str) else exclude)
    if left_out.any():
        table.warn(
            f"{whole.records[:, left_out].sum():,} records born on {spelt(left_out)} are left "
            "out, and the results describe the rest."
        )
    whole = whole.without(left_out)
    birthdays, heaped = window_and_heaps(whole)
    if heaped.any():
        problem = (
            f"Too many records are born on {spelt(heaped)}. Such a date is often entered when "
            "the real one is unknown, and those records look like repeats."
        )
        table.warn(asking(problem, "exclude='heaped' to leave them out", EXCLUDE))
    if birthdays.records.max() > limits.RECORDS_ON_A_DATE:
        problem = (
            f"{table.name}: one date has over {limits.RECORDS_ON_A_DATE:,} records. It stands for "
            "unknown dates."
        )
        raise unclear(problem, "exclude='heaped' to leave it out", EXCLUDE)
    if (partial := whole.years[(birthdays.possible != whole.possible).any(axis=1)]).size:
        table.note(
            f"The births cover only a part of {_years_spelt(partial)}, and only the days of that "
            "part are counted."
        )
    return birthdays, heaped


def _check_copies(table: Table, records: Ints) -> None:
    """Warn of a table that was pasted twice, whose repeats the dates alone would undercount."""
    held = records[records > 0]
    if held.size >= _DATES_TO_SHOW_COPIES and (copies := np.gcd.reduce(held)) > 1:
        table.warn(
            f"On every date, the number of records is a multiple of {copies}. The table may hold "
            f"each record {copies} times, or its counts may be rounded. The estimate can then be "
            "far off, so give each record once, with exact counts."
        )


def _check_births(table: Table, register: Register) -> None:
    sums = register.sums
    uncovered = (sums["births_freedom"] == 0) & (sums["calendar_freedom"] > 0)
    if not sums["births_freedom"].any():
        raise InputError(
            "The table of births covers no year of the register. It needs a row for every date of "
            "a year, such as the register's busiest."
        )
    if uncovered.any():
        table.warn(
            f"The table of births lacks dates of {_years_spelt(register.years[uncovered])}. The "
            "register's own calendar is used there."
        )


def _check_keys(table: Table, register: Register, keyed: KeySums) -> None:
    """Refuse keys that give the date away, and doubt those that never recur."""
    expected, records = keyed.expected_shared_dates, register.sums["compared_records"]
    spread = np.sqrt(expected * (records.sum() / max(register.sums["key_distinct"].sum(), 1)))
    if keyed.shared_dates < min(0.8 * expected, expected - 5 * spread):
        problem = (
            "Records with one date of birth have the same key far more often than chance allows, "
            "so a key seems to be made from the date. Choose keys such as sex or initials."
        )
        raise unclear(problem, "other keys=", KEYS)
    if records.max() > 1 and not register.sums["key_matches"].any():
        problem = (
            "No two records of one year have the same key, so the keys show no repeats. That is "
            "wrong if a key belongs to the record and not to the person, as a row's number does."
        )
        table.warn(asking(problem, "other keys=", KEYS))


def _years_spelt(years: Ints) -> str:
    if len(years) > 4:
        return f"{len(years)} years between {years[0]} and {years[-1]}"
    return " and ".join(map(str, years))
