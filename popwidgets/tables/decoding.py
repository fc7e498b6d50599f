"""From a text file's bytes to its text."""

import codecs
import re
from typing import NamedTuple

from ..core.errors import InputError
from .description import ENCODING
from .questions import unclear

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp874",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "cp1252",
]
# What Central European, Turkish and Mac letters turn into when they are read as cp1252.
_NOT_WESTERN = re.compile(r"[\ufffdŸ¥ƒˆ˜]|[£³¹¿¾¼‡†‰][^\W\d]|[a-z][ðþýÐÞÝ¿¾]|[A-Za-z][ŽŠŒ][a-z]")


class Decoded(NamedTuple):
    """``guess`` is the code page taken for a file that states none. It may be ``unsure``."""

    text: str
    guess: str | None = None
    unsure: bool = False


def decode(name: str, content: bytes, encoding: str | None) -> Decoded:
    encoding = encoding or _evident_encoding(content)
    try:
        return Decoded(content.decode(encoding or "utf-8"))
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        if encoding:
            problem = f"{name} is not valid {encoding}. Save it as UTF-8, or name its alphabet."
            raise unclear(problem, "encoding=", ENCODING) from None
    lenient = content.decode(errors="replace")
    damaged = lenient.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", lenient)) >= 2 * damaged:
        return Decoded(lenient, "UTF-8 with some damaged letters", unsure=True)
    guess, unsure = _guess_code_page(content)
    return Decoded(content.decode(guess, errors="replace"), guess, unsure)


def is_utf8(content: bytes) -> bool:
    """Return whether a file can be used as it is. A large one is never decoded all at once."""
    if _evident_encoding(content) not in (None, "utf-8-sig"):
        return False
    if content.isascii():
        return True
    decoder, step = codecs.getincrementaldecoder("utf-8")(), 1 << 22
    try:
        for start in range(0, len(content), step):
            decoder.decode(content[start : start + step], final=start + step >= len(content))
    except UnicodeError:
        return False
    return True


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    if start[1::2].count(0) > len(start) / 5 > start[::2].count(0):
        return "utf-16-le"
    if start[::2].count(0) > len(start) / 5 > start[1::2].count(0):
        return "utf-16-be"
    return None


def _guess_code_page(content: bytes) -> tuple[str, bool]:
    words = [word for word in re.split(rb'[\s,;"]+', content[:1_000_000]) if not word.isascii()]
    sample = b" ".join(words)
    # Detectors are unreliable on a few accents among Latin letters, where cp1252 is the likeliest.
    if sum(bool(re.search(rb"[\x80-\xff]{3}", word)) for word in words) <= len(words) / 3:
        text = sample.decode("cp1252", errors="replace")
        return "cp1252", bool(_NOT_WESTERN.search(text))
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
    if not matches:
        return "cp1252", True
    best = matches[0]
    rivals = [match for match in matches[1:] if match.chaos <= best.chaos]
    return best.encoding, any(match.coherence >= best.coherence for match in rivals) or len(
        sample
    ) < 16
