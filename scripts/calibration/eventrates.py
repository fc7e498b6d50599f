"""The studies of `popwidgets.eventrates`."""

from collections.abc import Iterator
from functools import partial

import popwidgets as pw

from .surveys import study
from .table import Table


def tables() -> Iterator[Table]:
    on = partial(partial, pw.eventrates.calibrate, pw.datasets.load("norway-hiv-tests"))
    alike, informed = {"frailty": 0}, {"errors": "information"}
    yield Table(
        {f"{people:,} people": on(people=people) for people in (200, 4667, 20_000)},
        {
            "Poisson, jackknife": (500, alike),
            "Poisson, bootstrap, 100 draws": (500, alike | {"errors": "bootstrap", "draws": 100}),
            "Poisson, information": (500, alike | informed),
            "Poisson, Louis": (500, alike | {"errors": "louis"}),
            "Gamma, jackknife": (500, {"model": "gamma"}),
            "Gamma, information": (500, informed | {"model": "gamma"}),
            "Mixture, information": (300, informed | {"model": "mixture"}),
            "Previous, jackknife": (150, {"model": "previous"}),
            "Previous, information": (300, informed | {"model": "previous"}),
            "Previous and gamma, information": (200, informed | {"model": "previous-gamma"}),
            "`first_event`": (1000, {"estimator": "first_event"}),
        },
    )
    yield Table(
        {f"Frailty variance {variance}": on(frailty=variance) for variance in (5, 50, 200)},
        {"Poisson, jackknife": (500, {}), "Poisson, information": (500, informed)},
    )
    features = {
        "Windows": {"windows"},
        "Weights, strata and clusters": {"design"},
        "Unknown years": {"unknown"},
        "All, and two groups": {"windows", "design", "unknown", "groups"},
    }
    yield Table(
        {label: partial(study, each) for label, each in features.items()},
        {"The third period's rate": (1000, {"period": 2}), "The last": (1000, {"period": 5})},
    )
    features = {"Two groups": {"groups"}, "With all the rest": features["All, and two groups"]}
    yield Table(
        {label: partial(study, each) for label, each in features.items()},
        {"Poisson, jackknife": (1000, {}), "Gamma, jackknife": (500, {"model": "gamma"})},
    )
