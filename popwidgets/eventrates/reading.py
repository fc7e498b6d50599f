"""The forms in which histories arrive: summaries, grouped or not, and complete event lists."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_whole
from ..core.arrays import Floats, Ints
from ..core.errors import InputError, collect_warnings
from ..tables import ReadOptions, Source, Table, read_table, reader, with_warnings
from . import limits
from .columns import DESCRIPTION
from .histories import check_exposure, check_periods, faults, group, partial_exposure, validate

_NOBODY_WITHOUT = (
    "Everyone in these data has had an event. If people without one were left out, every rate "
    "is too high: add a row for them, with a total of 0."
)

_Rows = tuple[Floats, Floats, Ints, Ints]


@reader(DESCRIPTION)
def read(
    source: Source | xr.Dataset,
    *,
    exposure: Mapping[int, float] | None = None,
    periods: Sequence[int] | None = None,
    people: int | None = None,
    dayfirst: bool | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Read people's histories, and group those that are alike.

    Parameters
    ----------
    source
        A table of ``first, last, total``, one row a person or with a ``frequency``. People
        without events have a total of 0 and empty periods. Or a complete list of events, with a
        ``person`` and a ``period`` or ``date``, which is reduced to that form. Or what this
        function returned, to change its exposure, periods or people.
    exposure
        The share of each period that was observed, where it is not 1: ``{1985: 0.5}``. By
        default, what the table's columns ``exposure_period`` and ``exposure_share`` say.
    periods
        The first and last period. By default, the earliest and latest that have an event.
    people
        How many people were observed, if the table leaves out some who had no event.
    dayfirst
        Settles dates such as 03/04/91, where the column as a whole does not.
    **options
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``sheet``, ``encoding`` and
        ``decimal``, as for every reader.

    Returns
    -------
    xarray.Dataset
        ``first``, ``last``, ``total`` and ``frequency`` by ``history``, and ``exposure`` by
        ``period``. No identifier or date is kept.
    """
    span = None if periods is None else check_periods(periods)
    warnings: list[str] = []
    if isinstance(source, xr.Dataset):
        before = validate(source)
        span = before.periods if span is None else span
        if exposure is None:
            exposure = partial_exposure(before.periods, before.exposure)
        first, last = np.where(
            before.total > 0, before.periods[[before.first, before.last]], np.nan
        )
        total, frequency, attrs = before.total, before.frequency, dict(source.attrs)
        warnings += [d for d in attrs.pop("warnings", "").splitlines() if d != _NOBODY_WITHOUT]
        if (first < span[0]).any() or (last > span[-1]).any():
            raise InputError(f"There are events outside the periods {span[0]} to {span[-1]}.")
    else:
        table = read_table(source, DESCRIPTION, **options)
        listed = "person" in table and ("period" in table or "date" in table)
        if listed and "first" not in table and "last" not in table:
            first, last, total, frequency = _from_events(table, span, dayfirst)
        else:
            first, last, total, frequency = _from_summaries(table, span, warnings)
        shares = _listed_exposure(table)
        exposure = shares if exposure is None else exposure
        with collect_warnings() as overlooked:
            attrs = table.finish()
        warnings += overlooked
        if isinstance(source, pd.DataFrame) and source.attrs.get("kind") == "simulated":
            attrs |= {"source": source.attrs.get("source", table.name), "kind": "simulated"}
        if span is None:
            span = _span(table, first, last, shares, warnings)
    if people is not None:
        counted = int(frequency.sum(dtype=float))
        unlisted = check_whole("people", people, counted, limits.PEOPLE) - counted
        first, last = np.append(first, np.nan), np.append(last, np.nan)
        total, frequency = np.append(total, 0), np.append(frequency, unlisted)
    histories = group(first, last, total, frequency, span, check_exposure(exposure, span))
    if people is None and histories.total.all():
        warnings.append(_NOBODY_WITHOUT)
    return histories.labelled(with_warnings(attrs, warnings))


def _periods(table: Table, *fields: str) -> list[Floats]:
    return table.periods(*fields, blank=np.nan, high=limits.PERIOD_LABEL)


def _listed_exposure(table: Table) -> dict[int, float]:
    """Return the shares in two columns that stand beside the people, as in a template."""
    if "exposure_period" not in table and "exposure_share" not in table:
        return {}
    table.require("exposure_period", "exposure_share")
    [period] = _periods(table, "exposure_period")
    share = table.numbers("exposure_share", blank=np.nan, low=0, high=1)
    given = ~np.isnan(period)
    table.refuse(
        given == np.isnan(share), "exposure_share", "give both a period and its share, or neither."
    )
    pairs = pd.DataFrame({"period": period, "share": share})
    clashes = given & (pairs.duplicated("period") & ~pairs.duplicated()).to_numpy()
    table.refuse(clashes, "exposure_period", "this period already has another share.")
    return dict(zip(period[given].astype(int).tolist(), share[given].tolist(), strict=True))


def _span(
    table: Table, first: Floats, last: Floats, listed: Collection[int], warnings: list[str]
) -> Ints:
    """Return the periods that hold every event, and every period whose exposure is listed."""
    seen = np.append(first, last)
    seen = seen[~np.isnan(seen)]
    if not seen.size and not listed:
        raise InputError(f"{table.name} has no events, so give periods=(first, last).")
    ends = np.append(seen, list(listed))
    span = check_periods((int(ends.min()), int(ends.max())))
    if seen.size and len(span) > np.ptp(seen) + 1:
        warnings.append(
            f"The events lie in {seen.min():.0f} to {seen.max():.0f}, but the column "
            f"exposure_period widens that to {span[0]} to {span[-1]}. If it belongs to other "
            "data, clear it and exposure_share."
        )
    return span


def _refuse_strays(table: Table, columns: Mapping[str, Floats]) -> None:
    """Refuse periods far from the rest, such as 85 or 9999 among four-digit years."""
    seen = np.concatenate([column[~np.isnan(column)] for column in columns.values()])
    if seen.size and np.ptp(seen) >= limits.PERIODS:
        middle = np.quantile(seen, 0.5, method="lower")
        for field, column in columns.items():
            table.unreadable(
                np.abs(column - middle) >= limits.PERIODS / 2,
                field,
                f"this is far from the other periods, of which there can be {limits.PERIODS}. "
                "Write years in full, and leave out people whose year is unknown.",
            )


def _from_summaries(table: Table, span: Ints | None, warnings: list[str]) -> _Rows:
    table.require("first", "last", "total", otherwise="person and period, one row an event")
    first, last = _periods(table, "first", "last")
    total = table.integers("total", high=limits.EVENTS_OF_A_PERSON)
    frequency = np.ones(len(table), np.int64)
    if "frequency" in table:
        frequency = table.integers("frequency", high=limits.PEOPLE)
    elif (
        table.unused
        and "person" not in table
        and not pd.DataFrame(np.column_stack([first, last, total])).duplicated().any()
    ):
        warnings.append(
            "Each row is read as one person, although no two are alike. If a column counts the "
            "people, head it 'frequency'."
        )
    for fault in faults(first, last, total.astype(float), span):
        table.unreadable(*fault)
    _refuse_strays(table, {"first": first, "last": last})
    if "person" in table:
        repeated = pd.Index(table.texts("person", blank="")).duplicated() & ~table.blank("person")
        if repeated.any():
            warnings.append(
                f"{repeated.sum():,} rows repeat an earlier identifier. Each row is counted as "
                "another person."
            )
    return first, last, total, frequency


def _from_events(table: Table, span: Ints | None, dayfirst: bool | None) -> _Rows:
    """Reduce a list of events. A row without a period stands for a person who had none."""
    field = "period" if "period" in table else "date"
    if field == "period":
        [period] = _periods(table, field)
    else:
        dates = table.dates(field, dayfirst=dayfirst)
        period = np.where(np.isnat(dates), np.nan, dates.astype("datetime64[Y]").astype(int) + 1970)
    problem = (
        "the time of this event is not known. Fill it in, or leave it empty if there was none."
    )
    table.unreadable(table.unavailable(field), field, problem)
    person = pd.factorize(table.labels("person")[0])[0]
    undated = np.isnan(period)
    events: Any = (~undated).astype(np.int64)
    if counted := next((name for name in ("total", "frequency") if name in table), None):
        events = table.integers(counted, high=limits.EVENTS_OF_A_PERSON)
        rows = pd.DataFrame({"person": person, "events": events}).groupby("person")["events"]
        size = rows.transform("size").to_numpy()
        if size.max() > 1 and (events == size)[~undated].all():
            table.refuse(
                size > 1,
                counted,
                "this looks like each person's total, but it would be read as the events in the "
                "row's period. Remove the column.",
            )
        lost, period = undated & (events > 0), np.where(events > 0, period, np.nan)
    else:
        lost = undated & (np.bincount(person, events) > 0)[person]
    table.unreadable(lost, field, "this person has events, but this one has no period. Fill it in.")
    if span is not None:
        outside = (period < span[0]) | (period > span[-1])
        table.refuse(outside, field, f"this lies outside the periods, {span[0]} to {span[-1]}.")
    _refuse_strays(table, {field: period})
    total = np.bincount(person, events).astype(np.int64)
    table.refuse(
        total[person] > limits.EVENTS_OF_A_PERSON,
        None,
        f"one person has over {limits.EVENTS_OF_A_PERSON:,} events. Check the identifiers.",
    )
    ends = pd.Series(period).groupby(person)
    return ends.min().to_numpy(), ends.max().to_numpy(), total, np.ones(len(total), np.int64)
