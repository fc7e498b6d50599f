"""The paper's five simulation experiments, on the tree of its Figure 3.

Z divides into A and the rest, of whom B are counted too. The estimators have closed forms on this
tree, so that thousands of trials are computed at once.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import digamma, gammaln

from ..core import limits
from ..core.arguments import check_whole
from ..core.arrays import Floats, Ints
from ..core.results import describe, variable
from ..core.runs import Progress, resolve_seed, run_draws
from .siblings import trigamma

SIZE, P, Q = 1000, 0.25, 0.8
ESTIMATORS = ("Bayes", "WMM-Ind", "WMM-Dir")
# With more people uncounted than this, no experiment's posterior has any mass to speak of.
_UNCOUNTED = 2048


class Experiment(NamedTuple):
    """A uniform prior has its limits as ``first`` and ``second``; a normal, its mean and SD."""

    prior: str
    first: float
    second: float
    surveyed: int


EXPERIMENTS = (
    Experiment("uniform", 750, 1250, 50),
    Experiment("uniform", 0, 10_000, 50),
    Experiment("uniform", 750, 1250, 1000),
    Experiment("uniform", 0, 10_000, 1000),
    Experiment("normal", 2000, 150, 50),
)


class Trials(NamedTuple):
    """The counts of A and B, and the people whom the surveys found on the branches p and q."""

    a: Ints
    b: Ints
    on_p: Ints
    on_q: Ints


def experiments(
    trials: int = 10_000,
    *,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Run the experiments of the paper's Table 1, and return its Table 2.

    Parameters
    ----------
    trials
        The simulated data sets in each experiment.
    seed, progress, executor
        The seed, a progress bar or function, and where to run the work.

    Returns
    -------
    xarray.Dataset
        ``rmse`` of the log size, with its Monte Carlo error ``rmse_se``, by ``estimator`` and
        ``experiment``; and each experiment's ``prior`` and people ``surveyed``. The Bayesian
        estimate is the posterior mean of the log size.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.multiplier.experiments(100, seed=1)["rmse"].dims
    ('estimator', 'experiment')
    """
    trials, seed = check_whole("trials", trials, 2, limits.DRAWS), resolve_seed(seed)
    chunks = run_draws(_errors, trials, chunk=100, seed=seed, progress=progress, executor=executor)
    squares, fourths = np.sum(list(chunks), axis=0) / trials
    rmse, dims = np.sqrt(squares), ("estimator", "experiment")
    error = np.sqrt((fourths - squares**2) / (trials - 1)) / (2 * rmse)
    priors = [f"{e.prior}({e.first}, {e.second})" for e in EXPERIMENTS]
    sizes = [e.surveyed for e in EXPERIMENTS]
    result = xr.Dataset(
        {
            "rmse": variable(dims, rmse, "Root mean squared error of the log size", "1"),
            "rmse_se": variable(dims, error, "Monte Carlo error of the RMSE", "1"),
            "prior": variable("experiment", priors, "Prior on the size", "1"),
            "surveyed": variable("experiment", sizes, "People in each survey", "people"),
        },
        {"estimator": list(ESTIMATORS), "experiment": np.arange(1, len(EXPERIMENTS) + 1)},
    )
    data = xr.Dataset(attrs={"kind": "simulated"})
    return describe(result, "multiplier.experiments", data, trials=trials, seed=seed)


def _errors(count: int, rng: np.random.Generator) -> Floats:
    logs = [log_estimates(e, draw_trials(e, count, rng)) for e in EXPERIMENTS]
    squares = (np.stack(logs, axis=1) - np.log(SIZE)) ** 2
    return np.array([squares.sum(axis=2), (squares**2).sum(axis=2)])


def draw_trials(experiment: Experiment, count: int, rng: np.random.Generator) -> Trials:
    a = rng.binomial(SIZE, 1 - P, count)
    on_p, on_q = rng.binomial(experiment.surveyed, [[P], [Q]], (2, count))
    return Trials(a, rng.binomial(SIZE - a, Q), on_p, on_q)


def log_estimates(experiment: Experiment, trials: Trials) -> Floats:
    """Return the estimates of the log size, one row for each of `ESTIMATORS`."""
    whole = experiment.surveyed + 2
    alpha = np.array([whole - 1 - trials.on_p, trials.on_p + 1, trials.on_q + 1])
    mean, variance = digamma(alpha) - digamma(whole), trigamma(alpha) - trigamma(whole)
    by_a, by_b = np.log(trials.a) - mean[0], np.log(trials.b) - mean[1] - mean[2]
    rows = [_posterior_mean(experiment, trials)]
    for covariance in (0, -trigamma(whole)):
        weight = (variance[1] + variance[2] - covariance) / (variance.sum(axis=0) - 2 * covariance)
        rows.append(weight * by_a + (1 - weight) * by_b)
    return np.array(rows)


def _posterior_mean(experiment: Experiment, trials: Trials) -> Floats:
    """The paper's eq. 3.4. Each factor is a run of one table, which starts where the trial says."""
    whole, sizes = experiment.surveyed + 2, np.arange(1.0, 2 * _UNCOUNTED + SIZE)
    log_gamma = gammaln(sizes)
    of_size = gammaln(sizes + 1) - gammaln(sizes + whole)
    if experiment.prior == "normal":
        of_size -= ((sizes - experiment.first) / experiment.second) ** 2 / 2
    else:
        of_size[(sizes < experiment.first) | (sizes > experiment.second)] = -np.inf

    def run(table: Floats, first: Ints) -> Floats:
        return sliding_window_view(table, _UNCOUNTED)[first - 1]

    counted = trials.a + trials.b
    logs = run(of_size, counted) - log_gamma[:_UNCOUNTED]
    logs += run(log_gamma, trials.on_p + 1 + trials.b)
    logs -= run(log_gamma, whole + trials.b)
    logs += run(log_gamma, whole - 1 - trials.on_q)
    # Clipped, because exp is slow where it underflows.
    weights = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -200))
    return (weights * run(np.log(sizes), counted)).sum(axis=1) / weights.sum(axis=1)
