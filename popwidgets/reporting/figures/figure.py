"""A figure, and the panel of figures and words that fills a tab."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import pandas as pd

from .axes import Axis, Ruler, fit
from .layers import Cells, Key, Layer


@dataclass(frozen=True)
class Figure:
    """Layers between two axes, the first at the back. Sizes are in pixels."""

    title: str
    layers: Sequence[Layer]
    _: KW_ONLY
    x: Axis
    y: Axis
    height: int = 340
    least_width: int = 0
    bare: bool = False
    """Whether the axes are hidden."""

    @property
    def cells(self) -> Cells | None:
        """The layer that makes this figure a heat map, if there is one."""
        return next((layer for layer in self.layers if isinstance(layer, Cells)), None)

    def rulers(self) -> tuple[Ruler, Ruler]:
        """Return the x and y axes, fitted to the layers."""
        points, rulers = [layer.points() for layer in self.layers], []
        for at, axis in enumerate((self.x, self.y)):
            values = np.concatenate([np.zeros(0), *(each[at].ravel() for each in points)])
            if self.cells:
                axis = replace(axis, limits=(values.min(), values.max()))
            rulers.append(fit(axis, values))
        return rulers[0], rulers[1]

    def legend(self) -> list[Key]:
        return list(dict.fromkeys(key for layer in self.layers for key in layer.legend()))


class Panel:
    """What a tab shows, from top to bottom. Each of ``rows`` is a figure, or several side by side.

    ``text`` comes before them, and a ``table`` and a ``note`` in small print after.
    """

    def __init__(
        self,
        *rows: Figure | Sequence[Figure],
        text: str = "",
        table: pd.DataFrame | None = None,
        note: str | Sequence[str] = "",
    ) -> None:
        self.rows = [[row] if isinstance(row, Figure) else list(row) for row in rows if row]
        self.text, self.table = text, table
        self.note = note if isinstance(note, str) else " ".join(filter(None, note))

    @property
    def figures(self) -> list[Figure]:
        return [figure for row in self.rows for figure in row]
