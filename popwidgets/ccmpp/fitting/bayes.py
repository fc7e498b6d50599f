"""The posterior distribution, by adaptive importance sampling."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr
from scipy.special import softmax

from ...core.arguments import check_level, check_whole
from ...core.arrays import Floats
from ...core.errors import EstimationError
from ...core.limits import DRAWS
from ...core.results import describe, variable
from ...core.runs import Progress, resolve_seed, run_draws, silent
from ..epidemic import Epidemic
from . import limits
from .estimation import Fixed, Tied, make_problem, misfit
from .fits import agreement, assemble, parameter_variables
from .priors import priors_for
from .proposal import Proposal, Target, effective_size
from .vectors import SHARED, Model

TRUSTED_SIZE = 400
"""The effective draws that place the limits of a 95% interval to about 0.13 standard deviations."""
_ADAPTING_ROUNDS, _ADAPTING_DRAWS = 4, 4000
_CHUNK, _KEPT = 2000, 4000
# A shift of this many standard deviations takes a 95% interval down to about 90%.
_TOLERATED_PULL = 0.6


def posterior(
    observations: xr.Dataset,
    epidemic: Epidemic | None = None,
    *,
    draws: int = 20_000,
    priors: Literal["weak"] | Mapping[str, Any] | None = None,
    model: Model = "full",
    trend: Any = None,
    treatment: Any = None,
    fixed: Fixed = None,
    tied: Tied = None,
    level: float = 0.95,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Return the posterior medians and equal-tailed intervals of what `estimate` estimates.

    Parameters that the data cannot tell apart are not held, as they are there: the priors share
    out the evidence, and the intervals show the doubt.

    Parameters
    ----------
    observations, epidemic, model, trend, treatment, fixed, tied, level
        As for `estimate`.
    draws
        The size of the importance sample.
    priors
        "weak" is the one to choose, above all for small surveys. Each age group's incidence,
        that of women of 25-29 too, then varies about Heuveline's pattern with a log standard
        deviation of 1.25. Or give frozen `scipy.stats` distributions, by the names that
        ``fixed`` takes, which are independent. By default, transmission and impairment are
        uniform from 0 to 1, and the others are log-normal: relative incidence with median 0.5 and
        log standard deviation 1.25, the scale with 0.5 and 1.5, and selection with 1 and 0.75.
    seed, progress, executor
        To repeat, follow and share out the work.

    Returns
    -------
    xarray.Dataset
        As `estimate`, with ``effective_sample_size``, ``prior`` by parameter, and equally
        weighted ``_draws`` for each family. ``_se`` and ``covariance`` are the posterior's, and
        the deviance is at the medians. It warns if the effective size is below 400, or if the
        default priors move a scale by much of its standard deviation.

    Examples
    --------
    >>> import popwidgets as pw
    >>> surveys = pw.datasets.load("kwazulu-natal-simulated")
    >>> fit = pw.ccmpp.posterior(surveys, model="reduced", priors="weak", draws=1000, seed=1)
    >>> bool(fit["effective_sample_size"] > 400)
    True
    """
    level, seed = check_level(level), resolve_seed(seed)
    problem = make_problem(observations, epidemic, model, trend, fixed, tied, treatment)
    most = min(DRAWS, limits.DRAWN_VALUES // len(problem.names))
    draws, identified = check_whole("draws", draws, 10, most), problem.likelihood.layout
    start = identified.whole(problem.search().best.free)
    problem = problem.with_confounded()
    layout = problem.likelihood.layout
    if not layout.leaders.size:
        raise EstimationError("Every parameter is fixed or uninformed, so there is no posterior.")
    target = Target(problem.likelihood, priors_for(priors, problem.names.tolist(), layout))
    seeds = np.random.default_rng(seed).integers(2**62, size=_ADAPTING_ROUNDS + 2).tolist()

    def sample(proposal: Proposal, count: int, report: Progress) -> tuple[Floats, ...]:
        task = partial(_weighted_draws, target, proposal)
        chunks = run_draws(
            task, count, chunk=_CHUNK, seed=seeds.pop(), progress=report, executor=executor
        )
        return tuple(map(np.concatenate, zip(*chunks, strict=True)))

    proposal = target.laplace(start[layout.leaders])
    for _ in range(_ADAPTING_ROUNDS):
        points, _, log_weights = sample(proposal, _ADAPTING_DRAWS, silent(progress, draws))
        proposal = proposal.adapted(points, log_weights)
    _, free, log_weights = sample(proposal, draws, progress)
    weights, size = softmax(log_weights), effective_size(log_weights)
    tails = [(1 - level) / 2, 0.5, (1 + level) / 2]
    lower, median, upper = np.quantile(free, tails, axis=0, weights=weights, method="inverted_cdf")
    centred = free - weights @ free
    covariance = centred.T @ (centred * weights[:, None])
    kept = np.random.default_rng(seeds.pop()).choice(draws, min(draws, _KEPT), p=weights)
    variables = parameter_variables(
        estimate=layout.whole(median),
        lower=layout.whole(lower),
        upper=layout.whole(upper),
        se=layout.spread @ np.sqrt(np.diag(covariance)),
        draws=layout.whole(free[kept]),
    )
    p = problem.likelihood.design.expected(layout.whole(median))
    variables |= agreement(problem.data, p, len(identified.leaders), level)
    variables |= problem.description(covariance)
    for name in ("aic", "bic"):  # They are defined at the maximum.
        del variables[name]
    stated = np.array(["none", *target.priors.words()])
    stated = stated[(layout.spread @ np.arange(1, len(stated))).astype(int)]
    variables["prior"] = variable("parameter", stated, "Prior distribution", "1")
    variables["effective_sample_size"] = variable((), size, "Effective sample size", "1")
    result = assemble(problem.data, variables)
    warnings = problem.warnings() + misfit(result)
    pulled = np.abs(layout.whole(median) - start) > _TOLERATED_PULL * (
        layout.spread @ np.sqrt(np.diag(covariance))
    )
    if not priors and (pulled & (identified.group >= 0))[SHARED:].any():
        warnings.append(
            "The default priors pull the scale well away from what these data say, so its interval "
            "may hold the truth less often than it claims. Give priors='weak', or use the "
            "profile intervals of estimate."
        )
    if size < TRUSTED_SIZE:
        warnings.append(
            f"The effective sample size is only {size:,.0f}, and under {TRUSTED_SIZE} the "
            "intervals cannot be trusted. Take more draws, or estimate fewer parameters."
        )
    settings = {"interval": "posterior", "level": level, "draws": draws, "seed": seed}
    settings["priors"] = "weak" if priors == "weak" else None
    return describe(
        result, "ccmpp.posterior", observations, warnings, **problem.settings, **settings
    )


def _weighted_draws(
    target: Target, proposal: Proposal, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Return the points, the parameters that they stand for, and their log weights."""
    points, log_density = proposal.draw(count, rng)
    free, log_target = target.at(points)
    return points, free, log_target - log_density
