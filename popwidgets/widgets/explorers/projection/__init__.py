"""Population projection with HIV."""

from .explorer import ProjectionExplorer

__all__ = ["ProjectionExplorer"]
