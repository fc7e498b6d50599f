"""The size of a hidden population, from a tree of counts and surveys.

Flynn and Gustafson (2025), arXiv:2506.21020.
"""

from .bayes import posterior
from .calibration import calibrate
from .estimation import estimate
from .planning import leave_out, next_survey
from .reading import read
from .simulation import simulate
from .study import experiments

__all__ = [
    "calibrate",
    "estimate",
    "experiments",
    "leave_out",
    "next_survey",
    "posterior",
    "read",
    "simulate",
]
