"""What a survey or a trial knows of each person besides their events: window, design and group."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_number
from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError, suggest
from ..core.results import Variables, variable
from ..tables import numerals
from ..tables.words import cell_text

COLUMNS = {
    "entry": "Start of observation, on the scale of the periods",
    "exit": "End of observation, on the scale of the periods",
    "weight": "Survey weight",
    "stratum": "Number of the stratum",
    "cluster": "Number of the cluster",
}
_NUMBERED = ("stratum", "cluster")
_TERM_LABELS = ("covariate_column", "covariate_level", "covariate_reference")


class Term(NamedTuple):
    """What one rate ratio compares: a group with the reference group, or a number with one less."""

    column: str
    level: str
    """Empty for a number."""
    reference: str

    @property
    def label(self) -> str:
        return f"{self.column}: {self.level}" if self.level else self.column

    @property
    def compared(self) -> str:
        """The group, or the value one above the reference, whose rate the ratio gives."""
        return self.level or f"{self.origin + 1:.15g}"

    @property
    def origin(self) -> float:
        """The value that the reference group has."""
        return 0.0 if self.level else float(self.reference)


@dataclass(frozen=True)
class Survey:
    """One value for each history: under a name in `COLUMNS`, or under a covariate's `Term`."""

    columns: Mapping[str | Term, Floats] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.columns)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def get(self, name: str, default: Any) -> Any:
        return self.columns.get(name, default)

    @property
    def terms(self) -> list[Term]:
        return [key for key in self.columns if isinstance(key, Term)]

    @property
    def has_windows(self) -> bool:
        return "entry" in self or "exit" in self

    @property
    def has_design(self) -> bool:
        """Whether the people are other than a simple random sample."""
        return "weight" in self or "stratum" in self or "cluster" in self

    def take(self, rows: Ints | Bools) -> "Survey":
        return Survey({key: values[rows] for key, values in self.columns.items()})

    def compared_with(self, reference: Any) -> "Survey":
        """Return the same people, with another reference group or value for some covariates."""
        names = list(dict.fromkeys(term.column for term in self.terms))
        if not isinstance(reference, Mapping):
            raise InputError("reference must map covariates to groups, as in {'arm': 'placebo'}.")
        if unknown := [name for name in reference if name not in names]:
            raise InputError(
                f"reference= names {unknown[0]!r}, which is not among the covariates."
                + suggest(unknown[0], names)
            )
        columns: dict[Any, Floats] = {k: v for k, v in self.columns.items() if k in COLUMNS}
        for name in names:
            own = {term: self.columns[term] for term in self.terms if term.column == name}
            chosen = reference.get(name)
            columns.update(own if chosen is None else _with_reference(own, chosen))
        return Survey(columns)

    def window(self, rows: int, periods: Ints) -> Floats:
        """Return the share of each period that lies between each person's entry and exit."""
        if not self.has_windows:
            return np.ones((rows, len(periods)))
        start = np.maximum(np.reshape(self.get("entry", -np.inf), (-1, 1)), periods)
        end = np.minimum(np.reshape(self.get("exit", np.inf), (-1, 1)), periods + 1)
        return np.maximum(end - start, 0, dtype=float)

    def contrasts(self, rows: int) -> Floats:
        """Return how far each person lies from the reference group, in each term."""
        columns = [self.columns[term] - term.origin for term in self.terms]
        return np.column_stack(columns) if columns else np.empty((rows, 0))

    def variables(self) -> Variables:
        variables = {
            name: variable("history", self.columns[name], words, "1")
            for name, words in COLUMNS.items()
            if name in self
        }
        if self.terms:
            values = np.column_stack([self.columns[term] for term in self.terms])
            words = "The covariate's value, or 1 for a member of the group"
            variables["covariate_value"] = variable(("history", "covariate"), values, words, "1")
        return variables

    def coords(self) -> Variables:
        if not self.terms:
            return {}
        labels = [[term.label for term in self.terms], *map(list, zip(*self.terms, strict=True))]
        words = ("Covariate", "Its column", "Its group, if it is no number", "Its reference")
        return {
            name: variable("covariate", values, meaning, "1")
            for name, values, meaning in zip(
                ("covariate", *_TERM_LABELS), labels, words, strict=True
            )
        }

    def table(self) -> pd.DataFrame:
        """Return the columns under headers that `read` takes, with groups by their names."""
        table: dict[str, Any] = {
            "survey_weight" if name == "weight" else name: (
                self.columns[name].astype(np.int64) if name in _NUMBERED else self.columns[name]
            )
            for name in COLUMNS
            if name in self
        }
        for term in self.terms:
            values = self.columns[term]
            others = table.get(term.column, term.reference)
            table[term.column] = np.where(values == 1, term.level, others) if term.level else values
        return pd.DataFrame(table)

    def faults(self, first: Floats, last: Floats, total: Any) -> Iterator[tuple[Bools, str, str]]:
        """Yield the rows that break each rule, with the field at fault and the remedy."""
        if "weight" in self:
            yield self.columns["weight"] < 0, "weight", "a weight cannot be negative."
        if not self.has_windows:
            return
        entry, end = self.get("entry", -np.inf), self.get("exit", np.inf)
        yield end < entry, "exit", "the exit comes before the entry. Correct or swap them."
        yield (
            (end == entry) & (total > 0),
            "exit",
            "there are events, but no time lies between the entry and the exit.",
        )
        scale = "Period 20 runs from 20 to 21, and the entry and exit must be on that scale."
        yield np.fmin(first, last) + 1 <= entry, "entry", f"an event lies before this. {scale}"
        yield np.fmax(first, last) >= end, "exit", f"an event lies after this. {scale}"


NO_SURVEY = Survey()


def _with_reference(terms: Mapping[Term, Floats], reference: Any) -> dict[Term, Floats]:
    term = next(iter(terms))
    if not term.level:
        parsed = numerals.parse(reference, ".")
        words = f"The reference of {term.column!r}"
        origin = check_number(words, reference if parsed is None else parsed)
        return {term._replace(reference=f"{origin:.15g}"): terms[term]}
    members = {each.level: values for each, values in terms.items()}
    members[term.reference] = 1 - np.sum(list(terms.values()), axis=0)
    listed, base = list(members), cell_text(reference)
    names = [listed[at] for at in natural_order(listed)]
    if base not in names:
        raise InputError(
            f"The covariate {term.column!r} has no group {base!r} to be the reference. Its groups "
            f"are {', '.join(map(repr, names))}."
        )
    return {Term(term.column, name, base): members[name] for name in names if name != base}


def natural_order(names: Sequence[str]) -> list[int]:
    """Return the places of names in alphabetical order, with 9 before 10."""
    padded = [re.sub(r"\d+", lambda run: run[0].zfill(20), name.casefold()) for name in names]
    return sorted(range(len(names)), key=lambda at: (padded[at], names[at]))


def terms_of(labelled: xr.Dataset) -> list[Term]:
    """Return the terms of data or of a result, in the order of its dimension ``covariate``."""
    if "covariate" not in labelled.variables:
        return []
    if any(name not in labelled.variables for name in _TERM_LABELS):
        raise InputError(f"The covariates need the labels {', '.join(_TERM_LABELS)}.")
    labels = (np.atleast_1d(labelled[name].values).astype(str).tolist() for name in _TERM_LABELS)
    return [Term(*parts) for parts in zip(*labels, strict=True)]


def reference_words(terms: list[Term]) -> str:
    """Return the name of the reference group, such as "arm: placebo, age: 30"."""
    return ", ".join(dict.fromkeys(f"{term.column}: {term.reference}" for term in terms))


def survey_of(histories: xr.Dataset) -> Survey:
    """Return the survey's columns in data that their user may have changed or built by hand."""
    columns: dict[str | Term, Floats] = {}
    for name in (name for name in COLUMNS if name in histories):
        column = histories.variables[name]
        if column.dims != ("history",):
            raise InputError(f"{name} must have the one dimension 'history'.")
        values = column.values
        if values.dtype.kind not in "iuf" and name in _NUMBERED:
            codes = pd.factorize(values, sort=True)[0]
            values = np.where(codes < 0, np.nan, codes + 1)
        columns[name] = _finite(name, values)
    if "covariate_value" in histories:
        table = histories.variables["covariate_value"]
        if set(table.dims) != {"history", "covariate"} or "covariate" not in histories.variables:
            raise InputError("covariate_value must have the dimensions 'history' and 'covariate'.")
        values = _finite("covariate_value", table.transpose("covariate", "history").values)
        columns.update(zip(terms_of(histories), values, strict=True))
    return Survey(columns)


def _finite(name: str, values: Any) -> Floats:
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"{name} must be a finite number for every history.")
    return values.astype(float)
