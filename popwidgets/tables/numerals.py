"""Numbers as people write them: decimal commas, thousands separators and percentages."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", ".", ".."}
"""Cells that programs write for an empty one."""
UNAVAILABLE = {
    *(":", ": c", ": z", "...", "…", "?", "n.a.", "n.a", "n.d.", "nd", "k.a.", "[z]", "no data"),
    *("not available", "data not available", "unavailable", "not applicable", "not reported"),
    *("missing", "unknown", "unk", "not known", "not stated", "not recorded"),
}
"""Cells that say that there is a value, but that it is not known. They never stand for 0."""
DASHES = {"-", "–", "—", "−"}

SUPPRESSED = re.compile(
    r"[<>≤≥]=?\s*\d+|\*+|x|\[[cx]\]|(data )?suppressed|masked|confidential", re.IGNORECASE
)
# Offices mark a figure as provisional, estimated, revised or a break in its series.
_FLAG = re.compile(r"(?<=\d)( [bepr]{1,2}| ?[(\[][bepr]{1,2}[)\]])$")
_ANNOTATION = re.compile(r"(?<=[\d%]) ?([*†‡¹²³⁰⁴-⁹]+|\[note \d+\]|[(\[]\d[-–\d.,;% ]*[)\]])$")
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
    text = cell[:60]
    if not text.isascii():
        # NFKC would turn a footnote's superscript into one more digit.
        text = "".join(c if c in "¹²³⁰⁴⁵⁶⁷⁸⁹" else unicodedata.normalize("NFKC", c) for c in text)
    text = text.replace("−", "-").replace(" %", "%").removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and (cell.lower() in EMPTY or cell.lower() in UNAVAILABLE)


def is_unavailable(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in UNAVAILABLE


def is_number(cell: Any) -> bool:
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def is_rounded(cell: Any) -> bool:
    """Return whether a long number has lost its last digits, as in 1.23457E+11."""
    if isinstance(cell, str):
        return "E+" in cell and re.fullmatch(r"\d[.,]\d+E\+\d+", cell) is not None
    return isinstance(cell, float) and cell >= 1e15


def unflagged(cell: Any) -> Any:
    """Return a cell without an office's flag after its number."""
    return _FLAG.sub("", cell) if isinstance(cell, str) else cell


def unannotated(cell: Any, *, in_brackets: bool = False) -> Any:
    """Return the number in "80*" or "80 (33.3%)", and if ``in_brackets`` that in "(80)"."""
    if not isinstance(cell, str) or not cell.endswith(tuple("*†‡)]¹²³⁰⁴⁵⁶⁷⁸⁹")):
        return cell
    bare = _ANNOTATION.sub("", cell[:60])
    if in_brackets and cell[0] + cell[-1] == "()":
        bare = cell[1:-1]
    return bare if is_number(bare) else cell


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


def decimal_mark(
    cells: Sequence[Any], others: Callable[[], set[str]], delimiter: str | None, whole: bool
) -> str | None:
    """Decide from the column, then from the other columns, then from the kind of file."""
    points = evident_points(cells)
    if len(points) == 1:
        return points.pop()
    marks = {"," if "," in cell else "." for cell in cells if could_be_either(cell)}
    if points or not marks:
        return "," if delimiter == ";" else "."
    if len(elsewhere := others()) == 1:
        return next(iter(elsewhere))
    if marks == {"."} and delimiter in (",", " ", None):
        # Beside 800, the count 1.000 is hardly 1.
        return None if whole and any(re.fullmatch(r"[1-9]\d\d", str(c)) for c in cells) else "."
    # Counts have no decimals, so the mark groups thousands, unless all are like 3,000.
    if whole and len(marks) == 1 and not all(str(cell).endswith("000") for cell in cells):
        return "." if marks == {","} else ","
    return "." if marks == {","} and delimiter == "," else None


def evident_points(cells: Iterable[Any]) -> set[str]:
    """Return the decimal marks that some cell can only be read with."""
    points = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            readable = [point for point in ".," if _GRAMMARS[point].fullmatch(tidy(cell))]
            if len(readable) == 1:
                points.add(readable[0])
    return points
