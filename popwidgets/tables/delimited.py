"""Text files: their encoding, their delimiter and their cells."""

import codecs
import csv
import io
import re

import numpy as np
import pandas as pd

from ..errors import InputError
from .grid import Column, Grid, check_size
from .headers import ROWS_SEARCHED, Vocabulary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
               "cp932", "gb18030", "cp949", "cp950", "cp1252"]  # fmt: skip
_DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def from_text(
    name: str, content: bytes | str, vocabulary: Vocabulary, encoding: str | None
) -> Grid:
    """Return the cells of a delimited text file."""
    remarks: list[str] = []
    text = content if isinstance(content, str) else _decode(name, content, encoding, remarks)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{name} is not a text file or a workbook. Save it as CSV or xlsx.")
    if not text or text.isspace():
        raise InputError(f"{name} is empty.")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]  # Its line stays, empty, so that line numbers hold.
    head = text[:1_000_000].split("\n")[:ROWS_SEARCHED]
    delimiter = declared[1] if declared else _choose_delimiter(head, vocabulary)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    # Spare columns take the commas in a note below the table.
    widths = [len(row) for row in _split(head, delimiter)]
    width = max(widths)
    rows = text.count("\n") + 1
    check_size(name, rows, width)
    width += 20 if rows < 100_000 else 2
    frame = _parse(name, text, delimiter, width)
    columns = [Column.of(frame.pop(position)) for position in range(width)]
    extra_lines = np.zeros(len(frame), np.int64)
    if len(frame) < rows - 1:  # A quoted cell spans lines.
        for column in columns:
            extra_lines += np.array([cell.count("\n") for cell in column.cells])[column.codes]
    lines = np.arange(1, len(frame) + 1) + np.cumsum(extra_lines) - extra_lines
    if delimiter != ",":
        remarks.append(f"separated by {_DELIMITER_NAMES.get(delimiter, repr(delimiter))}")
    return Grid(name, columns, lines, "line", delimiter, remarks=remarks, widths=widths)


def _parse(name: str, text: str, delimiter: str, width: int) -> pd.DataFrame:
    try:
        return pd.read_csv(
            io.BytesIO(text.encode(errors="replace")), sep=delimiter, header=None,
            names=range(width), index_col=False, dtype=object, na_filter=False,
            skip_blank_lines=False, skipinitialspace=True,
        )  # fmt: skip
    except (pd.errors.ParserError, pd.errors.EmptyDataError, ValueError) as error:
        if place := re.search(r"in line (\d+)", str(error)):
            problem = f", line {place[1]}: it has far more cells than the lines above"
        elif place := re.search(r"string starting at row (\d+)", str(error)):
            problem = f", line {int(place[1]) + 1}: a quotation mark is never closed"
        else:
            problem = ": it cannot be split into cells"
        raise InputError(f"{name}{problem}. Mend it, or save the file again as CSV.") from None


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, ValueError):
        return [line.split(delimiter) for line in lines]


def _choose_delimiter(head: list[str], vocabulary: Vocabulary) -> str:
    """Take the delimiter that reveals most known headers, then the one that splits most lines."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = _split(head, delimiter)
        known = max(map(vocabulary.score, rows))
        if delimiter == " ":  # Spaces also occur in titles and names, so they must earn it.
            return (
                known if known > 1 and not re.search("[,;\t]", head[len(head) // 2]) else -1,
                -1,
            )
        return known, sum(len(row) > 1 for row in rows)

    return max(("\t", ";", ",", "|", " "), key=lambda mark: (merit(mark), mark == ","))


def _decode(name: str, content: bytes, encoding: str | None, remarks: list[str]) -> str:
    encoding = encoding or _evident_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"{name} is not valid {encoding}. Give its encoding=, or save it as UTF-8."
            ) from None
    encoding = _guess_code_page(content)
    remarks.append(f"read as {encoding}; if names look wrong, give encoding=")
    return content.decode(encoding, errors="replace")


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


def _guess_code_page(content: bytes) -> str:
    # Detectors are unreliable on a few accents among Latin letters, where cp1252 is the likeliest.
    words = [word for word in re.split(rb'[\s,;"]+', content[:1_000_000]) if not word.isascii()]
    if sum(bool(re.search(rb"[\x80-\xff]{3}", word)) for word in words) <= len(words) / 3:
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "cp1252"
