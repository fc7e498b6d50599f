"""Exercises on the size of a hidden population."""

import math

import pandas as pd
import xarray as xr
from scipy.special import ndtri

from ... import multiplier
from ...multiplier.tree import as_table
from ..problems import Problem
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
        question="By the proportions on the branches of your tree, what percentage of everybody "
        "is on the waiting list? Within one point will do.",
        unit="%",
        answer=100 * (1 - p) * q,
        tolerance=1,
        hints=[
            "Each branch's proportion is a share of its parent, and not of everybody.",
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
            "Choose the node Waiting, below the tree. Tick “The proportion is exact”, and press "
            "Apply.",
            "The weight is written beside the node's count.",
        ],
        mistakes={
            "That is its weight with the small survey.": before,
            "That is the weight of the path to Treated.": 1 - after,
            "The path still depends on the first survey, so it cannot take all the weight.": 1,
        },
        solution=f"The weight rises from {before:.2f} to {after:.2f}, though no proportion and no "
        "count has changed. Weights follow precision. Treated keeps some because the first survey "
        "pushes the two paths in opposite directions, so that their errors cancel.",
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
        f"{_PRIOR_FACTOR}. With that prior, what is the posterior mean of the size?",
        unit="people",
        answer=swayed,
        tolerance=0.005 * swayed,
        hints=[
            "Set both the guess and the factor, under “Prior, for Bayes”.",
            "Open the tab “WMM and Bayes”, and read the legend. The headline uses no prior.",
        ],
        mistakes={
            "That is the answer from the data alone, without the prior.": flat,
            "That is the prior's guess, before any data.": guess,
        },
        solution=f"The mean moves from {flat:,.0f} to {swayed:,.0f}. That is a compromise which "
        "neither the data nor the official would believe, and its interval gives no sign of "
        "the conflict. Always show the answer under a flat prior too.",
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
            "Choose the node Treated, change its count, press Apply and open the Table tab.",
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
        f"estimate rises from {before:,.0f} to {after:,.0f}. The weights stay as they were: they "
        "follow the surveys' precision, and know nothing of a count's bias.",
        code=f'data["count"][data["child"] == "Treated"] = {true_count}\n'
        'pw.multiplier.estimate(data)["size"]',
    )


EXERCISES = [share_waiting, one_multiplier, exact_share, confident_prior, missed_people]
JUDGEMENTS: list = []
