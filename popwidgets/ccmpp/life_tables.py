"""Life tables: without HIV, of a population with an epidemic, and of an infected cohort."""

import numpy as np
import xarray as xr

from ..core.arguments import check_whole
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.results import describe, variable
from . import limits
from .course import run, survivorship_in
from .demography import Demography, validate
from .effects import check_single, effects, warnings_about
from .epidemic import Epidemic
from .matrix import transitions
from .states import DURATIONS, HIV_STEP, state_coordinates
from .treatment import has_treatment, treatment_for

RADIX = 100_000


def life_table(
    demography: xr.Dataset,
    epidemic: Epidemic | None = None,
    *,
    period: float | None = None,
    infected_at: int | None = None,
) -> xr.Dataset:
    """Return the life table of one step, by ``sex`` and ``age``.

    Without an epidemic it is the demography's own. With one, it has the survival of the
    projected population in that step, infected or not. A projection holds only the years lived
    in each group, so survivors to exact ages are interpolated; life expectancy at birth does not
    depend on them.

    Parameters
    ----------
    demography
        From `country` or `read`.
    epidemic
        None gives the table without HIV. With ``infected_at``, it gives Heuveline's survival.
    period
        The year in which the step begins: by default the first.
    infected_at
        An age group, 15 or over. The table then follows people who are infected on their way
        into it, as the paper's Table 4 does: it takes each step's survivorship as ``px``.

    Returns
    -------
    xarray.Dataset
        ``px``, ``qx``, ``lx``, ``dx``, ``Lx``, ``Tx`` and ``ex``, for a radix of 100,000.
        Where no one is left, ``px`` and ``ex`` are 0.

    Examples
    --------
    >>> import popwidgets as pw
    >>> japan = pw.ccmpp.country("Japan", 2015, hiv_free=False)
    >>> round(float(pw.ccmpp.life_table(japan)["ex"].sel(sex="female", age=0)))
    87
    """
    data = validate(demography)
    check_single(epidemic, "life_table")
    step = check_whole("The number of steps", data.step_at(period), 0, limits.STEPS)
    if infected_at is None:
        ages, lived = data.ages, _population_years(data, epidemic, step)
        alive = _survivors(lived, data.width)
        surviving = _ratio(np.append(alive[:, 1:], np.zeros((len(alive), 1)), axis=1), alive)
    else:
        infected_at = check_whole("infected_at", infected_at, 15, int(data.ages[-1]))
        if infected_at % HIV_STEP:
            raise InputError("infected_at must be the first age of a group: 15, 20, 25, ...")
        ages = data.ages[data.ages >= infected_at]
        surviving, alive, lived = _infected_cohort(data, epidemic or Epidemic(), step, infected_at)
    remaining = np.cumsum(lived[:, ::-1], axis=1)[:, ::-1]
    dying = np.append(-np.diff(alive), alive[:, -1:], axis=1)
    columns = {
        "px": (surviving, "Probability of surviving", "1"),
        "qx": (1 - surviving, "Probability of dying", "1"),
        "lx": (RADIX * alive, "Survivors to this age", "people"),
        "dx": (RADIX * dying, "Deaths in the group", "people"),
        "Lx": (RADIX * lived, "Years lived in the group", "year"),
        "Tx": (RADIX * remaining, "Years lived from this age on", "year"),
        "ex": (_ratio(remaining, alive), "Life expectancy", "year"),
    }
    result = xr.Dataset(
        {name: variable(("sex", "age"), *column) for name, column in columns.items()},
        state_coordinates(data.sexes, ages),
    )
    return describe(
        result,
        "ccmpp.life_table",
        demography,
        warnings_about(epidemic, data)
        + ["This table follows infected people who are never treated."]
        * (infected_at is not None and has_treatment(epidemic)),
        period=data.start + step * data.width,
        infected_at=infected_at,
    )


def _population_years(data: Demography, epidemic: Epidemic | None, step: int) -> Floats:
    """Return Lx for one birth, from the survivorship of the projected population."""
    years = data.times(step)
    rates = data.rates(years[-1:])
    ratios, newborn = rates.survivorship[0], rates.newborn_survival[0]
    if epidemic is not None:
        treatment = treatment_for(epidemic, data.ages, years)
        course = run(data, data.rates(years), effects(epidemic, data, years), treatment)
        people = course.population[0, step]
        if treatment is None:
            staying = transitions(rates, effects(epidemic, data, years[-1:])).sum(axis=(0, 1, 2))
            present = people.sum(axis=-1)
            ratios = np.where(present > 0, _ratio((people * staying).sum(axis=-1), present), ratios)
        else:
            ratios = survivorship_in(course, step, rates)
        newborn = newborn - _ratio(course.hiv_deaths[0, step, :, 0], course.births[0, step])
    lived = data.width * np.cumprod(np.column_stack([newborn, ratios[:, :-1]]), axis=1)
    lived[:, -1] /= 1 - ratios[:, -1]
    return lived


def _survivors(lived: Floats, width: int) -> Floats:
    """Return lx at the groups' first ages, from the mean number alive within each."""
    mean = lived[:, :-1] / width
    inner = (mean[:, :-1] + mean[:, 1:]) / 2
    if mean.shape[1] > 2:
        # Infants die early, so the first group's mean says little about its end.
        inner[:, 0] = np.clip(1.5 * mean[:, 1] - 0.5 * mean[:, 2], mean[:, 1], mean[:, 0])
    before = mean[:, -2] if mean.shape[1] > 1 else np.ones(len(mean))
    oldest = mean[:, -1] * np.sqrt(_ratio(mean[:, -1], before))
    return np.column_stack([np.ones(len(mean)), inner, oldest])


def _infected_cohort(
    data: Demography, epidemic: Epidemic, step: int, infected_at: int
) -> tuple[Floats, Floats, Floats]:
    years = data.times(step)[-1:]
    escape = effects(epidemic, data, years).survival[0]
    age = np.flatnonzero(data.ages >= infected_at)
    duration = np.minimum(np.arange(len(age)) + 1, len(DURATIONS) - 1)
    surviving = data.rates(years).survivorship[0][:, age - 1] * escape[age, duration]
    after = np.cumprod(surviving, axis=1)
    alive = np.column_stack([np.ones(len(after)), after[:, :-1]])
    lived = HIV_STEP * (alive + after) / 2
    lived[:, -1] /= 1 - surviving[:, -1]
    return surviving, alive, lived


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)
