"""Cohorts' diagnoses and death probabilities: as plain arrays, labelled, and as a table."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import DataWarning, InputError, warn
from ..core.results import Variables, variable
from ..tables.totals import TOTAL
from . import limits

ONLY_COHORT = "All"
GRID = ("cohort", "period")


@dataclass(frozen=True)
class Cohorts:
    """Arrays by cohort and period, which hold 0 where a cohort was not ``observed``.

    ``period_share`` is by period: the part of it that the data cover, if not always the whole.
    """

    names: list[str]
    periods: Ints
    observed: Bools
    diagnoses: Floats
    death_prob: Floats
    effort: Floats | None = None
    period_share: Floats | None = None

    @property
    def coords(self) -> dict[str, Any]:
        return {"cohort": np.array(self.names, str), "period": self.periods}

    def on_grid(self, values: Floats, name: str, units: str) -> xr.Variable:
        """Return a variable that is NaN where a cohort was not observed."""
        return variable(GRID, np.where(self.observed, values, np.nan), name, units)

    def part(self, rows: Any, columns: Any) -> "Cohorts":
        """Return the cohorts and periods at these positions."""
        return Cohorts(
            np.array(self.names, object)[rows].tolist(),
            self.periods[columns],
            self.observed[rows][:, columns],
            self.diagnoses[rows][:, columns],
            self.death_prob[rows][:, columns],
            None if self.effort is None else self.effort[rows][:, columns],
            None if self.period_share is None else self.period_share[columns],
        )

    def variables(self) -> Variables:
        diagnoses = self.on_grid(self.diagnoses, "Diagnoses", "people")
        deaths = self.on_grid(self.death_prob, "Chance of dying in the period", "1")
        variables = {"diagnoses": diagnoses, "death_prob": deaths}
        if self.effort is not None:
            variables["effort"] = self.on_grid(self.effort, "Effort, such as tests done", "1")
        if self.period_share is not None:
            words = "Share of the period that the data cover"
            variables["period_share"] = variable("period", self.period_share, words, "1")
        # With these two notes, `slips` can tell what was lost or added up in xarray.
        if others := [name for name in list(variables)[1:] if (variables[name].values > 0).any()]:
            diagnoses.attrs["goes_with"] = " and ".join(others)
        if len(self.names) > 1 and self.death_prob.any():
            totals = dict(zip(self.names, self.diagnoses.sum(axis=1).tolist(), strict=True))
            deaths.attrs["cohort_diagnoses"] = json.dumps(totals)
        return variables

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
    observed, effort, share = ~np.isnan(diagnoses), None, None
    if "effort" in data:
        effort = np.where(observed, _values(data, "effort", sizes)[:, order], 0)
    if "period_share" in data:
        share = np.fmax.reduce(_values(data, "period_share", sizes), initial=0)[order]
    diagnoses, death_prob = np.where(observed, diagnoses, 0), np.where(observed, death_prob, 0)
    cohorts = Cohorts(names, periods[order], observed, diagnoses, death_prob, effort, share)
    _check_cells(cohorts)
    cohorts = _trimmed(cohorts)
    check_effort(cohorts)
    return cohorts


def slips(data: Any, cohorts: Cohorts) -> list[str]:
    """Return a warning if work in xarray has lost the death probabilities, or added them up."""
    if isinstance(data, xr.DataArray) or "death_prob" not in data:
        diagnoses = data if isinstance(data, xr.DataArray) else data.variables["diagnoses"]
        lost = diagnoses.attrs.get("goes_with")
        warning = (
            f"These diagnoses were read with {lost}, which this answer does not use. Give the "
            "whole Dataset, not its diagnoses alone. To add cohorts up, use pw.removal.merge."
        )
        return [warning] if lost else []
    original = json.loads(data.variables["death_prob"].attrs.get("cohort_diagnoses", "{}"))
    if len(cohorts.names) >= len(original) or all(
        name in original or total in original.values()
        for name, total in zip(cohorts.names, cohorts.diagnoses.sum(axis=1), strict=True)
    ):
        return []
    return [
        "These cohorts seem to have been added up in xarray. That also adds up their death "
        "probabilities, and makes the answer wrong. Use pw.removal.merge instead."
    ]


def check_effort(cohorts: Cohorts) -> None:
    """Refuse an effort that is missing or negative, or that cannot have found the diagnoses."""
    if (effort := cohorts.effort) is None:
        return
    _refuse(cohorts, ~np.isfinite(effort) | (effort < 0), "the effort must be a number, 0 or more.")
    problem = "there are diagnoses, so the effort must be above 0."
    _refuse(cohorts, (effort == 0) & (cohorts.diagnoses > 0), problem)
    idle = (effort > 0).sum(axis=1, keepdims=True) < limits.FEWEST_PERIODS
    problem = f"the effort is 0. A cohort needs {limits.FEWEST_PERIODS} periods with some effort."
    _refuse(cohorts, idle & cohorts.observed & (effort == 0), problem)


def check_death_probs(cohorts: Cohorts) -> None:
    """Refuse a death probability that is missing or outside [0, 1)."""
    valid = (cohorts.death_prob >= 0) & (cohorts.death_prob < 1)
    _refuse(cohorts, ~valid, "the death probability must be at least 0 and below 1.")


def as_table(data: Any) -> pd.DataFrame:
    """Return the long table from which `read` gives these data again."""
    cohorts = validate(data)
    rows, columns = np.nonzero(cohorts.observed)
    table = {
        "cohort": np.array(cohorts.names, object)[rows],
        "period": cohorts.periods[columns],
        "diagnoses": cohorts.diagnoses[rows, columns].astype(np.int64),
        "death_prob": cohorts.death_prob[rows, columns],
    }
    if cohorts.effort is not None:
        table["effort"] = cohorts.effort[rows, columns]
    if cohorts.period_share is not None:
        table["period_share"] = cohorts.period_share[columns]
    return pd.DataFrame(table)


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
    if (share := cohorts.period_share) is not None:
        bad = observed & ~((share > 0) & (share <= 1))
        _refuse(cohorts, bad, "period_share must be above 0 and at most 1.")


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
    kept = lengths >= limits.FEWEST_PERIODS
    if not kept.all():
        names = ", ".join(repr(cohorts.names[row]) for row in np.flatnonzero(~kept))
        warn(
            f"These cohorts have too few periods, so no total includes them: {names}.", DataWarning
        )
    used = np.flatnonzero(cohorts.observed[kept].any(axis=0))
    return cohorts.part(kept, slice(used[0], used[-1] + 1))
