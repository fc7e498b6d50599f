"""The studies of `popwidgets.removal`."""

from collections.abc import Iterator
from functools import partial

import popwidgets as pw

from .table import Table


def tables() -> Iterator[Table]:
    cohorts = pw.datasets.load("hcv-simulated")
    on = partial(partial, pw.removal.calibrate, cohorts)
    many = pw.removal.simulate([50] * 20, 0.08, death_prob=0.02, seed=1)
    quick, exact = {"draws": 200}, {"method": "likelihood"}
    percentile = quick | {"interval": "percentile"}
    yield Table(
        {f"5 cohorts of {size:,}": on(size=[size] * 5, p=0.08) for size in (60, 3000, 60_000)}
        | {"20 cohorts of 50": partial(pw.removal.calibrate, many, size=[50] * 20, p=0.08)},
        {
            "Mixed, normal, 200 draws": (1000, quick),
            "Mixed, percentile": (1000, percentile),
            "Likelihood, normal": (250, exact | quick),
            "Likelihood, percentile": (250, exact | percentile),
            "Likelihood, profile": (1000, exact),
            "The same, for `total_hidden`": (500, exact | {"quantity": "total_hidden"}),
        },
    )
    yield Table(
        {
            "Chance rises 2% a year": on(true_trend=0.02),
            "Chance falls 2% a year": on(true_trend=-0.02),
            "Chance varies by 10%": on(noise=0.1),
        },
        {"Mixed, normal": (500, quick), "Likelihood, profile": (500, exact)},
    )
