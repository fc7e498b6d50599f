"""Saving inputs and results, and opening them again."""

import os
import secrets
import stat
from pathlib import Path

import pandas as pd
import xarray as xr

from ..core.errors import InputError
from .export import csv_bytes, long_table, marked, tables_of, xlsx_bytes
from .grid import fetch
from .netcdf import from_netcdf, netcdf_bytes


def save(labelled: xr.Dataset | xr.DataArray, path: str | os.PathLike[str]) -> None:
    """Save an input or a result, in the format that the file's ending names.

    Parameters
    ----------
    labelled
        What a reader or a method returned.
    path
        ``.nc`` (NetCDF) keeps everything, and `load` gives it back unchanged. ``.xlsx`` has a sheet
        for each set of dimensions and one for the settings. ``.csv`` has the values alone. A file
        of that name is replaced, but only once the new one is whole.

    Examples
    --------
    >>> import popwidgets as pw
    >>> from tempfile import TemporaryDirectory
    >>> result = pw.removal.estimate(pw.datasets.load("hcv-simulated"))
    >>> with TemporaryDirectory() as folder:
    ...     pw.save(result, f"{folder}/result.xlsx")
    """
    if not isinstance(labelled, xr.Dataset | xr.DataArray):
        raise InputError(
            f"pw.save takes what a reader or a method returns, then a path, and not a "
            f"{type(labelled).__name__}. For an explorer, save its .data or its .result."
        )
    target = Path(path).expanduser()
    writers = {".nc": netcdf_bytes, ".xlsx": _workbook, ".csv": _csv}
    if target.suffix.lower() not in writers:
        raise InputError(f"{target.name} must end in .nc, .xlsx or .csv.")
    write_whole(target, writers[target.suffix.lower()](labelled))


def load(source: str | os.PathLike[str] | bytes) -> xr.Dataset | xr.DataArray:
    """Open a NetCDF file from `save` or from an explorer's download.

    Parameters
    ----------
    source
        The file's path, or its content.

    Examples
    --------
    >>> import popwidgets as pw
    >>> from tempfile import TemporaryDirectory
    >>> cohorts = pw.datasets.load("hcv-simulated")
    >>> with TemporaryDirectory() as folder:
    ...     pw.save(cohorts, f"{folder}/cohorts.nc")
    ...     pw.load(f"{folder}/cohorts.nc").equals(cohorts)
    True
    """
    name, content = fetch(source)
    return from_netcdf(name, content if isinstance(content, bytes) else content.encode())


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write a file, so that a failure leaves any old one as it was, and a private one private."""
    path = Path(path).expanduser().resolve()  # Replace what a link points to, not the link.
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        old = path.stat() if path.exists() else None
        if old and not os.access(path, os.W_OK):
            raise PermissionError(0, "it is read-only")
        # Whoever opens a draft keeps it open, so it must be private from its first moment.
        mode = 0o600 if old else 0o666
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if old:
            _share_like(draft, old)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, f"Cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def _share_like(draft: Path, old: os.stat_result) -> None:
    mode = stat.S_IMODE(old.st_mode)
    if draft.stat().st_gid != old.st_gid:
        try:
            os.chown(draft, -1, old.st_gid)
        except OSError:  # Another group must not get the rights of the old file's group.
            mode &= ~stat.S_IRWXG
    draft.chmod(mode)


def _as_dataset(labelled: xr.Dataset | xr.DataArray) -> xr.Dataset:
    if isinstance(labelled, xr.Dataset):
        return labelled
    return labelled.to_dataset(name=labelled.name or "value", promote_attrs=True)


def _csv(labelled: xr.Dataset | xr.DataArray) -> bytes:
    dataset = _as_dataset(labelled)
    shapes = {values.dims for values in dataset.data_vars.values()}
    table = tables_of(dataset).popitem()[1] if len(shapes) == 1 else long_table(dataset)
    return csv_bytes(marked(table, dataset))


def _workbook(labelled: xr.Dataset | xr.DataArray) -> bytes:
    dataset = _as_dataset(labelled)
    packed = ("input", "sums")  # They are for programs, and may be too long for a cell.
    about = [(name, str(value)) for name, value in dataset.attrs.items() if name not in packed]
    about += [
        (name, f"{values.attrs['long_name']} [{values.attrs.get('units', '1')}]")
        for name, values in dataset.variables.items()
        if "long_name" in values.attrs
    ]
    return xlsx_bytes(tables_of(dataset) | {"about": pd.DataFrame(about, columns=["name", "is"])})
