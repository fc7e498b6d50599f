"""Dates in their usual spellings. No message here may quote one: they are dates of birth."""

import datetime as dt
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

from .description import DAYFIRST
from .numerals import is_missing, parse, tidy
from .questions import Question, unclear
from .words import cell_text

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
# French, German, Spanish, Portuguese, Italian and Dutch.
_OTHER_MONTHS = (
    "janvier januar jänner enero janeiro gennaio januari",
    "février fevrier februar febrero fevereiro febbraio februari",
    "mars märz mrz marzo março maart mrt",
    "avril abril aprile",
    "mai mayo maio maggio mei",
    "juin juni junio junho giugno",
    "juillet juli julio julho luglio",
    "août aout agosto augustus",
    "septembre septiembre setembro settembre",
    "octobre oktober octubre outubro ottobre",
    "novembre noviembre novembro",
    "décembre decembre dezember diciembre dezembro dicembre",
)

_ISO = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_CLOCK = re.compile(
    r"[T ,:]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M)? ?(Z|UTC|[-+]\d\d:?\d\d)?$", re.I
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", re.IGNORECASE)
_STATED_ORDER = re.compile(r"((?P<day>dd\W?mm)|mm\W?dd)\W?yy", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b( of)?| de\b", re.IGNORECASE)
_TOO_MANY_FOR_CHANCE = 5


class _Parts(NamedTuple):
    year: int
    month: int
    day: int
    settled: bool = True  # If not, `month` is the first number written and `day` the second.


def month_number(word: str) -> int | None:
    """Return the number of an English month, from its first three letters or more."""
    names = (n for n, name in enumerate(MONTHS, 1) if name.startswith(word.lower()))
    return next(names, None) if len(word) >= 3 else None


def _month_in_date(word: str) -> int | None:
    """Return a month's number in any language known. Away from a date, "out" or "set" is none."""
    found = [
        number
        for number, names in enumerate(_OTHER_MONTHS, 1)
        if any(name.startswith(word.lower()) for name in names.split())
    ]
    return month_number(word) or (found[0] if len(found) == 1 and len(word) >= 3 else None)


def from_serial(number: float) -> dt.date | None:
    """Return the date that Excel stores as this number."""
    if not 1 <= number < 100_000 or int(number) == 60:  # Excel invents 29 February 1900.
        return None
    return dt.date(1899, 12, 30) + dt.timedelta(int(number) + (number < 60))


def parse_dates(
    cells: Sequence[Any], name: str, header: str, dayfirst: bool | None, latest_year: int | None
) -> list[dt.date | None]:
    """Return each cell's date, or None. Day-first or month-first is decided from all of them."""
    where = f"{name}, column {header!r}"
    parts = [_parts(cell) for cell in _without_false_dates(cells)]
    unsettled = [part for part in parts if part and not part.settled and part.day != part.month]
    if unsettled and dayfirst is None:
        dayfirst = any(12 < part.month <= 31 for part in unsettled)
        monthfirst = any(12 < part.day <= 31 for part in unsettled)
        if not (dayfirst or monthfirst) and (stated := _STATED_ORDER.search(header)):
            dayfirst = bool(stated["day"])
        elif dayfirst == monthfirst:
            problem = "mix day-first and month-first" if dayfirst else "could be day or month first"
            raise unclear(
                f"{where}: the dates {problem}. Say which is first, or write them as YYYY-MM-DD.",
                "dayfirst=True or dayfirst=False",
                DAYFIRST,
            )
    this_year = dt.date.today().year
    if latest_year is None and any(part and part.year <= this_year % 100 for part in parts):
        centuries = {"All are before 2000": 1999, "Each is as late as it can be": this_year}
        raise unclear(
            f"{where}: some two-digit years could be in either century.",
            "latest_year=, the last year in which anyone here could have been born",
            Question(
                "In which century are the two-digit years?",
                "latest_year",
                choices={label: {"latest_year": year} for label, year in centuries.items()},
            ),
        )
    return [part and _date(part, bool(dayfirst), latest_year or this_year) for part in parts]


def half_converted(cells: Sequence[Any]) -> bool:
    """Return whether a spreadsheet made dates only of the cells that could be month-first too."""
    days = [cell.day for cell in cells if isinstance(cell, dt.date)]
    if len(days) < _TOO_MANY_FOR_CHANCE or max(days) > 12:
        return False
    texts = [part for cell in cells if isinstance(cell, str) and (part := _parts(cell))]
    return bool(texts) and all(not p.settled and max(p.day, p.month) > 12 for p in texts)


def part_of_date(cell: Any) -> int:
    """Return a year, month or day: 0 if it is missing, and -1 if it is not one."""
    if is_missing(cell):
        return 0
    number = parse(cell, ".") or _month_in_date(cell_text(cell).rstrip("."))
    return int(number) if number and number % 1 == 0 and 0 < number < 10_000 else -1


def date_of(year: int, month: int, day: int) -> dt.date | None:
    """Return a date, or None if there is no such day."""
    try:
        return dt.date(year, month, day)
    except (ValueError, OverflowError):
        return None


def is_date(cell: Any) -> bool:
    """Return whether a cell is written as a whole date, and not as a plain number."""
    return _number(cell) is None and _parts(cell) is not None


def _without_false_dates(cells: Sequence[Any]) -> list[Any]:
    """Replace with None the numbers that would pass for dates, but that the column belies."""
    numbers = [_number(cell) for cell in cells]
    found = [number for number in numbers if number is not None]
    # Years and ages would pass as Excel's serial numbers for 1905 and 1900. Believe them only among
    # as many other serial numbers of that time. 1 is Excel's own "unknown".
    like_years = sum(1800 <= number < 2100 for number in found)
    beside = sum(150 <= number < 1700 or 2100 <= number < 3000 for number in found)
    early_serials = 0 < beside >= like_years and 2 * len(found) > len(cells)
    long = [number for number in found if number > 1e6]
    year_first = 2 * sum(map(_is_year_first, long)) > len(long)
    # Among dates written as 140762, the date 040361 would pass for a serial number of 2010.
    six_digits = 2 * sum(1e5 <= number < 1e6 for number in found) >= len(found)

    def is_false(number: float) -> bool:
        if number > 1e6:
            return year_first and not _is_year_first(number)
        return six_digits or (1 < number < 2100 and not early_serials)

    return [None if n and is_false(n) else cell for cell, n in zip(cells, numbers, strict=True)]


def _is_year_first(number: float) -> bool:
    return 18e6 <= number < 21e6 and number // 100 % 100 <= 12


def _date(parts: _Parts, dayfirst: bool, latest_year: int) -> dt.date | None:
    year, month, day, settled = parts
    if dayfirst and not settled:
        month, day = day, month
    if year < 100:
        year = latest_year - (latest_year - year) % 100
    return date_of(year, month, day)


def _number(cell: Any) -> float | None:
    if isinstance(cell, str):
        if "-" in cell or "/" in cell:
            return None
        plain = re.fullmatch(r"\d{1,8}([.,]\d+)?", text := tidy(cell))
        # 1950.03 is a year and a month far more often than a time of day in 1905.
        return (
            float(text.replace(",", "."))
            if plain and not re.match(r"\d{1,4}[.,]0*[1-9]|0\d{5}$", text)
            else None
        )
    return float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else None


def _parts(cell: Any) -> _Parts | None:
    if isinstance(cell, dt.date):
        return _Parts(cell.year, cell.month, cell.day)
    if isinstance(cell, str) and _ISO.fullmatch(cell):
        return _Parts(int(cell[:4]), int(cell[5:7]), int(cell[8:]))
    if (number := _number(cell)) is not None:
        if date := from_serial(number):
            return _parts(date)
        if not 1e6 < number < 1e8:
            return None
        digits = f"{int(number):08d}"
        if _is_year_first(number):
            return _Parts(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
        if not 1800 <= int(digits[4:]) < 2100:
            return None
        return _Parts(int(digits[4:]), int(digits[:2]), int(digits[2:4]), settled=False)
    if not isinstance(cell, str):
        return None
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _CLOCK.sub("", tidy(cell))))
    tokens = re.findall(r"\d+|[^\W\d_年月日]+", text)
    numerals = [token for token in tokens if token.isdecimal()]
    if len(tokens) != 3 or len(numerals) < 2:
        return None
    year = numerals.pop(0 if len(numerals[0]) == 4 else -1)
    if len(year) not in (2, 4) or (len(year) == 4 and int(year) < 100):
        return None
    if len(numerals) == 2:
        return _Parts(int(year), int(numerals[0]), int(numerals[1]), settled=len(tokens[0]) == 4)
    month = _month_in_date(next(token for token in tokens if not token.isdecimal()))
    return _Parts(int(year), month, int(numerals[0])) if month else None
