"""Cohorts' diagnoses and death probabilities: as plain arrays, labelled, and as a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import DataWarning, InputError, warn
from ..core.results import variable
from ..tables.totals import TOTAL
from . import limits

ONLY_COHORT = "All"
GRID = ("cohort", "period")


@dataclass(frozen=True)
class Cohorts:
    """Arrays by cohort and period. Both hold 0 where a cohort was not ``observed``."""

    names: list[str]
    periods: Ints
    observed: Bools
    diagnoses: Floats
    death_prob: Floats

    @property
    def coords(self) -> dict[str, Any]:
        return {"cohort": np.array(self.names, str), "period": self.periods}

    def on_grid(self, values: Floats, name: str, units: str) -> xr.Variable:
        """Return a variable that is NaN where a cohort was not observed."""
        return variable(GRID, np.where(self.observed, values, np.nan), name, units)

    def variables(self) -> dict[str, xr.Variable]:
        return {
            "diagnoses": self.on_grid(self.diagnoses, "Diagnoses", "people"),
            "death_prob": self.on_grid(self.death_prob, "Chance of dying in the period", "1"),
        }

    def labelled(self, attrs: dict[str, Any]) -> xr.Dataset:
        return xr.Dataset(self.variables(), self.coords, attrs)


def check_extent(name: str, cohorts: int, periods: int) -> None:
    """Refuse more cohorts or periods than can be held."""
    if cohorts > limits.COHORTS or periods > limits.PERIODS:
        raise InputError(
            f"{name} has {cohorts:,} cohorts over {periods:,} periods. At most {limits.COHORTS} "
            f"cohorts and {limits.PERIODS} periods are accepted: look for a mistyped period."
        )


def validate(data: Any) -> Cohorts:
    """Check what `read` returned, which the user may have sliced, changed or built by hand."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="diagnoses")
    if not isinstance(data, xr.Dataset) or "diagnoses" not in data:
        raise InputError(
            "cohorts must be a Dataset of diagnoses by cohort and period, as pw.removal.read gives."
        )
    dims = set(data.variables["diagnoses"].dims)
    if "period" not in dims or not dims <= set(GRID):
        raise InputError("diagnoses must have the dimension 'period', and no other but 'cohort'.")
    names, periods = _names(data, "cohort" in dims), _periods(data)
    check_extent("The data", len(names), len(periods))
    sizes, order = {"cohort": len(names), "period": len(periods)}, np.argsort(periods)
    diagnoses = _values(data, "diagnoses", sizes)[:, order]
    death_prob = _values(data, "death_prob", sizes)[:, order] if "death_prob" in data else 0.0
    periods, observed = periods[order], ~np.isnan(diagnoses)
    cohorts = Cohorts(
        names,
        periods,
        observed,
        np.where(observed, diagnoses, 0),
        np.where(observed, death_prob, 0),
    )
    _check_cells(cohorts)
    return _trimmed(cohorts)


def check_death_probs(cohorts: Cohorts) -> None:
    """Refuse a death probability that is missing or outside [0, 1)."""
    valid = (cohorts.death_prob >= 0) & (cohorts.death_prob < 1)
    _refuse(cohorts, ~valid, "the death probability must be at least 0 and below 1.")


def as_table(data: Any) -> pd.DataFrame:
    """Return the long table from which `read` gives these data again."""
    cohorts = validate(data)
    rows, columns = np.nonzero(cohorts.observed)
    return pd.DataFrame(
        {
            "cohort": np.array(cohorts.names, object)[rows],
            "period": cohorts.periods[columns],
            "diagnoses": cohorts.diagnoses[rows, columns].astype(np.int64),
            "death_prob": cohorts.death_prob[rows, columns],
        }
    )


def _names(data: xr.Dataset, has_dimension: bool) -> list[str]:
    labels = data.variables.get("cohort")
    if labels is not None and labels.ndim == has_dimension:
        names = [str(label) for label in labels.values.ravel()]
    elif has_dimension:
        names = [str(place + 1) for place in range(data.sizes["cohort"])]
    else:
        names = [ONLY_COHORT]
    if len(set(names)) < len(names) or not all(map(str.strip, names)):
        raise InputError("Each cohort must have a name of its own.")
    if len(names) > 1 and (total := next(filter(TOTAL.fullmatch, names), None)):
        raise InputError(f"Cohort {total!r} looks like a sum of others. Drop it, or rename it.")
    return names


def _periods(data: xr.Dataset) -> Ints:
    if "period" not in data.variables:
        return np.arange(data.sizes["period"]) + 1
    periods = data.variables["period"].values
    if (
        periods.dtype.kind not in "iuf"
        or not np.isin(periods, np.arange(limits.LAST_PERIOD + 1)).all()
        or (np.diff(np.sort(periods)) != 1).any()
    ):
        raise InputError(
            "Periods must be consecutive whole numbers, such as years, with none repeated or "
            "missing."
        )
    return periods.astype(np.int64)


def _values(data: xr.Dataset, name: str, sizes: dict[str, int]) -> Floats:
    values = data.variables[name]
    if values.dtype.kind not in "iuf" or any(
        sizes.get(str(dim)) != size for dim, size in values.sizes.items()
    ):
        raise InputError(f"{name} must hold numbers, by cohort and period.")
    return (values if values.dims == GRID else values.set_dims(sizes)).values.astype(float)


def _check_cells(cohorts: Cohorts) -> None:
    counts, observed = cohorts.diagnoses, cohorts.observed
    bad = (counts < 0) | (counts > limits.PEOPLE) | (counts != np.round(counts))
    _refuse(cohorts, bad, f"diagnoses must be a whole number from 0 to {limits.PEOPLE:,}.")
    check_death_probs(cohorts)
    _refuse(cohorts, gaps(observed), "this period is missing. Give its diagnoses, even if 0.")


def gaps(observed: Bools) -> Bools:
    """Return the unobserved periods that lie between a cohort's observed ones."""
    earlier = observed.cumsum(axis=1)
    return ~observed & (earlier > 0) & (earlier < earlier[:, -1:])


def _refuse(cohorts: Cohorts, bad: Bools, problem: str) -> None:
    if bad.any():
        row, column = np.argwhere(bad)[0]
        place = f"Cohort {cohorts.names[row]!r}, period {cohorts.periods[column]}"
        raise InputError(f"{place}: {problem}")


def _trimmed(cohorts: Cohorts) -> Cohorts:
    """Drop the cohorts and the outer periods that a slice has emptied."""
    lengths = cohorts.observed.sum(axis=1)
    if lengths.max(initial=0) < limits.FEWEST_PERIODS:
        raise InputError(
            f"There are too few periods: at least one cohort must have {limits.FEWEST_PERIODS}."
        )
    kept = lengths >= limits.FEWEST_PERIODS_IN_A_COHORT
    if not kept.all():
        names = ", ".join(repr(cohorts.names[row]) for row in np.flatnonzero(~kept))
        warn(f"Left out, also from the totals, for too few periods: {names}.", DataWarning)
    used = np.flatnonzero(cohorts.observed[kept].any(axis=0))
    span = slice(used[0], used[-1] + 1)
    return Cohorts(
        [cohorts.names[row] for row in np.flatnonzero(kept)],
        cohorts.periods[span],
        cohorts.observed[kept, span],
        cohorts.diagnoses[kept, span],
        cohorts.death_prob[kept, span],
    )
