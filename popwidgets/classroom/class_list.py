"""A lecturer's list of students."""

import os
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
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
# Unicode does not take these letters apart into a plain letter and an accent.
_BARE = str.maketrans("øłđı", "oldi", "'")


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


def similar_names(student: str, others: Iterable[str]) -> str:
    """Return the other names that may be this student's, quoted and joined by "or".

    They differ only in accents, punctuation, the order of words or zeros at the start of a number.
    """
    words = _bare_words(student)
    alike = [
        f"“{other}”"
        for other in others
        if words and _bare_words(other) == words and identity(other) != identity(student)
    ]
    return " or ".join(alike)


@lru_cache(maxsize=4096)
def _bare_words(student: str) -> tuple[str, ...]:
    letters = unicodedata.normalize("NFKD", identity(student).translate(_BARE))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(sorted(word.lstrip("0") for word in re.findall(r"\w+", bare)))
