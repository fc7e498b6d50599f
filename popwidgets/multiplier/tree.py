"""A checked tree, and the Dataset and table that stand for it."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Floats
from ..core.errors import InputError, suggest
from . import limits
from .records import Column, Refuse, as_frame, as_variables, named, records_of, unused_fields
from .siblings import Siblings, Survey

# An uncertain count may be this many standard errors out before it contradicts another.
_SLACK = 5


class Row(NamedTuple):
    """One line of the table. A missing number is NaN."""

    parent: str
    child: str
    estimate: float = math.nan
    total: float = math.nan
    count: float = math.nan  # type: ignore[assignment]
    exact: bool = False
    description: str = ""
    survey: str = ""
    count_se: float = math.nan
    design_effect: float = math.nan
    covers_all: bool = False

    @property
    def measured(self) -> bool:
        return not math.isnan(self.estimate)


_COLUMNS = {
    "parent": Column("from", "Parent node"),
    "child": Column("to", "Child node"),
    "estimate": Column("Estimate", "People surveyed who took the branch", "people"),
    "total": Column("Total", "People surveyed", "people"),
    "count": Column("Count", "Known size of the child", "people"),
    "exact": Column("Population", "Whether the proportion is exact"),
    "description": Column("Description", "Description of the child"),
    "survey": Column("Survey", "Name of the survey"),
    "count_se": Column("Count_SE", "Standard error of the count", "people"),
    "design_effect": Column("Design effect", "Design effect of the survey"),
    "covers_all": Column("Covers_all", "Whether the siblings are meant to cover everybody"),
}


@dataclass(frozen=True)
class Tree:
    """Nodes are in depth-first order, siblings by name, so that no row order survives."""

    nodes: list[str]
    parents: list[int]
    counts: Floats
    count_errors: Floats
    descriptions: list[str]
    groups: dict[str, Siblings]

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.nodes)}

    @cached_property
    def labels(self) -> dict[str, str]:
        """What people are shown for each node."""
        return labels_of(dict(zip(self.nodes, self.descriptions, strict=True)))

    @cached_property
    def counted(self) -> float:
        """The people in any count, each taken once."""
        return self._people_in(self.counts)

    @cached_property
    def surely_counted(self) -> float:
        """The people in the counts that have no standard error."""
        return self._people_in(np.where(self.count_errors > 0, np.nan, self.counts))

    def _people_in(self, counts: Floats) -> float:
        below = np.zeros(len(self.nodes))
        for at in range(len(self.nodes) - 1, 0, -1):
            below[self.parents[at]] += below[at] if math.isnan(counts[at]) else counts[at]
        return float(below[0])

    def members(self, group: Siblings) -> list[int]:
        return [self.index[child] for child in group.children]

    def path(self, node: int) -> list[int]:
        """Return the node and its ancestors below the root. A branch goes by its child."""
        branches = []
        while node:
            branches.append(node)
            node = self.parents[node]
        return branches

    def find(self, name: Any, argument: str) -> int:
        if name not in self.index:
            raise InputError(
                f"{argument} names {name!r}, which is no node.{suggest(name, self.nodes)}"
            )
        return self.index[name]


def labels_of(descriptions: Mapping[str, str]) -> dict[str, str]:
    """Return each node's description, or else its name. Both are given where one is not unique."""
    labels = {name: description or name for name, description in descriptions.items()}
    uses = Counter(labels.values())
    return {
        name: label if uses[label] == 1 or label == name else f"{label} ({name})"
        for name, label in labels.items()
    }


def labelled(rows: Sequence[Row], attrs: Mapping[str, Any]) -> xr.Dataset:
    columns = _columns_in_use(rows, "design_effect", "covers_all")
    return xr.Dataset(as_variables(rows, columns, "row"), attrs=dict(attrs))


def _columns_in_use(rows: Sequence[Row], *optional: str) -> dict[str, Column]:
    unused = unused_fields(rows, optional)
    return {field: column for field, column in _COLUMNS.items() if field not in unused}


def rows_of(data: Any) -> list[Row]:
    """Return the rows of what `read` gave, or of a Dataset built like it."""
    if not isinstance(data, xr.Dataset) or not set(Row._fields[:5]) <= set(data.variables):
        raise InputError(
            "The data must be what pw.multiplier.read returns: a Dataset of sources, or a tree "
            "with parent, child, estimate, total and count."
        )
    return records_of(data, Row, data.variables["child"].size, "The tree's")


def validate(data: Any) -> Tree:
    def refuse(bad: list[bool], problem: str) -> None:
        raise InputError(f"In the tree, {problem}")

    return build(rows_of(data), refuse)


def in_standard_order(data: xr.Dataset) -> xr.Dataset:
    """Return a tree with its rows sorted, so that a result does not depend on their order."""
    return labelled(sorted(rows_of(data), key=repr), data.attrs)


def as_table(data: Any) -> pd.DataFrame:
    """Return AutoWMM's table, from which `read` gives these data again."""
    validate(data)
    return table_of(rows_of(data))


def table_of(rows: Sequence[Row]) -> pd.DataFrame:
    ours = ("survey", "count_se", "design_effect", "covers_all")
    return as_frame(rows, _columns_in_use(rows, *ours), "NA")


def build(rows: Sequence[Row], refuse: Refuse) -> Tree:
    """Check the rows against each other, and return their tree."""

    def refuse_nodes(nodes: Iterable[str], problem: str) -> None:
        if bad := sorted(set(nodes)):
            refuse([row.child in bad for row in rows], problem.replace("{}", named(bad), 1))

    if not 0 < len(rows) <= limits.TREE_ROWS:
        raise InputError(f"A tree must have from 1 to {limits.TREE_ROWS:,} rows.")
    for is_bad, problem in _ROW_FAULTS:
        if any(bad := list(map(is_bad, rows))):
            refuse(bad, problem.format(named(r.child for r in rows if is_bad(r))))
    into, below = defaultdict(list), defaultdict(list)
    for row in rows:
        into[row.child].append(row)
        below[row.parent].append(row)
    nodes, parents = _arranged(into, below, refuse_nodes)

    def sole(field: str) -> Floats:
        given = {n: {v for r in into[n] if not math.isnan(v := getattr(r, field))} for n in nodes}
        problem = f"the rows for {{}} differ in their {_COLUMNS[field].header}. Give it once."
        refuse_nodes((node for node in nodes if len(given[node]) > 1), problem)
        return np.array([min(given[node], default=math.nan) for node in nodes])

    counts, errors = sole("count"), np.nan_to_num(sole("count_se"))
    uncounted = np.flatnonzero(np.isnan(counts) & (errors > 0))
    refuse_nodes((nodes[at] for at in uncounted), "{} has a Count_SE but no Count. Give both.")
    if np.isnan(counts).all():
        refuse_nodes(nodes[1:], "there is no usable path, as none of {} has a Count. Give one.")
    groups = {node: _siblings(node, below[node], refuse_nodes) for node in nodes if below[node]}
    descriptions = [max((row.description for row in into[node]), default="") for node in nodes]
    tree = Tree(nodes, parents, counts, errors, descriptions, groups)
    _check_counts(tree, refuse_nodes)
    return tree


_ROW_FAULTS: tuple[tuple[Callable[[Row], bool], str], ...] = (
    (lambda r: not (r.parent and r.child), "the branch to {} lacks a name at one end. Give both."),
    (
        lambda r: any(
            v < 0 or v > limits.PEOPLE for v in (r.estimate, r.total, r.count, r.count_se)
        ),
        f"a number for {{}} is not from 0 to {limits.PEOPLE:,}. Correct it.",
    ),
    (
        lambda r: r.measured and not r.total > 0,
        "{} has an Estimate but no Total. Give the number of people surveyed.",
    ),
    (
        lambda r: r.estimate > r.total,
        "the Estimate for {} is above its Total. It counts those of the Total in that group.",
    ),
    (
        lambda r: r.design_effect <= 0 or math.isinf(r.design_effect),
        "the design effect for {} must be above 0. Give 1 for a simple random sample.",
    ),
)

_RefuseNodes = Callable[[Iterable[str], str], None]


def _arranged(
    into: Mapping[str, list[Row]], below: Mapping[str, list[Row]], refuse: _RefuseNodes
) -> tuple[list[str], list[int]]:
    """Return the nodes in depth-first order, and the position of each one's parent."""
    for child in sorted(into):
        if len(sources := sorted({row.parent for row in into[child]})) > 1:
            refuse(
                [child],
                f"{{}} has more than one parent: {named(sources)}. Give it one, or "
                "give each of its parts a name of its own.",
            )
    roots = sorted(below.keys() - into.keys())
    if len(roots) > 1:
        refuse(
            (row.child for root in roots for row in below[root]),
            f"the branches to {{}} start from different roots, {named(roots)}. Join them under "
            "one, or check the names' spelling.",
        )
    nodes: list[str] = []
    parents: list[int] = []
    waiting = [(root, 0, 0) for root in roots]
    while waiting:
        node, parent, depth = waiting.pop()
        if depth > limits.TREE_DEPTH:
            refuse([node], f"{{}} is over {limits.TREE_DEPTH} branches deep. Merge some branches.")
        children = sorted({row.child for row in below.get(node, ())}, reverse=True)
        waiting += [(child, len(nodes), depth + 1) for child in children]
        nodes.append(node)
        parents.append(parent)
    if unreached := into.keys() - set(nodes):
        trail = {min(unreached): 0}
        while (parent_name := into[next(reversed(trail))][0].parent) not in trail:
            trail[parent_name] = len(trail)
        refuse(list(trail)[trail[parent_name] :], "there is a cycle through {}. Remove a branch.")
    if len(nodes) > limits.TREE_NODES:
        raise InputError(f"The tree has over {limits.TREE_NODES:,} nodes. Merge some branches.")
    return nodes, parents


def _siblings(parent: str, rows: list[Row], refuse: _RefuseNodes) -> Siblings:
    exact: dict[str, float] = {}
    sources = defaultdict(list)
    for row in rows:
        if row.measured and row.exact:
            share = row.estimate / row.total
            if exact.setdefault(row.child, share) != share:
                refuse([row.child], "{} has two exact proportions. Keep one.")
        elif row.measured:
            sources[row.survey, 0 if row.survey else row.total].append(row)
    surveys = []
    for (name, _), shared in sources.items():
        children, total = [row.child for row in shared], shared[0].total
        repeated = len(set(children)) < len(children)
        overfull = math.fsum(row.estimate for row in shared) > total * (1 + 1e-9)
        if name and (repeated or overfull or any(row.total != total for row in shared)):
            refuse(
                children,
                f"the rows for {{}} cannot all be the survey {name!r}, which needs "
                "one Total, one row a branch, and Estimates within that Total.",
            )
        if repeated and len(set(children)) > 1:
            refuse(children, "it is unclear which rows for {} share a survey. Add a Survey column.")
        for part in [[row] for row in shared] if repeated or overfull else [shared]:
            surveys.append(_survey(name, part))
    names = tuple(sorted({row.child for row in rows}))
    known = math.fsum(exact.values())
    if known > 1 + 1e-9:
        refuse(exact, "the exact proportions of {} add up to more than 1. Correct them.")
    if known > 1 - 1e-9:
        refuse(set(names) - set(exact), "its siblings' exact proportions leave nobody for {}.")
    meant = any(row.covers_all for row in rows)
    return Siblings(parent, names, tuple(sorted(exact.items())), tuple(sorted(surveys)), meant)


def _survey(name: str, rows: list[Row]) -> Survey:
    """Return a survey in effective people. Its rows' design effects are averaged."""
    effects = [row.design_effect for row in rows if row.design_effect > 0] or [1.0]
    effect = math.fsum(effects) / len(effects)
    found = sorted((row.child, row.estimate / effect) for row in rows)
    return Survey(name, rows[0].total / effect, tuple(found))


def _check_counts(tree: Tree, refuse: _RefuseNodes) -> None:
    """Refuse counts that cannot all be true."""
    least = np.zeros(len(tree.nodes))
    for at in range(len(tree.nodes) - 1, 0, -1):
        count, slack, name = tree.counts[at], _SLACK * tree.count_errors[at], tree.nodes[at]
        if least[at] > count + slack:
            inside = (
                n
                for k, n in enumerate(tree.nodes)
                if k != at and tree.counts[k] > 0 and at in tree.path(k)
            )
            refuse(
                [name],
                f"{{}} has a Count of {count:,.0f}, but {named(inside)} below it hold "
                f"{least[at]:,.0f}. Correct the counts, or give a Count_SE.",
            )
        least[at] = np.fmax(least[at], count - slack)
        if least[at] > 0 and (name, 0.0) in tree.groups[tree.nodes[tree.parents[at]]].exact:
            refuse([name], "{} has an exact proportion of 0, yet people were counted there.")
        least[tree.parents[at]] += least[at]
