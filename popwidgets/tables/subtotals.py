"""Rows that are sums of their neighbours although no label says so: regions among districts."""

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Floats
from .questions import listed

_TOO_MANY_FOR_CHANCE = 50
_NEARLY = 0.93


def subtotal_warnings(counts: Floats, labels: Sequence[str]) -> list[str]:
    """Warn of rows of ``counts`` that equal, in every column, the rows just above or below."""
    counts = np.nan_to_num(counts)
    if counts.shape[1] < 2:
        return []
    largest = int(counts.sum(axis=1).argmax())
    own, others = counts[largest], counts.sum(axis=0) - counts[largest]
    # A country also has the few cases whose region is not known.
    is_near = ((others <= own) & (others >= _NEARLY * own)).all() and (others < own).any()
    if is_near and counts.any(axis=1).sum() > 3 and own.sum() > _TOO_MANY_FOR_CHANCE:
        return [
            f"{labels[largest]!r} has only a few more than all other groups together. If it is "
            "their total, people are counted twice: keep either it or the others."
        ]
    backwards = [len(counts) - 1 - row for row in _sums_of_following(counts[::-1])]
    rows = max(_sums_of_following(counts), backwards[::-1], key=lambda rows: counts[rows].sum())
    # Among hundreds of small districts a few agree by chance, but they hold few of the cases.
    if counts[rows].sum() <= max(_TOO_MANY_FOR_CHANCE, counts.sum() / 8):
        return []
    return [
        f"The numbers of {listed([repr(labels[row]) for row in rows], 4)} are the sums of the "
        "groups next to them. If they are subtotals, their people are counted twice: remove "
        "them, or add 'total' to their names."
    ]


def _sums_of_following(counts: Floats) -> list[int]:
    """Return the rows that are the sum of two or more rows that come straight after them."""
    running = np.cumsum(counts, axis=0)
    overall = running.sum(axis=1)
    # Counts are never negative, so only one run of rows can have the right overall sum.
    ends = np.searchsorted(overall, overall + counts.sum(axis=1) - 0.5).clip(max=len(counts) - 1)
    filled = np.cumsum(counts.any(axis=1))
    agrees = (np.abs(running[ends] - running - counts) < 1e-6).all(axis=1)
    return np.flatnonzero(agrees & (filled[ends] - filled > 1)).tolist()
