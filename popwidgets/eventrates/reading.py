"""The forms in which histories arrive: summaries, grouped or not, and complete event lists."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_choice, check_whole
from ..core.arrays import Floats, Ints
from ..core.errors import InputError, collect_warnings
from ..tables import ReadOptions, Source, Table, read_table, reader, with_warnings
from ..tables.questions import as_list
from ..tables.words import fold
from . import limits
from .answers import Codes, People, read_periods
from .columns import BLANK, DESCRIPTION
from .event_rows import from_events, is_event_list, question_numbered_columns
from .histories import check_exposure, check_periods, faults, group, partial_exposure, validate
from .scale import Scale, joined
from .summary_rows import Blank, from_summaries
from .survey import Survey
from .survey_reading import Covariates, SurveyColumns
from .windows import PART_YEAR

_NOBODY_WITHOUT = (
    "Everyone in these data has had an event. If people without one were left out, every rate "
    "is too high: add a row for them, with a total of 0."
)


@reader(DESCRIPTION)
def read(
    source: Source | xr.Dataset,
    *,
    exposure: Mapping[int, float] | None = None,
    periods: Sequence[int] | None = None,
    people: int | None = None,
    covariates: Covariates = None,
    reference: Mapping[str, Any] | None = None,
    unknown: Sequence[float | str] | float | str | None = None,
    blank: Blank = None,
    width: float | None = None,
    dayfirst: bool | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Read people's histories, and group those that are alike.

    Parameters
    ----------
    source
        A table of ``first, last, total``, one row a person or with a ``frequency``. People
        without events have a total of 0 and empty periods. Or a complete list of events, with a
        ``person``, a ``period`` or ``date`` and perhaps a ``status``, which is reduced to that
        form. Either may have each person's ``entry`` and ``exit``, where period j runs from j to
        j + 1, and a survey's ``weight``, ``stratum`` and ``cluster``. Or what this function
        returned, to change its exposure, periods, people, reference or width.
    exposure
        The share of each period that was observed, where it is not 1: ``{1985: 0.5}``. By
        default, what the table's columns ``exposure_period`` and ``exposure_share`` say.
    periods
        The first and last period. By default, the earliest and latest that have an event.
    people
        How many people were observed, if the table leaves out some who had no event.
    covariates
        The headers of columns to compare people by. Text gives groups, and numbers give a ratio
        for each unit. To choose, give a mapping such as ``{"region": "groups", "age": "number"}``.
    reference
        The group or value that others are compared with: ``{"arm": "placebo", "age": 30}``. By
        default the first group in alphabetical order; the lower of two numbers; or else 0, or the
        median if nobody is near 0.
    unknown
        Codes that mean "don't know", such as ``[9999]``. An empty year always does.
    blank
        What a row with an empty first period, last period and total means: ``"zero"`` events, as
        when a survey skips these questions, or an ``"unknown"`` answer, which is left out.
    width
        How many periods or calendar years to join into one. Those are numbered from 0, while
        ``exposure`` and ``periods`` keep the data's own numbers. For a list of events it may also
        be any length of time in the table's units, such as 90 if times are in days, or 0.25 for a
        quarter of a year if they are dates. Rates are for one whole period.
    dayfirst
        Settles dates such as 03/04/91, where the column as a whole does not.
    **options
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``sheet``, ``encoding`` and
        ``decimal``, as for every reader. A column headed just "weight" or "status" can mean other
        things, so name it: ``columns={"weight": "weight"}``.

    Returns
    -------
    xarray.Dataset
        ``first``, ``last``, ``total`` and ``frequency`` by ``history``, and ``exposure`` by
        ``period``. Also any ``entry``, ``exit``, ``weight``, ``stratum``, ``cluster`` and
        ``covariate_value``. No identifier or date of an event is kept.

    Examples
    --------
    >>> import popwidgets as pw
    >>> table = "first,last,total,exit\\n,,0,21.5\\n20,22,3,23\\n9999,21,2,22.4\\n"
    >>> pw.eventrates.read(table, unknown=[9999])["period"].values.tolist()
    [20, 21, 22]
    """
    if blank is not None:
        check_choice("blank", blank, list(BLANK.choices.values()))
    span = None if periods is None else check_periods(periods)
    warnings: list[str] = []
    if isinstance(source, xr.Dataset):
        if covariates is not None or unknown is not None or blank is not None:
            raise InputError(
                "These histories have been read already. Give covariates, unknown and blank when "
                "you read the table itself."
            )
        before, attrs = validate(source), dict(source.attrs)
        span = before.periods if span is None else span
        if exposure is None:
            partial = partial_exposure(before.periods, before.exposure)
            exposure = {period: share for period, share in partial.items() if period in span}
        first, last = before.ends()
        found = People(first, last, before.total, before.frequency, before.survey)
        settled = [_NOBODY_WITHOUT, *(f"{PART_YEAR} {period}." for period in _exposed(exposure))]
        earlier = attrs.pop("warnings", "").splitlines()
        warnings += [each for each in earlier if not any(words in each for words in settled)]
        if any(bad.any() for bad, *_ in faults(first, last, before.total, span, before.survey)):
            raise InputError(f"There are events outside the periods {span[0]} to {span[-1]}.")
    else:
        table = _open(source, as_list(covariates), options)
        columns = SurveyColumns(table, covariates, _codes(unknown), dayfirst)
        reference = columns.by_header(reference)
        question_numbered_columns(table)
        shares = _listed_exposure(table)
        exposure = shares if exposure is None else exposure
        if is_event_list(table):
            found = from_events(columns, span, width, _exposed(exposure))
            width = width if found.width == 1 else None
        else:
            found = from_summaries(columns, span, blank)
        with collect_warnings() as overlooked:
            attrs = {**table.finish(), **Scale(width=found.width).attrs}
        warnings += overlooked
        if isinstance(source, pd.DataFrame) and source.attrs.get("kind") == "simulated":
            attrs |= {"source": source.attrs.get("source", table.name), "kind": "simulated"}
        if span is None:
            span = _span(table, found.first, found.last, shares, warnings)
        found = _within(found, span)
    if people is not None:
        found = _with_unlisted(found, people)
    survey = found.survey if reference is None else found.survey.compared_with(reference)
    histories = group(*found[:4], span, check_exposure(exposure, span), survey)
    if width is not None:
        histories, scale = joined(histories, Scale.of(attrs), width)
        attrs |= scale.attrs
    if people is None and histories.total.all():
        warnings.append(_NOBODY_WITHOUT)
    return histories.labelled(with_warnings(attrs, warnings))


def _open(source: Source, covariates: list[str], options: ReadOptions) -> Table:
    """Find the table. A covariate headed "number" or "n" is not taken for the frequency."""
    chosen = options.get("columns") or {}
    vague = [name for name in covariates if fold(name) in DESCRIPTION["frequency"].weak]
    if vague and isinstance(chosen, Mapping):
        options = {**options, "columns": {**dict.fromkeys(vague), **chosen}}
    return read_table(source, DESCRIPTION, wanted=covariates, **options)


def _exposed(exposure: Any) -> list[int]:
    """Return the periods that an exposure names. `check_exposure` refuses a malformed one."""
    return list(exposure.keys()) if isinstance(exposure, Mapping | pd.Series) else []


def _codes(unknown: Any) -> Codes:
    """Return the codes as a list. Text such as "98, 99" is what the import dialog gives."""
    if isinstance(unknown, str):
        words = [word.strip() for word in re.split("[,;]", unknown) if word.strip()]
        return [int(word) if re.fullmatch(r"-?\d+", word) else word for word in words]
    return None if unknown is None else as_list(unknown)


def _within(found: People, span: Ints) -> People:
    """Give the periods' own start and end to people with no entry or exit of their own."""
    columns = dict(found.survey.columns)
    if "entry" in columns:
        start = np.fmin(span[0], found.survey.get("exit", np.nan))
        columns["entry"] = np.where(np.isnan(columns["entry"]), start, columns["entry"])
    if "exit" in columns:
        end = np.fmax(span[-1] + 1, found.survey.get("entry", np.nan))
        columns["exit"] = np.where(np.isnan(columns["exit"]), end, columns["exit"])
    survey = Survey(columns)
    for bad, _, problem in faults(found.first, found.last, found.total, span, survey):
        if bad.any():
            raise InputError(f"In {bad.sum():,} of these histories, {problem}")
    return found._replace(survey=survey)


def _with_unlisted(found: People, people: int) -> People:
    counted = int(found.frequency.sum(dtype=float))
    unlisted = check_whole("people", people, counted, limits.PEOPLE) - counted
    if not unlisted:
        return found
    if found.survey:
        raise InputError(
            "People who are not in the table would have no window, weight or group of their own. "
            "Add a row for each of them, and do not give the number of people."
        )
    first, last = np.append(found.first, np.nan), np.append(found.last, np.nan)
    total, frequency = np.append(found.total, 0), np.append(found.frequency, unlisted)
    return People(first, last, total, frequency, found.survey)


def _listed_exposure(table: Table) -> dict[int, float]:
    """Return the shares in two columns that stand beside the people, as in a template."""
    if "exposure_period" not in table and "exposure_share" not in table:
        return {}
    table.require("exposure_period", "exposure_share")
    [period] = read_periods(table, "exposure_period")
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
