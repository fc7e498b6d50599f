"""Fertility by age, and the sex ratio at birth."""

from dataclasses import replace

import numpy as np

from ...core.arguments import check_number
from ...core.arrays import Floats
from ...tables import unclear
from ...tables.words import fold
from ..columns import TOTAL_FERTILITY
from ..demography import SEX_RATIO, SEX_RATIOS
from .population import rates_from_counts
from .schedules import Schedule, Schedules
from .series import Series

MEASURES = ("asfr", "births")
_AT_BIRTH = ("srb", "sexratioatbirth")
_TOTAL_FERTILITIES = (0.6, 12.5)


def fertility_in(schedules: Schedules, census: Schedule, total: Series | None) -> Series:
    """Return births a woman a year, scaled to a ``total`` fertility if there is one."""
    women = schedules["female"]
    table = women.table
    field = "asfr" if "asfr" in table and not table.is_named("births") else "births"
    values = women.numbers(field, blank=0)
    if (men := schedules.get("male")) and men.table is table:
        # A table that was joined on age repeats the women's rates on the men's rows.
        own = men.numbers(field, blank=0)
        problem = "births are counted from women alone. Leave men's fertility empty."
        men.refuse(men.rows[(own > 0) & (own != values)], field, problem)
    blank = table.blank(field)[women.rows]
    fertile = (values.cumsum(axis=1) > 0) & (values[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    missing = blank & (fertile | blank.all(axis=1, keepdims=True))
    problem = "a rate is missing among the childbearing ages. Fill it in, with 0 if it is 0."
    women.refuse(women.rows[missing], field, problem)
    rates = _with_narrow_first_group(Series.of(women, field, values))
    if field == "births":
        rates = rates_from_counts(rates, census)
        rates = replace(rates, values=np.nan_to_num(rates.values))
    if total is not None:
        return scaled(rates, total)
    if _is_mostly_large(rates) and np.allclose(rates.values.sum(axis=1), 100, atol=0.5):
        raise unclear(
            f"The figures in {table.name} add up to 100, so they are each age's share of births, "
            "and the number of children per woman is needed too.",
            "total_fertility=, as a number or as a table by year",
            TOTAL_FERTILITY,
        )
    if field == "asfr" and _is_per_thousand(rates):
        table.note("Its fertility is in births per 1,000 women, and is divided by 1,000.")
        return replace(rates, values=rates.values / 1000)
    return rates


def total_fertility_in(schedules: Schedules, given: object) -> Series | None:
    """Return the children a woman, from their table or from a number."""
    if schedule := next(iter(schedules.values()), None):
        values = schedule.numbers("tfr")
        bad = ~(values <= _TOTAL_FERTILITIES[1])
        schedule.refuse(schedule.rows[bad], "tfr", "this must be the number of children per woman.")
        return Series(schedule.years, schedule.ages, values)
    if given is None:
        return None
    return Series.constant(check_number("total_fertility", given, 0, _TOTAL_FERTILITIES[1]))


def scaled(rates: Series, total: Series | None) -> Series:
    """Return the same pattern by age with another number of children a woman."""
    if total is None:
        return rates
    years = np.union1d(rates.years, total.years)
    years = years[years > 0] if years.any() else years  # A series without years has the year 0.
    rates = replace(rates, years=years, values=rates.at(years))
    children = _total_fertility(rates)[:, None]
    return replace(rates, values=rates.values * total.at(years) / children.clip(1e-9))


def sex_ratio_in(schedules: Schedules) -> Series | None:
    """Return the boys born for each girl, if the table of fertility has them."""
    women = schedules["female"]
    if "sex_ratio" not in women.table:
        return None
    table, (low, high) = women.table, SEX_RATIOS
    # Beside one that says "at birth", a plain sex ratio is that of the whole population.
    surer = [at for at, header in table.others.items() if fold(header) in _AT_BIRTH]
    key = surer[0] if surer and not table.is_named("sex_ratio") else "sex_ratio"
    rows = np.hstack([each.rows for each in schedules.values() if each.table is table])
    if not table.is_named("sex_ratio") and table.header(key).casefold() == "sex ratio":
        by_age = table.numbers(key, blank=np.nan)[rows]
        if (by_age < np.fmax.reduce(by_age, axis=1, keepdims=True)).any():
            table.note("Its sex ratio changes with age, so it is not taken for the one at birth.")
            return None
    given = table.numbers(key, blank=np.nan, low=low, high=high)[rows]
    ratio = np.nan_to_num(np.fmax.reduce(given, axis=1, keepdims=True), nan=SEX_RATIO)
    women.refuse(rows[given < ratio], key, "a year's rows disagree on the sex ratio at birth.")
    return Series(women.years, np.zeros(1), ratio)


def _with_narrow_first_group(rates: Series) -> Series:
    """Take "under 15" for the one group of mothers before 15, and not for all ages from birth."""
    ages = rates.ages.copy()
    if len(ages) > 2 and ages[0] == 0:
        ages[0] = max(2 * ages[1] - ages[2], 0)
    return replace(rates, ages=ages)


def _total_fertility(rates: Series) -> Floats:
    return rates.values @ np.diff(rates.edges())


def _is_per_thousand(rates: Series) -> bool:
    low, high = _TOTAL_FERTILITIES
    children = _total_fertility(rates) / 1000
    return _is_mostly_large(rates) and bool(((children > low) & (children < high)).all())


def _is_mostly_large(rates: Series) -> bool:
    """Return whether figures above 1 are the rule. One among small ones is a slip."""
    large = (rates.values > 1).sum(axis=1)
    return bool(((large > 1) & (3 * large > (rates.values > 0).sum(axis=1))).all())
