"""A user's table: overlapping sources, or AutoWMM's branches of a tree."""

from typing import Unpack

import xarray as xr

from ..core.arguments import check_choice
from ..core.errors import InputError
from ..tables import ReadOptions, Source, read_table, reader
from .columns import DESCRIPTION, ESTIMATES
from .options import Estimates
from .source_reading import read_sources
from .tree_reading import read_tree


@reader(DESCRIPTION)
def read(
    source: Source,
    *,
    estimates: Estimates | None = None,
    covers_all: bool = False,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Read a flat table of sources that may overlap, or a tree if there is a ``from`` column.

    In both, a survey's result is ``yes`` of ``n`` people; or a ``proportion`` with ``n``, with its
    ``se``, or with its 95% limits ``lower`` and ``upper``. A ``design_effect`` divides ``n``,
    ``Survey`` names the survey, and ``Count_SE`` makes a count uncertain.

    Parameters
    ----------
    source
        A flat table has a row for each ``source``: a ``count`` and a survey's result; a finished
        ``estimate`` with ``lower`` and ``upper``; or ``first_list``, ``second_list`` and ``both``.

        A tree has a row for each branch, as for the R packages AutoWMM and JAGStree: ``from, to,
        Estimate, Total, Count``. ``Estimate`` of ``Total`` people surveyed were in ``to``, and
        ``Count`` is the known size of ``to``. ``Population`` makes the proportion exact, and
        ``Description`` is free text. A branch may be listed once for each of its surveys.
    estimates
        What an ``Estimate`` beside a ``Total`` holds: "people", "percent" or "proportion". By
        default it is people, with a warning if it looks like one of the others.
    covers_all
        Says that a tree's separately surveyed siblings are meant to cover everybody.
    **options
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``sheet``, ``encoding`` and
        ``decimal``, as for every reader. ``columns={"from": None}`` reads a tree's rows as sources.

    Returns
    -------
    xarray.Dataset
        For a flat table, by ``source``: ``count``, ``proportion``, ``n``, ``estimate``, ``se``,
        ``lower``, ``upper``, ``design_effect``, ``count_se``, ``confidence``, ``survey`` and
        ``include``. For a tree, by ``row``: ``parent``, ``child``, ``estimate``, ``total``,
        ``count``, ``exact``, ``description``, ``survey`` and ``count_se``, with ``design_effect``
        and ``covers_all`` if they are given. A number that is not given is NaN.

    Examples
    --------
    >>> import popwidgets as pw
    >>> sources = pw.multiplier.read("source,count,yes,n\\nClinic,1500,60,400\\nGift,500,19,380")
    >>> sources["proportion"].values
    array([0.15, 0.05])
    """
    if estimates is not None:
        check_choice("estimates", estimates, list(ESTIMATES.choices.values()))
    if covers_all not in (True, False, None):
        raise InputError(f"covers_all must be True or False, not {covers_all!r}.")
    table = read_table(source, DESCRIPTION, **options)
    if estimates and "Estimate" not in table:
        table.warn("estimates= changes nothing, as there is no Estimate column. Leave it out.")
    if "from" in table:
        return read_tree(table, estimates, covers_all=bool(covers_all))
    if covers_all:
        table.warn("covers_all= is for trees, and changes nothing for a flat table. Leave it out.")
    return read_sources(table, estimates)
