"""How the estimates fare on data with a known truth."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ...core.arguments import check_choice
from ...core.calibration import Estimator, Study, Trial, draw_seed
from ...core.errors import EstimationError, InputError, collect_warnings
from ...core.runs import Progress
from ..epidemic import Epidemic
from .bayes import posterior
from .estimation import estimate, evaluate
from .fits import find_site, unpack, vector_in
from .infection_rates import latest_incidence
from .observations import validate
from .resampling import bootstrap
from .simulation import simulate
from .vectors import SHARED, base_epidemic, members, names_for, vector_of

ESTIMATORS: dict[str, Any] = {f.__name__: f for f in (estimate, bootstrap, posterior)}
_ENDS = ("", "_lower", "_upper")
_MODEL_OPTIONS = ("epidemic", "model", "trend", "treatment", "fixed", "tied")


def calibrate(
    observations: xr.Dataset,
    trials: int = 200,
    *,
    estimator: Literal["estimate", "bootstrap", "posterior"] = "estimate",
    parameter: str | None = None,
    truth: Epidemic | None = None,
    scale: Any = None,
    true_trend: Any = None,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
    **options: Any,
) -> xr.Dataset:
    """Find how well an epidemic is estimated from simulated surveys like these.

    Parameters
    ----------
    observations
        From `read_observations` or `simulate`. They give the sites, ages and sample sizes.
    estimator, **options
        ``"estimate"``, ``"bootstrap"`` or ``"posterior"``, and its options, such as ``model``.
    parameter
        What is judged, named as for ``fixed``, such as "scale:Rakai" or "male_35". By default the
        first site's scale. "incidence", or "incidence:Rakai", is the rate of new infections that
        `summary` leads with.
    truth, scale
        The true epidemic, and its scale as a number or a dict by site. By default the fit to the
        observations under ``true_trend``.
    true_trend
        How incidence really rose and fell. By default as the estimator, or ``truth``, has it.
    trials
        How many sets of surveys to simulate.
    seed, progress, executor
        To repeat, follow and share out the work.

    Returns
    -------
    xarray.Dataset
        The relative ``bias`` and ``rmse``, the interval's ``coverage`` with ``coverage_se``, and
        the share of trials that ``failed``. Also the ``truth`` and ``estimate`` of each ``trial``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> study = pw.ccmpp.calibrate(pw.datasets.load("kapiri-mposhi"), 20, model="scale", seed=1)
    >>> bool(abs(study["bias"]) < 0.1)
    True
    """
    sites = validate(observations).site_names
    chosen = Estimator(ESTIMATORS[check_choice("estimator", estimator, ESTIMATORS)], options)
    names = names_for(sites)
    family, _, site = str(parameter).partition(":")
    if is_rate := family == "incidence":
        parameter = names[SHARED + find_site(site or sites[0], sites)]
    at, *others = [SHARED] if parameter is None else members(parameter, names, "parameter")
    if others:
        raise InputError(f"parameter must name one value, such as {names[at]!r}.")
    model = {name: options[name] for name in _MODEL_OPTIONS if name in options}
    if true_trend is not None:
        model["trend"] = true_trend
    if truth is None:
        truth, fitted = _fit(observations, model, sites)
        scale = fitted if scale is None else scale
    truth = base_epidemic(truth, true_trend)
    vector = vector_of(truth, scale, sites)
    scales = dict(zip(sites, vector[SHARED:].tolist(), strict=True))
    draw = partial(simulate, observations, truth, scale=scales)
    judged, value, labels = _parameter, vector[at], (names[at], names[at], "1")
    if is_rate:
        with collect_warnings():
            given = evaluate(observations, truth, scale=scales)
        judged, (value,), site = _rate, _rate(given, at), sites[at - SHARED]
        labels = f"incidence:{site}", f"New infections in {site}", "per person-year"
    elif at >= SHARED:
        labels = names[at], f"Size of the epidemic in {sites[at - SHARED]}", "1"
    study = Study(
        "ccmpp",
        partial(_trial, draw, chosen, judged, value, at),
        chosen,
        *labels,
        dict(zip(names, vector, strict=True)) | {"trend": truth.trend},
        chunk=4 if estimator == "estimate" else 1,
    )
    return study.run(observations, trials, seed, progress, executor)


def _fit(
    observations: xr.Dataset, model: dict[str, Any], sites: list[str]
) -> tuple[Epidemic, dict[str, float]]:
    with collect_warnings():
        fit = estimate(observations, interval="wald", **model)
    if not fit["converged"]:
        raise EstimationError(
            "The fit to these data does not converge, so it cannot serve as the truth. Give "
            "truth=, estimate fewer parameters, or choose another trend."
        )
    _, epidemic, vector = unpack(fit)
    return epidemic, dict(zip(sites, vector[SHARED:].tolist(), strict=True))


def _parameter(fit: xr.Dataset, at: int) -> list[float]:
    return [vector_in(fit, end)[at] for end in _ENDS]


def _rate(fit: xr.Dataset, at: int) -> list[float]:
    """Return the rate, with any limits, at the site whose scale is at this place."""
    rates, names = latest_incidence(fit).variables, ("incidence" + end for end in _ENDS)
    return [rates[name].values[at - SHARED, 0] for name in names if name in rates]


def _trial(
    draw: Any,
    estimator: Estimator,
    judged: Callable[[xr.Dataset, int], list[float]],
    truth: float,
    at: int,
    rng: np.random.Generator,
) -> Trial:
    fit = estimator(draw(seed=draw_seed(rng)), rng)
    if fit["status"].values[at] in ("reference", "fixed", "uninformed"):
        name, status = fit["parameter"].values[at], fit["status"].values[at]
        raise EstimationError(f"{name} is not estimated: its status is '{status}'.")
    if not fit.get("converged", True):
        raise EstimationError("The fit did not converge.")
    return Trial(truth, *judged(fit, at))
