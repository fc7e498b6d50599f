"""From dates of birth to counts, and the days on which unknown dates have been heaped."""

import calendar
import datetime as dt
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc

from ..core.arrays import Bools, Ints
from ..core.errors import InputError
from . import limits
from .counts import Register, days_in

# Every year is laid out on the calendar of a leap year.
_CALENDAR = [dt.date(2000, 1, 1) + dt.timedelta(day) for day in range(366)]
_CODES = [f"{date:%m-%d}" for date in _CALENDAR]
_LEAP_DAY = _CODES.index("02-29")
# The chance that an even register is wrongly warned about.
_FALSE_ALARM = 1e-3


def tally(
    name: str, dates: NDArray[np.datetime64], exclude: Sequence[str] | str, warnings: list[str]
) -> Register:
    """Count each year's tuples, without the excluded days. Adds to ``warnings``."""
    if unknown := int(np.isnat(dates).sum()):
        warnings.append(f"{unknown:,} of the records have no date of birth, and are left out.")
        dates = dates[~np.isnat(dates)]
    if not dates.size:
        raise InputError(f"{name} has no dates of birth.")
    years, records, possible = _by_calendar_day(dates)
    if isinstance(exclude, str) and exclude == "heaped":
        left_out = _heaped_days(records, possible)
    else:
        left_out = _chosen_days([exclude] if isinstance(exclude, str) else exclude)
    if left_out.any():
        warnings.append(
            f"{records[:, left_out].sum():,} records born on {_spelt(left_out)} are left out, "
            "and the results describe the rest."
        )
    records, possible = records * ~left_out, possible & ~left_out
    if (heaped := _heaped_days(records, possible)).any():
        warnings.append(
            f"Too many records are born on {_spelt(heaped)}. Unknown dates are often entered so, "
            "and look like repeats. Leave them out with exclude='heaped'."
        )
    if records.max() > limits.RECORDS_ON_A_DATE:
        raise InputError(
            f"{name}: one date has over {limits.RECORDS_ON_A_DATE:,} records. It stands for "
            "unknown dates: leave it out with exclude='heaped'."
        )
    tuples = np.array([np.bincount(row, minlength=max(records.max(), 1) + 1) for row in records])
    tuples[:, 0] = 0
    return Register(years, possible.sum(axis=1), tuples)


def _by_calendar_day(dates: NDArray[np.datetime64]) -> tuple[Ints, Ints, Bools]:
    start = dates.min()
    per_date = np.bincount((dates - start).astype(np.int64))
    distinct = start + np.flatnonzero(per_date)
    new_years = distinct.astype("datetime64[Y]")
    years, rows = np.unique(new_years.astype(np.int64) + 1970, return_inverse=True)
    common = days_in(years) == 365
    day = (distinct - new_years).astype(np.int64)
    records = np.zeros((len(years), 366), np.int64)
    records[rows, day + (common[rows] & (day >= _LEAP_DAY))] = per_date[per_date > 0]
    possible = np.ones(records.shape, bool)
    possible[common, _LEAP_DAY] = False
    return years, records, possible


def _heaped_days(records: Ints, possible: Bools) -> Bools:
    """Find days that are over-full across the years, in one year, or in every month."""
    expected = possible * (records.sum(axis=1) / np.maximum(possible.sum(axis=1), 1))[:, None]
    lone_heaps = (records >= 12) & (records > 2 * expected) & (gammainc(records, expected) < 1e-12)
    # Repeats clump the records, which widens the Poisson spread by this factor.
    usual = possible & ~lone_heaps & (expected > 0)
    usual[:, np.argsort(records.sum(axis=0))[-3:]] = False
    spread = ((records - expected)[usual] ** 2).sum() / max(expected[usual].sum(), 1)
    spread = max(spread, 1.0)

    def excessive(seen: np.ndarray, due: np.ndarray, ratio: float, tests: int) -> Bools:
        tail = gammainc(np.maximum(seen, 1) / spread, due / spread)
        return (seen >= 8) & (seen > ratio * due) & (tail < _FALSE_ALARM / tests)

    seen, due = records.sum(axis=0), expected.sum(axis=0)
    # The ratios lie above the seasonal swing in births, which a large register would detect.
    heaped = lone_heaps.any(axis=0) | excessive(seen, due, 1.5, 366)
    for day in (1, 15):
        monthly = np.array([date.day == day for date in _CALENDAR]) & ~heaped
        if excessive(seen[monthly].sum(), due[monthly].sum(), 1.25, 2):
            heaped |= monthly
    return heaped


def _chosen_days(codes: Sequence[str]) -> Bools:
    if any(code not in _CODES for code in codes):
        raise InputError("exclude must be 'heaped', or months and days such as ['01-01', '06-30'].")
    return np.isin(_CODES, list(codes))


def _spelt(days: Bools) -> str:
    dates = [_CALENDAR[day] for day in np.flatnonzero(days)]
    names = [f"{date.day} {calendar.month_name[date.month]}" for date in dates]
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more days" if len(names) > 4 else "")
