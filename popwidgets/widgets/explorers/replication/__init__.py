"""Duplicate reports in a register."""

from .explorer import ReplicationExplorer

__all__ = ["ReplicationExplorer"]
