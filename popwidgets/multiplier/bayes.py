"""The posterior distribution of the root's size."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import logsumexp, ndtr, ndtri, softmax

from ..core.arguments import check_level, check_number, check_whole
from ..core.arrays import Floats, Ints
from ..core.errors import EstimationError, InputError
from ..core.inputs import carry
from ..core.intervals import tails
from ..core.limits import DRAWS
from ..core.results import add_interval, describe, variable
from ..core.runs import Progress, progress_reporter, resolve_seed
from . import limits, reweighting
from .messages import Message, Model, Step, build_model, pass_down, pass_up
from .records import named
from .siblings import disagreement, forced_to_cover
from .sources import is_flat
from .tree import Tree, in_standard_order, validate

_FARTHEST = 2**38
_EVERY_SIZE = 500_000
_NEGLIGIBLE = 30
_REFITS, _REFITTING_DRAWS = 2, 2_000
_BANDS, _REPLICATES = 25, 10


class _Distribution(NamedTuple):
    """Each size stands for those nearer to it than to its neighbours."""

    sizes: Ints
    probability: Floats
    warning: str = ""

    def quantiles(self, levels: Any) -> Ints:
        places = np.searchsorted(np.cumsum(self.probability), levels)
        return self.sizes[np.minimum(places, len(self.sizes) - 1)]


def posterior(
    tree: xr.Dataset,
    prior: Any = None,
    *,
    missed: Mapping[str, tuple[float, float]] | None = None,
    level: float = 0.95,
    draws: int = 10_000,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Compute the Bayesian posterior of the root's size, without MCMC.

    Each node's people divide among its children multinomially, with proportions from a flat
    Dirichlet and the surveys. Counts on inner nodes and below unmeasured branches are used too.

    Parameters
    ----------
    tree
        As `read` returns it. A flat table is refused, since `estimate` is already Bayesian there.
    prior
        A frozen `scipy.stats` distribution for the size, discrete or continuous. Flat if None.
    missed
        Hidden nodes, as in the paper's Figure 4. ``{"A": (5, 100)}`` says that 5 of 100 members of
        A were found to be missing from the counts at and below A.
    level
        The level of the interval.
    draws, seed
        Used only where several surveys give siblings a distribution that is not Dirichlet. The
        answer is then reweighted by sampling, and ``size_mc_error`` is above 0.
    progress, executor
        A progress bar or function, and where to run the work.

    Returns
    -------
    xarray.Dataset
        The mean ``size``, with ``size_lower``, ``size_upper``, ``size_se``, ``size_median`` and
        ``size_mc_error``; and the ``probability`` of each number of ``people``. Where over 500,000
        numbers are plausible, each one listed stands for its neighbours too.

    Examples
    --------
    >>> import popwidgets as pw
    >>> result = pw.multiplier.posterior(pw.datasets.load("tree-one-survey"))
    >>> result["size_lower"].item(), result["size_upper"].item()
    (973.0, 1051.0)
    """
    if is_flat(tree):
        raise InputError(
            "posterior needs a tree, whose groups do not overlap. For a flat table, use "
            "pw.multiplier.estimate, which gives the posterior median and interval."
        )
    checked, level = validate(tree), check_level(level)
    draws, seed = check_whole("draws", draws, 1_000, DRAWS), resolve_seed(seed)
    belief, model = _Prior(prior), build_model(checked, _check_missed(checked, missed))
    rng, error = np.random.default_rng(seed), 0.0
    with ExitStack() as stack:
        report = progress_reporter(progress, len(model.steps), stack)
        reweighting.start_stand_ins(model, rng)
        messages, found = _solve(model, belief, report, executor)
        for _ in range(_REFITS if model.stand_ins else 0):
            sizes = found.quantiles(rng.random(_REFITTING_DRAWS))
            reweighting.refit_stand_ins(model, pass_down(model, messages, sizes, rng))
            messages, found = _solve(model, belief, report, executor)
    groups = checked.groups.values()
    warnings = [*forced_to_cover(groups), *map(disagreement, groups), found.warning]
    if model.stand_ins:
        found, error = _reweighted(model, messages, found, draws, rng)
        warnings.append(found.warning)
    sizes, probability, _ = found
    mean = probability @ sizes
    lower, upper, median = found.quantiles([*tails(level), 0.5]).astype(float)
    if lower == upper:
        warnings.append(_no_width(lower, is_census=messages[model.root].curve is None))
    result = xr.Dataset(
        {
            "size": variable((), mean, "Size of the population", "people"),
            "size_median": variable((), median, "Median size", "people"),
            "size_mc_error": variable((), error, "Monte Carlo error of the size", "people"),
            "probability": variable("people", probability, "Posterior probability", "1"),
        },
        {"people": variable("people", sizes, "Size of the population", "people")},
    )
    add_interval(result, "size", lower, upper, np.sqrt(probability @ (sizes - mean) ** 2))
    sampled = {"draws": draws, "seed": seed} if model.stand_ins else {}
    described = describe(
        result,
        "multiplier.posterior",
        tree,
        list(filter(None, warnings)),
        root=checked.nodes[0],
        prior=belief.name,
        missed=dict(missed) if missed else None,
        level=level,
        **sampled,
    )
    return carry(described, in_standard_order(tree))


def _no_width(size: float, *, is_census: bool) -> str:
    if is_census:
        return (
            f"The interval has no width, because the tree says that everybody is counted: the size "
            f"is the sum of the counts, {size:,.0f}, whatever the surveys found. If some people "
            "are in no count, add a branch for the others. If the counts overlap, give them as a "
            "flat table."
        )
    return (
        f"The interval has no width, because nearly all the probability is on exactly {size:,.0f} "
        "people. Check that the prior is not too narrow, and that almost nobody can be uncounted."
    )


def _check_missed(tree: Tree, missed: Any) -> dict[int, tuple[float, float]]:
    form = "missed must map a node to the people missed and checked, as in {'A': (5, 100)}."
    if not isinstance(missed, Mapping | None):
        raise InputError(form)
    checked = {}
    for name, pair in (missed or {}).items():
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(form)
        node = tree.find(name, "missed")
        certain = [
            at for at in tree.path(node)[1:] if tree.counts[at] >= 0 == tree.count_errors[at]
        ]
        if certain:
            above = named(tree.nodes[at] for at in certain)
            raise InputError(f"missed names {name!r}, which the count of {above} makes irrelevant.")
        total = check_number(f"The people checked at {name!r}", pair[1], 0, limits.PEOPLE)
        checked[node] = (check_number(f"The people missed at {name!r}", pair[0], 0, total), total)
    return checked


class _Prior:
    def __init__(self, prior: Any) -> None:
        self.name, self.low, self.high, self.reach = "flat", 0.0, np.inf, 0.0
        self._density: Callable[[Ints], Floats] = np.zeros_like
        if prior is None:
            return
        try:
            self._density = prior.logpmf if hasattr(prior.dist, "logpmf") else prior.logpdf
            low, high, self.reach = map(float, (*prior.support(), prior.ppf(0.999)))
            settings = [*map(str, prior.args), *(f"{k}={v}" for k, v in prior.kwds.items())]
            self.name = f"{prior.dist.name}({', '.join(settings)})"
        except (AttributeError, TypeError):
            low = high = np.nan
        if not low <= high:
            raise InputError(
                "prior must be one frozen scipy.stats distribution with valid parameters, such as "
                "scipy.stats.lognorm(0.5, scale=1000), or None for a flat prior."
            )
        self.low, self.high = np.ceil(low), np.floor(high)

    def __call__(self, sizes: Ints) -> Floats:
        with np.errstate(all="ignore"):
            logs = self._density(sizes)
        return np.where(np.isfinite(logs), logs, -np.inf)


def _solve(
    model: Model, prior: _Prior, report: Callable[[int, int], object], executor: Executor | None
) -> tuple[dict[Step, Message], _Distribution]:
    """Look well beyond the counts, and much farther if the posterior has not died away there."""
    counted = sum(getattr(step, "people", 0) for step in model.steps)
    for reach in (max(256 * (counted + 100), 4 * prior.reach), _FARTHEST):
        length = int(max(min(reach, prior.high + 1, _FARTHEST), 1))
        messages = pass_up(model, length, report, executor)
        least, curve, _ = messages[model.root]
        low, high = max(least, prior.low), min(least + (length - 1) * bool(curve), prior.high)

        def density(sizes: Ints, least: int = least, curve: Any = curve) -> Floats:
            return prior(sizes) + (curve(sizes - least) if curve else 0)

        sizes = _plausible(density, int(low), int(high)) if low <= high else np.zeros(0, int)
        if not sizes.size:
            allowed = f"{least:,} people" + " or more" * bool(curve)
            raise EstimationError(
                f"The counts need {allowed}, which the prior rules out. Widen it."
            )
        cut_off = bool(curve) and sizes[-1] == high < prior.high
        if not cut_off:
            break
    warning = _tail_warning(density, int(high)) if cut_off else ""
    return messages, _Distribution(sizes, softmax(_masses(density, sizes)), warning)


def _grid(low: int, high: int, points: int) -> Ints:
    if high - low < points:
        return np.arange(low, high + 1)
    return np.unique(np.geomspace(low + 1, high + 1, points).round().astype(np.int64) - 1)


def _masses(density: Callable[[Ints], Floats], sizes: Ints) -> Floats:
    widths = np.gradient(np.concatenate([sizes[:1] - 1, sizes, sizes[-1:] + 1]))[1:-1]
    return density(sizes) + np.log(widths)


def _plausible(density: Callable[[Ints], Floats], low: int, high: int) -> Ints:
    """Return the sizes that bear on the probability or the mean, by zooming in on them."""
    for points in (20_000, 20_000, _EVERY_SIZE):
        sizes = _grid(low, high, points if high - low >= _EVERY_SIZE else _EVERY_SIZE)
        masses = _masses(density, sizes)
        if np.isneginf(masses).all():
            return sizes[:0]
        moment = masses + np.log1p(sizes)
        kept = np.flatnonzero(
            np.maximum(masses - masses.max(), moment - moment.max()) > -_NEGLIGIBLE
        )
        sizes, whole = sizes[max(kept[0] - 1, 0) : kept[-1] + 2], len(sizes) == high - low + 1
        if whole:
            break
        low, high = int(sizes[0]), int(sizes[-1])
    return sizes


def _tail_warning(density: Callable[[Ints], Floats], end: int) -> str:
    """Judge a tail that falls like a power of the size."""
    power = -np.diff(density(np.array([end // 16, end])))[0] / np.log(16)
    if power < 1.2:
        raise EstimationError(
            "The posterior is improper: the surveys do not rule out that almost nobody is "
            "counted, so they set no upper limit. Give a prior, or survey a branch to a count."
        )
    if power < 3.2:
        return (
            f"The posterior's tail is so long that it was cut off at {end:,} people, and its "
            f"{'mean and ' * int(power < 2.2)}standard error cannot be trusted. Use the median and "
            "the interval, or give a prior."
        )
    return ""


def _reweighted(
    model: Model,
    messages: dict[Step, Message],
    found: _Distribution,
    draws: int,
    rng: np.random.Generator,
) -> tuple[_Distribution, float]:
    """Multiply by the mean weight at each size, which is found in bands that reach the tails."""
    scores = np.linspace(-4.5, 4.5, draws - draws % (_BANDS * _REPLICATES))
    sizes = found.quantiles(ndtr(scores))
    chunks = np.array_split(sizes, -(-draws // 10_000))
    logs = [reweighting.log_weights(model, pass_down(model, messages, c, rng)) for c in chunks]
    weights = np.concatenate(logs).reshape(_BANDS, -1, _REPLICATES)
    own_scores = ndtri((np.cumsum(found.probability) - found.probability / 2).clip(1e-9, 1 - 1e-9))
    centres = scores.reshape(_BANDS, -1).mean(axis=1)

    def corrected(bands: Floats) -> Floats:
        probability = found.probability * np.exp(
            np.interp(own_scores, centres, bands - bands.max())
        )
        return probability / probability.sum()

    bands = logsumexp(weights, axis=1)
    error = np.std([corrected(b) @ found.sizes for b in bands.T], ddof=1) / np.sqrt(_REPLICATES)
    effective = 1 / (softmax(weights.ravel() - scores**2 / 2) ** 2).sum()
    warning = ""
    if effective < 100:
        warning = (
            f"The posterior is unreliable: the several surveys below "
            f"{named(group.parent for group, *_ in model.stand_ins)} leave only "
            f"{effective:.0f} effective draws. Raise draws, or check whether the sources conflict."
        )
    return _Distribution(found.sizes, corrected(logsumexp(bands, axis=1)), warning), float(error)
