import numpy as np
import pandas as pd

import popwidgets as pw
from popwidgets.multiplier.paths import find_paths
from popwidgets.multiplier.tree import validate
from tests.multiplier.trees import bushy

from .timing import once, peak_megabytes, seconds, under_megabytes, under_seconds, within


def measure():
    tree, rng = pw.datasets.load("scotland-hcv"), np.random.default_rng(1)
    # Only the groups that lie on a path need drawing.
    shapes = [group.density.alpha for group in find_paths(validate(tree), "joint").crossed]
    yield within(
        "10,000 draws on the Scotland tree",
        seconds(lambda: pw.multiplier.estimate(tree, 10_000, seed=1), 30),
        "NumPy drawing the same Dirichlet variates",
        seconds(lambda: [rng.dirichlet(alpha, 10_000) for alpha in shapes], 30),
        3,
    )
    design = pd.DataFrame({"count": 1000, "yes": 40, "n": 400 + np.arange(20) // 4})
    sources = pw.multiplier.simulate(pw.multiplier.read(design), 10_000, seed=1)
    yield within(
        "Combining 20 sources",
        seconds(lambda: pw.multiplier.estimate(sources), 30),
        "one estimate of the Scotland tree",
        seconds(lambda: pw.multiplier.estimate(tree, seed=1), 30),
        1,
    )
    large = bushy(1000, 10**5)
    yield within(
        "Leaving out each count and survey of 1,000 nodes",
        seconds(lambda: pw.multiplier.leave_out(large)),
        "one estimate",
        seconds(lambda: pw.multiplier.estimate(large, interval="full", seed=1)),
        15,
    )
    yield under_seconds("Table 2, 5 × 10,000 trials", once(pw.multiplier.experiments), 10)
    yield under_seconds("The Scotland posterior", seconds(lambda: pw.multiplier.posterior(tree)), 2)
    for what, nodes, size in (("1,000 nodes", 1000, 10**5), ("10 million people", 40, 10**7)):
        code = (
            f"from tests.multiplier.trees import bushy\ntree = bushy({nodes}, {size})\n"
            "pw.multiplier.estimate(tree), pw.multiplier.posterior(tree)"
        )
        what = f"The estimate and posterior for {what}, peak memory"
        yield under_megabytes(what, peak_megabytes(code))
