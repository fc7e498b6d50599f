"""Grouped histories: as plain arrays, as a labelled Dataset, and as a table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_number, check_whole
from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from ..core.results import variable
from . import limits

_COLUMNS = ("first", "last", "total", "frequency")


@dataclass(frozen=True)
class Histories:
    """Distinct histories. ``first`` and ``last`` are places in ``periods``, and 0 if no event."""

    periods: Ints
    exposure: Floats
    first: Ints
    last: Ints
    total: Ints
    frequency: Ints

    @property
    def people(self) -> int:
        return int(self.frequency.sum())

    @property
    def mean(self) -> float:
        """Events per person, over all periods."""
        return float(self.total @ self.frequency.astype(float)) / self.people

    @property
    def people_by_total(self) -> Floats:
        return np.bincount(self.total, self.frequency).astype(float)

    def first_events(self) -> tuple[Floats, Floats]:
        """Return the people whose first event is in each period, and those at risk of one."""
        people = self.frequency * (self.total > 0)
        events = np.bincount(self.first, people, len(self.periods)).astype(float)
        return events, self.people - np.cumsum(events) + events

    def labelled(self, attrs: Mapping[str, Any]) -> xr.Dataset:
        first, last = np.where(self.total > 0, self.periods[[self.first, self.last]], np.nan)
        return xr.Dataset(
            {
                "first": variable("history", first, "Period of the first event", "1"),
                "last": variable("history", last, "Period of the last event", "1"),
                "total": variable("history", self.total, "Events in all", "events"),
                "frequency": variable("history", self.frequency, "People", "people"),
                "exposure": exposure_variable(self.exposure),
            },
            {"period": period_variable(self.periods)},
            dict(attrs),
        )


def period_variable(periods: Ints) -> xr.Variable:
    return variable("period", periods, "Period", "1")


def exposure_variable(exposure: Floats) -> xr.Variable:
    return variable("period", exposure, "Share of the period observed", "1")


def faults(
    first: Floats, last: Floats, total: Floats, periods: Ints | None
) -> Iterator[tuple[Bools, str, str]]:
    """Yield the rows that break each rule, with the field at fault and the remedy."""
    for name, period in (("first", first), ("last", last)):
        yield (
            (total == 0) & ~np.isnan(period),
            name,
            "a period is given, but the total is 0. Correct the total, or leave the periods empty.",
        )
        yield (
            (total > 0) & np.isnan(period),
            name,
            "the period is missing, though there were events. Fill it in; after a single event, "
            "the first and last are the same.",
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


def group(
    first: Floats, last: Floats, total: Any, frequency: Any, periods: Ints, exposure: Floats
) -> Histories:
    """Merge valid rows that are alike, so that cost follows distinct histories and not people."""
    if np.sum(frequency, dtype=float) > limits.PEOPLE:
        raise InputError(f"There are more than {limits.PEOPLE:,} people. Check the frequencies.")
    kept = frequency > 0
    if not kept.any():
        raise InputError("There is nobody in these data: every frequency is 0.")
    places = [np.nan_to_num(ends[kept] - periods[0]).astype(np.int64) for ends in (first, last)]
    shape = (len(periods), len(periods), limits.EVENTS_OF_A_PERSON + 1)
    keys = np.ravel_multi_index((*places, total[kept].astype(np.int64)), shape)
    distinct, rows = np.unique(keys, return_inverse=True)
    if len(distinct) * len(periods) > limits.HISTORY_CELLS:
        raise InputError(
            f"{len(distinct):,} distinct histories over {len(periods)} periods are too many. "
            "Use longer periods."
        )
    starts, ends, totals = np.unravel_index(distinct, shape)
    people = np.bincount(rows, frequency[kept]).astype(np.int64)
    return Histories(periods, exposure, starts, ends, totals, people)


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
    periods = check_periods(labels)
    if len(periods) != len(labels):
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
    for fault in faults(first, last, total, periods):
        _refuse(*fault)
    return group(first, last, total, frequency, periods, exposure)


def as_table(histories: Any) -> pd.DataFrame:
    """Return the table from which `read`, given `read_options`, makes these data again."""
    labelled = validate(histories).labelled({})
    return pd.DataFrame({name: labelled[name].values for name in _COLUMNS}).astype("Int64")


def read_options(histories: Any) -> dict[str, Any]:
    """Return what `as_table` cannot hold: partial exposure, and end periods without events."""
    data, options = validate(histories), dict[str, Any]()
    if partial := partial_exposure(data.periods, data.exposure):
        options["exposure"] = partial
    seen = data.total > 0
    if not seen.any() or data.first[seen].min() > 0 or data.last.max() < len(data.periods) - 1:
        options["periods"] = (int(data.periods[0]), int(data.periods[-1]))
    return options


def as_template(histories: Any) -> pd.DataFrame:
    """Return a table from which `read` makes these data again, with no option."""
    table, options = as_table(histories), read_options(histories)
    shares = dict.fromkeys(options.get("periods", ()), 1.0) | options.get("exposure", {})
    if not shares:
        return table
    listed = pd.DataFrame(sorted(shares.items()), columns=["exposure_period", "exposure_share"])
    table = pd.concat([table, listed.astype({"exposure_period": "Int64"})], axis=1)
    return table.fillna({"total": 0, "frequency": 0})


def partial_exposure(periods: Any, exposure: Any) -> dict[int, float]:
    return {int(p): float(share) for p, share in zip(periods, exposure, strict=True) if share < 1}


def _refuse(bad: Bools, name: str, problem: str) -> None:
    if bad.any():
        places = ", ".join(map(str, np.flatnonzero(bad)[:5]))
        raise InputError(f"History {places}, variable {name!r}: {problem}")
