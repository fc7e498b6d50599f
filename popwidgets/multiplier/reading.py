"""AutoWMM's table of branches."""

from typing import Unpack

import numpy as np
import xarray as xr

from ..core.errors import InputError
from ..tables import ReadOptions, Source, Table, one_row_each, read_table, reader
from ..tables.labels import case_twins, joined_labels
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
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``sheet``, ``encoding`` and
        ``decimal``, as for every reader.

    Returns
    -------
    xarray.Dataset
        ``parent``, ``child``, ``estimate``, ``total``, ``count``, ``exact``, ``description``,
        ``survey`` and ``count_se``, by ``row``.
    """
    table = read_table(source, DESCRIPTION, **options)
    table.require("from", "to", "Estimate", "Total", "Count")
    if table.summed:
        branch = [
            table.texts(field, blank="") for field in ("from", "to", "Survey") if field in table
        ]
        table = one_row_each(table, branch, "to", "this branch is repeated within a group.")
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
        *_nodes(table),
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


def _nodes(table: Table) -> list[list[str]]:
    """Return each branch's two ends. A node is named in both columns, and must be spelt alike."""
    codes, names = joined_labels([*table.texts("from"), *table.texts("to")], "")
    if twins := case_twins(names):
        table.warn(
            f"{names[twins[0]]!r} and {names[twins[1]]!r} differ only in their capital letters, "
            "and are read as two groups. If they are one, spell them alike."
        )
    return np.array(names, object)[codes].reshape(2, -1).tolist()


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
