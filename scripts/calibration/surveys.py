"""Simulated surveys of events, in which ignoring the weights or the clusters would mislead.

`pw.eventrates.simulate` draws people's frailties without regard to their weights and clusters, so
it cannot show that.
"""

from collections.abc import Collection
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import popwidgets as pw
from popwidgets.core.calibration import Estimator, Study, Trial
from popwidgets.eventrates.survey import Survey, Term

RATES = np.array([0.3, 0.5, 0.6, 0.5, 0.4, 0.3])
RATIO = 1.5
PEOPLE, CLUSTERS = 800, 40
STRATUM_WEIGHTS = np.array([4.0, 2.0, 1.0, 0.5])
STRATUM_RATES = np.array([0.6, 1.0, 1.5, 2.5])


def draw(features: Collection[str], rng: np.random.Generator) -> xr.Dataset:
    """Return histories with any of "windows", "design", "groups" and "unknown"."""
    columns: dict[Any, Any] = {}
    own, periods = rng.gamma(2, 0.5, PEOPLE), np.arange(len(RATES))
    if "windows" in features:
        columns |= {"entry": rng.uniform(0, 2, PEOPLE), "exit": rng.uniform(3, 8, PEOPLE)}
    if "design" in features:
        cluster = np.arange(PEOPLE) % CLUSTERS
        stratum = cluster % len(STRATUM_WEIGHTS)
        columns |= {"weight": STRATUM_WEIGHTS[stratum], "stratum": stratum, "cluster": cluster}
        own *= STRATUM_RATES[stratum] / np.average(STRATUM_RATES, weights=STRATUM_WEIGHTS)
        own *= rng.gamma(10, 0.1, CLUSTERS)[cluster]
    if "groups" in features:
        columns[Term("group", "B", "A")] = member = rng.integers(2, size=PEOPLE)
        own *= RATIO**member
    entry = np.reshape(columns.get("entry", 0), (-1, 1))
    end = np.reshape(columns.get("exit", len(RATES)), (-1, 1))
    time = np.clip(np.minimum(end, periods + 1) - np.maximum(entry, periods), 0, 1)
    counts = rng.poisson(own[:, None] * RATES * time)
    total = counts.sum(axis=1)
    first = np.where(total > 0, (counts > 0).argmax(axis=1), np.nan)
    last = np.where(total > 0, periods[-1] - (counts[:, ::-1] > 0).argmax(axis=1), np.nan)
    if "unknown" in features:
        first[(total > 1) & (rng.random(PEOPLE) < 0.3)] = np.nan
        last[(total > 1) & (rng.random(PEOPLE) < 0.1)] = np.nan
    answers = {"first": first, "last": last, "total": total, "frequency": np.ones(PEOPLE)}
    survey = Survey(columns)
    variables = {name: ("history", values) for name, values in answers.items()}
    return xr.Dataset(variables | survey.variables(), {"period": periods} | survey.coords())


def _trial(
    features: Collection[str], estimator: Estimator, period: int | None, rng: np.random.Generator
) -> Trial:
    result = estimator(draw(features, rng), rng)
    if period is None:
        return Trial.of(RATIO, result, "rate_ratio", 0)
    return Trial.of(RATES[period], result, "rate", period)


def study(
    features: Collection[str],
    trials: int,
    seed: int,
    executor: Executor | None = None,
    period: int | None = None,
    **options: Any,
) -> xr.Dataset:
    """Judge a period's rate, or else the rate ratio."""
    estimator = Estimator(pw.eventrates.estimate, options)
    quantity = "rate_ratio" if period is None else "rate"
    trial = partial(_trial, features, estimator, period)
    plan = Study("eventrates", trial, estimator, quantity, quantity, "1", {})
    return plan.run(None, trials, seed, None, executor)
