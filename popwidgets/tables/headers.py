"""Matching a file's headers to the columns that a method asks for."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..core.errors import InputError, suggest

ROWS_SEARCHED = 100
"""The header is looked for in this many rows from the top."""

NAMED = 100
"""What a header with a field's name adds to a row's score."""

# "Age (years)" is an age, but "Cases (cumulative)" and "Population (thousands)" are not cases and
# a population as they stand.
_HARMLESS_BRACKETS = re.compile(
    r"[(\[] ?((in )?(years?|yrs?)|n|no\.?|number|count|people|persons|%|per ?cent|[fm]/[fm]|"
    r"[dmy]+([-/.][dmy]+){2}) ?[)\]]\s*$"
)


class MissingColumnError(InputError):
    """Some ``fields`` have no column. ``headers`` are the file's own, to choose from."""

    fields: tuple[str, ...] = ()
    headers: tuple[str, ...] = ()


def cell_text(cell: Any) -> str:
    """Return a cell as text. A workbook's 1990.0 is the 1990 that its user typed."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def fold(header: Any) -> str:
    """Return text without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", cell_text(header)).casefold())


@dataclass(frozen=True)
class Vocabulary:
    """A method's fields with their synonyms, a pattern for further headers, and a user's map."""

    fields: Mapping[str, Sequence[str]]
    pattern: str | None
    chosen: Mapping[str, str]

    @cached_property
    def _known(self) -> set[str]:
        synonyms = (word for words in self.fields.values() for word in words)
        return set(map(fold, [*self.fields, *synonyms, *self.chosen.values()]))

    def score(self, row: Sequence[Any]) -> int:
        """Return how much a row looks like the header.

        A row of numbers may fit the pattern too, so that never outweighs one field's name.
        """
        cells = [cell for cell in row if isinstance(cell, str) and cell]
        texts = {_spellings(cell)[-1] for cell in cells}
        named = len(texts & self._known) + sum(cell in self.chosen.values() for cell in cells)
        patterned = bool(self.pattern) and any(re.fullmatch(str(self.pattern), t) for t in texts)
        return NAMED * named + patterned

    def near_misses(self, header: str) -> list[str]:
        """Return the fields whose name or synonym is a part of this header."""
        words = f" {_words(header)} "
        return [
            field
            for field, synonyms in self.fields.items()
            if any(len(name) > 4 and f" {_words(name)} " in words for name in (field, *synonyms))
        ]

    def match(self, name: str, headers: Sequence[str]) -> dict[str, int]:
        """Return the position of each field that has a column."""
        found = self._chosen_positions(name, headers)
        # Every field's own name comes before any field's synonyms.
        for use_synonyms in (False, True):
            for field, synonyms in self.fields.items():
                wanted = set(map(fold, synonyms if use_synonyms else [field]))
                positions = [
                    position
                    for position, header in enumerate(headers)
                    if wanted & set(_spellings(header)) and position not in found.values()
                ]
                if field in found or not positions:
                    continue
                if len(positions) > 1:
                    rivals = " and ".join(repr(headers[position]) for position in positions)
                    problem = f"{name}: the columns {rivals} could each be {field!r}."
                    raise missing_column(problem, [field], headers)
                found[field] = positions[0]
        return found

    def _chosen_positions(self, name: str, headers: Sequence[str]) -> dict[str, int]:
        fields = {fold(field): field for field in self.fields}
        found = {}
        for field, header in self.chosen.items():
            # pandas' rename maps the other way, from the file's header to ours. Take both.
            if fold(field) not in fields and fold(header) in fields:
                field, header = header, field
            if fold(field) not in fields:
                raise InputError(
                    f"columns= names {field!r}, but the fields are {', '.join(self.fields)}."
                )
            positions = [at for at, own in enumerate(headers) if own == header] or [
                at for at, own in enumerate(headers) if fold(own) == fold(header)
            ]
            if len(positions) != 1:
                many = "more than one column" if positions else "no column"
                hint = "" if positions else suggest(header, list(headers))
                raise missing_column(f"{name} has {many} {header!r}.{hint}", [field], headers)
            found[fields[fold(field)]] = positions[0]
        return found


def missing_column(
    problem: str, fields: Sequence[str], headers: Sequence[str]
) -> MissingColumnError:
    """Return the error that lists the file's headers and shows how to choose among them."""
    named = tuple(header for header in headers if header)
    # In a file without a header row these cells are data, and might be dates of birth.
    if any(
        re.search(r"\d{5}|\d\W\d+\W\d|\d\W+[A-Za-z]{3}|[A-Za-z]{3}\W+\d+\W+\d", h) for h in named
    ):
        error = MissingColumnError(f"{problem} Its first row looks like data: add a header row.")
        named = ()
    else:
        shown = ", ".join(repr(header[:40]) for header in named[:12])
        error = MissingColumnError(
            f"{problem} Its headers are {shown}{', ...' * (len(named) > 12)}. Rename one, or say "
            f"which to use, as in columns={{{fields[0]!r}: 'its header'}}."
        )
    error.fields, error.headers = tuple(fields), named
    return error


def _spellings(header: str) -> list[str]:
    return [fold(header), fold(_HARMLESS_BRACKETS.sub("", header[:200].lower())) or fold(header)]


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", header.casefold()))
