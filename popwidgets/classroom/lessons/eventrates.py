"""Exercises on event rates from first year, last year and total."""

from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr

from ... import eventrates
from ..problems import Choice, Judgement, Problem
from ..students import Draws

_FIRST, _LAST = 2016, 2021


def simulate(draws: Draws) -> xr.Dataset:
    """Give everyone a chance of a test in each month. A few people test far more often."""
    people, last_months = draws.whole(2500, 3500), draws.whole(4, 8)
    years = _FIRST + np.arange(12 * (_LAST - _FIRST) + last_months) // 12
    rates = (draws.whole(16, 24) + draws.whole(1, 2) * (years - _FIRST)) / 100
    frailty = np.where(np.arange(people) < draws.binomial(people, 0.15), 5, 0.3)
    tested = draws.uniforms(people, len(years)) < frailty[:, None] * rates / 12
    histories = Counter(
        (own[0], own[-1], own.size) if (own := years[months]).size else (None, None, 0)
        for months in tested
    )
    table = pd.DataFrame(
        [(*history, count) for history, count in histories.items()],
        columns=["first", "last", "total", "frequency"],
    )
    return eventrates.read(table, exposure={_LAST: last_months / 12})


def yearly_rate(histories: xr.Dataset, draws: Draws) -> Problem:
    year = draws.whole(_FIRST + 2, _LAST - 1)
    fit = eventrates.estimate(histories, errors="information").sel(period=year)
    rate, first = (
        100 * fit["rate"],
        100 * eventrates.first_event(histories)["rate"].sel(period=year),
    )
    return Problem(
        title="Read the chart",
        question=f"Your survey asked people about their HIV tests. Look at the Rates tab. How "
        f"many tests were taken per 100 person-years in {year}? Count all tests, and "
        "not only first tests. Your answer must be within 0.5 of the true one.",
        unit="per 100",
        answer=rate,
        tolerance=0.5,
        hints=[
            "The chart has two sets of dots. One of them counts only each person's first test.",
            f"Point at the dot for all events in {year}, or open the Table tab.",
        ],
        mistakes={
            "That is the rate of first tests, among people never tested before.": first,
            "That is the number of tests, and not their rate.": fit["events"],
        },
        solution=f"The rate is {rate:.1f}, but that of first tests is only {first:.1f}. If people "
        "were alike, the two would be equal. Here the people who test often had their first test "
        "early. Those who are still untested are mostly people who rarely test.",
        code=f'100 * pw.eventrates.estimate(data)["rate"].sel(period={year})',
    )


def middle_year(histories: xr.Dataset, draws: Draws) -> Problem:
    first, total = draws.whole(_FIRST, _LAST - 3), draws.whole(4, 5)
    fit = eventrates.estimate(histories, errors="information")
    shared = eventrates.share_out(fit, first, first + 2, total)["events"].sel(period=first + 1)
    rates = fit["rate"].sel(period=slice(first, first + 2)).values
    share = rates[1] / rates.sum()
    return Problem(
        title="The E-step",
        question=f"Someone had {total} tests, the first in {first} and the last in {first + 2}. "
        f"Under the Poisson fit, how many of them are expected to have been in {first + 1}? Give "
        "two decimal places.",
        unit="tests",
        answer=shared,
        tolerance=0.02,
        hints=[
            "Tests fall in the three years in proportion to the rates. But the first year and the "
            "last year must each have at least one test.",
            "The One history tab calculates this. Set “First and last” and “Events”, and then "
            "point at the bar of the middle year.",
            "In Python, it is `pw.eventrates.share_out(fit, first, last, total)`.",
        ],
        mistakes={
            "You shared out all the tests, but the first and the last year must each have at least "
            "one.": total * share,
            "You gave equal shares, but the first and the last year must each have at least one.": (
                total / 3
            ),
            "You set two tests aside and shared out the rest. That is close to the idea, but it "
            "gives too many tests to the first and the last year. Use the One history tab.": (
                (total - 2) * share
            ),
            "The tests between the first and the last can also fall in those same years.": (
                total - 2
            ),
        },
        solution=f"Sharing all {total} by the rates would give {total * share:.2f}. But the "
        f"first and the last year cannot be empty, and that lowers the number to {shared:.2f}. The "
        "EM algorithm does this for every person, and adds up each year's tests to get new rates.",
        code="fit = pw.eventrates.estimate(data)\n"
        f'pw.eventrates.share_out(fit, {first}, {first + 2}, {total})["events"]'
        f".sel(period={first + 1})",
    )


def frailty(histories: xr.Dataset, draws: Draws) -> Problem:
    fit = eventrates.estimate(histories, model="gamma", errors="information")
    variance = float(fit["frailty_variance"])
    return Problem(
        title="People differ",
        question="Choose the model “Gamma frailty”. In it, each person's rates are the average "
        "rates multiplied by a number of their own, which is their frailty. The mean frailty is 1. "
        "What is its standard deviation? Give two decimal places.",
        unit="",
        answer=variance**0.5,
        tolerance=0.015,
        hints=[
            "Choose the model under “How people differ”, and open the Table tab.",
            "The table gives the variance. A standard deviation is the square root of a variance.",
        ],
        mistakes={
            "That is the variance. Take its square root.": variance,
            "That is the gamma distribution's shape, which is 1 over the variance.": 1 / variance,
            "That is true of the Poisson model, in which everyone is alike.": 0,
        },
        solution=f"The variance is {variance:.2f}, so the standard deviation is "
        f"{variance**0.5:.2f}. That is larger than the mean, because most people rarely test and "
        "a few test often. Notice that the yearly rates did not change when you changed the model.",
        code='pw.eventrates.estimate(data, model="gamma")["frailty_variance"] ** 0.5',
    )


def honest_errors(histories: xr.Dataset, draws: Draws) -> Problem:
    year = draws.whole(_FIRST, _FIRST + 1)
    robust, trusting = (
        100 * float(eventrates.estimate(histories, errors=errors)["rate_se"].sel(period=year))
        for errors in ("jackknife", "information")
    )
    ratio = robust / trusting
    return Problem(
        title="Honest errors",
        question=f"Keep the Poisson model. Find the standard error of the rate in {year} in two "
        "ways. “Exact information” assumes that the model is right, and “Jackknife” does not. How "
        "many times larger is the jackknife's standard error? Give two decimal places.",
        unit="times",
        answer=ratio,
        tolerance=0.015,
        hints=[
            "Open the Table tab. Then change “Standard errors”, under Uncertainty.",
            "Divide the standard error from the jackknife by the one from the exact information.",
        ],
        mistakes={
            "You divided the wrong way round. Put the jackknife's standard error on top.": (
                1 / ratio
            ),
            "That is the ratio of the variances.": ratio**2,
            "They would agree if people were alike, but here they are not.": 1,
        },
        solution=f"{robust:.3f} / {trusting:.3f} = {ratio:.2f}. The Poisson model treats each test "
        "as separate evidence, but many tests come from the same few people. The jackknife leaves "
        "out one person at a time, with all their tests, so it allows for this.",
        code='robust = pw.eventrates.estimate(data, errors="jackknife")["rate_se"]\n'
        'trusting = pw.eventrates.estimate(data, errors="information")["rate_se"]\n'
        f"(robust / trusting).sel(period={year})",
    )


def short_year(histories: xr.Dataset, draws: Draws) -> Problem:
    share = float(histories["exposure"].sel(period=_LAST))
    right, wrong = (
        100 * float(eventrates.estimate(data, errors="information")["rate"].sel(period=_LAST))
        for data in (histories, eventrates.read(histories, exposure={_LAST: 1}))
    )
    return Problem(
        title="Break it",
        question=f"Your survey was held {12 * share:.0f} months into {_LAST}. An analyst forgets "
        f"this, and counts it as a whole year. What rate per 100 person-years does the analyst "
        f"report for {_LAST}? Give one decimal place.",
        unit="per 100",
        answer=wrong,
        tolerance=0.1,
        hints=[
            "The analyst has the same number of tests, but divides it by more time.",
            "Empty the box “Partly observed periods”, press Enter and open the Table tab.",
        ],
        mistakes={
            "That is the rate that allows for the short year.": right,
            "You divided by the share of the year. More time for the same tests means a lower "
            "rate.": right / share,
        },
        solution=f"{right:.1f} × {12 * share:.0f}/12 ≈ {wrong:.1f}. The analyst would report a "
        "large fall in testing that did not happen. The model fits exactly as well as before, so "
        "no check of the fit can find this mistake.",
        code=f"whole = pw.eventrates.read(data, exposure={{{_LAST}: 1}})\n"
        f'100 * pw.eventrates.estimate(whole)["rate"].sel(period={_LAST})',
    )


def poor_fit(histories: xr.Dataset, draws: Draws) -> Judgement:
    return Judgement(
        title="A poor fit",
        question="Open the Fit tab. Far more people had many tests than the Poisson model expects. "
        "You must report how the rate of testing changed over the years. What should you do?",
        choices={
            "jackknife": Choice(
                "Report the rates, with intervals from the jackknife.",
                "Differences between people change how many tests each person has, but not the "
                "years in which the tests fall. So the average rates are still right. They are "
                "less certain than the Poisson model says, and the jackknife allows for that.",
            ),
            "information": Choice(
                "Report the rates, with intervals from the exact information.",
                "Those intervals assume that everyone is alike, so here they are too narrow.",
            ),
            "drop": Choice(
                "Remove the people with many tests, and fit the model again.",
                "Their tests really happened. Without them, every rate would be too low.",
            ),
            "nothing": Choice(
                "Report no rates, because a model that fits badly gives wrong rates.",
                "Choose “Gamma frailty”, which fits far better, and see whether the rates change.",
            ),
        },
        answer="jackknife",
        hints=[
            "In the Table tab, compare the rates under the Poisson model and under gamma frailty.",
            "Then look at the Errors tab. Which standard errors assume that people are alike?",
        ],
    )


def late_joiners(histories: xr.Dataset, draws: Draws) -> Judgement:
    year = draws.whole(_FIRST + 2, _FIRST + 3)
    return Judgement(
        title="Late joiners",
        question=f"You now learn that a third of your people moved to the area at the start of "
        f"{year}, and reported only the tests that they took after moving. Your analysis counted "
        f"everyone as observed from {_FIRST}. What did that do to your results?",
        choices={
            "early_too_low": Choice(
                "The early rates are too low, so the rise looks larger than it was.",
                f"Before {year}, you divided the tests of two thirds of the people by the time of "
                "all of them. The remedy is a column called entry, which says when each person "
                "began to be observed.",
            ),
            "early_too_high": Choice(
                "The early rates are too high, so the rise looks smaller than it was.",
                "You counted person-years in which no test could be reported. Does a larger "
                "denominator raise a rate or lower it?",
            ),
            "all_too_low": Choice(
                "All the rates are too low by a third, so the rise is still right.",
                f"From {year} on, everyone really was observed.",
            ),
            "only_errors": Choice(
                "The rates are right, because the jackknife allows for this mistake.",
                "The jackknife changes only the standard errors. It cannot correct a rate.",
            ),
        },
        answer="early_too_low",
        hints=[
            "A rate is a number of tests divided by a number of person-years.",
            "In which years did you count person-years that were not observed?",
        ],
    )


EXERCISES = [yearly_rate, middle_year, frailty, honest_errors, short_year]
JUDGEMENTS = [poor_fit, late_joiners]
