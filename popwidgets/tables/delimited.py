"""Text files: their encoding, their delimiter and their cells."""

import codecs
import csv
import re

from ..core.errors import InputError
from .age_columns import age_columns
from .decoding import Decoded, decode, is_utf8
from .grid import Grid
from .headers import ROWS_SEARCHED, Vocabulary
from .splitting import split

_DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_ALIGNED = "  "  # Two spaces or more, between cells that may have single spaces within them.
_HEAD_BYTES = 1_000_000
_NOT_TABLES = {
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY": "compressed. Unpack it, and give the "
    "table that is in it",
    rb"%PDF-": "a PDF document. Copy its table into a spreadsheet",
    rb"\W*<(!doctype|html|table|\?xml)": "a web page or XML. Open it in a spreadsheet program, "
    "and save it as xlsx or CSV",
    rb'\s*(\[\s*)?\{\s*"[^"]*"\s*:': "JSON. Save the table as CSV",
}


def from_text(
    name: str, content: bytes | str, vocabulary: Vocabulary, encoding: str | None
) -> Grid:
    """Return the cells of a delimited text file."""
    guess, unsure = None, False
    for signature, what in _NOT_TABLES.items():
        if isinstance(content, bytes) and re.match(signature, content[:200], re.IGNORECASE):
            raise InputError(f"{name} is {what}.")
    if isinstance(content, str) or encoding or not is_utf8(content):
        text, guess, unsure = (
            Decoded(content) if isinstance(content, str) else decode(name, content, encoding)
        )
        content = text.encode(errors="replace")
    content = _with_plain_lines(name, content)
    start = len(codecs.BOM_UTF8) * content.startswith(codecs.BOM_UTF8)
    declared = re.match(rb'"?sep=([ -~\t])"?[,;\t]*(?=\r?\n)', content[start:200], re.IGNORECASE)
    if declared:
        start += declared.end()  # Its line stays, empty, so that line numbers hold.
    delimiter = declared[1].decode() if declared else _choose_delimiter(content, start, vocabulary)
    spelt = _DELIMITER_NAMES.get(delimiter.replace(_ALIGNED, " "), repr(delimiter))
    if delimiter in (" ", _ALIGNED):
        content, start = re.sub(rb"(?m)^ +| +\r?$", b"", content[start:]), 0
    if delimiter == _ALIGNED:
        content, delimiter = re.sub(rb"  +", b"\t", content), "\t"
    if delimiter == "|":  # The rules that are drawn in a Markdown table.
        content = re.sub(rb"(?m)^[-|:+ ]*---[-|:+ ]*\r?$", b"", content)
    head = _split(_head(content, start), delimiter)
    wanted = {
        at
        for row in head
        for at, cell in enumerate(row)
        if vocabulary.knows(cell.strip()) or (row is head[0] and vocabulary.number_of(cell))
    }
    if vocabulary.description.by_age and head and age_columns(head[0], vocabulary):
        wanted = set(range(len(head[0])))  # Every column is needed to turn the ages into rows.
    columns, lines = split(name, content, start, delimiter, wanted)
    remarks = [f"read as {guess}"] if guess else []
    if delimiter != ",":
        remarks.append(f"separated by {spelt}")
    return Grid(
        name,
        columns,
        lines,
        "line",
        delimiter,
        remarks=remarks,
        widths=[len(row) for row in head],
        unsure_encoding=unsure,
        guessed_encoding=bool(guess),
    )


def _with_plain_lines(name: str, content: bytes) -> bytes:
    """Return text whose lines end in LF or CR LF. An ordinary file is not copied."""
    content = content.rstrip(b"\x1a\0")
    if b"\0" in content:
        raise InputError(f"{name} is not a text file or a workbook. Save it as CSV or xlsx.")
    if not re.search(rb"[^\s\xef\xbb\xbf]", content):
        raise InputError(f"{name} is empty.")
    if b"\r" in content and re.search(rb"\r(?!\n)", content):
        content = re.sub(rb"\r\r\n|\r\n?", b"\n", content)
    if re.match(rb"(\xef\xbb\xbf)?\s*```", content):  # Copied out of a chat or a Markdown page.
        content = re.sub(rb"(?m)^(\xef\xbb\xbf)?```\w*\r?$", b"", content)
    return content


def _head(content: bytes, start: int) -> list[str]:
    lines = content[start : start + _HEAD_BYTES].split(b"\n", ROWS_SEARCHED)[:ROWS_SEARCHED]
    return [line.decode(errors="replace").rstrip("\r") for line in lines]


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == _ALIGNED:
        return [re.split("  +", line.strip()) for line in lines]
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, ValueError):
        return [line.split(delimiter) for line in lines]


def _choose_delimiter(content: bytes, start: int, vocabulary: Vocabulary) -> str:
    """Take the delimiter that reveals most known headers, then the one that splits most lines."""
    head = _head(content, start)
    filled = [line for line in head if line.strip()] or [""]
    marked = re.search("[,;\t|]", re.sub(r"\d,\d", "", filled[len(filled) // 2])) or all(
        "," in line for line in filled
    )

    def merit(delimiter: str) -> tuple[float, float]:
        rows = _split(head, delimiter)
        if delimiter not in (" ", _ALIGNED):
            several = sum(len(row) > 1 for row in rows)
            if delimiter != "," and not several:
                return -1, 0
            return int(max(map(vocabulary.score, rows))), several
        # Spaces also occur in titles and names, so they must earn it.
        if marked or any(vocabulary.knows(line) for line in head):
            return -1, 0
        width = len(_split([filled[len(filled) // 2].strip()], delimiter)[0])
        even = [row for row in rows if len(list(filter(None, row))) == width > 1]
        known = max(map(vocabulary.score, even if delimiter == _ALIGNED else rows), default=0)
        is_table = known > 1 or (len(even) > max(0.8 * len(filled), 2) and _has_figures(even[-1]))
        return (int(known), len(even) / len(head)) if is_table else (-1, 0)

    marks = ("\t", ";", ",", "|", " ", _ALIGNED)
    return max(marks, key=lambda mark: (merit(mark), mark == "\t", mark == ","))


def _has_figures(row: list[str]) -> bool:
    return sum(cell[:1].isdecimal() for cell in row) > 1
