"""Exercises on estimating incidence from surveys of prevalence."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ... import ccmpp
from ...ccmpp.fitting.infection_rates import latest_incidence
from ..problems import Choice, Judgement, Problem
from ..students import Draws

_START, _SURVEYS = 1980, (1992, 1998)
# Infected per 1,000 at ages 15-19 to 55-59, in an invented town where incidence peaks sharply.
# They are fixed here, and not projected, so that no change to the model can change anyone's data.
_INFECTED = {
    (1992, "female"): (55, 135, 210, 110, 75, 75, 70, 70, 60),
    (1992, "male"): (5, 40, 135, 155, 95, 75, 65, 65, 45),
    (1998, "female"): (55, 160, 275, 225, 145, 115, 105, 95, 85),
    (1998, "male"): (5, 45, 155, 215, 175, 125, 105, 95, 70),
}
# Zambia's net migrants a person in five years, by decade, when all ages migrated alike.
_FORMER_MIGRATION = {1980: -0.015146, 1990: -0.02339, 2000: 0.008569}


def simulate(draws: Draws) -> xr.Dataset:
    size, rows = draws.whole(75, 135) / 100, []
    for (year, sex), infected in _INFECTED.items():
        for group, per_thousand in enumerate(infected):
            tested = draws.whole(900, 1100) if sex == "female" else draws.whole(600, 700)
            positive = draws.binomial(tested, size * per_thousand / 1000)
            rows.append((year, sex, 15 + 5 * group, 19 + 5 * group, tested, positive))
    table = pd.DataFrame(rows, columns=["year", "sex", "age_from", "age_to", "n", "events"])
    return ccmpp.read_observations(table.assign(site="Town", country="Zambia", start=_START))


def _fit(observations: xr.Dataset, **options: Any) -> xr.Dataset:
    return ccmpp.estimate(observations, interval="wald", **options).isel(site=0)


@cache
def _former_zambia(start: int, hiv_free: bool = True) -> xr.Dataset:
    """Return Zambia with the migration that it had when the first answer files were saved."""
    zambia = ccmpp.country("Zambia", start, start + 20, hiv_free=hiv_free)
    zambia = zambia.drop_vars("migration_at_end")
    yearly = [_FORMER_MIGRATION[year // 10 * 10] for year in range(start, start + 20)]
    zambia["migration_rate"][:] = np.reshape(yearly, (-1, 5)).mean(axis=1)
    if start > _START:  # The UN counts every tenth year, so migration shaped the base too.
        projected = ccmpp.project(_former_zambia(_START, hiv_free=False))["population"]
        base = projected.sum("duration").interp(time=start)
        zambia["population"][:] = base.transpose("sex", "age").values
    return zambia


def _former_fit(observations: xr.Dataset, **options: Any) -> xr.Dataset:
    zambia = _former_zambia(int(observations["start"].min()))
    table = observations.to_dataframe().reset_index(drop=True)
    return _fit(ccmpp.read_observations(table, demography=zambia), **options)


def _surveyed(observations: xr.Dataset, year: int, sex: str, age: int) -> float:
    """Return the percentage found positive."""
    table = observations.to_dataframe().set_index(["year", "sex", "age_from"])
    return 100 * float((table["events"] / table["n"])[year, sex, age])


def young_women(observations: xr.Dataset, draws: Draws) -> Problem:
    year = _SURVEYS[draws.whole(0, 1)]
    women, men = (_surveyed(observations, year, sex, 20) for sex in ("female", "male"))
    return Problem(
        title="Read the chart",
        question=f"In the Fit tab, look at your survey of {year}. At ages 20-24, by how many "
        "percentage points is observed prevalence higher in women than in men? Your answer must be "
        "within 0.5 of the true one.",
        unit="points",
        answer=women - men,
        tolerance=0.5,
        hints=[
            f"Under “Survey”, choose {year}. The dots are the survey, and the lines are the fit.",
            "Point at the two dots for ages 20-24, and subtract. The counts are also under "
            "“More…”, “Edit the table”.",
        ],
        mistakes={
            "That is the women's prevalence. Subtract the men's.": women,
            "That is the ratio. Percentage points are a difference.": women / men,
            "That is the difference as a percentage of the men's prevalence. Only subtract.": (
                100 * (women / men - 1)
            ),
        },
        solution=f"{women:.1f}% − {men:.1f}% ≈ {women - men:.1f} points. At these ages few "
        "people have died of HIV, so the gap shows that women are infected younger. At older ages, "
        "prevalence also depends on old infections and on deaths, so we need a model.",
        code='table = data.to_dataframe().set_index(["year", "age_from", "sex"])\n'
        'percent = 100 * table["events"] / table["n"]\n'
        f'percent[{year}, 20, "female"] - percent[{year}, 20, "male"]',
    )


def relative_risk(observations: xr.Dataset, draws: Draws) -> Problem:
    age, pattern = 5 * draws.whole(6, 7), _fit(observations)["relative_incidence"]
    own = float(pattern.sel(sex="female", age=age))
    seen = [_surveyed(observations, _SURVEYS[1], "female", each) for each in (age, 25)]
    return Problem(
        title="New infections",
        question=f"Under the full model, what is the incidence among women aged {age}-{age + 4}, "
        "as a multiple of that among women aged 25-29? Give two decimal places.",
        unit="times",
        answer=own,
        also_right=_former_fit(observations)["relative_incidence"].sel(sex="female", age=age),
        tolerance=0.011,
        hints=[
            "Incidence is the rate of new infections. The surveys show prevalence.",
            "Open the Table tab, and find “Ratio to the incidence of women 25-29 (j)”.",
        ],
        mistakes={
            f"That is the ratio of prevalences in {_SURVEYS[1]}, which counts old infections.": (
                seen[0] / seen[1]
            ),
            "That is the value for women aged 25-29 themselves.": 1,
        },
        solution=f"These women have {own:.2f} times the incidence, but in {_SURVEYS[1]} they had "
        f"{seen[0] / seen[1]:.2f} times the prevalence of those aged 25-29. Most were infected "
        "when they were younger. Prevention aimed "
        "at the ages of high prevalence would come too late.",
        code=f'pw.ccmpp.estimate(data)["relative_incidence"].sel(sex="female", age={age})',
    )


def borrowed_pattern(observations: xr.Dataset, draws: Draws) -> Problem:
    full, borrowed = (_fit(observations, model=model) for model in ("full", "scale"))
    extra = int(full["parameters"] - borrowed["parameters"])
    statistic = float(borrowed["deviance"] - full["deviance"])
    return Problem(
        title="Test a model",
        question="The age pattern “Scale only” is copied from East Africa, and “Full” is estimated "
        "from your surveys. Keep the gamma trend. How much higher is the deviance of “Scale only”? "
        "This difference is called the likelihood-ratio statistic. Give the nearest whole number.",
        unit="",
        answer=statistic,
        also_right=_former_fit(observations, model="scale")["deviance"]
        - _former_fit(observations)["deviance"],
        tolerance=1.1,
        hints=[
            "The deviance measures how far a model is from the surveys. Lower is better.",
            "The Models tab lists both deviances. Use the two rows that begin with “Gamma”.",
        ],
        mistakes={
            "That is the simpler model's deviance. Subtract the full model's.": borrowed[
                "deviance"
            ],
            "That is the full model's deviance.": full["deviance"],
            "That is the difference in AIC, which adds a penalty for each parameter.": (
                statistic - 2 * extra
            ),
            "You doubled the difference, but a deviance already includes that factor of 2.": 2
            * statistic,
        },
        solution=f"{borrowed['deviance']:.1f} − {full['deviance']:.1f} ≈ {statistic:.1f}. If the "
        f"copied pattern were right, this would be about {extra}, which is the number of further "
        "parameters in the full model. It is far more, so this town has an age pattern of its own.",
        code="full, borrowed = pw.ccmpp.estimate(data), "
        'pw.ccmpp.estimate(data, model="scale")\n'
        'pw.ccmpp.likelihood_ratio(full, borrowed)["statistic"]',
    )


def assumed_trend(observations: xr.Dataset, draws: Draws) -> Problem:
    gamma, rising = (_fit(observations, trend=trend) for trend in ("gamma", "exponential"))
    return Problem(
        title="Another trend",
        question="Keep the full model, but assume the exponential trend in place of the gamma. "
        "By how much does the deviance rise? Give one decimal place, with a minus sign "
        "if it falls.",
        unit="",
        answer=rising["deviance"] - gamma["deviance"],
        also_right=_former_fit(observations, trend="exponential")["deviance"]
        - _former_fit(observations)["deviance"],
        tolerance=0.15,
        hints=[
            "Write down the deviance from the text below the headline. Then change the curve (Γ), "
            "under Model.",
            "Subtract the deviance of the gamma trend from that of the exponential trend.",
        ],
        mistakes={"That is the new deviance. Give the change.": rising["deviance"]},
        solution=f"It goes from {gamma['deviance']:.1f} to {rising['deviance']:.1f}. The gamma "
        "trend therefore fits your town better. You can tell the trends apart only because you "
        "have surveys from two different years.",
        code='rising = pw.ccmpp.estimate(data, trend="exponential")\n'
        'rising["deviance"] - pw.ccmpp.estimate(data)["deviance"]',
    )


def wrong_start(observations: xr.Dataset, draws: Draws) -> Problem:
    start = _START + draws.whole(3, 5)
    right, wrong = _fit(observations), _fit(observations.assign(start=start))
    return Problem(
        title="Break it",
        question=f"Your epidemic began in {_START}, but an analyst dates it from the first "
        f"reported case, in {start}. Under the full model and the gamma trend, what size of "
        "epidemic, H, does the analyst find? Give two decimal places.",
        unit="",
        answer=wrong["scale"],
        also_right=_former_fit(observations.assign(start=start))["scale"],
        tolerance=0.011,
        hints=[
            f"In a new cell, run `pw.IncidenceExplorer(exercises.data.assign(start={start}))`.",
            "In its Table tab, find “Multiplier of the trend (H)”.",
        ],
        mistakes={
            f"That is with the true start, {_START}.": right["scale"],
            "That is the change in H. Give its new value.": wrong["scale"] - right["scale"],
        },
        solution=f"H goes from {right['scale']:.2f} to {wrong['scale']:.2f}, because the same "
        "prevalence must build up in less time. The intervals assume that the start is known, so "
        "they do not show the mistake. The deviance does show it: it goes from "
        f"{right['deviance']:.0f} to {wrong['deviance']:.0f}.",
        code=f'pw.ccmpp.estimate(data.assign(start={start}))["scale"].sel(site="Town")',
    )


def whom_to_reach(observations: xr.Dataset, draws: Draws) -> Judgement:
    older, younger = (_surveyed(observations, _SURVEYS[1], "female", age) for age in (30, 20))
    return Judgement(
        title="Prevention",
        question=f"In {_SURVEYS[1]}, your survey found HIV in {older:.0f}% of women aged 30-34 and "
        f"in {younger:.0f}% of women aged 20-24. The town can pay for a programme that protects "
        "uninfected women in only one of these two groups. Which should it choose?",
        choices={
            "younger": Choice(
                "The younger group, because its incidence is higher.",
                "Prevention can only help people who are not yet infected, so it should follow "
                "incidence. Most infected women aged 30-34 were infected years earlier. Prevalence "
                "shows where care is needed, and incidence shows where prevention is needed.",
            ),
            "older_prevalence": Choice(
                "The older group, because its prevalence is higher.",
                "Prevalence includes infections from many years ago, which it is too late to "
                "prevent.",
            ),
            "older_incidence": Choice(
                "The older group, because its incidence is higher.",
                "Open the Age pattern tab, and compare the two groups again.",
            ),
            "unknown": Choice(
                "Either group, because surveys say nothing about incidence.",
                "Surveys do not measure incidence, but the model estimates it from how prevalence "
                "changes with age.",
            ),
        },
        answer="younger",
        hints=[
            "Which of the two measures counts the infections that can still be prevented?",
            "The Age pattern tab shows the incidence at each age.",
        ],
    )


def one_survey(observations: xr.Dataset, draws: Draws) -> Judgement:
    latest = observations.isel(observation=observations["year"] == _SURVEYS[1])
    gamma, rising = (
        100
        * latest_incidence(ccmpp.estimate(latest, trend=trend, interval="wald"))["incidence"][0, 0]
        for trend in ("gamma", "exponential")
    )
    return Judgement(
        title="One survey",
        question=f"Suppose that you had only the survey of {_SURVEYS[1]}. The full model then "
        f"gives {gamma:.1f} new infections per 100 person-years under the gamma trend, and "
        f"{rising:.1f} under the exponential trend. Both fit the survey equally well. Their 95% "
        "intervals are narrow, and do not overlap. What should you report?",
        choices={
            "both": Choice(
                "Both rates, because this survey cannot choose between them.",
                "An interval shows only the uncertainty that comes from testing a sample. It "
                "assumes that the trend is right. Here the trend matters far more, so say so. A "
                "survey from another year would help to choose.",
            ),
            "gamma": Choice(
                "The first rate only, because the paper uses the gamma trend.",
                "The paper assumes that trend. Nothing in this survey shows that it suits your "
                "town.",
            ),
            "narrower": Choice(
                "The rate with the narrower interval, because it is more certain.",
                "Each interval assumes that its own trend is right, so its width cannot tell you "
                "which trend is right.",
            ),
            "larger": Choice(
                "Neither rate, until more people from that year have been tested.",
                "A larger survey would make both intervals narrower, but both trends would still "
                "fit it.",
            ),
        },
        answer="both",
        hints=[
            "Which kind of uncertainty does an interval include, and which does it leave out?",
            "Read the assumption below the explorer's headline.",
        ],
    )


EXERCISES = [young_women, relative_risk, borrowed_pattern, assumed_trend, wrong_start]
JUDGEMENTS = [whom_to_reach, one_survey]
