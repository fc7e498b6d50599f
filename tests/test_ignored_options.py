"""An option that the chosen model ignores is named in a warning."""

import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings

from .labelled.cases import data

SHAPED = {"epidemic": pw.ccmpp.Epidemic(trend="constant", trend_shape=3, treatment=0)}
FEW = {"trials": 2, "seed": 1}


@pytest.mark.parametrize(
    ("function", "name", "options", "ignored"),
    [
        (pw.eventrates.estimate, "histories", {"groups": 4}, "groups"),
        (pw.eventrates.estimate, "histories", {"proportional": True}, "proportional"),
        (pw.eventrates.estimate, "histories", {"draws": 5}, "draws"),
        (pw.eventrates.calibrate, "histories", {"groups": 4, **FEW}, "groups"),
        (pw.eventrates.compare, "windows", {"groups": 3}, "groups"),
        (pw.removal.estimate, "cohorts", {"level": 0.8}, "level"),
        (pw.removal.estimate, "cohorts", {"dispersion": False}, "dispersion"),
        (pw.replication.estimate, "register", {"level": 0.8}, "level is not used"),
        (pw.multiplier.estimate, "sources", {"interval": "full"}, "interval="),
        (pw.multiplier.leave_out, "tree", {"heterogeneity": 0.2}, "heterogeneity="),
        (pw.ccmpp.project, "country", SHAPED, "trend_shape"),
        (pw.ccmpp.evaluate, "observations", SHAPED, "trend_shape"),
    ],
)
def test_an_ignored_option_warns(function, name, options, ignored):
    given = data("survey").drop_vars(["weight", "cluster"]) if name == "windows" else data(name)
    with collect_warnings() as warnings:
        function(given, **options)
    assert any(ignored in warning for warning in warnings)


def test_rates_lent_by_a_dataset_stop_at_the_end():
    census = data("country")["population"].to_series().reset_index()
    rates = pw.ccmpp.country("Zambia", 1980, 2010, hiv_free=False)
    with collect_warnings():
        lent = pw.ccmpp.read(census, rates_from=rates, year=1985, end=2000)
    assert lent["period"].values.tolist() == [1985, 1990, 1995]
