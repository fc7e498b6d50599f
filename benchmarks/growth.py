"""Ten times the usual input, for each method."""

import tracemalloc

import numpy as np
import pandas as pd
import xarray as xr

import popwidgets as pw

from .timing import Measurement, duration, seconds


def copies(name, times, *labels):
    """Return a bundled table several times over, with the labels of each copy made its own."""
    table = pd.read_csv(pw.datasets.path(name))
    return pd.concat(
        table.assign(**{label: table[label] + f" {copy}" for label in labels})
        for copy in range(times)
    )


def register(times):
    counts = pw.replication.simulate(dict.fromkeys(range(1800, 1800 + 16 * times), 70), 5, seed=1)
    return lambda: pw.replication.estimate(counts)


def projection(times):
    demography = pw.ccmpp.country("Zambia", start=1980, end=2020)
    scales = xr.DataArray(np.linspace(0, 1, 1000 * times), dims="set")
    epidemic = pw.ccmpp.Epidemic(scale=scales, treatment=0)
    return lambda: pw.ccmpp.project(demography, epidemic)


def incidence(times):
    observations = pw.ccmpp.read_observations(copies("east-africa-simulated", times, "site"))
    return lambda: pw.ccmpp.estimate(observations, interval="wald")


def tree(times):
    roots = [f"Z {copy}" for copy in range(times)]
    top = pd.DataFrame({"from": "Root", "to": roots, "Estimate": 50, "Total": 50 * times})
    data = pw.multiplier.read(pd.concat([top, copies("scotland-hcv", times, "from", "to")]))
    return lambda: pw.multiplier.estimate(data, seed=1)


def histories(times):
    fit = pw.eventrates.estimate(pw.datasets.load("norway-hiv-tests"), "gamma")
    data = pw.eventrates.simulate(fit, 4667 * times, seed=1)
    return lambda: pw.eventrates.estimate(data)


def cohorts(times):
    data = pw.removal.read(copies("hcv-simulated", times, "cohort"))
    return lambda: pw.removal.bootstrap(data, seed=1)


def cost(work):
    time = seconds(work)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return time, peak / 1e6


def measure():
    for what, make in (
        ("years in a register", register),
        ("parameter sets", projection),
        ("sites, with Wald intervals", incidence),
        ("nodes", tree),
        ("people with histories", histories),
        ("cohorts, with the bootstrap", cohorts),
    ):
        usual, large = cost(make(1)), cost(make(10))
        time, memory = np.divide(large, usual)
        yield Measurement(
            f"Ten times the {what}",
            f"{time:.1f} × the time, {memory:.1f} × the memory allocated",
            f"{duration(usual[0])} and {usual[1]:.1f} MB",
            "about 10 × (under 15)",
            max(time, memory) < 15,
        )
