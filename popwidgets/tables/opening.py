"""From a source and a reader's options to its table."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..core.errors import InputError
from .attempts import next_table, once
from .delimited import from_text
from .description import Description, ReadOptions
from .grid import Grid, Source, fetch, from_frame, is_empty
from .headers import Matching, Vocabulary, column_names, missing_column, places_of
from .layout import Layout, find_layout
from .netcdf import SIGNATURE, SavedFileError
from .numerals import parse
from .questions import as_list
from .reshaping import reshape
from .selection import keep_where, position_of, with_filled, with_labels_filled_down, without_totals
from .table import Table
from .workbook import from_workbook, is_workbook

_MAPPINGS = {
    "columns": "fields to headers, as in columns={'year': 'Born'}",
    "where": "headers to values, as in where={'Region': 'North'}",
    "fill": "fields to values, as in fill={'sex': 'female'}",
}


def read_table(
    source: Source,
    description: Description,
    *,
    wanted: Sequence[str] = (),
    **options: Unpack[ReadOptions],
) -> Table:
    """Find the table in a source.

    ``wanted`` are the headers of further columns that the reader's own options name. A large file
    is read faster if they are known from the start.
    """
    _check(options)
    vocabulary = vocabulary_of(description, options, wanted)
    return _table(_layout(source, vocabulary, options), vocabulary, options)


def read_side_table(
    source: Source, description: Description, is_first: bool = False, **options: Unpack[ReadOptions]
) -> Table:
    """Find the table in a reader's second source, with those of its options that apply there.

    ``where={"Country": "Malawi"}`` then serves each of several files that has such a column.
    ``sheet`` applies only to the one that ``is_first``.
    """
    _check(options)
    single = {
        f: h for f, h in (options.get("columns") or {}).items() if not isinstance(h, list | tuple)
    }
    sheet = options.get("sheet") if is_first else None
    shared: dict[str, Any] = {**options, "columns": single, "sheet": sheet}
    vocabulary = vocabulary_of(description, shared)
    layout = _layout(source, vocabulary, shared)
    names = column_names(layout.headers)
    shared["columns"] = {
        field: header
        for field, header in vocabulary.chosen.items()
        if (field in description.names and (header is None or places_of(header, names)))
        or (header is None and places_of(field, names))
    }
    vocabulary = vocabulary_of(description, shared)
    matched = match(layout, vocabulary).positions

    def is_here(header: str) -> bool:
        return header in matched or bool(places_of(header, names))

    shared["where"] = {h: value for h, value in (shared.get("where") or {}).items() if is_here(h)}
    shared["sum_over"] = list(filter(is_here, as_list(shared.get("sum_over"))))
    shared["fill"] = {
        field: value
        for field, value in (shared.get("fill") or {}).items()
        if field in description.names and field not in matched
    }
    table = _table(layout, vocabulary, shared)
    table.is_side_table = True
    return table


def _layout(source: Source, vocabulary: Vocabulary, options: Mapping[str, Any]) -> Layout:
    def cells() -> Grid:
        if isinstance(source, pd.DataFrame):
            return from_frame(source)
        return grid_of(*once(source, "content", lambda: fetch(source)), vocabulary, options)

    key = vocabulary.description, repr(options.get("sheet")), options.get("encoding")
    return reshape(find_layout(once(source, key, cells), vocabulary), vocabulary)


def _table(layout: Layout, vocabulary: Vocabulary, options: Mapping[str, Any]) -> Table:
    description, matching = vocabulary.description, match(layout, vocabulary)
    where, fill = options.get("where") or {}, dict(options.get("fill") or {})
    kept = [position_of(layout, matching, header, "where") for header in where]
    summed = [
        position_of(layout, matching, h, "sum_over") for h in as_list(options.get("sum_over"))
    ]
    labelled = [at for at, wanted in zip(kept, where.values(), strict=True) if not _is_gap(wanted)]
    layout = with_labels_filled_down(layout, [*labelled, *summed])
    layout = keep_where(layout, matching, description, where)
    layout = without_totals(layout, matching, vocabulary, summed)
    for field in [field for field, at in matching.positions.items() if at in summed]:
        if description[field].kind == "count":
            raise InputError(
                f"sum_over= names {layout.headers[matching.positions[field]]!r}, which holds the "
                "counts. Name the column whose groups are to be added up, such as 'Sex'."
            )
        del matching.positions[field]
        if description[field].kind == "sex":
            fill.setdefault(field, "both")
    layout = with_filled(layout, matching, description, fill)
    _refuse_rivals(layout, matching, description)
    matching.ignored.update(kept)
    number, refused = next_table() if options.get("invalid") == "skip" else (None, [])
    warnings = []
    if refused:
        bad = np.isin(layout.rows, np.concatenate([rows for rows, _ in refused]))
        if bad.all():
            raise InputError(f"No row can be read. {refused[-1][1]}")
        reasons = " ".join(why for _, why in refused[:3])
        verb = "are" if bad.sum() > 1 else "is"
        warnings.append(
            f"{bad.sum():,} of the {len(bad):,} rows cannot be read, and {verb} left out. {reasons}"
        )
        layout = layout.without(bad, "unreadable rows")
    return Table(layout, vocabulary, matching, summed, options.get("decimal"), number, warnings)


def _is_gap(wanted: Any) -> bool:
    """Return whether ``where`` asks for the rows that have no label."""
    return any(map(is_empty, as_list(wanted) or [""]))


def vocabulary_of(
    description: Description, options: Mapping[str, Any], wanted: Sequence[str] = ()
) -> Vocabulary:
    mentioned = [*wanted, *(options.get("where") or {}), *as_list(options.get("sum_over"))]
    chosen = dict(options.get("columns") or {})
    lists = [
        (name, list(given)) for name, given in chosen.items() if isinstance(given, list | tuple)
    ]
    if not lists:
        return Vocabulary(description, chosen, mentioned)
    field, headers = lists[0]
    if len(lists) > 1 or not headers:
        raise InputError(
            "columns= may give a list of headers for one field only, and not an empty one."
        )
    return Vocabulary(description, chosen | {field: field}, [*mentioned, *headers], lists[0])


def grid_of(
    name: str,
    content: bytes | str,
    vocabulary: Vocabulary,
    options: Mapping[str, Any],
    most_rows: int | None = None,
) -> Grid:
    """Return the cells of a file. Of a workbook, ``most_rows`` are enough."""
    if isinstance(content, bytes) and content.startswith(SIGNATURE):
        raise SavedFileError(
            f"{name} is a NetCDF file, not a table. Open it with pw.load.", content
        )
    if isinstance(content, bytes) and is_workbook(content):
        return from_workbook(name, content, vocabulary, options.get("sheet"), most_rows)
    return from_text(name, content, vocabulary, options.get("encoding"))


def match(layout: Layout, vocabulary: Vocabulary) -> Matching:
    """Return the column of each field."""

    def holds_days(at: int) -> bool:
        days = [parse(cell, ".") or 99 for cell in layout.grid.columns[at].peek(layout.rows[:100])]
        return 2 * sum(day <= 31 for day in days) > len(days)

    return vocabulary.match(layout.grid.name, layout.headers, holds_days)


def _refuse_rivals(layout: Layout, matching: Matching, description: Description) -> None:
    rivals = {field: at for field, at in matching.rivals.items() if field not in matching.positions}
    if rivals:
        clauses = [
            f"the columns {' and '.join(repr(layout.headers[at]) for at in places)} could each be "
            f"{field!r}"
            for field, places in rivals.items()
        ]
        problem = f"{layout.grid.name}: {'; '.join(clauses)}."
        raise missing_column(problem, [description[field] for field in rivals], layout.headers)


def _check(options: Mapping[str, Any]) -> None:
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"read() got an unexpected keyword argument {unknown.pop()!r}")
    if options.get("decimal") not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {options['decimal']!r}.")
    if options.get("invalid") not in (None, "refuse", "skip"):
        raise InputError(f"invalid must be 'refuse' or 'skip', not {options['invalid']!r}.")
    for name, form in _MAPPINGS.items():
        if not isinstance(options.get(name) or {}, Mapping):
            raise InputError(f"{name} must map {form}.")
