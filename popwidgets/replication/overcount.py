"""The estimates of one overcount for the whole register, and the choice among them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats
from ..core.errors import EstimationError, InputError
from ..core.intervals import z_value
from .counts import Register
from .pooling import pooled_overcount
from .unevenness import geometric_error, shift_of, unevenness_warnings

# Choices are made at this level, so that the user's own level changes only the interval.
_Z_95 = z_value(0.95)
# Unevenness that could explain fewer points than this never keeps the dates from an answer.
_NEGLIGIBLE = 2.0
# Keys need no model of the calendar, so they are preferred even with a somewhat wider interval.
_PREFERENCE_FOR_KEYS = 1.5
_LEAST_KEY_VALUES = 1.1
_NEEDS = {
    "calendar": "the dates of birth of at least 50 records",
    "births": "the dates of birth, and a table of births by day as births=",
    "keys": "the dates of birth, and columns such as sex and initials as keys=",
}


@dataclass(frozen=True)
class Overcount:
    """An estimate and its limits, in repeats per 100 people."""

    method: str
    percent: float
    lower: float
    upper: float
    by_year: Floats
    """In proportion to each year's repeats. Noise may make some negative."""
    se: float | None = None
    is_settled: bool = True
    is_widened: bool = False
    """Whether the pooled lower limit allows for the unevenness that births usually have."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Moments:
    """An estimate before its limits are made. It may be negative."""

    method: str
    percent: float
    se: float
    records: float
    by_year: Floats
    too_high_by: float = 0.0
    too_low_by: float = 0.0

    @property
    def width(self) -> float:
        return 2 * _Z_95 * self.se + self.too_high_by + self.too_low_by

    def exceeds(self, other: "_Moments") -> bool:
        gap = self.percent - self.too_high_by - other.percent - other.too_low_by
        return gap > 3.5 * math.hypot(self.se, other.se) + 600 / self.records

    def at(self, level: float) -> Overcount:
        # A score interval, as for a Poisson count of repeats: it stays open when none is seen.
        z, percent = z_value(level), max(self.percent, 0)
        step = 50 * z**2 / self.records
        margin = math.hypot(z * self.se, step)
        lower = min(max(self.percent + step - margin - self.too_high_by, 0), percent)
        upper = percent + step + margin + self.too_low_by
        found = Overcount(self.method, percent, lower, upper, self.by_year, self.se)
        return _judged(found, self.too_high_by, self.se)


def overcount(register: Register, method: str, level: float) -> Overcount:
    """Return the estimate by one named method."""
    if method == "pooled":
        return replace(_pooled(register, level), warnings=tuple(unevenness_warnings(register)))
    possible = _possible(register)
    if method not in possible:
        raise InputError(
            f"The method {method!r} needs {_NEEDS[method]}. Read the register with those, or use "
            "the method 'auto'."
        )
    return _cross_checked(possible[method], possible, level)


def best_overcount(register: Register, level: float) -> tuple[Overcount, str]:
    """Return the best estimate that the data allow, and why it was chosen."""
    possible, shift = _possible(register), shift_of(register)
    calendar, births, keys = (possible.get(name) for name in ("calendar", "births", "keys"))
    dates, passed_over = calendar, ""
    if births and calendar and (births.exceeds(calendar) or calendar.width < births.width / 1.2):
        passed_over = " The table of births fits this register less well, or is too small."
    elif births:
        dates = births
    is_telling = key_values(register) > _LEAST_KEY_VALUES
    if keys and (not dates or (is_telling and keys.width <= _PREFERENCE_FOR_KEYS * dates.width)):
        reason = "The keys tell apart people who share a date of birth, however uneven births are."
        return _cross_checked(keys, possible, level), reason
    if keys:
        passed_over += " The keys tell too few people apart to help."
    if dates is None:
        return _without_dates(register, level)
    if dates is births:
        reason = "The table of births says how often each date occurs by chance."
    elif max(shift.points, shift.typical) < shift.error / 3:
        reason = "With so few records a date, uneven births hardly change the answer."
        return _pooled(register, level), reason + passed_over
    else:
        reason = (
            "At this size uneven births could pass for repeats, so the register's own weekdays, "
            "seasons and holidays are allowed for."
        )
    return _cross_checked(dates, possible, level), reason + passed_over


def methods_for(register: Register) -> list[str]:
    """Return the methods beyond the paper's and the pooled one that these data allow."""
    return list(_possible(register))


def key_values(register: Register) -> float:
    """Return the number of equally common values with which as many people would share a key."""
    sums = register.sums
    if "key_matches" not in sums:
        return 1.0
    pairs = (sums["compared_records"] * (sums["compared_records"] - 1) / 2).sum()
    return float(pairs / max(sums["key_matches"].sum() - max(sums["key_repeats"].sum(), 0), 1))


def _without_dates(register: Register, level: float) -> tuple[Overcount, str]:
    found, shift = _pooled(register, level), shift_of(register)
    if not shift.matters:
        return found, "With so few records a date, uneven births hardly change the answer."
    reason = (
        "These counts do not show how uneven the births are, so the lower limit allows for the "
        "usual lack of births at weekends."
    )
    found = replace(found, lower=max(found.lower - shift.points, 0), is_widened=True)
    return _judged(found, shift.points, shift.error), reason


def _pooled(register: Register, level: float) -> Overcount:
    percent, lower, upper = pooled_overcount(register, level).tolist()
    return Overcount("pooled", percent, lower, upper, register.records.astype(float))


def _judged(found: Overcount, allowance: float, se: float) -> Overcount:
    """Keep only the upper limit, where what is not known of births could explain the estimate."""
    if allowance <= max(_Z_95 * se, _NEGLIGIBLE, found.percent / 4):
        return found
    warning = (
        "Dates of birth alone cannot tell how many repeats this register has. With so many records "
        "a date, slightly uneven births look the same as repeats, so trust only the upper limit. "
        "Read the records with a key, such as sex and initials."
    )
    return replace(found, lower=0.0, is_settled=False, warnings=(warning,))


def _cross_checked(chosen: _Moments, possible: dict[str, _Moments], level: float) -> Overcount:
    found, calendar = chosen.at(level), possible.get("calendar")
    if calendar and chosen.method == "keys" and calendar.exceeds(chosen):
        warning = (
            f"The dates alone suggest about {calendar.percent:,.0f} repeats per 100 people, which "
            "is more than the keys show. Check that each key stays the same in all of a person's "
            "records. A few people with very many records, or uneven births, can also cause this."
        )
    elif calendar and chosen.method == "births" and chosen.exceeds(calendar):
        warning = (
            "The register's dates are uneven in ways that the table of births is not, so this "
            "estimate is too high. Use births from the same place, or the method 'auto'."
        )
    else:
        return found
    return replace(found, warnings=(*found.warnings, warning))


def _possible(register: Register) -> dict[str, _Moments]:
    sums, possible = register.sums, {}
    for method in ("calendar", "births"):
        if "calendar_pairs" in sums and np.any(sums.get(f"{method}_freedom", 0)):
            possible[method] = _by_dates(register, method)
    if "key_repeats" in sums and sums["compared_records"].any():
        possible["keys"] = _by_keys(register)
    return possible


def _by_dates(register: Register, method: str) -> _Moments:
    """With geometric reports, the pairs per record are the repeats per person."""
    sums = register.sums
    covered = sums[f"{method}_freedom"] > 0
    pairs, variance, freedom, allowance = (
        np.where(covered, sums[f"{method}_{part}"], sums[f"calendar_{part}"])
        for part in ("pairs", "variance", "freedom", "allowance")
    )
    records = sums["compared_records"] * (freedom > 0)
    total = records.sum()
    rate = pairs.sum() / total
    se = max(geometric_error(records, freedom, max(rate, 0)), math.sqrt(variance.sum()) / total)
    hidden = allowance[covered].sum() if method == "births" else 0.0
    by_year = pairs + rate * (register.records - records)
    allowances = 100 * allowance.sum() / total, 100 * hidden / total
    return _Moments(method, 100 * rate, 100 * se, total, by_year, *allowances)


def _by_keys(register: Register) -> _Moments:
    sums = register.sums
    records = sums["compared_records"]
    total = records.sum()
    people = max(total - sums["key_repeats"].sum(), sums["key_distinct"].sum())
    if people <= 0:
        raise EstimationError("These sums of keys hold no people. Read the register again.")
    se = math.sqrt(sums["key_variance"].sum()) * total / people**2
    by_year = sums["key_repeats"] + (1 - people / total) * (register.records - records)
    return _Moments("keys", 100 * (total / people - 1), 100 * se, total, by_year)
