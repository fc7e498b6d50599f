"""Event rates, when only each person's first period, last period and total are known.

Samuelsen, *A note on estimation in incompletely observed inhomogeneous Poisson processes with
application to HIV-testing*.
"""

from .calibration import calibrate
from .comparison import compare
from .estimation import estimate
from .first import first_event
from .reading import read
from .sharing import share_out
from .simulation import simulate

__all__ = ["calibrate", "compare", "estimate", "first_event", "read", "share_out", "simulate"]
