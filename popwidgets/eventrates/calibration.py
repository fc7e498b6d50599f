"""How the estimates fare on data with a known truth."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_whole
from ..core.arrays import Floats
from ..core.calibration import Estimator, Study, Trial, draw_seed
from ..core.errors import EstimationError, InputError, collect_warnings, warn
from ..core.runs import Progress
from . import limits
from .estimation import Errors, estimate, ignored_options
from .first import first_event
from .histories import Histories, validate
from .labels import RATE
from .models import Model
from .process import Process
from .simulation import simulate, true_process, true_ratios

ESTIMATORS: dict[str, Any] = {"estimate": estimate, "first_event": first_event}


def calibrate(
    histories: xr.Dataset,
    trials: int = 200,
    *,
    estimator: Literal["estimate", "first_event"] = "estimate",
    period: int | None = None,
    covariate: str | None = None,
    truth: xr.Dataset | Mapping[int, float] | None = None,
    people: int | None = None,
    frailty: float | Mapping[float, float] | None = None,
    ratio: float | None = None,
    rate_ratio: Mapping[str, float] | None = None,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
    **options: Any,
) -> xr.Dataset:
    """Find how well one rate, or one rate ratio, is estimated on simulated histories like these.

    Parameters
    ----------
    histories
        What `read` returns. It gives the periods, their exposure and the people, with their
        windows, weights, strata, clusters and covariates, and their shares of unknown periods.
    trials
        How many sets of histories to simulate.
    estimator, **options
        ``"estimate"`` or ``"first_event"``, and its options, such as ``model`` and ``errors``.
    period
        The period whose rate is judged. By default the last that has a true rate above 0.
    covariate
        The label of a rate ratio to judge in its place.
    truth, people, frailty, ratio, rate_ratio
        The truth, as in `simulate`. By default it is the chosen model's fit. The Poisson model's
        also has the gamma frailty that the data show, unless you give ``frailty=0``.
    seed, progress, executor
        Make the trials repeatable, show their progress, and share them among workers.

    Returns
    -------
    xarray.Dataset
        The relative ``bias`` and ``rmse``, the interval's ``coverage`` with ``coverage_se``, and
        the share of trials that ``failed``. Also the ``truth`` and ``estimate`` of each ``trial``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> study = pw.eventrates.calibrate(pw.datasets.load("norway-hiv-tests"), 5, seed=1)
    >>> study.sizes["trial"]
    5
    """
    data, name = validate(histories), check_choice("estimator", estimator, ESTIMATORS)
    chosen = Estimator(ESTIMATORS[name], options)
    periods = data.periods.tolist()
    if period is not None and covariate is not None:
        raise InputError("Give a period, to judge its rate, or a covariate, but not both.")
    # The trials only count their warnings, so this one would go unread.
    model = Model(
        str(options.get("model", "poisson")),
        options.get("groups", Model.groups),
        options.get("proportional", False),
    )
    for warning in ignored_options(model, options.get("errors", ""), options.get("draws")):
        warn(warning)
    if truth is None:
        truth = _fit(histories, options)
    people = check_whole(
        "people", data.people if people is None else people, 2, limits.SIMULATED_PEOPLE
    )
    settings: dict[str, Any] = {"people": people, "frailty": frailty, "ratio": ratio}
    exposure = dict(zip(periods, data.exposure.tolist(), strict=True))
    draw = partial(
        simulate, truth, exposure=exposure, like=histories, rate_ratio=rate_ratio, **settings
    )
    if true_process(truth, None, None, None)[0].tolist() != periods:
        raise InputError(f"truth must have the data's periods, {periods[0]} to {periods[-1]}.")
    process = true_process(truth, exposure, frailty, ratio)[2]
    if not data.plain and (process.after is not process.before or name == "first_event"):
        _check_truth_is_known(data, process)
    rates = (process.means() if name == "estimate" else _first_hazards(process)) / data.exposure
    if not rates.any():
        raise EstimationError("Every true rate is 0, so there would be no events to estimate from.")
    if period is None:
        period = periods[np.flatnonzero(rates)[-1]]
    period = check_whole("period", period, periods[0], periods[-1])
    at = periods.index(period)
    words = f"Rate{' of first events' * (name == 'first_event')} in {period}"
    quantity, true_value, units = "rate", rates[at], RATE
    if data.survey.terms:
        labels = [term.label for term in data.survey.terms]
        ratios = true_ratios(truth, data.survey.terms, rate_ratio)
        settings["rate_ratio"] = dict(zip(labels, ratios.tolist(), strict=True))
    if covariate is not None:
        if not data.survey.terms:
            raise InputError("These histories have no covariates, so there is no ratio to judge.")
        at = labels.index(check_choice("covariate", covariate, labels))
        quantity, true_value, words, units = "rate_ratio", ratios[at], f"Ratio of {covariate}", "1"
    study = Study(
        "eventrates",
        partial(_trial, draw, chosen, quantity, true_value, at),
        chosen,
        quantity,
        words,
        units,
        settings | {"frailty": process.frailty.variance, "rate": rates, "period": period},
        chunk=1 if model.changes else 10,
    )
    return study.run(histories, trials, seed, progress, executor)


def _fit(histories: xr.Dataset, options: Mapping[str, Any]) -> xr.Dataset:
    model = {name: options[name] for name in ("model", "groups", "proportional") if name in options}
    # Gamma frailty leaves the Poisson model's rates as they are, and decides its coverage.
    if model.get("model", "poisson") == "poisson":
        model["model"] = "gamma"
    quickest: Errors = "jackknife" if validate(histories).survey.has_design else "information"
    with collect_warnings():  # They are about standard errors, which are not used.
        return estimate(histories, errors=quickest, **model)


def _check_truth_is_known(data: Histories, process: Process) -> None:
    """Refuse a true rate that would depend on who is observed when, and in which group."""
    changes, frail = process.after is not process.before, process.frailty.variance > 0
    if data.survey.terms or (data.survey.has_windows and (changes or frail)):
        raise EstimationError(
            f"With {data.features}, there is no one true rate of first events, nor of events whose "
            "rate changes after the first. Check the rate of all events, under steady rates."
        )


def _first_hazards(process: Process) -> Floats:
    """Return each period's fall in the log of the share who have had no event."""
    cumulative = np.append(0, np.cumsum(process.before))
    return -np.diff(process.frailty.log_moment(np.zeros(1, np.int64), cumulative))


def _trial(
    draw: Any, estimator: Estimator, quantity: str, truth: float, at: int, rng: np.random.Generator
) -> Trial:
    histories = draw(seed=draw_seed(rng))
    result = estimator(histories, rng)
    if quantity == "rate":
        places = np.flatnonzero(result["period"].values == histories["period"].values[at])
        if not places.size:
            raise EstimationError("Nobody was still at risk of a first event in the period.")
        at = places[0]
    return Trial.of(truth, result, quantity, at)
