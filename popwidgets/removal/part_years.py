"""A list of dated diagnoses that starts or ends within a year, which would pass for a fall."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ..core.arrays import Ints
from ..tables import Table, asking
from ..tables.part_years import part_years_of
from . import limits
from .cohorts import Cohorts
from .columns import PART_YEARS

PartYears = Literal["drop", "share", "whole"] | None


def with_part_years(
    table: Table, cohorts: Cohorts, dates: Any, counts: Ints, choice: PartYears
) -> Cohorts:
    """Return the cohorts with a part year left out, given its share, or taken as whole."""
    share, events = np.ones(len(cohorts.periods)), []
    for at, part in zip((0, -1), part_years_of(dates, counts), strict=True):
        if part:
            share[at] = part.share
            events.append(part.words)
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
