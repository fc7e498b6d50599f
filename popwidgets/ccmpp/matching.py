"""The force of infection with which a projection meets a series of prevalence."""

import numpy as np
import scipy  # Loads scipy.optimize on first use, which spares an explorer's start.
import xarray as xr

from ..core.arrays import Floats
from ..core.errors import EstimationError, InputError, warn
from .assumptions import Assumptions
from .course import run
from .demography import Demography
from .effects import effects
from .states import ADULTS, HIV_STEP
from .summaries import age_weights, time_weights
from .treatment import ADD_TREATMENT, LAST_UNTREATED_YEAR, treatment_for

NEWER_SURVIVAL = (
    (2.43, 1.77, 1.41, 1.0),
    (4.53, 2.76, 1.14, 0.37),
    (4.79, 3.69, 2.12, 0.90),
    (4.86, 4.16, 2.84, 1.60),
)
"""In place of Table 2. ``docs/treatment.md`` gives the sources of this and the next."""
NEWER_IMPAIRMENT = (0.9, 0.8, 0.7)

_USUAL_START, _LEAD_IN, _GROWTH = 1980, 10, 4.0
"""Before its series, an epidemic grows fourfold a step: from 1980, or for at least ten years."""
_LATE_FIRST_YEAR = 1995
_HIGHEST_FORCE = 20.0
_HIGHEST_PREVALENCE = 0.5
_NOTICEABLE = 0.002
"""Published prevalence is rounded to 0.001, and never given as less."""


def forces_to_meet(data: Demography, epidemic: Assumptions, prevalence: xr.DataArray) -> Floats:
    """Return Γ for each step from the demography's start, solved one step after another."""
    known, shares = prevalence["year"].values.astype(float), prevalence.values
    _check(data, epidemic, known, shares)
    targets = _target_years(data, known)
    times = data.times(max(targets) + 1)
    years = times[:-1]
    rates, treatment = data.rates(years), treatment_for(epidemic, data.ages, years)
    hiv, weights = effects(epidemic, data, years), age_weights(data.ages, *ADULTS)
    forces = hiv.force[0]
    forces[:] = 0

    def excess(force: float, steps: slice, pattern: Floats, year: float) -> float:
        forces[steps] = force * pattern
        people = run(data, rates, hiv, treatment).population[0]
        counts = np.einsum("t,tkad,a->d", time_weights(times, np.array(year)), people, weights)
        return float(counts[1:].sum() / counts.sum() - np.interp(year, known, shares))

    onset = min(_USUAL_START, targets[min(targets)] - _LEAD_IN)
    first, overshot = int(np.searchsorted(times[1:], onset, side="right")), []
    for step, year in targets.items():
        arguments = slice(first, step + 1), _GROWTH ** np.arange(first - step, 1.0), year
        if excess(_HIGHEST_FORCE, *arguments) < 0:
            raise EstimationError(
                f"No incidence reaches the prevalence of {year:g}. Check that figure, and "
                "relative_incidence if you gave it."
            )
        if (least := excess(0.0, *arguments)) < 0:
            root = scipy.optimize.brentq(excess, 0, _HIGHEST_FORCE, arguments, xtol=1e-12)
            excess(root, *arguments)
        elif least > _NOTICEABLE:
            overshot.append(f"{year:g}")
        first = step + 1
    if overshot:
        warn(
            f"Prevalence falls faster than deaths can explain. Even with no new infections, the "
            f"projection stays above it in {', '.join(overshot)}. Check that all the figures, and "
            "those of treatment, come from one release."
        )
    return forces


def _target_years(data: Demography, known: Floats) -> dict[int, float]:
    """Return the year whose prevalence sets each step: its end, or the end of the series."""
    first = max(int(np.ceil((known[0] - data.start) / HIV_STEP)) - 1, 0)
    # Less than half a step would magnify the rounding of the figures, so the force before holds.
    last = max(int((known[-1] - data.start) / HIV_STEP - 0.5), first)
    ends = data.times(last + 1)[1:]
    return {step: min(ends[step], known[-1]) for step in range(first, last + 1)}


def _check(data: Demography, epidemic: Assumptions, known: Floats, shares: Floats) -> None:
    if shares.max() > _HIGHEST_PREVALENCE:
        raise InputError(
            f"A prevalence of {shares.max():g} would mean that {shares.max():.0%} of adults are "
            "infected. Give a proportion, not a percentage."
        )
    if known[-1] <= data.start or np.interp(data.start, known, shares, left=0) > _NOTICEABLE:
        raise InputError(
            f"The demography starts in {data.start:g}, and no one in it is infected, but by then "
            "the series has an epidemic. Start the demography before it, such as in 1980."
        )
    if known[-1] - data.start > 200:
        raise InputError(
            f"The demography starts in the year {data.start:g}, and the series in {known[0]:g}. "
            "Give the demography its year."
        )
    if known[0] > _LATE_FIRST_YEAR and shares[0] > _NOTICEABLE:
        warn(
            f"The series begins in {known[0]:g}, so the epidemic is taken to grow until then. If "
            "it peaked earlier, incidence and deaths will be wrong. Give figures from 1990."
        )
    if epidemic.treatment is None and known[-1] > LAST_UNTREATED_YEAR:
        warn(
            f"The series runs to {known[-1]:g}, but no treatment is given, so those whom it kept "
            "alive are mistaken for new infections. " + ADD_TREATMENT
        )
