"""A user's table of population and rates."""

from typing import Unpack

import numpy as np
import xarray as xr

from ..core.arguments import check_number
from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..tables import ReadOptions, Source, Table, one_row_each, read_table, reader
from . import limits
from .columns import DESCRIPTION
from .demography import SEX_RATIO, SEX_RATIOS, Demography
from .mortality import years_lived
from .states import SEXES

_UNUSUAL_TOTAL_FERTILITY = 9
_UNUSUAL_FERTILITY_RATE = 0.42
_UNUSUAL_MIGRATION_RATE = 0.25


@reader(DESCRIPTION)
def read(
    source: Source, *, sex_ratio: float | None = None, **options: Unpack[ReadOptions]
) -> xr.Dataset:
    """Read a population and its rates without HIV.

    Parameters
    ----------
    source
        A table with a row for each ``sex`` and ``age``, and the columns ``population``, ``Lx``
        (with any power of ten as radix) or ``mx``, and ``asfr`` (births a woman a year).
        ``net_migrants`` (people a step), ``migration_rate`` (a person a step), ``sex_ratio``
        and ``year`` are optional. With several years, the population is that of the first, and
        each year's rates are those of the step that begins then. The last age group is open.
    sex_ratio
        Boys born for each girl: by default the table's, or else 1.05.
    **options
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``sheet``, ``encoding`` and
        ``decimal``, as for every reader.

    Returns
    -------
    xarray.Dataset
        ``population``, ``Lx`` (for one birth), ``asfr``, ``sex_ratio`` and any migration, by
        ``sex``, ``age`` and, if the table has several years, ``period``.
    """
    table = read_table(source, DESCRIPTION, **options)
    has_lx = "Lx" in table and not ("mx" in table and _holds_survivors(table))
    mortality = ["Lx"] if "mx" not in table else []
    otherwise = "mx, the death rate, in place of Lx" * (not has_lx and "mx" not in table)
    table.require("sex", "age", "population", "asfr", *mortality, otherwise=otherwise)
    problem = (
        "this age group repeats or overlaps another of the same sex and year. Give each one row."
    )
    keys = [_years(table), table.sexes("sex"), table.age_groups("age")[0]]
    table = one_row_each(table, keys, "age", problem)
    warnings: list[str] = []
    years, ages, rows = _arrange(table, warnings)
    # A life table splits infants from ages 1-4. Here they are one group.
    groups = np.delete(np.arange(len(ages)), [1] if _is_abridged(ages) else [])

    def grouped(values: Floats) -> Floats:
        return np.add.reduceat(values, groups, axis=-1)

    def optional(field: str) -> Floats:
        return table.numbers(field, blank=0)[rows] if field in table else np.zeros(rows.shape)

    population = table.numbers("population", blank=np.nan, low=0)
    absent = np.isnan(population) & np.isin(np.arange(len(table)), rows[0])
    table.refuse(absent, "population", "a number is missing. Write 0 for an empty group.")
    data = Demography(
        SEXES[: rows.shape[1]],
        ages[groups].astype(np.int64),
        float(years[0]),
        grouped(population[rows[0]]),
        years if len(years) > 1 else None,
        grouped(_given_lx(table, ages, rows) if has_lx else _lx_from_mx(table, ages, rows)),
        grouped(_fertility(table, rows)),
        grouped(optional("net_migrants")),
        optional("migration_rate")[..., groups],
        _sex_ratio(table, rows, sex_ratio),
        bool(optional("migration_at_end").any()),
    )
    for field, bad, problem in data.faults():
        table.refuse(_marked(table, rows[..., groups][bad]), field, problem)
    if not data.population.any():
        raise InputError(f"{table.name} has no people.")
    total = data.width * data.asfr.sum(axis=-1).max()
    if total > _UNUSUAL_TOTAL_FERTILITY or data.asfr.max() > _UNUSUAL_FERTILITY_RATE:
        warnings.append(
            f"Fertility is unusually high, at {total:.1f} children a woman. "
            "Check that asfr is for one year, not five."
        )
    fastest = np.abs(data.migration_rate).max()
    if fastest > _UNUSUAL_MIGRATION_RATE and not data.migration_at_end:
        warnings.append(
            f"Migration moves up to {fastest:.0%} of a group in a step. "
            "Check that migration_rate is for one person, not 1,000."
        )
    if np.isfinite(population[rows[1:]]).any():
        table.note(f"Only the population of {years[0]:g} is used.")
    return data.labelled(table.finish(warnings))


def _years(table: Table) -> Floats:
    return table.years("year") if "year" in table else np.zeros(len(table))


def _holds_survivors(table: Table) -> bool:
    """Return whether the column taken for Lx is lx, which starts at exactly 1, 1,000 or 100,000."""
    if "age" not in table or table.is_named("Lx") or table.header("Lx").endswith("Lx"):
        return False
    first = table.numbers("Lx", blank=np.nan)[table.age_groups("age")[0] == 0]
    return bool(first.size and np.isin(first, 10.0 ** np.arange(8)).all())


def _arrange(table: Table, warnings: list[str]) -> tuple[Floats, Floats, Ints]:
    """Return the years, the first ages, and the table's row for each (year, sex, age)."""
    sex = table.sexes("sex")
    problem = "each sex needs rows of its own, since births are counted from women."
    table.refuse(sex == "both", "sex", problem)
    male = sex == "male"
    if male.all():
        raise InputError(f"{table.name} has no rows for women, from whom births are counted.")
    years, year = np.unique(_years(table), return_inverse=True)
    if len(years) > limits.RATE_YEARS:
        raise InputError(f"{table.name} has more than {limits.RATE_YEARS:,} different years.")
    first, last = table.age_groups("age")
    ages, age = np.unique(first, return_inverse=True)
    _check_ages(table, ages, age, last)
    if np.isfinite(last[age == len(ages) - 1]).any():
        warnings.append(f"The last age group is read as {ages[-1]:g}+, since no one can be older.")
    rows = np.full((len(years), 1 + male.any(), len(ages)), -1)
    rows[year, male.astype(int), age] = np.arange(len(table))
    if (rows < 0).any():
        at, which, group = np.argwhere(rows < 0)[0]
        when = f" in {years[at]:g}" if "year" in table else ""
        table.refuse(
            np.arange(len(table)) == np.flatnonzero(age == group)[0],
            "age",
            f"this age group has no row for {SEXES[which]}s{when}, which leaves a gap. Add it.",
        )
    return years, ages, rows


def _check_ages(table: Table, ages: Floats, age: Ints, last: Floats) -> None:
    table.refuse((age == 0) & (ages[0] > 0), "age", "the youngest group must start at age 0.")
    if len(ages) < 2:
        raise InputError(f"{table.name} must have two or more age groups.")
    following = np.append(ages[1:], np.nan)[age]
    table.refuse(last + 1 > following, "age", "this overlaps the next age group. Write 15-19.")
    table.refuse(last + 1 < following, "age", "a gap follows this age group. Add the missing row.")
    widths = np.diff(ages)
    if _is_abridged(ages):
        widths[:2] = 5
    usual = np.bincount(widths.astype(int)).argmax()
    table.refuse(
        np.append(widths != usual, False)[age],
        "age",
        f"the next group does not start {usual} years later. Groups must be equally wide: "
        "look for a gap or an overlap.",
    )


def _is_abridged(ages: Floats) -> bool:
    return ages[:3].tolist() == [0, 1, 5]


def _given_lx(table: Table, ages: Floats, rows: Ints) -> Floats:
    lived = table.numbers("Lx", low=0)[rows]
    youngest = lived[..., :1] / ages[1]
    radix = 10 ** np.ceil(np.log10(np.where(youngest > 0, youngest, 1)) - 1e-9)
    table.refuse(
        _marked(table, rows[..., :1][(youngest / radix < 0.4) | _holds_survivors(table)]),
        "Lx",
        f"this should be a little under {ages[1]:g} times a radix such as 1 or 100,000. More "
        "would put survivorship above 1. Give the years lived, Lx, and not the survivors, lx.",
    )
    return lived / radix


def _lx_from_mx(table: Table, ages: Floats, rows: Ints) -> Floats:
    mx = table.numbers("mx", low=0)[rows]
    table.refuse(
        _marked(table, rows[mx > np.where(ages < 85, 1, 5)]),
        "mx",
        "this looks like deaths per 1,000 or per 100,000. Give deaths a person a year.",
    )
    table.refuse(
        _marked(table, rows[..., -1][mx[..., -1] == 0]),
        "mx",
        "the last age group needs a death rate above 0, or its people would never die.",
    )
    return years_lived(mx, ages)


def _fertility(table: Table, rows: Ints) -> Floats:
    asfr = table.numbers("asfr", blank=0, low=0)[rows]
    # A table that was joined on age repeats the women's rates on the men's rows.
    own = (asfr > 0) & (asfr != asfr[:, :1])
    problem = "births are counted from women alone. Leave men's fertility empty."
    table.refuse(_marked(table, rows[own]), "asfr", problem)
    women, blank = asfr[:, 0], table.blank("asfr")[rows[:, 0]]
    fertile = (women.cumsum(axis=1) > 0) & (women[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    missing = blank & (fertile | blank.all(axis=1, keepdims=True))
    problem = "a rate is missing among the childbearing ages. Fill it in, with 0 if it is 0."
    table.refuse(_marked(table, rows[:, 0][missing]), "asfr", problem)
    return women


def _sex_ratio(table: Table, rows: Ints, chosen: float | None) -> Floats:
    if chosen is not None:
        return np.full(len(rows), check_number("sex_ratio", chosen, *SEX_RATIOS))
    if "sex_ratio" not in table:
        return np.full(len(rows), SEX_RATIO)
    low, high = SEX_RATIOS
    by_year = rows.reshape(len(rows), -1)
    given = table.numbers("sex_ratio", blank=np.nan, low=low, high=high)[by_year]
    ratio = np.nan_to_num(np.fmax.reduce(given, axis=1), nan=SEX_RATIO)
    problem = "a year's rows disagree on the sex ratio at birth."
    table.refuse(_marked(table, by_year[given < ratio[:, None]]), "sex_ratio", problem)
    return ratio


def _marked(table: Table, rows: Ints) -> np.ndarray:
    return np.isin(np.arange(len(table)), rows)
