"""The studies of `popwidgets.multiplier`."""

from collections.abc import Iterator
from functools import partial

import popwidgets as pw
from popwidgets.multiplier.tree import as_table

from .table import Calibrate, Table


def tables() -> Iterator[Table]:
    def tree(surveyed: int) -> Calibrate:
        table = as_table(pw.datasets.load("tree-one-survey"))
        table["Estimate"], table["Total"] = [surveyed * p for p in (0.75, 0.25, 0.8, 0.2)], surveyed
        return partial(pw.multiplier.calibrate, pw.multiplier.read(table), size=1000)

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
