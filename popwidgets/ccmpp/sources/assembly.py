"""One demography from parts that each have their own years and age groups."""

from typing import NamedTuple

import numpy as np

from ...core.arguments import check_whole
from ...core.arrays import Floats
from ...core.errors import InputError
from ..demography import Demography
from ..states import SEXES
from . import migrants
from .deaths import LIFE_EXPECTANCIES
from .schedules import Schedules
from .series import Series

_UNUSUAL_TOTAL_FERTILITY = 9
_UNUSUAL_FERTILITY_RATE = 0.42
_UNUSUAL_MIGRATION_RATE = 0.25


class Parts(NamedTuple):
    """Each list has a series for each sex."""

    population: list[Series]
    Lx: list[Series]
    asfr: Series
    sex_ratio: Series
    migration: Schedules


def common_ages(parts: Parts, width: int | None, last_age: int | None) -> Floats:
    """Return the first ages of equal groups into which population and mortality can be added up."""
    both = [*parts.population, *parts.Lx]
    width = (
        max(each.width for each in both) if width is None else check_whole("width", width, 1, 50)
    )
    oldest = min(each.ages[-1] for each in both)
    if last_age is not None:
        oldest = check_whole("last_age", last_age, width, int(oldest))
        if oldest % width:
            raise InputError(f"last_age must be a multiple of {width}, the width of the groups.")
    ages = np.arange(0.0, oldest + 1, width)
    if len(ages) < 2:
        raise InputError(f"Groups of {width} years are too wide for ages that end at {oldest:g}+.")
    for each in both:
        if (inside := np.setdiff1d(ages, each.ages)).size:
            problem = (
                f"no group starts at age {inside[0]:g}. Groups must be equally wide, or add up to "
                f"groups of {width} years: look for a gap or an overlap."
            )
            if (schedule := each.schedule) is not None:
                schedule.refuse(schedule.rows[0, schedule.ages < inside[0]][-1:], "age", problem)
            raise InputError(f"In the borrowed rates, {problem}")
    for each in parts.population:
        if each.schedule and np.isfinite(each.schedule.end):
            each.schedule.table.warn(
                f"The last age group is read as {each.ages[-1]:g}+, since no one can be older."
            )
    return ages


def assemble(parts: Parts, start: float, ages: Floats) -> tuple[Demography, list[str]]:
    """Return the demography and what is doubtful in it, or refuse the rows behind a fault."""
    width = int(ages[1])
    population = [each.summed(ages) for each in parts.population]
    people = np.array([each.values[0] for each in population])
    if not people.any():
        raise InputError("The population's table has no people.")
    series = {
        "population": population,
        "Lx": [each.summed(ages).by_step(start, width) for each in parts.Lx],
        "asfr": [parts.asfr.averaged(ages).by_step(start, width)],
        "sex_ratio": [parts.sex_ratio.by_step(start, width)],
    }
    for name in migrants.MEASURES:
        series[name] = migrants.migration_in(parts.migration, name, start, ages, people)
    years = np.concatenate([each.years for group in series.values() for each in group])
    periods = np.union1d(start, years[years > start])
    if (np.diff(periods) < width).any():
        periods = start + width * np.arange((periods[-1] - start) // width + 1)
    values = {
        name: np.stack([each.at(periods) for each in group], axis=1)
        for name, group in series.items()
    }
    data = Demography(
        SEXES[: len(parts.population)],
        ages.astype(np.int64),
        start,
        people,
        periods if len(periods) > 1 else None,
        values["Lx"],
        values["asfr"][:, 0],
        values["net_migrants"],
        values["migration_rate"],
        values["sex_ratio"][:, 0, 0],
        migrants.move_at_end(parts.migration),
    )
    for name, bad, problem in data.faults():
        if bad.any():
            period, sex, age = np.argwhere(bad)[0]
            series[name][sex].refuse(periods[period], (ages[age], ages[age] + width), problem)
            raise InputError(f"{name}, {SEXES[sex]}, age {ages[age]:g}: {problem}")
    return data, _warnings(data)


def _warnings(data: Demography) -> list[str]:
    warnings = []
    (low, high), expectancy = LIFE_EXPECTANCIES, data.Lx.sum(axis=-1)
    if (unlikely := expectancy[(expectancy < low) | (expectancy > high)]).size:
        warnings.append(
            f"Life expectancy at birth comes to {unlikely[0]:.1f} years, which is unlikely. Check "
            "the column and the unit of mortality, and that its last row covers all older ages."
        )
    total = data.width * data.asfr.sum(axis=-1).max()
    if total > _UNUSUAL_TOTAL_FERTILITY or data.asfr.max() > _UNUSUAL_FERTILITY_RATE:
        warnings.append(
            f"Fertility is unusually high, at {total:.1f} children per woman. "
            "Check that asfr is for one year, not five."
        )
    fastest = np.abs(data.migration_rate).max()
    if fastest > _UNUSUAL_MIGRATION_RATE and not data.migration_at_end:
        warnings.append(
            f"Migration moves up to {fastest:.0%} of a group in a step. "
            "Check that migration_rate is for one person, not 1,000."
        )
    return warnings
