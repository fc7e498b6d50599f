"""One result of each kind, and ways of reading what people are shown."""

import re
from functools import cache

import numpy as np

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.reporting.kinds import tell
from popwidgets.reporting.plots import find_tab

load = pw.datasets.load
_EPIDEMIC = pw.ccmpp.Epidemic(scale=0.6)
_FEW = {"model": "scale", "draws": 100, "seed": 1}
MAKERS = {
    "removal": lambda: pw.removal.estimate(load("hcv-simulated"), "likelihood"),
    "replication": lambda: pw.replication.pooled(load("phls-1991")),
    "multiplier": lambda: pw.multiplier.estimate(load("scotland-hcv"), interval="full", seed=1),
    "eventrates": lambda: pw.eventrates.estimate(load("norway-hiv-tests")),
    "projection": lambda: pw.ccmpp.project(pw.ccmpp.country("Zambia"), _EPIDEMIC, 6),
    "incidence": lambda: pw.ccmpp.estimate(load("kwazulu-natal-simulated"), interval="wald"),
    "removal bootstrap": lambda: pw.removal.bootstrap(load("hcv-simulated"), 50, seed=1),
    "yearly bootstrap": lambda: pw.replication.bootstrap(load("phls-1991"), 10, seed=1),
    "sources": lambda: pw.multiplier.estimate(load("three-services")),
    "keys": lambda: pw.replication.estimate(load("clinic-register"), method="auto"),
    "posterior": lambda: pw.multiplier.posterior(load("tree-one-survey")),
    "first events": lambda: pw.eventrates.first_event(load("norway-hiv-tests")),
    "yearly": lambda: pw.replication.estimate(load("phls-1991")),
    "auto": lambda: pw.replication.estimate(load("phls-1991"), method="auto"),
    "larsen": lambda: pw.replication.larsen(load("phls-1991")),
    "forecast": lambda: pw.removal.forecast(result_of("removal"), target=0.8),
    "models": lambda: pw.eventrates.compare(load("norway-hiv-tests")),
    "stable": lambda: pw.ccmpp.stable(pw.ccmpp.country("Zambia")),
    "prediction": lambda: pw.ccmpp.predict(result_of("incidence"), time=[1998, 2003]),
    "by hand": lambda: pw.ccmpp.evaluate(load("kapiri-mposhi"), _EPIDEMIC),
    "incidence bootstrap": lambda: pw.ccmpp.bootstrap(load("kapiri-mposhi"), **_FEW),
    "incidence posterior": lambda: pw.ccmpp.posterior(load("kapiri-mposhi"), **_FEW),
    "calibration": lambda: pw.removal.calibrate(load("hcv-simulated"), 8, draws=20, seed=1),
}


@cache
def _made(name):
    with collect_warnings():
        return MAKERS[name]()


def result_of(name):
    return _made(name).copy(deep=True)


def triple(result, name, **at):
    """Return a variable and its limits, along the last axis."""
    return np.stack([result[name + end].sel(at) for end in ("", "_lower", "_upper")], axis=-1)


def rows(table, quantity, by=""):
    """Return the estimates and limits of the quantity and grouping that start with these words."""
    grouped = table["by"].str.startswith(by) if by else table["by"] == ""
    found = table[table["quantity"].str.startswith(quantity) & grouped]
    return found[found["quantity"] == found["quantity"].iloc[0]][
        ["estimate", "lower", "upper"]
    ].values


def numbers_in(text):
    found = re.findall(r"(\d[\d,]*(?:\.\d+)?)( million)?", text)
    return [float(digits.replace(",", "")) * (1e6 if big else 1) for digits, big in found]


def assert_says(text, estimate, lower, upper):
    """The text has the estimate and, later, its two limits, all to a tenth of their distance."""
    numbers, error = np.array(numbers_in(text)), 0.051 * (upper - lower)
    places = np.flatnonzero(abs(numbers - estimate) <= error)
    pairs = (abs(numbers[:-1] - lower) <= error) & (abs(numbers[1:] - upper) <= error)
    assert places.size and pairs[places[0] + 1 :].any(), (text, estimate, lower, upper)


def panel_of(result, title=None, **options):
    return tell(find_tab(result, title).panel, result, options)


def layers(figure, kind, label=None):
    return [
        layer
        for layer in figure.layers
        if type(layer) is kind and (label is None or layer.label.startswith(label))
    ]
