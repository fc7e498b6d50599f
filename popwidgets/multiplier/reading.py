"""AutoWMM's table of branches."""

from typing import Unpack

import numpy as np
import xarray as xr

from ..core.errors import InputError
from ..tables import ReadOptions, Source, read_table, reader
from . import limits
from .columns import DESCRIPTION
from .tree import Row, build, labelled


@reader(DESCRIPTION)
def read(source: Source, **options: Unpack[ReadOptions]) -> xr.Dataset:
    """Read a tree, in the format of the R packages AutoWMM and JAGStree.

    Parameters
    ----------
    source
        A table with one row a branch: ``from, to, Estimate, Total, Count``. ``Estimate`` of
        ``Total`` people surveyed took the branch, and ``Count`` is the known size of ``to``.
        ``Population`` makes the proportion exact, ``Survey`` names its source, ``Count_SE`` makes
        the count uncertain, and ``Description`` is free text. A branch may be listed once for
        each of its surveys.
    **options
        ``columns``, ``sheet``, ``encoding`` and ``decimal``, as for every reader.

    Returns
    -------
    xarray.Dataset
        ``parent``, ``child``, ``estimate``, ``total``, ``count``, ``exact``, ``description``,
        ``survey`` and ``count_se``, by ``row``.
    """
    table = read_table(source, DESCRIPTION, **options)
    table.require("from", "to", "Estimate", "Total", "Count")
    if len(table) > limits.TREE_ROWS:
        raise InputError(f"{table.name} has over {limits.TREE_ROWS:,} rows. Merge some branches.")

    def numbers(field: str) -> list[float]:
        if field not in table:
            return [np.nan] * len(table)
        return table.numbers(field, blank=np.nan, low=0, high=limits.PEOPLE).tolist()

    def words(field: str) -> list[str]:
        if field not in table:
            return [""] * len(table)
        return np.where(table.blank(field), "", table.texts(field, blank="")).tolist()

    columns = (
        table.texts("from"),
        table.texts("to"),
        numbers("Estimate"),
        numbers("Total"),
        numbers("Count"),
        table.flags("Population").tolist() if "Population" in table else [False] * len(table),
        words("Description"),
        words("Survey"),
        numbers("Count_SE"),
    )
    rows = [Row(*cells) for cells in zip(*columns, strict=True)]
    build(rows, lambda bad, problem: table.refuse(bad, None, problem))
    return labelled(rows, table.finish(list(filter(None, [_repeats(rows), _fractions(rows)]))))


def _repeats(rows: list[Row]) -> str:
    seen: set[tuple[str, float, float]] = set()
    for row in sorted(row for row in rows if row.measured and not (row.survey or row.exact)):
        if (key := (row.child, row.estimate, row.total)) in seen:
            return (
                f"{row.child!r} is listed twice with the same figures, which are read as two "
                "surveys. If they are one, remove a row; if not, name them in a Survey column."
            )
        seen.add(key)
    return ""


def _fractions(rows: list[Row]) -> str:
    """An effective sample size may make any Estimate fractional, but hardly one below 1."""
    for row in sorted(row for row in rows if row.measured):
        if 0 < row.estimate < 1 and row.total >= 10:
            return (
                f"The Estimate for {row.child!r} is read as {row.estimate:g} people of "
                f"{row.total:g}. If it is a proportion, multiply it by the Total."
            )
    return ""
