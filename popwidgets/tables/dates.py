"""Dates in their usual spellings. No message here may quote one: they are dates of birth."""

import datetime as dt
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

from ..core.errors import InputError
from .numerals import tidy

MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)

_CLOCK = re.compile(r"[T ,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M)? ?(Z|UTC|[-+]\d\d:?\d\d)?$", re.I)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of)?", re.IGNORECASE)


class _Parts(NamedTuple):
    year: int
    month: int
    day: int
    settled: bool = True  # If not, `month` is the first number written and `day` the second.


def month_number(word: str) -> int | None:
    """Return the number of an English month, from its first three letters or more."""
    names = (n for n, name in enumerate(MONTHS, 1) if name.startswith(word.lower()))
    return next(names, None) if len(word) >= 3 else None


def from_serial(number: float) -> dt.date | None:
    """Return the date that Excel stores as this number."""
    if not 1 <= number < 100_000 or int(number) == 60:  # Excel invents 29 February 1900.
        return None
    return dt.date(1899, 12, 30) + dt.timedelta(int(number) + (number < 60))


def parse_dates(
    cells: Sequence[Any], where: str, dayfirst: bool | None, latest_year: int | None
) -> list[dt.date | None]:
    """Return each cell's date, or None. Day-first or month-first is decided from all of them."""
    numbers = [number for cell in cells if (number := _number(cell)) is not None]
    # Years and ages would pass as Excel's serial numbers for 1905 and 1900, so believe such
    # numbers only where the column has other dates of that time. 1 is Excel's own "unknown".
    if not any(150 <= number <= 1850 or 2100 <= number < 3000 for number in numbers):
        cells = [None if 1 < (_number(cell) or 0) < 2100 else cell for cell in cells]
    parts = [_parts(cell) for cell in cells]
    unsettled = [part for part in parts if part and not part.settled and part.day != part.month]
    if unsettled and dayfirst is None:
        dayfirst = any(12 < part.month <= 31 for part in unsettled)
        if dayfirst == any(12 < part.day <= 31 for part in unsettled):
            problem = "mix day-first and month-first" if dayfirst else "could be day or month first"
            raise InputError(
                f"{where}: the dates {problem}. Write them as YYYY-MM-DD, or give dayfirst=True "
                "or dayfirst=False."
            )
    this_year = dt.date.today().year
    if latest_year is None and any(part and part.year <= this_year % 100 for part in parts):
        raise InputError(
            f"{where}: some two-digit years could be in either century. Give latest_year=, the "
            "last year in which anyone here could have been born."
        )
    return [part and _date(part, bool(dayfirst), latest_year or this_year) for part in parts]


def _date(parts: _Parts, dayfirst: bool, latest_year: int) -> dt.date | None:
    year, month, day, settled = parts
    if dayfirst and not settled:
        month, day = day, month
    if year < 100:
        year = latest_year - (latest_year - year) % 100
    try:
        return dt.date(year, month, day)
    except (ValueError, OverflowError):
        return None


def _number(cell: Any) -> float | None:
    if isinstance(cell, str):
        plain = re.fullmatch(r"\d{1,8}([.,]\d+)?", text := tidy(cell))
        # 1950.03 is a year and a month far more often than a time of day in 1905.
        return (
            float(text.replace(",", "."))
            if plain and not re.match(r"\d{1,4}[.,]0*[1-9]", text)
            else None
        )
    return float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else None


def _parts(cell: Any) -> _Parts | None:
    if isinstance(cell, dt.date):
        return _Parts(cell.year, cell.month, cell.day)
    if (number := _number(cell)) is not None:
        if date := from_serial(number):
            return _parts(date)
        if not 1e6 < number < 1e8:
            return None
        digits = f"{int(number):08d}"
        if digits[:2] in ("18", "19", "20") and int(digits[4:6]) <= 12:
            return _Parts(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
        return _Parts(int(digits[4:]), int(digits[:2]), int(digits[2:4]), settled=False)
    if not isinstance(cell, str):
        return None
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _CLOCK.sub("", tidy(cell))))
    tokens = re.findall(r"\d+|[^\W\d_年月日]+", text)
    numerals = [token for token in tokens if token.isdecimal()]
    if len(tokens) != 3 or len(numerals) < 2:
        return None
    year = numerals.pop(0 if len(numerals[0]) == 4 else -1)
    if len(year) not in (2, 4):
        return None
    if len(numerals) == 2:
        return _Parts(int(year), int(numerals[0]), int(numerals[1]), settled=len(tokens[0]) == 4)
    month = month_number(next(token for token in tokens if not token.isdecimal()))
    return _Parts(int(year), month, int(numerals[0])) if month else None
