"""Population projection with HIV, by sex, age and time since infection.

Thomas and Clark (2008), *More on the cohort-component model of population projection in the
context of HIV/AIDS*, after Heuveline (2003).
"""

from .epidemic import Epidemic
from .fitting.bayes import posterior
from .fitting.calibration import calibrate
from .fitting.comparison import likelihood_ratio
from .fitting.estimation import estimate, evaluate
from .fitting.fits import scenario
from .fitting.prediction import predict
from .fitting.reading import read_observations
from .fitting.resampling import bootstrap
from .fitting.simulation import simulate
from .life_tables import life_table
from .matrix import leslie, stable
from .nations import countries, country
from .projection import project
from .reading import read
from .series_reading import read_series
from .summaries import incidence, prevalence

__all__ = [
    "Epidemic",
    "bootstrap",
    "calibrate",
    "countries",
    "country",
    "estimate",
    "evaluate",
    "incidence",
    "leslie",
    "life_table",
    "likelihood_ratio",
    "posterior",
    "predict",
    "prevalence",
    "project",
    "read",
    "read_observations",
    "read_series",
    "scenario",
    "simulate",
    "stable",
]
