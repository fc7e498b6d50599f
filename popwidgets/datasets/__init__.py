"""Bundled data, each with its source, its licence and its kind.

A dataset is a table in ``data/`` beside a ``<name>.toml`` that describes it.
"""

import tomllib
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError, suggest

__all__ = ["catalogue", "load", "path"]

_FOLDER = Path(__file__).parent / "data"


def catalogue() -> pd.DataFrame:
    """Return each dataset's title, kind, reader, credit and licence.

    The kind is "published", "reconstructed" or "simulated".

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.datasets.catalogue().loc["phls-1991", "kind"]
    'published'
    """
    columns = ["title", "kind", "reader", "credit", "licence"]
    return pd.DataFrame.from_dict(_entries(), orient="index")[columns].rename_axis("name")


def load(name: str) -> Any:
    """Return a dataset as its method's reader gives it.

    Parameters
    ----------
    name
        One of the names in `catalogue`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.datasets.load("hcv-simulated").sizes["cohort"]
    5
    """
    entry, (read, options) = _entry(name), reader_of(name)
    return read(path(name), **options).assign_attrs(
        source=entry["title"], kind=entry["kind"], credit=entry["credit"], licence=entry["licence"]
    )


def path(name: str) -> Path:
    """Return a dataset's file, which shows the layout that its reader takes.

    Parameters
    ----------
    name
        One of the names in `catalogue`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.datasets.path("hcv-simulated").suffix
    '.csv'
    """
    return _FOLDER / _entry(name)["file"]


def reader_of(name: str) -> tuple[Any, dict[str, Any]]:
    """Return the function that reads a dataset's file, and the options that it needs."""
    entry = _entry(name)
    method, *attributes = entry["reader"].split(".")
    # TOML's keys are always text, so options that are keyed by year are written as pairs.
    mappings = {key: dict(pairs) for key, pairs in entry.get("mappings", {}).items()}
    read = reduce(getattr, attributes, import_module(f"..{method}", __name__))
    return read, entry.get("options", {}) | mappings


def _entry(name: str) -> dict[str, Any]:
    if not isinstance(name, str) or name not in _entries():
        known = list(_entries())
        hint = suggest(name, known) or f" The datasets are {', '.join(known)}."
        raise InputError(f"There is no dataset {name!r}.{hint}")
    return _entries()[name]


@cache
def _entries() -> dict[str, dict[str, Any]]:
    files = sorted(_FOLDER.glob("*.toml"))
    return {file.stem: tomllib.loads(file.read_text(encoding="utf-8")) for file in files}
