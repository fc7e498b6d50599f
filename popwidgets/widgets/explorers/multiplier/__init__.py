"""The size of a hidden population, from a tree of counts and surveys."""

from .explorer import MultiplierExplorer

__all__ = ["MultiplierExplorer"]
