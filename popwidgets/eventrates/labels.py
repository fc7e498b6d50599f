"""The variables that results share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..core.arrays import Floats, Ints
from ..core.results import Variables, add_interval, variable
from ..tables.questions import listed
from .histories import Histories, exposure_variable
from .models import Fitted

RATE = "events per person per period"


def with_interval(name: str, dims: Any, parts: Any, words: str, units: str) -> Variables:
    """Label an estimate, its lower and upper limits and its standard error, in that order."""
    estimate, *interval = parts
    variables = {name: variable(dims, estimate, words, units)}
    add_interval(variables, name, *interval)
    return variables


def rate_variables(data: Histories, table: Floats, covariance: Floats) -> Variables:
    """Label the means, their limits and errors, and their covariance, as rates."""
    exposure, pairs = data.exposure, ("period", "other_period")
    scale = np.where(table[3] > 0, table[3], np.inf)
    correlation = np.clip(covariance / np.outer(scale, scale), -1, 1)
    np.fill_diagonal(correlation, 1)
    covariance = covariance / np.outer(exposure, exposure)
    return with_interval("rate", "period", table / exposure, "Rate", RATE) | {
        "events": variable("period", table[0] * data.people, "Events", "events"),
        "exposure": exposure_variable(exposure),
        "people": variable((), data.people, "People", "people"),
        "covariance": variable(pairs, covariance, "Covariance of the rates", f"({RATE})^2"),
        "correlation": variable(pairs, correlation, "Correlation of the rates", "1"),
    }


def period_list(periods: Ints) -> str:
    return listed([str(period) for period in periods], 8)


def total_variable(fitted: Fitted) -> xr.Variable:
    totals = np.arange(len(fitted.goodness.observed))
    return variable("total", totals, "A person's events; the last is that many or more", "events")


def fit_variables(fits: Sequence[Fitted], dim: str | None) -> Variables:
    """Return how well the models fit, along ``dim``, or how well one model does."""
    heights = np.array([fitted.log_likelihood for fitted in fits])
    parameters = np.array([fitted.parameters for fitted in fits])
    tests, data = [fitted.goodness for fitted in fits], fits[0].fit.histories
    columns: dict[str, tuple[Any, str]] = {
        "log_likelihood": (heights, "Log-likelihood"),
        "parameters": (parameters, "Parameters"),
        "aic": (2 * parameters - 2 * heights, "Akaike's information criterion"),
        "bic": (np.log(data.people) * parameters - 2 * heights, "Bayesian information criterion"),
        "chi_square": ([test.chi_square for test in tests], "Pearson's X² for the totals"),
        "degrees_of_freedom": ([test.freedom for test in tests], "Degrees of freedom of X²"),
    }
    if dim or tests[0].freedom:
        columns["p_value"] = ([test.p_value for test in tests], "P-value of X², if it has freedom")
    if data.survey.has_design:  # These hold only for people who were drawn one by one.
        columns = {name: columns[name] for name in ("log_likelihood", "parameters")}
    observed = tests[0].observed if "weight" in data.survey else tests[0].observed.astype(np.int64)
    dims, pick = ((dim,), slice(None)) if dim else ((), 0)
    expected = np.array([test.expected for test in tests])[pick]
    return {
        name: variable(dims, np.array(values)[pick], words, "1")
        for name, (values, words) in columns.items()
    } | {
        "observed": variable("total", observed, "Observed", "people"),
        "expected": variable((*dims, "total"), expected, "Expected", "people"),
    }
