"""Exercises on event rates from first year, last year and total."""

from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr

from ... import eventrates
from ..problems import Problem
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
        question=f"Your survey asked people about their HIV tests. In the Rates tab, how many "
        f"tests of any kind were taken per 100 person-years in {year}? Within 0.5 will do.",
        unit="per 100",
        answer=rate,
        tolerance=0.5,
        hints=[
            "The chart has two series. One counts only a person's first test.",
            f"Point at the dot for all events in {year}, or open the Table tab.",
        ],
        mistakes={
            "That is the rate of first tests, among people never tested before.": first,
            "That is the number of tests, and not their rate.": fit["events"],
        },
        solution=f"The rate is {rate:.1f}, but that of first tests is only {first:.1f}. If people "
        "were alike, the two would be equal. Here the keen testers had their first test early, "
        "and those who are left seldom test.",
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
            "Tests fall in the three years in proportion to the rates, but only the arrangements "
            "with a test in both end years count.",
            "The One history tab does the sum. Set its years and its total, and point at the bar.",
            "In Python, it is `pw.eventrates.share_out(fit, first, last, total)`.",
        ],
        mistakes={
            "You shared out all the tests, but each end year must have at least one.": total
            * share,
            "Equal shares ignore that each end year must have at least one.": total / 3,
            "You set two tests aside and shared out the rest. That counts an arrangement again "
            "for each test that could be the one set aside, and so favours the ends.": (
                (total - 2) * share
            ),
            "The tests between the first and the last can also fall in the end years.": total - 2,
        },
        solution=f"Sharing all {total} by the rates would give {total * share:.2f}. Dropping the "
        f"arrangements that leave an end year empty lowers it to {shared:.2f}. EM does this for "
        "every person, adds up each year's tests to get new rates, and starts again.",
        code="fit = pw.eventrates.estimate(data)\n"
        f'pw.eventrates.share_out(fit, {first}, {first + 2}, {total})["events"]'
        f".sel(period={first + 1})",
    )


def frailty(histories: xr.Dataset, draws: Draws) -> Problem:
    fit = eventrates.estimate(histories, model="gamma", errors="information")
    variance = float(fit["frailty_variance"])
    return Problem(
        title="People differ",
        question="Fit gamma frailty, in which each person has their own multiple of the rates. "
        "The multiples have mean 1. What is their standard deviation? Give two decimal places.",
        unit="",
        answer=variance**0.5,
        tolerance=0.015,
        hints=[
            "Choose the model under “How people differ”, and read the line below the headline.",
            "That line gives a variance.",
        ],
        mistakes={
            "That is the variance. Take its square root.": variance,
            "That is the gamma distribution's shape, which is 1 over the variance.": 1 / variance,
            "That is the Poisson model's, in which everyone is alike.": 0,
        },
        solution=f"The variance is {variance:.2f}, so the standard deviation is "
        f"{variance**0.5:.2f}. That is above the mean: most people seldom test, and a few test "
        "often. The rates did not move when you changed the model. Does the Fit tab prefer "
        "another one still?",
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
        question=f"Keep the Poisson model. For the rate in {year}, one standard error trusts the "
        "model and one does not: the exact information's and the jackknife's. How many times too "
        "small is the one that trusts it? Give two decimal places.",
        unit="times",
        answer=ratio,
        tolerance=0.015,
        hints=[
            "Open the Table tab, and change the standard errors under Uncertainty.",
            "Divide the jackknife's by the exact information's.",
        ],
        mistakes={
            "That is upside down. The jackknife is the one that does not trust the model.": (
                1 / ratio
            ),
            "That is the ratio of the variances.": ratio**2,
            "They would agree if people were alike, but here they are not.": 1,
        },
        solution=f"{robust:.3f} / {trusting:.3f} = {ratio:.2f}. The Poisson model treats each test "
        "as fresh evidence, but many come from the same few people. The jackknife leaves out "
        "whole people, and so notices.",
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
        question=f"Your survey was held {12 * share:.0f} months into {_LAST}. An analyst takes "
        f"that year to have been observed whole. What rate per 100 person-years does the analyst "
        f"report for {_LAST}? Give one decimal place.",
        unit="per 100",
        answer=wrong,
        tolerance=0.1,
        hints=[
            "The tests are the same, but are spread over more time.",
            "Empty the box “Partly observed periods”, press Enter and open the Table tab.",
        ],
        mistakes={
            "That is the rate that allows for the short year.": right,
            "You divided by the share of the year. More time for the same tests means a lower "
            "rate.": right / share,
        },
        solution=f"{right:.1f} × {12 * share:.0f}/12 ≈ {wrong:.1f}. The analyst would announce a "
        "collapse in testing. The model fits exactly as well as before, so no test of fit can "
        "find this mistake.",
        code=f"whole = pw.eventrates.read(data, exposure={{{_LAST}: 1}})\n"
        f'100 * pw.eventrates.estimate(whole)["rate"].sel(period={_LAST})',
    )


EXERCISES = [yearly_rate, middle_year, frailty, honest_errors, short_year]
JUDGEMENTS: list = []
