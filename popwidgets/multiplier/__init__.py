"""The size of a hidden population, from counts and surveys: a flat table of sources, or a tree.

Flynn and Gustafson (2025), arXiv:2506.21020.
"""

from .bayes import posterior
from .calibration import calibrate
from .estimation import estimate
from .leaving_out import leave_out
from .planning import next_survey, sample_size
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
    "sample_size",
    "simulate",
]
