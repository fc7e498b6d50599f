"""Age groups, including those that a spreadsheet took for dates."""

import datetime as dt
import math
import re
from typing import Any

from .dates import from_serial, month_number
from .numerals import tidy
from .words import cell_text, without_remark

_OLDEST = 150
# Applied in turn, these bring offices' words and codes to the forms 15, 15-19, 15-<20, <5 and 80+.
_REWRITES = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^\[(\d+), ?inf[)\]]$", r"\1+"),
        (r"^\[(\d+), ?(\d+)\)$", r"\1-<\2"),
        (r"^(age|years?|[ay])[_ ]?(?=(lt|le|ge|gt)?_?\d)", ""),
        (r"(?<![a-z])(years? of age|aged?|years?|yrs?|old|jahren?|ans?|años?|anos?|de)\b", ""),
        (r"(?<=\d) ?y\b", ""),
        (r"\bone\b", "1"),
        (r"\bfive\b", "5"),
        (r"^infants?$", "<1"),
        (r"(?<![a-z])(lt_?|under|unter|below|less than|younger than|moins|menos|menor(es)?)", "<"),
        (r"^(le_?|≤)", "<="),
        (r"^(gt_?|over|above|more than|older than)", ">"),
        (r"^\s*(?:ge_?|>=|≥) ?(\d+)", r"\1+"),
        (r"(and|or|&|und|et|ou|y|e)\s+(over|older|above|more|up|älter|mehr|plus|más|mais)", "+"),
        (r"plus", "+"),
        (r"\s*([-–—]|(?<![a-z])(to|through|bis|à|a)(?![a-z])|\.\.|(?<=\d)[t_](?=\d))\s*", "-"),
        (r"\s*([+<>=])\s*", r"\1"),
    )
]


def parse_age_group(cell: Any) -> tuple[float, float] | None:
    """Return a group's first and last ages, or None if the cell is not an age group.

    The last age is infinite for an open group, and NaN where only the first is given.
    """
    if isinstance(cell, dt.date):
        return _from_date(cell.year, cell.month, cell.day)
    text = without_remark(tidy(cell_text(cell))).lower().removesuffix(" 00:00:00")
    for pattern, plain in _REWRITES:
        text = pattern.sub(plain, text).strip()
    if match := re.fullmatch(r"(\d+)([.,]0+)?", text):
        if (date := from_serial(age := int(match[1]))) and age > 20_000:
            return parse_age_group(date)
        return (age, math.nan) if age <= _OLDEST else None
    if match := re.fullmatch(r"(\d{1,3})\+", text):
        return int(match[1]), math.inf
    if match := re.fullmatch(r">(\d{1,3})", text):  # "Over 85" follows 80-84, and so does ">84".
        return int(match[1]) + bool(int(match[1]) % 5), math.inf
    if match := re.fullmatch(r"(?:(\d{1,3})-)?<(=?)(\d{1,3})", text):
        start, end = int(match[1] or 0), int(match[3]) - (not match[2])
        return (start, end) if start <= end <= _OLDEST else None
    if match := re.fullmatch(r"(1[0-5])-", text):  # The youngest mothers, with any younger still.
        return int(match[1]), int(match[1])
    if match := re.fullmatch(r"(\d{1,3})-(\d{1,3})", text):
        first, last = match.groups()
        last = first[: max(len(first) - len(last), 0)] + last  # Demographers write 15-9 for 15-19.
        return (int(first), int(last)) if int(first) <= int(last) <= _OLDEST else None
    if match := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", text):
        return _from_date(*map(int, match.groups()))
    if match := re.fullmatch(r"(\d\d?)[/.](\d\d?)[/.](\d{4})", text):
        a, b, year = map(int, match.groups())
        return _from_date(year, *((max(a, b), 1) if {a, b} == {1, 10} else (a, b)))
    number, word = re.findall(r"\d+", text), re.findall(r"[a-z]+", text)
    if len(number) == len(word) == 1 and (month := month_number(word[0])):
        return min(month, int(number[0])), max(month, int(number[0]))
    return None


def _from_date(year: int, month: int, day: int) -> tuple[float, float]:
    # 10-14 becomes October 2014 where days come first, since there is no month 14.
    if (
        day == 1
        and month < year % 100 < month + 10
        and (year % 100 + 1) % 5 == 0
        and month % 5 == 0
    ):
        return month, year % 100
    return min(month, day), max(month, day)
