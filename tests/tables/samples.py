"""A small table for each form that each reader takes."""

import numpy as np
import pandas as pd

import popwidgets as pw
from popwidgets.ccmpp.demography import as_table


def bundled(name, rows=None):
    return pd.read_csv(pw.datasets.path(name), nrows=rows).convert_dtypes()


def register():
    born = np.datetime64("1961-01-01") + np.random.default_rng(1).integers(0, 500, 40)
    return pd.DataFrame({"clinic": "Café Sud", "date_of_birth": born.astype(str)})


def demography():
    table = as_table(pw.ccmpp.country("Zambia", start=1980, end=1985))
    return table[["sex", "age", "population", "Lx", "asfr"]].round(4)


SAMPLES = {
    "counts": (pw.replication.read, bundled("phls-1991")),
    "register": (pw.replication.read, register()),
    "demography": (pw.ccmpp.read, demography()),
    "observations": (pw.ccmpp.read_observations, bundled("kapiri-mposhi").assign(site="Évora")),
    "tree": (pw.multiplier.read, bundled("scotland-hcv").replace("Z", "Région")),
    "histories": (pw.eventrates.read, bundled("norway-hiv-tests")),
    "cohorts": (pw.removal.read, bundled("hcv-simulated", 24).replace("1940-1944", "Aînés")),
}
