from concurrent.futures import ThreadPoolExecutor

import numpy as np

import popwidgets as pw
from tests.replication.enumeration import enumerated_likelihoods

from .timing import faster, once, peak_megabytes, seconds, under_megabytes, under_seconds, within


def measure():
    small, large = pw.datasets.load("phls-1991"), pw.datasets.load("phls-1994")
    p = np.array([0.9, 0.05, 0.02, 0.01, 0.01, 0.01])
    tuples = small.sel(year=1944).values.tolist()
    yield faster(
        "The likelihood for 1944, at every number of people",
        seconds(lambda: pw.replication.log_likelihood(small, p, 1944), 200),
        "Appendix B's enumeration",
        seconds(lambda: enumerated_likelihoods(tuples, 366, p)),
        100,
    )
    yield under_seconds("The 1991 register", seconds(lambda: pw.replication.estimate(small)), 0.1)
    with ThreadPoolExecutor(1) as thread:
        single = seconds(lambda: pw.replication.estimate(large, executor=thread), 3)
    yield under_seconds("The 1994 register, on one thread", single, 2)
    years = large["year"][large.sum("tuple") > 0].values
    unpruned = once(lambda: [pw.replication.profile(large, year) for year in years])
    yield faster("The same", single, "Our own search, unpruned", unpruned, 50)
    code = "pw.replication.estimate(pw.datasets.load('phls-1994'))"
    yield under_megabytes("The same, peak memory", peak_megabytes(code))
    yield within(
        "The 1994 register's bootstrap, 100 draws",
        once(lambda: pw.replication.bootstrap(large, 100, seed=1)),
        "One estimate on one thread",
        single,
        60,
    )
