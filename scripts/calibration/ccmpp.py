"""The studies of `popwidgets.ccmpp`."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import popwidgets as pw

from .table import Calibrate, Table


def tables() -> Iterator[Table]:
    fit = pw.ccmpp.estimate(pw.datasets.load("kwazulu-natal-simulated"), model="reduced")
    surveys, truth = pw.ccmpp.simulate(fit, seed=1), pw.ccmpp.scenario(fit, "Residents")[1]

    def sized(factor: float) -> tuple[str, Calibrate]:
        sizes = (surveys["n"] * factor).round()
        design = pw.ccmpp.simulate(surveys.assign(n=sizes), truth, seed=1)
        return f"{sizes.sum():,.0f} tested", partial(
            pw.ccmpp.calibrate, design, truth=truth, epidemic=truth
        )

    sizes = dict(map(sized, (0.05, 1, 10)))
    yield Table(
        sizes,
        {
            "`estimate`, profile": (300, {}),
            "`estimate`, Wald": (500, {"interval": "wald"}),
            '`estimate`, profile, `model="scale"`': (500, {"model": "scale"}),
            "`bootstrap`, parametric, 100 draws": (150, {"estimator": "bootstrap", "draws": 100}),
            "`posterior`, 2,000 draws": (200, {"estimator": "posterior", "draws": 2000}),
            '`posterior`, `priors="weak"`, 2,000 draws': (
                (200, 60, 60),
                {"estimator": "posterior", "draws": 2000, "priors": "weak"},
            ),
        },
    )
    sites = partial(pw.ccmpp.calibrate, pw.datasets.load("east-africa-simulated"))
    resampled = {"estimator": "bootstrap", "method": "data_sets", "draws": 100}
    yield Table(
        {"Eleven sites, men of 25-29": partial(sites, parameter="male_25")},
        {"`estimate`, profile": (300, {}), "`bootstrap` of data sets, 100 draws": (150, resampled)},
    )
    yield Table(
        {f"Truly {t}": partial(sites, true_trend=t) for t in ("gamma", "exponential", "constant")},
        {"Eleven sites, Wald, assuming gamma": (500, {"interval": "wald"})},
    )
    yield with_treatment()
    recent, assumed = recent_surveys(2016)
    rate = {"parameter": "incidence", "interval": "wald"}
    yield Table(
        sizes | {"Malawi in 2016": partial(recent, epidemic=assumed)},
        {"The rate from `estimate`": (300, rate)},
    )


def with_treatment() -> Table:
    recent, assumed = recent_surveys(2004, 2010, 2016)
    return Table(
        {"Malawi in 2004, 2010 and 2016": partial(recent, epidemic=assumed)},
        {
            "`estimate`, profile": (300, {}),
            '`estimate`, profile, `model="scale"`': (300, {"model": "scale"}),
            "The same, ignoring treatment": (100, {"model": "scale", "treatment": 0}),
        },
    )


def recent_surveys(*years: int) -> tuple[Calibrate, pw.ccmpp.Epidemic]:
    """Return the study of surveys in these years, and the epidemic that meets Malawi's figures."""
    malawi = pw.ccmpp.country("Malawi", 1980, 2025, hiv_free="improving")
    unaids = pw.datasets.load("unaids-malawi")
    truth = pw.ccmpp.Epidemic.from_prevalence(malawi, unaids, treatment=unaids)
    groups = pd.MultiIndex.from_product(
        [years, ("female", "male"), range(15, 60, 5)], names=["year", "sex", "age_from"]
    )
    design = groups.to_frame().assign(
        age_to=lambda rows: rows["age_from"] + 4, country="Malawi", start=1980, n=1000
    )
    survey = pw.ccmpp.simulate(design, truth, seed=1)
    return partial(pw.ccmpp.calibrate, survey, truth=truth), truth
