"""A user's table of surveys and cohort studies."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ...core.arrays import Floats
from ...core.errors import InputError, suggest
from ...tables import (
    Question,
    ReadOptions,
    Source,
    Table,
    asking,
    measure_question,
    one_row_each,
    read_table,
    reader,
    unclear,
)
from ...tables.headers import column_question, says_percent
from ..demography import as_table, validate
from ..nations import countries, find_country
from ..reading import read
from . import precision
from .columns import DESCRIPTION, POSITIVE
from .observations import BOTH, FOLLOWED, KINDS, OPEN_AGE, Observations

_KINDS = {kind: kind for kind in KINDS} | {
    "anc": "antenatal",
    "mtct": "transmission",
    "mortality": "survival",
}


@reader(DESCRIPTION)
def read_observations(
    source: Source,
    *,
    demography: Any = None,
    percent: bool | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Read a table with one row for each group of people that was observed.

    The columns are ``site``, ``country``, ``start`` (the year in which the site's epidemic
    began), ``kind``, ``year``, ``sex`` (female, male or both), ``age_from`` and ``age_to`` (both
    included) or ``age``, ``n`` (which may be an effective size), and ``events`` or
    ``proportion``. Without ``site`` each country is one, and without ``kind`` every row is
    prevalence. Antenatal rows without ages are of ages 15-49. Years may be columns of shares.

    In place of ``n``, a share may have its ``se``, or a 95% interval as ``lower`` and ``upper`` or
    as one column ``interval``. A ``design_effect`` divides ``n`` and ``events``.

    ============  =============================  ==========================
    kind          n                              events
    ============  =============================  ==========================
    prevalence    people tested                  those found positive
    antenatal     pregnant women tested          those found positive
    transmission  children of infected mothers   those infected
    incidence     HIV-negative people followed   those who became infected
    survival      infected people followed       those who died
    ============  =============================  ==========================

    The last two need ``follow_up`` in years, and may give ``person_years`` in place of ``n``.
    Their year and ages are those at the start of follow-up.

    Parameters
    ----------
    source
        A path, bytes, a file object or a DataFrame.
    demography
        Stands in for ``country``: what `read` takes or returns, for every site, or a dict of
        these by site. One without a year describes the population at the epidemic's start.
    percent
        True if shares and their errors are percentages, though nothing in the table says so.
    **options
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``sheet``, ``encoding`` and
        ``decimal``, as for every reader. ``fill={"start": 1982}`` gives the epidemic's start.

    Returns
    -------
    xarray.Dataset
        The columns, by ``observation``. ``n`` is the effective size.

    Examples
    --------
    >>> import popwidgets as pw
    >>> report = "year,sex,age,prevalence,lower,upper\\n2004,F,15-19,0.04,0.02,0.06"
    >>> survey = pw.ccmpp.read_observations(report, fill={"country": "Malawi", "start": 1982})
    >>> round(survey["n"].item())
    369
    """
    return read_rows(source, demography, with_events=True, percent=percent, **options)


@reader(DESCRIPTION)
def read_rows(
    source: Source,
    demography: Any,
    *,
    with_events: bool,
    percent: bool | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Read observations, or a design whose events are yet to be drawn."""
    table = read_table(source, DESCRIPTION, **options)
    if "year" in table.stacked:
        table = table.without(table.blank("proportion"), "years without a figure")
    _require(table, demography is None, with_events)
    if table.summed:
        fields = (
            "site",
            "country",
            "kind",
            "year",
            "sex",
            "age",
            "age_from",
            "age_to",
            "follow_up",
        )
        group = [table.texts(field, blank="") for field in fields if field in table]
        table = one_row_each(table, group, None, "this group of people is repeated.", split="site")
    rows = len(table)
    written = table.texts("country", blank="") if "country" in table else np.full(rows, "")
    country = _country_names(written)
    if "site" in table:
        site = table.texts("site")
    elif "country" in table:  # A country is one site, however it is spelt.
        _, firsts, same = np.unique(country, return_index=True, return_inverse=True)
        site = table.texts("country")[firsts[same]]
    else:
        site = np.full(rows, "Site")
    kind = table.choices("kind", _KINDS) if "kind" in table else np.full(rows, KINDS[0])
    followed = np.isin(kind, FOLLOWED)
    follow_up = np.where(followed, _optional(table, "follow_up", 0), 0)
    if followed.any():
        table.require("follow_up")
        table.refuse(followed & (follow_up == 0), "follow_up", "give the years of follow-up.")
    data = Observations(
        site.astype(str),
        country,
        table.years("start", span="middle"),
        kind.astype(str),
        table.years("year", span="middle"),
        _sexes(table, kind),
        *_ages(table, kind),
        *_counts(table, follow_up, with_events, percent),
        follow_up,
        _own_tables(table, demography, list(dict.fromkeys(site.tolist()))),
    )
    for bad, column, problem in data.faults():
        key = "age" if column.startswith("age") and column not in table else column
        table.refuse(bad, key if key in table else None, problem)
    return data.labelled(table.finish(_warnings(table, data)))


def _require(table: Table, needs_country: bool, with_events: bool) -> None:
    """Ask for all the missing columns together."""
    fields = ["start", "year", *["country"] * needs_country]
    if "kind" not in table:  # Some kinds imply a sex, or need no age.
        fields += ["sex", *["age"] * ("age_from" not in table and "age_to" not in table)]
    fields += ["n"] * (not any(name in table for name in ("person_years", *precision.ERRORS)))
    lacks_events = with_events and "proportion" not in table and "events" not in table
    others = ["the share who were positive ('proportion') in place of their number"] * lacks_events
    if "n" in fields and "n" not in table and with_events:
        others.append("a standard error or an interval in place of n")
    if "start" not in table:
        others.append("one start for all rows, which is the year when HIV began to spread there")
    if needs_country and "country" not in table:
        others.append("a population of your own in place of a country")
    text = "Which column holds those who were positive, became infected or died?"
    table.require(
        *fields,
        *["events"] * lacks_events,
        otherwise=", and ".join(others),
        instead={"events": measure_question(text, POSITIVE, table.others.values())},
    )
    if with_events and "events" in table and says_percent(header := table.header("events")):
        as_shares = {"columns": {"events": None, "proportion": header}}
        raise unclear(
            f"{table.name}: the column {header!r} holds percentages, and not numbers of people.",
            f"columns={{'proportion': {header!r}}}",
            Question("Should it be read as percentages?", "columns", header, {"Yes": as_shares}),
        )


def _optional(table: Table, field: str, blank: float = np.nan, **how: Any) -> Floats:
    if field not in table:
        return np.full(len(table), float(blank))
    return table.numbers(field, blank=blank, low=0, **how)


def _country_names(written: np.ndarray) -> np.ndarray:
    """Return the UN's name for each country that it has. `Observations.faults` finds the rest."""
    known, names = countries()["name"], {}
    for name in set(written.tolist()):
        try:
            names[name] = known[find_country(name)]
        except InputError:
            names[name] = name
    return np.array([names[name] for name in written.tolist()], str)


def _sexes(table: Table, kind: np.ndarray) -> np.ndarray:
    implied = np.where(kind == "antenatal", "female", np.where(kind == "transmission", BOTH, ""))
    if "sex" not in table and (implied != "").all():
        return implied
    sex = table.sexes("sex", blank="").astype(str)
    sex = np.where(sex == "", implied, sex)
    table.refuse(sex == "", "sex", "the cell is empty. Write 'female', 'male' or 'both'.")
    return sex


def _ages(table: Table, kind: np.ndarray) -> tuple[Floats, Floats]:
    antenatal = kind == "antenatal"
    needless = antenatal | (kind == "transmission")
    if "age" in table and "age_from" not in table:
        first, last = table.age_groups("age", blank=(0, OPEN_AGE))
        absent = table.blank("age")
        table.refuse(absent & ~needless, "age", "the age is missing. Fill it in.")
        table.refuse(np.isnan(last), "age", "give the last age too, as in 15-19 or 50+.")
        last = np.minimum(last, OPEN_AGE)
    else:
        if not needless.all():
            groups = "a column 'age', with groups such as 15-19"
            table.require("age_from", "age_to", otherwise=groups)
        first, last = (_optional(table, field, whole=True) for field in ("age_from", "age_to"))
        absent = np.isnan(first) & np.isnan(last)
        needed = ~needless | (antenatal & ~absent)
        if "age_from" in table or "age_to" in table:
            table.refuse(np.isnan(first) & needed, "age_from", "the age is missing. Fill it in.")
            problem = f"the age is missing. For an open group, write {OPEN_AGE}."
            table.refuse(np.isnan(last) & needed, "age_to", problem)
        first, last = np.nan_to_num(first, nan=0), np.nan_to_num(last, nan=OPEN_AGE)
    if (absent & antenatal).any():
        table.note("Antenatal rows without ages are taken to be of women aged 15-49.")
    return np.where(absent & antenatal, 15.0, first), np.where(absent & antenatal, 49.0, last)


def _counts(
    table: Table, follow_up: Floats, with_events: bool, percent: bool | None
) -> tuple[Floats, Floats]:
    n, person_years = _optional(table, "n"), _optional(table, "person_years")
    events, effect = np.zeros(len(table)), precision.design_effects(table)
    if with_events:
        events, share = _optional(table, "events"), precision.shares(table, percent)
        # A printed proportion may have been rounded to whole per cents, and a count to one person.
        problem = "this is not events divided by n. Correct it, or give only one of the two."
        table.refuse(np.abs(events - share * n) > 0.5 + 0.005 * n, "proportion", problem)
        implied = precision.implied_sizes(table, share, percent)
        precision.check_sizes(table, n / effect, implied)
        # An error already allows for the design, and a count of people does not go with it.
        from_error = np.isnan(n) & np.isnan(person_years) & ~np.isnan(implied)
        n, effect = np.where(from_error, implied, n), np.where(from_error, 1, effect)
        events = np.where(np.isnan(events) | from_error, share * n, events)
    derived = np.isnan(n) & (person_years > 0) & (follow_up > 0)
    table.unreadable(
        events > n, "events" if "events" in table else None, "there are more events than people."
    )
    problem = "give n, a share with an interval or, for incidence and survival, person_years."
    size = next((name for name in ("n", "person_years", *precision.ERRORS) if name in table), None)
    table.unreadable(np.isnan(n) & ~derived, size, problem)
    problem = "give events, or a proportion together with n."
    table.unreadable(np.isnan(events), "events" if "events" in table else "proportion", problem)
    # Equation 51: the cohort that lives these person-years if its rate is constant.
    years, count, span = person_years[derived], events[derived], follow_up[derived]
    risk = -np.expm1(-span * count / years)
    n[derived] = np.divide(count, risk, out=years / span, where=count > 0)
    return n / effect, events / effect


def _own_tables(table: Table, demography: Any, sites: list[str]) -> dict[str, str]:
    def text(given: Any) -> str:
        labelled = given if isinstance(given, xr.Dataset) else read(given)
        for warning in validate(labelled).warnings:
            table.warn(warning)
        return as_table(labelled).to_csv(index=False, lineterminator="\n")

    if demography is None:
        return {}
    if isinstance(demography, xr.Dataset) or not isinstance(demography, Mapping):
        return dict.fromkeys(sites, text(demography))
    for name in demography:
        if str(name) not in sites:
            raise InputError(f"demography: the table has no site {name!r}.{suggest(name, sites)}")
    return {str(name): text(given) for name, given in demography.items()}


def _warnings(table: Table, data: Observations) -> list[str]:
    groups = pd.DataFrame(
        {"set": data.data_set, "sex": data.sex, "first": data.age_from, "last": data.age_to}
    ).sort_values(["set", "sex", "first"], kind="stable")
    reached = groups.groupby(["set", "sex"])["last"].shift()
    overlapping = groups.index[groups["first"] <= reached].to_numpy()
    pooled = (data.sex == BOTH) & np.isin(data.data_set, data.data_set[data.sex != BOTH])
    rows = np.union1d(overlapping, np.flatnonzero(pooled))
    rows = rows[data.kind[rows] != "transmission"]
    if not rows.size:
        return []
    problem = (
        f"{table.place(np.isin(np.arange(len(table)), rows), None)}: the people here overlap those "
        "of another row of the same site, kind and year. People who are counted twice make "
        "intervals too narrow. Remove any totals. An age group includes its last age, so 15-19 is "
        "followed by 20-24."
    )
    if "site" in table or table.is_named("site") or not table.unused:
        return [problem]
    question = column_question(DESCRIPTION["site"], table.unused.values(), optional=True)
    problem += " If the rows are from different places, say which column names the place."
    return [asking(problem, "columns={'site': 'its header'}", question)]
