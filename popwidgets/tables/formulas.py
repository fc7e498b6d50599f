"""Formulas in a workbook that have no value.

calamine gives #REF!, #DIV/0! and a formula that was never computed as empty cells, which a reader
might take for 0 or for "not observed".
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

_SIGNS = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")


def restore_errors(content: bytes, title: str, rows: list[list[Any]]) -> None:
    """Write each failed formula's error into the sheet's rows, as a CSV file would hold it."""
    errors = _in_xlsx if content.startswith(b"PK") else _in_xls
    for row, column, error in errors(content, title):
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = error


def _in_xls(content: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            on_demand=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,
        )
        sheet = book.sheet_by_name(title)
    except Exception as error:  # On a damaged file, xlrd fails with whatever it meets first.
        raise OSError("The workbook is damaged.") from error
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield row, column, xlrd.error_text_from_code.get(cell.value, "#ERROR")


def _in_xlsx(content: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        part = _part_of(archive, title)
        if part is None or not _SIGNS.search(sheet := archive.read(part)):
            return
    for _, cell in ElementTree.iterparse(io.BytesIO(sheet)):
        tag = cell.tag.rpartition("}")[2]
        if tag == "row":
            cell.clear()
        if tag != "c" or not (place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))):
            continue
        value = cell.findtext("{*}v")
        uncomputed = cell.find("{*}f") is not None and not value and cell.get("t") != "str"
        if cell.get("t") == "e" or uncomputed:
            column = sum((ord(c) - 64) * 26**at for at, c in enumerate(reversed(place[1]))) - 1
            yield int(place[2]) - 1, column, value or "#NOT-COMPUTED"


def _part_of(archive: zipfile.ZipFile, title: str) -> str | None:
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    except KeyError:  # An ods file, in which an error is text.
        return None
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in book.findall("{*}sheets/{*}sheet"):
        if sheet.get("name") == title:
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            target = targets.get(link, "")
            part = target[1:] if target.startswith("/") else f"xl/{target}"
            return part if part in archive.namelist() else None
    return None
