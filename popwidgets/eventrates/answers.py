"""Years and totals as respondents give them, with "don't know" and the codes that stand for it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..tables import Question, Table, asking, numerals
from ..tables.words import fold
from . import limits
from .survey import Survey

Codes = Sequence[float | str] | None
"""What the user said stands for an unknown answer, or None if they were not asked."""

_DONT_KNOW = re.compile(
    r"(do(es)? ?n[o'’]?t|can ?n?[o'’]?t) (know|remember|recall)|d/?k|refused|no answer|not sure",
    re.IGNORECASE,
)
_USUAL_CODES = (88, 97, 98, 99, 888, 997, 998, 999, 8888, 9997, 9998, 9999)


class People(NamedTuple):
    """What a table says, by row or by person. An end is NaN if there is none or it is unknown."""

    first: Floats
    last: Floats
    total: Ints
    frequency: Ints
    survey: Survey
    width: float = 1.0
    """The units of the table's time in one period."""


def clear_unknown(table: Table, field: str, codes: Codes) -> Bools:
    """Read "don't know" and the codes as empty cells, and return which rows had them."""
    numbers = {numerals.parse(code, ".") for code in codes or ()} - {None}
    words = {fold(code) for code in codes or () if not numerals.is_number(code)}

    def is_unknown(cell: Any) -> bool:
        if numbers and numerals.parse(cell, ".") in numbers:
            return True
        if not isinstance(cell, str) or numerals.is_missing(cell):
            return numerals.is_unavailable(cell)
        return bool(_DONT_KNOW.fullmatch(cell)) or (bool(words) and fold(cell) in words)

    return table.read_as_empty(field, is_unknown)


def read_periods(table: Table, *fields: str) -> list[Floats]:
    return table.periods(*fields, blank=np.nan, high=limits.PERIOD_LABEL)


def refuse_strays(table: Table, columns: Mapping[str, Floats], codes: Codes) -> None:
    """Refuse periods far from the rest, such as 85 or 9999 among four-digit years."""
    seen = np.concatenate([column[~np.isnan(column)] for column in columns.values()])
    if not seen.size or np.ptp(seen) < limits.PERIODS:
        return
    usual = seen[~np.isin(seen, _USUAL_CODES)]
    middle = np.quantile(usual if usual.size else seen, 0.5, method="lower")
    problem = f"this is far from the other periods, of which there can be {limits.PERIODS}."
    for field, column in columns.items():
        far = np.abs(column - middle) >= limits.PERIODS / 2
        # Skipping those who do not know a year would make the rates too low.
        if (coded := far & np.isin(column, (0, *_USUAL_CODES))).any():
            remedy = "If it is a code for an unknown year, say so, and these people are kept."
            table.refuse(coded, field, _asking_about(f"{problem} {remedy}", column[coded], codes))
        table.unreadable(
            far, field, f"{problem} Write years in full, or leave an unknown one empty."
        )


def question_codes(table: Table, field: str, values: Floats, codes: Codes) -> None:
    """Ask about a value such as 99 that lies far above all the rest."""
    usual = np.isin(values, _USUAL_CODES)
    rest = values[~usual & ~np.isnan(values)]
    if not rest.size or codes == []:
        return
    lone = usual & (values > rest.max() + np.maximum(np.ptp(rest), 20))
    if lone.any():
        problem = (
            f"{table.place(lone, field)}: this is far above all the others, and is read as it "
            "stands. If it is a code for an unknown answer, the rates are wrong until you say so."
        )
        table.warn(_asking_about(problem, values[lone], codes, may_be_real=True))


def _asking_about(problem: str, found: Floats, codes: Codes, may_be_real: bool = False) -> str:
    new = np.unique(found).astype(int).tolist()
    choices: dict[str, Any] = {"Yes, it means “unknown”": {"unknown": [*(codes or ()), *new]}}
    python = f"unknown={[*(codes or ()), *new]}"
    if may_be_real and not codes:
        choices["No, it is a real answer"] = {"unknown": []}
        python += ", or unknown=[] if it is real"
    text = f"Does {' or '.join(map(str, new))} mean that the answer is unknown?"
    return asking(problem, python, Question(text, "unknown", choices=choices))
