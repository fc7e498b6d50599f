"""Age groups, including those that a spreadsheet took for dates."""

import datetime as dt
import math
import re
from typing import Any

from .dates import from_serial, month_number
from .headers import cell_text
from .numerals import tidy

_OLDEST = 150


def parse_age_group(cell: Any) -> tuple[float, float] | None:
    """Return a group's first and last ages, or None if the cell is not an age group.

    The last age is infinite for an open group, and NaN where only the first is given.
    """
    if isinstance(cell, dt.date):
        return _from_date(cell.year, cell.month, cell.day)
    text = re.sub(r"\b(aged?|years?|yrs?|old)\b|(?<=\d)y\b", "", tidy(cell_text(cell)).lower())
    text = re.sub(r"\s*([-–—]|\bto\b|\.\.)\s*", "-", text).strip().removesuffix(" 00:00:00")
    if match := re.fullmatch(r"(\d+)([.,]0+)?", text):
        if (date := from_serial(age := int(match[1]))) and age > 20_000:
            return parse_age_group(date)
        return (age, math.nan) if age <= _OLDEST else None
    if match := re.fullmatch(
        r"(?:>=|≥) ?(\d{1,3})|(\d{1,3}) ?(?:\+|plus|(?:and|or|&) (?:over|older|above))", text
    ):
        return int(match[1] or match[2]), math.inf
    if match := re.fullmatch(r"(?:<|under) ?([1-9]\d?)", text):
        return 0, int(match[1]) - 1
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
