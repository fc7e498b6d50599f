"""All the models, side by side."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np
import xarray as xr

from ..core.errors import EstimationError
from ..core.results import describe, variable
from ..core.runs import Progress, run_each
from .histories import period_variable, validate
from .labels import RATE, fit_variables, total_variable
from .models import (
    MODELS,
    SURVEY_MODELS,
    Fitted,
    Model,
    check_model,
    fit_model,
    fit_poisson,
    fit_survey,
)
from .survey import reference_words


def compare(
    histories: xr.Dataset,
    *,
    groups: int = 2,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Fit every model of `estimate`, with mixtures of 2 up to ``groups`` subpopulations.

    Parameters
    ----------
    histories
        What `read` returns, without a survey design. With windows, covariates or unknown periods,
        only the Poisson and gamma models are fitted.
    groups
        The most subpopulations in a mixture.
    progress, executor
        Show the progress, and share the models among workers.

    Returns
    -------
    xarray.Dataset
        By ``model``: ``log_likelihood``, ``parameters``, ``aic``, ``delta_aic`` (0 for the best),
        ``bic``, Pearson's ``chi_square`` for the totals with its ``degrees_of_freedom`` and
        ``p_value`` (NaN where there is no freedom), ``expected`` people by ``total`` and ``rate``
        by ``period``. A model that the data cannot support is left out, with a warning.

    Examples
    --------
    >>> import popwidgets as pw
    >>> models = pw.eventrates.compare(pw.datasets.load("norway-hiv-tests"))
    >>> bool(models["aic"].sel(model="gamma") < models["aic"].sel(model="poisson"))
    True
    """
    data, groups = validate(histories), check_model("mixture", groups, False).groups
    models = [
        Model("poisson"),
        Model("gamma"),
        *(Model("mixture", n + 1) for n in range(1, groups)),
    ]
    models += [Model(name, proportional=tied) for name in MODELS[3:] for tied in (True, False)]
    if data.survey.has_design:
        raise EstimationError(
            "Likelihoods cannot compare models when people have weights, strata or clusters. Use "
            "the Poisson model, whose rates hold however people differ."
        )
    task: Callable[[Model], Fitted | str]
    if data.plain:
        task = partial(_attempt, partial(fit_model, fit_poisson(data)))
    else:
        models, task = models[: len(SURVEY_MODELS)], partial(fit_survey, data)
    found = run_each(task, models, progress=progress, executor=executor)
    outcomes = {model.label: outcome for model, outcome in zip(models, found, strict=True)}
    fits = {label: fitted for label, fitted in outcomes.items() if isinstance(fitted, Fitted)}
    warnings = [f"Left out {label}. {why}" for label, why in outcomes.items() if label not in fits]
    if not data.plain and groups != 2:
        warnings.append(
            f"groups={groups} is ignored, because no mixture is fitted to histories with windows, "
            "covariates or unknown periods."
        )
    variables = fit_variables(list(fits.values()), "model")
    aic = variables["aic"].values
    rates = np.array([fitted.process.means() for fitted in fits.values()]) / data.exposure
    variables["delta_aic"] = variable("model", aic - aic.min(), "AIC above the best", "1")
    variables["rate"] = variable(("model", "period"), rates, "Rate", RATE)
    coords = {"model": list(fits), "total": total_variable(fits["poisson"])}
    result = xr.Dataset(variables, coords | {"period": period_variable(data.periods)})
    settings = {"groups": groups, "reference": reference_words(data.survey.terms) or None}
    return describe(result, "eventrates.compare", histories, warnings, **settings)


def _attempt(fit: Callable[[Model], Fitted], model: Model) -> Fitted | str:
    try:
        return fit(model)
    except EstimationError as error:
        return str(error)
