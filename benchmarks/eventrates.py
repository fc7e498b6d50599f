import warnings

import numpy as np
import statsmodels.api as sm

import popwidgets as pw
from tests.eventrates.oracles import one_row_a_person, per_person_jackknife

from .timing import (
    Measurement,
    duration,
    faster,
    once,
    peak_megabytes,
    seconds,
    under_megabytes,
    under_seconds,
)

MILLION = """
from popwidgets.eventrates.histories import as_table
rates = {1990 + year: 0.05 + 0.003 * year for year in range(30)}
table = as_table(pw.eventrates.simulate(rates, 1_000_000, frailty=2, seed=1))
file = table.loc[table.index.repeat(table.pop("frequency"))].to_csv(index=False).encode()
"""
SURVEY = """
import numpy as np
from tests.eventrates.oracles import complete_survey
table, counts, time = complete_survey(100_000, 1, np.linspace(0.2, 0.5, 10))
covariates = ["treated", "score"]
"""


def poisson_regression(table, counts, time):
    """Return statsmodels' fit to the complete histories, with its design matrix made beforehand."""
    person, period = np.nonzero(time)
    rows = table.iloc[person]
    design = np.column_stack([np.eye(time.shape[1])[period], rows[["treated", "score"]]])
    weights, clusters = rows["survey_weight"].to_numpy(), rows["cluster"].to_numpy()
    events, exposure = counts[person, period], time[person, period]

    def fit():
        model = sm.GLM(
            events, design, sm.families.Poisson(), exposure=exposure, var_weights=weights
        )
        with warnings.catch_warnings(action="ignore"):  # Of clustered errors with weights.
            return model.fit(cov_type="cluster", cov_kwds={"groups": clusters}).bse

    return fit


def measure_survey():
    names = {}
    exec(SURVEY, names)
    table, covariates = names["table"], names["covariates"]
    histories = pw.eventrates.read(table, covariates=covariates)
    yield faster(
        "100,000 people with windows, weights and two covariates over 10 periods, design errors",
        seconds(lambda: pw.eventrates.estimate(histories), 2),
        "statsmodels' GLM on their complete histories",
        seconds(poisson_regression(table, names["counts"], names["time"]), 2),
        1,
    )
    reading = seconds(lambda: pw.eventrates.read(table, covariates=covariates), 2)
    yield Measurement("Reading their table first", duration(reading), "", "", None)
    code = f"{SURVEY}pw.eventrates.estimate(pw.eventrates.read(table, covariates=covariates))"
    yield under_megabytes("Reading and fitting them, peak memory", peak_megabytes(code))


def measure():
    norway = pw.datasets.load("norway-hiv-tests")
    people = one_row_a_person(norway)
    yield faster(
        "The Norwegian fit, with its jackknife",
        seconds(lambda: pw.eventrates.estimate(norway), 20),
        "A per-person EM in NumPy, with one refit for all the untested",
        once(lambda: per_person_jackknife(people, 8)),
        100,
    )
    names = {"pw": pw}
    exec(MILLION, names)
    yield under_seconds(
        "A million people over 30 periods: read, fit and jackknife",
        once(lambda: pw.eventrates.estimate(pw.eventrates.read(names["file"]))),
        10,
    )
    code = f"{MILLION}pw.eventrates.estimate(pw.eventrates.read(file))"
    yield under_megabytes("The same, peak memory", peak_megabytes(code))
    histories = pw.eventrates.read(names["file"])
    yield under_seconds(
        "The same histories, with changing rates and frailty",
        once(lambda: pw.eventrates.estimate(histories, "previous-gamma")),
        10,
    )
    yield from measure_survey()
