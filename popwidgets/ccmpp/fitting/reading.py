"""A user's table of surveys and cohort studies."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ...core.arrays import Bools, Floats
from ...core.errors import InputError, suggest
from ...tables import ReadOptions, Source, Table, one_row_each, read_table, reader
from ..demography import as_table
from ..nations import countries, find_country
from ..reading import read
from .columns import DESCRIPTION
from .observations import BOTH, FOLLOWED, KINDS, OPEN_AGE, Observations

_KINDS = {kind: kind for kind in KINDS} | {
    "anc": "antenatal",
    "mtct": "transmission",
    "mortality": "survival",
}


@reader(DESCRIPTION)
def read_observations(
    source: Source, *, demography: Any = None, **options: Unpack[ReadOptions]
) -> xr.Dataset:
    """Read a table with one row for each group of people that was observed.

    The columns are ``site``, ``country``, ``start`` (the year in which the site's epidemic
    began), ``kind``, ``year``, ``sex`` (female, male or both), ``age_from`` and ``age_to`` (both
    included) or ``age``, ``n`` (which may be an effective size), and ``events`` or
    ``proportion``. Without ``site`` each country is one, and without ``kind`` every row is
    prevalence.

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

    Returns
    -------
    xarray.Dataset
        The columns, by ``observation``.
    """
    return read_rows(source, demography, with_events=True, **options)


@reader(DESCRIPTION)
def read_rows(
    source: Source, demography: Any, *, with_events: bool, **options: Unpack[ReadOptions]
) -> xr.Dataset:
    """Read observations, or a design whose events are yet to be drawn."""
    table = read_table(source, DESCRIPTION, **options)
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
    if "site" in table:
        site = table.texts("site")
    else:
        site = table.texts("country") if "country" in table else np.full(rows, "Site")
    kind = table.choices("kind", _KINDS) if "kind" in table else np.full(rows, KINDS[0])
    followed = np.isin(kind, FOLLOWED)
    follow_up = np.where(followed, _optional(table, "follow_up", 0), 0)
    if followed.any():
        table.require("follow_up")
        table.refuse(followed & (follow_up == 0), "follow_up", "give the years of follow-up.")
    data = Observations(
        site.astype(str),
        _country_names(written),
        table.years("start", span="middle"),
        kind.astype(str),
        table.years("year", span="middle"),
        _sexes(table, kind),
        *_ages(table, kind == "transmission"),
        *_counts(table, follow_up, with_events),
        follow_up,
        _own_tables(demography, list(dict.fromkeys(site.tolist()))),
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
    fields += ["n"] * ("person_years" not in table)
    lacks_events = with_events and "proportion" not in table and "events" not in table
    others = ["a column 'proportion' in place of events"] * lacks_events
    if needs_country and "country" not in table:
        others.append("a population of your own in place of a country")
    table.require(*fields, *["events"] * lacks_events, otherwise=", and ".join(others))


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


def _ages(table: Table, needless: Bools) -> tuple[Floats, Floats]:
    if "age" in table and "age_from" not in table:
        first, last = table.age_groups("age", blank=(0, OPEN_AGE))
        table.refuse(table.blank("age") & ~needless, "age", "the age is missing. Fill it in.")
        table.refuse(np.isnan(last), "age", "give the last age too, as in 15-19 or 50+.")
        return first, np.minimum(last, OPEN_AGE)
    if not needless.all():
        table.require("age_from", "age_to", otherwise="a column 'age', with groups such as 15-19")
    first, last = (_optional(table, field, whole=True) for field in ("age_from", "age_to"))
    table.refuse(np.isnan(first) & ~needless, "age_from", "the age is missing. Fill it in.")
    problem = f"the age is missing. For an open group, write {OPEN_AGE}."
    table.refuse(np.isnan(last) & ~needless, "age_to", problem)
    return np.nan_to_num(first, nan=0), np.nan_to_num(last, nan=OPEN_AGE)


def _counts(table: Table, follow_up: Floats, with_events: bool) -> tuple[Floats, Floats]:
    if "person_years" not in table:
        table.require("n")
    n, person_years = _optional(table, "n"), _optional(table, "person_years")
    events = np.zeros(len(table))
    if with_events:
        events, share = _optional(table, "events"), _optional(table, "proportion", percent=True)
        problem = "this is above 1, and looks like a percentage. Divide by 100, or write a % sign."
        table.refuse(share > 1, "proportion", problem)
        # A printed proportion may have been rounded to whole per cents, and a count to one person.
        problem = "this is not events divided by n. Correct it, or give only one of the two."
        table.refuse(np.abs(events - share * n) > 0.5 + 0.005 * n, "proportion", problem)
        events = np.where(np.isnan(events), share * n, events)
    derived = np.isnan(n) & (person_years > 0) & (follow_up > 0)
    table.unreadable(
        events > n, "events" if "events" in table else None, "there are more events than people."
    )
    problem = "give n or, for incidence and survival, person_years."
    table.unreadable(np.isnan(n) & ~derived, "n" if "n" in table else "person_years", problem)
    problem = "give events, or a proportion together with n."
    table.unreadable(np.isnan(events), "events" if "events" in table else "proportion", problem)
    # Equation 51: the cohort that lives these person-years if its rate is constant.
    years, count, span = person_years[derived], events[derived], follow_up[derived]
    risk = -np.expm1(-span * count / years)
    n[derived] = np.divide(count, risk, out=years / span, where=count > 0)
    return n, events


def _own_tables(demography: Any, sites: list[str]) -> dict[str, str]:
    def text(given: Any) -> str:
        labelled = given if isinstance(given, xr.Dataset) else read(given)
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
    return [
        f"{table.name}: {rows.size:,} of the rows, first at {table.lines[rows[0]]}, overlap "
        "another of the same site, kind and year. People who are counted twice make intervals "
        "too narrow. Remove totals, and note that age_to is included: 15-19, then 20-24."
    ]
