"""What might be somebody's date of birth, and so must not be shown."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from typing import Any

from .dates import is_date
from .words import cell_text

_OPTIONS_NAMING_CELLS = ("exclude", "where", "fill")
_WRITTEN = re.compile(
    r"\d[-/. ](\d\d?|[^\W\d]{3,9}\.?)[-/. ]\d\d|[A-Za-z]{3,9}\.? \d\d?(st|nd|rd|th)?,? \d{4}"
    r"|\d\d[A-Za-z]{3}\d\d|\d年"
)
# A spreadsheet's serial number, a date without separators, or an identifier that holds one.
_DIGITS = re.compile(r"^\d{5}([.,]0+)?$|(?<![\d.,])\d{6}")
_OF_BIRTH = re.compile(
    r"d\W?o\W?b|birth(?!s|\W*(y|co|rate))|born on|geburt|naiss|nacim|nasc|födelse", re.I
)
_PART_OF_DATE = re.compile(
    r"(?<![a-z])(dd?|mm?|day|month|tag|monat|jour|mois|d[ií]a|mes)(?![a-z])|date", re.IGNORECASE
)


def holds_date(cell: Any) -> bool:
    """Return whether a date is written out anywhere in a cell."""
    if isinstance(cell, str):
        return bool(_WRITTEN.search(cell[:500])) or is_date(cell)
    return isinstance(cell, dt.date)


def could_be_date(cell: Any) -> bool:
    return holds_date(cell) or bool(_DIGITS.search(cell_text(cell)))


def must_mask(header: str, cells: Sequence[Any], of_people: bool) -> bool:
    """Return whether a column that is no field might hold dates of birth, or parts of them.

    In a table ``of_people`` plain numbers might too. A register may be given to any reader by
    mistake, so written dates are masked in all.
    """
    if _OF_BIRTH.search(header) and not re.search(r"year|yr|jahr|ratio|cohort", header, re.I):
        return True
    if not of_people:
        return any(map(holds_date, cells[:500]))
    texts = [text for cell in cells[:500] if (text := cell_text(cell))]
    if _PART_OF_DATE.search(header) and any(map(str.isdecimal, texts)):
        return True
    unexplained = not header or (len(header) == 1 and header.isalpha())
    if unexplained and texts and all(text.isdecimal() and int(text) <= 31 for text in texts[1:]):
        return True
    return any(map(could_be_date, [cell for cell in cells[:500] if cell != header]))


def without_dates(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return a reader's options with the words "a date" for each date that they quote."""
    return {n: _masked(v) if n in _OPTIONS_NAMING_CELLS else v for n, v in options.items()}


def _masked(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _masked(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_masked, value))
    return "a date" if holds_date(value) else value


def quoted(cell: Any, of_people: bool) -> str:
    """Return a cell in brackets for a message. A date in the wrong column is still a birthday."""
    if holds_date(cell):
        return " (a date)"
    text = cell_text(cell)
    return f" ({text[:40]!r})" if text and not (of_people and could_be_date(cell)) else ""
