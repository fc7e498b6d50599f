"""A projection on plain arrays, for one set of parameters or for a batch."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import EstimationError, InputError
from ..core.runs import Progress, run_each
from . import _step
from ._treatment import Treatment
from .demography import Demography, Rates
from .effects import Effects
from .states import DURATIONS, age_labels

_CELLS_IN_A_CHUNK = 2_000_000


class Course(NamedTuple):
    """A projection as plain arrays, by (set, step, sex, age, duration) as far as each goes."""

    population: Floats
    births: Floats
    deaths: Floats
    hiv_deaths: Floats
    infections: Floats
    migrants: Floats
    life_expectancy: Floats

    @staticmethod
    def shapes(sets: int, steps: int, data: Demography, treated: bool) -> list[tuple[int, ...]]:
        flow = (sets, steps, *data.population.shape)
        states = (*flow[2:], len(DURATIONS) + treated)
        return [(sets, steps + 1, *states), flow[:3], *[flow] * 4, flow[:3]]

    @classmethod
    def zeros(cls, sets: int, steps: int, data: Demography, treated: bool) -> "Course":
        return cls(*map(np.zeros, cls.shapes(sets, steps, data, treated)))


def run(
    data: Demography,
    rates: Rates,
    hiv: Effects,
    treatment: Treatment | None = None,
    course: Course | None = None,
) -> Course:
    """Project on this thread: one set of parameters, or as many as ``course`` has room for."""
    if course is None:
        course = Course.zeros(1, len(rates.fertility), data, treatment is not None)
    overdrawn = np.zeros(4, np.int64)
    moving = np.logical_or(rates.net_migrants, [rates.start_migration, rates.end_migration])
    migrating = np.asarray(moving.any(axis=(2, 3)))
    states = course.population.shape[2:]
    room = np.zeros(states), np.zeros(states[:2]), np.zeros(states[0])
    given = data.population, float(data.width), *rates, *hiv, treatment
    _step.advance(*given, *course, overdrawn, migrating, *room)
    if overdrawn[0]:
        step, sex, age = overdrawn[1:]
        raise InputError(
            f"net_migrants, {data.sexes[sex]}, age {age_labels(data.ages)[age]}: in the step from "
            f"{data.start + step * data.width:g}, more people leave than the group holds. Lower "
            "the emigration, project fewer steps, or give migration_rate instead."
        )
    if not np.isfinite(course.population[:, -1]).all():
        raise EstimationError("The population outgrows any number. Project fewer steps.")
    return course


def survivorship_in(course: Course, step: int, rates: Rates) -> Floats:
    """Return (sex, age): the share who live through a step with these rates, infected or not."""
    people, lost = course.population[0, step], course.hiv_deaths[0, step]
    present = people.sum(axis=-1)
    moved = present * (1 + rates.start_migration[0]) + rates.net_migrants[0] / 2
    # The last two groups end as one, so its deaths from HIV are shared by the numbers infected.
    oldest = people[:, -2:, 1:].sum(axis=-1) + 1e-300
    lost = np.hstack([lost[:, 1:-1], lost[:, -1:] * oldest / oldest.sum(axis=1, keepdims=True)])
    return rates.survivorship[0] - np.divide(lost, moved, out=np.zeros_like(lost), where=moved > 0)


def run_batch(
    data: Demography,
    rates: Rates,
    hiv: Effects,
    treatment: Treatment | None,
    sets: int,
    progress: Progress,
    executor: Executor | None,
) -> Course:
    course = Course.zeros(sets, len(rates.fertility), data, treatment is not None)
    chunk = max(_CELLS_IN_A_CHUNK // course.population[0].size, 1)
    parts = [slice(first, min(first + chunk, sets)) for first in range(0, sets, chunk)]
    sizes = [part.stop - part.start for part in parts]
    views = [Course(*(array[part] for array in course)) for part in parts]
    # Our own threads write straight into the result. An executor's workers may be elsewhere.
    items = [
        (_part(hiv, part), treatment and _part(treatment, part), view if executor is None else size)
        for part, view, size in zip(parts, views, sizes, strict=True)
    ]
    task = partial(_run_part, data, rates)
    outcomes = run_each(task, items, sizes=sizes, progress=progress, executor=executor)
    for view, outcome in zip(views, outcomes, strict=True):
        if outcome is not view:
            for target, values in zip(view, outcome, strict=True):
                target[...] = values
    return course


def _part(arrays: Any, sets: slice) -> Any:
    return type(arrays)(*(array if len(array) == 1 else array[sets] for array in arrays))


def _run_part(
    data: Demography, rates: Rates, item: tuple[Effects, Treatment | None, Course | int]
) -> Course:
    hiv, treatment, course = item
    if isinstance(course, int):
        course = Course.zeros(course, len(rates.fertility), data, treatment is not None)
    return run(data, rates, hiv, treatment, course)
