"""The days on which unknown dates of birth have been heaped."""

import numpy as np
from scipy.special import gammainc

from ..core.arrays import Bools, Floats, Ints
from .birthdays import DAY_OF_MONTH, MONTH, Birthdays, within_window

# The chance that a register without heaps is wrongly warned about.
_FALSE_ALARM = 1e-3
_MONTH_STARTS = np.flatnonzero(DAY_OF_MONTH == 1)
# A month's level is drawn towards its year's by this many days, since it may have few of its own.
_BORROWED_DAYS = 3
# So many of the oddest days are set aside while the register's spread is measured.
_SUSPECTS = 3


def window_and_heaps(birthdays: Birthdays) -> tuple[Birthdays, Bools]:
    """Return the register within its window, and its heaped calendar days.

    Each hides the other: a heap may lie outside the window, and a window's first few days may
    hold all of their month's records.
    """
    suspected = heaped_days(within_window(birthdays, np.zeros(366, bool)))
    heaped = heaped_days(within_window(birthdays, suspected))
    return within_window(birthdays, heaped), heaped


def heaped_days(birthdays: Birthdays) -> Bools:
    """Find days that are over-full across the years, in one year, or in every month."""
    heaped = np.zeros(366, bool)
    # A large heap widens the spread, and so hides smaller ones until it is left out.
    while (found := _outstanding(birthdays.without(heaped))).any():
        heaped |= found
    return heaped


def _outstanding(birthdays: Birthdays) -> Bools:
    records, expected = birthdays.records, _expected(birthdays)
    misfit = np.maximum(records - expected, 0) ** 2 / np.maximum(expected, 1)
    ordinary = birthdays.without(np.isin(np.arange(366), np.argsort(misfit.sum(0))[-_SUSPECTS:]))
    usual = _expected(ordinary)
    # Repeats and uneven births widen the Poisson spread by this factor. Busy years have their own.
    squares, totals = ((ordinary.records - usual) ** 2).sum(axis=1), usual.sum(axis=1)
    spread = max(squares.sum() / max(totals.sum(), 1), 1.0)
    yearly = np.maximum(squares / np.maximum(totals, 100), spread)[:, None]

    def excessive(
        seen: Ints, due: Floats, ratio: float, spread: Floats | float, chance: float
    ) -> Bools:
        # Clumps of varied size have a longer tail than clumps that all have the mean size.
        clump = 2 * spread - 1
        tail = gammainc(np.maximum(seen, 1) / clump, due / clump)
        return (seen >= 8) & (seen > ratio * due) & (tail < chance)

    lone = (records >= 12) & excessive(records, expected, 2, yearly, 1e-12)
    seen, due = records.sum(axis=0), expected.sum(axis=0)
    # The ratios lie above the swing in real births, which a large register would detect.
    heaped = lone.any(axis=0) | excessive(seen, due, 1.5, spread, _FALSE_ALARM / 366)
    for day in (1, 15):
        monthly = (day == DAY_OF_MONTH) & ~heaped & (due > 0)
        if excessive(seen[monthly].sum(), due[monthly].sum(), 1.25, spread, _FALSE_ALARM / 2):
            heaped |= monthly
    return heaped


def _expected(birthdays: Birthdays) -> Floats:
    """Return each date's records if they were even within the month."""
    records, days = (
        np.add.reduceat(values.astype(float), _MONTH_STARTS, axis=1)
        for values in (birthdays.records, birthdays.possible)
    )
    yearly = records.sum(axis=1, keepdims=True) / np.maximum(days.sum(axis=1, keepdims=True), 1)
    monthly = (records + _BORROWED_DAYS * yearly) / (days + _BORROWED_DAYS)
    return monthly[:, MONTH] * birthdays.possible
