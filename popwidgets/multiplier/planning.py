"""Where to look next: what a further survey would gain, and what each source contributes."""

from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_whole
from ..core.arrays import Floats
from ..core.results import describe, variable
from ..core.runs import Progress, run_each
from . import limits
from .paths import INTERVALS, NoPathError, Paths, best_weights, branch_moments, damped, find_paths
from .siblings import Survey
from .tree import Tree, validate


def next_survey(
    tree: xr.Dataset, people: int = 100, *, sampling: str = "joint", interval: str = "surveys"
) -> xr.Dataset:
    """For each branch, say how much one more survey would narrow the interval of `estimate`.

    The survey asks ``people`` members of the parent whether they took the branch. The log
    proportions are taken as normal, and the weights are chosen afresh, with any path that the
    survey makes usable. ``sampling`` and ``interval`` are as for `estimate`.

    Returns
    -------
    xarray.Dataset
        ``narrowing`` by ``branch``, which is named by its child: the per cent by which the
        interval is expected to shrink, on a log scale.
    """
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


class _Source(NamedTuple):
    """A leaf's count, the exact proportions below a parent, or a survey's rows by parent."""

    leaf: int = 0
    exact: str = ""
    surveys: tuple[tuple[str, Survey], ...] = ()


def leave_out(
    tree: xr.Dataset,
    *,
    sampling: str = "joint",
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Estimate again without each count and each survey that `estimate` uses.

    Returns
    -------
    xarray.Dataset
        By ``source``: the ``size`` without it, and its ``change`` in per cent. Where no path is
        left, ``essential`` is true and both are NaN.
    """
    paths = find_paths(validate(tree), sampling)
    sources = _sources(paths)
    task = partial(_size_without, paths.tree, sampling)
    sizes = np.array(
        list(run_each(task, [_Source(), *sources.values()], progress=progress, executor=executor))
    )
    result = xr.Dataset(
        {
            "size": variable("source", sizes[1:], "Size without the source", "people"),
            "change": variable("source", 100 * (sizes[1:] / sizes[0] - 1), "Change in size", "%"),
            "essential": variable("source", np.isnan(sizes[1:]), "No path is left without it", "1"),
        },
        {"source": list(sources)},
    )
    return describe(result, "multiplier.leave_out", tree, sampling=sampling)


def _sources(paths: Paths) -> dict[str, _Source]:
    tree = paths.tree
    sources = {f"Count of {tree.nodes[leaf]}": _Source(leaf) for leaf in paths.leaves}
    for parent in dict.fromkeys(group.parent for group in paths.crossed):
        if tree.groups[parent].exact:
            sources[f"Exact proportions of {parent}"] = _Source(exact=parent)
        for survey in tree.groups[parent].surveys:
            if survey.name:  # One survey may have asked about several nodes.
                label = f"Survey {survey.name}"
            elif len(tree.groups[parent].surveys) == 1:
                label = f"Survey of {parent}"
            else:
                found = ", ".join(f"{people:g} {child}" for child, people in survey.found)
                label = f"Survey of {parent} ({found} in {survey.total:g})"
                while label in sources:
                    label += " again"
            before = sources.get(label, _Source()).surveys
            sources[label] = _Source(surveys=(*before, (parent, survey)))
    return sources


def _size_without(tree: Tree, sampling: str, source: _Source) -> float:
    counts, groups = tree.counts.copy(), dict(tree.groups)
    counts[source.leaf] = np.nan
    if source.exact:
        groups[source.exact] = replace(groups[source.exact], exact=())
    for parent, survey in source.surveys:
        kept = list(groups[parent].surveys)
        kept.remove(survey)
        groups[parent] = replace(groups[parent], surveys=tuple(kept))
    try:
        paths = find_paths(replace(tree, counts=counts, groups=groups), sampling)
    except NoPathError:
        return np.nan
    return float(np.exp(best_weights(paths.covariance, paths.counts) @ paths.mean))
