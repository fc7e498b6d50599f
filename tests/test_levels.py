"""Every estimator obeys ``level``, and puts each limit on its own side."""

import inspect

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.registry import PACKAGES

load = pw.datasets.load
SURVEYS, FEW = "kwazulu-natal-simulated", {"model": "scale", "seed": 1}
# The function, its data, its options, and the variable that leads.
CASES = [
    ("replication.estimate", "phls-1991", {"method": "auto"}, "total_percent"),
    ("replication.pooled", "phls-1994", {}, "individuals"),
    ("replication.larsen", "phls-1991", {}, "total_individuals"),
    ("replication.bootstrap", "phls-1991", {"draws": 30, "seed": 1}, "total_percent"),
    ("multiplier.estimate", "tree-one-survey", {"seed": 1}, "size"),
    ("multiplier.estimate", "tree-one-survey", {"interval": "full", "seed": 1}, "size"),
    ("multiplier.estimate", "three-services", {"heterogeneity": 0.2, "seed": 1}, "size"),
    ("multiplier.posterior", "tree-one-survey", {}, "size"),
    ("eventrates.estimate", "norway-hiv-tests", {}, "rate"),
    (
        "eventrates.estimate",
        "norway-hiv-tests",
        {"model": "gamma", "errors": "information"},
        "rate",
    ),
    ("eventrates.first_event", "norway-hiv-tests", {}, "rate"),
    ("removal.estimate", "hcv-simulated", {"method": "likelihood"}, "total_hidden"),
    ("removal.bootstrap", "hcv-simulated", {"draws": 100, "seed": 1}, "total_hidden"),
    (
        "removal.bootstrap",
        "hcv-simulated",
        {"draws": 100, "interval": "percentile", "seed": 1},
        "total",
    ),
    ("ccmpp.estimate", SURVEYS, {"model": "scale"}, "scale"),
    ("ccmpp.estimate", SURVEYS, {"model": "scale", "interval": "wald"}, "scale"),
    ("ccmpp.bootstrap", SURVEYS, {"draws": 60, **FEW}, "scale"),
    ("ccmpp.posterior", SURVEYS, {"draws": 200, **FEW}, "scale"),
    ("ccmpp.predict", None, {"time": 2000}, "prevalence"),
]
# These return no interval, and their own packages' tests give them a level.
OTHERS = {"multiplier.sample_size"}


@pytest.mark.parametrize(("name", "example", "options", "leading"), CASES)
def test_a_50_percent_interval_is_about_a_third_of_a_95_percent_one(
    name, example, options, leading
):
    package, function = name.split(".")
    with collect_warnings():
        data = load(example) if example else pw.ccmpp.estimate(load(SURVEYS), model="scale")
        half, most = (
            getattr(getattr(pw, package), function)(data, **options, level=level)
            for level in (0.5, 0.95)
        )
    for each in (str(n).removesuffix("_lower") for n in most if str(n).endswith("_lower")):
        limits = [
            most[f"{each}_lower"],
            half[f"{each}_lower"],
            half[f"{each}_upper"],
            most[f"{each}_upper"],
        ]
        assert not (np.diff(limits, axis=0) < -1e-9).any(), each
    widths = [(r[f"{leading}_upper"] - r[f"{leading}_lower"]).values for r in (half, most)]
    assert np.mean(widths[0] / widths[1]) == pytest.approx(0.674 / 1.960, abs=0.11)
    assert half.attrs["level"] == 0.5
    assert "50% interval" in repr(pw.summary(half))


def test_no_function_with_a_level_is_left_out():
    modules = {package: getattr(pw, package) for package in PACKAGES}
    with_level = {
        f"{package}.{name}"
        for package, module in modules.items()
        for name in module.__all__
        if callable(member := getattr(module, name))
        and "level" in inspect.signature(member).parameters
    }
    assert with_level == {case[0] for case in CASES} | OTHERS
