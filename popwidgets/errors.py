"""The path by which tracebacks have named these classes, and so scripts and filters may too."""

from .core.errors import DataWarning, EstimationError, EstimationWarning, InputError

__all__ = ["DataWarning", "EstimationError", "EstimationWarning", "InputError"]
