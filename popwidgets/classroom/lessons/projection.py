"""Exercises on projecting a population with HIV."""

import math
from typing import Any

import pandas as pd
import xarray as xr

from ... import ccmpp
from ..problems import Problem
from ..students import Draws

_START, _STEPS = 1985, 8
_SCALE = 0.6  # The explorer opens on this size of epidemic.
# An invented young population: losses per 1,000 on entering each age group, and births per 1,000.
_LOSSES = (90, 45, 15, 15, 20, 24, 27, 31, 37, 45, 60, 82, 120, 175, 260, 380, 400)
_BIRTHS = {15: 120, 20: 260, 25: 255, 30: 210, 35: 150, 40: 70, 45: 20}


def simulate(draws: Draws) -> xr.Dataset:
    infants, mortality = draws.whole(30_000, 70_000), draws.whole(80, 120) / 100
    fertility, rows = draws.whole(85, 115) / 100, []
    for sex, excess in (("female", 1.0), ("male", 1.12)):
        people, lived = float(infants), 500_000.0
        for group, loss in enumerate(_LOSSES):
            survival = 1 - mortality * excess * loss / 1000
            people, lived = people * survival * draws.whole(85, 90) / 100, lived * survival
            births = round(fertility * _BIRTHS.get(5 * group, 0)) / 1000 * (sex == "female")
            rows.append((_START, sex, 5 * group, round(people), round(lived), births))
    return ccmpp.read(
        pd.DataFrame(rows, columns=["year", "sex", "age", "population", "Lx", "asfr"])
    )


def _project(demography: xr.Dataset, **epidemic: Any) -> xr.Dataset:
    untreated = ccmpp.Epidemic(scale=_SCALE, treatment=0)
    return ccmpp.project(demography, untreated.replace(**epidemic), steps=_STEPS)


def _percent(projection: xr.Dataset, year: int, sex: str | None = None) -> float:
    share = ccmpp.prevalence(projection, time=year, by_sex=sex is not None)
    return 100 * (share.sel(sex=sex) if sex else share).item()


def women_infected(demography: xr.Dataset, draws: Draws) -> Problem:
    scale = draws.whole(30, 45) / 100
    projection = _project(demography, scale=scale)
    year = int(ccmpp.prevalence(projection).sel(sex="female").idxmax())
    women, men = (_percent(projection, year, sex) for sex in ("female", "male"))
    return Problem(
        title="Read the chart",
        question=f"Set the size of the epidemic, H, to {scale:.2f}, and open the tab Over time. "
        "At its peak, what percentage of women aged 15-49 are infected? Within 0.5 will do.",
        unit="%",
        answer=women,
        tolerance=0.5,
        hints=[
            "You can type H in the number beside its slider.",
            "The chart of prevalence has a line for each sex. Find the top of the women's.",
        ],
        mistakes={
            "That is both sexes together, as in the headline.": _percent(projection, year),
            "That is the men's line.": men,
            f"That is for H = {_SCALE}. Move the slider.": (
                _percent(_project(demography), year, "female")
            ),
        },
        solution=f"In {year}, {women:.1f}% of women are infected, and {men:.1f}% of men. "
        "Women are infected younger, when the cohorts are larger and survival with HIV is longer.",
        code=f"projection = pw.ccmpp.project(data, pw.ccmpp.Epidemic(scale={scale}), steps=8)\n"
        '100 * pw.ccmpp.prevalence(projection).sel(sex="female").max()',
    )


def one_step(demography: xr.Dataset, draws: Draws) -> Problem:
    age = 5 * draws.whole(4, 9)
    women = demography.sel(sex="female", age=[age, age + 5]).squeeze()
    (people, older), (lived, later) = women["population"].values, women["Lx"].values
    answer, group, next_group = people * later / lived, f"{age}-{age + 4}", f"{age + 5}-{age + 9}"
    return Problem(
        title="By hand",
        question=f"In {_START} your population has {people:,.0f} women aged {group} and "
        f"{older:,.0f} aged {next_group}. A newborn girl can expect to live {lived:.5f} years in "
        f"the first group and {later:.5f} in the second (Lx). Without HIV or migration, how many "
        f"women are aged {next_group} in {_START + 5}?",
        unit="women",
        answer=answer,
        tolerance=0.0005 * answer,
        hints=[
            f"Who will be aged {next_group} in five years' time?",
            "The share who survive a step is the next group's Lx over their own.",
        ],
        mistakes={
            "Some of them die in the five years.": people,
            "The survival ratio is upside down: a cohort cannot grow.": people * lived / later,
            "You began with the older group, who will have moved on.": older * later / lived,
            "Those are the deaths. Give the survivors.": people - answer,
        },
        solution=f"{people:,.0f} × {later:.5f} / {lived:.5f} = {answer:,.0f}. That ratio is one "
        "entry just below the diagonal of the Leslie matrix.",
        code='population = pw.ccmpp.project(data, steps=1)["population"]\n'
        f'population.sel(sex="female", age={age + 5}, time={_START + 5}).sum()',
    )


def doubling_time(demography: xr.Dataset, draws: Draws) -> Problem:
    factor = float(ccmpp.stable(demography)["growth_factor"])
    slowed = float(ccmpp.stable(demography, ccmpp.Epidemic(scale=_SCALE))["growth_factor"])
    years, with_hiv = (5 * math.log(2) / math.log(each) for each in (factor, slowed))
    return Problem(
        title="The long run",
        question="Without HIV, your population settles into a stable one. How many years does it "
        "then take to double? Give one decimal place.",
        unit="years",
        answer=years,
        tolerance=0.02 * years,
        hints=[
            "Untick “With HIV”, and open the Stable tab.",
            "With a factor λ in each step, doubling takes log 2 / log λ steps.",
        ],
        mistakes={
            "That is in steps, and a step is five years.": years / 5,
            "That is with the epidemic. Untick “With HIV”.": with_hiv,
            "Growth compounds: you need log 2, and not 1, over the rate.": years / math.log(2),
        },
        solution=f"The matrix's largest eigenvalue is {factor:.4f}, so doubling takes 5 × log 2 / "
        f"log {factor:.4f} = {years:.1f} years. With the epidemic it takes {with_hiv:.1f}: HIV "
        "slows this population's growth, but does not stop it.",
        code='import numpy as np\n\n5 * np.log(2) / np.log(pw.ccmpp.stable(data)["growth_factor"])',
    )


def protect_infants(demography: xr.Dataset, draws: Draws) -> Problem:
    year = _START + 5 * draws.whole(5, 8)
    usual, protected, hiv_free = (
        float(_project(demography, **change)["population"].sel(time=year).sum())
        for change in ({}, {"vertical_transmission": 0}, {"scale": 0})
    )
    gain, loss = protected - usual, hiv_free - usual
    return Problem(
        title="A scenario",
        question=f"Keep H at {_SCALE}. If no mother had ever passed HIV to her child, how many "
        f"more people would be alive in {year}?",
        unit="people",
        answer=gain,
        tolerance=0.01 * gain,
        hints=[
            f"Note the population of {year} in the Table tab.",
            "Set transmission to infants to 0, and subtract.",
        ],
        mistakes={
            "That is the whole population. Give the difference.": protected,
            "That is the gain from having no epidemic at all. Adults are still infected.": loss,
            "That is the gap that remains, to a population without HIV.": loss - gain,
        },
        solution=f"{protected:,.0f} − {usual:,.0f} ≈ {gain:,.0f}, which is {gain / loss:.0%} of "
        "all that the epidemic costs. The rest is adults who died, and the children who were "
        "never born to infected women.",
        code=f"usual = pw.ccmpp.Epidemic(scale={_SCALE})\n"
        "before, after = (\n"
        f'    pw.ccmpp.project(data, epidemic, steps=8)["population"].sel(time={year}).sum()\n'
        "    for epidemic in (usual, usual.replace(vertical_transmission=0))\n"
        ")\nafter - before",
    )


def other_trend(demography: xr.Dataset, draws: Draws) -> Problem:
    scale, year = draws.whole(25, 50) / 100, _START + 5 * draws.whole(6, 8)
    gamma, rising = (_project(demography, scale=scale, trend=t) for t in ("gamma", "exponential"))
    usual, answer = _percent(gamma, year), _percent(rising, year)
    return Problem(
        title="Break it",
        question=f"The model assumes that incidence peaks after 12 years and then falls. Suppose "
        f"that it follows the exponential trend, which never falls. With H = {scale:.2f}, what "
        f"percentage of all people aged 15-49 are infected in {year}? Give one decimal place.",
        unit="%",
        answer=answer,
        tolerance=0.1,
        hints=[
            "Change both the size of the epidemic and the trend.",
            f"Move the year to {year} and read the headline, or open the Table tab.",
        ],
        mistakes={
            "That is under the gamma trend.": usual,
            "That is women alone.": _percent(rising, year, "female"),
            "That is men alone.": _percent(rising, year, "male"),
        },
        solution=f"{answer:.1f}%, against {usual:.1f}% under the gamma trend. Infections here do "
        "not depend on how many people are infectious, so the epidemic's whole course is an "
        "assumption. A projection is a scenario, and not a forecast.",
        code=f'epidemic = pw.ccmpp.Epidemic(scale={scale}, trend="exponential")\n'
        "projection = pw.ccmpp.project(data, epidemic, steps=8)\n"
        f"100 * pw.ccmpp.prevalence(projection, time={year}, by_sex=False)",
    )


EXERCISES = [women_infected, one_step, doubling_time, protect_infants, other_trend]
JUDGEMENTS: list = []
