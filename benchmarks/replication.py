import math
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import popwidgets as pw
from tests.replication.enumeration import enumerated_likelihoods
from tests.replication.registers import calendar, register

from .timing import faster, once, peak_megabytes, seconds, under_megabytes, under_seconds, within

# The enumeration lists some 25,000 accounts a second, and the large years have up to 1e24.
MOST_ACCOUNTS = 500_000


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
    yield against_enumeration(large, p)
    code = "pw.replication.estimate(pw.datasets.load('phls-1994'))"
    yield under_megabytes("The 1994 register, peak memory", peak_megabytes(code))
    yield within(
        "The 1994 register's bootstrap, 100 draws",
        once(lambda: pw.replication.bootstrap(large, 100, seed=1)),
        "One estimate on one thread",
        single,
        60,
    )
    with tempfile.TemporaryDirectory() as folder:
        yield from with_keys(Path(folder) / "register.csv")


def against_enumeration(counts, p):
    """The baseline only evaluates each likelihood at one p, where we also maximise over p."""

    def accounts(tuples):
        return math.prod(math.comb(size + dates - 1, dates) for size, dates in enumerate(tuples, 1))

    rows = counts.values.tolist()
    listed = counts.isel(year=[any(row) and accounts(row) <= MOST_ACCOUNTS for row in rows])
    years = [(np.trim_zeros(year.values, "b").tolist(), int(year["days"])) for year in listed]
    with ThreadPoolExecutor(1) as thread:
        ours = seconds(lambda: pw.replication.estimate(listed, executor=thread))
    theirs = once(lambda: [enumerated_likelihoods(tuples, days, p) for tuples, days in years])
    what = f"The maximum in those {len(years)} of its years that can be enumerated"
    return faster(what, ours, "Appendix B's enumeration, at one p", theirs, 50)


def with_keys(path, records=10_000_000):
    table = register(calendar("1940-01-01", "2009-12-31"), round(records / 1.05), 5)
    table.sample(frac=1, random_state=1).to_csv(path, index=False)
    del table

    def ours():
        counts = pw.replication.read(path, keys=["sex", "initials"])
        return pw.replication.estimate(counts, method="auto")

    what = "Reading and estimating 10 million records with two keys"
    yield within(what, once(ours), "`pandas.read_csv`", once(lambda: pd.read_csv(path)), 3)
    counts = f"pw.replication.read({str(path)!r}, keys=['sex', 'initials'])"
    peak = peak_megabytes(f"pw.replication.estimate({counts}, method='auto')")
    yield under_megabytes("The same, peak memory", peak, 2000)
