"""The weighted multiplier method."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial

import numpy as np
import xarray as xr
from scipy.special import ndtr

from ..core import limits
from ..core.arguments import check_choice, check_level, check_whole
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.inputs import carry
from ..core.intervals import tails, z_value
from ..core.results import describe, variable
from ..core.runs import Progress, resolve_seed, run_draws, silent
from ..tables import asking
from .bounds import NO_UPPER_LIMIT, raised_to_counted
from .combining import check_assumptions, combine
from .options import (
    INTERVALS,
    WEIGHTS,
    Interval,
    Sampling,
    Weights,
    flat_options_ignored,
    tree_options_ignored,
)
from .paths import Paths, best_weights, find_paths
from .records import named
from .siblings import BATCHES, disagreement, forced_to_cover
from .sources import is_flat
from .tree import Tree, in_standard_order, validate

# Each path's own interval comes from the first draws alone, so that memory stays flat.
_DRAWS_FOR_PATHS = 10_000
_TOLERATED_SHORTFALL = 0.05


def estimate(
    tree: xr.Dataset,
    draws: int = 10_000,
    *,
    weights: Weights = "exact",
    sampling: Sampling = "joint",
    interval: Interval = "surveys",
    heterogeneity: float | None = None,
    correlation: float | None = None,
    level: float = 0.95,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Estimate the size of a population, from a flat table of sources or from a tree.

    Each source of a flat table, and each path to a counted leaf of a tree, gives a log size:
    log(count) - Σ log p. These are combined with the weights Σ⁻¹1 / 1ᵀΣ⁻¹1, which minimise the
    variance and may be negative. For a flat table, Σ also holds a spread between the sources,
    over which the answer is averaged.

    Parameters
    ----------
    tree
        A tree or a flat table, as `read` returns it.
    draws
        Draws of a tree's proportions, whose percentiles are the intervals. This and the next three
        options are for trees alone.
    weights
        "exact" takes the means and covariance from digamma and trigamma, so that the estimate
        does not depend on the seed. "sampled" takes them from the draws, as the paper does.
    sampling
        "joint" makes siblings' proportions add up to 1 (WMM-Dir). "independent" gives each its
        own Beta distribution (WMM-Ind).
    interval
        "surveys" is the paper's, which takes the counts as fixed. "full" adds the chance in who
        came to be counted, which matters when surveys are large or counts small.
    heterogeneity
        For a flat table: how far sources may differ beyond chance. It is the scale of a
        half-normal prior on the standard deviation of their log sizes. The default is 0.5, and 0
        allows for chance alone.
    correlation
        For a flat table: the correlation between two answers in one survey. The default is 0.3.
    level
        The level of the intervals.
    seed, progress, executor
        The seed of a tree's draws, a progress bar or function, and where to run the work.

    Returns
    -------
    xarray.Dataset
        ``size`` with ``size_lower`` and ``size_upper``, which is infinite if the surveys found
        nobody who was counted.

        For a flat table, also ``weight``, ``included`` and ``source_size`` with its limits;
        ``plain_size`` with its limits, which allows for chance alone; the ``spread`` between the
        sources and their ``agreement_p_value``; and the attribute ``agreement``, in words.

        For a tree, also ``size_mc_error`` and ``size_draws``; ``weight``, ``path_size`` and its
        limits by ``leaf``; the geometric mean ``proportion`` of each ``branch`` on a path; and the
        ``reason`` why each ``unused`` count was left out.

    Examples
    --------
    >>> import popwidgets as pw
    >>> sources = pw.multiplier.read("source,count,yes,n\\nClinic,1500,60,400\\nGift,500,19,380")
    >>> result = pw.multiplier.estimate(sources)
    >>> [round(result[name].item()) for name in ("size", "size_lower", "size_upper")]
    [9898, 5563, 17525]
    """
    if is_flat(tree):
        ignored = tree_options_ignored(
            draws=draws, weights=weights, sampling=sampling, interval=interval
        )
        return combine(
            tree, *check_assumptions(heterogeneity, correlation), check_level(level), ignored
        )
    checked = validate(tree)
    draws, level = check_whole("draws", draws, 2, limits.DRAWS), check_level(level)
    check_choice("weights", weights, WEIGHTS)
    check_choice("interval", interval, INTERVALS)
    paths, seed = find_paths(checked, sampling), resolve_seed(seed)
    chunk = min(_DRAWS_FOR_PATHS, 2_000_000 // len(checked.nodes))
    run = partial(
        run_draws, partial(_draw, paths), draws, chunk=chunk, seed=seed, executor=executor
    )
    mean, covariance = paths.mean, paths.covariance
    if weights == "sampled":
        mean, covariance = _sample_moments(paths, draws, run(progress=silent(progress, draws)))
    weight = best_weights(covariance, paths.counts)
    size = float(np.exp(weight @ mean))
    combined, separate = _combine(run(progress=progress), weight)
    variance, noise = abs(float(weight @ covariance @ weight)), float(paths.noise(weight, size))
    warnings = [
        *flat_options_ignored(heterogeneity, correlation),
        *forced_to_cover(paths.crossed),
        *map(disagreement, paths.crossed),
        paths.disagreement(),
    ]
    if paths.unbounded.all():
        warnings.append(f"No survey found anybody in {named(paths.never_found)}. {NO_UPPER_LIMIT}")
    if interval == "full":
        rng = np.random.default_rng(seed)
        combined += np.sqrt(noise) * rng.standard_normal(draws)
        spreads = np.sqrt(np.maximum(1 / paths.counts - np.exp(-mean), 0))
        separate += spreads[:, None] * rng.standard_normal(separate.shape[1])
    else:
        warnings.append(_too_narrow(variance, noise, level))
    batches = weight @ paths.incidence @ paths.branches.errors
    error = variance / draws if weights == "sampled" else batches.var(ddof=1) / BATCHES
    result = _labelled(paths, weight, mean, size * np.sqrt(error), combined, separate, level)
    if interval == "full":
        _raise_lower_limits(result, paths)
    warnings.append(_below_the_counts(result, checked))
    described = describe(
        result,
        "multiplier.estimate",
        tree,
        list(filter(None, warnings)),
        root=checked.nodes[0],
        draws=draws,
        weights=weights,
        sampling=sampling,
        interval=interval,
        level=level,
        seed=seed,
    )
    return carry(described, in_standard_order(tree))


def _draw(paths: Paths, draws: int, rng: np.random.Generator) -> Floats:
    """Return draws of the log estimates, one row a path."""
    logs = np.repeat(np.log(paths.counts)[:, None], draws, axis=1)
    for group in paths.crossed:
        shares = group.draw_parts(draws, rng)
        for child, part, factor in zip(paths.tree.members(group), *group.layout, strict=True):
            # In depth-first order, the paths through a branch are neighbours.
            if (through := np.flatnonzero(paths.incidence[:, child])).size:
                logs[through[0] : through[-1] + 1] -= np.log(
                    factor * shares[part] if part >= 0 else factor
                )
    for row in np.flatnonzero(variances := paths.count_variances):
        logs[row] += np.sqrt(variances[row]) * rng.standard_normal(draws)
    return logs


def _sample_moments(paths: Paths, draws: int, chunks: Iterator[Floats]) -> tuple[Floats, Floats]:
    if draws <= len(paths.leaves):
        raise InputError(f"Sampled weights need more draws than the {len(paths.leaves)} paths.")
    sums, products = np.zeros_like(paths.mean), np.zeros_like(paths.covariance)
    varies = paths.covariance.diagonal() > 0  # Elsewhere, rounding would pass for variance.
    for logs in chunks:
        gaps = (logs - paths.mean[:, None]) * varies[:, None]
        sums += gaps.sum(axis=1)
        products += gaps @ gaps.T
    return paths.mean + sums / draws, (products - np.outer(sums, sums) / draws) / (draws - 1)


def _combine(chunks: Iterator[Floats], weight: Floats) -> tuple[Floats, Floats]:
    combined: list[Floats] = []
    separate: list[Floats] = []
    for logs in chunks:
        combined.append(weight @ logs)
        if len(separate) * logs.shape[1] < _DRAWS_FOR_PATHS:
            separate.append(logs)
    return np.concatenate(combined), np.concatenate(separate, axis=1)


def _too_narrow(variance: float, noise: float, level: float) -> str:
    if not noise:
        return ""
    coverage = 2 * ndtr(z_value(level) * np.sqrt(variance / (variance + noise))) - 1
    if coverage >= level - _TOLERATED_SHORTFALL:
        return ""
    return _use_full(
        f"This {100 * level:g}% interval ignores chance in the counts, so on data like these it "
        f"holds the truth only about {coverage:.0%} of the time."
    )


def _use_full(problem: str) -> str:
    return asking(f"{problem} Use the interval that allows for the counts too.", "interval='full'")


def _raise_lower_limits(result: xr.Dataset, paths: Paths) -> None:
    """The chance in the counts is taken as normal, which could reach below the people counted."""
    floors = paths.tree.surely_counted, paths.counts * (paths.count_variances == 0)
    for name, counted in zip(("size", "path_size"), floors, strict=True):
        lower = result.variables[f"{name}_lower"]
        lower.values = raised_to_counted(lower.values, result.variables[name].values, counted)


def _below_the_counts(result: xr.Dataset, tree: Tree) -> str:
    size, lower = (result[name].item() * (1 + 1e-9) for name in ("size", "size_lower"))
    if size < tree.counted:
        return (
            f"The estimate is below the {tree.counted:,.0f} people counted. Check whether the "
            "counts overlap, and whether a survey is biased."
        )
    if round(lower) < round(tree.surely_counted):
        return _use_full(
            f"The paper's interval starts below the {tree.surely_counted:,.0f} people counted, "
            "which is impossible."
        )
    return ""


def _labelled(
    paths: Paths,
    weight: Floats,
    mean: Floats,
    error: float,
    combined: Floats,
    separate: Floats,
    level: float,
) -> xr.Dataset:
    def people(dims: str | tuple[()], sizes: Floats, name: str) -> xr.Variable:
        return variable(dims, sizes, name, "people")

    names: Callable[..., np.ndarray] = np.array(paths.tree.nodes).take
    # NumPy sorts faster than it partitions.
    lower, upper = np.exp(np.quantile(np.sort(combined), tails(level)))
    lowers, uppers = np.exp(np.quantile(np.sort(separate), tails(level), axis=1))
    size, sizes = np.exp(weight @ mean), np.exp(mean)
    upper = np.where(paths.unbounded.all(), np.inf, upper)
    uppers = np.where(paths.unbounded, np.inf, uppers)
    branches = np.flatnonzero(paths.incidence.any(axis=0))
    proportions = np.exp(paths.branches.mean[branches])
    reasons = np.array(list(paths.unused.values()), str)
    return xr.Dataset(
        {
            "size": people((), size, "Size of the population"),
            "size_lower": people((), lower, "Size of the population, lower limit"),
            "size_upper": people((), upper, "Size of the population, upper limit"),
            "size_mc_error": variable((), error, "Monte Carlo error of the size", "people"),
            "size_draws": people("draw", np.exp(combined), "Draws of the size"),
            "weight": variable("leaf", weight, "Weight of the path", "1"),
            "path_size": people("leaf", sizes, "Size from one path"),
            "path_size_lower": people("leaf", lowers, "Size from one path, lower limit"),
            "path_size_upper": people("leaf", uppers, "Size from one path, upper limit"),
            "proportion": variable("branch", proportions, "Proportion of the parent", "1"),
            "reason": variable("unused", reasons, "Why the count is not used", "1"),
        },
        {
            "leaf": names(paths.leaves),
            "branch": names(branches),
            "unused": names(np.array(list(paths.unused), int)),
        },
    )
