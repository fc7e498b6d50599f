"""The path by which tracebacks have named these classes, and so scripts and filters may too."""

from .core.errors import DataWarning, EstimationError, EstimationWarning, InputError
from .core.errors import collect_warnings as collect_warnings  # Scripts have imported it from here.

__all__ = ["DataWarning", "EstimationError", "EstimationWarning", "InputError"]
