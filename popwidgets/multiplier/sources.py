"""A flat table of sources that may overlap, each of which estimates the whole population."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import digamma

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from . import limits
from .records import Column, Refuse, as_frame, as_variables, named, records_of, unused_fields
from .shares import Z_OF_TABLES, effective_size
from .siblings import trigamma


class Source(NamedTuple):
    """One line of the table. A missing number is NaN.

    ``se``, ``lower`` and ``upper`` are those of the ``estimate`` if there is one, and else of the
    ``proportion``.
    """

    source: str
    count: float = math.nan  # type: ignore[assignment]
    proportion: float = math.nan
    n: float = math.nan
    estimate: float = math.nan
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    design_effect: float = math.nan
    count_se: float = math.nan
    confidence: float = math.nan
    survey: str = ""
    include: bool = True

    @property
    def is_finished(self) -> bool:
        """Whether it is an estimate that was made elsewhere, and not a count and a proportion."""
        return not math.isnan(self.estimate)

    @property
    def yes(self) -> int | None:
        """The people who said yes, if the proportion is a whole number of those asked."""
        people = self.proportion * self.n
        return round(people) if people >= 0 and abs(people - round(people)) < 1e-9 else None

    @property
    def effective_size(self) -> float:
        precision = (self.n, self.design_effect, self.se, self.lower, self.upper)
        return effective_size(self.proportion, *precision)

    @property
    def stated_log_se(self) -> float:
        """The standard error of a finished estimate's logarithm."""
        if self.lower > 0:
            return math.log(self.upper / self.lower) / (2 * Z_OF_TABLES)
        if self.upper > 0:
            return math.log(self.upper / self.estimate) / Z_OF_TABLES
        return self.se / self.estimate


COLUMNS = {
    "source": Column("Source", "Source"),
    "count": Column("Count", "People counted", "people"),
    "proportion": Column("Proportion", "Proportion of those surveyed who were counted"),
    "n": Column("n", "People surveyed", "people"),
    "estimate": Column("Estimate", "Finished estimate of the size", "people"),
    "se": Column("SE", "Standard error of the proportion or finished estimate"),
    "lower": Column("Lower", "Lower 95% limit of the proportion or finished estimate"),
    "upper": Column("Upper", "Upper 95% limit of the proportion or finished estimate"),
    "design_effect": Column("Design effect", "Design effect of the survey"),
    "count_se": Column("Count_SE", "Standard error of the count", "people"),
    "confidence": Column("Design confidence", "Confidence in the study's design"),
    "survey": Column("Survey", "Name of the survey"),
    "include": Column("Include", "Whether the source is combined with the others"),
}


@dataclass(frozen=True)
class Sources:
    """Each source's log size, with the variance from its survey and that from its count."""

    rows: list[Source]
    logs: Floats
    survey_variances: Floats
    count_variances: Floats
    surveys: Ints
    """Sources with one number here share a survey."""

    @property
    def names(self) -> list[str]:
        return [row.source for row in self.rows]

    @property
    def included(self) -> Bools:
        return np.array([row.include for row in self.rows])

    @property
    def certain_counts(self) -> Floats:
        """The people who surely exist by each source, or 0."""
        counts = [0 if row.is_finished or row.count_se > 0 else row.count for row in self.rows]
        return np.array(counts, float)

    @property
    def found_nobody(self) -> Bools:
        return np.array([not row.is_finished and row.proportion == 0 for row in self.rows])

    @property
    def shares_a_survey(self) -> bool:
        """Whether any two of the included sources do."""
        return len(set(self.surveys[self.included])) < self.included.sum()

    def covariance(self, correlation: float) -> Floats:
        shared = np.where(self.surveys[:, None] == self.surveys, correlation, 0.0)
        np.fill_diagonal(shared, 1)
        errors = np.sqrt(self.survey_variances)
        return shared * np.outer(errors, errors) + np.diag(self.count_variances)


def is_flat(data: Any) -> bool:
    """Return whether data are those of a flat table and not of a tree."""
    return (
        isinstance(data, xr.Dataset)
        and "source" in data.variables
        and not {"proportion", "estimate"}.isdisjoint(data.variables)
        and "parent" not in data.variables
    )


def labelled(rows: Sequence[Source], attrs: Mapping[str, Any]) -> xr.Dataset:
    return xr.Dataset(as_variables(rows, COLUMNS, "source"), attrs=dict(attrs))


def rows_of(data: xr.Dataset) -> list[Source]:
    return records_of(data, Source, data.variables["source"].size, "The sources'")


def validate(data: xr.Dataset) -> Sources:
    def refuse(bad: list[bool], problem: str) -> None:
        raise InputError(f"In the sources, {problem}")

    return build(rows_of(data), refuse)


def as_table(data: xr.Dataset) -> pd.DataFrame:
    """Return the table from which `read` gives these data again."""
    rows = validate(data).rows
    unused = unused_fields(rows, Source._field_defaults)
    table = as_frame(rows, {name: COLUMNS[name] for name in COLUMNS if name not in unused}, "")
    if all(row.yes is not None for row in rows):
        table["Proportion"] = [row.yes for row in rows]
        return table.rename(columns={"Proportion": "Said yes", "n": "Asked"})
    return table


def build(rows: Sequence[Source], refuse: Refuse) -> Sources:
    """Check the rows, and return what each says of the log size."""
    if not 0 < len(rows) <= limits.SOURCES:
        raise InputError(f"A table must have from 1 to {limits.SOURCES:,} sources.")
    uses = Counter(row.source for row in rows)
    repeated = (lambda r: uses[r.source] > 1, "{} is listed twice. Give each row its own name.")
    for is_bad, problem in (repeated, *_ROW_FAULTS):
        if any(bad := list(map(is_bad, rows))):
            refuse(bad, problem.format(named(row.source for row in rows if is_bad(row))))
    if not any(row.include for row in rows):
        raise InputError("No source is included. Include at least one.")
    logs, survey_variances, count_variances = np.array(list(map(_log_size, rows))).T
    keys = [row.survey or (row.n if row.n > 0 else (at,)) for at, row in enumerate(rows)]
    surveys = np.array([keys.index(key) for key in keys])
    return Sources(list(rows), logs, survey_variances, count_variances, surveys)


def _log_size(row: Source) -> tuple[float, float, float]:
    widening = row.confidence**-2 if row.confidence > 0 else 1.0
    if row.is_finished:
        return math.log(row.estimate), widening * row.stated_log_se**2, 0.0
    asked = row.effective_size
    yes = row.proportion * asked
    return (
        math.log(row.count) - digamma(yes + 1) + digamma(asked + 2),
        widening * float(trigamma(yes + 1) - trigamma(asked + 2)),
        widening * (row.count_se / row.count) ** 2 if row.count_se > 0 else 0.0,
    )


def _middle(row: Source) -> float:
    return row.estimate if row.is_finished else row.proportion


_ROW_FAULTS: tuple[tuple[Callable[[Source], bool], str], ...] = (
    (lambda r: not r.source, "a source has no name. Give it one."),
    (
        lambda r: any(v < 0 or v > limits.PEOPLE for v in r if isinstance(v, float)),
        f"a number for {{}} is not from 0 to {limits.PEOPLE:,}. Correct it.",
    ),
    (
        lambda r: not r.is_finished and math.isnan(r.count + r.proportion),
        "{} needs a count and the survey's proportion, or else a finished estimate.",
    ),
    (
        lambda r: r.estimate < 1 if r.is_finished else r.count == 0,
        "{} counts nobody, which says nothing about the size. Correct it, or remove the row.",
    ),
    (
        lambda r: not r.is_finished and r.proportion > 1,
        "the proportion for {} is above 100%. No more people can say yes than were asked.",
    ),
    (
        lambda r: math.isnan(r.lower) != math.isnan(r.upper),
        "the interval for {} has only one limit. Give both.",
    ),
    (
        lambda r: r.lower >= r.upper or r.lower > _middle(r) or r.upper < _middle(r),
        "the limits for {} do not lie below and above its value. Give all three in the same units.",
    ),
    (
        lambda r: not r.is_finished and (r.upper > 1 or r.se > 0.5),
        "the standard error or upper limit for {} is too large for a proportion. If it is a "
        "percentage, write it with a % sign.",
    ),
    (lambda r: r.design_effect == 0, "the design effect for {} is 0. Give 1 for a random sample."),
    (
        lambda r: r.confidence == 0 or r.confidence > 1,
        "the design confidence for {} must be above 0 and at most 100%.",
    ),
    (
        lambda r: r.is_finished and not r.stated_log_se > 0,
        "the estimate for {} has no uncertainty. Give its interval or its standard error.",
    ),
    (
        lambda r: not r.is_finished and not r.effective_size > 0,
        "nothing says how precise the proportion for {} is. Give the number of people asked. For "
        "a proportion between 0 and 100%, a standard error or an interval will also do.",
    ),
)
