"""A lecturer's list of students."""

import os
from collections.abc import Iterable
from typing import Any, TypeAlias

import pandas as pd

from ..core.errors import InputError
from ..tables import Description, ReadOptions, Source, Table, read_table
from ..tables.rows import Key
from ..tables.words import fold
from .students import check_student, identity

Students: TypeAlias = Source | Iterable[str | int]

_LIST = Description.of(
    {"student": ("student name", "full name", "student number", "student id")}, totals=False
)
# Not synonyms: beside a "Student" column, one of these must raise the question of which is meant.
_SHORT_HEADERS = ("name", "id")


def read_class(students: Any, options: ReadOptions) -> dict[str, str]:
    """Return the students' names by their `identity`."""
    is_table = isinstance(students, str | bytes | os.PathLike | pd.DataFrame)
    if is_table or hasattr(students, "read") or not isinstance(students, Iterable):
        table = read_table(students, _LIST, **options)
        students = table.texts("student" if options.get("columns") else _column(table))
    names: dict[str, str] = {}
    for name in map(check_student, students):
        if identity(name) in names:
            raise InputError(
                f"The class list has {name!r} twice. Two students of one name would share their "
                "data and their marks: use student numbers."
            )
        names[identity(name)] = name
    if not names:
        raise InputError("The class list is empty.")
    return names


def _column(table: Table) -> Key:
    found: list[Key] = [at for at, header in table.others.items() if fold(header) in _SHORT_HEADERS]
    found += ["student"] * ("student" in table)
    if len(found) > 1:
        raise InputError(
            f"{table.name} has several columns that could each be what the students typed. "
            "Choose one, as in columns={'student': 'ID'}."
        )
    return found[0] if found else "student"
