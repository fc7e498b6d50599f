"""Tables that are downloaded in a gzip file, or alone in a zip file."""

import gzip
import io
import zipfile
import zlib
from typing import cast

from ..core.errors import InputError

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_STEP = 1 << 24


def is_packed(content: bytes) -> bool:
    return content.startswith((_GZIP, _ZIP))


def unpacked(name: str, content: bytes, most: int, limit: int) -> bytes:
    """Return the table in an archive, or any other content as it is.

    Of text, ``most`` bytes are enough, unless that is negative. More than ``limit`` are refused.
    """
    try:
        file = _opened(content)
        if file is None:
            return content
        start = file.read(most if most >= 0 else _STEP)
        if most >= 0 and not start.startswith((_ZIP, b"\xd0\xcf")):
            return start
        # Measuring first costs a second pass, but a file past the limit then takes no memory.
        size = len(start)
        while size <= limit and (block := file.read(_STEP)):
            size += len(block)
        if size > limit:
            raise InputError(
                f"{name} unpacks to more than the limit of {limit / 1e6:,.0f} MB. Keep only the "
                "rows and columns that the method needs."
            )
        file.seek(0)
        return file.read(size)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise InputError(
            f"{name} cannot be unpacked. It may be damaged or have a password."
        ) from None


def _opened(content: bytes) -> io.BufferedIOBase | None:
    if content.startswith(_GZIP):
        return gzip.GzipFile(fileobj=io.BytesIO(content))
    if not content.startswith(_ZIP):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except zipfile.BadZipFile:  # More likely a damaged workbook, which has its own message.
        return None
    members = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    tables = [name for name in members if name.lower().endswith(_TABLES)]
    if len(tables) != 1 or {"[Content_Types].xml", "mimetype"} & set(members):
        return None
    return cast(io.BufferedIOBase, archive.open(tables[0]))
