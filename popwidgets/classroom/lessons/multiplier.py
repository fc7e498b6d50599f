"""Exercises on the size of a hidden population."""

import math

import pandas as pd
import xarray as xr
from scipy.special import ndtri

from ... import multiplier
from ...multiplier.tree import as_table
from ..problems import Choice, Judgement, Problem
from ..students import Draws

_PRIOR_FACTOR = 1.2


def simulate(draws: Draws) -> xr.Dataset:
    size, p, q = draws.whole(4000, 9000), draws.whole(25, 33) / 100, draws.whole(28, 35) / 100
    treated, first, second = draws.binomial(size, p), draws.whole(400, 500), draws.whole(30, 45)
    found, waiting = draws.binomial(first, p), draws.binomial(size - treated, q)
    rows = [
        ("Everybody", "Treated", found, first, treated),
        ("Everybody", "Untreated", first - found, first, None),
        ("Untreated", "Waiting", draws.binomial(second, q), second, waiting),
    ]
    return multiplier.read(pd.DataFrame(rows, columns=["from", "to", "Estimate", "Total", "Count"]))


def _branch(tree: xr.Dataset, node: str) -> tuple[int, int, int]:
    """Return how many took a branch, of how many surveyed, and its count."""
    row = as_table(tree).set_index("to").loc[node]
    return int(row["Estimate"]), int(row["Total"]), int(row["Count"])


def share_waiting(tree: xr.Dataset, draws: Draws) -> Problem:
    treated, first, _ = _branch(tree, "Treated")
    waiting, second, _ = _branch(tree, "Waiting")
    p, q = treated / first, waiting / second
    return Problem(
        title="Read the tree",
        question="Look at the percentages on the branches of your tree. What percentage of "
        "everybody is on the waiting list? Your answer may be up to one point away.",
        unit="%",
        answer=100 * (1 - p) * q,
        tolerance=1,
        hints=[
            "Each percentage is a share of the group just before it, and not of everybody.",
            "Multiply the proportions along the path from Everybody to Waiting.",
        ],
        mistakes={
            "That is the share of the untreated who wait, and not of everybody.": 100 * q,
            "You went through Treated. The path goes through Untreated.": 100 * p * q,
            "You added the proportions. A share of a share is their product.": 100 * (1 - p + q),
        },
        solution=f"{1 - p:.1%} are untreated, and {q:.1%} of those wait: {(1 - p) * q:.1%} of "
        "everybody. A path's estimate is its count divided by this product.",
        code=f"100 * {first - treated} / {first} * {waiting} / {second}",
    )


def one_multiplier(tree: xr.Dataset, draws: Draws) -> Problem:
    found, asked, count = _branch(tree, "Treated")
    p = found / asked
    return Problem(
        title="By hand",
        question=f"Clinics treated {count:,} people. In a survey, {found} of {asked} people said "
        "that they were treated. From this alone, how many people are there altogether?",
        unit="people",
        answer=count / p,
        tolerance=0.01 * count / p,
        hints=[
            "The survey says what share of everybody the clinics' count is.",
            "If count = share × size, then size = count / share.",
        ],
        mistakes={
            "You multiplied by the share. The whole must be larger than its part.": count * p,
            "You divided by the share who are untreated.": count / (1 - p),
            "Those are the untreated alone. Add the treated.": count / p - count,
        },
        solution=f"{count:,} / ({found}/{asked}) = {count / p:,.0f}. Each treated person stands "
        f"for {1 / p:.2f} people, and that is the multiplier.",
        code=f"{count} / ({found} / {asked})",
    )


def exact_share(tree: xr.Dataset, draws: Draws) -> Problem:
    waiting, asked, _ = _branch(tree, "Waiting")
    before, after = (
        float(multiplier.estimate(data, seed=1)["weight"].sel(leaf="Waiting"))
        for data in (tree, tree.assign(exact=tree["child"] == "Waiting"))
    )
    return Problem(
        title="Weights",
        question=f"Only {asked} untreated people were surveyed, of whom {waiting} were waiting. "
        "Suppose that this proportion were known exactly. What weight would the path to Waiting "
        "then get? Give two decimal places.",
        unit="",
        answer=after,
        tolerance=0.011,
        hints=[
            "Below the tree, choose the group Waiting. Tick “The proportion is exact”, and press "
            "Apply.",
            "In the tree, the weight is written beside the group's count.",
        ],
        mistakes={
            "That is its weight with the small survey.": before,
            "That is the weight of the path to Treated.": 1 - after,
            "The path still depends on the first survey, so it cannot take all the weight.": 1,
        },
        solution=f"The weight rises from {before:.2f} to {after:.2f}, though no proportion and no "
        "count has changed. A more precise path gets more weight. Treated keeps some weight, "
        "because an error in the first survey makes one path too high and the other too low. In "
        "the average, these errors partly cancel.",
        code='data["exact"] = data["child"] == "Waiting"\n'
        'pw.multiplier.estimate(data)["weight"].sel(leaf="Waiting")',
    )


def confident_prior(tree: xr.Dataset, draws: Draws) -> Problem:
    from scipy.stats import lognorm

    found, asked, count = _branch(tree, "Treated")
    guess, spread = (
        100 * (2 * count * asked // found // 100),
        math.log(_PRIOR_FACTOR) / ndtri(0.975),
    )
    flat, swayed = (
        float(multiplier.posterior(tree, prior)["size"])
        for prior in (None, lognorm(spread, scale=guess))
    )
    return Problem(
        title="A wrong prior",
        question=f"An official is sure that there are {guess:,} people, to within a factor of "
        f"{_PRIOR_FACTOR}. Use this belief as the prior. What is the posterior mean of the size, "
        "which is the Bayesian estimate?",
        unit="people",
        answer=swayed,
        tolerance=0.005 * swayed,
        hints=[
            "Open “Your guess, for the Bayesian answer”, and set the best guess and the factor.",
            "Open the tab “WMM and Bayes”, and read the small table. The numbers in the legend are "
            "rounded too much, and the answer above the tabs uses no prior.",
        ],
        mistakes={
            "That is the answer from the data alone, without the prior.": flat,
            "That is the prior's guess, before any data.": guess,
        },
        solution=f"The mean moves from {flat:,.0f} to {swayed:,.0f}. This answer agrees with "
        "neither the data nor the official, and its interval gives no sign that they disagree. "
        "Always show the answer without the prior too.",
        code="from scipy import stats\n\n"
        f"prior = stats.lognorm({spread:.5f}, scale={guess})  # log({_PRIOR_FACTOR}) / 1.96\n"
        'pw.multiplier.posterior(data, prior)["size"]',
    )


def missed_people(tree: xr.Dataset, draws: Draws) -> Problem:
    missed, count = draws.whole(4, 6) / 20, _branch(tree, "Treated")[2]

    def size_with(treated: float) -> float:
        table = as_table(tree)
        table.loc[table["to"] == "Treated", "Count"] = round(treated)
        return float(multiplier.estimate(multiplier.read(table), seed=1)["size"])

    true_count = round(count / (1 - missed))
    before, after = size_with(count), size_with(true_count)
    return Problem(
        title="Break it",
        question=f"An audit finds that the clinics' count of {count:,} misses {missed:.0%} of the "
        "people who were really treated. Correct the count. What is the combined estimate now?",
        unit="people",
        answer=after,
        tolerance=0.003 * after,
        hints=[
            f"The count is {1 - missed:.0%} of the true number treated.",
            "Below the tree, choose the group Treated, change “People counted” and press Apply. "
            "Read the Table tab, because the answer above the tabs is rounded.",
        ],
        mistakes={
            "That is the estimate before the correction.": before,
            f"You added {missed:.0%} of the count, but it is {missed:.0%} of the true number that "
            "is missing.": size_with(count * (1 + missed)),
            "You scaled the whole estimate, but the waiting list misses nobody.": (
                before / (1 - missed)
            ),
            "That is the corrected count. Put it in the tree.": true_count,
        },
        solution=f"The true count is {count:,} / {1 - missed:.2f} = {true_count:,}, and the "
        f"estimate rises from {before:,.0f} to {after:,.0f}. The weights do not change. They "
        "depend on how precise the surveys are, so they cannot protect you from a wrong count.",
        code=f'data["count"][data["child"] == "Treated"] = {true_count}\n'
        'pw.multiplier.estimate(data)["size"]',
    )


def survey_at_clinics(tree: xr.Dataset, draws: Draws) -> Judgement:
    found, asked, _ = _branch(tree, "Treated")
    return Judgement(
        title="A biased survey",
        question=f"In your first survey, {found} of {asked} people were treated. You now learn "
        "that most of the interviews took place just outside the clinics. What does that do to the "
        "estimate from the path to Treated?",
        choices={
            "too_low": Choice(
                "It is too low, and the survey should be done in other places.",
                "Near clinics the survey meets too many treated people. The share is too large, "
                "and the count is divided by that share. Most surveys of hidden populations reach "
                "the users of services most easily, so multiplier estimates are often too low.",
            ),
            "too_high": Choice(
                "It is too high, and the survey should be done in other places.",
                "It is the share who are treated that is too high. The count is divided by that "
                "share.",
            ),
            "ask_more": Choice(
                "It is too low, and more people should be asked in the same places.",
                "A larger survey has less chance error, but it has the same bias. You would get a "
                "narrower interval around the same wrong answer.",
            ),
            "no_effect": Choice(
                "Nothing, because the clinics' count is still correct.",
                "The estimate is the count divided by the share, so both must be right.",
            ),
        },
        answer="too_low",
        hints=["Choose the group Treated, raise “Said yes”, press Apply and open the Paths tab."],
    )


def another_count(tree: xr.Dataset, draws: Draws) -> Judgement:
    return Judgement(
        title="Tree or table?",
        question="A charity has counted the people of your population who use its helpline, and a "
        "new survey gives their share of everybody. Both treated and untreated people use the "
        "helpline. How should you combine this with the clinics' count?",
        choices={
            "third_branch": Choice(
                "Add a third branch from Everybody, beside Treated and Untreated.",
                "The branches from one group must not share people. Everyone who uses the helpline "
                "is already in Treated or in Untreated.",
            ),
            "under_untreated": Choice(
                "Add a branch from Untreated, beside Waiting.",
                "Some users of the helpline are treated, so they are not a part of Untreated.",
            ),
            "add_counts": Choice(
                "Add the two counts together, and divide by the larger share.",
                "The sum holds some people twice, and neither share is the share of that sum.",
            ),
            "flat": Choice(
                "Make a flat table, with one row for each of the two counts.",
                "Each row of a flat table estimates the whole population, so its groups may "
                "overlap. The two estimates also check each other: if they are far apart, at least "
                "one count or survey is biased.",
            ),
        },
        answer="flat",
        hints=["Ask whether one person can be in two of the groups."],
    )


EXERCISES = [share_waiting, one_multiplier, exact_share, confident_prior, missed_people]
JUDGEMENTS = [survey_at_clinics, another_count]
