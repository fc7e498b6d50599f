"""Lists with a row for each event, or for each spell of follow-up as in survival analysis."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.arguments import check_number
from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InputError
from ..tables import Question, Table, asking, numerals
from ..tables.headers import mentions
from ..tables.questions import question_of, unclear
from ..tables.words import fold
from . import limits
from .answers import People, clear_unknown, read_periods, refuse_strays
from .columns import DESCRIPTION
from .survey import Survey, Term
from .survey_reading import SurveyColumns, decimal_years
from .windows import question_part_years, question_unused_windows, settle_windows

_STATUS = dict.fromkeys(("1", "true", "yes", "y", "event"), 1) | dict.fromkeys(
    ("0", "false", "no", "n", "censored", "no event", "end"), 0
)
_SITES = ("clinic", "site", "centre", "center", "facility", "hospital")
_OTHER_FORM = "a row for each person, with the first period, the last period and the total"
_MOST_MOVERS = 0.25
_EARLIEST_YEAR = 1500
# Where times are too many to be periods, they are cut into at most this many.
_AUTOMATIC_PERIODS = 8


class _Times(NamedTuple):
    """By row, in periods: where an event would lie, and any start and end of follow-up."""

    field: str
    period: Floats
    entry: Floats | None
    exit: Floats | None
    width: float
    dates: Any


def is_event_list(table: Table) -> bool:
    """Return whether rows are events. With no time, a total suggests that they are people."""
    timed = any(field in table for field in ("period", "date", "exit"))
    summarised = "first" in table or "last" in table or ("total" in table and not timed)
    # A lone year may be that of the survey, but a date of an event leaves only the person to ask.
    return not summarised and ("person" in table or ("date" in table and "total" not in table))


def from_events(
    columns: SurveyColumns, span: Ints | None, width: float | None, exposed: Collection[int]
) -> People:
    """Reduce a list of events. A row without a period stands for a person who had none.

    ``exposed`` are the periods whose exposure has been given.
    """
    table = columns.table
    table.require("person", otherwise=_OTHER_FORM)
    person = pd.factorize(table.labels("person")[0])[0]
    _question_identifiers(table, person)
    if "year" in table.stacked and "date" in table:
        raise InputError(
            f"{table.name} has both dates of events and columns headed by years. Remove one kind."
        )
    field = next((field for field in ("period", "date", "exit") if field in table), "period")
    table.require(field, otherwise=_OTHER_FORM)
    undatable = clear_unknown(table, field, columns.codes)
    # Beside a start and a stop, a status can mean nothing else.
    status = _status(table) if field == "exit" or columns.uses("status") else None
    times = _times(columns, field, person, status, width)
    events = _events(columns, times, person, status, undatable)
    period = np.where(events > 0, times.period, np.nan)
    if span is not None:
        outside = (period < span[0]) | (period > span[-1])
        table.refuse(outside, field, f"this lies outside the periods, {span[0]} to {span[-1]}.")
    refuse_strays(table, {field: period}, columns.codes)
    total = np.bincount(person, events).astype(np.int64)
    table.refuse(
        total[person] > limits.EVENTS_OF_A_PERSON,
        None,
        f"one person has over {limits.EVENTS_OF_A_PERSON:,} events. Check the identifiers.",
    )
    ends = pd.Series(period).groupby(person).agg(["min", "max"]).to_numpy(copy=True)
    # An event whose time is unknown may have been the first or the last.
    ends[person[(events > 0) & np.isnan(period)]] = np.nan
    first, last = ends.T
    survey = settle_windows(table, _of_people(columns, times, person), first, last)
    for bad, name, problem in survey.faults(first, last, total):
        table.refuse(bad[person], name if name in table else field, problem)
    found = People(first, last, total, np.ones(len(total), np.int64), survey, times.width)
    question_unused_windows(columns, found, person)
    if times.dates is not None and times.width == 1:
        question_part_years(table, times.dates, events, survey, exposed)
    return found


def question_numbered_columns(table: Table) -> None:
    """Offer to read columns such as "Test date 1" and "Test date 2" as one event each."""
    if "person" not in table or any(name in table for name in ("first", "last", "period", "date")):
        return
    stems = {header: fold(re.sub(r"\d+", " ", header)) for header in table.unused.values()}
    for field in ("date", "period"):
        words = {fold(word) for word in (field, *DESCRIPTION[field].synonyms)}
        headers = [header for header, stem in stems.items() if stem in words]
        if len(headers) > 1:
            text = f"Do the columns from “{headers[0]}” to “{headers[-1]}” hold one event each?"
            question = Question(text, "columns", field, {"Yes": {"columns": {field: headers}}})
            problem = f"{table.name} seems to have a column for each of a person's events."
            raise unclear(problem, f"columns={ {field: headers} }", question)


def _question_identifiers(table: Table, person: Ints) -> None:
    """Warn if many people are at several sites, as happens when each site numbers its own."""
    for at, header in table.unused.items():
        if mentions(header, _SITES):
            sites = pd.Series(table.peek(at).codes).groupby(person).nunique()
            if (sites > 1).mean() > _MOST_MOVERS:
                table.warn(
                    f"{(sites > 1).sum():,} of the {len(sites):,} identifiers occur with more than "
                    f"one value of {header!r}, and each is read as one person. If every place "
                    "numbers its own people, the rates are too high: make the identifiers unique."
                )


def _status(table: Table) -> Bools:
    table.require("status")
    if mentions(table.header("status"), ("censored", "censor", "censoring")):
        table.warn(
            f"In the column {table.header('status')!r}, 1 or “yes” is read as an event. If it "
            "means that follow-up ended without one, swap the values and head the column 'status'."
        )
    return table.choices("status", _STATUS) == 1


def _times(
    columns: SurveyColumns, field: str, person: Ints, status: Bools | None, width: float | None
) -> _Times:
    """Read the times. A period is observed to its end, and a spell's event ends the spell."""
    table = columns.table
    entry, end = (
        columns.times(name) if columns.uses(name) or (field == "exit" and name in table) else None
        for name in ("entry", "exit")
    )
    dates = None
    in_spells = entry is not None and (pd.Series(entry).groupby(person).nunique() > 1).any()
    if field == "period" and status is not None and end is None:
        fractions = table.holds(field, _has_fraction)
        end = table.numbers(field, blank=np.nan, low=0) if in_spells or fractions.any() else None
        at_end = end is not None
    else:
        at_end = field == "exit"
    if at_end:
        assert end is not None
        moment = closing = end
        if entry is not None:
            _refuse_gaps(table, person, entry, end)
    elif field == "date":
        dates = table.dates(field, dayfirst=columns.dayfirst)
        moment = closing = decimal_years(dates, end_of_day=True)
    else:
        moment = closing = read_periods(table, field)[0] + 1
    if end is None and status is not None and not np.isnan(closing[~status]).all():
        end = closing
    if status is not None and end is closing:
        _question_last_rows(table, person, closing, status)
    width = _width(table, moment, width, status is not None)
    period = np.maximum(np.ceil(moment / width - 1e-9) - 1, 0)
    entry, end = (None if times is None else times / width for times in (entry, end))
    return _Times(field, period, entry, end, width, dates)


def _has_fraction(cell: object) -> bool:
    return any((numerals.parse(cell, point) or 0) % 1 for point in ".,")


def _width(table: Table, moment: Floats, width: float | None, has_status: bool) -> float:
    known = moment[~np.isnan(moment)]
    if width is not None:
        if check_number("width", width, 0) == 0:
            raise InputError("width must be above 0.")
        if known.size and known.min() > _EARLIEST_YEAR and np.ptp(known) < limits.PERIODS:
            if width > np.ptp(np.ceil(known)) + 1:
                raise InputError(
                    f"The times are dates or years, so the width is in years, and {width:g} years "
                    "is longer than the data. For three months, give 0.25."
                )
            if width % 1 == 0:
                return 1.0  # Whole years are joined later, which allows for a short last period.
    elif has_status and known.size and np.ptp(known) >= limits.PERIODS and known.min() < 1000:
        least = np.ptp(known) / _AUTOMATIC_PERIODS
        unit = 10 ** np.floor(np.log10(least))
        width = float(next(step * unit for step in (1, 2, 5, 10) if step * unit >= least))
        problem = (
            f"There are too many different times for each to be a period, so each period is "
            f"{width:,g} units of time long. The rates are for that long a time."
        )
        [option] = (option for option in DESCRIPTION.options if option.name == "width")
        table.warn(asking(problem, "width= to choose another length", question_of(option)))
    if width is not None:
        table.note(f"Period 0 is the times from 0 to {width:,g}, and each period is that long.")
    return width or 1.0


def _refuse_gaps(table: Table, person: Ints, start: Floats, stop: Floats) -> None:
    table.unreadable(stop < start, "entry", "this spell ends before it starts. Correct it.")
    spells = pd.DataFrame({"person": person, "start": start, "stop": stop}).sort_values("start")
    reached = spells.groupby("person")["stop"].cummax().groupby(spells["person"]).shift()
    table.refuse(
        (spells["start"] > reached + 1e-9).sort_index().to_numpy(),
        "entry",
        "this person was not observed just before this spell, but each person can have only one "
        "window. Give each stretch of follow-up its own identifier, and read the people as "
        "clusters.",
    )


def _question_last_rows(table: Table, person: Ints, closing: Floats, status: Bools) -> None:
    """Follow-up ends at each person's last row, which is too early if only events are listed."""
    rows = pd.DataFrame({"event": closing, "end": closing})
    rows.loc[~status, "event"], rows.loc[status, "end"] = np.nan, np.nan
    latest = rows.groupby(person).max().dropna(subset="event")
    if (cut := int((~(latest["end"] >= latest["event"])).sum())) > len(latest) / 2:
        table.warn(
            f"For {cut:,} of the {len(latest):,} people with events, the last row is an event, so "
            "their follow-up is taken to end there. If they were observed for longer, the rates "
            "are too high: add a row with the status 0 at the end of each person's follow-up."
        )


def _events(
    columns: SurveyColumns, times: _Times, person: Ints, status: Bools | None, undatable: Bools
) -> Ints:
    """Return the events in each row."""
    table, undated = columns.table, np.isnan(times.period) & ~undatable
    events = (~undated if status is None else status).astype(np.int64)
    counted = next((name for name in ("total", "frequency") if columns.uses(name)), None)
    if "group" in table.stacked:  # Each event has its own column, and an empty cell is no event.
        if counted:
            listed = np.bincount(person, events)[person]
            table.refuse(
                table.integers(counted) != listed,
                counted,
                "this is not the number of this person's events that are listed. If some are "
                "missing, give each person's first period, last period and total instead.",
            )
        return events
    # A status says how many events a row has, so another count is used only if it was named.
    if counted and (status is None or table.is_named(counted)):
        events = table.integers(counted, high=limits.EVENTS_OF_A_PERSON)
        events = events if status is None else events * status
        size = np.bincount(person)[person]
        if size.max() > 1 and (events == size)[~undated].all():
            table.refuse(
                size > 1,
                counted,
                "this looks like each person's total, but it would be read as the events in the "
                "row's period. Remove the column.",
            )
        lost = undated & (events > 0)
    else:
        lost = undated & (np.bincount(person, events) > 0)[person] & (status is None)
    problem = "this person has events, but this one has no period. Fill it in, or write “unknown”."
    table.unreadable(lost, times.field, problem)
    return events


def _of_people(columns: SurveyColumns, times: _Times, person: Ints) -> Survey:
    """Return each person's window, design and covariates."""
    found: dict[str | Term, Floats] = {}
    for name, values, end in (("entry", times.entry, "min"), ("exit", times.exit, "max")):
        if values is not None:
            found[name] = pd.Series(values).groupby(person).agg(end).to_numpy()
    first_row = np.unique(person, return_index=True)[1]
    for key, values in columns.design_and_covariates().items():
        columns.table.refuse(
            values != values[first_row][person],
            columns.key_of(key),
            "this differs from the same person's first row, but each person can have only one "
            "value. Correct it, or leave the column out.",
        )
        found[key] = values[first_row]
    return Survey(found)
