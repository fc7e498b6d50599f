"""Whether a list of dates starts or ends within a year, which then has too few of them."""

from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Ints

# An empty stretch counts if it would be this unlikely in a whole year, and is not just a holiday.
_UNLIKELY = 0.005
_LEAST_MISSING = 0.02


class PartYear(NamedTuple):
    """The ``share`` of a year that dates cover, and ``words`` such as "end in June 2023"."""

    year: int
    share: float
    words: str


def part_years_of(dates: Any, counts: Ints) -> tuple[PartYear | None, PartYear | None]:
    """Return the first and the last year, or None for one that seems to be covered whole."""
    days, each = np.unique(dates, return_inverse=True)
    counts = np.bincount(each, counts).astype(np.int64)
    years = days.astype("datetime64[Y]")
    starts = years.astype("datetime64[D]")
    lengths = ((years + 1).astype("datetime64[D]") - starts).astype(float)
    passed, year = (days - starts).astype(float), years.astype(np.int64)
    # Month and day, so that a date such as 1 July has the same place in a leap year.
    months = days.astype("datetime64[M]")
    place = months.astype(np.int64) % 12 * 31 + (days - months).astype(np.int64)
    first, last, start, end = days[0].item(), days[-1].item(), None, None
    if _stops_early(-year[::-1], -place[::-1], counts[::-1]):
        start = PartYear(first.year, float(1 - passed[0] / lengths[0]), f"start in {first:%B %Y}")
    if _stops_early(year, place, counts):
        end = PartYear(last.year, float((passed[-1] + 1) / lengths[-1]), f"end in {last:%B %Y}")
    return start, end


def _stops_early(year: Ints, place: Ints, counts: Ints) -> bool:
    """Return whether the last year's end is too empty for chance. The dates are in order.

    The other years show how much of a year's records come that late. So seasons, and dates that
    are rounded to a month or a year, are not taken for a gap.
    """
    earlier, late = year < year[-1], place > place[-1]
    missing = counts[earlier & late].sum() / max(counts[earlier].sum(), 1)
    last_twelve_months = counts[~earlier | ((year == year[-1] - 1) & late)].sum()
    return bool(
        missing > _LEAST_MISSING and (1 + missing) ** -float(last_twelve_months) < _UNLIKELY
    )
