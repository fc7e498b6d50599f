"""The cohort-component projection."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..core.arguments import check_whole
from ..core.arrays import Floats
from ..core.errors import EstimationError, InputError
from ..core.results import describe, variable
from ..core.runs import Progress, run_each
from . import _step, limits
from .demography import Demography, Rates, validate
from .effects import Effects, check_epidemic, effects, warnings_about
from .epidemic import Epidemic, batch, settings
from .nations import mortality_warnings
from .states import DURATIONS, age_labels, state_coordinates, tidy_years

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
    def shapes(sets: int, steps: int, data: Demography) -> list[tuple[int, ...]]:
        flow = (sets, steps, *data.population.shape)
        return [(sets, steps + 1, *flow[2:], len(DURATIONS)), flow[:3], *[flow] * 4, flow[:3]]

    @classmethod
    def zeros(cls, sets: int, steps: int, data: Demography) -> "Course":
        return cls(*map(np.zeros, cls.shapes(sets, steps, data)))


_FLOW = ("period", "sex", "age")
_LABELS = {
    "population": (("time", "sex", "age", "duration"), "Population", "people"),
    "births": (_FLOW[:2], "Births", "people"),
    "deaths": (_FLOW, "Deaths from all causes", "people"),
    "hiv_deaths": (_FLOW, "Deaths from HIV", "people"),
    "infections": (_FLOW, "New infections", "people"),
    "migrants": (_FLOW, "Net migrants", "people"),
    "life_expectancy": (_FLOW[:2], "Life expectancy at birth", "year"),
}


def project(
    demography: xr.Dataset,
    epidemic: Epidemic | None = None,
    steps: int | None = None,
    *,
    migration: bool = True,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Project a population, in steps as long as its age groups are wide.

    In a step everyone moves up an age group if they survive. Some of the HIV-negative are
    infected, and the infected move up a duration group if they also escape death from HIV.
    Births come from the mean number of women at the two ends of the step. Half the migrants
    move at each end, or all of a country's at the end, with the prevalence of the group that they
    join or leave.

    Parameters
    ----------
    demography
        From `country` or `read`. No one is infected at its start.
    epidemic
        None gives the classic projection. A batch adds its dimensions to every variable.
    steps
        By default, to the end of the last period of rates, or 10 if the rates are constant.
        The last rates hold from then on.
    migration
        False closes the population.
    progress, executor
        For a large batch.

    Returns
    -------
    xarray.Dataset
        ``population`` by ``sex``, ``age``, ``duration`` and ``time``. For each ``period``, named
        by its first year: ``births`` and ``life_expectancy`` by sex; and ``deaths``,
        ``hiv_deaths``, ``infections`` and ``migrants`` by sex and the age group that their cohort
        reaches at the end of the step. Infections are of those who do not die of other causes
        in the step.
    """
    data = validate(demography)
    steps = check_whole("steps", data.default_steps if steps is None else steps, 0, limits.STEPS)
    if epidemic is not None:
        check_epidemic(epidemic, data)
    sizes, coordinates = ({}, {}) if epidemic is None else batch(epidemic)
    sets = math.prod(sizes.values())
    needed = 8 * sum(map(math.prod, Course.shapes(sets, steps, data)))
    if needed > limits.PROJECTION_BYTES:
        raise InputError(
            f"{sets:,} projections of {steps:,} steps would take {needed / 1e9:,.1f} GB, and the "
            f"limit is {limits.PROJECTION_BYTES / 1e9:g}. Project the batch in parts."
        )
    times = data.times(steps)
    rates, hiv = data.rates(times[:-1], bool(migration)), effects(epidemic, data, times[:-1])
    course = _run_batch(data, rates, hiv, sets, progress, executor)

    variables = {}
    for name, values in course._asdict().items():
        (when, *dims), long_name, units = _LABELS[name]
        values = np.moveaxis(values, 1, -1)
        values = values.reshape(*sizes.values(), *values.shape[1:])
        variables[name] = variable((*sizes, *dims, when), values, long_name, units)
    years = tidy_years(times)
    coordinates |= state_coordinates(data.sexes, data.ages, DURATIONS) | {
        "time": variable("time", years, "Year", "year"),
        "period": variable("period", years[:-1], "First year of the step", "year"),
    }
    warnings = warnings_about(epidemic, data, times[-1])
    warnings += mortality_warnings(demography, epidemic is not None, steps)
    return describe(
        xr.Dataset(variables, coordinates),
        "ccmpp.project",
        demography,
        warnings,
        steps=steps,
        migration=bool(migration),
        epidemic=None if epidemic is None else repr(epidemic) if sizes else settings(epidemic),
    )


def run(data: Demography, rates: Rates, hiv: Effects, course: Course | None = None) -> Course:
    """Project plain arrays on this thread, into ``course`` if it is given."""
    if course is None:
        course = Course.zeros(max(map(len, hiv)), len(rates.fertility), data)
    overdrawn = np.zeros(4, np.int64)
    _step.advance(data.population, float(data.width), *rates, *hiv, *course, overdrawn)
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


def _run_batch(
    data: Demography,
    rates: Rates,
    hiv: Effects,
    sets: int,
    progress: Progress,
    executor: Executor | None,
) -> Course:
    course = Course.zeros(sets, len(rates.fertility), data)
    chunk = max(_CELLS_IN_A_CHUNK // course.population[0].size, 1)
    parts = [slice(first, min(first + chunk, sets)) for first in range(0, sets, chunk)]
    sizes = [part.stop - part.start for part in parts]
    views = [Course(*(array[part] for array in course)) for part in parts]
    # Our own threads write straight into the result. An executor's workers may be elsewhere.
    items = [
        (hiv.part(part), view if executor is None else size)
        for part, view, size in zip(parts, views, sizes, strict=True)
    ]
    task = partial(_run_part, data, rates)
    outcomes = run_each(task, items, sizes=sizes, progress=progress, executor=executor)
    for view, outcome in zip(views, outcomes, strict=True):
        if outcome is not view:
            for target, values in zip(view, outcome, strict=True):
                target[...] = values
    return course


def _run_part(data: Demography, rates: Rates, item: tuple[Effects, Course | int]) -> Course:
    hiv, course = item
    if isinstance(course, int):
        course = Course.zeros(course, len(rates.fertility), data)
    return run(data, rates, hiv, course)
