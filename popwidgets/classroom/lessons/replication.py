"""Exercises on duplicate reports in a register."""

import numpy as np
import pandas as pd
import xarray as xr

from ... import replication
from ..problems import Choice, Judgement, Problem, unless_near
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
        question=f"Open the Likelihood tab, and set “Look at the year” to {year}. How many of "
        "that year's records share their date of birth with at least one other record?",
        unit="records",
        answer=answer,
        tolerance=0,
        hints=[
            "The bars called Observed count dates, and not records. Point at a bar to see its "
            "height, or run `exercises.data.to_pandas()` in a new cell.",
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
        f"matches: {pairs / _DAYS:.1f}. Your register has {seen}. Some matches always happen by "
        "chance. Only the matches beyond that number are evidence of repeats.",
        code=f"{records} * {records - 1} / 2 / 365",
    )


def share_repeated(counts: xr.DataArray, draws: Draws) -> Problem:
    fit = replication.estimate(counts)
    records, people = int(fit["total_records"]), int(fit["total_individuals"])
    repeats, dates = records - people, int(counts.sum())
    pooled = replication.estimate(counts, method="pooled")["total_repeats"]
    best = {
        "That uses the best estimate. Use the repeats by the paper's method.": 100
        * pooled
        / records
    }
    return Problem(
        title="Repeats",
        question="By the paper's method, what percentage of all the records in your register are "
        "repeats? Give one decimal place.",
        unit="%",
        answer=100 * repeats / records,
        tolerance=0.06,
        hints=[
            "In the Table tab, read “Records” and “Repeats, by the paper's method”.",
            "The overcount divides the repeats by the people. Here you must divide by the records.",
        ],
        mistakes={
            "That is the overcount, which divides by people. Divide by records.": (
                100 * repeats / people
            ),
            "You took every shared date for a repeat, but some are chance.": (
                100 * (records - dates) / records
            ),
            "That is the share of the records that are not repeats.": 100 * people / records,
            **unless_near(100 * repeats / records, 0.06, best),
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
        question="Use the pooled method, which gives all years one overcount. What is the upper "
        "limit of the 80% interval for the overcount? Give one decimal place.",
        unit="%",
        answer=fit["percent_upper"],
        tolerance=0.06,
        hints=[
            "Set “Method” to “Pooled (even births)”, and “Confidence level” to 80%.",
            "Open the Table tab, and read the row “Overcount (%)”.",
        ],
        mistakes={
            "That is the limit of the 95% interval. Change the level.": usual["percent_upper"],
            "That is the estimate, and not its upper limit.": fit["percent"],
            "That is the lower limit.": fit["percent_lower"],
        },
        solution=f"The pooled overcount is {fit['percent']:.1f}%, with an 80% interval from "
        f"{fit['percent_lower']:.1f}% to {fit['percent_upper']:.1f}%. To be 95% sure you must go "
        f"up to {usual['percent_upper']:.1f}%. Both intervals allow only for chance. "
        "Neither allows for an assumption that is false.",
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
        f"each. How many repeats does the paper's method now find for {year}?",
        unit="repeats",
        answer=repeats,
        tolerance=0,
        hints=[
            "Press “More…” and “Edit the table”. The column S3 counts the dates with three "
            f"records. For {year}, change it from {tuples.get(3, 0)} to {tuples.get(3, 0) + 12}. "
            "Press “Use this table”, and find the year in the Table tab.",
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
        "reported twice. The method takes birth dates to be evenly spread, so it mistakes any "
        "crowded date for repeats. Leave out such dates before you estimate.",
        code=f"data.loc[{year}, 3] += 12\n"
        f'pw.replication.estimate(data)["repeats"].sel(year={year})',
    )


def choose_a_key(counts: xr.DataArray, draws: Draws) -> Judgement:
    return Judgement(
        title="Choose a key",
        question="The register will grow to 100,000 records, and dates of birth alone will no "
        "longer be enough. You may collect one more column, to use as a key. Which is best?",
        choices={
            "initials": Choice(
                "The initials of the person's name at birth",
                "A good key is the same in all of one person's reports, and usually differs "
                "between people. Records with different initials then show how often two people "
                "share a date by chance, however uneven the births are.",
            ),
            "clinic": Choice(
                "The clinic that sent the report",
                "Many repeats happen because a person goes to another clinic. The two records "
                "would have different keys, and the repeat would be missed.",
            ),
            "weekday": Choice(
                "The day of the week on which the person was born",
                "Everyone with the same date of birth has the same weekday, so this separates "
                "nobody.",
            ),
            "address": Choice(
                "The postcode of the person's home",
                "People move. Someone who is reported again from a new home would look like a new "
                "person.",
            ),
        },
        answer="initials",
        hints=["Imagine one person who is reported twice, five years apart. What stays the same?"],
    )


def mistyped_dates(counts: xr.DataArray, draws: Draws) -> Judgement:
    repeats = float(replication.estimate(counts, method="auto")["total_repeats"])
    return Judgement(
        title="Give advice",
        question=f"You estimate that about {repeats:.0f} of your records are repeats. An audit "
        "then finds that one date of birth in ten has a random typing mistake. What do you tell "
        "the keeper of the register?",
        choices={
            "more": Choice(
                "There are probably more repeats than I estimated.",
                "A repeat is seen only if both of its records have the right date. That happens "
                "with a chance of 0.9 × 0.9, so about one repeat in five is hidden. The register "
                "holds fewer people than you estimated.",
            ),
            "fewer": Choice(
                "There are probably fewer repeats than I estimated.",
                "Random mistakes do not crowd the records onto a few dates, so they add no "
                "matches. Think of what they do to two records of one person.",
            ),
            "same": Choice(
                "The mistakes are random, so they cancel each other.",
                "They do not change the number of coincidences. But a mistake can separate two "
                "records of one person, and nothing makes up for that.",
            ),
            "remove": Choice(
                "It is safer to keep only one record for each date.",
                "That removes different people who share a birthday, and it keeps the repeats "
                "that have a mistyped date.",
            ),
        },
        answer="more",
        hints=["One person is reported twice, and one date is mistyped. Do the records match?"],
    )


EXERCISES = [shared_dates, chance_pairs, share_repeated, upper_limit, unknown_days]
JUDGEMENTS = [choose_a_key, mistyped_dates]
