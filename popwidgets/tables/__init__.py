"""Users' files in, results out. Internal: the methods' ``read`` functions are the way in."""

from .grid import Source
from .headers import MissingColumnError
from .table import SEXES, ReadOptions, Table, read_table, with_warnings

__all__ = [
    "SEXES",
    "MissingColumnError",
    "ReadOptions",
    "Source",
    "Table",
    "read_table",
    "with_warnings",
]
