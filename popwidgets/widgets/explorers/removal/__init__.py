"""The undiagnosed population behind a falling series of diagnoses."""

from .explorer import RemovalExplorer

__all__ = ["RemovalExplorer"]
