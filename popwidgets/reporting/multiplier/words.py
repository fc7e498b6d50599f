"""The size of a hidden population, in words and as a table."""

import math

import xarray as xr

from ..answers import Summary
from ..labels import values_of
from ..tables import Row, rows_of, tidy
from ..text import Rounded, counted

SIZE = "Size of the population"
_ASSUMPTIONS = [
    "Each survey represents its group. If it reaches the people who are counted more easily than "
    "the rest, the answer is too low.",
    "The counts miss nobody, and count nobody twice.",
    "The counts and the surveys are of the same people, place and time.",
]


def summary(result: xr.Dataset) -> Summary:
    rows = [
        *rows_of(result, "size", SIZE),
        *rows_of(result, "path_size", "Size", by="Path to"),
        *rows_of(result, "weight", "Weight", by="Path to"),
    ]
    notes = []
    if result.attrs["interval"] == "surveys":
        notes.append("The interval ignores chance in the counts.")
    if unused := result.sizes["unused"]:
        notes.append(f"{counted(unused, 'count is', 'counts are')} not used.")
        rows += [
            Row("Size", math.nan, units="people", by="Path to", group=node, note=f"Not used: {why}")
            for node, why in zip(*values_of(result, "unused", "reason"), strict=True)
        ]
    return Summary(_headline(result), tidy(rows), list(_ASSUMPTIONS), notes)


def posterior_summary(result: xr.Dataset) -> Summary:
    rows = rows_of(result, "size", SIZE) + rows_of(result, "size_median")
    note = f"This is the mean of the Bayesian posterior, with the prior {result.attrs['prior']}."
    return Summary(_headline(result), tidy(rows), list(_ASSUMPTIONS), [note])


def _headline(result: xr.Dataset) -> str:
    size = Rounded.of(result, "size", whole=True)
    return f"{result.attrs['root']}: about {size} people{size.interval}"
