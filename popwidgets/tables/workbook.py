"""Spreadsheet files: xlsx, xls and ods."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..core import limits
from ..core.errors import InputError
from . import xlsx
from .dates import is_date
from .grid import Column, Grid, check_size
from .headers import ROWS_SEARCHED, Vocabulary, says_percent
from .numerals import is_number
from .questions import Question, UnclearError, asking

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# In an ods file, a thousand or more empty cells or rows in a run.
_ODS_GAPS = (
    rb'(<table:table-cell [^>]*?number-columns-repeated=")\d{4,}("[^>]*/>)',
    rb'(<table:table-row [^>]*?number-rows-repeated=")\d{4,}("[^>]*>(?:<table:table-cell[^>]*/>)*'
    rb"</table:table-row>)",
)


class SheetError(UnclearError):
    """The sheet to read is not settled. ``sheets`` are the choices."""

    sheets: tuple[str, ...] = ()


class _Cells(NamedTuple):
    rows: list[list[Any]]
    lines: list[int]
    merged: list[tuple[int, int, int]]
    hidden_lines: list[int]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def sheets_of(name: str, content: bytes) -> dict[str, bool]:
    """Return each sheet's title, and whether it is visible."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _opening(name):
        if content.startswith(_OLE):
            book = _old_book(content)
            return {sheet.name: not sheet.visibility for sheet in book.sheets()}
        _check_archive(name, content)
        sheets = CalamineWorkbook.from_filelike(io.BytesIO(_closed_ods(content))).sheets_metadata
    return {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}


def from_workbook(
    name: str, content: bytes, vocabulary: Vocabulary, sheet: str | int | None, most: int | None
) -> Grid:
    """Return ``most`` rows of the given sheet, or of the one that has the method's headers."""
    sheets = sheets_of(name, content)
    title = _choose_sheet(name, content, sheets, vocabulary, sheet)
    rows, lines, merged, hidden_lines = _cells(name, content, title, most)
    if not rows:
        raise InputError(f"{name}: the sheet {title!r} is empty.")
    columns = [Column.of(np.array(values, object)) for values in zip(*rows, strict=True)]
    hidden = len(sheets) - sum(sheets.values())
    remark = f"sheet {title!r} of {len(sheets)}" + f", {hidden} hidden" * bool(hidden)
    return Grid(
        name,
        columns,
        np.array(lines),
        remarks=[remark] if len(sheets) > 1 else [],
        is_whole=len(rows) != most,
        sheet=title,
        hidden_lines=hidden_lines,
        merged=[(at, first, last) for at, first, last in merged if first < min(last, len(rows))],
    )


@contextmanager
def _opening(name: str) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except (
        CalamineError,
        zipfile.BadZipFile,
        OSError,
        EOFError,
        RuntimeError,
        UnicodeError,
        SyntaxError,
        zlib.error,
    ):
        raise InputError(
            f"{name} cannot be opened as a workbook. It may be damaged or have a password: "
            "save it again as xlsx or CSV."
        ) from None


def _cells(name: str, content: bytes, title: str, most: int | None) -> _Cells:
    from python_calamine import CalamineWorkbook

    with _opening(name):
        if content.startswith(_OLE):
            return _old_cells(name, _old_book(content), title, most)
        sheet = xlsx.Sheet(content, title)
        _check_scatter(name, len(sheet.rows) * len(sheet.columns), sheet.most_cells)
        book = CalamineWorkbook.from_filelike(io.BytesIO(_closed_ods(sheet.workbook())))
        cells = book.get_sheet_by_name(title)
        last_row, last_column = cells.end or (0, 0)
        check_size(name, last_row + 1, last_column + 1)
        rows: list[list[Any]] = cells.to_python(skip_empty_area=False, nrows=most)
        for row, column, error in sheet.errors():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = error
        _write_percent_signs(rows, sheet)
        lines = sheet.rows[: len(rows)] or list(range(1, len(rows) + 1))
        return _Cells(rows, lines, list(sheet.merged()), sheet.hidden_rows)


def _write_percent_signs(rows: list[list[Any]], sheet: xlsx.Sheet) -> None:
    """Under a header that says per cent, only a cell's format tells 5% from 0.05%."""
    headed = {
        column
        for row in rows[:ROWS_SEARCHED]
        for column, cell in enumerate(row)
        if isinstance(cell, str) and says_percent(cell)
    }
    for row, column in sheet.percentages() if headed else ():
        if column in headed and row < len(rows) and isinstance(rows[row][column], float):
            shown = f"{100 * rows[row][column]:.12g}"
            # The point in 1.234 could separate thousands, but that in 1.2340 cannot.
            rows[row][column] = shown + "0" * (shown[-4:-3] == ".") + "%"


def _closed_ods(content: bytes) -> bytes:
    """Shorten the long gaps of an ods file, which calamine would fill with empty cells."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" not in archive.namelist():
            return content
        xml = archive.read("content.xml")
    for gap in _ODS_GAPS:
        xml = re.sub(gap, rb"\g<1>1000\2", xml)
    return xlsx.with_part(content, "content.xml", xml)


def _old_book(content: bytes) -> Any:
    """Open an xls file with xlrd, which unlike calamine keeps errors and no empty cells."""
    import xlrd

    try:
        return xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
    except Exception as error:  # On a damaged file, xlrd fails with whatever it meets first.
        raise OSError("The workbook is damaged.") from error


def _old_cells(name: str, book: Any, title: str, most: int | None) -> _Cells:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 2e6:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    sheet = book.sheet_by_name(title)
    # One empty row stands for each gap.
    kept = [
        row
        for row in range(sheet.nrows)
        if sheet.row_len(row) or (row + 1 < sheet.nrows and sheet.row_len(row + 1))
    ][:most]
    rows = [[value(cell) for cell in sheet.row(row)] for row in kept]
    width = max(map(len, rows), default=0)
    check_size(name, len(rows), width)
    merged = [
        (column, int(np.searchsorted(kept, first)), int(np.searchsorted(kept, stop)) - 1)
        for first, stop, column, _ in sheet.merged_cells
    ]
    padded = [row + [""] * (width - len(row)) for row in rows]
    hidden = [row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden]
    return _Cells(padded, [row + 1 for row in kept], merged, hidden)


def _choose_sheet(
    name: str, content: bytes, sheets: dict[str, bool], vocabulary: Vocabulary, sheet: Any
) -> str:
    titles = list(sheets)
    if sheet in titles or (str(sheet) in titles and sheet not in range(len(titles))):
        return str(sheet)
    if isinstance(sheet, int) and 0 <= sheet < len(titles):
        return titles[sheet]
    if not titles:
        raise InputError(f"{name} has no sheets. Save it again as xlsx or CSV.")
    if sheet is None:
        if len(titles) == 1:
            return titles[0]
        heads = {title: _cells(name, content, title, ROWS_SEARCHED).rows for title in titles}
        scores = {title: max(map(vocabulary.score, head)) for title, head in heads.items() if head}
        visible = {title: score for title, score in scores.items() if sheets[title]}
        # A hidden sheet is taken only if no visible one comes near it.
        if visible and 2 * max(visible.values()) >= max(scores.values()):
            scores = visible
        # Two years' tables may differ by a column, so only a far poorer match is passed over.
        best = max(scores.values(), default=0)
        likely = [
            title
            for title, score in scores.items()
            if score == best or (2 * score >= best and _has_figures(heads[title]))
        ]
        if len(likely) < 2:
            return (likely or titles)[0]
    problem = "several sheets that could be the data" if sheet is None else f"no sheet {sheet!r}"
    choices = {title: {"sheet": title} for title in titles}
    message = asking(
        f"{name} has {problem}.",
        f"one of these as sheet=: {', '.join(map(repr, titles))}",
        Question("Which sheet holds the data?", "sheet", choices=choices),
    )
    error = SheetError(str(message))
    error.sheets, error.questions = tuple(titles), message.questions
    raise error


def _has_figures(rows: list[list[Any]]) -> bool:
    """Return whether a sheet has more numbers or dates than a cover or a page of contents."""
    return sum(is_number(cell) or is_date(cell) for row in rows for cell in row) > 2


def _check_scatter(name: str, span: int, limit: int) -> None:
    if span > limit:
        raise InputError(
            f"{name} has a few cells scattered over {span:,}, and the limit for so few is "
            f"{limit:,}. Copy the table to a new workbook."
        )


def _check_archive(name: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        members = archive.namelist()
    if "word/document.xml" in members:
        raise InputError(f"{name} is a Word document. Copy its table into a spreadsheet.")
    if not any(member.endswith((".xml", ".rels")) for member in members):
        raise InputError(f"{name} is a zip archive. Unpack it, and give the table that is in it.")
    if size > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, and the limit is "
            f"{limits.UNPACKED_WORKBOOK_BYTES / 1e6:,.0f} MB. Save the sheet as CSV."
        )
