"""Speed of the incidence fit. Run this module itself for the coverage in docs/incidence.md."""

import numpy as np
import pandas as pd

import popwidgets as pw
from popwidgets.ccmpp.fitting.fits import vector_in
from popwidgets.ccmpp.parameters import published_scales
from popwidgets.core.errors import collect_warnings
from tests.incidence.reference import PlainModel

from .timing import faster, once, seconds, under_seconds, within


def measure():
    observations = pw.datasets.load("east-africa-simulated")
    plain, found = PlainModel(observations), []
    theirs = once(lambda: found.append(plain.fit()))
    fit = pw.ccmpp.estimate(observations)
    if abs(plain.loss(found[0]) - plain.loss(vector_in(fit))) > 0.01:
        raise RuntimeError("The baseline found another maximum, so the times do not compare.")
    baseline = "BFGS with numerical gradients over NumPy"
    wald = seconds(lambda: pw.ccmpp.estimate(observations, interval="wald"))
    yield faster("33 parameters and 11 sites, with covariance", wald, baseline, theirs, 30)
    profile = seconds(lambda: pw.ccmpp.estimate(observations))
    yield under_seconds("The same, with 66 profile limits", profile, 1)
    coverage = pw.datasets.load("unaids-zambia")["treatment"]
    treated, untreated = (recent_fit(observations, each) for each in (coverage, 0))
    yield within("The same 18 years later, with treatment", treated, "Without", untreated, 5)
    explorer, values = pw.IncidenceExplorer(observations), iter(np.linspace(0.3, 0.9, 99))
    move = seconds(lambda: setattr(explorer, "guess", {"scale:Rakai": float(next(values))}), 20)
    explorer.close()
    yield under_seconds("A move of a slider in a fit by hand, with drawing", move, 0.025)


def recent_fit(observations, treatment):
    """Return the seconds for a fit to these rows, simulated again 18 years later."""
    truth = pw.ccmpp.Epidemic.published("ml", treatment=treatment)
    later = observations.assign(year=observations["year"] + 18)
    surveys = pw.ccmpp.simulate(later, truth, scale=published_scales("ml"), seed=1)
    with collect_warnings():  # The sites are in several countries.
        return seconds(lambda: pw.ccmpp.estimate(surveys, treatment=treatment))


def coverage(trials=1000):
    """Return how often each 95% interval holds Table 5's value, on the bundled design."""
    design = pw.datasets.load("east-africa-simulated")
    truth = pw.ccmpp.evaluate(
        design, pw.ccmpp.Epidemic.published("ml"), scale=published_scales("ml")
    )
    value, held = vector_in(truth), {"profile": 0, "wald": 0}
    for seed in range(trials):
        observations = pw.ccmpp.simulate(truth, seed=seed)
        for interval in held:
            with collect_warnings():
                fit = pw.ccmpp.estimate(observations, interval=interval)
            inside = (vector_in(fit, "_lower") <= value) & (value <= vector_in(fit, "_upper"))
            held[interval] += inside & fit["converged"].item()
    return (pd.DataFrame(held, fit["parameter"].values) / trials).drop("female_25")


if __name__ == "__main__":
    print(coverage().to_string())
