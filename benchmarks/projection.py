import numpy as np
import xarray as xr

import popwidgets as pw
from tests.ccmpp.dense import dense_projection, plain_inputs
from tests.ccmpp.support import constant_rates

from .timing import Measurement, faster, peak_megabytes, seconds, under_seconds, within

SETS, STEPS = 10_000, 20
_DENSE_SETS = 200


def batch(sets, treatment=0):
    """Return sets that differ in scale, age pattern and transmission."""
    random, epidemic = np.random.default_rng(1), pw.ccmpp.Epidemic(treatment=treatment)
    noise = xr.DataArray(random.lognormal(0, 0.2, (sets, 2, 9)), dims=("draw", "sex", "age"))
    return epidemic.replace(
        scale=xr.DataArray(random.uniform(0.1, 2, sets), dims="draw"),
        relative_incidence=epidemic.relative_incidence * noise,
        vertical_transmission=xr.DataArray(random.uniform(0.2, 0.5, sets), dims="draw"),
    )


def measure():
    demography = constant_rates()

    def time(sets, steps, treatment=0):
        epidemic = batch(sets, treatment)
        return seconds(lambda: pw.ccmpp.project(demography, epidemic, steps), 3)

    inputs = plain_inputs(demography, pw.ccmpp.Epidemic(), STEPS)
    dense = seconds(lambda: [dense_projection(0.5, **inputs) for _ in range(_DENSE_SETS)], 3)
    ours = time(SETS, STEPS)
    yield faster(
        "10,000 parameter sets over 20 steps",
        ours,
        f"Dense Leslie matrices in NumPy, scaled from {_DENSE_SETS} sets",
        dense * SETS / _DENSE_SETS,
        50,
    )
    yield within("The same", ours, "Half the sets", time(SETS // 2, STEPS), 2.5)
    yield within("The same", ours, "Half the steps", time(SETS, STEPS // 2), 2.5)
    coverage = pw.datasets.load("unaids-zambia")["treatment"]
    yield within(
        "The same, with treatment in 16 steps", time(SETS, STEPS, coverage), "Without", ours, 5
    )

    run = (
        "from benchmarks.projection import batch, constant_rates\n"
        f"pw.ccmpp.project(constant_rates(), batch({{}}), {STEPS})"
    )
    used = peak_megabytes(run.format(SETS)) - peak_megabytes(run.format(1))
    size = pw.ccmpp.project(demography, batch(SETS), STEPS).nbytes / 1e6
    yield Measurement(
        "Without treatment, peak memory above one set's",
        f"{used:,.0f} MB, {used / size:.2f} ×",
        f"The result: {size:,.0f} MB",
        "under 2 ×",
        used <= 2 * size,
    )

    explorer, times = pw.ProjectionExplorer(), []
    for title in explorer.tabs.titles:
        explorer.tab = title
        times.append(seconds(lambda: setattr(explorer, "scale", explorer.scale + 0.01), 10))
    explorer.close()
    yield under_seconds("A slider move in Python, on the slowest tab", max(times), 0.025)
