from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from statistics import mean

from distributed import Client, LocalCluster

import popwidgets as pw

from .timing import Measurement, faster, once, peak_megabytes, within


@contextmanager
def dask(workers):
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client.get_executor()


def processes(workers):
    return ProcessPoolExecutor(workers, get_context("spawn"))


def timed(study, trials, pool, workers):
    """Return a study's time, once a short one has started the workers."""
    with pool(workers) as executor:
        study(trials // 5, executor=executor)
        return once(lambda: study(trials, executor=executor))


def measure():
    register = pw.replication.simulate(dict.fromkeys(range(1950, 1970), 300), 5, seed=1)
    searches = partial(pw.replication.calibrate, register, seed=1)
    bootstraps = partial(pw.removal.calibrate, pw.datasets.load("hcv-simulated"), seed=1)
    for what, study, trials, name, pool in (
        ("a register of 6,000", searches, 40, "threads", ThreadPoolExecutor),
        ("the removal bootstrap", bootstraps, 400, "processes", processes),
        ("the removal bootstrap", bootstraps, 400, "Dask workers", dask),
    ):
        one, two = (timed(study, trials, pool, workers) for workers in (1, 2))
        yield faster(f"{trials} trials of {what}, on two {name}", two, "On one", one, 1.7)
    with processes(2) as executor:
        small = partial(bootstraps, 200, executor=executor)
        small()
        # Short studies on both sides of the long one meet the same drift in the machine's speed.
        before = [once(small) for _ in range(5)]
        many = once(partial(bootstraps, 2000, executor=executor))
        few = mean([*before, *(once(small) for _ in range(5))])
    # Ten times, and 5% for the noise in two timings.
    yield within("2,000 trials of the removal bootstrap", many, "200 trials", few, 10.5)
    code = "pw.replication.calibrate(pw.datasets.load('phls-1991'), {}, estimator='larsen', seed=1)"
    least, most = (peak_megabytes(code.format(trials)) for trials in (1000, 10_000))
    yield Measurement(
        "Memory for 10,000 trials",
        f"{most:,.0f} MB",
        f"1,000 trials: {least:,.0f} MB",
        "under 1.1 ×",
        most < 1.1 * least,
    )
