"""An epidemic as the plain arrays that a step needs, on one demography's ages."""

from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from .assumptions import OWN_DIMS, Assumptions, batch, by_set
from .demography import Demography
from .parameters import INCIDENCE_AGES
from .states import DURATIONS, HIV_STEP
from .survival import survival_ratios
from .trends import trend_values

SELECTED_AGE = 15
"""The age group whose newly infected women are selected for fertility."""


class Effects(NamedTuple):
    """The first axis has each set of a batch, or one entry that all of them share."""

    force: Floats
    """(set, step): Γ H."""
    relative_incidence: Floats
    """(set, sex, age): j, by age at the end of the step."""
    survival: Floats
    """(set, age, duration): Table 3, by the state at the end of the step."""
    fertility: Floats
    """(set, age, duration): e g."""
    transmission: Floats
    """(set): v."""


def effects(epidemic: Assumptions | None, data: Demography, years: Floats) -> Effects:
    """Return an epidemic's effects on the steps that begin in these years."""
    ages, sexes = data.ages, len(data.sexes)
    if epidemic is None:
        ones = np.ones((1, len(ages), len(DURATIONS)))
        no_force = np.zeros((1, len(years)))
        return Effects(no_force, np.zeros((1, sexes, len(ages))), ones, ones, np.zeros(1))
    check_epidemic(epidemic, data)
    sizes = batch(epidemic)[0]
    values = {name: by_set(epidemic, name, sizes) for name in OWN_DIMS if name != "start"}
    start = np.array([data.start]) if epidemic.start is None else by_set(epidemic, "start", sizes)
    trend = trend_values(
        epidemic.trend,
        years - start[:, None],
        values["trend_shape"][:, None],
        values["trend_scale"][:, None],
    )
    given = values["relative_incidence"][:, :sexes, ages[-1] >= INCIDENCE_AGES]
    incidence = np.zeros((len(given), sexes, len(ages)))
    incidence[..., np.isin(ages, INCIDENCE_AGES)] = given
    impairment, selection = values["fertility_impairment"], values["fertility_selection"]
    fertility = np.ones((max(len(impairment), len(selection)), len(ages), len(DURATIONS)))
    fertility[..., 1:] = impairment[:, None, [0, 1, 2, 2]]
    fertility[:, ages == SELECTED_AGE, 1] *= selection[:, None]
    arrays = (
        trend * values["scale"][:, None],
        incidence,
        survival_ratios(ages, values["survival"]),
        fertility,
        values["vertical_transmission"],
    )
    # Fresh, writable arrays all have one type for numba, which then compiles once.
    return Effects(*(np.array(array, order="C") for array in arrays))


def check_epidemic(epidemic: Any, data: Demography) -> None:
    if not isinstance(epidemic, Assumptions):
        raise InputError(
            "epidemic must be an Epidemic, such as pw.ccmpp.Epidemic.published('heuveline'), "
            f"or None, not {type(epidemic).__name__}."
        )
    if data.width != HIV_STEP:
        raise InputError(
            f"An epidemic needs age groups five years wide, and these are {data.width}: from "
            f"age 0 the next starts at {data.width}. Regroup the table, or project without HIV."
        )
    if epidemic.start is not None and (start := np.min(np.asarray(epidemic.start))) < data.start:
        raise InputError(
            f"The epidemic starts in {start:g}, before the projection does in {data.start:g}, "
            "when no one is infected. Start the projection earlier."
        )


def check_single(epidemic: Assumptions | None, what: str) -> None:
    if isinstance(epidemic, Assumptions) and batch(epidemic)[0]:
        raise InputError(f"{what} takes one epidemic, not a batch. Select one set of parameters.")


def ignored_curve(epidemic: Assumptions) -> list[str]:
    """Return a warning for each parameter of the gamma curve that is set under another trend."""
    if isinstance(epidemic.trend, str) and epidemic.trend == "gamma":
        return []
    return [
        f"{name} is ignored, because only trend='gamma' has it."
        for name in ("trend_shape", "trend_scale")
        if np.any(getattr(epidemic, name) != getattr(Assumptions, name))
    ]


def warnings_about(
    epidemic: Assumptions | None, data: Demography, end: float = np.inf
) -> list[str]:
    """Return what may mislead when this epidemic meets this demography, up to the year ``end``."""
    warnings = [*data.warnings, *(ignored_curve(epidemic) if epidemic else ())]
    if epidemic is not None and data.ages[-1] <= INCIDENCE_AGES[-1]:
        warnings.append(
            f"Everyone aged {data.ages[-1]}+ has the incidence of that group's first five years. "
            "Give age groups up to 60+ or beyond."
        )
    if epidemic is not None and epidemic.start is not None and np.any(epidemic.start >= end):
        warnings.append(
            f"The projection runs from {data.start:g} to {end:g}, and ends before the epidemic "
            "starts. A table without a year starts at 0."
        )
    return warnings
