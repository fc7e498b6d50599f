"""HIV incidence by age and sex, fitted to surveys."""

from .explorer import IncidenceExplorer

__all__ = ["IncidenceExplorer"]
