"""Sfikas et al., Tables 3 to 10."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import bdtr

from .. import datasets, replication
from ..replication.estimation import fit_year
from ..replication.simulation import draw_tuples
from .comparison import UNEXPLAINED, Row, compare, printed_table

_DRAWS = 400
# Bootstrapping the larger years of Table 9 takes minutes, so that is left to the explorer.
_LARGEST_BOOTSTRAPPED = 225

_MISSED = "The paper's search missed the maximum, whose likelihood is higher."
_MISSED_IN = (1945, 1951, 1953, 1956, 1957, 1960, 1962)
_OURS = "In smaller years, we checked our method by listing every case, as in Appendix B."
_REASONS = {
    "1934 profile": f"The printed value is wrong by 1 in its last digit. {_OURS}",
    "1935 profile": (
        "One date has four records. The paper forgets that these could belong to two people who "
        "were each reported twice."
    ),
    "1936 profile": "This is a leap year, and the printed value is 365/366 of the exact one.",
    "1937 profile": f"The printed value is too low by less than 0.3%. {_OURS}",
    "1939 profile": f"The printed values are too high from 84 to 96 people. {_OURS}",
    "1941 profile": "This is probably a misprint for 0.000352. The year's other values agree.",
    "Table 7, 1931: likelihood": "This is a misprint for 0.01852.",
    "Table 8, 1944: percent": "This is a misprint: 5 repeats among 171 people are 2.92%.",
    **dict.fromkeys(
        ["Table 6, 1943: p3", "Table 7, 1969: p6", "Table 7, 1970: p4"],
        "The paper prints these probabilities one place too far along their row.",
    ),
    **{
        f"Table {table}, {year}: likelihood": (
            f"The number of people agrees, but its printed likelihood is inexact. {_OURS}"
        )
        for table, years in (
            (6, (1943, 1944)),
            (7, (1918, 1920, 1924, 1928, 1932, 1936, 1944, 1947, 1948, 1964, 1968, 1972)),
        )
        for year in years
    },
    "Table 9, 1923: upper limit": (
        "The printed limit is 0, but the percentile bootstrap gives a repeat too often for that."
    ),
}


def rows() -> Iterator[Row]:
    registers = {name: datasets.load(f"phls-{name}") for name in ("1991", "1994")}
    yield from _profiles(registers["1991"])
    for name, percent, repeats, individuals in (
        ("1991", "3.37", "37", "1097"),
        ("1994", "0.58", "100", "17272"),
    ):
        fit = replication.estimate(registers[name])
        why = "In seven years the paper's search missed the maximum."
        why = why if name == "1994" else UNEXPLAINED
        yield compare(f"{name} register: percent", percent, fit["total_percent"], why=why)
        yield compare(f"{name} register: repeats", repeats, fit["total_repeats"], why=why)
        yield compare(f"{name} register: people", individuals, fit["total_individuals"], why=why)
        table = printed_table("replication_years").query(f"register == '{name}'")
        for printed in table.itertuples():
            yield from _year(printed, fit.sel(year=int(printed.year)))
        small = registers[name].isel(year=(fit["records"] <= _LARGEST_BOOTSTRAPPED).values)
        yield from _intervals(name, table, replication.bootstrap(small, _DRAWS, seed=1))
    yield from _validation()


def _profiles(counts: xr.DataArray) -> Iterator[Row]:
    for year, table in printed_table("replication_profiles").groupby("year"):
        likelihood = replication.profile(counts, int(year))["likelihood"]
        for printed in table.itertuples():
            item = f"Table {printed.table}, {year}: likelihood at {printed.individuals} people"
            computed = likelihood.sel(individuals=int(printed.individuals))
            why = _REASONS.get(f"{year} profile", UNEXPLAINED)
            yield compare(item, printed.likelihood, computed, why=why)


def _year(printed: Any, fit: xr.Dataset) -> Iterator[Row]:
    def row(table: Any, what: str, value: str, computed: Any) -> Row:
        item = f"Table {table}, {printed.year}: {what}"
        was_missed = printed.register == "1994" and int(printed.year) in _MISSED_IN
        why = _MISSED if was_missed else _REASONS.get(item, UNEXPLAINED)
        return compare(item, value, computed, why=why)

    yield row(printed.table, "people", printed.individuals, fit["individuals"])
    yield row(printed.table, "likelihood", printed.likelihood, fit["likelihood"])
    for reports, share in enumerate(printed.p.split(), 1):
        if reports > 1 and float(share):
            yield row(printed.table, f"p{reports}", share, fit["p"].sel(reports=reports))
    table = 8 if printed.register == "1991" else 9
    yield row(table, "percent", f"{float(printed.percent):.2f}", fit["percent"])


def _intervals(register: str, table: Any, result: xr.Dataset) -> Iterator[Row]:
    """The paper took 100 draws, so its limit matches if 100 of our draws could have given it."""
    note = "Compared within the Monte Carlo error of the paper's 100 draws."
    for printed in table.itertuples():
        if int(printed.year) not in result["year"]:
            continue
        year = result.sel(year=int(printed.year))
        draws = year["percent_draws"].values
        for side, sign in (("lower", -1), ("upper", 1)):
            limit = getattr(printed, side)
            # The limit lies between the second and fourth most extreme of the paper's draws.
            beyond = np.mean(sign * draws > sign * float(limit) + 0.01)
            reached = (1 + np.sum(sign * draws >= sign * float(limit) - 0.01)) / (1 + len(draws))
            plausible = bdtr(3, 100, beyond) > 0.005 and bdtr(1, 100, reached) < 0.995
            item = f"Table {8 if register == '1991' else 9}, {printed.year}: {side} limit"
            yield compare(
                item,
                limit,
                year[f"percent_{side}"],
                note=note,
                tolerance=np.inf if plausible else 0,
                why=_REASONS.get(item, UNEXPLAINED),
            )
    if register == "1991":
        why = "The paper's limits are close to an average of the yearly ones, not the total's own."
        for side, limit in (("lower", "0.98"), ("upper", "11.83")):
            computed = result[f"total_percent_{side}"]
            yield compare(f"1991 register: {side} limit", limit, computed, why=why)


def _validation() -> Iterator[Row]:
    """Table 10: ten people, one of whom is reported twice, in 10,000 simulated years."""
    rng, reports, trials = np.random.default_rng(1), np.array([2] + [1] * 9), 10_000
    seen = Counter(tuple(draw_tuples(reports, 365, rng).tolist()) for _ in range(trials))
    for tuples, frequency, people in (
        ((9, 1), 8779, "10"),
        ((8, 0, 1), 238, "9"),
        ((7, 2), 937, "9"),
        ((6, 1, 1), 21, "8"),
        ((5, 3), 25, "8"),
    ):
        error = np.sqrt(2 * frequency * (1 - frequency / trials))
        yield compare(
            f"Table 10, {tuples}: frequency",
            str(frequency),
            seen[0, *tuples],
            tolerance=3 * error,
            note="Compared within three Monte Carlo errors.",
        )
        repeats = fit_year((np.array([0, *tuples]), 365))[0]
        yield compare(f"Table 10, {tuples}: people", people, reports.sum() - repeats)
