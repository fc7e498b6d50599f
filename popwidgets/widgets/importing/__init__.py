"""Taking a user's file through to data, by asking plain questions about it."""

from .dialog import ImportDialog
from .readings import Reading, Upload

__all__ = ["ImportDialog", "Reading", "Upload"]
