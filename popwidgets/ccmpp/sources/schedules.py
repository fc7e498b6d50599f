"""A table's rows, arranged by sex, year and age."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.errors import InputError
from ...tables import Table, one_row_each
from ...tables.words import fold
from .. import limits
from ..states import SEXES

UNSTATED = ""
"""The sex of a table that does not say."""
_IN_FILE_NAMES = {
    "female": r"fltper|fLT|(pop|mx)F(?![A-Za-z])|(?i:female|women)",
    "male": r"mltper|mLT|(pop|mx)M(?![A-Za-z])|(?i:(?<![a-z])(males?|men)(?![a-z]))",
}
_CENSUS_BUREAU_SEXES = {"0": "both", "1": "male", "2": "female"}


@dataclass(frozen=True, eq=False)
class Schedule:
    """One sex's part of a table. The arrays have a value for each of the table's rows."""

    table: Table
    sex: str
    own: Bools
    """The rows of this sex."""
    kept: Bools
    """The rows, of either sex, in the years that are wanted."""
    year: Floats
    first: Floats
    last: Floats
    unit: float = 1.0
    """What its counts are multiplied by."""
    is_mirrored: bool = False
    """Whether one sex's population has minus signs, as on a sheet that draws a pyramid."""

    @property
    def is_dated(self) -> bool:
        return "year" in self.table

    @cached_property
    def years(self) -> Floats:
        return np.unique(self.year[self.kept])

    @cached_property
    def ages(self) -> Floats:
        """The first age of each group."""
        return np.unique(self.first[self.kept])

    @cached_property
    def rows(self) -> Ints:
        """The table's row for each (year, age)."""
        table, age = self.table, np.searchsorted(self.ages, self.first)
        if len(self.years) > limits.RATE_YEARS:
            raise InputError(f"{table.name} has more than {limits.RATE_YEARS:,} different years.")
        following = np.append(self.ages[1:], [np.nan] * 2)[age]
        for bad, problem in (
            (self.last + 1 > following, "this overlaps the next age group. Write 15-19."),
            (self.last + 1 < following, "a gap follows this age group. Add the missing row."),
        ):
            table.refuse(bad & self.kept, "age" if "age" in table else None, problem)
        rows = np.full((len(self.years), len(self.ages)), -1)
        used = np.flatnonzero(self.own & self.kept)
        rows[np.searchsorted(self.years, self.year[used]), age[used]] = used
        if (rows < 0).any():
            at, group = np.argwhere(rows < 0)[0]
            who = f" for {self.sex}s" if self.sex else ""
            when = f" in {self.years[at]:g}" if self.is_dated else ""
            self.refuse(
                np.flatnonzero(self.kept & (age == group))[:1],
                "age" if "age" in table else None,
                f"this age group has no row{who}{when}, which leaves a gap. Add it.",
            )
        return rows

    @property
    def end(self) -> float:
        """The age at which the last group ends: infinite if it is open, NaN if not written."""
        return float(self.last[self.rows[0, -1]] + 1)

    @cached_property
    def span(self) -> float | None:
        """The years that a row covers, if its label says so, as 2005-2010 does."""
        if not self.is_dated or (_boundary_marks(self.table) != "").any():
            return None
        apart = (2 * (self.table.years("year", span="middle") - self.year) - 1)[self.kept].min()
        return None if apart < 4 else float(apart + (apart % 5 > 0))

    def keeping(self, rows: Bools) -> "Schedule":
        return replace(self, kept=self.kept & rows)

    def during(self, start: float, end: float) -> "Schedule":
        """Return the years from the last one up to ``start``, and before ``end``."""
        first = self.years[max(int((self.years <= start).sum()) - 1, 0)]
        return self.keeping((self.year == first) | ((self.year > first) & (self.year < end)))

    def numbers(self, field: str, *, blank: float = np.nan, low: float = 0) -> Floats:
        """Return a column by (year, age)."""
        unit = self.unit if self.table.description[field].kind == "count" else 1
        if self.is_mirrored and field == "population":
            return unit * np.abs(self.table.numbers(field, blank=blank, low=-np.inf)[self.rows])
        return unit * self.table.numbers(field, blank=blank, low=low)[self.rows]

    def refuse(self, rows: Ints, field: str | int | None, problem: str) -> None:
        """Refuse the table if there are any of these rows."""
        self.table.refuse(np.isin(np.arange(len(self.table)), rows), field, problem)

    def check_from_birth(self) -> None:
        late = self.rows[:, 0][: int(self.ages[0] > 0)]
        self.refuse(late, "age", "the youngest group must start at age 0.")
        if len(self.ages) < 2:
            raise InputError(f"{self.table.name} must have two or more age groups.")


Schedules = Mapping[str, Schedule]
"""By sex."""


def schedules_of(table: Table, sex: str | None = None, thousands: bool | None = None) -> Schedules:
    """Return a table's schedule for each sex. ``sex`` is what the user says it holds."""
    problem = (
        "this age group repeats or overlaps another of the same sex and year. Give each one row."
    )
    keys = [_years(table), _boundary_marks(table), _sexes(table), _ages(table)[0]]
    table = one_row_each(table, keys, "age" if "age" in table else None, problem)
    sexes = _sexes(table)
    if (sexes == "both").all() and "age" in table:
        problem = "each sex needs rows of its own, since births are counted from women."
        table.refuse(sexes == "both", "sex", problem)
    if not np.isin(sexes, SEXES).any():
        sexes = np.full(len(table), sex_of_file(table, sex))
    kept = (sexes != "both") & (_boundary_marks(table) != "-")
    unit = 1000.0 if _in_thousands(table, thousands) else 1.0
    rest = (kept, _years(table), *_ages(table), unit, _is_mirrored(table, sexes))
    found = {
        name: Schedule(table, name, sexes == name, *rest)
        for name in (*SEXES, UNSTATED)
        if (sexes == name).any() and sex in (None, name)
    }
    if not found:
        raise InputError(f"{table.name} is given for {sex}s, but it has no rows for them.")
    return found


def without_subtotals(table: Table) -> Table:
    """Skip the rows of a group, such as 15-64, that narrower groups cover from end to end."""
    first, last = _ages(table)
    first, last = pd.Series(first), pd.Series(np.where(np.isnan(last), first, last))
    strata = [table.peek(at).codes for at in table.summed]
    part = [_years(table), _boundary_marks(table), _sexes(table), *strata]
    broad = last > last.groupby([*part, first]).transform("min")
    if broad.any():
        broad &= first < first.groupby([*part, last]).transform("max")
    return table.without(broad.to_numpy(), "broad age groups") if broad.any() else table


def _is_mirrored(table: Table, sexes: np.ndarray) -> bool:
    if "population" not in table:
        return False
    people = table.numbers("population", blank=0, low=-np.inf)
    negative, positive = (set(sexes[rows]) for rows in (people < 0, people > 0))
    if len(negative) != 1 or not positive or negative & positive:
        return False
    table.warn(
        f"All of the {negative.pop()}s' numbers in {table.name} have a minus sign, as they do for "
        "drawing a pyramid. The sign is dropped."
    )
    return True


def _boundary_marks(table: Table) -> np.ndarray:
    """Return "-" and "+" for rows before and after a change of borders, as in 1959- and 1959+."""
    if "year" not in table:
        return np.full(len(table), "")
    codes, labels = table.labels("year", blank="")
    return np.array([text[4:] * bool(re.fullmatch(r"\d{4}[-+]", text)) for text in labels], str)[
        codes
    ]


def _years(table: Table) -> Floats:
    if "year" not in table:
        return np.zeros(len(table))
    if not (_boundary_marks(table) != "").any():
        return table.years("year")
    years = pd.to_numeric(pd.Series(table.texts("year")).str.rstrip("+-"), errors="coerce")
    table.unreadable(years.isna(), "year", "this is not a year. Write it as 2005.")
    return years.to_numpy(float)


def _ages(table: Table) -> tuple[Floats, Floats]:
    if "age" in table:
        return table.age_groups("age")
    return np.zeros(len(table)), np.full(len(table), np.inf)


def _sexes(table: Table) -> np.ndarray:
    if "sex" not in table:
        return np.full(len(table), UNSTATED)
    if set(table.labels("sex", blank="")[1]) - {""} == set(_CENSUS_BUREAU_SEXES):
        table.note(
            "The sexes are read as the US Census Bureau codes them: 1 male, 2 female, 0 both."
        )
        return table.choices("sex", _CENSUS_BUREAU_SEXES)
    return table.sexes("sex")


def sex_of_file(table: Table, stated: str | None) -> str:
    """Return the sex of a table that has no column for it."""
    named = [sex for sex, pattern in _IN_FILE_NAMES.items() if re.search(pattern, table.name)]
    if len(named) != 1:
        return stated or UNSTATED
    if stated is None:
        table.note(f"By its name, the file is taken to be of {named[0]}s.")
    elif stated != named[0]:
        table.warn(f"{table.name} is given for {stated}s, but its name suggests {named[0]}s.")
    return stated or named[0]


def _in_thousands(table: Table, stated: bool | None) -> bool:
    """Return whether counts are in thousands, as the UN's are without saying so."""
    counts = [name for name in ("population", "net_migrants", "deaths", "births") if name in table]
    is_given = stated is not None
    if not is_given and counts:
        headers = {fold(header) for header in table.headers}
        if "locid" in headers or {"countrycode", "name"} <= headers:
            values = table.numbers(counts[0], blank=np.nan)
            stated = bool((np.abs(values - values.round()) > 1e-6).any())
    table.unit_is_stated = bool(stated) or is_given
    if stated:
        table.note("Its counts are in thousands, and are multiplied by 1,000.")
    return bool(stated)
