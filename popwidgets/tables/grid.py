"""A source's cells, before anything is known about what they mean."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.arrays import Bools, Ints
from ..core.errors import InputError, suggest
from .unpacking import is_packed, unpacked

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str] | pd.DataFrame
"""A path, pasted text (a string with a line break), bytes, a file object or a DataFrame."""


class Column:
    """Each distinct cell once, and which of them each row holds.

    Cells are parsed once each, so ten million birth dates cost little more than their file.
    Text is stripped, and an empty cell is "".
    """

    is_loaded = True

    def __init__(self, cells: list[Any], codes: Ints) -> None:
        self.cells, self.codes = cells, codes

    @classmethod
    def of(cls, values: Any) -> "Column":
        try:
            codes, distinct = pd.factorize(values)
        except TypeError:  # Cells such as lists cannot be hashed.
            codes, distinct = pd.factorize(pd.Series(values).map(str))
        cells = distinct.tolist()
        # Python takes True for 1, so the two have been given one code.
        if values.dtype == object and (0 in cells or 1 in cells):
            truths = np.fromiter((isinstance(cell, bool | np.bool_) for cell in values), bool)
            if truths.any():
                spelt = np.array(values, object)
                spelt[truths] = [str(cell) for cell in spelt[truths]]
                return cls.of(spelt)
        cells = [stripped(cell) if isinstance(cell, str) else cell for cell in cells]
        return cls([*cells, ""], np.where(codes < 0, len(cells), codes))

    def where(self, test: Callable[[Any], Any]) -> Bools:
        """Return which rows hold a cell that passes ``test``."""
        passed = np.fromiter(map(test, self.cells), bool, len(self.cells))
        return passed[self.codes] if passed.any() else np.zeros(len(self.codes), bool)

    def filled(self) -> Bools:
        return ~self.where(is_empty)

    def sample(self) -> list[Any]:
        """Return some distinct cells, at no cost."""
        return self.cells[:10_000]

    def peek(self, rows: Ints) -> list[Any]:
        """Return the cells of these rows, or of only some if the rest would be slow to get."""
        return [self[row] for row in rows]

    def take(self, rows: Ints) -> "Column":
        """Return these rows alone, without the cells that only other rows hold."""
        codes = self.codes[rows]
        used = np.zeros(len(self.cells), bool)
        used[codes] = True
        renumbered = (np.cumsum(used) - 1).astype(np.int32)
        return Column(list(compress(self.cells, used)), renumbered[codes])

    def __getitem__(self, row: int) -> Any:
        return self.cells[self.codes[row]]


def stripped(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b")


def is_empty(cell: Any) -> bool:
    return isinstance(cell, str) and not cell


@dataclass
class Grid:
    """Columns of cells, with each row's number as the user would find it."""

    name: str
    columns: list[Column]
    lines: Ints
    unit: str = "row"
    delimiter: str | None = None
    header_is_first: bool = False
    unsure_encoding: bool = False
    remarks: list[str] = field(default_factory=list)
    widths: list[int] = field(default_factory=list)  # The cells in each of a text's first rows.
    guessed_encoding: bool = False
    is_whole: bool = True
    sheet: str | None = None
    hidden_lines: list[int] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # Column, first and last row.

    def row(self, position: int) -> list[Any]:
        return [column[position] for column in self.columns]


def from_frame(frame: pd.DataFrame) -> Grid:
    """Return a DataFrame's cells under its column names. A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    check_size("the table", *frame.shape)
    columns = []
    for position, header in enumerate(frame.columns):
        column = Column.of(frame.iloc[:, position])
        parts = header if isinstance(header, tuple) else (header,)
        named = [part for part in parts if not str(part).startswith("Unnamed: ")]
        header = named[0] if len(named) == 1 else " ".join(map(str, named)).strip()
        codes = np.concatenate([[len(column.cells)], column.codes])
        columns.append(Column([*column.cells, header], codes))
    return Grid("the table", columns, np.arange(len(frame) + 1), header_is_first=True)


def fetch(source: Any, most: int = -1) -> tuple[str, bytes | str]:
    """Return the source's name for messages, and its content: at least ``most`` bytes."""
    if isinstance(source, str) and ("\n" in source or "\r" in source):
        return "the pasted table", source
    if isinstance(source, bytes | bytearray | memoryview):
        name, content = "the file", source
    elif isinstance(source, str | os.PathLike):
        name, content = Path(source).name, _read_path(Path(source).expanduser(), most)
    elif hasattr(source, "read"):
        name = Path(str(getattr(source, "name", "the file"))).name
        try:
            content = source.read(limits.FILE_BYTES + 1)
        except UnicodeError:
            raise InputError(
                f"{name} is not in the encoding it was opened with. "
                "Open it with 'rb', or give its path."
            ) from None
    else:
        raise InputError(
            f"Cannot read a table from a {type(source).__name__}. "
            "Give a path, text, bytes, a file object or a pandas DataFrame."
        )
    _check_bytes(name, len(content))
    if isinstance(content, str):
        return name, content
    return name, unpacked(name, bytes(content), most, limits.FILE_BYTES)


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is past the limits."""
    for count, limit, what in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, limits.CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{name} has {count:,} {what}, and the limit is {limit:,}. "
                "Keep only the rows and columns that the method needs."
            )


def _read_path(path: Path, most: int) -> bytes:
    try:
        _check_bytes(path.name, path.stat().st_size)
        if not path.is_file():
            raise InputError(f"{path} is not a file. Give the path of the file itself.")
        with path.open("rb") as file:
            is_whole_needed = is_packed(file.read(4))
            file.seek(0)
            return file.read(-1 if is_whole_needed else most)
    except FileNotFoundError:
        nearby = [other.name for other in path.parent.glob("*")] if path.parent.is_dir() else []
        raise InputError(f"There is no file {path}.{suggest(path.name, nearby)}") from None
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None


def _check_bytes(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {limits.FILE_BYTES / 1e6:,.0f} MB. "
            "Keep only the columns that the method needs."
        )
