"""Event rates from each person's first period, last period and total."""

from .explorer import EventRateExplorer

__all__ = ["EventRateExplorer"]
