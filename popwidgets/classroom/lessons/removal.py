"""Exercises on the undiagnosed behind falling diagnoses."""

import pandas as pd
import xarray as xr

from ... import removal
from ..problems import Problem
from ..students import Draws

_DEATHS = {"1940-1949": 0.04, "1950-1959": 0.03, "1960-1969": 0.02}
_FIRST, _LAST = 2012, 2019


def simulate(draws: Draws) -> xr.Dataset:
    chance, rows = draws.whole(100, 150) / 1000, []
    for cohort, death in _DEATHS.items():
        hidden = draws.whole(5000, 12_000)
        for year in range(_FIRST, _LAST + 1):
            found = draws.binomial(hidden, chance)
            hidden -= found + draws.binomial(hidden - found, death)
            rows.append((cohort, year, found, death))
    return removal.read(pd.DataFrame(rows, columns=["cohort", "period", "diagnoses", "death_prob"]))


def cohort_size(cohorts: xr.Dataset, draws: Draws) -> Problem:
    cohort, whole = list(_DEATHS)[draws.whole(0, 2)], removal.estimate(cohorts)
    fit = whole.sel(cohort=cohort)
    return Problem(
        title="Read the chart",
        question=f"Open the Regression tab. How many people born in {cohort} were undiagnosed at "
        f"the start of {_FIRST}? Within 2% will do.",
        unit="people",
        answer=fit["size"],
        tolerance=0.02 * fit["size"],
        hints=[
            "Diagnoses would stop once everyone had been found.",
            "Follow the cohort's line down to the horizontal axis, and point at the dot there.",
        ],
        mistakes={
            "Those are the people diagnosed so far. Follow the line beyond its dots.": (
                fit["diagnosed"]
            ),
            "Those are still undiagnosed at the end, and not at the start.": fit["hidden"],
            "That is all three cohorts together.": whole["total"],
            "That is where the line meets the vertical axis: the first year's diagnoses.": (
                fit["size"] * fit["p"]
            ),
        },
        solution=f"The line reaches the axis at {fit['size']:,.0f}. Only {fit['diagnosed']:,.0f} "
        "of these people were ever seen. The rest are there because we trust the line to stay "
        "straight.",
        code=f'pw.removal.estimate(data)["size"].sel(cohort="{cohort}")',
    )


def two_years(cohorts: xr.Dataset, draws: Draws) -> Problem:
    first, second = (int(n) for n in cohorts["diagnoses"].sum("cohort").values[:2])
    chance, size = 1 - second / first, first**2 / (first - second)
    return Problem(
        title="By hand",
        question=f"Your cohorts had {first:,} diagnoses in {_FIRST} and {second:,} in "
        f"{_FIRST + 1}. From these two numbers alone, and as if nobody died, how many people "
        f"were undiagnosed at the start of {_FIRST}?",
        unit="people",
        answer=size,
        tolerance=0.01 * size,
        hints=[
            "Of N people, N p are found in the first year and N (1 − p) p in the second.",
            "The ratio of the two counts is 1 − p. Keep four digits of p, and then find N.",
        ],
        mistakes={
            "The ratio of the counts is 1 − p, and you took it for p.": first**2 / second,
            "That is how many were left after the first year.": size - first,
            "That is how many were left after both years.": size - first - second,
            "Those are only the people who were found.": first + second,
        },
        solution=f"p = 1 − {second:,}/{first:,} = {chance:.4f}, so N = {first:,}/{chance:.4f} ≈ "
        f"{size:,.0f}. It rests on a small difference between two counts: with 50 more diagnoses "
        f"in the second year it would be {first**2 / (first - second - 50):,.0f}.",
        code=f"{first} / (1 - {second} / {first})",
    )


def target_year(cohorts: xr.Dataset, draws: Draws) -> Problem:
    fit = removal.estimate(cohorts)
    usual, year = (
        int(removal.forecast(fit, target=target)["total_target_period"]) for target in (0.9, 0.95)
    )
    return Problem(
        title="Forecast",
        question="If nothing changes, by the end of which year will 95% of the living in your "
        "cohorts have been diagnosed?",
        unit="",
        answer=year,
        tolerance=0,
        hints=["Open the Forecast tab, and read its title.", "Change the target, under Look at."],
        mistakes={
            "That is the year for 90%. Change the target.": usual,
            f"That is the number of years after {_LAST}. Give the calendar year.": year - _LAST,
        },
        solution=f"90% is reached in {usual}, and 95% only in {year}. Each year finds the same "
        "share of those who are left, so going from 90% to 95% takes as long as finding the "
        "first half did.",
        code="fit = pw.removal.estimate(data)\n"
        'pw.removal.forecast(fit, target=0.95)["total_target_period"]',
    )


def no_deaths(cohorts: xr.Dataset, draws: Draws) -> Problem:
    fit, wrong = (removal.estimate(removal.with_mortality(cohorts, scale=s)) for s in (1, 0))
    return Problem(
        title="Forget deaths",
        question="An analyst forgets that undiagnosed people die. Guess which way the estimate "
        f"moves, then try it. How many does the analyst find at the start of {_FIRST}, in all "
        "cohorts together?",
        unit="people",
        answer=wrong["total"],
        tolerance=0.005 * wrong["total"],
        hints=[
            "Move the slider “Mortality, times the data's” to 0.",
            "Open the Table tab. You want the mixed regression's number at the start.",
        ],
        mistakes={
            "That estimate still allows for deaths.": fit["total"],
            "That is the number left at the end, and not at the start.": wrong["total_hidden"],
        },
        solution=f"It falls from {fit['total']:,.0f} to {wrong['total']:,.0f}. The whole fall in "
        f"diagnoses is now put down to finding people, so the chance of diagnosis seems to be "
        f"{wrong['p']:.1%} and not {fit['p']:.1%}, and fewer people explain the same counts.",
        code='pw.removal.estimate(pw.removal.with_mortality(data, scale=0))["total"]',
    )


def better_testing(cohorts: xr.Dataset, draws: Draws) -> Problem:
    trend = draws.whole(2, 4) / 100
    falling, level, rising = (removal.estimate(cohorts, trend=t) for t in (-trend, 0, trend))
    return Problem(
        title="Break it",
        question=f"Laboratories report that the chance of diagnosis grew by {trend:.0%} of itself "
        f"each year. Allowing for that, and for deaths, how many people are alive and undiagnosed "
        f"at the end of {_LAST}?",
        unit="people",
        answer=rising["total_hidden"],
        tolerance=0.01 * rising["total_hidden"],
        hints=[
            f"Set the trend slider to +{trend:.1%}, and read the mixed regression in the Table.",
            "Keep the mortality at 1 times the data's.",
        ],
        mistakes={
            "That takes the chance of diagnosis to be constant.": level["total_hidden"],
            "You made the chance shrink. It grew.": falling["total_hidden"],
            "That is the number at the start, and not at the end.": rising["total"],
        },
        solution=f"{rising['total_hidden']:,.0f}, in place of {level['total_hidden']:,.0f}. Better "
        "testing props up the counts, which then look like those of a larger population. In the "
        "Diagnoses tab the two fits are nearly alike, so only outside knowledge can choose.",
        code=f'pw.removal.estimate(data, trend={trend})["total_hidden"]',
    )


EXERCISES = [cohort_size, two_years, target_year, no_deaths, better_testing]
JUDGEMENTS: list = []
