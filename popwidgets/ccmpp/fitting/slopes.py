"""Derivatives of the rows by the free values.

A row depends on one scale only, so a column for every scale would be nearly all zeros, and would
grow as the square of the sites.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints


class Slopes(NamedTuple):
    """The matrix (row, free value), in which the shared parameters come before the scales."""

    shared: Floats
    """(row, free shared parameter)"""
    own: Floats
    """By the row's own scale."""
    scale: Ints
    """Which free scale that is. It equals ``scales`` if the row's scale is held."""
    scales: int

    def times(self, rows: Floats) -> "Slopes":
        return self._replace(shared=self.shared * rows[:, None], own=self.own * rows)

    def products(self) -> tuple[Floats, Floats]:
        """Return each scale's column times the shared columns, and times itself."""
        totals = np.zeros((self.scales + 1, self.shared.shape[1] + 1))
        np.add.at(totals, self.scale, np.column_stack([self.shared, self.own]) * self.own[:, None])
        return totals[:-1, :-1], totals[:-1, -1]

    def gram(self) -> Floats:
        """Return the transpose times the matrix."""
        cross, squares = self.products()
        return np.block([[self.shared.T @ self.shared, cross.T], [cross, np.diag(squares)]])
