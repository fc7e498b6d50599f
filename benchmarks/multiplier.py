import numpy as np

import popwidgets as pw
from popwidgets.multiplier.paths import find_paths
from popwidgets.multiplier.tree import validate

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
    yield under_seconds("Table 2, 5 × 10,000 trials", once(pw.multiplier.experiments), 10)
    yield under_seconds("The Scotland posterior", seconds(lambda: pw.multiplier.posterior(tree)), 2)
    for what, nodes, size in (("1,000 nodes", 1000, 10**5), ("10 million people", 40, 10**7)):
        code = (
            f"from tests.multiplier.trees import bushy\ntree = bushy({nodes}, {size})\n"
            "pw.multiplier.estimate(tree), pw.multiplier.posterior(tree)"
        )
        what = f"The estimate and posterior for {what}, peak memory"
        yield under_megabytes(what, peak_megabytes(code))
