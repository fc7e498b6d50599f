"""What is kept of a register's dates and keys: a few sums for each year.

They are text in the attribute ``sums``, labelled by year. As coordinates they would add columns to
``to_dataframe``, and keep counts from being compared, merged or joined with those of a table.
"""

import json
from collections.abc import Mapping

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError

Sums = Mapping[str, Floats]

# Each group is there whole or not at all. The first is needed by all the others.
_GROUPS = (
    (
        "summed_records",  # Records when the sums were made.
        "compared_records",  # Those outside heaped days.
    ),
    (
        "calendar_pairs",  # Pairs of one person's records, by the register's own calendar.
        "calendar_variance",
        "calendar_freedom",  # Degrees of freedom that the calendar leaves.
        "calendar_allowance",  # Pairs that further unevenness could explain.
        "calendar_unevenness",  # Squared relative spread by weekday and month.
    ),
    (
        "births_pairs",  # The same, by the table of births.
        "births_variance",
        "births_freedom",
        "births_allowance",  # Pairs by which the table's own counts could mislead.
    ),
    (
        "key_repeats",
        "key_variance",
        "key_distinct",  # Different combinations of date and key.
        "key_crowded",  # Records whose key is too common to count people directly.
        "key_matches",  # Pairs of records with one key.
    ),
)
NAMES = [name for group in _GROUPS for name in group]
OUT_OF_DATE = (
    "These counts were edited or joined after the register was read, so some of what was known of "
    "its dates and keys no longer fits, and is not used. Read the records again to use it."
)
_SIGNED = ("calendar_pairs", "births_pairs", "key_repeats")


def as_attributes(sums: Sums, years: Ints) -> dict[str, str]:
    if not sums:
        return {}
    columns = {name: values.tolist() for name, values in {"year": years, **sums}.items()}
    return {"sums": json.dumps(columns, separators=(",", ":"))}


def from_attributes(attrs: Mapping, years: Ints, records: Ints) -> dict[str, Floats]:
    """Return the sums of these years, unless their records have changed."""
    if "sums" not in attrs:
        return {}
    try:
        columns = json.loads(attrs["sums"])
        places = {year: at for at, year in enumerate(columns.pop("year"))}
        # A year that was not summed gets the NaN that is put last.
        rows = [places.get(year, len(places)) for year in years.tolist()]
        given = {name: np.array([*each, np.nan], float)[rows] for name, each in columns.items()}
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(
            "counts: the attribute 'sums' is damaged. Read the register again."
        ) from None
    return sums_in(given, records)


def sums_in(given: Sums, records: Ints) -> dict[str, Floats]:
    """Return the groups of sums that describe these records.

    Joining or editing counts leaves sums that are missing or out of date, and those are dropped.
    """
    sums: dict[str, Floats] = {}
    for group in _GROUPS:
        if not all(name in given for name in group):
            continue
        found = {name: np.where(records > 0, given[name], 0.0) for name in group}
        if all(np.isfinite(values).all() for values in found.values()):
            sums |= found
    for name, values in sums.items():
        if name not in _SIGNED and (values < 0).any():
            raise InputError(f"counts: {name} cannot be negative. Read the register again.")
    return sums if np.array_equal(sums.get("summed_records", ()), records) else {}
