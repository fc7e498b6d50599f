"""The studies of `popwidgets.ccmpp`."""

from collections.abc import Iterator
from functools import partial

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

    yield Table(
        dict(map(sized, (0.05, 1, 10))),
        {
            "`estimate`, profile": (300, {}),
            "`estimate`, Wald": (500, {"interval": "wald"}),
            '`estimate`, profile, `model="scale"`': (500, {"model": "scale"}),
            "`bootstrap`, parametric, 100 draws": (150, {"estimator": "bootstrap", "draws": 100}),
            "`posterior`, 2,000 draws": (200, {"estimator": "posterior", "draws": 2000}),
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
