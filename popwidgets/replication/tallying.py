"""From records by day to the counts and sums that are kept."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Bools, Floats
from .birthdays import Birthdays
from .calendars import births_sums, calendar_sums, pattern
from .counts import Register
from .keys import Cells, KeySums, key_sums

# Fewer records show no calendar, and their weekdays and months would hint at their dates.
_LEAST_RECORDS = 50


def tally(
    birthdays: Birthdays, heaped: Bools, cells: Cells | None, births: Floats | None
) -> tuple[Register, dict[str, Floats], KeySums | None]:
    """Return the register with its sums, its pattern of births, and what its keys showed.

    The sums leave out the ``heaped`` days, whether or not the counts do.
    """
    register, compared = birthdays.register(), birthdays.without(heaped)
    is_small = compared.records.sum() < _LEAST_RECORDS
    if is_small and cells is None and births is None:
        return register, {}, None
    sums = {"summed_records": register.records, "compared_records": compared.records.sum(axis=1)}
    sums |= calendar_sums(compared)
    if births is not None:
        sums |= births_sums(compared, births)
    keyed = None if cells is None else key_sums(compared, cells, sums["calendar_unevenness"])
    if keyed is not None:
        sums |= keyed.sums
    # Rounded, so that a table of them is short and reads back the same.
    rounded = {name: np.round(values, 6) + 0.0 for name, values in sums.items()}
    return replace(register, sums=rounded), {} if is_small else pattern(compared), keyed
