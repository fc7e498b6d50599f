"""A list of dated diagnoses that starts or ends within a year, which would pass for a fall."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ..core.arrays import Ints
from ..tables import Table, asking
from . import limits
from .cohorts import Cohorts
from .columns import PART_YEARS

PartYears = Literal["drop", "share", "whole"] | None
# An empty stretch counts if it would be this unlikely in a whole year, and is not just a holiday.
_UNLIKELY = 0.005
_LEAST_MISSING = 0.02


def with_part_years(
    table: Table, cohorts: Cohorts, dates: Any, counts: Ints, choice: PartYears
) -> Cohorts:
    """Return the cohorts with a part year left out, given its share, or taken as whole."""
    days, each = np.unique(dates, return_inverse=True)
    counts = np.bincount(each, counts).astype(np.int64)
    years = days.astype("datetime64[Y]")
    starts = years.astype("datetime64[D]")
    lengths = ((years + 1).astype("datetime64[D]") - starts).astype(float)
    passed, year = (days - starts).astype(float), years.astype(np.int64)
    # Month and day, so that a date such as 1 July has the same place in a leap year.
    months = days.astype("datetime64[M]")
    place = months.astype(np.int64) % 12 * 31 + (days - months).astype(np.int64)
    share, events = np.ones(len(cohorts.periods)), []
    if _stops_early(-year[::-1], -place[::-1], counts[::-1]):
        share[0] = 1 - passed[0] / lengths[0]
        events.append(f"start in {days[0].item():%B %Y}")
    if _stops_early(year, place, counts):
        share[-1] = (passed[-1] + 1) / lengths[-1]
        events.append(f"end in {days[-1].item():%B %Y}")
    if not events:
        return cohorts
    enough = (share == 1).sum() >= limits.FEWEST_PERIODS
    done = "share" if choice != "whole" and not enough else choice or "drop"
    which = " and ".join(map(str, cohorts.periods[share < 1]))
    what = {
        "drop": "left out",
        "share": "counted for the part that the dates cover",
        "whole": "taken as complete",
    }[done]
    sentence = (
        f"The diagnoses {' and '.join(events)}, so they seem to cover only part of the year. "
        f"{which} {'is' if len(events) == 1 else 'are'} {what}."
    )
    if done == choice:
        table.note(sentence)
    else:
        table.warn(asking(sentence, "part_years='drop', 'share' or 'whole'", PART_YEARS))
    if done == "drop":
        return cohorts.part(slice(None), share == 1)
    return replace(cohorts, period_share=share) if done == "share" else cohorts


def _stops_early(year: Ints, place: Ints, counts: Ints) -> bool:
    """Return whether the last year's end is too empty for chance. The dates are in order.

    The other years show how much of a year's diagnoses come that late. So seasons, and dates that
    are rounded to a month or a year, are not taken for a gap.
    """
    earlier, late = year < year[-1], place > place[-1]
    missing = counts[earlier & late].sum() / max(counts[earlier].sum(), 1)
    last_twelve_months = counts[~earlier | ((year == year[-1] - 1) & late)].sum()
    return bool(
        missing > _LEAST_MISSING and (1 + missing) ** -float(last_twelve_months) < _UNLIKELY
    )
