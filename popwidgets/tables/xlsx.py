"""What calamine does not tell of an xlsx sheet: failed formulas, merged cells, formats and extent.

calamine gives #REF!, #DIV/0! and a formula that was never computed as empty cells, which a reader
might take for 0 or for "not observed". It also keeps every cell from the first to the last, so one
stray cell far out would take gigabytes. The gaps of such a sheet are closed before it sees them.
"""

import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from xml.etree import ElementTree

_SIGNS = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")
_PLACE = re.compile(rb"""( r=["'])([A-Z]{0,3})(\d+)""")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_HIDDEN = re.compile(rb"""row r=["'](\d+)[^>]* hidden=["'](?:1|true)""")
_STYLED = re.compile(rb"""<(?:\w+:)?c r=["']([A-Z]+)(\d+)["'][^>]*? s=["'](\d+)""")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_BUILT_IN_PERCENTAGES = ("9", "10")
NOT_COMPUTED = "#NOT-COMPUTED"
SPARSE_CELLS = 2_000_000
"""A sheet may span this many cells, however few of them are filled."""


class Sheet:
    """One sheet's XML. If it is sparse, ``rows`` and ``columns`` list those that are kept."""

    def __init__(self, content: bytes, title: str) -> None:
        self._content = content
        self.rows: list[int] = []
        self.columns: list[int] = []
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self._part = _part_of(archive, title)
            self._xml = archive.read(self._part) if self._part else b""
            book = archive.read("xl/workbook.xml") if self._part else b""
        # A program that cannot compute formulas stores 0 for each, and asks for them to be redone.
        self._awaits_computing = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", book))
        self.hidden_rows = [int(row) for row in _HIDDEN.findall(self._xml)]
        letters = set(re.findall(rb""" r=["']([A-Z]{1,3})\d""", self._xml))
        last = _PLACE.match(self._xml, max(self._xml.rfind(b' r="'), self._xml.rfind(b" r='"), 0))
        span = max(map(_column_number, letters), default=0) * (int(last[3]) if last else 0)
        self.most_cells = max(SPARSE_CELLS, 10 * self._xml.count(b"c>"))
        if span > self.most_cells or any(len(column) > 2 for column in letters):
            # A cell that is only coloured has no content, and calamine passes over it.
            self._xml = re.sub(rb"<(\w+:)?(c|row) [^>]*/>", b"", self._xml)
            places = _PLACE.findall(self._xml)
            self.rows = _without_gaps(int(row) for _, _, row in places)
            self.columns = _without_gaps(
                _column_number(column) for _, column, _ in places if column
            )
            self._xml = _PLACE.sub(self._moved, self._xml)

    def workbook(self) -> bytes:
        """Return the workbook, with this sheet's gaps closed if it is sparse."""
        if not self.rows or not self._part:
            return self._content
        return with_part(
            self._content, self._part, re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", self._xml)
        )

    def merged(self) -> Iterator[tuple[int, int, int]]:
        """Yield the column, first row and last row of each merged range, counted from 0."""
        for letters, top, bottom in _MERGED.findall(self._xml):
            column, first, last = _column_number(letters), int(top), int(bottom)
            if self.rows:
                column = bisect_left(self.columns, column) + 1
                first, last = bisect_left(self.rows, first) + 1, bisect_right(self.rows, last)
            yield column - 1, first - 1, last - 1

    def percentages(self) -> Iterator[tuple[int, int]]:
        """Yield the row and column of each cell that shows 0.05 as 5%."""
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            if "xl/styles.xml" not in archive.namelist():
                return
            styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
        formats = dict.fromkeys(_BUILT_IN_PERCENTAGES, "%") | {
            each.get("numFmtId"): _LITERAL.sub("", each.get("formatCode", ""))
            for each in styles.findall("{*}numFmts/{*}numFmt")
        }
        wanted = {
            at
            for at, style in enumerate(styles.findall("{*}cellXfs/{*}xf"))
            if "%" in formats.get(style.get("numFmtId"), "")
        }
        for letters, row, style in _STYLED.findall(self._xml) if wanted else ():
            if int(style) in wanted:
                yield int(row) - 1, _column_number(letters) - 1

    def errors(self) -> list[tuple[int, int, str]]:
        """Return the row, column and error of each formula that has no value."""
        if not _SIGNS.search(self._xml):
            return []
        errors, zeros, any_computed = [], [], False
        for _, cell in ElementTree.iterparse(io.BytesIO(self._xml)):
            tag = cell.tag.rpartition("}")[2]
            if tag == "row":
                cell.clear()
            if tag != "c" or not (place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))):
                continue
            row, column = int(place[2]) - 1, _column_number(place[1].encode()) - 1
            value, is_formula = cell.findtext("{*}v"), cell.find("{*}f") is not None
            if cell.get("t") == "e" or (is_formula and not value and cell.get("t") != "str"):
                errors.append((row, column, value or NOT_COMPUTED))
            elif is_formula and value == "0":
                zeros.append((row, column, NOT_COMPUTED))
            elif is_formula:
                any_computed = True
        return errors + zeros if self._awaits_computing and not any_computed else errors

    def _moved(self, place: re.Match[bytes]) -> bytes:
        letters = b""
        column = bisect_left(self.columns, _column_number(place[2])) + 1 if place[2] else 0
        while column:
            column, letter = divmod(column - 1, 26)
            letters = bytes([65 + letter]) + letters
        return b"%s%s%d" % (place[1], letters, bisect_left(self.rows, int(place[3])) + 1)


def with_part(content: bytes, part: str, replacement: bytes) -> bytes:
    """Return a zip file with one of its members replaced."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for member in old.namelist():
            new.writestr(member, replacement if member == part else old.read(member))
    return file.getvalue()


def _without_gaps(numbers: Iterable[int]) -> list[int]:
    """Return these numbers in order, with one more to stand for each gap."""
    used = set(numbers)
    return sorted(used | {number - 1 for number in used if number > 1})


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))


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
