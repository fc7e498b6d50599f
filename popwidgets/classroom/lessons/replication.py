"""Exercises on duplicate reports in a register."""

import numpy as np
import pandas as pd
import xarray as xr

from ... import replication
from ..problems import Problem
from ..students import Draws

_YEARS = (1961, 1962, 1963, 1965, 1966, 1967)  # None is a leap year.
_DAYS = 365


def simulate(draws: Draws) -> xr.DataArray:
    rows = []
    for year in _YEARS:
        people = draws.whole(50, 80)
        reports = np.ones(people, int)
        reports[: draws.whole(8, 15)] = 2
        reports[: draws.whole(1, 3)] = 3
        records = np.bincount(np.repeat((_DAYS * draws.uniforms(people)).astype(int), reports))
        rows += [(year, k, dates) for k, dates in enumerate(np.bincount(records)) if k]
    return replication.read(pd.DataFrame(rows, columns=["year", "tuple", "count"]))


def _one_year(counts: xr.DataArray, draws: Draws) -> tuple[int, dict[int, int]]:
    year = _YEARS[draws.whole(0, len(_YEARS) - 1)]
    return year, {k: int(n) for k, n in counts.sel(year=year).to_series().items() if n}


def shared_dates(counts: xr.DataArray, draws: Draws) -> Problem:
    year, tuples = _one_year(counts, draws)
    shared = {k: dates for k, dates in tuples.items() if k > 1}
    answer = sum(k * dates for k, dates in shared.items())
    return Problem(
        title="Read the chart",
        question=f"Open the Likelihood tab and choose {year} as the year of birth. How many of "
        "that year's records share their date of birth with at least one other record?",
        unit="records",
        answer=answer,
        tolerance=0,
        hints=[
            "The bars count dates, not records. Point at one to see its height, or print "
            "`exercises.data.to_pandas()`.",
            "A date in the bar marked 3 holds three records. Leave out the bar marked 1.",
        ],
        mistakes={
            "You counted dates. Each of those holds several records.": sum(shared.values()),
            "You left out the first record of each date, but it shares its date too.": (
                answer - sum(shared.values())
            ),
            "That is all the records, with those that are alone on their date.": answer + tuples[1],
            "You stopped at the pairs. Some dates hold three records or more.": 2
            * shared.get(2, 0),
        },
        solution="Multiply each bar by the records that its dates hold: "
        f"{' + '.join(f'{k} × {dates}' for k, dates in shared.items())} = {answer}. Not all of "
        "these are repeats, because different people share birthdays too.",
        code=f'dates = data.sel(year={year}, tuple=slice(2, None))\n(dates * dates["tuple"]).sum()',
    )


def chance_pairs(counts: xr.DataArray, draws: Draws) -> Problem:
    year, tuples = _one_year(counts, draws)
    records = sum(k * dates for k, dates in tuples.items())
    pairs = records * (records - 1) // 2
    seen = sum(dates * k * (k - 1) // 2 for k, dates in tuples.items())
    return Problem(
        title="Chance alone",
        question=f"Your register has {records} records of people born in {year}. If all were "
        "different people, how many pairs of records would you expect to share a date of birth? "
        "Give one decimal place.",
        unit="pairs",
        answer=pairs / _DAYS,
        tolerance=0.06,
        hints=[
            "Two different people born in one year share a birthday with chance 1/365.",
            "Among r records there are r (r − 1) / 2 pairs.",
        ],
        mistakes={
            "You counted each pair twice, once from each end.": 2 * pairs / _DAYS,
            "That is the matches for one record. Any two records can match.": records / _DAYS,
            "That is all the pairs. Only some of them match.": pairs,
        },
        solution=f"There are {records} × {records - 1} / 2 = {pairs:,} pairs, and one in 365 "
        f"matches: {pairs / _DAYS:.1f}. Your register has {seen}. The evidence for repeats is the "
        "excess over chance, and not the matches themselves.",
        code=f"{records} * {records - 1} / 2 / 365",
    )


def share_repeated(counts: xr.DataArray, draws: Draws) -> Problem:
    fit = replication.estimate(counts)
    records, people = int(fit["total_records"]), int(fit["total_individuals"])
    repeats, dates = records - people, int(counts.sum())
    return Problem(
        title="Repeats",
        question="By the year-by-year estimate, what percentage of the whole register's records "
        "are repeats? Give one decimal place.",
        unit="%",
        answer=100 * repeats / records,
        tolerance=0.06,
        hints=[
            "The Table tab gives the records, and the repeats year by year.",
            "The overcount is repeats per 100 people. This question has another denominator.",
        ],
        mistakes={
            "That is the overcount, which divides by people. Divide by records.": (
                100 * repeats / people
            ),
            "You took every shared date for a repeat, but some are chance.": (
                100 * (records - dates) / records
            ),
            "That is the share of the records that are not repeats.": 100 * people / records,
        },
        solution=f"{repeats} of {records} records are repeats, or {100 * repeats / records:.1f}%. "
        f"Keeping one record for each date would leave {dates} people in place of {people}, "
        "because it also removes those who only share a birthday.",
        code="fit = pw.replication.estimate(data)\n"
        '100 * (1 - fit["total_individuals"] / fit["total_records"])',
    )


def upper_limit(counts: xr.DataArray, draws: Draws) -> Problem:
    fit, usual = replication.pooled(counts, level=0.8), replication.pooled(counts)
    return Problem(
        title="How sure?",
        question="Pool the years. What is the upper limit of the 80% interval for the overcount? "
        "Give one decimal place.",
        unit="%",
        answer=fit["percent_upper"],
        tolerance=0.06,
        hints=[
            "Open the Pooled tab. Its legend gives the interval.",
            "Set the confidence level, under Uncertainty, to 80%.",
        ],
        mistakes={
            "That is the limit of the 95% interval. Change the level.": usual["percent_upper"],
            "That is the estimate, and not its upper limit.": fit["percent"],
            "That is the lower limit.": fit["percent_lower"],
        },
        solution=f"The pooled overcount is {fit['percent']:.1f}%, with an 80% interval from "
        f"{fit['percent_lower']:.1f}% to {fit['percent_upper']:.1f}%. To be 95% sure you must go "
        f"up to {usual['percent_upper']:.1f}%. Both intervals allow for chance alone, and neither "
        "for a false assumption.",
        code='pw.replication.pooled(data, level=0.8)["percent_upper"]',
    )


def unknown_days(counts: xr.DataArray, draws: Draws) -> Problem:
    year, tuples = _one_year(counts, draws)
    before = replication.estimate(counts.sel(year=[year]))
    counts.loc[year, 3] += 12
    after = replication.estimate(counts.sel(year=[year]))
    repeats, earlier = int(after["repeats"].item()), int(before["repeats"].item())
    return Problem(
        title="Break it",
        question=f"Another 36 people born in {year} are reported, once each. Their days of birth "
        "are unknown, so a clerk enters the 1st of the month: 12 new dates, with three records "
        f"each. How many repeats does the method now find for {year}?",
        unit="repeats",
        answer=repeats,
        tolerance=0,
        hints=[
            f"Press “More…” and “Edit the table”. S3 for {year} goes from {tuples.get(3, 0)} to "
            f"{tuples.get(3, 0) + 12}. Use that table, and open the Table tab.",
            f"Or, in a new cell: `data = exercises.data`, then `data.loc[{year}, 3] += 12`, then "
            "`pw.ReplicationExplorer(data)`.",
        ],
        mistakes={
            "That is the estimate without them. They add no true repeats, but the method cannot "
            "know that.": earlier,
            **({"That is the change. Give the new number.": repeats - earlier} if earlier else {}),
            "That is the year's records, and not its repeats.": after["records"].item(),
        },
        solution=f"The estimate goes from {earlier} repeats to {repeats}, though nobody new was "
        "reported twice. The method takes birth dates to be evenly spread, so it reads any heap "
        "as repeats. Leave out such days before you estimate.",
        code=f"data.loc[{year}, 3] += 12\n"
        f'pw.replication.estimate(data)["repeats"].sel(year={year})',
    )


EXERCISES = [shared_dates, chance_pairs, share_repeated, upper_limit, unknown_days]
JUDGEMENTS: list = []
