"""The studies of `popwidgets.replication`."""

from collections.abc import Iterator
from functools import partial

import xarray as xr

import popwidgets as pw

from .table import Table


def tables() -> Iterator[Table]:
    def register(years: int, people: int) -> xr.DataArray:
        return pw.replication.simulate(dict.fromkeys(range(1950, 1950 + years), people), 5, seed=1)

    on = partial(partial, pw.replication.calibrate, percent=5)
    usual = on(pw.datasets.load("phls-1991"))
    yield Table(
        {
            "20 years of 20 people": on(register(20, 20)),
            "As PHLS 1991": usual,
            "20 years of 300 people": on(register(20, 300)),
        },
        {
            "`bootstrap`, percentile": ((200, 150, 0), {"estimator": "bootstrap"}),
            "The same, with shared draws": ((1000, 1000, 100), {}),
            "Centred, with shared draws": ((1000, 1000, 100), {"interval": "centred"}),
            "`pooled`": (1000, {"estimator": "pooled"}),
            "`larsen`, for the people": (1000, {"estimator": "larsen"}),
        },
    )
    yield Table(
        {f"5 years of {people}": on(register(5, people)) for people in (10, 50, 100, 150)},
        {"`estimate`, with shared draws": (500, {})},
    )
    yield Table(
        {f"Days uneven by {cv:.0%}": partial(usual, unevenness=cv) for cv in (0.1, 0.2, 0.5)},
        {"`pooled`, as PHLS 1991": (1000, {"estimator": "pooled"})},
    )
    real = partial(on, weekend=0.35, seasons=0.1)
    yield Table(
        {
            "60 years, 5,000 people": real(register(60, 83)),
            "10 years, 5,000": real(register(10, 500)),
            "10 years, 50,000": real(register(10, 5000)),
            "1 year, 5,000": real(register(1, 5000)),
            "10 years, 50,000, and days uneven by 10%": real(register(10, 5000), unevenness=0.1),
        },
        {
            "`pooled`": (100, {"estimator": "pooled"}),
            '`"auto"`, dates alone': (200, {"method": "auto"}),
            '`"births"`': (100, {"method": "births"}),
            '`"keys"`, with 2 values': (100, {"method": "keys", "keys": 2}),
            '`"auto"`, with a key of 500 values': (200, {"method": "auto", "keys": 500}),
        },
    )
