"""The sexes, as cells and headers spell them."""

import re
from collections.abc import Sequence
from typing import Any

from .words import cell_text, fold, without_remark, words_of

_WORDS = {
    "female": "female females woman women girls weiblich frauen femme femmes féminin mujer mujeres "
    "femenino feminino mulheres femmine vrouwen kvinnor kvinner kvinder",
    "male": "male males man men boys männlich männer homme hommes masculin hombre hombres "
    "masculino homens maschi mannen män menn mænd",
    "both": "both total all persons insgesamt ensemble ambos",
}
_IN_HEADERS = {word: sex for sex, words in _WORDS.items() for word in words.split()}
_CODES = {"female": "f w fmle", "male": "m h mle", "both": "t b btsx mf bothsexes allsexes people"}
_IN_CELLS = _IN_HEADERS | {code: sex for sex, codes in _CODES.items() for code in codes.split()}
NUMBERED = {"1": "male", "2": "female"}
"""The codes of ISO 5218."""


def sex_of(cell: Any) -> str | None:
    """Return "female", "male" or "both", or None for any other cell."""
    return _IN_CELLS.get(fold(without_remark(cell_text(cell))).removeprefix("sex"))


def legend_of(header: str) -> dict[str, str]:
    """Return the codes that a header explains, as in "Sex (1 = male, 2 = female)"."""
    pairs = re.findall(r"(\d)\s*[=:]\s*([^\W\d]+)", header)
    pairs += [pair[::-1] for pair in re.findall(r"([^\W\d]+)\s*=\s*(\d)\b(?!\s*=)", header)]
    return {code: sex for code, word in pairs if (sex := sex_of(word))}


def parse_sexes(cells: Sequence[Any], codes: dict[str, str]) -> list[str | None]:
    """Return each cell's sex. ``codes`` are further spellings."""
    folded = [fold(cell) for cell in cells]
    if "h" in folded and "f" not in folded:  # Beside hombre, M is mujer.
        codes = codes | {"m": "female"}
    return [codes.get(code) or sex_of(cell) for cell, code in zip(cells, folded, strict=True)]


def split_sex(header: str) -> tuple[str | None, str]:
    """Return the one sex that a header names, if any, and the rest of the header."""
    header = re.sub(r"(?i)^pop(?=(fe)?male)", r"\g<0> ", header)
    words = [word for word in words_of(header) if word != "sexes"]
    known = _IN_HEADERS | {"f": "female", "m": "male"}
    named = [word for word in words if word in known]
    named = [word for word in named if known[word] != "both"] or named
    if len(named) != 1:
        return None, header
    # The rest keeps its letter case and brackets, which tell Lx from lx and hold its unit.
    alone = rf"(?:(?<![^\W\d_])|(?<=[a-z])(?=[A-Z]))(?i:{named[0]}( sexes)?)(?![a-z])"
    rest = re.sub(r"\(\s*\)", "", re.sub(alone, " ", header, count=1))
    return known[named[0]], " ".join(rest.split()).strip(" _.,:-/")
