"""Exercises on projecting a population with HIV."""

import math
from typing import Any

import pandas as pd
import xarray as xr

from ... import ccmpp
from ..problems import Choice, Judgement, Problem
from ..students import Draws

_START, _STEPS = 1985, 8
_SCALE = 0.6  # The explorer opens on this size of epidemic.
# An invented young population: losses per 1,000 on entering each age group, and births per 1,000.
_LOSSES = (90, 45, 15, 15, 20, 24, 27, 31, 37, 45, 60, 82, 120, 175, 260, 380, 400)
_BIRTHS = {15: 120, 20: 260, 25: 255, 30: 210, 35: 150, 40: 70, 45: 20}
SETTINGS = {"treatment": 0}


def simulate(draws: Draws) -> xr.Dataset:
    infants, mortality = draws.whole(30_000, 70_000), draws.whole(80, 120) / 100
    fertility, rows = draws.whole(85, 115) / 100, []
    for sex, excess in (("female", 1.0), ("male", 1.12)):
        people, lived = float(infants), 500_000.0
        for group, loss in enumerate(_LOSSES):
            survival = 1 - mortality * excess * loss / 1000
            people, lived = people * survival * draws.whole(85, 90) / 100, lived * survival
            births = round(fertility * _BIRTHS.get(5 * group, 0)) / 1000 * (sex == "female")
            age = f"{5 * group}{'+' * (group == len(_LOSSES) - 1)}"
            rows.append((_START, sex, age, round(people), round(lived), births))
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
        question=f"Set “Size of the epidemic (H)” to {scale:.2f}, and open the tab Over time. What "
        "is the highest percentage of women aged 15-49 who are infected in any year? Your answer "
        "must be within 0.5 of the true one.",
        unit="%",
        answer=women,
        tolerance=0.5,
        hints=[
            "To set H exactly, click the number beside its slider and type.",
            "The chart of prevalence has a line for each sex. Find the highest point of the "
            "women's line.",
        ],
        mistakes={
            "That is for both sexes together, as in the Table tab.": _percent(projection, year),
            "That is the men's line.": men,
            f"That is for H = {_SCALE}. Move the slider.": (
                _percent(_project(demography), year, "female")
            ),
        },
        solution=f"In {year}, {women:.1f}% of women are infected, and {men:.1f}% of men. "
        "Women are infected at younger ages than men. The young age groups are the largest, and "
        "people who are infected young live longer with HIV.",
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
            "To get the share who survive, divide the older group's Lx by the younger group's.",
        ],
        mistakes={
            "Some of them die in the five years.": people,
            "You divided the wrong way round. Without migration, the group cannot grow.": people
            * lived
            / later,
            "You began with the older group, but those women will be older still in five years.": (
                older * later / lived
            ),
            "Those are the deaths. Give the survivors.": people - answer,
        },
        solution=f"{people:,.0f} × {later:.5f} / {lived:.5f} = {answer:,.0f}. A projection makes "
        "this calculation for every age group, in every step. The Leslie tab shows all these "
        "shares, just below the diagonal.",
        code='population = pw.ccmpp.project(data, steps=1)["population"]\n'
        f'population.sel(sex="female", age={age + 5}, time={_START + 5}).sum()',
    )


def doubling_time(demography: xr.Dataset, draws: Draws) -> Problem:
    factor = float(ccmpp.stable(demography)["growth_factor"])
    slowed = float(ccmpp.stable(demography, ccmpp.Epidemic(scale=_SCALE))["growth_factor"])
    years, with_hiv = (5 * math.log(2) / math.log(each) for each in (factor, slowed))
    return Problem(
        title="The long run",
        question="Suppose that there is no HIV, and that the rates never change. Your population "
        "then becomes stable: it grows by the same factor in every step. How many years does it "
        "take to double? Give one decimal place.",
        unit="years",
        answer=years,
        tolerance=0.02 * years,
        hints=[
            "Untick “With HIV”, and open the Stable tab. It gives the factor for one step.",
            "If that factor is λ, doubling takes log 2 / log λ steps.",
        ],
        mistakes={
            "That is in steps, and a step is five years.": years / 5,
            "That is with the epidemic. Untick “With HIV”.": with_hiv,
            "Each step's growth builds on the last. Divide log 2, and not 1, by the rate.": years
            / math.log(2),
        },
        solution=f"The factor for one step is {factor:.4f}, so doubling takes 5 × log 2 / "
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
            f"Write down the population of {year} from the Table tab. The headline is "
            "rounded too much.",
            "Open “More on the epidemic”, and set “Passed on to babies (v)” to 0. Then subtract "
            "the first population from the new one.",
        ],
        mistakes={
            "That is the whole population. Give the difference.": protected,
            "That is the gain from having no epidemic at all. Adults are still infected.": loss,
            "That is how many are still missing, compared with a population without HIV.": loss
            - gain,
        },
        solution=f"{protected:,.0f} − {usual:,.0f} ≈ {gain:,.0f}, which is {gain / loss:.0%} of "
        "all the people who are missing because of the epidemic. The others are adults who died, "
        "and children who were never born.",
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
            "Set H. Then open “More on the epidemic”, and change “Kind of curve (Γ)”.",
            f"Open the Table tab, and find the percentage infected in {year}.",
        ],
        mistakes={
            "That is under the gamma trend.": usual,
            "That is for women only.": _percent(rising, year, "female"),
            "That is for men only.": _percent(rising, year, "male"),
        },
        solution=f"{answer:.1f}%, against {usual:.1f}% under the gamma trend. Infections here do "
        "not depend on how many people are infectious, so the rise and fall of the epidemic is an "
        "assumption. A projection shows what would follow from it, and does not predict it.",
        code=f'epidemic = pw.ccmpp.Epidemic(scale={scale}, trend="exponential")\n'
        "projection = pw.ccmpp.project(data, epidemic, steps=8)\n"
        f"100 * pw.ccmpp.prevalence(projection, time={year}, by_sex=False)",
    )


def missing_children(demography: xr.Dataset, draws: Draws) -> Judgement:
    year = _START + 5 * draws.whole(5, 7)
    protected, hiv_free = (
        float(_project(demography, **change)["population"].sel(time=year, age=0).sum())
        for change in ({"vertical_transmission": 0}, {"scale": 0})
    )
    return Judgement(
        title="Missing children",
        question="Under “More on the epidemic”, set “Passed on to babies (v)” to 0, so that no "
        f"child is infected. Look at the pyramid of {year}. There are still fewer children aged "
        "0-4 than there would be without HIV. Why?",
        choices={
            "fewer_births": Choice(
                "Fewer women are alive, and infected women have fewer births.",
                f"About {1 - protected / hiv_free:.0%} of these children are missing, and none of "
                "them died of HIV. They were never born. So a count of deaths from AIDS shows only "
                "a part of what an epidemic does to a population.",
            ),
            "orphans": Choice(
                "Children whose mothers have died are more likely to die too.",
                "That can happen in real life, but this model does not include it.",
            ),
            "fathers": Choice(
                "Many men have died, so there are too few fathers.",
                "In this model, the number of births depends only on the women.",
            ),
            "migration": Choice(
                "Families with young children move away from the epidemic.",
                "Your population has no migration. See “Net migrants” in the Table tab.",
            ),
        },
        answer="fewer_births",
        hints=[
            "Children enter a projection only by being born. What decides the number of births?",
            "In the Table tab, compare the births when “With HIV” is ticked and when it is not.",
        ],
    )


def treatment(demography: xr.Dataset, draws: Draws) -> Judgement:
    coverage, end = {2005: 0.05, 2015: draws.whole(14, 18) / 20}, _START + 5 * _STEPS
    untreated, treated = _project(demography), _project(demography, treatment=coverage)
    deaths = [float(each["hiv_deaths"].isel(period=-1).sum()) for each in (untreated, treated)]
    return Judgement(
        title="Treatment",
        question=f"A programme treats {coverage[2015]:.0%} of infected people by 2015. To see it, "
        f"run `pw.ProjectionExplorer(exercises.data, treatment={coverage})` in a new cell. In "
        f"{end}, {_percent(treated, end):.1f}% of adults are infected, against "
        f"{_percent(untreated, end):.1f}% without treatment. What should you tell the ministry of "
        "health?",
        choices={
            "survival": Choice(
                "Prevalence is higher because infected people live longer.",
                f"In the last five years, about {round(deaths[1], -2):,.0f} people die of HIV, "
                f"against {round(deaths[0], -2):,.0f} without treatment. The survivors are still "
                "infected, so prevalence rises. Judge a programme by deaths and by new infections, "
                "and not by prevalence.",
            ),
            "spread": Choice(
                "Prevalence is higher because treated people infect others.",
                "Compare the incidence in the two Table tabs. It is almost the same, because the "
                "risk of infection is an input of this model.",
            ),
            "failed": Choice(
                "Prevalence is higher, so the programme has done no good.",
                "Open the Treatment tab, and look at the deaths.",
            ),
            "no_prevention": Choice(
                "The projection proves that treatment prevents no infections.",
                "The model assumes that for adults, so it cannot prove it. In real life, people "
                "on effective treatment are far less likely to pass HIV on.",
            ),
        },
        answer="survival",
        hints=[
            "Prevalence rises if more people become infected, or if fewer infected people die.",
            "In the Table tab of each explorer, compare the HIV deaths and the incidence.",
        ],
    )


EXERCISES = [women_infected, one_step, doubling_time, protect_infants, other_trend]
JUDGEMENTS = [missing_children, treatment]
