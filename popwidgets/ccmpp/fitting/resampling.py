"""The paper's bootstrap of whole data sets, and the parametric one."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ...core.arguments import check_choice, check_level, check_whole
from ...core.arrays import Bools, Floats, Ints
from ...core.errors import EstimationError
from ...core.intervals import tails
from ...core.limits import DRAWS
from ...core.results import describe, variable
from ...core.runs import Progress, resolve_seed, run_draws, silent
from ..epidemic import Epidemic
from . import limits
from .estimation import Fixed, Problem, Tied, fit_problem, make_problem
from .fits import parameter_variables, vector_in
from .informed import NOTICEABLE, hold_uninformed, sensitivity
from .likelihood import Likelihood
from .simulation import draw_events
from .vectors import CEILING, FLOOR, SHARED, Layout, Model

METHODS = ("parametric", "data_sets")
_CHUNK = 10
_FEW_DATA_SETS = 10


def bootstrap(
    observations: xr.Dataset,
    epidemic: Epidemic | None = None,
    *,
    draws: int = 300,
    method: Literal["parametric", "data_sets"] = "parametric",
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
    """Give `estimate` percentile intervals, by fitting again to new data many times.

    Parameters
    ----------
    observations, epidemic, model, trend, treatment, fixed, tied, level
        As for `estimate`.
    draws
        How many times to fit again.
    method
        "parametric" simulates the observations from the fit. "data_sets" is the paper's: within
        each kind it draws whole data sets (the rows of one site and year) with replacement, so
        it also reflects how sites differ. It cannot vary the scales, nor a parameter that one
        data set alone informs, and these keep their profile intervals.
    seed, progress, executor
        To repeat, follow and share out the work.

    Returns
    -------
    xarray.Dataset
        As `estimate`, with ``_draws`` for each family of parameters, ``resampled`` by parameter,
        and ``failed``, the draws whose fit did not converge. They are kept as they ended. A draw
        of data sets has NaN for a parameter about which it says nothing.

    Examples
    --------
    >>> import popwidgets as pw
    >>> surveys = pw.datasets.load("kwazulu-natal-simulated")
    >>> pw.ccmpp.bootstrap(surveys, model="reduced", draws=20, seed=1)["scale_draws"].shape
    (20, 2)
    """
    check_choice("method", method, METHODS)
    level, seed = check_level(level), resolve_seed(seed)
    problem = make_problem(observations, epidemic, model, trend, fixed, tied, treatment)
    most = min(DRAWS, limits.DRAWN_VALUES // len(problem.names))
    draws, search = check_whole("draws", draws, 2, most), problem.search()
    result, warnings = fit_problem(problem, search, "profile", level, silent(progress, draws))
    layout = problem.likelihood.layout
    fitted = replace(
        problem.likelihood, layout=Layout(layout.whole(search.best.free), layout.group)
    )
    varied = layout.group >= 0
    if method == "parametric":
        task = partial(_simulate_and_fit, fitted, result["fitted"].values)
    else:
        data_set, by_kind = problem.data.data_set, _data_sets_by_kind(problem)
        varied = _can_vary(problem, by_kind)
        task = partial(_resample_and_fit, fitted, data_set, by_kind)
        if (largest := max(map(len, by_kind))) < _FEW_DATA_SETS:
            warnings.append(
                f"With at most {largest} data sets of a kind, resampling them gives intervals "
                "that are too narrow. Compare with method='parametric'."
            )
    chunks = list(
        run_draws(task, draws, chunk=_CHUNK, seed=seed, progress=progress, executor=executor)
    )
    vectors = np.concatenate([drawn for drawn, _ in chunks])
    vectors[vectors <= FLOOR] = 0
    varied &= np.isfinite(vectors).sum(axis=0) >= 2
    lower, upper, se = (vector_in(result, suffix) for suffix in ("_lower", "_upper", "_se"))
    if varied.any():
        lower[varied], upper[varied] = np.nanquantile(vectors[:, varied], tails(level), axis=0)
        se[varied] = np.nanstd(vectors[:, varied], axis=0, ddof=1)
    upper[upper >= CEILING] = np.inf
    result.update(parameter_variables(lower=lower, upper=upper, se=se, draws=vectors))
    result["resampled"] = variable("parameter", varied, "Whether the draws gave the interval", "1")
    failed = sum(count for _, count in chunks)
    result["failed"] = variable((), failed, "Draws whose fit did not converge", "1")
    if failed > draws * (1 - level) / 4:
        warnings.append(
            f"{failed:,} of the {draws:,} fits did not converge, enough to move the intervals' "
            "limits. Estimate fewer parameters."
        )
    if (stuck := problem.names[varied & (lower == upper)]).size:
        warnings.append(
            f"Nearly every draw gave the same value of {', '.join(stuck)}, as happens when no "
            "events were seen. Use the profile intervals of estimate."
        )
    settings = problem.settings | {"interval": method, "level": level, "draws": draws, "seed": seed}
    return describe(result, "ccmpp.bootstrap", observations, warnings, **settings)


def _data_sets_by_kind(problem: Problem) -> list[Ints]:
    data = problem.data
    by_kind = [np.unique(data.data_set[data.kind == kind]) for kind in np.unique(data.kind)]
    if max(map(len, by_kind)) < 2:
        raise EstimationError(
            "Resampling needs two or more data sets of one kind, from different sites or years. "
            "Use method='parametric'."
        )
    return by_kind


def _can_vary(problem: Problem, by_kind: list[Ints]) -> Bools:
    """Return which shared parameters two or more data sets of one kind inform."""
    layout, data_set = problem.likelihood.layout, problem.data.data_set
    change = sensitivity(problem.likelihood).shared
    squares = np.zeros((data_set.max() + 1, change.shape[1]))
    np.add.at(squares, data_set, change**2)
    informing = np.max([(squares[sets] >= NOTICEABLE**2).sum(axis=0) for sets in by_kind], axis=0)
    return layout.spread[:, layout.leaders < SHARED] @ (informing >= 2) > 0


def _simulate_and_fit(
    fitted: Likelihood, p: Floats, draws: int, rng: np.random.Generator
) -> tuple[Floats, int]:
    fits = [_refit(replace(fitted, events=draw_events(fitted.n, p, rng))) for _ in range(draws)]
    return np.array([vector for vector, _ in fits]), sum(failed for _, failed in fits)


def _resample_and_fit(
    fitted: Likelihood, data_set: Ints, by_kind: list[Ints], draws: int, rng: np.random.Generator
) -> tuple[Floats, int]:
    vectors, failures = [], 0
    for _ in range(draws):
        chosen = np.concatenate([rng.choice(sets, len(sets)) for sets in by_kind])
        copies = np.bincount(chosen, minlength=len(chosen))[data_set]
        drawn = hold_uninformed(
            replace(fitted, n=fitted.n * copies, events=fitted.events * copies)
        )[0]
        vector, failed = _refit(drawn)
        vector[(drawn.layout.group < 0) & (fitted.layout.group >= 0)] = np.nan
        vectors.append(vector)
        failures += failed
    return np.array(vectors), failures


def _refit(likelihood: Likelihood) -> tuple[Floats, bool]:
    layout = likelihood.layout
    search = likelihood.maximise(layout.held[layout.leaders].clip(0.01), tolerance=1e-6)
    failed = not search.converged or bool(np.any(search.best.free >= CEILING))
    return layout.whole(search.best.free), failed
