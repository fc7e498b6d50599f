"""Rates by maximum likelihood, with their uncertainty."""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any, Literal, get_args

import xarray as xr

from ..core import limits
from ..core.arguments import check_choice, check_level, check_whole
from ..core.errors import InputError
from ..core.inputs import carry
from ..core.results import describe, variable
from ..core.runs import Progress, resolve_seed
from . import uncertainty
from .histories import Histories, period_variable, validate
from .labels import fit_variables, total_variable
from .models import Model, ModelName, check_model, fit_model, fit_poisson, fit_survey
from .plain_results import plain_results
from .regression import RegressionFit
from .scale import Scale
from .survey import reference_words
from .survey_results import survey_results
from .timing import check_timing
from .uncertainty import RESAMPLED

Errors = Literal["jackknife", "bootstrap", "louis", "information"]
ERRORS: tuple[Errors, ...] = get_args(Errors)
_DRAWS = {"bootstrap": 1000, "louis": 200}


def estimate(
    histories: xr.Dataset,
    model: ModelName = "poisson",
    errors: Errors = "jackknife",
    *,
    groups: int = 2,
    proportional: bool = False,
    draws: int | None = None,
    level: float = 0.95,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Estimate the rate of events in each period.

    The E-step shares each person's events over the periods from their first to their last, in
    proportion to rate × exposure and with at least one at each end. The M-step divides each
    period's events by its person-time. Any windows, weights, strata, clusters, covariates and
    unknown periods in the data are allowed for.

    Parameters
    ----------
    histories
        What `read` returns.
    model
        ``"poisson"``: everyone has the same rates. ``"gamma"``: each person has their own multiple
        of them. ``"mixture"``: each of several subpopulations has. ``"previous"``: rates change
        after a person's first event. ``"previous-gamma"``: they change, and people differ. Only
        the first two cover windows, a survey design, covariates and unknown periods.
    errors
        ``"jackknife"`` and ``"bootstrap"`` resample people, or clusters within strata, and do not
        rely on the model. ``"information"`` and its Monte Carlo form ``"louis"`` trust the model,
        and are refused for a survey design. Louis' covers only the paper's data and steady rates.
    groups
        The number of subpopulations in a mixture.
    proportional
        Whether rates that change do so by one factor in all periods.
    draws
        Resamples for the bootstrap (1,000), or completions of each history for Louis' (200).
    level
        The confidence level of the intervals.
    seed, progress, executor
        Make the draws repeatable, show their progress, and share them among workers.

    Returns
    -------
    xarray.Dataset
        By ``period``: ``rate``, the mean per person and whole period, with ``rate_se``,
        ``rate_lower``, ``rate_upper``, ``covariance`` and ``correlation``; and ``events``. Also
        ``log_likelihood``, ``aic`` and ``bic``; ``observed`` and ``expected`` people by ``total``,
        with Pearson's test; and the model's own ``frailty_variance``, ``share``, ``multiplier``,
        ``rate_before``, ``rate_after`` and ``ratio``.

        Unless rates change: ``timing_p_value``, ``timing_misfit``, ``timing_observed`` and
        ``timing_expected``; and for the paper's data the EM's ``iteration_rate``,
        ``iteration_events`` and ``iteration_log_likelihood``.

        For other data: ``person_time`` and ``cumulative_rate``. By ``covariate``: ``rate_ratio``
        and ``group_rate``, with intervals; ``rate`` is then that of the group which the attribute
        ``reference`` names. A survey design has no AIC, BIC or test of the totals.

    Examples
    --------
    >>> import popwidgets as pw
    >>> result = pw.eventrates.estimate(pw.datasets.load("norway-hiv-tests"))
    >>> round(float(result["events"].sum()))
    1115
    """
    data, chosen = validate(histories), check_model(model, groups, proportional)
    check_choice("errors", errors, ERRORS)
    _check_errors_apply(data, chosen, errors)
    settings: dict[str, Any] = {**chosen.settings, "errors": errors, "level": check_level(level)}
    warnings = list(ignored_options(chosen, errors, draws))
    if errors in _DRAWS:
        draws = _DRAWS[errors] if draws is None else draws
        settings["draws"] = check_whole("draws", draws, 2, limits.DRAWS)
        settings["seed"] = resolve_seed(seed)
    running: uncertainty.Running = {"progress": progress, "executor": executor}
    if data.plain:
        poisson = fit_poisson(data)
        fitted = fit_model(poisson, chosen)
        variables, of_the_fit, failed = plain_results(poisson, fitted, chosen, settings, running)
    else:
        fitted = fit_survey(data, chosen)
        assert isinstance(fitted.fit, RegressionFit)
        variables, of_the_fit, failed = survey_results(fitted.fit, settings, running)
        settings["reference"] = reference_words(data.survey.terms) or None
    variables |= fit_variables([fitted], None)
    warnings += of_the_fit
    if not chosen.changes:
        timing = check_timing(data, fitted.process.before)
        variables |= timing.variables()
        warnings += timing.warnings(data)
    if failed:
        warnings.append(
            f"{failed:,} resamples could not be fitted, so the errors may be too small."
        )
    coords = {"period": period_variable(data.periods), "total": total_variable(fitted)}
    coords["other_period"] = variable("other_period", data.periods, "Period", "1")
    result = xr.Dataset(variables, coords | data.survey.coords())
    settings |= Scale.of(histories.attrs).attrs
    result = describe(result, "eventrates.estimate", histories, warnings, **settings)
    return carry(result, data.labelled(histories.attrs))


def errors_for(data: Histories, model: Model) -> tuple[Errors, ...]:
    """Return the kinds of standard error that hold for these data under this model."""
    if data.survey.has_design:
        return RESAMPLED
    return ERRORS if data.plain and not model.changes else (*RESAMPLED, "information")


def _check_errors_apply(data: Histories, model: Model, errors: str) -> None:
    if errors in errors_for(data, model):
        return
    if data.survey.has_design:
        raise InputError(
            f"errors={errors!r} would ignore the survey's weights, strata and clusters. Use the "
            "jackknife or the bootstrap."
        )
    uncovered = repr(model.name) if data.plain else f"data with {data.features}"
    raise InputError(
        f"Louis' method does not cover {uncovered}. Use the exact information. In Python, give "
        "errors='information'."
    )


def ignored_options(model: Model, errors: str, draws: int | None) -> Iterator[str]:
    if model.groups != Model.groups and model.name != "mixture":
        yield f"groups={model.groups} is ignored, because only model='mixture' has groups."
    if model.proportional and not model.changes:
        yield (
            "proportional=True is ignored, because rates change after a first event only under "
            "model='previous' or 'previous-gamma'."
        )
    if draws is not None and errors not in _DRAWS:
        yield f"draws={draws} is ignored, because only errors='bootstrap' and 'louis' make draws."
