"""The file that ``keep=`` names. Nothing in it is replaced unless it is ours, or is set aside."""

import hashlib
import itertools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ...core.errors import InputError
from ...reporting.calls import digest
from ...tables.netcdf import SIGNATURE
from ...tables.saving import write_whole
from ..importing.readings import Upload, is_path
from .analysis import Analysis, from_bytes, to_bytes

_ELSEWHERE = "Give keep= another name."


class KeepFile:
    """One explorer's hold on a file."""

    def __init__(self, path: Any, explorer: str) -> None:
        if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".nc":
            raise InputError(f"keep= takes the name of a file that ends in .nc, not {path!r}.")
        # Absolute, so that a later change of the working folder does not move it.
        self.path, self._explorer = Path(path).expanduser().absolute(), explorer
        self._seen: tuple[int, ...] | None = None
        if not self.path.parent.is_dir():
            raise InputError(f"keep= names the folder {self.path.parent}, which does not exist.")

    def read(self) -> Analysis | None:
        """Return the analysis, or None if there is no file yet. Any other file is refused."""
        if (stamp := self._stamp()) is None:
            return None
        analysis, name = kept_in(self.path), self.path.name
        if analysis is None:
            raise InputError(f"{name} is not a kept analysis, so it is left as it is. {_ELSEWHERE}")
        if analysis.explorer != self._explorer:
            raise InputError(
                f"{name} holds an analysis of the {analysis.explorer} explorer. {_ELSEWHERE}"
            )
        self._seen = stamp
        return analysis

    def write(self, analysis: Analysis) -> Path | None:
        """Write the analysis. If someone else's was there, return where that was set aside."""
        aside = None
        if self._stamp() != self._seen and (other := self.read()) is not None:
            aside = None if other.data.identical(analysis.data) else self.set_aside()
        write_whole(self.path, to_bytes(analysis))
        self._seen = self._stamp()
        return aside

    def set_aside(self) -> Path:
        """Move the file to a name that is free, and return that."""
        names = (f"{self.path.stem}-earlier-{number}" for number in itertools.count(1))
        aside = next(p for p in map(self.path.with_stem, names) if not os.path.lexists(p))
        self.path.resolve().rename(aside)
        self._seen = None
        return aside

    def _stamp(self) -> tuple[int, ...] | None:
        if not self.path.exists():
            return None
        found = self.path.stat()
        return found.st_ino, found.st_size, found.st_mtime_ns


def kept_in(path: Path) -> Analysis | None:
    """Return the analysis that a file holds, or None if it is any other kind of file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        if file.read(len(SIGNATURE)) != SIGNATURE:
            return None
    return from_bytes(path.name, path.read_bytes())


def fingerprint(given: Any) -> str:
    """Return a text that changes when a cell's data or its reader's options do."""
    return hashlib.sha256(b"\0".join(_pieces(given))).hexdigest()


def _pieces(value: Any) -> list[bytes]:
    if isinstance(value, xr.Dataset | xr.DataArray):
        return [digest(value)]
    if isinstance(value, pd.DataFrame | pd.Series):
        return [hashlib.sha256(value.to_csv().encode(errors="replace")).digest()]
    if isinstance(value, Mapping):
        return _pieces(sorted(value.items(), key=lambda item: str(item[0])))
    if isinstance(value, list | tuple):
        return [b"[", *(piece for item in value for piece in _pieces(item)), b"]"]
    if isinstance(value, Upload):
        return [hashlib.sha256(value.content).digest()]
    if is_path(value) and os.path.isfile(path := os.path.expanduser(value)):  # noqa: PTH111, PTH113 (any text may come here, and these never raise)
        with Path(path).open("rb") as file:
            return [hashlib.file_digest(file, "sha256").digest()]
    return [repr(value).encode(errors="replace")]
