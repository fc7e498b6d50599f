"""Trees and flat tables with a known truth."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.special import bdtrik, ndtr

from ..core.arguments import check_number, check_whole
from ..core.arrays import Floats, Ints
from ..core.errors import InputError, suggest
from ..core.runs import resolve_seed
from . import limits, sources
from .combining import CORRELATION
from .shares import Z_OF_TABLES
from .siblings import Siblings
from .tree import Row, Tree, labelled, validate


def simulate(
    tree: xr.Dataset,
    size: int,
    *,
    bias: Mapping[str, float] | None = None,
    spread: float = 0.0,
    seed: int | None = None,
) -> xr.Dataset:
    """Simulate new counts and surveys on the design of a tree or a flat table.

    The same groups are counted, and the surveys keep their effective sizes. The true proportions
    are those that fit the surveys best, with half a person where a survey found nobody. In a tree,
    unmeasured siblings share the remainder evenly. In a flat table, two answers in one survey have
    a correlation of 0.3, and a finished estimate keeps its relative precision.

    Parameters
    ----------
    tree
        A tree or a flat table, as `read` returns it.
    size
        The true size of the population.
    bias
        For a surveyed node or a source, how many times as likely its people are to be surveyed as
        others. ``{"A": 1.5}`` multiplies the odds of finding A by 1.5, and divides a finished
        estimate by it.
    spread
        For a flat table: each source is biased at random, with this standard deviation on the log
        of its size.
    seed
        The seed of the draws.

    Returns
    -------
    xarray.Dataset
        As `read`, with the attribute ``true_size``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> services = pw.datasets.load("three-services")
    >>> pw.multiplier.simulate(services, 5000, spread=0.4, seed=1).attrs["true_size"]
    5000
    """
    size, spread = check_whole("size", size, 1, limits.PEOPLE), check_number("spread", spread, 0, 5)
    if not isinstance(bias, Mapping | None):
        raise InputError("bias must map names to odds ratios, as in bias={'A': 1.5}.")
    ratios = {
        name: check_number(f"The bias of {name!r}", ratio, 1e-6, 1e6)
        for name, ratio in (bias or {}).items()
    }
    seed = resolve_seed(seed)
    rng, attrs = np.random.default_rng(seed), {"kind": "simulated", "seed": seed, "true_size": size}
    if sources.is_flat(tree):
        drawn = _draw_sources(sources.validate(tree), size, ratios, spread, rng)
        return sources.labelled(drawn, {"source": "Simulated sources"} | attrs)
    if spread:
        raise InputError("spread= is for a flat table. For a tree, give bias={'A': 1.5}.")
    rows = _draw_tree(validate(tree), size, ratios, rng)
    return labelled(rows, {"source": "A simulated tree"} | attrs)


def _draw_sources(
    table: sources.Sources,
    size: int,
    bias: Mapping[str, float],
    spread: float,
    rng: np.random.Generator,
) -> list[sources.Source]:
    if unknown := [name for name in bias if name not in table.names]:
        raise InputError(
            f"bias names {unknown[0]!r}, which is no source.{suggest(unknown[0], table.names)}"
        )
    common, own, offsets = rng.standard_normal((3, len(table.rows)))
    luck = math.sqrt(CORRELATION) * common[table.surveys] + math.sqrt(1 - CORRELATION) * own
    return [
        _draw_source(row, size, bias.get(row.source, 1.0), math.exp(spread * offset), score, rng)
        for row, offset, score in zip(table.rows, offsets, luck, strict=True)
    ]


def _draw_source(
    row: sources.Source,
    size: int,
    odds: float,
    offset: float,
    luck: float,
    rng: np.random.Generator,
) -> sources.Source:
    """``luck`` is the normal score of the survey's error, and ``offset`` multiplies the size."""
    if row.is_finished:
        error = row.stated_log_se
        found = max(size * offset / odds * math.exp(-error * luck), 1)
        reach = math.exp(Z_OF_TABLES * error)
        return row._replace(estimate=found, se=math.nan, lower=found / reach, upper=found * reach)
    asked = max(round(row.effective_size), 1)
    users = max(round(size * (row.proportion or 0.5 / asked)), 1)
    share = min(users / size / offset, 1)
    share = share * odds / (share * odds + 1 - share)
    yes = asked if share == 1 else min(math.ceil(bdtrik(ndtr(luck), asked, share) - 1e-9), asked)
    count = max(round(rng.normal(users, row.count_se)), 1) if row.count_se > 0 else users
    # Without its own n, a row must not come to share a survey by its effective size.
    survey = row.survey or ("" if row.n > 0 else f"Survey of {row.source}")
    n = row.n if row.n > 0 else float(asked)
    return row._replace(
        count=float(count),
        proportion=yes / asked,
        n=n,
        design_effect=math.nan if n == asked else n / asked,
        se=math.nan,
        lower=math.nan,
        upper=math.nan,
        survey=survey,
    )


def _draw_tree(
    checked: Tree, size: int, bias: Mapping[str, float], rng: np.random.Generator
) -> list[Row]:
    odds = np.ones(len(checked.nodes))
    for name, ratio in bias.items():
        node = checked.find(name, "bias")
        if not node or not checked.groups[checked.nodes[checked.parents[node]]].surveys:
            raise InputError(f"bias names {name!r}, but no survey asks about it or its siblings.")
        odds[node] = ratio
    sizes, rows = np.full(len(checked.nodes), size), []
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
            covers_all=checked.groups[row.parent].covers_all,
        )
    return rows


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
