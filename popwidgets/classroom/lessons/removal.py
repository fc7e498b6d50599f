"""Exercises on the undiagnosed behind falling diagnoses."""

import pandas as pd
import xarray as xr

from ... import removal
from ..problems import Choice, Judgement, Problem, unless_near
from ..students import Draws

_DEATHS = {"1940-1949": 0.04, "1950-1959": 0.03, "1960-1969": 0.02}
_FIRST, _LAST = 2012, 2019
_POOLED = "That is the pooled estimate. Read the row that ends in “by the mixed regression”."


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
        f"the start of {_FIRST}? Your answer may be up to 2% away.",
        unit="people",
        answer=fit["size"],
        tolerance=0.02 * fit["size"],
        hints=[
            "The yearly diagnoses would reach zero when everyone had been found.",
            "Follow the cohort's line down to the horizontal axis, and point at the dot there.",
        ],
        mistakes={
            "Those are the people diagnosed so far. Follow the line beyond its dots.": (
                fit["diagnosed"]
            ),
            "That is the number still undiagnosed at the end, and not at the start.": fit["hidden"],
            "That is all three cohorts together.": whole["total"],
            "That is where the line meets the vertical axis: the first year's diagnoses.": (
                fit["size"] * fit["p"]
            ),
        },
        solution=f"The line reaches the axis at {fit['size']:,.0f}. Only {fit['diagnosed']:,.0f} "
        "of these people were diagnosed. We believe that the others exist only because we trust "
        "the line to stay straight beyond the data.",
        code=f'pw.removal.estimate(data)["size"].sel(cohort="{cohort}")',
    )


def two_years(cohorts: xr.Dataset, draws: Draws) -> Problem:
    first, second = (int(n) for n in cohorts["diagnoses"].sum("cohort").values[:2])
    chance, size = 1 - second / first, first**2 / (first - second)
    return Problem(
        title="By hand",
        question=f"Your cohorts had {first:,} diagnoses in {_FIRST} and {second:,} in "
        f"{_FIRST + 1}. Use only these two numbers, and suppose that nobody died. How many "
        f"people were undiagnosed at the start of {_FIRST}?",
        unit="people",
        answer=size,
        tolerance=0.01 * size,
        hints=[
            "Call the number of people N, and the chance of diagnosis p. The first year finds N × "
            "p people, and the second year finds N × (1 − p) × p.",
            "The second count divided by the first is 1 − p. Keep four digits of p, and then "
            "divide the first count by p.",
        ],
        mistakes={
            "The ratio of the counts is 1 − p, and you took it for p.": first**2 / second,
            "That is how many were left after the first year.": size - first,
            "That is how many were left after both years.": size - first - second,
            "Those are only the people who were found.": first + second,
        },
        solution=f"p = 1 − {second:,}/{first:,} = {chance:.4f}, so N = {first:,}/{chance:.4f} ≈ "
        f"{size:,.0f}. This answer depends on a small difference between two counts, so it is "
        "very uncertain. With only 50 more diagnoses "
        f"in the second year it would be {first**2 / (first - second - 50):,.0f}.",
        code=f"{first} / (1 - {second} / {first})",
    )


def target_year(cohorts: xr.Dataset, draws: Draws) -> Problem:
    fit = removal.estimate(cohorts)
    usual, year = (
        int(removal.forecast(fit, target=target)["total_target_period"]) for target in (0.9, 0.95)
    )
    # The explorer's chart is of the pooled estimate, which can fall in a neighbouring year.
    charted = removal.forecast(removal.estimate(cohorts, "pooled"), target=0.95)
    other = int(charted["total_target_period"])
    both = f" (The Forecast tab's pooled method gives {other}, which is also right.)"
    return Problem(
        title="Forecast",
        question="If nothing changes, by the end of which year will 95% of the people in your "
        "cohorts who are still alive have been diagnosed?",
        unit="",
        answer=year,
        also_right=other,
        tolerance=0,
        hints=[
            "Open the Forecast tab, and read the title of the chart.",
            "Under “Look at”, change “Target” to 95% diagnosed.",
        ],
        mistakes={
            "That is the year for 90%. Change the target.": usual,
            f"That is the number of years after {_LAST}. Give the calendar year.": year - _LAST,
        },
        solution=f"90% is reached in {usual}, and 95% only in {year}. Each year finds the same "
        "share of those who are left, so going from 90% to 95% takes as long as finding the "
        "first half did. The last people take the longest to find." + both * (other != year),
        code="fit = pw.removal.estimate(data)\n"
        'pw.removal.forecast(fit, target=0.95)["total_target_period"]',
    )


def no_deaths(cohorts: xr.Dataset, draws: Draws) -> Problem:
    fit, wrong = (removal.estimate(removal.with_mortality(cohorts, scale=s)) for s in (1, 0))
    pooled = removal.estimate(removal.with_mortality(cohorts, scale=0), "pooled")
    tolerance = 0.005 * wrong["total"]
    return Problem(
        title="Forget deaths",
        question="An analyst forgets that undiagnosed people die. Guess which way the estimate "
        "moves, then try it. By the paper's mixed regression, how many undiagnosed people does "
        f"the analyst find at the start of {_FIRST}, in all cohorts together?",
        unit="people",
        answer=wrong["total"],
        tolerance=tolerance,
        hints=[
            "Move the slider “Multiply death rates by” to 0.",
            "Open the Table tab, and read “Undiagnosed at the start, by the mixed regression”.",
        ],
        mistakes={
            "That estimate still allows for deaths.": fit["total"],
            "That is the number left at the end, and not at the start.": wrong["total_hidden"],
            **unless_near(wrong["total"], tolerance, {_POOLED: pooled["total"]}),
        },
        solution=f"The estimate falls from {fit['total']:,.0f} to {wrong['total']:,.0f}. "
        "Without deaths, the method believes that the counts fall only because people are found. "
        f"The chance of diagnosis then seems to be {wrong['p']:.1%} and not {fit['p']:.1%}, so "
        "fewer people are needed to explain the same counts.",
        code='pw.removal.estimate(pw.removal.with_mortality(data, scale=0))["total"]',
    )


def better_testing(cohorts: xr.Dataset, draws: Draws) -> Problem:
    trend = draws.whole(2, 4) / 100
    falling, level, rising = (removal.estimate(cohorts, trend=t) for t in (-trend, 0, trend))
    pooled = removal.estimate(cohorts, "pooled", trend=trend)
    tolerance = 0.01 * rising["total_hidden"]
    return Problem(
        title="Break it",
        question=f"Laboratories report that the chance of diagnosis grew by {trend:.0%} of itself "
        "each year. Allow for that, and for deaths. By the paper's mixed regression, how many "
        f"people are alive and undiagnosed at the end of {_LAST}?",
        unit="people",
        answer=rising["total_hidden"],
        tolerance=tolerance,
        hints=[
            f"Move the slider “Trend in chance of diagnosis” to +{trend:.1%}.",
            "Open the Table tab, and read “Alive and undiagnosed, by the mixed regression”.",
        ],
        mistakes={
            "That takes the chance of diagnosis to be constant.": level["total_hidden"],
            "You made the chance shrink. It grew.": falling["total_hidden"],
            "That is the number at the start, and not at the end.": rising["total"],
            **unless_near(rising["total_hidden"], tolerance, {_POOLED: pooled["total_hidden"]}),
        },
        solution=f"The estimate falls from {level['total_hidden']:,.0f} to "
        f"{rising['total_hidden']:,.0f}. Better testing keeps the counts high, so they look like "
        "the counts of a larger population. In the Diagnoses tab the two fits are nearly the same. "
        "Only other information, such as the number of tests, can tell us which one is right.",
        code=f'pw.removal.estimate(data, trend={trend})["total_hidden"]',
    )


def good_fit(cohorts: xr.Dataset, draws: Draws) -> Judgement:
    return Judgement(
        title="A good fit",
        question="In the Diagnoses tab, the lines lie close to your dots. A colleague says that "
        "this proves that the chance of diagnosis was constant. What do you answer?",
        choices={
            "proved": Choice(
                "I agree. A growing chance would pull the dots away from the lines.",
                "Move the trend slider to +2%. The lines still lie close to the dots, although the "
                "answer changes a lot.",
            ),
            "narrow": Choice(
                "I agree, but only because the 95% interval is narrow.",
                "The interval is computed by assuming that the chance is constant. It cannot check "
                "its own assumption.",
            ),
            "ask_for_tests": Choice(
                "I disagree. We should ask how many tests were done each year.",
                "A smaller population with growing testing gives almost the same counts. The "
                "number of tests is information from outside the counts, so it can separate the "
                "two. If nobody knows it, report the answers for several trends.",
            ),
            "more_draws": Choice(
                "I disagree. We should first run the bootstrap with many more draws.",
                "The bootstrap simulates from the fitted model, so every draw makes the same "
                "assumption. More draws only make the limits steadier.",
            ),
        },
        answer="ask_for_tests",
        hints=["Move the trend slider. Watch the lines, and then watch the answer above them."],
    )


def never_tested(cohorts: xr.Dataset, draws: Draws) -> Judgement:
    hidden = round(float(removal.estimate(cohorts, "pooled")["total_hidden"]), -2)
    return Judgement(
        title="Give advice",
        question=f"You estimate that about {hidden:,.0f} people are still undiagnosed. Then you "
        "learn that some infected people live far from any clinic, and are almost never tested. "
        "What do you tell the planners who must order treatment?",
        choices={
            "more": Choice(
                "The true number is probably higher than my estimate.",
                "The method learns only from people who can be diagnosed. People who are almost "
                "never tested add almost nothing to the counts, so the estimate leaves most of "
                "them out. A survey that tests people in those places could measure their number.",
            ),
            "fewer": Choice(
                "The true number is probably lower than my estimate.",
                "Imagine 1,000 more people who are never tested. The counts stay the same, and so "
                "does the estimate. What happens to the true number?",
            ),
            "interval": Choice(
                "The 95% interval already allows for these people.",
                "The interval allows only for chance in the counts. It assumes that everyone has "
                "the same chance of diagnosis.",
            ),
            "included": Choice(
                "These people are undiagnosed, so my estimate includes them.",
                "The estimate includes undiagnosed people who are as easy to find as the people "
                "who were found. These people are much harder to find.",
            ),
        },
        answer="more",
        hints=["Would the yearly counts change if there were twice as many of these people?"],
    )


EXERCISES = [cohort_size, two_years, target_year, no_deaths, better_testing]
JUDGEMENTS = [good_fit, never_tested]
