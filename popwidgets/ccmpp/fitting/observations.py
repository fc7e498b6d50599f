"""Observations: the Dataset, the plain arrays below it, and what makes a row invalid."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.arrays import Bools, Floats, Ints
from ...core.errors import InputError
from ...core.results import variable
from ..nations import FIRST_YEAR, LAST_YEAR, find_country
from ..states import HIV_STEP, SEXES, tidy_years
from . import limits
from .sites import Site

KINDS = ("prevalence", "antenatal", "transmission", "incidence", "survival")
FOLLOWED = KINDS[3:]
BOTH = "both"
OPEN_AGE = 120
"""The last age of a group such as 50+."""
IN_A_FIT = "observation_"
"""A fit holds its observations under this prefix, since it has its own site, sex and age."""
_TEXTS = ("site", "country", "kind", "sex")
_COLUMNS = {
    "site": ("Site", "1"),
    "country": ("Country", "1"),
    "start": ("Year in which the site's epidemic began", "year"),
    "kind": ("Kind of observation", "1"),
    "year": ("Year of the survey, or in which follow-up began", "year"),
    "sex": ("Sex", "1"),
    "age_from": ("First age", "year"),
    "age_to": ("Last age", "year"),
    "n": ("People observed", "people"),
    "events": ("People found positive, infected or dead", "people"),
    "follow_up": ("Length of follow-up", "year"),
}

Fault = tuple[Bools, str, str]
"""The bad rows, the column, and what is wrong."""


@dataclass(frozen=True, eq=False)
class Observations:
    """One value a row in each array."""

    site: np.ndarray
    country: np.ndarray
    start: Floats
    kind: np.ndarray
    year: Floats
    sex: np.ndarray
    age_from: Floats
    age_to: Floats
    n: Floats
    events: Floats
    follow_up: Floats
    tables: dict[str, str] = field(default_factory=dict)
    """The user's own demographies as CSV, by site."""

    @cached_property
    def site_index(self) -> Ints:
        return pd.factorize(self.site)[0].astype(np.int64)

    @cached_property
    def sites(self) -> list[Site]:
        """The sites, in the order in which they first appear."""
        first = np.unique(self.site_index, return_index=True)[1]
        columns = (values[first].tolist() for values in (self.site, self.country, self.start))
        return [
            Site(name, country, start, self.tables.get(name, ""))
            for name, country, start in zip(*columns, strict=True)
        ]

    @cached_property
    def site_names(self) -> list[str]:
        return [site.name for site in self.sites]

    @cached_property
    def data_set(self) -> Ints:
        """Each row's data set: the rows of one site, kind and year."""
        keys = pd.MultiIndex.from_arrays([self.site_index, self.kind, self.year])
        return keys.factorize()[0].astype(np.int64)

    def row_in_words(self, row: int) -> str:
        return (
            f"observation {row} ({self.site[row]}, {self.kind[row]}, {self.year[row]:g}, "
            f"{self.sex[row]}, ages {self.age_from[row]:g}-{self.age_to[row]:g})"
        )

    def faults(self) -> Iterator[Fault]:
        """Yield what may be wrong. Each check relies on those before it having passed."""
        yield from self._faults_of_rows()
        too_many = f"a fit takes at most {limits.SITES:,} sites. Fit them in parts."
        yield self.site_index >= limits.SITES, "site", too_many
        for column in ("start", "country"):
            first = np.array([getattr(site, column) for site in self.sites])[self.site_index]
            problem = f"this differs from the site's first row. Give a site one {column}."
            yield getattr(self, column) != first, column, problem
        for at, site in enumerate(self.sites):
            rows = self.site_index == at
            yield from (
                (rows & bad, column, problem) for bad, column, problem in self._faults_of(site)
            )

    def _faults_of_rows(self) -> Iterator[Fault]:
        too_many = f"a fit takes at most {limits.OBSERVATIONS:,} rows. Add up similar ones."
        yield np.arange(len(self.n)) >= limits.OBSERVATIONS, "site", too_many
        for column, known in (("kind", KINDS), ("sex", (*SEXES, BOTH))):
            problem = f"this is not recognised. Write {' or '.join(map(repr, known))}."
            yield ~np.isin(getattr(self, column), known), column, problem
        yield self.n <= 0, "n", "no one was observed. Remove the row."
        yield self.events < 0, "events", "this cannot be negative."
        yield (
            self.events > self.n,
            "events",
            "there are more events than people. Check that the two columns are not swapped.",
        )
        yield (
            (self.year < self.start) | ((self.year == self.start) & (self.kind != "incidence")),
            "year",
            "this is not after the epidemic's start, when no one is infected. Check both years.",
        )
        yield (
            self.year > self.start + limits.YEARS_SINCE_START,
            "year",
            f"this is over {limits.YEARS_SINCE_START} years after the start. Write both in full.",
        )
        yield self.age_from < 0, "age_from", "this cannot be negative."
        yield self.age_to < self.age_from, "age_to", "this is below the first age. Swap them."
        yield self.age_to > OPEN_AGE, "age_to", f"this cannot be above {OPEN_AGE}."
        yield (
            (self.kind == "antenatal") & (self.sex != "female"),
            "sex",
            "antenatal clinics test women. Write 'female', or change the kind.",
        )
        yield (
            np.isin(self.kind, FOLLOWED) & ~((self.follow_up > 0) & (self.follow_up <= 20)),
            "follow_up",
            "incidence and survival need follow_up, above 0 and at most 20. Give it in years.",
        )

    def _faults_of(self, site: Site) -> Iterator[tuple[Any, str, str]]:
        if not site.table:
            yield not site.country, "country", "there is no country. Name one, or give demography=."
            try:
                find_country(site.country)
            except InputError as error:
                yield True, "country", str(error).replace("There", "there", 1)
            last = LAST_YEAR - HIV_STEP
            outside = not FIRST_YEAR <= site.start <= last
            yield outside, "start", f"the UN figures allow a start from {FIRST_YEAR} to {last}."
        data = site.demography
        yield data.width != HIV_STEP, "site", "its demography needs age groups five years wide."
        yield (
            data.start > site.start,
            "start",
            f"the site's demography begins later, in {data.start:g}. Give an earlier population.",
        )
        yield (
            site.start > data.start + limits.YEARS_SINCE_START,
            "start",
            f"the site's demography is of the year {data.start:g}. Give a later population.",
        )
        modelled, oldest = self.kind != "transmission", data.ages[-1]
        if len(data.sexes) == 1:
            yield modelled & (self.sex != "female"), "sex", "the site's demography has only women."
        problem = (
            f"the ages lie outside the site's table or split its last group, {oldest}+. "
            f"End below {oldest}, or take all of that group with a last age of {OPEN_AGE}."
        )
        yield modelled & (self.age_from > oldest), "age_from", problem
        yield modelled & (self.age_to >= oldest) & (self.age_to < 99), "age_to", problem

    def variables(self, prefix: str = "") -> dict[str, xr.Variable]:
        variables = {}
        for name, (long_name, units) in _COLUMNS.items():
            values = getattr(self, name)
            if name in ("start", "year", "age_from", "age_to"):
                values = tidy_years(values)
            variables[prefix + name] = variable("observation", values, long_name, units)
        if self.tables:
            for name, texts in (("own_site", self.tables), ("own_table", self.tables.values())):
                long_name = "The user's own demography: " + name.removeprefix("own_")
                variables[name] = variable("demography", np.array([*texts], object), long_name, "1")
        return variables

    def labelled(self, attrs: dict[str, Any]) -> xr.Dataset:
        return xr.Dataset(self.variables(), attrs=attrs)


def validate(observations: Any, prefix: str = "") -> Observations:
    """Check observations that a user may have built or sliced by hand."""
    variables = observations.variables if isinstance(observations, xr.Dataset) else {}
    if absent := [name for name in list(_COLUMNS)[:-1] if prefix + name not in variables]:
        raise InputError(
            "observations must be a Dataset from pw.ccmpp.read_observations"
            + (f", and this has no {absent[0]}." if variables else ".")
        )
    size = observations.sizes.get("observation", 1)
    if not size:
        raise InputError("There are no observations.")
    columns: dict[str, Any] = {"follow_up": np.zeros(size)}
    for name in [name for name in _COLUMNS if prefix + name in variables]:
        given = variables[prefix + name]
        if given.dims not in ((), ("observation",)):
            raise InputError(f"observations: {name} may vary only by observation.")
        values = np.broadcast_to(given.values, size)
        if name in _TEXTS:
            columns[name] = values.astype(str)
        elif values.dtype.kind in "iuf" and np.isfinite(values).all():
            columns[name] = values.astype(float)
        else:
            raise InputError(f"observations: {name} must hold finite numbers, with none missing.")
    own = [
        variables[name].values.tolist() for name in ("own_site", "own_table") if name in variables
    ]
    tables = {site: table for site, table in zip(*own, strict=True) if site in columns["site"]}
    data = Observations(**columns, tables=tables)
    for bad, column, problem in data.faults():
        if bad.any():
            raise InputError(f"In {data.row_in_words(int(bad.argmax()))}, {column}: {problem}")
    return data


def as_table(observations: xr.Dataset) -> pd.DataFrame:
    """Return the table from which `read_observations` gives these observations again."""
    data = validate(observations)
    variables = data.variables()
    table = pd.DataFrame({name: variables[name].values for name in _COLUMNS})
    followed = np.isin(data.kind, FOLLOWED)
    table["follow_up"] = table["follow_up"].where(followed)
    return table if followed.any() else table.drop(columns="follow_up")
