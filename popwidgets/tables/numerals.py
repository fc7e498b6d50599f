"""Numbers as people write them: decimal commas, thousands separators and percentages."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", ".", ".."}
DASHES = {"-", "–", "—", "−"}

SUPPRESSED = re.compile(r"[<>≤≥]=?\s*\d+|\*+|x|\[[cx]\]|suppressed|masked", re.IGNORECASE)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}%?")


def _grammar(point: str, grouping: str) -> re.Pattern[str]:
    # Groups of two are India's lakhs and crores.
    whole = (
        rf"\d+|[1-9]\d{{0,2}}([{grouping} '’]\d{{3}})+|[1-9]\d?({grouping}\d\d)+{grouping}\d{{3}}"
    )
    return re.compile(rf"[-+]?(({whole})([{point}]\d*)?|[{point}]\d+)([eE][-+]?\d{{1,3}})?%?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", r"\.")}


def tidy(cell: str) -> str:
    """Return a cell with plain digits, spaces and minus signs, and no spreadsheet's text marks."""
    # NFKC would turn a footnote's superscript into one more digit.
    text = "".join(c if c in "¹²³⁰⁴⁵⁶⁷⁸⁹" else unicodedata.normalize("NFKC", c) for c in cell[:60])
    text = text.replace("−", "-").replace(" %", "%").removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def parse(cell: Any, point: str) -> float | None:
    """Return a cell's value with this decimal mark, or None if it is not a finite number."""
    if isinstance(cell, str):
        text = tidy(cell)
        if len(cell) > 60 or not _GRAMMARS[point].fullmatch(text):
            return None
        digits = re.sub(rf"[^\d{point}eE+-]", "", text).replace(",", ".")
        cell = Decimal(digits) / 100 if text.endswith("%") else digits
    elif not isinstance(cell, Real | Decimal) or isinstance(cell, bool):
        return None
    try:
        value = float(cell)
    except OverflowError:
        return None
    return value if math.isfinite(value) else None


def could_be_either(cell: Any) -> bool:
    """Return whether a cell, like 1,234, has one value with each decimal mark."""
    return isinstance(cell, str) and _EITHER_WAY.fullmatch(tidy(cell)) is not None


def evident_points(cells: Iterable[Any]) -> set[str]:
    """Return the decimal marks that some cell can only be read with."""
    points = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            readable = [point for point in ".," if _GRAMMARS[point].fullmatch(tidy(cell))]
            if len(readable) == 1:
                points.add(readable[0])
    return points
