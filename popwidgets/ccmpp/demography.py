"""A starting population and its HIV-free rates: the Dataset, and the plain arrays below it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_number
from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from ..core.results import variable
from .mortality import ends_closed, with_open_end
from .states import SEXES, age_labels, skips_ages, state_coordinates, tidy_years

SEX_RATIO = 1.05
SEX_RATIOS = (0.5, 2.0)
HIGHEST_MIGRATION_RATE = 4
_DEFAULT_STEPS = 10
# Both lie above anything recorded in a population of women, married or not.
_HIGHEST_FERTILITY_RATE = 0.55
_HIGHEST_TOTAL_FERTILITY = 12.5
_ROUNDING = 1 + 1e-9


class Rates(NamedTuple):
    """The HIV-free rates of each step. Ages are those at the start of the step."""

    survivorship: Floats
    """(step, sex, age): the share who live to the end of the step."""
    newborn_survival: Floats
    """(step, sex): the share of the step's births who live to its end."""
    birth_share: Floats
    """(step, sex): each sex's share of births."""
    fertility: Floats
    """(step, age): births a woman in a whole step."""
    net_migrants: Floats
    """(step, sex, age): half arrive at each end of the step, by their age at the time."""
    start_migration: Floats
    """(step, sex, age): net migrants a person, who move as the step starts."""
    end_migration: Floats
    """(step, sex, age): the same as it ends, by their age then."""


@dataclass(frozen=True)
class Demography:
    """A validated demography. Rates are by (period, sex, age), and `asfr` by (period, age)."""

    sexes: tuple[str, ...]
    ages: Ints
    start: float
    population: Floats
    periods: Floats | None
    """The years in which the steps with these rates begin, or None for constant rates."""
    Lx: Floats
    asfr: Floats
    net_migrants: Floats
    migration_rate: Floats
    sex_ratio: Floats
    migration_at_end: bool = False
    """Whether all of `migration_rate` applies at the end of a step, and not half at each end."""
    warnings: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        return int(self.ages[1])

    @property
    def default_steps(self) -> int:
        if self.periods is None:
            return _DEFAULT_STEPS
        return max(int((self.periods[-1] - self.start) // self.width) + 1, 1)

    def times(self, steps: int) -> Floats:
        """Return the start, and the end of each step."""
        return self.start + self.width * np.arange(steps + 1.0)

    def step_at(self, period: Any) -> int:
        """Return the number of the step that begins in this year. None is the first."""
        if period is None:
            return 0
        step = (check_number("period", period) - self.start) / self.width
        if step < 0 or abs(step - round(step)) > 1e-9:
            years = ", ".join(f"{year:g}" for year in self.times(2))
            raise InputError(f"period must be a year in which a step begins: {years}, ...")
        return round(step)

    def rates(self, years: Floats, migration: bool = True) -> Rates:
        """Return the rates of the steps that begin in these years, such as ``times(n)[:-1]``.

        They are interpolated between the periods, and held before the first and after the last.
        """
        periods = np.zeros(1) if self.periods is None else self.periods
        position = np.interp(years, periods, np.arange(len(periods)))
        before, after = np.floor(position).astype(int), np.ceil(position).astype(int)

        def at_years(values: Floats) -> Floats:
            weight = (position - before).reshape(-1, *[1] * (values.ndim - 1))
            return np.ascontiguousarray(values[before] + weight * (values[after] - values[before]))

        lived = at_years(self.Lx)
        origin = lived[..., :-1].copy()
        origin[..., -1] += lived[..., -1]  # The last two groups both survive by T(x) / T(x - n).
        ratio = np.divide(lived[..., 1:], origin, out=np.zeros_like(origin), where=origin > 0)
        girls = 1 / (1 + at_years(self.sex_ratio))
        moving = at_years(self.migration_rate) * migration
        at_end = 1.0 if self.migration_at_end else 0.5
        return Rates(
            np.minimum(np.concatenate([ratio, ratio[..., -1:]], axis=-1), 1),
            np.minimum(lived[..., 0] / self.width, 1),
            np.stack([girls, 1 - girls][: len(self.sexes)], axis=1),
            self.width * at_years(self.asfr),
            at_years(self.net_migrants) * migration,
            moving * (1 - at_end),
            moving * at_end,
        )

    def faults(self) -> Iterator[tuple[str, Bools, str]]:
        """Yield each variable's name, its bad cells by (period, sex, age), and what is wrong."""
        cells = np.zeros(self.Lx.shape, bool)
        yield "population", cells | (self.population < 0), "a population cannot be negative."
        yield "Lx", self.Lx < 0, "years lived cannot be negative."
        first = self.ages == 0
        yield (
            "Lx",
            first & ((self.Lx > self.width * _ROUNDING) | (self.Lx == 0)),
            f"the years lived by each birth must be above 0 and at most {self.width}. "
            "Divide by the life table's radix.",
        )
        rising = cells.copy()
        rising[..., 1:-1] = self.Lx[..., 1:-1] > self.Lx[..., :-2] * _ROUNDING
        rising[..., -1] = (self.Lx[..., -1] > 0) & (self.Lx[..., -2] == 0)
        yield (
            "Lx",
            rising,
            "this is more than in the age group before, so survivorship would be above 1. "
            "Look for a mistyped figure, or for rows in the wrong order.",
        )
        asfr = np.zeros(self.Lx.shape)
        asfr[:, 0] = self.asfr
        yield "asfr", asfr < 0, "fertility cannot be negative."
        yield "asfr", asfr > 5, "this looks like births per 1,000 women. Divide by 1,000."
        total = self.width * asfr.sum(axis=-1, keepdims=True)
        yield (
            "asfr",
            (asfr > _HIGHEST_FERTILITY_RATE) | ((total > _HIGHEST_TOTAL_FERTILITY) & (asfr > 0)),
            "this is too high for births a woman a year, and looks like births per five years. "
            "If so, divide by 5.",
        )
        yield "asfr", first & (asfr > 0), "the youngest group cannot give birth. Write 0."
        leaving = cells.copy()
        leaving[0] = -self.net_migrants[0] > self.population
        yield (
            "net_migrants",
            leaving,
            "more people leave than the group holds. Check that migrants and population are "
            "in the same units, and that migrants are for one step.",
        )
        yield (
            "migration_rate",
            (self.migration_rate < -1) | (self.migration_rate > HIGHEST_MIGRATION_RATE),
            "this must be net migrants a person a step, from -1 to 4. Is it per 1,000?",
        )

    def labelled(self, attrs: dict[str, Any]) -> xr.Dataset:
        def rate(dims: tuple[str, ...], values: Floats, name: str, units: str) -> xr.Variable:
            if self.periods is None:
                return variable(dims, values[0], name, units)
            return variable((*dims, "period"), np.moveaxis(values, 0, -1), name, units)

        cell = ("sex", "age")
        variables = {
            "population": variable(cell, self.population, "Population at the start", "people"),
            "Lx": rate(cell, self.Lx, "Years lived in the age group, by each birth", "year"),
            "asfr": rate(("age",), self.asfr, "Births a woman a year", "1/year"),
            "sex_ratio": rate((), self.sex_ratio, "Boys born for each girl", "1"),
        }
        if self.net_migrants.any():
            name = "Net migrants in a step"
            variables["net_migrants"] = rate(cell, self.net_migrants, name, "people")
        if self.migration_rate.any():
            name = "Net migrants a person in a step"
            variables["migration_rate"] = rate(cell, self.migration_rate, name, "1")
            if self.migration_at_end:
                name = "1 if all of migration_rate applies at the end of a step"
                variables["migration_at_end"] = variable((), 1, name, "1")
        coordinates = state_coordinates(self.sexes, self.ages)
        coordinates["age"].attrs["open_group"] = int(self.ages[-1])
        coordinates["time"] = variable((), tidy_years(np.array(self.start)), "Start", "year")
        if self.periods is not None:
            years = tidy_years(self.periods)
            coordinates["period"] = variable("period", years, "First year of the step", "year")
            coordinates["period"].attrs["first_period"] = years[0].item()
        return xr.Dataset(variables, coordinates, attrs)


def validate(demography: Any) -> Demography:
    """Check a demography that a user may have built or sliced by hand."""
    needed = {"sex", "age", "population", "Lx", "asfr"}
    if not isinstance(demography, xr.Dataset) or not needed <= set(demography.variables):
        raise InputError(
            "demography must be a Dataset of population, Lx and asfr by sex and age. "
            "pw.ccmpp.country or pw.ccmpp.read makes one."
        )
    variables = _in_order(demography).variables
    sexes = np.atleast_1d(variables["sex"].values).tolist()
    if sexes not in (["female"], ["female", "male"], ["male", "female"]):
        raise InputError(
            f"demography: sex must be 'female', or 'female' and 'male', not {sexes}. "
            "Births are counted from women."
        )
    ages = _numbers("age", variables["age"]).ravel()
    width = ages[1] if len(ages) > 1 else 0
    is_even = np.array_equal(ages, width * np.arange(len(ages)))
    if width < 1 or width % 1 or not is_even or skips_ages(variables["age"]):
        raise InputError(
            "demography: there must be two or more age groups that start at 0 and are equally "
            "wide, with no gap."
        )
    periods = _numbers("period", variables["period"]).ravel() if "period" in variables else None
    if periods is not None and (not periods.size or np.any(np.diff(periods) <= 0)):
        raise InputError("demography: there must be a period, and the periods must increase.")
    start = 0.0 if periods is None else periods[0]
    if "time" in variables:
        start = check_number("demography: time", variables["time"].values)
    sizes = {"period": 1 if periods is None else len(periods), "sex": len(sexes), "age": len(ages)}
    order = [sexes.index(sex) for sex in SEXES[: len(sexes)]]

    def values(name: str, dims: tuple[str, ...], default: float = 0.0) -> Floats:
        shape = [sizes[dim] for dim in dims]
        if name not in variables:
            return np.full(shape, default)
        own = variables[name]
        if not set(own.dims) <= set(dims) or ("period" in own.dims and periods is None):
            raise InputError(f"demography: {name} may vary only by {', '.join(dims)}, labelled.")
        array = _numbers(name, own).transpose([own.dims.index(d) for d in dims if d in own.dims])
        array = np.broadcast_to(
            array.reshape([sizes[d] if d in own.dims else 1 for d in dims]), shape
        )
        return array.take(order, dims.index("sex")) if "sex" in dims else array.copy()

    cell = ("period", "sex", "age")
    checked = Demography(
        SEXES[: len(sexes)],
        ages.astype(np.int64),
        float(start),
        values("population", cell[1:]),
        periods,
        values("Lx", cell),
        values("asfr", cell)[:, 0],
        values("net_migrants", cell),
        values("migration_rate", cell),
        values("sex_ratio", cell[:1], SEX_RATIO),
        bool(values("migration_at_end", ())),
    )
    for ratio in (checked.sex_ratio.min(), checked.sex_ratio.max()):
        check_number("demography: sex_ratio", ratio.item(), *SEX_RATIOS)
    for name, bad, problem in checked.faults():
        if bad.any():
            period, sex, age = np.argwhere(bad)[0]
            when = "" if periods is None else f", {periods[period]:g}"
            raise InputError(
                f"demography, {name}, {SEXES[sex]}, age {checked.ages[age]}{when}: {problem}"
            )
    if not checked.population.any():
        raise InputError("demography has no people.")
    return _after_cuts(checked, variables)


def _in_order(demography: xr.Dataset) -> xr.Dataset:
    for dim in ("age", "period"):
        if dim in demography.indexes and not demography.indexes[dim].is_monotonic_increasing:
            demography = demography.sortby(dim)
    return demography


def _after_cuts(data: Demography, variables: Mapping[Any, xr.Variable]) -> Demography:
    """Allow for a Dataset from which the oldest ages or the first periods were cut away."""
    lived, warnings, last = data.Lx, [], data.ages[-1]
    if variables["age"].attrs.get("open_group", 0) > last and ends_closed(lived, data.ages):
        lived = with_open_end(lived, data.ages)
        warnings.append(
            f"The ages were cut at {last + data.width - 1}, so older people are missing from the "
            "first population, and their mortality is estimated from that of younger ages. To "
            f"end with a group {last}+ that holds them all, give last_age={last} when you make it."
        )
    first = data.start if data.periods is None else data.periods[0]
    if first >= data.start + data.width and variables["period"].ndim:
        remedy = (
            f"To start in {first:g}, give start={first:g} to country, or year={first:g} to read."
        )
        if variables["period"].attrs.get("first_period", first) < first:
            raise InputError(
                f"demography: the periods before {first:g} were cut away, but the population is "
                f"still that of {data.start:g}. {remedy} To hold one period's rates from "
                f"{data.start:g} on, take .sel(period={first:g})."
            )
        warnings.append(
            f"The population is that of {data.start:g}, so the projection starts then, and uses "
            f"the rates of {first:g} until that year. {remedy}"
        )
    return replace(data, Lx=lived, warnings=tuple(warnings))


def as_table(demography: xr.Dataset) -> pd.DataFrame:
    """Return the table from which `read` gives this demography again."""
    data = validate(demography)
    years = np.array([data.start])
    if data.periods is not None:
        years = np.union1d(years, data.periods[data.periods > data.start])
    periods = years if data.periods is None else data.periods
    step, sex, age = np.indices((len(years), *data.population.shape)).reshape(3, -1)
    period = np.searchsorted(periods, years, side="right").clip(1)[step] - 1
    table: dict[str, Any] = {"year": tidy_years(years)[step]} if years.any() else {}
    table |= {
        "sex": np.array(data.sexes)[sex],
        "age": np.array(age_labels(data.ages))[age],
        "population": np.where(step == 0, data.population[sex, age], np.nan),
        "Lx": data.Lx[period, sex, age],
        "asfr": np.where(sex == 0, data.asfr[period, age], 0),
    }
    for name in ("net_migrants", "migration_rate"):
        if getattr(data, name).any():
            table[name] = getattr(data, name)[period, sex, age]
    if data.migration_at_end and data.migration_rate.any():
        table["migration_at_end"] = 1
    if np.any(data.sex_ratio != SEX_RATIO):
        table["sex_ratio"] = data.sex_ratio[period]
    return pd.DataFrame(table)


def _numbers(name: str, labelled: xr.Variable) -> Floats:
    values = labelled.values
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"demography: {name} must hold finite numbers, with none missing.")
    return values.astype(float)
