import warnings

from statsmodels.regression.mixed_linear_model import MixedLM

import popwidgets as pw
from tests.removal.support import regression_table

from .timing import seconds, within


def measure():
    cohorts = pw.datasets.load("hcv-simulated")
    table = regression_table(cohorts).assign(intercept=1.0)
    y, x, groups = table["y"].values, table[["intercept", "x"]].values, table["cohort"].values
    with warnings.catch_warnings(action="ignore"):
        peer = seconds(lambda: MixedLM(y, x, groups).fit(reml=False), 10)
    yield within(
        "A bootstrap of 2,000 draws, on five cohorts of 12 years",
        seconds(lambda: pw.removal.bootstrap(cohorts, 2000, seed=1), 10),
        "One fit by statsmodels' MixedLM",
        peer,
        3,
    )
    yield within(
        "A pooled fit with its intervals, on five cohorts of 12 years",
        seconds(lambda: pw.removal.estimate(cohorts, "pooled"), 10),
        "One fit by statsmodels' MixedLM",
        peer,
        2,
    )
