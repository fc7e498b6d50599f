"""A checked tree, and the Dataset and table that stand for it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Floats
from ..core.errors import InputError, suggest
from ..core.results import variable
from . import limits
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

    @property
    def measured(self) -> bool:
        return not math.isnan(self.estimate)


# Each field's header in the table, and its long name and units in the Dataset.
_COLUMNS = {
    "parent": ("from", "Parent node", "1"),
    "child": ("to", "Child node", "1"),
    "estimate": ("Estimate", "People surveyed who took the branch", "people"),
    "total": ("Total", "People surveyed", "people"),
    "count": ("Count", "Known size of the child", "people"),
    "exact": ("Population", "Whether the proportion is exact", "1"),
    "description": ("Description", "Description of the child", "1"),
    "survey": ("Survey", "Name of the survey", "1"),
    "count_se": ("Count_SE", "Standard error of the count", "people"),
}

Refuse = Callable[[list[bool], str], None]
"""Raises an error that names the rows marked True."""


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
    def counted(self) -> float:
        """The people in any count, each taken once."""
        below = np.zeros(len(self.nodes))
        for at in range(len(self.nodes) - 1, 0, -1):
            below[self.parents[at]] += below[at] if math.isnan(self.counts[at]) else self.counts[at]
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


def named(names: Iterable[str], most: int = 8) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def labelled(rows: Sequence[Row], attrs: Mapping[str, Any]) -> xr.Dataset:
    columns = zip(_COLUMNS.items(), zip(*rows, strict=True), strict=True)
    return xr.Dataset(
        {name: variable("row", np.array(cells), *words[1:]) for (name, words), cells in columns},
        attrs=dict(attrs),
    )


def rows_of(data: Any) -> list[Row]:
    """Return the rows of what `read` gave, or of a Dataset built like it."""
    if not isinstance(data, xr.Dataset) or not set(Row._fields[:5]) <= set(data.variables):
        raise InputError(
            "tree must be what pw.multiplier.read returns: a Dataset with parent, child, "
            "estimate, total and count."
        )
    columns = []
    for name in Row._fields:
        default = Row._field_defaults.get(name, "")
        values = data.variables[name].values if name in data.variables else np.array(default)
        if values.ndim > 1 or values.size not in (1, data.variables["child"].size):
            raise InputError(f"The tree's {name} must have one value a row.")
        if not isinstance(default, str) and values.dtype.kind not in "biuf":
            raise InputError(f"The tree's {name} must be numbers, with NaN where there is none.")
        if not isinstance(default, float) and values.dtype.kind in "fO":
            values = np.where(pd.isna(values), default, values)
        cells = np.broadcast_to(values.astype(type(default)), data.variables["child"].size)
        columns.append(cells.tolist())
    return [Row(*cells) for cells in zip(*columns, strict=True)]


def validate(data: Any) -> Tree:
    def refuse(bad: list[bool], problem: str) -> None:
        raise InputError(f"In the tree, {problem}")

    return build(rows_of(data), refuse)


def as_table(data: Any) -> pd.DataFrame:
    """Return AutoWMM's table, from which `read` gives these data again."""
    validate(data)
    return table_of(rows_of(data))


def table_of(rows: Sequence[Row]) -> pd.DataFrame:
    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, float):
            return "NA" if math.isnan(value) else int(value) if value.is_integer() else value
        return value

    headers = [words[0] for words in _COLUMNS.values()]
    table = pd.DataFrame([list(map(cell, row)) for row in rows], columns=headers, dtype=object)
    ours = {"Survey": "", "Count_SE": "NA"}
    return table.drop(columns=[name for name, none in ours.items() if (table[name] == none).all()])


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
        problem = f"the rows for {{}} differ in their {_COLUMNS[field][0]}. Give it once."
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
        "the Estimate for {} is above its Total. It counts those of the Total who took the branch.",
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
            surveys.append(Survey(name, total, tuple(sorted((r.child, r.estimate) for r in part))))
    names = tuple(sorted({row.child for row in rows}))
    known = math.fsum(exact.values())
    if known > 1 + 1e-9:
        refuse(exact, "the exact proportions of {} add up to more than 1. Correct them.")
    if known > 1 - 1e-9:
        refuse(set(names) - set(exact), "its siblings' exact proportions leave nobody for {}.")
    return Siblings(parent, names, tuple(sorted(exact.items())), tuple(sorted(surveys)))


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
