"""Death probabilities from a number, a table or a life table."""

import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_number, check_whole
from ..core.arrays import Floats
from ..core.errors import DataWarning, InputError, warn
from ..tables import Description, Field, Source, Table, read_side_table, unclear
from . import limits
from .cohorts import GRID, Cohorts, check_death_probs, slips, validate
from .columns import BIRTH_YEARS, DESCRIPTION, death_probs, period_columns, periods_of

_TABLE = DESCRIPTION.only("cohort", "period", "death_prob", pattern=DESCRIPTION.pattern)
_LIFE_TABLE = Description(
    [
        *DESCRIPTION.only("birth_year", "period", "death_prob").fields,
        Field("age", "Which column of the life table holds the age?", ("x",), kind="age"),
    ]
)
_BORN = re.compile(r"(?:born )?(\d{4})(?:\s*(?:[-–—/]|to)\s*(\d\d|\d{4}))?", re.IGNORECASE)


def with_mortality(
    cohorts: xr.Dataset,
    death_prob: Any = None,
    *,
    life_table: Source | None = None,
    birth_years: Mapping[str, Any] | str | None = None,
    scale: float = 1.0,
    floor: float = 0.0,
) -> xr.Dataset:
    """Return the cohorts with other death probabilities.

    Parameters
    ----------
    cohorts
        What `read` returns.
    death_prob
        The chance of dying in a period: a number; a mapping of cohorts to numbers; a DataArray;
        or a table of ``death_prob`` by ``cohort``, ``period`` or both, long or wide.
    life_table
        In place of that, a table of ``qx`` by single year of ``age`` or by ``birth_year``, and
        optionally by calendar ``year``. A cohort gets the mean over its years of birth, at the
        age ``period - birth year``.
    birth_years
        A year, or a first and last, for each cohort whose name is not like "1950-1954". As
        text, it is written "older: 1940-1949; younger: 1950-1964".
    scale, floor
        The probabilities are multiplied by ``scale``, then raised to at least ``floor``. The
        supplement's floors are 0.02 for Denmark and 0.027 for Sweden.

    Examples
    --------
    >>> import popwidgets as pw
    >>> cohorts = pw.removal.with_mortality(pw.datasets.load("hcv-simulated"), floor=0.027)
    >>> float(cohorts["death_prob"].min())
    0.027
    """
    data = validate(cohorts)
    if death_prob is None and life_table is None:
        for warning in slips(cohorts, data):
            warn(warning, DataWarning)
    changed = apply_mortality(data, death_prob, life_table, birth_years, scale, floor)
    return changed.labelled(dict(cohorts.attrs))


def apply_mortality(
    cohorts: Cohorts,
    death_prob: Any = None,
    life_table: Source | None = None,
    birth_years: Mapping[str, Any] | str | None = None,
    scale: float = 1.0,
    floor: float = 0.0,
) -> Cohorts:
    scale, floor = check_number("scale", scale, 0), _check_probability("floor", floor)
    if death_prob is not None and life_table is not None:
        raise InputError("Give either death_prob or life_table, not both.")
    if isinstance(birth_years, str):
        birth_years = _spelt_birth_years(birth_years)
    if birth_years is not None and (life_table is None or not isinstance(birth_years, Mapping)):
        raise InputError("birth_years goes with a life_table, as in {'older': (1940, 1949)}.")
    values = cohorts.death_prob
    if life_table is not None:
        values = _from_life_table(cohorts, life_table, birth_years or {})
    elif death_prob is not None:
        values = _given(cohorts, death_prob)
    if (missing := np.isnan(values) & cohorts.observed).any():
        row, column = np.argwhere(missing)[0]
        raise InputError(
            f"No death probability is given for cohort {cohorts.names[row]!r} in period "
            f"{cohorts.periods[column]}. Add it to the {'life ' * (life_table is not None)}table."
        )
    given = replace(cohorts, death_prob=np.where(cohorts.observed, values, 0.0))
    check_death_probs(given)
    changed = replace(
        given, death_prob=np.maximum(scale * given.death_prob, floor * given.observed)
    )
    check_death_probs(changed)
    return changed


def _check_probability(name: str, value: Any) -> float:
    number = check_number(name, value)
    if not 0 <= number < 1:
        raise InputError(f"{name} must be at least 0 and below 1, not {value!r}.")
    return number


def _given(cohorts: Cohorts, given: Any) -> Floats:
    if isinstance(given, Real) or getattr(given, "ndim", None) == 0:
        return np.array(_check_probability("death_prob", given))
    if isinstance(given, Mapping | pd.Series):
        by_name = {str(name): _check_probability("death_prob", q) for name, q in given.items()}
        return np.array([[by_name.get(name, np.nan)] for name in cohorts.names])
    if isinstance(given, xr.DataArray):
        if not set(given.dims) <= set(GRID) & set(given.coords):
            raise InputError("death_prob must have the coordinates cohort, period or both.")
        given = given.to_series().dropna().rename("death_prob").reset_index()
    elif isinstance(given, list | tuple | np.ndarray):
        raise InputError(
            "A list of death probabilities could be by cohort or by period. Give a mapping of "
            "cohorts to numbers, or a table."
        )
    return _from_table(cohorts, read_side_table(given, _TABLE))


def _from_table(cohorts: Cohorts, table: Table) -> Floats:
    names = table.texts("cohort") if "cohort" in table else None
    wanted = np.array(cohorts.names, object)[:, None]
    if "death_prob" not in table and (columns := period_columns(table)):
        values = np.full((len(table) + 1, len(cohorts.periods)), np.nan)
        for place, period in enumerate(cohorts.periods):
            if period in columns:
                values[:-1, place] = death_probs(table, columns[period], blank=np.nan)
        return values[_rows(table, (names, wanted[:, 0]))]
    periods = periods_of(table) if "period" in table else None
    rows = _rows(table, (names, wanted), (periods, cohorts.periods))
    return np.append(death_probs(table), np.nan)[rows]


def _rows(table: Table, *keys: tuple[Any, Any]) -> Any:
    """Find each combination's row, or -1. A key pairs a column, or None, with wanted values."""
    wanted = np.broadcast_arrays(*(values for _, values in keys))
    present = [at for at, (column, _) in enumerate(keys) if column is not None]
    index = pd.MultiIndex.from_arrays([np.zeros(len(table)), *(keys[at][0] for at in present)])
    problem = "this repeats an earlier row. Give each death probability once, for both sexes."
    table.refuse(index.duplicated(), None, problem)
    sought = [np.zeros(wanted[0].size), *(wanted[at].ravel() for at in present)]
    return index.get_indexer(pd.MultiIndex.from_arrays(sought)).reshape(wanted[0].shape)


def _from_life_table(cohorts: Cohorts, source: Source, birth_years: Mapping[str, Any]) -> Floats:
    table = read_side_table(source, _LIFE_TABLE)
    # A life table closes with a probability of 1, which is refused only if a cohort reaches it.
    chances = np.append(table.numbers("death_prob", percent=True, low=0, high=1), np.nan)
    years = periods_of(table) if "period" in table else None
    births = table.integers("birth_year") if "birth_year" in table else None
    ages, oldest = None, np.inf
    if "age" in table:
        ages, last = table.age_groups("age")
        problem = "a life table must have single years of age."
        table.refuse(np.isfinite(last) & (last != ages), "age", problem)
        oldest = ages[np.isinf(last)].min(initial=np.inf)
    elif births is None:
        table.require("age", otherwise="birth_year")
    by_name = {str(name): years for name, years in birth_years.items()}
    spans = [_born(name, by_name.get(name)) for name in cohorts.names]
    born = np.concatenate(spans)[:, None]
    age = np.minimum(cohorts.periods - born, oldest, dtype=float)
    found = chances[_rows(table, (births, born), (ages, age), (years, cohorts.periods))]
    starts = np.cumsum([len(span) for span in spans])[:-1]
    return np.array([rows.mean(axis=0) for rows in np.split(found, starts)])


def _spelt_birth_years(text: str) -> dict[str, Any]:
    entries = [entry.rpartition(":") for entry in text.split(";") if entry.strip()]
    if not all(name.strip() and _BORN.fullmatch(years.strip()) for name, _, years in entries):
        raise InputError("Write the years of birth as in older: 1940-1949; younger: 1950-1964.")
    return {name.strip(): _born(years.strip(), None)[[0, -1]] for name, _, years in entries}


def _born(name: str, given: Any) -> Any:
    """Return a cohort's years of birth."""
    if given is None:
        if not (match := _BORN.fullmatch(name)):
            raise unclear(
                f"The name of cohort {name!r} does not say when it was born. Name it like "
                "'1950-1954', or give its years of birth.",
                f"birth_years={{{name!r}: (1950, 1954)}}",
                BIRTH_YEARS,
            )
        last = match[2] or match[1]
        given = int(match[1]), int(match[1][: 4 - len(last)] + last)
    ends = [check_whole("A year of birth", y, 0, limits.LAST_PERIOD) for y in np.ravel(given)]
    if len(ends) not in (1, 2) or not 0 <= ends[-1] - ends[0] <= 120:
        raise InputError(f"Cohort {name!r} needs a first and a last year of birth, not {given!r}.")
    return np.arange(ends[0], ends[-1] + 1)
