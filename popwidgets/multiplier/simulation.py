"""Trees with a known truth."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from ..core.arguments import check_number, check_whole
from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.runs import resolve_seed
from . import limits
from .siblings import Siblings
from .tree import Row, labelled, validate


def simulate(
    tree: xr.Dataset,
    size: int,
    *,
    bias: Mapping[str, float] | None = None,
    seed: int | None = None,
) -> xr.Dataset:
    """Simulate new counts and surveys on the design of a tree.

    The same nodes are counted, and the surveys keep their sizes. The true proportions are those
    that fit the tree's surveys best, with half a person where a survey found nobody. Unmeasured
    siblings share the remainder evenly.

    Parameters
    ----------
    tree
        As `read` returns it.
    size
        The true size of the root.
    bias
        For a surveyed node, how many times as likely its people are to be surveyed as their
        siblings' people. ``{"A": 1.5}`` multiplies the odds of finding A by 1.5.

    Returns
    -------
    xarray.Dataset
        As `read`, with the attribute ``true_size``.
    """
    checked, size = validate(tree), check_whole("size", size, 1, limits.PEOPLE)
    if not isinstance(bias, Mapping | None):
        raise InputError("bias must map nodes to odds ratios, as in bias={'A': 1.5}.")
    odds = np.ones(len(checked.nodes))
    for name, ratio in (bias or {}).items():
        node = checked.find(name, "bias")
        if not node or not checked.groups[checked.nodes[checked.parents[node]]].surveys:
            raise InputError(f"bias names {name!r}, but no survey asks about it or its siblings.")
        odds[node] = check_number(f"The bias of {name!r}", ratio, 1e-6, 1e6)
    seed = resolve_seed(seed)
    rng, sizes, rows = np.random.default_rng(seed), np.full(len(checked.nodes), size), []
    for parent, group in checked.groups.items():
        members, chances = checked.members(group), group.proportions(group.likeliest_parts(0.5))
        sizes[members] = _divide(sizes[checked.index[parent]], chances, 1.0, rng)
        rows += _survey(group, chances, odds[members], rng)
    errors = checked.count_errors
    counts = np.where(np.isnan(checked.counts), np.nan, rng.normal(sizes, errors).round().clip(0))
    for at, row in enumerate(rows):
        node = checked.index[row.child]
        rows[at] = row._replace(
            count=counts[node],
            count_se=errors[node] or math.nan,
            description=checked.descriptions[node],
        )
    attrs = {"source": "A simulated tree", "kind": "simulated", "seed": seed, "true_size": size}
    return labelled(rows, attrs)


def _divide(people: int, chances: Floats, odds: Floats | float, rng: np.random.Generator) -> Ints:
    weights = np.append(chances * odds, max(1 - chances.sum(), 0))
    return rng.multinomial(people, weights / weights.sum())[:-1]


def _survey(group: Siblings, chances: Floats, odds: Floats, rng: np.random.Generator) -> list[Row]:
    rows = [Row(group.parent, child) for child in group.unmeasured]
    rows += [Row(group.parent, child, share, 1.0, exact=True) for child, share in group.exact]
    for number, survey in enumerate(group.surveys, 1):
        total = max(round(survey.total), 1)
        found = dict(zip(group.children, _divide(total, chances, odds, rng), strict=True))
        # Unnamed surveys of one size could be read back as a single survey.
        name = survey.name or (f"{number} of {group.parent}" if len(group.surveys) > 1 else "")
        rows += [
            Row(group.parent, child, float(found[child]), float(total), survey=name)
            for child, _ in survey.found
        ]
    return rows
