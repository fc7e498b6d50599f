"""Diagnoses by age band, turned into those of a birth cohort."""

import re
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..tables.ages import parse_age_group
from .cohorts import Cohorts

AGE_BAND_REMEDY = "born_before=, such as 1965, when you read the table"
# Years of birth and plain numbers, the usual names, need no closer look.
_MAY_BE_A_BAND = re.compile(r"^(?!\d+$)(?!.*\d{4})")


def age_band_warnings(names: list[str]) -> list[str]:
    """Return a warning if the cohorts are named like age bands."""
    ages = {name: parse_age_group(name) for name in names if _MAY_BE_A_BAND.search(name)}
    bands = [name for name, group in ages.items() if group and group[1] > group[0]]
    if 2 * len(bands) <= len(names):
        return []
    return [
        f"The cohorts look like age bands, such as {min(bands)!r}. People move from band to band "
        "as they age, but the method follows the same people, so the answer may be far off. Turn "
        "the bands into a birth cohort."
    ]


def cohort_name(year: int) -> str:
    return f"Born before {year}"


def birth_cohort(bands: Cohorts, year: int, name: str) -> Cohorts:
    """Return those born before a year, from bands that are named by their ages.

    In the middle of year t they are older than t + ½ - year. The band that holds this age is split
    by a monotone cubic through the cumulative counts, which follows a curved age pattern.
    """
    first, last = np.array([parse_age_group(band) for band in bands.names], float).T
    order = np.argsort(first)
    bands, first, last = bands.part(order, slice(None)), first[order], last[order]
    # A band that is named by its first age alone runs up to the next.
    last = np.where(np.isnan(last), np.append(first[1:] - 1, np.inf), last)
    cuts = bands.periods + 0.5 - year
    _check_bands(bands, first, last)
    _check_cuts(bands, first, last, cuts, year)
    edges = np.append(first, last[-1] + 1)
    older = _older(bands.diagnoses, edges, cuts)
    found, effort = older.sum(axis=0), bands.effort
    # A year in which nobody was diagnosed takes the mean of the bands that the cohort is in.
    weights = np.where(found > 0, older, edges[1:, None] > cuts)
    if effort is not None:
        same = (effort == effort[0]).all()
        effort = effort[:1] if same else _older(effort, edges, cuts).sum(axis=0, keepdims=True)
    return replace(
        bands,
        names=[name],
        observed=bands.observed[:1],
        diagnoses=np.round(found)[None],
        death_prob=np.average(bands.death_prob, axis=0, weights=weights)[None],
        effort=effort,
    )


def _older(counts: Floats, edges: Floats, cuts: Floats) -> Floats:
    """Return the part of each band's count that is above each period's age."""
    from scipy.interpolate import PchipInterpolator  # Slow to import, and seldom needed.

    running = np.vstack([np.zeros(len(cuts)), counts.cumsum(axis=0)])
    closed, younger = np.isfinite(edges), np.zeros(len(cuts))
    if closed.sum() > 1:
        curves = PchipInterpolator(edges[closed], running[closed])
        younger = curves(cuts.clip(edges[0], edges[closed][-1])).diagonal()
    return (running[1:] - younger).clip(0, counts)


def _check_bands(bands: Cohorts, first: Floats, last: Floats) -> None:
    if (apart := first[1:] != last[:-1] + 1).any():
        at = int(apart.argmax())
        fault = "overlap" if first[at + 1] <= last[at] else "have a gap between them"
        raise InputError(
            f"The age bands {bands.names[at]!r} and {bands.names[at + 1]!r} {fault}. Each age must "
            "be in exactly one band, with 0 if nobody was diagnosed."
        )
    if not bands.observed.all():
        row, column = np.argwhere(~bands.observed)[0]
        raise InputError(
            f"The age band {bands.names[row]!r} has no count for {bands.periods[column]}. Every "
            "band needs one in every year, with 0 if nobody was diagnosed."
        )


def _check_cuts(bands: Cohorts, first: Floats, last: Floats, cuts: Floats, year: int) -> None:
    start, end = bands.periods[[0, -1]]
    top = first[-1] if np.isinf(last[-1]) else last[-1]
    earliest, latest = int(end + 1 - top), int(start - first[0])
    if earliest <= year <= latest:
        return
    advice = "No year of birth suits all these years. Use fewer years"
    if earliest <= latest:
        advice = f"Choose a year of birth from {earliest} to {latest}, or use fewer years"
    usable = bands.periods[(cuts >= first[0]) & (cuts <= top)]
    advice += f": {usable[0]} to {usable[-1]}." if len(usable) > 1 else "."
    if year > latest:
        problem = f"In {start}, some people born before {year} were younger than the first band"
        raise InputError(f"{problem}, {bands.names[0]!r}, so they would join later. {advice}")
    where = "inside the open band" if np.isinf(last[-1]) else "beyond the last band"
    raise InputError(
        f"In {end}, people born before {year} were older than {cuts[-1]:g}. That age is {where} "
        f"{bands.names[-1]!r}, where diagnoses cannot be split by age. {advice}"
    )
