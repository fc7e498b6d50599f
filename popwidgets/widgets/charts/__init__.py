"""Figures drawn by bqplot. They know no method."""

from .chart import Chart
from .panels import PanelBox

__all__ = ["Chart", "PanelBox"]
