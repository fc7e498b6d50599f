"""Grouped histories: as plain arrays, as a labelled Dataset, and as a table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_number, check_whole
from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from ..core.results import Variables, variable
from . import limits
from .survey import NO_SURVEY, Survey, survey_of

_COLUMNS = ("first", "last", "total", "frequency")
UNKNOWN = -1


@dataclass(frozen=True)
class Histories:
    """Distinct histories.

    ``first`` and ``last`` are places in ``periods``: 0 if there was no event, or else `UNKNOWN`.
    """

    periods: Ints
    exposure: Floats
    first: Ints
    last: Ints
    total: Ints
    frequency: Ints
    survey: Survey = NO_SURVEY

    @property
    def plain(self) -> bool:
        """Whether these are the paper's data: people who are alike, and know both periods."""
        return not self.survey and not self.unknown.any()

    @property
    def features(self) -> str:
        """What makes these data other than plain, in words."""
        present = {
            "windows": self.survey.has_windows,
            "a survey design": self.survey.has_design,
            "covariates": self.survey.terms,
            "unknown periods": self.unknown.any(),
        }
        return " or ".join(words for words, there in present.items() if there)

    @property
    def unknown(self) -> Bools:
        return (self.first == UNKNOWN) | (self.last == UNKNOWN)

    @property
    def people(self) -> int:
        return int(self.frequency.sum())

    @cached_property
    def own_weight(self) -> Floats:
        """The weight of one person with each history, scaled so that the people's mean is 1."""
        weight = self.survey.get("weight", np.ones(len(self.total)))
        return weight / (weight @ self.frequency / self.people)

    @property
    def weights(self) -> Floats:
        """The weight of all the people with each history."""
        return self.own_weight * self.frequency

    @cached_property
    def window(self) -> Floats:
        return self.survey.window(len(self.total), self.periods)

    @property
    def mean(self) -> float:
        """Events per person, over all periods."""
        return float(self.total @ self.weights) / self.people

    @property
    def people_by_total(self) -> Floats:
        return np.bincount(self.total, self.weights).astype(float)

    def first_events(self) -> tuple[Floats, Floats]:
        """Return the people whose first event is in each period, and those at risk of one."""
        people = self.frequency * (self.total > 0)
        events = np.bincount(self.first, people, len(self.periods)).astype(float)
        return events, self.people - np.cumsum(events) + events

    def ends(self) -> Floats:
        """Return the first and the last periods by name, with NaN for none or an unknown one."""
        places = np.array([self.first, self.last])
        return np.where((self.total > 0) & (places != UNKNOWN), self.periods[places], np.nan)

    def variables(self) -> Variables:
        first, last = self.ends()
        return {
            "first": variable("history", first, "Period of the first event", "1"),
            "last": variable("history", last, "Period of the last event", "1"),
            "total": variable("history", self.total, "Events in all", "events"),
            "frequency": variable("history", self.frequency, "People", "people"),
        } | self.survey.variables()

    def labelled(self, attrs: Mapping[str, Any]) -> xr.Dataset:
        variables = self.variables() | {"exposure": exposure_variable(self.exposure)}
        coords = {"period": period_variable(self.periods)} | self.survey.coords()
        return xr.Dataset(variables, coords, dict(attrs))


def period_variable(periods: Ints) -> xr.Variable:
    return variable("period", periods, "Period", "1")


def exposure_variable(exposure: Floats) -> xr.Variable:
    return variable("period", exposure, "Share of the period observed", "1")


def faults(
    first: Floats, last: Floats, total: Any, periods: Ints | None, survey: Survey = NO_SURVEY
) -> Iterator[tuple[Bools, str, str]]:
    """Yield the rows that break each rule, with the field at fault and the remedy."""
    for name, period in (("first", first), ("last", last)):
        yield (
            (total == 0) & ~np.isnan(period),
            name,
            "a period is given, but the total is 0. Correct the total, or leave the periods empty.",
        )
        if periods is not None:
            yield (
                (period < periods[0]) | (period > periods[-1]),
                name,
                f"this lies outside the periods, {periods[0]} to {periods[-1]}. Correct it, or "
                "widen them.",
            )
    yield last < first, "last", "the last event comes before the first. Correct or swap them."
    yield (
        (total == 1) & (last > first),
        "total",
        "one event cannot lie in two periods. Correct the total or the periods.",
    )
    yield from survey.faults(first, last, total)
    if periods is not None and survey.has_windows:
        entry, end = survey.get("entry", -np.inf), survey.get("exit", np.inf)
        yield (
            (total > 0) & ((end <= periods[0]) | (entry >= periods[-1] + 1)),
            "total",
            f"this person was not observed in the periods, {periods[0]} to {periods[-1]}. Widen "
            "them.",
        )


def group(
    first: Floats,
    last: Floats,
    total: Any,
    frequency: Any,
    periods: Ints,
    exposure: Floats,
    survey: Survey = NO_SURVEY,
) -> Histories:
    """Merge valid rows that are alike, so that cost follows distinct histories and not people."""
    if np.sum(frequency, dtype=float) > limits.PEOPLE:
        raise InputError(f"There are more than {limits.PEOPLE:,} people. Check the frequencies.")
    kept = frequency > 0
    if not kept.any():
        raise InputError("There is nobody in these data: every frequency is 0.")
    total, survey = total[kept].astype(np.int64), survey.take(kept)
    if not np.any(survey.get("weight", 1)):
        raise InputError("There is nobody in these data: every weight is 0.")
    ends = np.array([first[kept], last[kept]]) - periods[0]
    ends = np.where(total == 1, np.fmax(*ends), ends)  # An only event is both first and last.
    starts, stops = np.where(np.isnan(ends), UNKNOWN * (total > 0), ends).astype(np.int64)
    keys = (starts * (len(periods) + 1) + stops) * (limits.EVENTS_OF_A_PERSON + 1) + total
    for values in survey.columns.values():
        codes = np.unique(values, return_inverse=True)[1]
        keys = np.unique(keys, return_inverse=True)[1] * len(codes) + codes
    distinct, rows = np.unique(keys, return_inverse=True)
    if len(distinct) * (len(periods) + len(survey.terms)) > limits.HISTORY_CELLS:
        raise InputError(
            f"{len(distinct):,} distinct histories over {len(periods)} periods are too many. "
            "Use longer periods."
        )
    one = np.empty(len(distinct), np.int64)
    one[rows] = np.arange(len(rows))
    people = np.bincount(rows, frequency[kept]).astype(np.int64)
    return Histories(
        periods, exposure, starts[one], stops[one], total[one], people, survey.take(one)
    )


def check_periods(periods: Any) -> Ints:
    """Return consecutive periods, given all of them or the first and the last."""
    if (
        isinstance(periods, str | Mapping)
        or not np.iterable(periods)
        or not (periods := [*periods])
    ):
        raise InputError(f"periods must be the first and last, as (1985, 1992), not {periods!r}.")
    given = [check_whole("A period", period, 0, limits.PERIOD_LABEL) for period in periods]
    span = range(given[0], given[-1] + 1)
    if not span or (len(given) > 2 and given != list(span)):
        raise InputError("The periods must follow one another, from the earliest to the latest.")
    if len(span) > limits.PERIODS:
        raise InputError(f"There can be at most {limits.PERIODS} periods, not {len(span):,}.")
    return np.array(span)


def by_period(name: str, values: Any, example: str) -> dict[int, float]:
    """Return a mapping, Series or DataArray as numbers by period."""
    if isinstance(values, xr.DataArray) and values.ndim == 1:
        values = values.to_series()
    if not isinstance(values, Mapping | pd.Series):
        raise InputError(f"{name} must map periods to numbers, as in {example}.")
    return {
        check_whole(f"A period in {name}", period): check_number(f"The {name} of {period}", value)
        for period, value in values.items()
    }


def check_exposure(exposure: Any, periods: Ints) -> Floats:
    """Return the share of each period that was observed. One that is not named was seen whole."""
    shares = np.ones(len(periods))
    given = {} if exposure is None else by_period("exposure", exposure, "{1985: 0.5}")
    for period, share in given.items():
        if not periods[0] <= period <= periods[-1]:
            raise InputError(
                f"An exposure is given for {period}, but the periods run from {periods[0]} to "
                f"{periods[-1]}. Correct it, or give periods=(first, last) when reading."
            )
        if not 0 < share <= 1:
            raise InputError(
                f"The exposure of {period} is {share:g}. It is the share of the period that was "
                "observed, so it must be above 0 and at most 1: six months of a year are 0.5."
            )
        shares[period - periods[0]] = share
    return shares


def timeline(labelled: xr.Dataset) -> tuple[Ints, Floats]:
    """Return the periods and exposure of data or of a result."""
    if "period" not in labelled.coords or labelled.variables["period"].dims != ("period",):
        raise InputError("The Dataset must have the dimension 'period', with its labels.")
    labels = labelled.variables["period"].values.tolist()
    periods = check_periods(sorted(labels))
    if periods.tolist() != sorted(labels):
        raise InputError("The periods must follow one another, with none left out.")
    if "exposure" not in labelled:
        return periods, np.ones(len(periods))
    if labelled.variables["exposure"].dims != ("period",):
        raise InputError("exposure must have the one dimension 'period'.")
    shares = dict(zip(labels, labelled.variables["exposure"].values.tolist(), strict=True))
    return periods, check_exposure(shares, periods)


def validate(histories: Any) -> Histories:
    """Check what `read` returned, which its user may have changed or built by hand."""
    if not isinstance(histories, xr.Dataset) or any(name not in histories for name in _COLUMNS):
        raise InputError(
            "Expected what pw.eventrates.read returns: a Dataset of first, last, total and "
            f"frequency. This {type(histories).__name__} is not one."
        )
    periods, exposure = timeline(histories)
    columns = [histories.variables[name] for name in _COLUMNS]
    if any(column.dims != ("history",) or column.dtype.kind not in "iuf" for column in columns):
        raise InputError(f"{', '.join(_COLUMNS)} must be numbers along the dimension 'history'.")
    first, last, total, frequency = (column.values.astype(float) for column in columns)
    for name, values, high in (
        ("first", np.where(np.isnan(first), 0, first), limits.PERIOD_LABEL),
        ("last", np.where(np.isnan(last), 0, last), limits.PERIOD_LABEL),
        ("total", total, limits.EVENTS_OF_A_PERSON),
        ("frequency", frequency, limits.PEOPLE),
    ):
        whole = (values >= 0) & (values <= high) & (values == np.round(values))
        _refuse(~whole, name, f"this must be a whole number from 0 to {high:,}.")
    survey = survey_of(histories)
    for fault in faults(first, last, total, periods, survey):
        _refuse(*fault)
    return group(first, last, total, frequency, periods, exposure, survey)


def as_table(histories: Any) -> pd.DataFrame:
    """Return the table from which `read`, given `read_options`, makes these data again."""
    data = validate(histories)
    table = pd.DataFrame({name: data.variables()[name].values for name in _COLUMNS}).astype("Int64")
    return pd.concat([table, data.survey.table()], axis=1)


def read_options(histories: Any) -> dict[str, Any]:
    """Return what `as_table` cannot hold: partial exposure, covariates, periods without events."""
    data, options = validate(histories), dict[str, Any]()
    if partial := partial_exposure(data.periods, data.exposure):
        options["exposure"] = partial
    if not np.isin(data.periods[[0, -1]], data.ends()).all():
        options["periods"] = (int(data.periods[0]), int(data.periods[-1]))
    if terms := data.survey.terms:
        options["covariates"] = {
            term.column: "groups" if term.level else "number" for term in terms
        }
        options["reference"] = {term.column: term.reference for term in terms}
    return options


def as_template(histories: Any) -> pd.DataFrame:
    """Return a table from which `read` makes these data again, given only the covariates."""
    table, options = as_table(histories), read_options(histories)
    shares = dict.fromkeys(options.get("periods", ()), 1.0) | options.get("exposure", {})
    if not shares:
        return table
    listed = pd.DataFrame(sorted(shares.items()), columns=["exposure_period", "exposure_share"])
    # Rows that only carry the list repeat the last history, and stand for nobody.
    padded = table.iloc[np.minimum(np.arange(max(len(table), len(listed))), len(table) - 1)]
    padded = padded.reset_index(drop=True)
    padded.loc[len(table) :, "frequency"] = 0
    return pd.concat([padded, listed.astype({"exposure_period": "Int64"})], axis=1)


def partial_exposure(periods: Any, exposure: Any) -> dict[int, float]:
    return {int(p): float(share) for p, share in zip(periods, exposure, strict=True) if share < 1}


def _refuse(bad: Bools, name: str, problem: str) -> None:
    if bad.any():
        places = ", ".join(map(str, np.flatnonzero(bad)[:5]))
        raise InputError(f"History {places}, variable {name!r}: {problem}")
