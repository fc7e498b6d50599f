"""Net migrants in each step, as numbers or as rates."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ..states import SEXES
from .schedules import UNSTATED, Schedule, Schedules
from .series import Series, overlap

MEASURES = ("net_migrants", "migration_rate")
_OLDEST = 200


def migration_in(
    schedules: Schedules, field: str, start: float, ages: Floats, people: Floats
) -> list[Series]:
    """Return each sex's migration in a step. The groups ``ages`` hold ``people`` at first."""
    found = []
    for sex, own in zip(SEXES, people, strict=False):
        schedule = schedules.get(sex) or schedules.get(UNSTATED)
        if schedule is None or field not in schedule.table:
            found.append(Series(np.zeros(1), ages, np.zeros((1, len(ages)))))
            continue
        series = _of_one_sex(schedule, field, start, ages, own)
        lacking = ["sex"] * (schedule.sex == UNSTATED) + ["age"] * ("age" not in schedule.table)
        if lacking and field == "net_migrants":
            schedule.table.warn(
                f"{schedule.table.name} has no {' or '.join(lacking)}, so its migrants are shared "
                "out like the first population. Real migrants are more often young adults."
            )
            if schedule.sex == UNSTATED:
                series = replace(series, values=series.values * own.sum() / people.sum())
        found.append(series)
    return found


def move_at_end(schedules: Schedules) -> bool:
    """Return whether the rates apply at the end of a step, as in a country's own table."""
    marked = [each for each in schedules.values() if "migration_at_end" in each.table]
    return any(each.numbers("migration_at_end", blank=0).any() for each in marked)


def _of_one_sex(
    schedule: Schedule, field: str, start: float, ages: Floats, people: Floats
) -> Series:
    width = int(ages[1])
    given = Series.of(schedule, field, schedule.numbers(field, blank=0, low=-np.inf))
    rows_in_a_step = width / _years_in_a_row(given, schedule, start, width)
    given = replace(given, values=given.values * rows_in_a_step).by_step(start, width)
    edges = given.edges()
    if np.isinf(schedule.end) or np.isinf(edges[-1]):
        edges[-1] = _OLDEST
    if field == "migration_rate":
        return given.averaged(ages, edges)
    # A group that is wider than ours is divided in proportion to the people in it.
    ours = np.append(ages, _OLDEST)
    weights = overlap(edges, ours) / np.diff(ours) * (people + 1e-9)
    values = given.values @ (weights / weights.sum(axis=1, keepdims=True))
    return replace(given, ages=ages, values=values)


def _years_in_a_row(given: Series, schedule: Schedule, start: float, width: int) -> float:
    """Return the years that a row's migrants took to move."""
    spacing, table = given.spacing(width), schedule.table
    if spacing is None:
        own_step = min(given.width, width) if len(given.ages) > 1 else width
        if "population" in table:
            return own_step
        if own_step > 1 and not schedule.span:
            table.warn(
                f"Each figure in {table.name} is read as the migration of {own_step} years. If it "
                "is of one year, give a row for each year."
            )
        return schedule.span or own_step
    table.note(f"Migration is added up over each step of {width} years.")
    steps, _, rows = given.steps(start, width)
    if (short := (steps >= 0) & (rows * spacing < width)).any():
        table.warn(
            f"{table.name} lacks the migration of some years in the step from "
            f"{start + width * steps[short][0]:g}. They are taken to be like its other years."
        )
    return spacing
