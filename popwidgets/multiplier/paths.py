"""The paths from the root to counted leaves: their log estimates, covariance and weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from ..core.arguments import check_choice
from ..core.arrays import Bools, Floats
from ..core.errors import EstimationError, InputError
from .options import SAMPLINGS
from .records import named
from .siblings import BATCHES, Moments, Siblings, moments
from .tree import Tree

_SIGNIFICANT = 0.001


class NoPathError(InputError, EstimationError):
    """The weighted multiplier method cannot use this tree, though the posterior may."""


@dataclass(frozen=True)
class Paths:
    """``leaves`` end the usable paths. ``unused`` says why each other count is left out."""

    tree: Tree
    groups: list[Siblings]
    leaves: list[int]
    unused: dict[int, str]

    @cached_property
    def incidence(self) -> Floats:
        """Which branches (columns, by child) lie on which path (rows)."""
        incidence = np.zeros((len(self.leaves), len(self.tree.nodes)))
        for row, leaf in enumerate(self.leaves):
            incidence[row, self.tree.path(leaf)] = 1
        return incidence

    @cached_property
    def crossed(self) -> list[Siblings]:
        """The groups through which some path runs."""
        used = self.incidence.sum(axis=0) > 0
        return [group for group in self.groups if used[self.tree.members(group)].any()]

    @cached_property
    def branches(self) -> Moments:
        return branch_moments(self.tree, self.crossed)

    @cached_property
    def never_found(self) -> list[str]:
        """The branches on a path in which no survey found anybody."""
        empty = (child for group in self.crossed for child in group.never_found)
        return [child for child in empty if self.incidence[:, self.tree.index[child]].any()]

    @property
    def unbounded(self) -> Bools:
        """Which paths set no upper limit, as one of their proportions may be as near 0 as any."""
        branches = [self.tree.index[child] for child in self.never_found]
        return self.incidence[:, branches].sum(axis=1) > 0

    @property
    def counts(self) -> Floats:
        return self.tree.counts[self.leaves]

    @property
    def count_variances(self) -> Floats:
        """Of the log counts, which are normal where they have a standard error."""
        return np.log1p((self.tree.count_errors[self.leaves] / self.counts) ** 2)

    @cached_property
    def mean(self) -> Floats:
        return np.log(self.counts) - self.incidence @ self.branches.mean

    @cached_property
    def covariance(self) -> Floats:
        shared = self.incidence @ self.branches.covariance @ self.incidence.T
        return shared + np.diag(self.count_variances)

    def noise(self, weights: Floats, size: float) -> Floats:
        """Return the variance that multinomial chance in the counts adds to each weighted sum."""
        return np.maximum(weights**2 @ (1 / self.counts) - 1 / size, 0)

    def disagreement(self) -> str:
        """Return a warning if the paths differ by more than surveys and counts can explain."""
        covariance = self.covariance + np.diag(1 / self.counts)
        gaps = self.mean - best_weights(covariance, self.counts) @ self.mean
        statistic = gaps @ np.linalg.solve(covariance, gaps)
        if len(gaps) < 2 or not chdtrc(len(gaps) - 1, statistic) < _SIGNIFICANT:
            return ""
        low, high = (self.tree.nodes[self.leaves[at]] for at in (gaps.argmin(), gaps.argmax()))
        return (
            f"The paths disagree by more than chance allows, from {np.exp(self.mean.min()):,.0f} "
            f"at {low!r} to {np.exp(self.mean.max()):,.0f} at {high!r}. A count or a survey may "
            "be biased, and the interval does not allow for that."
        )


def branch_moments(tree: Tree, groups: list[Siblings]) -> Moments:
    size = len(tree.nodes)
    whole = Moments(np.zeros(size), np.zeros((size, size)), np.zeros((size, BATCHES)))
    for group in groups:
        members, own = np.array(tree.members(group)), moments(group)
        whole.mean[members], whole.errors[members] = own.mean, own.errors
        whole.covariance[members[:, None], members] = own.covariance
    return whole


def find_paths(tree: Tree, sampling: str) -> Paths:
    groups = list(tree.groups.values())
    if check_choice("sampling", sampling, SAMPLINGS) == "independent":
        groups = [alone for group in groups for alone in group.apart()]
    unmeasured = {child for group in groups for child in group.unmeasured}
    empty = {child for group in groups for child, share in group.exact if not share}
    leaves, unused = [], {}
    for node in np.flatnonzero(~np.isnan(tree.counts)).tolist():
        names = [tree.nodes[at] for at in reversed(tree.path(node))]
        if names[-1] in tree.groups:
            unused[node] = "it is not a leaf"
        elif gaps := [name for name in names if name in unmeasured]:
            unused[node] = f"no proportion is given for {named(gaps)}"
        elif not tree.counts[node] or not empty.isdisjoint(names):
            unused[node] = "a count or proportion of 0 has no logarithm"
        else:
            leaves.append(node)
    if not leaves:
        reasons = "; ".join(f"at {tree.nodes[n]!r}, {why}" for n, why in list(unused.items())[:8])
        raise NoPathError(
            f"There is no usable path from {tree.nodes[0]!r} to a count: {reasons}. Give a leaf a "
            "Count and every branch above it a proportion, or try pw.multiplier.posterior."
        )
    return Paths(tree, groups, leaves, unused)


def damped(covariance: Floats, counts: Floats) -> Floats:
    """Make a covariance invertible. Paths that it cannot tell apart go by their counts."""
    return covariance + np.diag(
        1e-10 * (covariance.max() or 1) * counts.min() / counts + 1e-15 * covariance.diagonal()
    )


def best_weights(covariance: Floats, counts: Floats) -> Floats:
    """Return the weights that add up to 1 and minimise the variance (the paper's eq. 2.11)."""
    weights = np.linalg.solve(damped(covariance, counts), np.ones(len(counts)))
    return weights / weights.sum()
