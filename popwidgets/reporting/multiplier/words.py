"""The size of the population at a tree's root, in words and as a table."""

import math

import xarray as xr

from ..answers import Summary
from ..labels import values_of
from ..tables import Row, rows_of, tidy
from ..text import counted
from .common import ASSUMPTIONS, SIZE, headline, node_labels


def summary(result: xr.Dataset, data: xr.Dataset | None = None) -> Summary:
    label = node_labels(result, data)
    leaves = list(map(label, *values_of(result, "leaf")))
    rows = [
        *rows_of(result, "size", SIZE),
        *rows_of(result, "path_size", "Size", by="Path to", groups=leaves),
        *rows_of(result, "weight", "Weight", units="share", by="Path to", groups=leaves),
    ]
    notes = []
    if result.attrs["interval"] == "surveys":
        notes.append("The interval ignores chance in the counts.")
    if unused := result.sizes["unused"]:
        notes.append(f"{counted(unused, 'count is', 'counts are')} not used.")
        blank = Row("Size", math.nan, units="people", by="Path to")
        rows += [
            blank._replace(group=label(node), note=f"Not used: {why}")
            for node, why in zip(*values_of(result, "unused", "reason"), strict=True)
        ]
    return Summary(headline(result), tidy(rows), list(ASSUMPTIONS), notes)


def posterior_summary(result: xr.Dataset) -> Summary:
    rows = rows_of(result, "size", SIZE) + rows_of(result, "size_median")
    note = f"This is the mean of the Bayesian posterior, with the prior {result.attrs['prior']}."
    return Summary(headline(result), tidy(rows), list(ASSUMPTIONS), [note])
