"""Years, spans of years, and the months and quarters that may stand in for them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from .dates import MONTHS, month_number
from .numerals import tidy
from .words import cell_text, without_remark

_YEAR = r"((?:1[89]|2[01])\d\d)"
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_PLACES = {word: place for place, word in enumerate(_ORDINALS.split(), 1)}
_PASS = r"(?:pass|catch|removal|run|period|year)"
# "2010 (%)" and "2010 (rate)" are not that year's count.
_NOT_A_COUNT = re.compile(r"%|rate|per |cent|cumul|thousand|million|000|total|test|effort", re.I)


class Subperiod(NamedTuple):
    """A month or a quarter: ``number`` of ``in_a_year``."""

    year: int
    number: int
    in_a_year: int

    @property
    def serial(self) -> int:
        return self.year * self.in_a_year + self.number

    def __str__(self) -> str:
        if self.in_a_year == 12:
            return f"{MONTHS[self.number - 1].title()} {self.year}"
        return f"quarter {self.number} of {self.year}"


def parse_span(cell: Any) -> tuple[int, int] | None:
    """Return the first and last year of "2004-05", "FY2020" or "2020 (provisional)"."""
    text = _bare(cell)
    if match := re.fullmatch(rf"{_YEAR}-(01-01|12-31)( 00:00:00)?", text):  # As charts store it.
        return int(match[1]), int(match[1])
    if match := re.fullmatch(rf"(?:fy|cy|yr|year|mid|[xy])?[-_ ]?{_YEAR} ?[pre]?", text):
        return int(match[1]), int(match[1])
    if (match := re.fullmatch(r"(?:fy ?)?(\d\d)/(\d\d)", text)) and _follows(*match.groups()):
        first = 1960 + (int(match[1]) - 60) % 100
        return first, first + 1
    match = re.fullmatch(rf"(?:fy ?)?{_YEAR} ?(?:[-–—/]|to) ?(\d\d|\d{{4}})", text)
    if not match:
        return None
    first, last = int(match[1]), int(match[2])
    if len(match[2]) == 2:
        could_be_month = 1 <= last <= 12
        last = first + (last - first) % 100
        if could_be_month and last - first != 1 and (first % 5 or last - first not in (4, 5)):
            return None
    return (first, last) if 0 < last - first <= 30 else None


def parse_subperiods(cells: Sequence[Any]) -> list[Subperiod | None] | None:
    """Return each cell's month or quarter, or None unless most of the cells are of one of them."""
    found = [_subperiod(cell) for cell in cells]
    kinds = {period.in_a_year for period in found if period}
    spans = (parse_span(cell) for cell, period in zip(cells, found, strict=True) if period)
    if len(kinds) != 1 or 2 * sum(map(bool, found)) <= len(cells) or all(spans):
        return None
    return found


def pass_number(cell: Any) -> int | None:
    """Return the number in "second", "2nd pass" or "Pass 2"."""
    text = _bare(cell)
    if match := re.fullmatch(rf"(?:([a-z]+)|(\d\d?)(?:st|nd|rd|th))(?:[ _.]?{_PASS})?", text):
        word = re.sub(f"{_PASS}$", "", match[1] or "")
        return int(match[2]) if match[2] else _PLACES.get(word)
    match = re.fullmatch(rf"{_PASS}[ _.]?(\d{{1,3}})", text)
    return int(match[1]) if match else None


def period_of_header(header: str) -> int | None:
    """Return the period that heads a column of a wide table. R puts an X before a number."""
    if _NOT_A_COUNT.search(header[len(without_remark(header)) :]):
        return None
    if match := re.fullmatch(r"(?:period|year|pass|[pxy])?[ _.]?(\d{1,4})", _bare(header)):
        return int(match[1])
    if span := parse_span(header):
        return span[0]
    # `Rows.numbered` numbers months from 1. Here it is enough that they follow one another.
    part = None if header.isdecimal() else _subperiod(header)
    return part.serial if part else pass_number(header)


def _follows(first: str, second: str) -> bool:
    return (int(second) - int(first)) % 100 == 1


def _bare(cell: Any) -> str:
    return tidy(without_remark(cell_text(cell))).lower().strip()


def _subperiod(cell: Any) -> Subperiod | None:
    text = _bare(cell)
    # A spreadsheet stores "Nov 2019" as the first of that month.
    if match := re.fullmatch(rf"{_YEAR}-(0[1-9]|1[0-2])-01( 00:00:00)?", text):
        return Subperiod(int(match[1]), int(match[2]), 12)
    if match := re.fullmatch(rf"{_YEAR}(?:[-/]|-?m)?(0[1-9]|1[0-2])", text):
        return Subperiod(int(match[1]), int(match[2]), 12)
    if match := re.fullmatch(rf"{_YEAR}[- ]?q([1-4])|q([1-4])[- ]?{_YEAR}", text):
        return Subperiod(int(match[1] or match[4]), int(match[2] or match[3]), 4)
    if (match := re.fullmatch(rf"([a-z]+)[- ]{_YEAR}", text)) and (month := month_number(match[1])):
        return Subperiod(int(match[2]), month, 12)
    return None
