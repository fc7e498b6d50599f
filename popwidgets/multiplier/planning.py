"""Planning a survey: how many people to ask, and where a further survey would gain most."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_level, check_number, check_whole
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.intervals import z_value
from ..core.results import describe, variable
from . import limits
from .options import INTERVALS, Interval, Sampling
from .paths import Paths, best_weights, branch_moments, damped, find_paths
from .siblings import forced_to_cover
from .sources import is_flat
from .tree import validate


def sample_size(
    count: float,
    size: float,
    factor: float = 1.25,
    design_effect: float = 1,
    *,
    level: float = 0.95,
) -> int:
    """Return how many people to ask, for one multiplier to come within a factor of the truth.

    That is design_effect × z² (1 - p) / (p log² factor), where p is count / size. It allows for
    chance in the survey, and for no bias.

    Parameters
    ----------
    count
        The people whom the service counted, or who were given the object.
    size
        A guess at the size of the population. A high guess is the safe one.
    factor
        The precision wanted: 1.25 is from the truth divided by 1.25 to the truth times 1.25.
    design_effect
        How many of the survey's people are worth one person of a simple random sample.
    level
        The chance of coming that close.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.multiplier.sample_size(count=1000, size=10_000, factor=1.25, design_effect=2)
    1389
    """
    count = check_number("count", count, 1, limits.PEOPLE)
    size = check_number("size", size, 1, limits.PEOPLE)
    if count >= size:
        raise InputError(
            f"The size must be above the {count:,.0f} people counted, not {size:,.0f}."
        )
    if check_number("factor", factor) <= 1:
        raise InputError(f"factor must be above 1, such as 1.25 for within 25%, not {factor!r}.")
    effect = check_number("design_effect", design_effect, 0.01, 1000)
    errors = z_value(check_level(level)) / math.log(factor)
    return math.ceil(effect * errors**2 * (size - count) / count)


def next_survey(
    tree: xr.Dataset,
    people: int = 100,
    *,
    sampling: Sampling = "joint",
    interval: Interval = "surveys",
) -> xr.Dataset:
    """For each branch, say how much one more survey would narrow the interval of `estimate`.

    The survey asks ``people`` members of the parent whether they are in the child. The log
    proportions are taken as normal, and the weights are chosen afresh, with any path that the
    survey makes usable.

    Parameters
    ----------
    tree
        As `read` returns it. For a flat table, use `sample_size`.
    people
        The size of the further survey.
    sampling, interval
        As for `estimate`.

    Returns
    -------
    xarray.Dataset
        ``narrowing`` by ``branch``, which is named by its child: the per cent by which the
        interval is expected to shrink, on a log scale.

    Examples
    --------
    >>> import popwidgets as pw
    >>> gains = pw.multiplier.next_survey(pw.datasets.load("scotland-hcv"), 100)
    >>> gains["narrowing"].idxmax().item()
    'A'
    """
    if is_flat(tree):
        raise InputError(
            "next_survey compares the branches of a tree, and a flat table has none. To plan a "
            "survey for one of its sources, use pw.multiplier.sample_size."
        )
    people = check_whole("people", people, 1, limits.PEOPLE)
    full = check_choice("interval", interval, INTERVALS) == "full"
    paths = find_paths(validate(tree), sampling)
    checked, weights = paths.tree, best_weights(paths.covariance, paths.counts)
    size = float(np.exp(weights @ paths.mean))
    now = weights @ paths.covariance @ weights + full * paths.noise(weights, size)
    mean, covariance, _ = branch_moments(checked, paths.groups)
    chances = np.exp(mean + covariance.diagonal() / 2).clip(1e-12, 1 - 1e-12)

    def variances(used: Paths, branches: list[int]) -> Floats:
        """Each survey lowers the covariance by a matrix of rank one, so one solve serves all."""
        p = chances[branches]
        spreads = covariance.diagonal()[branches] + (1 - p) / (p * people)
        links = (used.incidence @ covariance[:, branches] / np.sqrt(spreads)).T
        inverse = np.linalg.inv(damped(used.covariance, used.counts))
        solved = links @ inverse
        gains = solved.sum(axis=1) / (1 - (solved * links).sum(axis=1))
        after = inverse.sum(axis=0) + gains[:, None] * solved
        after /= after.sum(axis=1, keepdims=True)
        left = ((after @ used.covariance) * after).sum(axis=1) - (after * links).sum(axis=1) ** 2
        return np.maximum(left, 0) + full * used.noise(after, size)

    then = variances(paths, list(range(1, len(checked.nodes))))
    for branch, leaves in _opened(paths).items():
        # The counts below say more about this proportion than its flat prior does.
        rest = [mean[checked.path(leaf)].sum() - mean[branch] for leaf in leaves]
        chances[branch] = min(checked.counts[leaves].sum() / (size * np.exp(rest).sum()), 0.99)
        then[branch - 1] = variances(replace(paths, leaves=paths.leaves + leaves), [branch])[0]
    for group in paths.groups:
        if len(group.children) == 2 and not group.exact and (group.unmeasured or group.parts == 2):
            pair = np.array(checked.members(group)) - 1
            then[pair] = then[pair].min()  # Asking about either of the two is the same survey.
    narrowing = 100 * (1 - np.sqrt(then / now)) if now > 1e-16 else np.zeros_like(then)
    result = xr.Dataset(
        {"narrowing": variable("branch", narrowing.round(6) + 0, "Narrowing of the interval", "%")},
        {"branch": checked.nodes[1:]},
    )
    return describe(
        result,
        "multiplier.next_survey",
        tree,
        forced_to_cover(paths.crossed),
        people=people,
        sampling=sampling,
        interval=interval,
    )


def _opened(paths: Paths) -> dict[int, list[int]]:
    """Return the counted leaves that lack nothing but a proportion for one branch, by branch."""
    tree, opened = paths.tree, defaultdict(list)
    unmeasured = {tree.index[child] for group in paths.groups for child in group.unmeasured}
    for leaf in paths.unused:
        gaps = unmeasured.intersection(tree.path(leaf))
        if len(gaps) == 1 and tree.counts[leaf] and tree.nodes[leaf] not in tree.groups:
            opened[gaps.pop()].append(leaf)
    return opened
