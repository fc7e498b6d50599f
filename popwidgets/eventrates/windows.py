"""Checks on when a table says that each person was observed, and on columns that may say so."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..tables import Question, Table, asking
from ..tables.dates import is_date, parse_dates
from ..tables.headers import asking_to_use, mentions
from ..tables.part_years import part_years_of
from . import limits
from .answers import People
from .columns import DESCRIPTION
from .survey import Survey
from .survey_reading import SurveyColumns, decimal_years

# Any column of dates may bound a window. One of numbers needs such a word in its header.
_WORDS = {
    "entry": ("enrolled", "enrolment", "enrollment", "joined", "recruited", "baseline", "began"),
    "exit": ("age", "interview", "survey", "end", "ended", "follow up", "censored", "left", "died"),
}
_NEARLY_ALL = 0.95
PART_YEAR = "seem to cover only a part of"
"""The words by which the warning of a part year is known again."""


def settle_windows(table: Table, survey: Survey, first: Floats, last: Floats) -> Survey:
    """Take whole exits for periods, if events show that they are. Question another scale."""
    columns, latest = dict(survey.columns), np.fmax(first, last)
    for field in ("entry", "exit"):
        if field not in survey or np.isnan(latest).all():
            continue
        times, header = columns[field], table.header(field) if field in table else field
        given = times[~np.isnan(times)]
        if field == "exit" and (given % 1 == 0).all() and (latest == times).any():
            columns[field] = times + 0.5
            table.warn(
                f"The column {header!r} holds whole numbers, and some events fall in the very "
                "period that it names. So it is read as the period in which observation ended, "
                "half-way through on average, as with an age at the last birthday. If people were "
                "observed to the end of that period, add 1 to the column."
            )
        if given.size and np.abs(given - np.nanmedian(latest)).min() > limits.PERIODS:
            table.warn(
                f"The column {header!r} is far from all the periods. It must be on their scale: "
                "ages if the periods are ages, and years if they are years."
            )
        if blanks := len(times) - len(given):
            whole = "from the start of the first" if field == "entry" else "to the end of the last"
            table.warn(
                f"No {field} is given for {blanks:,} of the {len(times):,} histories. They are "
                f"taken as observed {whole} period. If they were not, the rates are too low."
            )
    return Survey(columns)


def question_part_years(
    table: Table, dates: Any, events: Ints, survey: Survey, settled: Collection[int]
) -> None:
    """Ask about a year that dates cover in part, unless windows or an exposure have settled it."""
    known = (events > 0) & ~np.isnat(dates)
    if not known.any():
        return
    ends = zip(("entry", "exit"), part_years_of(dates[known], events[known]), strict=True)
    for field, part in ends:
        if part and field not in survey and part.year not in settled:
            share = float(f"{part.share:.2g}")
            problem = (
                f"The events {part.words}, so they {PART_YEAR} {part.year}. If so, its rate is too "
                f"low until you say that the share observed is {share:g}."
            )
            choices = {
                f"Only {share:.0%} of it": {"exposure": {part.year: share}},
                "All of it": {"exposure": {part.year: 1.0}},
            }
            text = f"How much of {part.year} was observed?"
            question = Question(text, "exposure", str(part.year), choices)
            table.warn(asking(problem, f"exposure={ {part.year: share} }", question))


def question_unused_windows(columns: SurveyColumns, found: People, person: Ints) -> None:
    """Ask about an unused column that no events come before, or that none come after.

    ``person`` says whose each row is.
    """
    table = columns.table
    earliest, latest = np.fmin(found.first, found.last), np.fmax(found.first, found.last)
    for field, events in (("entry", earliest), ("exit", latest)):
        if field in found.survey or table.is_named(field) or np.isnan(events).all():
            continue
        headers = [
            table.header(at)
            for at, times in _times_by_person(columns, field, person)
            if _could_bound(field, times / found.width, events)
        ]
        if headers:
            end, which = ("began", "earlier") if field == "entry" else ("ended", "later")
            problem = (
                f"The column {headers[0]!r} is not used, so everyone is taken as observed in every "
                f"period. If it says when each person's observation {end}, the {which} rates are "
                "too low."
            )
            table.warn(asking_to_use(DESCRIPTION[field], headers, problem))


def _times_by_person(
    columns: SurveyColumns, field: str, person: Ints
) -> Iterator[tuple[int, Floats]]:
    """Yield each unused column that holds one time for each person, with those times."""
    table = columns.table
    for at, header in table.unused.items():
        sample = table.sample(at)
        if 2 * sum(map(is_date, sample)) > len(sample):
            times = _dates_as_years(table, at, columns.dayfirst, end_of_day=field == "exit")
        elif mentions(header, _WORDS[field]):
            times = table.peek_numbers(at)
        else:
            continue
        low, high = pd.Series(times).groupby(person).agg(["min", "max"]).to_numpy().T
        if (low < high).mean() <= 1 - _NEARLY_ALL:
            yield at, high


def _dates_as_years(table: Table, at: int, dayfirst: bool | None, end_of_day: bool) -> Floats:
    """Either order of day and month gives the year, which is all that the question needs."""
    column, this_year = table.peek(at), pd.Timestamp.today().year
    try:
        dates = parse_dates(column.cells, table.name, table.header(at), dayfirst, this_year)
    except InputError:
        dates = parse_dates(column.cells, table.name, table.header(at), True, this_year)
    return decimal_years(np.array(dates, "datetime64[D]"), end_of_day)[column.codes]


def _could_bound(field: str, times: Floats, events: Floats) -> bool:
    """Return whether times enclose these first or last periods, and cut some window short."""
    both = ~np.isnan(times) & ~np.isnan(events)
    if not both.any():
        return False
    # The date of the first or last event itself would pass, but only people with events have it.
    is_own = (np.abs(times[both] - events[both] - 0.5) <= 0.5).all()
    if is_own and np.isnan(times[np.isnan(events)]).all():
        return False
    if field == "entry":
        encloses, cuts = times < events + 1, times > np.nanmin(events)
    else:
        encloses, cuts = times >= events, times < np.nanmax(events) + 1
    return bool(cuts.any() and encloses[both].mean() > _NEARLY_ALL)
