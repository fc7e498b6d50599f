"""Exercises on estimating incidence from surveys of prevalence."""

from typing import Any

import pandas as pd
import xarray as xr

from ... import ccmpp
from ..problems import Problem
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
        "percentage points is observed prevalence higher in women than in men? Within 0.5 will do.",
        unit="points",
        answer=women - men,
        tolerance=0.5,
        hints=[
            f"Choose {year} as the data set. The dots are the survey, and the lines are the fit.",
            "Point at the two dots for ages 20-24, and subtract. The counts are also under "
            "“More…”, “Edit the table”.",
        ],
        mistakes={
            "That is the women's prevalence. Take away the men's.": women,
            "That is the ratio. Percentage points are a difference.": women / men,
            "That is how much higher it is in per cent of the men's, and not in points.": (
                100 * (women / men - 1)
            ),
        },
        solution=f"{women:.1f}% − {men:.1f}% ≈ {women - men:.1f} points. So young, few have yet "
        "died of HIV, and the gap shows that women are infected earlier. At older ages prevalence "
        "mixes old infections with deaths, which is why we need a model.",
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
        tolerance=0.011,
        hints=[
            "Incidence is the rate of new infections. The surveys show prevalence.",
            "Women aged 25-29 are the reference, with j = 1. Open the Age pattern or Table tab.",
        ],
        mistakes={
            f"That is the ratio of prevalences in {_SURVEYS[1]}, which counts old infections.": (
                seen[0] / seen[1]
            ),
            "That is the reference group's own value.": 1,
        },
        solution=f"j is {own:.2f}, though in {_SURVEYS[1]} these women had {seen[0] / seen[1]:.2f} "
        "times the prevalence of those aged 25-29. Most were infected when they were younger. "
        "Prevention aimed at the ages of high prevalence would come too late.",
        code=f'pw.ccmpp.estimate(data)["relative_incidence"].sel(sex="female", age={age})',
    )


def borrowed_pattern(observations: xr.Dataset, draws: Draws) -> Problem:
    full, borrowed = (_fit(observations, model=model) for model in ("full", "scale"))
    extra = int(full["parameters"] - borrowed["parameters"])
    statistic = float(borrowed["deviance"] - full["deviance"])
    return Problem(
        title="Test a model",
        question="The model “Scale only” borrows its age pattern from East Africa. Test it "
        "against the full model, under the gamma trend. What is the likelihood-ratio statistic? "
        "Give the nearest whole number.",
        unit="",
        answer=statistic,
        tolerance=1.1,
        hints=[
            "The statistic is twice the gain in log likelihood, which is the fall in deviance.",
            "The Models tab lists both deviances.",
        ],
        mistakes={
            "That is the simpler model's deviance. Take away the full one's.": borrowed["deviance"],
            "That is the full model's deviance.": full["deviance"],
            "That is the difference in AIC, which also charges for parameters.": (
                statistic - 2 * extra
            ),
            "A deviance has the factor of 2 in it already.": 2 * statistic,
        },
        solution=f"{borrowed['deviance']:.1f} − {full['deviance']:.1f} ≈ {statistic:.1f}. If the "
        f"borrowed pattern were right, this would be about {extra}, the number of parameters "
        "saved. It is far more, so this town has an age pattern of its own.",
        code="full, borrowed = pw.ccmpp.estimate(data), "
        'pw.ccmpp.estimate(data, model="scale")\n'
        'pw.ccmpp.likelihood_ratio(full, borrowed)["statistic"]',
    )


def assumed_trend(observations: xr.Dataset, draws: Draws) -> Problem:
    gamma, rising = (_fit(observations, trend=trend) for trend in ("gamma", "exponential"))
    return Problem(
        title="Another trend",
        question="Keep the full model, but assume the exponential trend in place of the gamma. "
        "By how much does the deviance rise? Give one decimal place, negative if it falls.",
        unit="",
        answer=rising["deviance"] - gamma["deviance"],
        tolerance=0.15,
        hints=[
            "Note the deviance below the headline, and then change the trend.",
            "Take the gamma's deviance from the exponential's.",
        ],
        mistakes={"That is the new deviance. Give the change.": rising["deviance"]},
        solution=f"It goes from {gamma['deviance']:.1f} to {rising['deviance']:.1f}. The models "
        "have equally many parameters, so that is also the change in AIC. Only the second survey "
        "lets the data speak on the trend: compare what the two fits say in the tab Over time.",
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
        tolerance=0.011,
        hints=[
            f"In a new cell, run `pw.IncidenceExplorer(exercises.data.assign(start={start}))`.",
            "H is the first of the parameters in the Table tab.",
        ],
        mistakes={
            f"That is with the true start, {_START}.": right["scale"],
            "That is the change in H. Give its new value.": wrong["scale"] - right["scale"],
        },
        solution=f"H goes from {right['scale']:.2f} to {wrong['scale']:.2f}, because the same "
        "prevalence must build up in less time. The intervals take the start as known, so they "
        f"give no warning. The deviance does: it goes from {right['deviance']:.0f} to "
        f"{wrong['deviance']:.0f}.",
        code=f'pw.ccmpp.estimate(data.assign(start={start}))["scale"].sel(site="Town")',
    )


EXERCISES = [young_women, relative_risk, borrowed_pattern, assumed_trend, wrong_start]
JUDGEMENTS: list = []
