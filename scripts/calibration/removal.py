"""The studies of `popwidgets.removal`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import popwidgets as pw

from .table import Calibrate, Table


def tables() -> Iterator[Table]:
    cohorts = pw.datasets.load("hcv-simulated")
    on = partial(partial, pw.removal.calibrate, cohorts)
    many = pw.removal.simulate([50] * 20, 0.08, death_prob=0.02, seed=1)
    quick, exact = {"draws": 200}, {"method": "likelihood"}
    pooled, hidden = {"method": "pooled"}, {"quantity": "total_hidden"}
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
            "The same, for `total_hidden`": (500, exact | hidden),
            "Pooled, profile": (500, pooled),
            "Pooled, for `total_hidden`": (500, pooled | hidden),
        },
    )
    yield Table(
        {
            "Chance rises 2% a year": on(true_trend=0.02),
            "Chance falls 2% a year": on(true_trend=-0.02),
            "Chance varies by 10%": on(noise=0.1),
        },
        {
            "Mixed, normal": (500, quick),
            "Likelihood, profile": (500, exact),
            "Pooled, profile": (500, pooled),
        },
    )
    small = _study([10] * 100, 10)
    growing = _study(5000, 10, effort=1.05 ** np.arange(10))
    infected = partial(_study(10_000, 12), true_inflow=200)
    yield Table(
        {
            "100 cohorts of 10": small,
            "Tests grow 5% a year, given as effort": growing,
            "200 infections a year, given as inflow": partial(infected, inflow=200),
        },
        {
            "Pooled, profile": (1000, pooled),
            "Pooled, for `total_hidden`": (500, pooled | hidden),
            "Mixed, normal": (300, quick),
        },
    )
    yield Table(
        {
            "The effort is ignored": partial(growing, exponent=0, true_exponent=1),
            "The chance follows its square root": partial(growing, true_exponent=0.5),
            "The inflow is ignored": infected,
            "The inflow is given as 250": partial(infected, inflow=250),
        },
        {"Pooled, profile": (200, pooled)},
    )
    yield Table(
        {f"{size} people, 3 periods": _study(size, 3, 0.4) for size in (50, 200)}
        | {"200 people, 2 periods": _study(200, 2, 0.5)},
        {
            "Carle-Strub, profile": (500, {"method": "carle-strub"}),
            "Pooled, profile": (500, pooled),
        },
    )


def _study(size: Any, periods: int, p: float = 0.1, **design: Any) -> Calibrate:
    like = pw.removal.simulate(size, p, periods, seed=1, **design)
    return partial(pw.removal.calibrate, like, size=size, p=p)
