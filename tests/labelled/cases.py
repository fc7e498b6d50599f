"""A call of each public function that takes labelled data, for each kind of such data."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings

from ..reporting.support import MAKERS, load, result_of

TREATED = {1995: 0.05, 2000: 0.3, 2005: 0.6}


def along(dim, labels, values):
    return xr.DataArray(values, {dim: labels}, dim)


def _cohorts(**further):
    deaths = {1: 0.03, 2: 0.01, 3: 0.02}
    return pw.removal.simulate([3000, 5000, 900], 0.15, 6, death_prob=deaths, seed=1, **further)


def _births():
    dates = pd.date_range("1960", "1962-12-31")
    return pd.DataFrame({"date": dates, "births": np.where(dates.day_of_week < 5, 100, 70)})


def _is_known(periods):
    return (periods >= 0).values


def _two_sites():
    table = load("kapiri-mposhi").to_dataframe()
    second = table.assign(site="Another", events=table["events"] // 2)
    return pw.ccmpp.read_observations(pd.concat([table, second]))


_DATA = {
    "register": lambda: pw.replication.simulate({1960: 50, 1961: 70, 1962: 40}, 15, seed=1),
    "keys": lambda: load("clinic-register"),
    "births": lambda: pw.replication.simulate(
        {1960: 200, 1961: 300, 1962: 250}, 15, births=_births(), seed=1
    ),
    "people by year": lambda: along("year", [1960, 1961, 1962], [50, 70, 40]),
    "reports": lambda: along("reports", [1, 2, 3], [0.8, 0.15, 0.05]),
    "tree": lambda: load("tree-incomplete-two-surveys"),
    "sources": lambda: load("three-services"),
    "histories": lambda: load("town-clinic-visits"),
    "survey": lambda: load("household-tests"),
    "known firsts": lambda: data("survey").isel(history=_is_known(data("survey")["first"])),
    "rates": lambda: pw.eventrates.estimate(data("histories")),
    "survey rates": lambda: pw.eventrates.estimate(data("survey")),
    "cohorts": _cohorts,
    "effort": lambda: _cohorts(effort=[8, 9, 12, 10, 15, 11]),
    "by period": lambda: along("period", range(1, 7), [20, 10, 40, 30, 50, 25]),
    "sizes": lambda: along("cohort", ["1", "2", "3"], [3000, 5000, 900]),
    "deaths": lambda: data("sizes") * data("by period") / 5e6,
    "removal fit": lambda: pw.removal.estimate(data("cohorts"), "likelihood"),
    "inflow fit": lambda: pw.removal.estimate(data("effort"), "pooled", inflow=data("by period")),
    "country": lambda: pw.ccmpp.country("Zambia", 1980, 2010),
    "coverage": lambda: along("year", list(TREATED), list(TREATED.values())),
    "series": lambda: load("unaids-zambia").sel(year=slice(None, 2010)),
    "age pattern": lambda: pw.ccmpp.Epidemic().relative_incidence,
    "impairment": lambda: pw.ccmpp.Epidemic().fertility_impairment,
    "survival": lambda: pw.ccmpp.Epidemic().survival,
    "trend": lambda: pw.ccmpp.Epidemic().trend_by_step(),
    "batch": lambda: along("scale", [0.2, 0.4, 0.6], [0.2, 0.4, 0.6]),
    "projection": lambda: pw.ccmpp.project(data("country"), pw.ccmpp.Epidemic(treatment=0)),
    "treated": lambda: pw.ccmpp.project(data("country"), pw.ccmpp.Epidemic(treatment=TREATED)),
    "observations": _two_sites,
    "scales": lambda: along("site", np.unique(data("observations")["site"]), [0.3, 0.6]),
    "fit": lambda: pw.ccmpp.estimate(data("observations"), model="reduced", interval="wald"),
    "full fit": lambda: pw.ccmpp.estimate(data("observations"), interval="wald"),
    "scale fit": lambda: pw.ccmpp.estimate(data("observations"), **_QUICK),
    "treated fit": lambda: pw.ccmpp.estimate(data("observations"), treatment=TREATED, **_QUICK),
}
_QUICK = {"model": "scale", "interval": "wald"}
_FEW = {"trials": 2, "seed": 1}


@cache
def data(name):
    with collect_warnings():
        return _DATA[name]() if name in _DATA else result_of(name.removeprefix("told "))


class Case(NamedTuple):
    function: str
    labelled: dict
    """The name of the data that each labelled argument gets."""
    options: dict

    def __str__(self):
        return f"{self.function}({', '.join(self.labelled.values())})"


def cases(functions, options=None, **labelled):
    """Return a case for each function, and for each of the first argument's data."""
    first = next(iter(labelled))
    return [
        Case(function, labelled | {first: name}, options or {})
        for function in functions.split()
        for name in labelled[first].split(", ")
    ]


_EVERY_KIND = "".join(f"told {name}, " for name in MAKERS) + "survey rates, inflow fit, treated"
_CENSUS = pd.DataFrame({"age": range(0, 85, 5), "female": range(900, 50, -50), "male": 400})
_SURVEY = load("kapiri-mposhi").to_dataframe()
_EPIDEMIC = {"epidemic": pw.ccmpp.Epidemic(scale=0.6, treatment=0)}

# These take a table or a design, of which any part is data in its own right.
OF_DATA = [
    *cases("replication.estimate replication.larsen", counts="register"),
    *cases("replication.estimate", {"method": "auto"}, counts="register, keys, births"),
    *cases("replication.pooled", counts="register, keys"),
    *cases("replication.profile", {"year": 1961}, counts="register"),
    *cases("replication.log_likelihood", {"year": 1961}, counts="register", p="reports"),
    *cases(
        "replication.bootstrap replication.matching_pairs",
        {"draws": 3, "seed": 1},
        counts="register",
    ),
    *cases("replication.calibrate", _FEW | {"method": "auto"}, counts="register, keys"),
    *cases("replication.simulate", {"seed": 1}, individuals="people by year", p="reports"),
    *cases("multiplier.estimate", {"seed": 1}, tree="tree, sources"),
    *cases("multiplier.leave_out", tree="tree, sources"),
    *cases("multiplier.next_survey", tree="tree"),
    *cases("multiplier.posterior", {"seed": 1}, tree="tree"),
    *cases("multiplier.simulate", {"size": 5000, "seed": 1}, tree="tree, sources"),
    *cases("multiplier.calibrate", _FEW, tree="tree, sources"),
    *cases("eventrates.estimate", histories="histories, survey"),
    *cases("eventrates.first_event", histories="histories, known firsts"),
    *cases("eventrates.compare", {"groups": 2}, histories="histories"),
    *cases("eventrates.read", source="histories, survey"),
    *cases("eventrates.simulate", {"seed": 1}, truth="survey rates", like="survey"),
    *cases("eventrates.calibrate", _FEW, histories="histories", truth="rates"),
    *cases("removal.estimate removal.merge", cohorts="cohorts, effort"),
    *cases("removal.estimate", {"method": "pooled"}, cohorts="effort", inflow="by period"),
    *cases("removal.sensitivity", {"trends": [0, 0.02]}, cohorts="effort", inflow="by period"),
    *cases(
        "removal.bootstrap removal.fit_test",
        {"draws": 20, "seed": 1},
        cohorts="effort",
        inflow="by period",
    ),
    *cases(
        "removal.calibrate",
        _FEW | {"method": "pooled"},
        cohorts="effort",
        size="sizes",
        true_inflow="by period",
    ),
    *cases("removal.with_mortality", cohorts="cohorts", death_prob="deaths"),
    *cases("removal.simulate", {"seed": 1}, like="effort", size="sizes", inflow="by period"),
    *cases(
        "removal.simulate",
        {"p": 0.1, "periods": 6, "seed": 1},
        size="sizes",
        death_prob="deaths",
        effort="by period",
    ),
    *cases(
        "ccmpp.project ccmpp.leslie ccmpp.stable ccmpp.life_table", _EPIDEMIC, demography="country"
    ),
    *cases("ccmpp.read", {"source": _CENSUS, "year": 1985}, rates_from="country"),
    *cases(
        "ccmpp.Epidemic",
        relative_incidence="age pattern",
        fertility_impairment="impairment",
        survival="survival",
        trend="trend",
        treatment="coverage",
        prophylaxis="coverage",
        scale="batch",
    ),
    *cases(
        "ccmpp.Epidemic.from_prevalence",
        demography="country",
        prevalence="series",
        treatment="series",
    ),
    *cases(
        "ccmpp.estimate", _QUICK, observations="observations", treatment="coverage", trend="trend"
    ),
    *cases("ccmpp.evaluate", observations="observations", scale="scales"),
    *cases(
        "ccmpp.bootstrap", {"model": "scale", "draws": 3, "seed": 1}, observations="observations"
    ),
    *cases(
        "ccmpp.posterior", {"model": "scale", "draws": 100, "seed": 1}, observations="observations"
    ),
    *cases("ccmpp.calibrate", _FEW | _QUICK, observations="observations"),
    *cases("ccmpp.simulate", {"seed": 1}, design="observations, scale fit"),
    *cases("ccmpp.read_observations", {"source": _SURVEY}, demography="country"),
    *cases("ReplicationExplorer", {"method": "auto"}, data="keys"),
    *cases("MultiplierExplorer", data="tree, sources"),
    *cases("EventRateExplorer", data="survey"),
    *cases("RemovalExplorer", data="effort"),
    *cases("ProjectionExplorer", data="country"),
    *cases("IncidenceExplorer", {"model": "scale", "site": "Another"}, data="observations"),
    *cases("explore", source="cohorts"),
    *cases("save", labelled="keys, survey, effort, treated"),
]
# These go on from a result. From a part of it, they must say nothing that the whole does not.
OF_RESULTS = [
    *cases("eventrates.share_out", {"first": 2021, "last": 2024, "total": 5}, result="rates"),
    *cases("removal.forecast", result="removal fit, inflow fit"),
    *cases("ccmpp.prevalence ccmpp.incidence", projection="projection, treated"),
    *cases("ccmpp.prevalence", {"time": 1997, "by_sex": False}, projection="treated"),
    *cases("ccmpp.prevalence", projection="told stable"),
    *cases("ccmpp.predict", {"time": [1995, 2000]}, fit="fit, told incidence posterior"),
    *cases("ccmpp.predict", {"time": 2000}, fit="treated fit", treatment="coverage"),
    *cases("ccmpp.scenario", {"site": "Another"}, fit="fit"),
    *cases("summary", {"site": "Another"}, result="treated fit"),
    *cases("ccmpp.likelihood_ratio", full="full fit", reduced="scale fit"),
    *cases("summary", result=_EVERY_KIND),
    *cases("plot", result=_EVERY_KIND),
    *cases("report", result="told removal, told sources, told keys, survey rates, scale fit"),
]
# These take only names, numbers, files or DataFrames. The readers' own tests shuffle those.
UNLABELLED = {
    "load",
    "reproduce",
    "datasets.catalogue",
    "datasets.load",
    "datasets.path",
    "classroom.Exercises",
    "classroom.answer_key",
    "classroom.mark",
    "classroom.warn_only_in_summaries",
    "replication.read",
    "multiplier.read",
    "multiplier.experiments",
    "multiplier.sample_size",
    "removal.read",
    "ccmpp.countries",
    "ccmpp.country",
    "ccmpp.read_series",
    "ccmpp.Epidemic.published",
}
# A seed's draws are handed out along these dimensions, so another order acts as another seed.
# To sort first would change what released seeds give.
DRAWN_ALONG = {
    "replication.simulate": "year",
    "multiplier.simulate": "source",
    "multiplier.calibrate": "source",
    "removal.bootstrap": "cohort",
    "removal.fit_test": "cohort",
    "removal.simulate": "cohort",
    "removal.calibrate": "cohort",
    "ccmpp.simulate": "observation",
    "ccmpp.bootstrap": "observation",
    "ccmpp.posterior": "observation",
    "ccmpp.calibrate": "observation",
}
# To select along these asks another question, such as the total of some cohorts, or of women.
SELECTED_ALONG = {"draw", "sex", "cohort"}
