"""One printed value beside its computed one."""

import math
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple, SupportsFloat

import pandas as pd

UNEXPLAINED = "No reason is known."


class Row(NamedTuple):
    item: str
    printed: float
    computed: float
    status: str
    note: str


def compare(
    item: str,
    printed: str,
    computed: SupportsFloat,
    *,
    why: str = UNEXPLAINED,
    note: str = "",
    tolerance: float | None = None,
    reconstructed: bool = False,
) -> Row:
    """Compare with a number written as it was printed, to half a unit in its last digit.

    ``why`` is given only if they differ, ``note`` always. Pass a ``tolerance`` only for a reason
    that the note states, such as Monte Carlo error.
    """
    if tolerance is None:
        tolerance = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    if abs(float(computed) - float(printed)) <= tolerance * (1 + 1e-9):
        status = "reconstructed input" if reconstructed else "matches"
    else:
        status, note = "differs", f"{why} {note}".strip()
    return Row(item, float(printed), float(computed), status, note)


def unpublished(item: str, printed: str, note: str) -> Row:
    """Record a printed value that cannot be computed again."""
    return Row(item, float(printed), math.nan, "input not published", note)


def printed_table(name: str) -> pd.DataFrame:
    """Return a file of ``printed/`` as text, so that each number keeps its printed digits."""
    path = Path(__file__).parent / "printed" / f"{name}.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False)
