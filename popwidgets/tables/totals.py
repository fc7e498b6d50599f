"""Labels of rows and columns that are sums of the others."""

import re
from typing import Any

TOTAL = re.compile(
    r"(grand |sub-? ?)?total(s|t|e|es)?([\s:(*_].*)?|.* (sub-? ?)?total|sum:?|overall|combined|"
    r"both sexes|all( (ages|years|cohorts|periods|groups|cases|sexes|persons|age groups))?|"
    r"totaal|(ins)?gesamt|summe|summa|i alt",
    re.IGNORECASE,
)
_DERIVED = re.compile(
    r"(mean|average|median)( age\b.*)?|[-– ]*(of (which|whom)|thereof|davon)\b.*|"
    r"(cumulative|rate|per ?cent(age)?)\b.*|%.*|.* per 100[,. ]?000.*",
    re.IGNORECASE,
)


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and TOTAL.fullmatch(cell) is not None


def is_summary(cell: Any) -> bool:
    """Return whether a row's label says that its figures are made from other rows."""
    return is_total(cell) or (isinstance(cell, str) and _DERIVED.fullmatch(cell) is not None)


def is_total_stratum(cell: Any) -> bool:
    """Return whether a label covers all the others, in a column that is added up."""
    return is_summary(cell) or bool(
        re.fullmatch(r"all .*|both|persons|_t", str(cell), re.IGNORECASE)
    )
