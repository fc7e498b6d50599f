"""The forms in which diagnoses arrive: long, wide, or a row a person."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_whole
from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from ..tables import ReadOptions, Source, Table, asking, one_row_each, read_table, reader
from ..tables.questions import listed
from . import limits
from .cohorts import ONLY_COHORT, Cohorts, check_extent, gaps
from .columns import BLANK, DESCRIPTION, death_probs, period_columns, periods_of
from .mortality import apply_mortality

_TOO_MANY_FOR_CHANCE = 50
_BIRTH_YEARS_IN_A_COHORT = 5
# A count this small may well be followed, or come after, a 0.
_FEW_BEFORE_A_ZERO, _FEW_AFTER_A_ZERO = 25, 5
_BLANK_REMEDY = "blank='zero' or blank='unobserved'"
_TOO_FEW = (
    f"there are too few periods. Each cohort needs {limits.FEWEST_PERIODS_IN_A_COHORT}, and at "
    f"least one cohort {limits.FEWEST_PERIODS}."
)


Blank = Literal["zero", "unobserved"] | None


@reader(DESCRIPTION)
def read(
    source: Source,
    *,
    death_prob: Any = None,
    life_table: Source | None = None,
    birth_years: Mapping[str, Any] | None = None,
    floor: float = 0.0,
    bins: int | Sequence[int] | None = None,
    blank: Blank = None,
    dayfirst: bool | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Read the diagnoses of one series or of several cohorts.

    Parameters
    ----------
    source
        A table in one of three forms: ``cohort, period, diagnoses``; a row a cohort and a column a
        period; or a row a person, with ``birth_year`` and ``diagnosis_year`` (or their dates).
        The first two need no ``cohort`` for one series, and may have a ``death_prob``.
    death_prob, life_table, birth_years, floor
        As in `with_mortality`. They replace the table's own ``death_prob``.
    bins
        How years of birth are joined into cohorts: a width, or edges such as
        ``[1940, 1955, 1965]`` for 1940-1954 and 1955-1964. By default, 5 for a row a person.
    blank
        What an empty cell or a dash among the diagnoses means: ``"zero"``, or ``"unobserved"``
        for a period before or after those in which its cohort was observed.
    dayfirst
        Settles dates such as 03/04/1961, where the column as a whole does not.
    **options
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``sheet``, ``encoding`` and
        ``decimal``, as for every reader.

    Returns
    -------
    xarray.Dataset
        ``diagnoses`` and ``death_prob`` by ``cohort`` and ``period``, NaN where a cohort was not
        observed. If no death probability is given, it is 0.
    """
    if blank not in (None, "zero", "unobserved"):
        raise InputError(f"blank must be 'zero' or 'unobserved', not {blank!r}.")
    table = read_table(source, DESCRIPTION, **options)
    warnings: list[str] = []
    dated = "period" in table or "diagnosis_date" in table
    born = "birth_year" in table or "date_of_birth" in table
    if dated and born and (bins is not None or "diagnoses" not in table):
        cohorts = _from_people(table, bins, dayfirst, warnings)
    elif bins is not None:
        raise InputError(f"bins needs the columns birth_year and period, which {table.name} lacks.")
    elif not dated and (columns := period_columns(table)):
        table = _one_row_a_cohort(table, columns)
        cohorts = _from_wide(table, columns, blank)
    else:
        otherwise = "a column a period, or a row a person with birth_year and diagnosis_year"
        table.require("period", "diagnoses", otherwise=otherwise)
        problem = "this period is repeated. Give it one row in each cohort."
        keys = [_cohort_of_rows(table)[0], periods_of(table)]
        table = one_row_each(table, keys, "period", problem, split="cohort")
        cohorts = _from_long(table, blank)
    _refuse_sums(table, cohorts)
    cohorts = apply_mortality(cohorts, death_prob, life_table, birth_years, floor=floor)
    return cohorts.labelled(table.finish(warnings))


def _refuse_sums(table: Table, cohorts: Cohorts) -> None:
    """A row of totals under a label that we do not know would double the answer."""
    overall = cohorts.diagnoses.sum(axis=0)
    sums = (2 * cohorts.diagnoses == overall).all(axis=1)
    if (
        cohorts.diagnoses.any(axis=1).sum() > 2
        and sums.any()
        and overall.sum() > _TOO_MANY_FOR_CHANCE
    ):
        raise InputError(
            f"{table.name}: the cohort {cohorts.names[sums.argmax()]!r} is the sum of the others. "
            "Remove it, or label it 'Total'."
        )


def _cohort_of_rows(table: Table) -> tuple[Ints, list[str]]:
    for field in ("cohort", "birth_year"):
        if field in table:
            rows, names = pd.factorize(table.texts(field))
            return rows, list(names)
    return np.zeros(len(table), np.int64), [ONLY_COHORT]


def _one_row_a_cohort(table: Table, columns: dict[int, int]) -> Table:
    """Where no column of a wide table is called the cohort, its rows' labels name the cohorts."""
    if len(table) > 1 and "cohort" not in table and "birth_year" not in table:
        labels = [at for at in table.spare if at < min(columns.values())]
        if labels and not table.is_named("cohort"):
            table.name_rows("cohort", labels)
        elif not table.summed:
            table.require("cohort")
    problem = "this cohort is repeated. Give it one row."
    return one_row_each(table, [_cohort_of_rows(table)[0]], None, problem)


def _counts(table: Table, key: str | int, blank: Blank) -> Floats:
    """Return counts, with NaN for a period that was not observed."""
    if blank == "zero":
        table.read_empty_as_zero(key)
    counts = table.numbers(key, blank=np.nan, low=0, high=limits.PEOPLE, whole=True)
    if blank is None:
        problem = "a dash is unclear. Write 0 for no diagnoses, or leave it empty if not observed."
        dashes = np.isnan(counts) & ~table.blank(key)
        table.refuse(dashes, key, asking(problem, _BLANK_REMEDY, BLANK))
    return counts


def _from_long(table: Table, blank: Blank) -> Cohorts:
    (rows, names), periods = _cohort_of_rows(table), periods_of(table)
    counts = _counts(table, "diagnoses", blank)
    if blank is None:
        problem = "a number is missing. Fill it in, or say what an empty cell means."
        table.refuse(table.empty("diagnoses"), "diagnoses", asking(problem, _BLANK_REMEDY, BLANK))
    order, after_gap = np.lexsort((periods, rows)), np.zeros(len(table), bool)
    after_gap[order[1:]] = (np.diff(rows[order]) == 0) & (np.diff(periods[order]) > 1)
    table.refuse(
        after_gap,
        "period",
        "the period before this one is missing. Add it, with 0 if nobody was diagnosed. Number "
        "periods that are longer than a year 1, 2, 3, ...",
    )
    first, span = periods.min(), int(np.ptp(periods)) + 1
    check_extent(table.name, len(names), span)
    diagnoses, deaths = np.full((2, len(names), span), np.nan)
    diagnoses[rows, periods - first] = counts
    deaths[rows, periods - first] = death_probs(table) if "death_prob" in table else 0
    observed = ~np.isnan(diagnoses)
    problem = "a number is missing between two periods that have one. Fill it in."
    table.refuse(gaps(observed)[rows, periods - first], "diagnoses", problem)
    _refuse_short(table, observed.sum(axis=1)[rows])
    if (unknown := np.isnan(counts)).any():
        spelt = listed([str(period) for period in np.unique(periods[unknown])], 5)
        table.warn(
            f"{table.place(unknown, 'diagnoses', quote=False)}: the number is not available, so "
            f"{spelt} is read as not observed there."
        )
    seen = np.flatnonzero(observed.any(axis=0))
    kept = slice(seen[0], seen[-1] + 1)
    return _assembled(names, first + seen[0], diagnoses[:, kept], deaths[:, kept])


def _from_wide(table: Table, columns: dict[int, int], blank: Blank) -> Cohorts:
    first, span = min(columns), max(columns) - min(columns) + 1
    if missing := sorted(set(range(first, first + span)) - columns.keys()):
        raise InputError(
            f"{table.name}, header row: period {missing[0]} is missing. Add its column. Number "
            "periods that are longer than a year 1, 2, 3, ..."
        )
    # Dropping a column such as "2017 (provisional)" would pass for the end of the series.
    for at, header in table.others.items():
        near = {str(first - 1), str(first + span)} & set(re.findall(r"[1-9]\d*", header))
        if near and at not in columns.values():
            raise InputError(
                f"{table.name}, header row: {header!r} may be a period. Head it with its number "
                "alone, or remove the column."
            )
    _, names = _cohort_of_rows(table)
    check_extent(table.name, len(names), span)
    places = [columns[period] for period in sorted(columns)]
    diagnoses = np.column_stack([_counts(table, at, blank) for at in places])
    for at, gap in zip(places, gaps(~np.isnan(diagnoses)).T, strict=True):
        problem = "this period is missing. Fill it in, with 0 if nobody was diagnosed."
        if blank is None:
            table.refuse(gap & table.empty(at), at, asking(problem, "blank='zero'", BLANK))
        table.refuse(gap, at, problem)
    empty = np.column_stack([table.empty(at) for at in places]) & (blank is None)
    lengths = (~np.isnan(diagnoses)).sum(axis=1)
    _refuse_short(table, lengths, empty.any())
    if (unsure := _may_be_zeros(diagnoses, empty)).any():
        problem = (
            f"{table.place(unsure, None)}: the empty cells are read as periods that were not "
            "observed. If they mean that nobody was diagnosed, the estimate is too high."
        )
        table.warn(asking(problem, _BLANK_REMEDY, BLANK))
    deaths = death_probs(table)[:, None] if "death_prob" in table else 0.0
    return _assembled(names, first, diagnoses, deaths)


def _may_be_zeros(diagnoses: Floats, empty: Bools) -> Bools:
    """Return the cohorts whose empty cells all stand beside counts that are near enough to 0."""
    too_many_before = (diagnoses[:, :-1] > _FEW_BEFORE_A_ZERO) & empty[:, 1:]
    too_many_after = (diagnoses[:, 1:] > _FEW_AFTER_A_ZERO) & empty[:, :-1]
    return empty.any(axis=1) & ~(too_many_before | too_many_after).any(axis=1)


def _refuse_short(table: Table, lengths: Ints, has_empty_cells: bool = False) -> None:
    short = (lengths < limits.FEWEST_PERIODS_IN_A_COHORT) | (lengths.max() < limits.FEWEST_PERIODS)
    if has_empty_cells:
        table.refuse(short, None, asking(_TOO_FEW, "blank='zero' if empty cells are 0", BLANK))
    table.unreadable(short, None, _TOO_FEW)


def _from_people(table: Table, bins: Any, dayfirst: bool | None, warnings: list[str]) -> Cohorts:
    born = _years(table, "birth_year", "date_of_birth", dayfirst)
    periods = _years(table, "period", "diagnosis_date", dayfirst)
    table.unreadable(
        periods < born, None, "the diagnosis comes before the birth. Check both years."
    )
    counts = np.ones(len(table), np.int64)
    if "diagnoses" in table:
        counts = table.integers("diagnoses", high=limits.PEOPLE)
    elif table.others and not pd.MultiIndex.from_arrays([born, periods]).has_duplicates:
        warnings.append(
            "Each row is read as one person. If rows hold counts, head them 'diagnoses'."
        )
    for field in ("cohort", "death_prob"):
        if field in table:
            warnings.append(
                f"Cohorts are made from years of birth; the column {field} is not used."
            )
    edges = _edges(born, _BIRTH_YEARS_IN_A_COHORT if bins is None else bins)
    inside = (born >= edges[0]) & (born < edges[-1])
    if not inside.any():
        raise InputError(f"Nobody in {table.name} was born from {edges[0]} to {edges[-1] - 1}.")
    if not inside.all():
        warnings.append(f"{counts[~inside].sum():,} people born outside the bins are left out.")
    first, span = periods.min(), int(np.ptp(periods)) + 1
    if span < limits.FEWEST_PERIODS:
        raise InputError(f"{table.name}: {_TOO_FEW}")
    if empty := sorted(set(range(first, first + span)) - set(np.unique(periods).tolist())):
        warnings.append(
            f"{len(empty)} of the years from {first} to {first + span - 1} have no rows, the first "
            f"being {empty[0]}. They are read as years with no diagnoses."
        )
    used, rows = np.unique(np.searchsorted(edges, born[inside], "right") - 1, return_inverse=True)
    if ((edges[used + 1] - 1).clip(max=born.max()) > first).any():
        warnings.append(
            f"Some cohorts were not yet born in {first}, but the method allows nobody to join "
            "later. Choose older cohorts with the argument bins."
        )
    check_extent(table.name, len(used), span)
    diagnoses = np.zeros((len(used), span))
    np.add.at(diagnoses, (rows, periods[inside] - first), counts[inside])
    spans = zip(edges[used], edges[used + 1] - 1, strict=True)
    names = [f"{start}-{end}" if end > start else str(start) for start, end in spans]
    return _assembled(names, first, diagnoses, 0.0)


def _years(table: Table, year: str, date: str, dayfirst: bool | None) -> Ints:
    if year in table:
        span: Any = "start" if year == "period" else "refuse"
        years = table.years(year, span=span, low=1800, high=limits.LAST_PERIOD, whole=True)
        return years.astype(np.int64)
    dates = table.dates(date, dayfirst=dayfirst)
    table.unreadable(np.isnat(dates), date, "a date is missing. Fill it in, or remove the row.")
    return dates.astype("datetime64[Y]").astype(np.int64) + 1970


def _edges(born: Ints, bins: Any) -> Ints:
    if np.ndim(bins) == 0:
        width = check_whole("bins", bins, 1, 200)
        return np.arange(born.min() // width, born.max() // width + 2) * width
    edges = np.array([check_whole("An edge of bins", edge, 0, limits.LAST_PERIOD) for edge in bins])
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise InputError("bins must be a width, or rising years such as [1940, 1955, 1965].")
    return edges


def _assembled(names: list[str], first: int, diagnoses: Floats, deaths: Floats | float) -> Cohorts:
    observed, periods = ~np.isnan(diagnoses), first + np.arange(diagnoses.shape[1])
    return Cohorts(
        names, periods, observed, np.nan_to_num(diagnoses), np.where(observed, deaths, 0.0)
    )
