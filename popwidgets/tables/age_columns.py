"""Headers that name an age group: 0-4, ASFR15_19, FPOP100_ or population_age_3."""

import re
from collections.abc import Sequence

from .headers import Vocabulary
from .sexes import split_sex

_HEADER = re.compile(
    r"(?P<what>\D*?)[ _.]*(?:ages?[ _.]*)?(?P<first>\d{1,3})"
    r"(?:(?: ?[-–_] ?| to )(?P<last>\d{1,3})|(?P<open>[+_]| ?plus))?",
    re.IGNORECASE,
)
_FEWEST = 3


def age_columns(headers: Sequence[str], vocabulary: Vocabulary) -> dict[str, dict[str, int]]:
    """Return for each thing that is given by age, such as "Female POP", the column of each age."""
    places: dict[str, dict[str, int]] = {}
    for at, header in enumerate(headers):
        match = _HEADER.fullmatch(header[:200])
        if match and (what := _known(match["what"], vocabulary)):
            ending = f"-{match['last']}" if match["last"] else "+" * bool(match["open"])
            if places.setdefault(what, {}).setdefault(match["first"] + ending, at) != at:
                return {}
    return {what: columns for what, columns in places.items() if len(columns) >= _FEWEST}


def _known(what: str, vocabulary: Vocabulary) -> str | None:
    """Return a header without its age, in words that the reader knows."""
    if what in ("", "X"):  # R puts an X before a number.
        return vocabulary.description.by_age
    sex, rest = split_sex(what)
    if vocabulary.knows(what) or (sex and not rest):
        return what
    initial = {"F": "Female", "M": "Male"}.get(what[0].upper())
    return f"{initial} {what[1:]}" if initial and vocabulary.knows(what[1:]) else None
