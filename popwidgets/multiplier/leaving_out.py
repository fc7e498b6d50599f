"""What each source contributes: the estimate without it."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from ..core.arrays import Bools, Floats
from ..core.results import describe, variable
from ..core.runs import Progress, run_each
from . import sources
from .combining import check_assumptions, mix
from .options import Sampling, flat_options_ignored, tree_options_ignored
from .paths import NoPathError, Paths, best_weights, damped, find_paths
from .siblings import Siblings, Survey, forced_to_cover, moments
from .tree import validate

_SOURCES_A_TASK = 100
# An update that leaves less of the precision than this has lost too many digits.
_LEAST_LEFT = 1e-5


def leave_out(
    tree: xr.Dataset,
    *,
    sampling: Sampling = "joint",
    heterogeneity: float | None = None,
    correlation: float | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Estimate again without each row of a flat table, or each count and survey of a tree.

    Parameters
    ----------
    tree
        A tree or a flat table, as `read` returns it.
    sampling, heterogeneity, correlation
        As for `estimate`.
    progress, executor
        A progress bar or function, and where to run the work.

    Returns
    -------
    xarray.Dataset
        By ``source``: the ``size`` without it, and its ``change`` in per cent. Where nothing is
        left, ``essential`` is true and both are NaN.

    Examples
    --------
    >>> import popwidgets as pw
    >>> services = pw.datasets.load("three-services")
    >>> pw.multiplier.leave_out(services)["change"].round().values
    array([ 0.,  5., -3.])
    """
    if sources.is_flat(tree):
        heterogeneity, correlation = check_assumptions(heterogeneity, correlation)
        whole, sizes = _without_each_row(sources.validate(tree), heterogeneity, correlation)
        warnings = tree_options_ignored(sampling=sampling)
        settings: dict[str, float | str] = {
            "heterogeneity": heterogeneity,
            "correlation": correlation,
        }
    else:
        paths = find_paths(validate(tree), sampling)
        whole, sizes = _without_each_part(paths, sampling, progress, executor)
        warnings = flat_options_ignored(heterogeneity, correlation) + forced_to_cover(paths.crossed)
        settings = {"sampling": sampling}
    size = np.array(list(sizes.values()))
    result = xr.Dataset(
        {
            "size": variable("source", size, "Size without the source", "people"),
            "change": variable("source", 100 * (size / whole - 1), "Change in size", "%"),
            "essential": variable("source", np.isnan(size), "Nothing is left without it", "1"),
        },
        {"source": list(sizes)},
    )
    return describe(result, "multiplier.leave_out", tree, warnings, **settings)


def _without_each_row(
    table: sources.Sources, heterogeneity: float, correlation: float
) -> tuple[float, dict[str, float]]:
    covariance, included, names = table.covariance(correlation), table.included, table.names

    def size(used: Bools) -> float:
        return mix(table.logs, covariance, used, heterogeneity).size(0.5) if used.any() else np.nan

    rows = np.arange(len(names))
    return size(included), {names[at]: size(included & (rows != at)) for at in rows[included]}


class _Part(NamedTuple):
    """A leaf's count, the exact proportions below a parent, or a survey's rows by parent."""

    leaf: int = 0
    exact: str = ""
    surveys: tuple[tuple[str, Survey], ...] = ()


def _without_each_part(
    paths: Paths, sampling: Sampling, progress: Progress, executor: Executor | None
) -> tuple[float, dict[str, float]]:
    parts, solution = _parts(paths), _Solution(paths, sampling)
    listed = list(parts.values())
    tasks = [listed[at : at + _SOURCES_A_TASK] for at in range(0, len(listed), _SOURCES_A_TASK)]
    found = run_each(
        partial(_sizes_without, solution),
        tasks,
        sizes=list(map(len, tasks)),
        progress=progress,
        executor=executor,
    )
    sizes = [size for task in found for size in task]
    return float(np.exp(solution.log_size)), dict(zip(parts, sizes, strict=True))


def _parts(paths: Paths) -> dict[str, _Part]:
    tree = paths.tree
    parts = {f"Count of {tree.nodes[leaf]}": _Part(leaf) for leaf in paths.leaves}
    for parent in dict.fromkeys(group.parent for group in paths.crossed):
        if tree.groups[parent].exact:
            parts[f"Exact proportions of {parent}"] = _Part(exact=parent)
        for survey in tree.groups[parent].surveys:
            if survey.name:  # One survey may have asked about several nodes.
                label = f"Survey {survey.name}"
            elif len(tree.groups[parent].surveys) == 1:
                label = f"Survey of {parent}"
            else:
                found = ", ".join(f"{people:g} {child}" for child, people in survey.found)
                label = f"Survey of {parent} ({found} in {survey.total:g})"
                while label in parts:
                    label += " again"
            before = parts.get(label, _Part()).surveys
            parts[label] = _Part(surveys=(*before, (parent, survey)))
    return parts


def _sizes_without(solution: "_Solution", parts: list[_Part]) -> list[float]:
    return [float(np.exp(solution.without(part))) for part in parts]


class _Solution:
    """The inverse of the paths' covariance, from which each smaller problem is an update.

    The log size is 1ᵀPy / 1ᵀP1, where P is that inverse. Leaving out a part drops some paths,
    which is a Schur complement, and changes a few branches' moments, which is Woodbury's identity.
    """

    def __init__(self, paths: Paths, sampling: Sampling) -> None:
        self.paths, self.sampling = paths, sampling
        self.log_size = best_weights(paths.covariance, paths.counts) @ paths.mean
        self.inverse = np.linalg.inv(damped(paths.covariance, paths.counts))
        # A column for each branch, then 1, then y. Centring y keeps the updates' digits.
        ones = np.ones(len(paths.leaves))
        self.columns = np.column_stack([paths.incidence, ones, paths.mean - self.log_size])
        self.solved = self.inverse @ self.columns

    def without(self, part: _Part) -> float:
        """Return the log size without a part, or NaN if no path is left."""
        groups = self._groups_without(part)
        if part.exact and 0 in dict(self.paths.tree.groups[part.exact].exact).values():
            return self._solved_again(part, groups)  # This may open a path.
        lost, changed, shifts, widening = self._changes(groups)
        dropped = self.paths.incidence[:, [part.leaf, *lost]].any(axis=1)
        if dropped.all():
            return np.nan
        chosen = [*changed, -2, -1]
        solved = self.solved[:, chosen]
        products = self.columns[:, chosen].T @ solved
        before = products[-2, -2]
        block = self.inverse[np.ix_(dropped, dropped)]
        products -= solved[dropped].T @ np.linalg.solve(block, solved[dropped])
        products[:, -1] -= products[:, :-2] @ shifts
        damping = np.eye(len(changed)) + products[:-2, :-2] @ widening
        taken = products[-2, :-2] @ widening @ np.linalg.solve(damping, products[:-2, -2:])
        precision, weighted = products[-2, -2:] - taken
        if precision < _LEAST_LEFT * before:
            return self._solved_again(part, groups)
        return self.log_size + weighted / precision

    def _groups_without(self, part: _Part) -> dict[str, Siblings]:
        whole = self.paths.tree.groups
        groups = {part.exact: replace(whole[part.exact], exact=())} if part.exact else {}
        for parent, survey in part.surveys:
            kept = list(groups.get(parent, whole[parent]).surveys)
            kept.remove(survey)
            groups[parent] = replace(whole[parent], surveys=tuple(kept))
        return groups

    def _changes(self, groups: dict[str, Siblings]) -> tuple[list[int], list[int], Floats, Floats]:
        """Return the branches left unmeasured, the others, and how their moments change."""
        tree, old = self.paths.tree, self.paths.branches
        new = list(groups.values())
        if self.sampling == "independent":
            before = {alone for parent in groups for alone in tree.groups[parent].apart()}
            new = [alone for group in new for alone in group.apart() if alone not in before]
        lost = [tree.index[child] for group in new for child in group.unmeasured]
        new = [group for group in new if len(group.unmeasured) < len(group.children)]
        changed = [member for group in new for member in tree.members(group)]
        if not changed:
            return lost, [], np.zeros(0), np.zeros((0, 0))
        means = np.concatenate([moments(group).mean for group in new])
        covariance = block_diag(*(moments(group).covariance for group in new))
        widening = covariance - old.covariance[np.ix_(changed, changed)]
        return lost, changed, means - old.mean[changed], widening

    def _solved_again(self, part: _Part, groups: dict[str, Siblings]) -> float:
        tree = self.paths.tree
        counts = tree.counts.copy()
        counts[part.leaf] = np.nan
        smaller = replace(tree, counts=counts, groups=tree.groups | groups)
        try:
            paths = find_paths(smaller, self.sampling)
        except NoPathError:
            return np.nan
        return float(best_weights(paths.covariance, paths.counts) @ paths.mean)
