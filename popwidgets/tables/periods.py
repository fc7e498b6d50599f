"""Periods that are not single years: months, quarters, spans of years and parts of a year."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from .dates import MONTHS, month_number
from .words import cell_text, without_remark
from .years import parse_span, parse_subperiods

UNEVEN = "this covers several years, but periods must be equally long and must not overlap."
_SHORT_MONTHS = "|".join(f"{month[:3]}({month[3:]})?" for month in MONTHS)
_PART_YEAR = re.compile(
    rf"\b({_SHORT_MONTHS}|q[1-4]|h[12]|ytd|to date|so far|part|partial|incomplete|half|quarters?"
    r"|months?|weeks?)\b",
    re.IGNORECASE,
)


class Numbering(NamedTuple):
    """The number of each cell that is one of the ``unit``, and the warning that says so."""

    numbers: dict[Any, int]
    unit: str
    warning: str


def numbering(cells: Sequence[Any], leading: int = 0) -> Numbering | None:
    """Number months, quarters or equal spans of years. Return None for other periods.

    Period 1 is the earliest of the ``leading`` cells, or of all.
    """
    leaders = cells[:leading] or cells
    found = zip(cells, parse_subperiods(cells) or (), strict=False)
    if parts := {cell: part for cell, part in found if part}:
        first = min((parts[cell] for cell in leaders if cell in parts), default=min(parts.values()))
        unit = "months" if first.in_a_year == 12 else "quarters"
        numbers = {cell: part.serial - first.serial + 1 for cell, part in parts.items()}
        return Numbering(numbers, unit, _warning(unit, str(first)))
    spans = {cell: span for cell in cells if (span := parse_span(cell))}
    if len(set(spans.values())) < 2 or len({last - first for first, last in spans.values()}) > 1:
        return None
    start, end = min(
        (spans[cell] for cell in leaders if cell in spans), default=min(spans.values())
    )
    # 2000-2004 is followed by 2005-2009, and 2000-2005 by 2005-2010.
    for width in (end - start + 1, end - start):
        if width > 1 and all((first - start) % width == 0 for first, _ in spans.values()):
            unit = f"spans of {width} years"
            numbers = {cell: (first - start) // width + 1 for cell, (first, _) in spans.items()}
            return Numbering(numbers, unit, _warning(unit, f"{start}-{end}"))
    return None


def uneven(cells: Sequence[Any]) -> list[Any]:
    """Return the cells that cover several years, among periods that go a year at a time."""
    lengths = {cell: span[1] - span[0] for cell in cells if (span := parse_span(cell))}
    longest = 0 if 0 in lengths.values() else 1  # 2015/16 is one year, among others like it.
    return [cell for cell, length in lengths.items() if length > longest]


def part_year_warning(cells: Sequence[Any], title: str, footnotes: str) -> str | None:
    """Return a warning if a remark such as "2018 (to June)", a title or a note shortens a year."""
    texts = [cell_text(cell) for cell in cells]
    short = [text for text in texts if _PART_YEAR.search(text[len(without_remark(text)) :])]
    if _PART_YEAR.search(footnotes.replace(" may ", " ")):
        short += [text for text in texts if text.endswith(tuple("*†‡"))]
    years = sorted(text for text in texts if re.fullmatch(r"\d{4}", text))
    if years and len(years) == len(texts):
        # "January 2015 to June 2020", or "Extracted on 3 May 2020".
        months = re.findall(rf"\b([A-Za-z]+)\.?,? {years[-1]}\b", f"{title} {footnotes}")
        if 0 < max((month_number(word) or 0 for word in months), default=0) < 12:
            short.append(years[-1])
    if not short or len(short) == len(texts):
        return None
    return (
        f"{short[-1]!r} seems to be only a part of a year, but it is read as a whole one. "
        "Its low count would mislead: leave it out."
    )


def _warning(unit: str, first: str) -> str:
    return f"The periods are read as {unit}, and numbered from 1 for {first}."
