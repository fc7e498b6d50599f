"""Splitting text into columns, a block of lines at a time.

Python's csv module takes lines of any length, and splits a small file and both ends of a large one.
pandas is far faster but fails on some ragged lines, so it has the first try at the blocks between.
There, a column that no one has asked for is not kept: ten million identifiers would take 600 MB.
"""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from functools import cached_property, partial
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..core.errors import InputError
from .grid import Column, check_size, stripped
from .headers import ROWS_SEARCHED

END_BYTES = 1 << 16
BLOCK_BYTES = 1 << 23
_ENOUGH_TO_JUDGE = 10
_TOP = re.compile(rb"(?:[^\n]*\n){%d}" % ROWS_SEARCHED)  # Every cell of these lines is looked at.
_END = "\0"  # No text file holds this, so its line shows whether the last quotation was closed.


class _Piece(NamedTuple):
    """A column's part in one block. If it is not kept, ``codes`` says only which are filled."""

    cells: Any
    codes: Any


class _Block(NamedTuple):
    pieces: list[_Piece]
    lines: Ints
    next_line: int


class _UnclosedError(InputError):
    """A quoted cell runs past the end of its block."""


class _Unloaded(Column):
    """A column that is split again if it is ever read. Its first and last rows are at hand."""

    def __init__(self, pieces: list[_Piece], load: Callable[[], Column]) -> None:
        self._first, self._last = _joined(pieces[:1]), _joined(pieces[-1:])
        self._filled = np.concatenate(
            [piece.codes if piece.cells is None else _joined([piece]).filled() for piece in pieces]
        )
        self._load, self.is_loaded = load, False

    @cached_property
    def _whole(self) -> Column:
        return self._load()

    def __getattr__(self, name: str) -> Any:
        if name not in ("cells", "codes"):
            raise AttributeError(name)
        return getattr(self._whole, name)

    def filled(self) -> Bools:
        return self._filled

    def sample(self) -> list[Any]:
        return self._first.cells

    def peek(self, rows: Ints) -> list[Any]:
        at_hand = rows[rows < len(self._first.codes)]
        return super().peek(at_hand if len(at_hand) >= _ENOUGH_TO_JUDGE else rows)

    def __getitem__(self, row: int) -> Any:
        if row < len(self._first.codes):
            return self._first[row]
        from_end = row - len(self._filled)
        return self._last[from_end] if -from_end <= len(self._last.codes) else self._whole[row]


def split(
    name: str, content: bytes, start: int, delimiter: str, wanted: Collection[int]
) -> tuple[list[Column], Ints]:
    """Return the columns of UTF-8 text from ``start`` on, and the line on which each row begins."""
    blocks = list(_blocks(name, content, start, delimiter, wanted))
    width = max(len(block.pieces) for block in blocks)
    lines = np.concatenate([block.lines for block in blocks])
    check_size(name, len(lines), width)

    def load(at: int) -> Column:
        return _joined(_pieces(list(_blocks(name, content, start, delimiter, [at])), at))

    columns: list[Column] = []
    for at in range(width):
        pieces = _pieces(blocks, at)
        is_kept = all(piece.cells is not None for piece in pieces)
        columns.append(_joined(pieces) if is_kept else _Unloaded(pieces, partial(load, at)))
    return columns, lines


def _blocks(
    name: str, content: bytes, start: int, delimiter: str, wanted: Collection[int]
) -> Iterator[_Block]:
    line, rows, last_start = 1, 0, len(content) - END_BYTES
    while start < len(content):
        is_end = line == 1 or start >= last_start
        stop = start + END_BYTES if is_end else min(start + BLOCK_BYTES, last_start)
        if line == 1 and (top := _TOP.match(content, start)):
            stop = max(stop, top.end())
        block = None
        while block is None:
            stop = content.find(b"\n", stop) + 1 or len(content)
            text = content[start:stop]
            block = None if is_end else _by_pandas(text, delimiter, line, wanted)
            try:
                block = block or _by_csv(name, text, delimiter, line)
            except _UnclosedError:
                if stop == len(content):
                    raise
                stop += END_BYTES // 16
        rows += len(block.lines)
        check_size(name, rows, len(block.pieces))
        yield block
        start, line = stop, block.next_line


def _by_pandas(text: bytes, delimiter: str, line: int, wanted: Collection[int]) -> _Block | None:
    width = text.count(delimiter.encode(), 0, text.find(b"\n")) + 1
    try:
        frame = pd.read_csv(
            io.BytesIO(text),
            sep=delimiter,
            header=None,
            dtype={at: object if at in wanted else "S1" for at in range(width)},
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            engine="c",
        )
    except ValueError:
        return None
    if b'"' in text and len(frame) != text.count(b"\n"):  # A quoted cell spans lines.
        return None
    pieces = []
    for at in frame.columns:
        values = frame[at].to_numpy()
        if at in wanted:
            codes, cells = pd.factorize(values)
            pieces.append(_Piece(cells, codes.astype(np.min_scalar_type(len(cells)))))
        else:
            pieces.append(_Piece(None, values != b""))
    return _Block(pieces, np.arange(line, line + len(frame), dtype=np.int32), line + len(frame))


def _by_csv(name: str, text: bytes, delimiter: str, line: int) -> _Block:
    lines = text.decode(errors="replace").replace("\r\n", "\n").removesuffix("\n")
    reader = csv.reader(io.StringIO(f"{lines}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    rows, starts = [], [line]
    unclosed = "a quotation mark is never closed. Mend it, or save the file again as CSV."
    try:
        for row in reader:
            rows.append(row)
            starts.append(line + reader.line_num)
    except csv.Error:
        problem = f"a cell is far too long, or {unclosed}"
        raise InputError(f"{name}, line {starts[-1]}: {problem}") from None
    if rows.pop() != [_END]:
        raise _UnclosedError(f"{name}, line {starts[-2]}: {unclosed}")
    for row in rows:  # A spreadsheet pads every line out to a stray cell.
        while len(row) > 100 and not any(row[-50:]):
            del row[-50:]
    check_size(name, len(rows), max(map(len, rows)))
    columns = (np.array(cells, object) for cells in zip_longest(*rows, fillvalue=""))
    pieces = [_Piece(*pd.factorize(cells)[::-1]) for cells in columns]
    return _Block(pieces, np.array(starts[:-2], np.int32), starts[-2])


def _pieces(blocks: list[_Block], at: int) -> list[_Piece]:
    return [
        block.pieces[at]
        if at < len(block.pieces)
        else _Piece(np.array([""], object), np.zeros(len(block.lines), np.uint8))
        for block in blocks
    ]


def _joined(pieces: list[_Piece]) -> Column:
    renumbered, cells = pd.factorize(np.concatenate([piece.cells for piece in pieces]))
    renumbered = renumbered.astype(np.min_scalar_type(len(cells)))
    starts = np.cumsum([0, *(len(piece.cells) for piece in pieces)])
    codes = [renumbered[start:][piece.codes] for start, piece in zip(starts, pieces, strict=False)]
    return Column([stripped(cell) for cell in cells], np.concatenate(codes))
