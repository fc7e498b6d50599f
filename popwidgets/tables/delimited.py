"""Text files: their encoding, their delimiter and their cells."""

import csv
import io
import re

import numpy as np
import pandas as pd

from ..core.errors import InputError
from .decoding import Decoded, decode
from .grid import Column, Grid, check_size
from .headers import NAMED, ROWS_SEARCHED, Vocabulary

_DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def from_text(
    name: str, content: bytes | str, vocabulary: Vocabulary, encoding: str | None
) -> Grid:
    """Return the cells of a delimited text file."""
    text, guess, unsure = (
        Decoded(content) if isinstance(content, str) else decode(name, content, encoding)
    )
    remarks = [f"read as {guess}; if names look wrong, give encoding="] if guess else []
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{name} is not a text file or a workbook. Save it as CSV or xlsx.")
    if not text or text.isspace():
        raise InputError(f"{name} is empty.")
    if text.lstrip().startswith("```"):  # A table copied out of a chat or a Markdown page.
        text = re.sub(r"(?m)^```\w*$", "", text)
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
    return Grid(
        name,
        columns,
        lines,
        "line",
        delimiter,
        remarks=remarks,
        widths=widths,
        unsure_encoding=unsure,
    )


def _parse(name: str, text: str, delimiter: str, width: int) -> pd.DataFrame:
    try:
        return pd.read_csv(
            io.BytesIO(text.encode(errors="replace")),
            sep=delimiter,
            header=None,
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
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
            whole_line_known = any(vocabulary.score([line]) for line in head)
            marked = re.search("[,;\t]", head[len(head) // 2])
            return (known if known > NAMED and not (marked or whole_line_known) else -1), -1
        return known, sum(len(row) > 1 for row in rows)

    return max(("\t", ";", ",", "|", " "), key=lambda mark: (merit(mark), mark == ","))
