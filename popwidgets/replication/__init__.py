"""Duplicate reports in an anonymous register, from how often birth dates coincide.

Sfikas, Greenhalgh, Huo, Mortimer and Robertson, *Quantifying unrecognised replication present
in reports of HIV diagnoses*.
"""

from .calibration import calibrate
from .comparators import larsen, matching_pairs
from .estimation import estimate, log_likelihood, profile
from .pooling import pooled
from .reading import read
from .resampling import bootstrap
from .simulation import simulate

__all__ = [
    "bootstrap",
    "calibrate",
    "estimate",
    "larsen",
    "log_likelihood",
    "matching_pairs",
    "pooled",
    "profile",
    "read",
    "simulate",
]
