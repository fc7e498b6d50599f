"""A register's records laid out by day, and the days that it could hold."""

import calendar
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Bools, Ints
from ..core.errors import InputError
from .counts import Register, days_in, tabulated

Dates = NDArray[np.datetime64]

# Every year is laid out on the calendar of a leap year.
CALENDAR = [dt.date(2000, 1, 1) + dt.timedelta(day) for day in range(366)]
MONTH = np.array([date.month - 1 for date in CALENDAR])
DAY_OF_MONTH = np.array([date.day for date in CALENDAR])
_CODES = [f"{date:%m-%d}" for date in CALENDAR]
_LEAP_DAY = _CODES.index("02-29")
# The chance that one end of a whole year is taken to lie outside the register.
_FALSE_CUT = 1e-4


@dataclass(frozen=True)
class Birthdays:
    """Records by year and calendar day. They identify people, so they never leave the reader."""

    years: Ints
    records: Ints
    possible: Bools

    @classmethod
    def of_whole_years(cls, years: Ints, records: Ints | None = None) -> "Birthdays":
        possible = np.ones((len(years), 366), bool)
        possible[days_in(years) == 365, _LEAP_DAY] = False
        return cls(
            years, np.zeros(possible.shape, np.int64) if records is None else records, possible
        )

    @cached_property
    def dates(self) -> Dates:
        day = np.arange(366)
        skipped = (days_in(self.years) == 365)[:, None] & (day > _LEAP_DAY)
        return (self.years - 1970).astype("datetime64[Y]")[:, None] + (day - skipped).astype(
            "m8[D]"
        )

    @cached_property
    def weekdays(self) -> Ints:
        """Monday is 0."""
        return (self.dates.astype(np.int64) + 3) % 7

    def without(self, days: Bools) -> "Birthdays":
        return replace(self, records=self.records * ~days, possible=self.possible & ~days)

    def register(self) -> Register:
        """Return the counts of tuples, which hold no date."""
        rows, days = np.nonzero(self.records)
        return tabulated(self.years, self.possible.sum(axis=1), rows, self.records[rows, days])


def places_of(dates: Dates) -> tuple[Ints, Ints]:
    """Return the years that occur, and each date's place in a flat table of year by day."""
    start = dates.min()
    offsets = (dates - start).view(np.int64)
    seen = np.bincount(offsets) > 0
    distinct = start + np.flatnonzero(seen)
    new_years = distinct.astype("datetime64[Y]")
    years, rows = np.unique(new_years.astype(np.int64) + 1970, return_inverse=True)
    day = (distinct - new_years).astype(np.int64)
    places = np.zeros(len(seen), np.int64)
    places[seen] = 366 * rows + day + ((days_in(years) == 365)[rows] & (day >= _LEAP_DAY))
    return years, places.take(offsets, out=offsets, mode="clip")  # A copy would be 8 bytes a row.


def within_window(birthdays: Birthdays, ignored: Bools) -> Birthdays:
    """Drop the days before and after a year's records, where chance cannot have left them empty.

    ``ignored`` calendar days, which may stand for unknown dates, say nothing about the window.
    """
    possible = birthdays.possible.copy()
    for row, records in zip(possible, birthdays.records, strict=True):
        days = np.flatnonzero(row & ~ignored)
        first, last = _window(records[days])
        outside = np.zeros(366, bool)
        if first > 0:
            outside[: days[first]] = True
        if last < len(days) - 1:
            outside[days[last] + 1 :] = True
        row &= ~outside | (records > 0)
    return replace(birthdays, possible=possible)


def _window(records: Ints) -> tuple[int, int]:
    occupied, start, end = np.flatnonzero(records), 0, len(records) - 1
    if len(occupied) < 3:
        return start, end
    first, last = int(occupied[0]), int(occupied[-1])
    inside = records[first : last + 1]
    # One person's records fall together, so they are less evidence than their number suggests.
    independent = max(inside.sum() / max(inside.var() / inside.mean(), 1), len(occupied))
    usual_gap = int(len(inside) / (independent - 1))

    def is_cut(gap: int) -> bool:
        return (len(inside) / (len(inside) + gap)) ** (independent - 1) < _FALSE_CUT

    return (
        max(first - usual_gap, start) if is_cut(first - start) else start,
        min(last + usual_gap, end) if is_cut(end - last) else end,
    )


def chosen_days(codes: Sequence[str]) -> Bools:
    if any(code not in _CODES for code in codes):
        raise InputError("exclude must be 'heaped', or months and days such as ['01-01', '06-30'].")
    return np.isin(_CODES, list(codes))


def spelt(days: Bools) -> str:
    dates = [CALENDAR[day] for day in np.flatnonzero(days)]
    names = [f"{date.day} {calendar.month_name[date.month]}" for date in dates]
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more days" if len(names) > 4 else "")
