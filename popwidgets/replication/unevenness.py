"""How far uneven birth dates raise the estimates that take them to be even."""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from .counts import Register

# For counts that come without their dates: a spread of 20%, as births have where few are at
# weekends.
TYPICAL_UNEVENNESS = 0.04
# A bias of this many standard errors brings a 95% interval's coverage down to 90%.
_TOLERABLE = 2 / 3


class Shift(NamedTuple):
    """What unevenness adds to the overcount, and the overcount's own error, in points."""

    points: float
    error: float
    is_measured: bool
    typical: float
    """What usual births would add. A small register cannot show that its own are less uneven."""

    @property
    def matters(self) -> bool:
        return self.points > _TOLERABLE * self.error


def shift_of(register: Register) -> Shift:
    records, sums = register.records.astype(float), register.sums
    total, chance = records.sum(), records * (records - 1) / (2 * register.days)
    freedom = (register.days - 1.0) * (records > 1)
    sizes = register.sizes.astype(float)
    beyond_chance = register.tuples @ (sizes * (sizes - 1) / 2) - chance
    even = (beyond_chance * register.days / np.maximum(freedom, 1)).sum() / total
    shift = (chance * sums.get("calendar_unevenness", TYPICAL_UNEVENNESS)).sum() / total
    overcount = max(even - shift, 0)
    if sums and (fitted := sums["compared_records"] * (sums["calendar_freedom"] > 0)).any():
        # Holidays and heaps are not in the spread by weekday and month, but they are in this gap.
        overcount = max(sums["calendar_pairs"].sum() / fitted.sum(), 0)
        if even - overcount > 3 * geometric_error(fitted, sums["calendar_freedom"], overcount):
            shift = max(shift, even - overcount)
    error, typical = geometric_error(records, freedom, overcount), TYPICAL_UNEVENNESS * chance.sum()
    return Shift(100 * shift, 100 * error, bool(sums), 100 * typical / total)


def geometric_error(records: Floats, freedom: Floats, overcount: float) -> float:
    """Return the standard error of the pairs per record, when the reports are geometric."""
    dispersion, total = 1 + 2 * overcount, records.sum()
    chance = (records**2 / np.where(freedom > 0, 2 * freedom, np.inf)).sum() * dispersion**2
    return math.sqrt(chance + total * overcount * (1 + overcount) * dispersion) / total


def unevenness_warnings(register: Register) -> list[str]:
    shift = shift_of(register)
    if not shift.matters:
        return []
    points = f"{float(f'{shift.points:.2g}'):,g}"
    if shift.is_measured:
        return [
            "This estimate takes births to be even over the year. In this register they are "
            f"uneven, which looks like about {points} more repeats per 100 people. Use the "
            "method 'auto', which allows for that."
        ]
    return [
        "This estimate takes births to be even over the year. At this size, the usual lack of "
        f"births at weekends would look like about {points} more repeats per 100 people. If you "
        "can, read the records themselves, with a key such as initials, and use the method 'auto'."
    ]
