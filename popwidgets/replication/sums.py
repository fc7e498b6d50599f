"""What is kept of a register's dates and keys: a few sums for each year, as coordinates."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.results import variable

Sums = Mapping[str, Floats]

# Each group is there whole or not at all. The first is needed by all the others.
_GROUPS = {
    "records": {
        "summed_records": ("Records when the sums were made", "records"),
        "compared_records": ("Records outside heaped days", "records"),
    },
    "calendar": {
        "calendar_pairs": ("Pairs of one person's records, by the register's calendar", "pairs"),
        "calendar_variance": ("Variance of those pairs", "pairs^2"),
        "calendar_freedom": ("Degrees of freedom that the calendar leaves", "1"),
        "calendar_allowance": ("Pairs that further unevenness could explain", "pairs"),
        "calendar_unevenness": ("Squared relative spread by weekday and month", "1"),
    },
    "births": {
        "births_pairs": ("Pairs of one person's records, by the table of births", "pairs"),
        "births_variance": ("Variance of those pairs", "pairs^2"),
        "births_freedom": ("Degrees of freedom that the table of births leaves", "1"),
        "births_allowance": ("Pairs by which the table's own counts could mislead", "pairs"),
    },
    "keys": {
        "key_repeats": ("Repeats, by the keys", "records"),
        "key_variance": ("Variance of those repeats", "records^2"),
        "key_distinct": ("Different combinations of date and key", "1"),
        "key_crowded": ("Records whose key is too common to count people directly", "records"),
        "key_matches": ("Pairs of records with one key", "pairs"),
    },
}
LABELS = {name: label for group in _GROUPS.values() for name, label in group.items()}
OUT_OF_DATE = (
    "These counts were edited or joined after the register was read, so some of what was known of "
    "its dates and keys no longer fits, and is not used. Read the records again to use it."
)
_SIGNED = ("calendar_pairs", "births_pairs", "key_repeats")


def coordinates_of(sums: Sums) -> dict[str, xr.Variable]:
    return {name: variable("year", values, *LABELS[name]) for name, values in sums.items()}


def sums_in(coordinates: Mapping, records: Ints) -> dict[str, Floats]:
    """Return the groups of sums that describe these records.

    Joining or editing counts leaves sums that are missing or out of date, and those are dropped.
    """
    sums: dict[str, Floats] = {}
    for group in _GROUPS.values():
        if not all(name in coordinates for name in group):
            continue
        found = {name: _numbers(name, coordinates[name], records) for name in group}
        if all(np.isfinite(values).all() for values in found.values()):
            sums |= found
    return sums if np.array_equal(sums.get("summed_records", ()), records) else {}


def _numbers(name: str, given: np.ndarray, records: Ints) -> Floats:
    values = np.asarray(given)
    if values.dtype.kind not in "iuf" or values.shape not in ((), records.shape):
        raise InputError(f"counts: {name} must hold one number for each year.")
    if name not in _SIGNED and (values < 0).any():
        raise InputError(f"counts: {name} cannot be negative. Read the register again.")
    return np.where(records > 0, values, 0.0)
