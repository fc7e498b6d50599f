"""Spreadsheet files: xlsx, xls and ods."""

import io
import zipfile
import zlib
from typing import Any

import numpy as np

from ..core import limits
from ..core.errors import InputError
from .formulas import restore_errors
from .grid import Column, Grid, check_size
from .headers import ROWS_SEARCHED, Vocabulary

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class SheetError(InputError):
    """The sheet to read is not settled. ``sheets`` are the choices."""

    sheets: tuple[str, ...] = ()


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def from_workbook(
    name: str, content: bytes, vocabulary: Vocabulary, sheet: str | int | None
) -> Grid:
    """Return the cells of the given sheet, or of the one sheet that has the method's headers."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            _check_unpacked_size(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = book.sheet_names
        title = _choose_sheet(name, book, vocabulary, sheet)
        cells = book.get_sheet_by_name(title)
        last_row, last_column = cells.end or (0, 0)
        check_size(name, last_row + 1, last_column + 1)
        rows = cells.to_python(skip_empty_area=False)
        restore_errors(content, title, rows)
    except (
        CalamineError,
        zipfile.BadZipFile,
        OSError,
        NotImplementedError,
        UnicodeError,
        SyntaxError,
        zlib.error,
    ):
        raise InputError(
            f"{name} cannot be opened as a workbook. It may be damaged or have a password: "
            "save it again as xlsx or CSV."
        ) from None
    if not rows:
        raise InputError(f"{name}: the sheet {title!r} is empty.")
    columns = [Column.of(np.array(values, object)) for values in zip(*rows, strict=True)]
    remarks = [f"sheet {title!r} of {len(titles)}"] if len(titles) > 1 else []
    return Grid(name, columns, np.arange(1, len(rows) + 1), remarks=remarks)


def _choose_sheet(name: str, book: Any, vocabulary: Vocabulary, sheet: str | int | None) -> str:
    titles = book.sheet_names
    if sheet in titles or (str(sheet) in titles and sheet not in range(len(titles))):
        return str(sheet)
    if isinstance(sheet, int) and 0 <= sheet < len(titles):
        return titles[sheet]
    if sheet is None:
        heads = {
            title: book.get_sheet_by_name(title).to_python(nrows=ROWS_SEARCHED) for title in titles
        }
        scores = {title: max(map(vocabulary.score, head)) for title, head in heads.items() if head}
        # Two years' tables may differ by a column, so only a far poorer match is passed over.
        likely = [title for title, score in scores.items() if 2 * score >= max(scores.values())]
        if len(likely) < 2:
            return (likely or titles)[0]
    problem = "has several sheets that could be the data" if sheet is None else f"has no {sheet=}"
    error = SheetError(f"{name} {problem}. Choose one with sheet=: {', '.join(map(repr, titles))}.")
    error.sheets = tuple(titles)
    raise error


def _check_unpacked_size(name: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, and the limit is "
            f"{limits.UNPACKED_WORKBOOK_BYTES / 1e6:,.0f} MB. Save the sheet as CSV."
        )
