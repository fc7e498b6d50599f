"""The undiagnosed population behind a falling series of diagnoses.

Supplement S1 to Christensen et al., Eurosurveillance 2022;27(50), which extends Zippin's removal
method to several birth cohorts and to deaths.
"""

from .calibration import calibrate
from .checking import fit_test, sensitivity
from .estimation import estimate
from .forecasting import forecast
from .merging import merge
from .mortality import with_mortality
from .reading import read
from .resampling import bootstrap
from .simulation import simulate

__all__ = [
    "bootstrap",
    "calibrate",
    "estimate",
    "fit_test",
    "forecast",
    "merge",
    "read",
    "sensitivity",
    "simulate",
    "with_mortality",
]
