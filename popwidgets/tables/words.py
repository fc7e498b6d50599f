"""Cells as text, and the ways in which two spellings are the same."""

import re
import unicodedata
from typing import Any

_REMARK = re.compile(r"(?<=\S)\s*(\([^()]*\)|\[[^][]*\]|[*†‡¹²³]+)$")
_SPACES = dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), " ") | dict.fromkeys(
    map(ord, "\u200b\ufeff"), ""
)
_NEEDLESS_SPACE = re.compile(r"(?<!\d) | (?!\d)")


def cell_text(cell: Any) -> str:
    """Return a cell as text. A workbook's 1990.0 is the 1990 that its user typed."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def fold(header: Any) -> str:
    """Return text without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", cell_text(header)).casefold())


def words_of(header: str) -> list[str]:
    """Return a header's words in lower case. ``PopFemale`` has two."""
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).casefold())


def without_remark(text: str) -> str:
    """Return text without a closing remark in brackets, or a footnote's mark."""
    return _REMARK.sub("", text[:200])


def plain_label(text: str) -> str:
    """Return a label with ordinary spaces. macOS may also store an accent apart from its letter."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_SPACES)).strip()


def unspaced(label: str) -> str:
    """Return a label without its white space, except where that keeps two numbers apart."""
    parts = label.split()
    return _NEEDLESS_SPACE.sub("", " ".join(parts)) if len(parts) > 1 else label
