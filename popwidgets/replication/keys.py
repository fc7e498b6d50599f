"""Repeats, from records that share both a date of birth and a key.

Records with different keys are different people, so how often they share a date measures chance,
whatever the calendar. The people behind a rare key are counted from its distinct dates, which
needs no assumption about how often each is reported. A key so common that it fills most dates
gives only the pairs of one person's records, and the reports are then taken to be geometric.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from ..core.arrays import Floats, Ints
from .birthdays import Birthdays

# With fewer of the pairs between different keys, those pairs measure chance too roughly.
_LEAST_UNLIKE_PAIRS = 0.1
# The calendar then stands in for them, with this error in its squared relative spread.
_CALENDAR_ERROR = 0.01
# From this many records a day, the daily counts show the skew of births rather than of repeats.
_LOAD_FOR_SKEW = 20


class Cells(NamedTuple):
    """The records of each combination of key and date that occurs, by year and then by key."""

    year: Ints
    key: Ints
    day: Ints
    records: Ints


class KeySums(NamedTuple):
    sums: dict[str, Floats]
    shared_dates: float
    """Pairs of records with different keys and one date."""
    expected_shared_dates: float
    """Those pairs if births were even. Uneven births can only add to them."""


def cells_of(places: Ints, keys: Ints, counts: Ints | None) -> Cells:
    """Gather records, given their places in the table of year by day, and their keys' codes."""
    size = int(keys.max()) + 1
    flat = np.arange(int(places.max()) + 1)
    codes = (flat // 366 * size * 366 + flat % 366)[places]
    codes += 366 * keys.astype(np.int64)
    if counts is None:
        codes.sort()
    else:
        order = np.argsort(codes)
        codes, counts = codes[order], counts[order]
    starts = np.flatnonzero(np.concatenate([[True], codes[1:] != codes[:-1]]))
    records = (
        np.diff(starts, append=len(codes)) if counts is None else np.add.reduceat(counts, starts)
    )
    rest, day = np.divmod(codes[starts], 366)
    return Cells(*np.divmod(rest, size), day, records)


def key_sums(birthdays: Birthdays, cells: Cells, unevenness: Floats) -> KeySums:
    """Return each year's sums, from the cells on the days that ``birthdays`` holds possible."""
    years = len(birthdays.years)
    table, influence = np.zeros((6, years)), np.zeros((years, 366))
    bounds = np.searchsorted(cells.year, np.arange(years + 1))
    assumed_error = np.zeros(years)
    for row in np.flatnonzero(birthdays.records.any(axis=1)):
        possible, part = birthdays.possible[row], slice(bounds[row], bounds[row + 1])
        held = possible[cells.day[part]]
        year = _Year(
            cells.key[part][held],
            (np.cumsum(possible) - 1)[cells.day[part][held]],
            cells.records[part][held].astype(float),
            birthdays.records[row, possible].astype(float),
            unevenness[row],
        )
        repeats, influence[row, possible], assumed_error[row] = year.repeats()
        table[:, row] = (
            repeats,
            held.sum(),
            year.by_key[year.crowded].sum(),
            _pairs(year.by_key).sum(),
            year.shared.sum(),
            year.unlike / len(year.by_day),
        )
    # Dates are independent, so the variance is the spread of their influences on the share.
    influence -= table[0].sum() / max(birthdays.records.sum(), 1) * birthdays.records
    days = birthdays.possible.sum(axis=1)
    influence -= birthdays.possible * (influence.sum(axis=1) / np.maximum(days, 1))[:, None]
    sums = {
        "key_repeats": table[0],
        "key_variance": (influence**2).sum(axis=1) * days / np.maximum(days - 1, 1)
        + assumed_error**2,
        "key_distinct": table[1],
        "key_crowded": table[2],
        "key_matches": table[3],
    }
    return KeySums(sums, table[4].sum(), table[5].sum())


class _Year:
    """One year's cells, and the chance that two of its people share a date."""

    def __init__(
        self, key: Ints, day: Ints, records: Floats, by_day: Floats, unevenness: float
    ) -> None:
        self.key = np.cumsum(np.concatenate([[0], key[1:] != key[:-1]]))
        self.day, self.records, self.by_day = day, records, by_day
        self.by_key, self.dates = np.bincount(self.key, records), np.bincount(self.key)
        self.crowded = (self.by_key > len(by_day)) & (2 * self.dates > len(by_day))
        total = by_day.sum()
        self.unlike = _pairs(total) - _pairs(self.by_key).sum()
        self.shared = _pairs(by_day) - self._each_day(_pairs(records))
        self.is_measured = self.unlike > _LEAST_UNLIKE_PAIRS * _pairs(total)
        self.chance, self.chance_influence = (1 + unevenness) / len(by_day), 0 * by_day
        if self.is_measured:
            self.chance = self.shared.sum() / self.unlike
            partners = self._each_day(records * (total - self.by_key[self.key]))
            self.chance_influence = (self.shared - self.chance * partners) / self.unlike

    def repeats(self) -> tuple[float, Floats, float]:
        """Return the repeats, each date's influence on them, and the error of an assumed chance."""
        repeats, influence, slope = self._by_dates()
        if self.crowded.any():
            more, more_influence, more_slope = self._by_pairs()
            repeats, influence, slope = (
                repeats + more,
                influence + more_influence,
                slope + more_slope,
            )
        assumed_error = 0.0 if self.is_measured else slope * _CALENDAR_ERROR / len(self.by_day)
        return repeats, influence - slope * self.chance_influence, assumed_error

    def _by_dates(self) -> tuple[float, Floats, float]:
        """Return the rare keys' repeats, their influences, and their fall as the chance rises."""
        days, rare = len(self.by_day), ~self.crowded
        dates = self.dates * rare
        # The mean wait for so many different dates, which is unbiased when births are even.
        waits = days * (digamma(days + 1) - digamma(days + 1 - np.arange(days + 1)))
        even = waits[dates]
        spread = self.chance * days - 1
        people = even + spread * _pairs(even) / days + self._third_order(spread) * even**3 / days**2
        per_date = days / (days + 1.0 - dates) * (1 + spread * (even - 1) / days)
        influence = self._each_day(rare[self.key] * (self.records - per_date[self.key]))
        return self.by_key[rare].sum() - people.sum(), influence, _pairs(even).sum()

    def _third_order(self, spread: float) -> float:
        load = self.by_day.mean()
        if load < _LOAD_FOR_SKEW:
            return 0.0
        skew = np.mean((self.by_day / load - 1) ** 3) - 3 * spread / load - 1 / load**2
        return float(spread**2 / 2 - skew / 6)

    def _by_pairs(self) -> tuple[float, Floats, float]:
        """Return the same for the crowded keys."""
        records, by_key = self.records * self.crowded[self.key], self.by_key[self.crowded]
        total, matches, apart = by_key.sum(), _pairs(by_key).sum(), max(1 - self.chance, 1e-3)
        overcount = max((_pairs(records).sum() - self.chance * matches) / apart / total, -0.5)
        each = _pairs(records) - records * (self.chance * self.by_key[self.key] - overcount**2)
        slope = 1 / (1 + overcount) ** 2
        influence = slope * self._each_day(each) / apart
        # The step from pairs to repeats is curved, so noise alone would lower its mean.
        noise = (influence - slope * matches * self.chance_influence).var() * len(influence)
        repeats = total * overcount / (1 + overcount) + noise * (1 + overcount) / total
        return repeats, influence, slope * matches / apart

    def _each_day(self, values: Floats) -> Floats:
        return np.bincount(self.day, values, len(self.by_day)).astype(float)


def _pairs(records: Floats | Ints) -> Floats:
    return records * (records - 1) / 2
