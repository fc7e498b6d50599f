"""The Leslie matrix of a step, and the stable population to which it leads."""

from typing import Any

import numpy as np
import xarray as xr

from ..core.arrays import Floats
from ..core.errors import EstimationError, InputError
from ..core.results import describe, describe_array, variable
from .demography import Demography, Rates, validate
from .effects import Effects, check_epidemic, check_single, effects, warnings_about
from .epidemic import Epidemic
from .states import DURATIONS, age_labels, state_coordinates
from .treatment import has_treatment
from .trends import plateau_begins


def leslie(
    demography: xr.Dataset,
    epidemic: Epidemic | None = None,
    *,
    period: float | None = None,
    migration: bool = True,
) -> xr.DataArray:
    """Return the matrix that takes the population through one step.

    Each woman is credited with half the births of her own state and half those of the states
    that she moves to, so the matrix does exactly what `project` does. It includes a
    ``migration_rate``, unless ``migration`` is False. Numbers of ``net_migrants`` do not depend
    on the population, so no matrix can hold them.

    Parameters
    ----------
    demography, epidemic
        As for `project`, but with no treatment and no batch.
    period
        The year in which the step begins: by default the first.
    migration
        False closes the population.

    Returns
    -------
    xarray.DataArray
        By ``destination`` and ``origin``, each with its sex, age and duration as coordinates.
        States are in the order of ``population.values.ravel()`` at one time. Without an
        epidemic there are only the HIV-negative states.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.ccmpp.leslie(pw.ccmpp.country("Zambia"), pw.ccmpp.Epidemic()).shape
    (170, 170)
    """
    data = validate(demography)
    _check_linear(epidemic, "leslie")
    year = data.start + data.width * data.step_at(period)
    surviving, born = _parts(data, epidemic, year, migration)
    durations = np.array(_durations(epidemic))
    sex, age, duration = np.indices((*data.population.shape, len(durations))).reshape(3, -1)
    groups = age_labels(data.ages)
    labels = [
        f"{data.sexes[k]} {groups[a]}" + ("" if epidemic is None else f", HIV {durations[d]}")
        for k, a, d in zip(sex, age, duration, strict=True)
    ]
    coordinates: dict[str, Any] = {"period": year}
    for end in ("destination", "origin"):
        coordinates |= {
            end: labels,
            f"{end}_sex": (end, np.array(data.sexes)[sex]),
            f"{end}_age": (end, data.ages[age]),
            f"{end}_duration": (end, durations[duration]),
        }
    name = "People after a step, for each person before it"
    matrix = variable(("destination", "origin"), surviving + born, name, "1")
    return describe_array(
        xr.DataArray(matrix, coordinates, name="leslie"), "ccmpp.leslie", demography
    )


def stable(
    demography: xr.Dataset,
    epidemic: Epidemic | None = None,
    *,
    period: float | None = None,
    migration: bool = True,
) -> xr.Dataset:
    """Return the population that results if one step's rates hold for ever.

    Parameters
    ----------
    demography, epidemic
        As for `leslie`.
    period
        The year in which that step begins. By default it is the long run of `project`: the last
        rates, and the level at which incidence settles.
    migration
        As for `leslie`.

    Returns
    -------
    xarray.Dataset
        ``growth_factor`` (a step), ``growth_rate`` (a year) and ``damping_ratio``. By ``sex``,
        ``age`` and ``duration``: ``share``; ``reproductive_value``, which is 1 for HIV-negative
        girls in the youngest group; and ``elasticity_fertility`` and ``elasticity_survival``,
        the growth factor's elasticities to that state's births and survivors, which sum to 1.

    Examples
    --------
    >>> import popwidgets as pw
    >>> settled = pw.ccmpp.stable(pw.ccmpp.country("Zambia"), period=1980, migration=False)
    >>> round(float(settled["growth_rate"]), 2)
    0.04
    """
    data = validate(demography)
    _check_linear(epidemic, "stable")
    step = _settled_step(data, epidemic) if period is None else data.step_at(period)
    year = data.start + data.width * step
    surviving, born = _parts(data, epidemic, year, migration)
    matrix = surviving + born
    growth, damping, share, value = _dominant(matrix, len(matrix) // len(data.sexes))
    weight = share / (growth * (value @ share))

    def by_state(values: Floats, name: str) -> xr.Variable:
        full = np.zeros((*data.population.shape, len(DURATIONS)))
        full[..., : len(_durations(epidemic))] = values.reshape(*data.population.shape, -1)
        return variable(("sex", "age", "duration"), full, name, "1")

    result = xr.Dataset(
        {
            "growth_factor": variable((), growth, "Growth factor in a step", "1"),
            "growth_rate": variable((), np.log(growth) / data.width, "Growth rate", "1/year"),
            "damping_ratio": variable((), damping, "Damping ratio", "1"),
            "share": by_state(share, "Share of the stable population"),
            "reproductive_value": by_state(value, "Reproductive value"),
            "elasticity_fertility": by_state(value @ born * weight, "Elasticity to fertility"),
            "elasticity_survival": by_state(value @ surviving * weight, "Elasticity to survival"),
        },
        state_coordinates(data.sexes, data.ages, DURATIONS),
    )
    warnings = warnings_about(epidemic, data)
    if damping < 1 + 1e-9:
        warnings.append("Births come in waves that never fade, so these shares are only a mean.")
    return describe(
        result, "ccmpp.stable", demography, warnings, period=year, migration=bool(migration)
    )


def transitions(rates: Rates, hiv: Effects) -> Floats:
    """Return who survives the first step into which state: (sex, age, duration) twice over."""
    sexes, ages = rates.survivorship.shape[1:]
    sex, age, duration = np.indices((sexes, ages, len(DURATIONS)), sparse=True)
    older, longer = np.minimum(age + 1, ages - 1), np.minimum(duration + 1, len(DURATIONS) - 1)
    risk = -np.expm1(-hiv.force[0, 0] * hiv.relative_incidence[0, sex, older])
    alive = rates.survivorship[0, sex, age]
    moves = np.zeros((sexes, ages, len(DURATIONS)) * 2)
    moves[sex, older, longer, sex, age, duration] = (
        alive * np.where(duration == 0, risk, 1) * hiv.survival[0, older, longer]
    )
    moves[sex, older, 0, sex, age, 0] = alive * (1 - risk)
    return moves


def _check_linear(epidemic: Epidemic | None, what: str) -> None:
    check_single(epidemic, what)
    if isinstance(epidemic, Epidemic) and has_treatment(epidemic):
        raise InputError(
            f"{what} cannot take treatment. Who starts it depends on how many others are infected, "
            "so the step is not linear and no matrix describes it. Use project, or give "
            "epidemic.replace(treatment=0, prophylaxis=None)."
        )


def _parts(
    data: Demography, epidemic: Epidemic | None, year: float, migration: bool
) -> tuple[Floats, Floats]:
    """Return the matrix as two that add up to it: survivors, and the newly born."""
    years = np.array([year])
    rates, hiv = data.rates(years, bool(migration)), effects(epidemic, data, years)
    kept = len(_durations(epidemic))
    states = (*data.population.shape, kept)
    moves = transitions(rates, hiv)[:, :, :kept, :, :, :kept].reshape(np.prod(states), -1)
    at_start = np.repeat(1 + rates.start_migration[0].ravel(), kept)
    at_end = np.repeat(1 + rates.end_migration[0].ravel(), kept)
    surviving = at_end[:, None] * moves * at_start

    fertility = np.zeros(states)
    fertility[0] = rates.fertility[0, :, None] * hiv.fertility[0, :, :kept]
    infected = fertility * hiv.transmission[0] * (np.arange(kept) > 0)
    born = np.zeros((*states, len(moves)))
    newborn = rates.birth_share[0] * rates.newborn_survival[0]
    for duration, by_mother in enumerate([fertility - infected, infected][:kept]):
        credited = (by_mother.ravel() * at_start + by_mother.ravel() @ surviving) / 2
        born[:, 0, duration] = np.outer(newborn * hiv.survival[0, 0, duration], credited)
    return surviving, at_end[:, None] * born.reshape(moves.shape)


def _dominant(matrix: Floats, women: int) -> tuple[float, float, Floats, Floats]:
    """Return the growth factor, the damping ratio, and the right and left eigenvectors."""
    # Growth depends only on the states from which a birth can follow. The others are solved for.
    fertile = np.arange(len(matrix)) == 0
    for _ in range(women):
        fertile, before = fertile | (matrix[fertile] > 0).any(axis=0), fertile
        if np.array_equal(fertile, before):
            break
    core = matrix[np.ix_(fertile, fertile)]
    roots, vectors = np.linalg.eig(core)
    first = roots.real.argmax()
    growth = float(roots[first].real)
    # Outside the core the matrix is triangular, so its other roots are on its diagonal.
    lingering = np.diag(matrix)[~fertile].max(initial=0)
    if growth <= lingering or growth < 1e-9:
        raise EstimationError(
            "There are too few births for a stable population: in the long run only the oldest "
            "group is left. Check the fertility rates."
        )
    second = max(np.abs(np.delete(roots, first)).max(initial=0), lingering)
    share, value = np.zeros((2, len(matrix)))
    share[fertile] = np.abs(vectors[:, first])
    rest = growth * np.eye((~fertile).sum()) - matrix[np.ix_(~fertile, ~fertile)]
    share[~fertile] = np.linalg.solve(rest, matrix[np.ix_(~fertile, fertile)] @ share[fertile])
    shifted = growth * np.eye(len(core) - 1) - core[1:, 1:]
    value[fertile] = np.append(1, np.linalg.solve(shifted.T, core[0, 1:]))
    share = share.clip(0)
    return growth, growth / second if second else np.inf, share / share.sum(), value.clip(0)


def _settled_step(data: Demography, epidemic: Epidemic | None) -> int:
    year = data.start if data.periods is None else data.periods[-1]
    if epidemic is not None:
        check_epidemic(epidemic, data)
        start = data.start if epidemic.start is None else epidemic.start
        year = max(year, start + plateau_begins(epidemic.trend))
    return max(int(np.ceil((year - data.start) / data.width)), 0)


def _durations(epidemic: Epidemic | None) -> tuple[str, ...]:
    return DURATIONS[:1] if epidemic is None else DURATIONS
