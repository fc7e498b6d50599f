"""The studies of `popwidgets.multiplier`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import popwidgets as pw
from popwidgets.multiplier.tree import as_table

from .table import Calibrate, Table


def tables() -> Iterator[Table]:
    def tree(surveyed: int) -> Calibrate:
        table = as_table(pw.datasets.load("tree-one-survey"))
        table["Estimate"], table["Total"] = [surveyed * p for p in (0.75, 0.25, 0.8, 0.2)], surveyed
        return partial(pw.multiplier.calibrate, pw.multiplier.read(table), size=1000)

    def sources(number: int, spread: float) -> Calibrate:
        """Each source has its own survey of 200, in which 10% to 20% say yes."""
        shares = np.linspace(0.1, 0.2, number)
        table = {"count": 10_000 * shares, "proportion": shares, "n": 200}
        data = pw.multiplier.read(pd.DataFrame(table | {"survey": list("ABCDE"[:number])}))
        return partial(pw.multiplier.calibrate, data, size=10_000, spread=spread)

    quick = {"draws": 2000}
    yield Table(
        {f"Surveys of {size:,}": tree(size) for size in (20, 50, 1000)},
        {
            "`estimate`, the paper's interval": (1000, quick),
            'The same, `weights="sampled"`': (1000, quick | {"weights": "sampled"}),
            'The same, `sampling="independent"`': (1000, quick | {"sampling": "independent"}),
            '`estimate`, `interval="full"`': (1000, quick | {"interval": "full"}),
            "`posterior`, flat prior": (1000, {"estimator": "posterior"}),
        },
    )
    yield Table(
        {f"Surveys of {size:,}": tree(size) for size in (20, 50, 1000)},
        {"Full, with A's odds doubled": (1000, quick | {"interval": "full", "bias": {"A": 2}})},
    )
    designs = ((3, 0.0), (3, 0.4), (5, 0.4), (3, 0.8))
    yield Table(
        {
            f"{number} sources, spread {spread:g}": sources(number, spread)
            for number, spread in designs
        },
        {
            "`estimate` on a flat table": (1000, {}),
            "The same, `heterogeneity=0`": (1000, {"heterogeneity": 0}),
        },
    )
