"""The cohort-component projection."""

import math
from concurrent.futures import Executor

import numpy as np
import xarray as xr

from ..core.arguments import check_whole
from ..core.errors import InputError
from ..core.inputs import carry
from ..core.results import describe, variable
from ..core.runs import Progress
from . import limits
from .assumptions import batch
from .course import Course, run_batch
from .demography import validate
from .effects import check_epidemic, effects, warnings_about
from .epidemic import Epidemic, settings
from .nations import mortality_warnings
from .states import DURATIONS, TREATED, state_coordinates, tidy_years
from .treatment import has_treatment, treatment_for, treatment_warnings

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
        in the step. With treatment, the last duration is "treated".

    Examples
    --------
    >>> import popwidgets as pw
    >>> zambia = pw.ccmpp.country("Zambia", 1980, 2020, hiv_free="improving")
    >>> epidemic = pw.ccmpp.Epidemic(scale=0.6, treatment={2004: 0.04, 2020: 0.87})
    >>> pw.ccmpp.project(zambia, epidemic)["duration"].values.tolist()
    ['negative', '0-4', '5-9', '10-14', '15+', 'treated']
    """
    data = validate(demography)
    steps = check_whole("steps", data.default_steps if steps is None else steps, 0, limits.STEPS)
    if epidemic is not None:
        check_epidemic(epidemic, data)
    sizes, coordinates = ({}, {}) if epidemic is None else batch(epidemic)
    sets = math.prod(sizes.values())
    treated = has_treatment(epidemic)
    needed = 8 * sum(map(math.prod, Course.shapes(sets, steps, data, treated)))
    if needed > limits.PROJECTION_BYTES:
        raise InputError(
            f"{sets:,} projections of {steps:,} steps would take {needed / 1e9:,.1f} GB, and the "
            f"limit is {limits.PROJECTION_BYTES / 1e9:g}. Project the batch in parts."
        )
    times = data.times(steps)
    rates, hiv = data.rates(times[:-1], bool(migration)), effects(epidemic, data, times[:-1])
    treatment = treatment_for(epidemic, data.ages, times[:-1])
    course = run_batch(data, rates, hiv, treatment, sets, progress, executor)

    variables = {}
    for name, values in course._asdict().items():
        (when, *dims), long_name, units = _LABELS[name]
        values = np.moveaxis(values, 1, -1)
        values = values.reshape(*sizes.values(), *values.shape[1:])
        variables[name] = variable((*sizes, *dims, when), values, long_name, units)
    years = tidy_years(times)
    durations = (*DURATIONS, TREATED) if treated else DURATIONS
    coordinates |= state_coordinates(data.sexes, data.ages, durations) | {
        "time": variable("time", years, "Year", "year"),
        "period": variable("period", years[:-1], "First year of the step", "year"),
    }
    warnings = warnings_about(epidemic, data, times[-1])
    warnings += treatment_warnings(epidemic, data.start, times[-1])
    warnings += mortality_warnings(demography, epidemic is not None, steps)
    result = describe(
        xr.Dataset(variables, coordinates),
        "ccmpp.project",
        demography,
        warnings,
        steps=steps,
        migration=bool(migration),
        epidemic=None if epidemic is None else repr(epidemic) if sizes else settings(epidemic),
    )
    return carry(result, demography)
