"""Turning a column for each age, sex, year or group into rows."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Bools
from ..core.errors import InputError, suggest
from .age_columns import age_columns
from .compound_cells import split_compound_cells
from .grid import Column
from .headers import Vocabulary, column_names, places_of, unit_of
from .layout import Layout
from .numerals import is_unavailable
from .sexes import split_sex
from .words import cell_text, fold

_MOST_TURNED = 30
_OTHERS = ("Other", "other", "Diverse", "Transgender", "Non-binary")
_Places = dict[str, dict[str, int]]
"""For each new column's header, the old column that holds it for each sex or year."""


def reshape(layout: Layout, vocabulary: Vocabulary) -> Layout:
    """Return the layout with a row for each sex and year, if the reader wants them so."""
    for step in (
        _blocks_as_rows,
        _turned,
        _turned_without_years,
        _groups_as_rows,
        _ages_as_rows,
        _sexes_as_rows,
        _years_as_rows,
        split_compound_cells,
    ):
        layout = step(layout, vocabulary)
    return layout


def _blocks_as_rows(layout: Layout, vocabulary: Vocabulary) -> Layout:
    """Put blocks that stand side by side under the same headers one below another."""
    named = [at for at, header in enumerate(layout.headers) if header]
    headers = [layout.headers[at] for at in named]
    width = len(set(headers))
    if not 1 < width < len(headers) or headers != headers[:width] * (len(headers) // width):
        return layout
    is_chosen = any("(column " in str(header) for header in vocabulary.chosen.values())
    unnamed = [at for at in range(named[-1]) if at not in named]
    if is_chosen or not vocabulary.fields_of(headers[0]) or _any_filled(layout, unnamed).any():
        return layout
    blocks = [named[start : start + width] for start in range(0, len(named), width)]
    columns = [
        _end_to_end([layout.column(at) for at in same]) for same in zip(*blocks, strict=True)
    ]
    sections = np.repeat(np.arange(len(blocks)), len(layout.rows))
    columns.append(Column(_titles_of(layout, blocks), sections))
    lines = np.tile(layout.grid.lines[layout.rows], len(blocks))
    return replace(
        layout,
        grid=replace(layout.grid, columns=columns, lines=lines),
        headers=[*headers[:width], "section"],
        rows=np.flatnonzero(np.concatenate([_any_filled(layout, block) for block in blocks])),
        notes=(*layout.notes, "The blocks that stand side by side are read one after another."),
    )


def _any_filled(layout: Layout, places: list[int]) -> Bools:
    filled = np.zeros(len(layout.rows), bool)
    for at in places:
        filled |= layout.grid.columns[at].filled()[layout.rows]
    return filled


def _titles_of(layout: Layout, blocks: list[list[int]]) -> list[str]:
    """Return the words above each block, or else its number."""
    for line in layout.skipped.get("titles", np.empty(0))[::-1]:
        row = layout.grid.row(int(np.searchsorted(layout.grid.lines, line)))
        titles = [" ".join(cell_text(row[at]) for at in block).strip() for block in blocks]
        if all(titles) and len(set(titles)) == len(titles):
            return titles
    return [f"Block {number + 1}" for number in range(len(blocks))]


def _turned(layout: Layout, vocabulary: Vocabulary) -> Layout:
    """Turn a table whose years run across, if its fields are named down the side."""
    years = [at for at, h in enumerate(layout.headers) if (vocabulary.number_of(h) or 0) >= 1800]
    if len(years) < 2 or not years[0] or not 0 < len(layout.rows) <= _MOST_TURNED:
        return layout
    description, grid, side = vocabulary.description, layout.grid, years[0] - 1
    labels = [cell_text(grid.columns[side][row]) for row in layout.rows]
    corner = {description[name].kind for name in vocabulary.fields_of(layout.headers[side])}
    names_counts = any(
        description[name].kind == "count"
        for label in labels
        for name in vocabulary.fields_of(label)
    ) or set(labels) & set(vocabulary.chosen.values())
    alike = all(len(layout.column(at).cells) == 1 for at in range(side))
    if names_counts and alike and corner <= {"year"} and len(set(labels)) == len(labels):
        cells = [[layout.headers[at] for at in years]]
        cells += [[grid.columns[at][row] for at in years] for row in layout.rows]
        cells += [[grid.columns[at][layout.rows[0]]] * len(years) for at in range(side)]
        return _from_rows(layout, ["year", *labels, *layout.headers[:side]], cells, years, "year")
    # "Year" in the corner may head the years to its right, and not the labels below it.
    if corner == {"year"} and not any(re.search(r"\d", label) for label in labels):
        return replace(layout, headers=[h * (at != side) for at, h in enumerate(layout.headers)])
    return layout


def _turned_without_years(layout: Layout, vocabulary: Vocabulary) -> Layout:
    """Turn a table that has a column for each source, if its fields are named down the side."""
    across = [at for at, header in enumerate(layout.headers) if header and at]
    if not across or not 1 < len(layout.rows) <= _MOST_TURNED:
        return layout
    grid, description = layout.grid, vocabulary.description
    labels = [cell_text(grid.columns[0][row]) for row in layout.rows]
    named = {name for label in labels for name in vocabulary.fields_of(label)}
    is_upright = any(
        description[name].kind != "label" for name in _fields_present(layout, vocabulary)
    )
    if is_upright or len(named) < 2 or not any(description[name].kind == "count" for name in named):
        return layout
    cells = [[layout.headers[at] for at in across]]
    cells += [[grid.columns[at][row] for at in across] for row in layout.rows]
    return _from_rows(layout, [layout.headers[0] or "name", *labels], cells, across, "column")


def _from_rows(
    layout: Layout, headers: list[str], cells: list[list[Any]], across: list[int], what: str
) -> Layout:
    """Return a turned table. Each list of ``cells`` was a row, from the columns ``across``."""
    columns = [Column.of(np.array(row, object)) for row in cells]
    grid = replace(
        layout.grid, columns=columns, lines=np.array(across) + 1, unit="column", hidden_lines=[]
    )
    notes = (f"The table is turned, so that each {what} is a row.",)
    rows = np.arange(len(across))
    return replace(layout, grid=grid, headers=headers, rows=rows, skipped={}, notes=notes)


def _groups_as_rows(layout: Layout, vocabulary: Vocabulary) -> Layout:
    if not vocabulary.several:
        return layout
    (field, headers), names = vocabulary.several, column_names(layout.headers)
    places = {}
    for header in headers:
        if len(found := places_of(header, names)) != 1:
            raise InputError(
                f"{layout.grid.name} has no column {header!r}.{suggest(header, names)}"
            )
        places[names[found[0]]] = found[0]
    return _stacked(layout, vocabulary, {field: places}, "group", list(places))


def _ages_as_rows(layout: Layout, vocabulary: Vocabulary) -> Layout:
    if not vocabulary.description.by_age or "age" in _fields_present(layout, vocabulary):
        return layout
    places = age_columns(layout.headers, vocabulary)
    ages = list(dict.fromkeys(age for found in places.values() for age in found))
    return _stacked(layout, vocabulary, places, "age", ages) if places else layout


def _sexes_as_rows(layout: Layout, vocabulary: Vocabulary) -> Layout:
    description = vocabulary.description
    present = _fields_present(layout, vocabulary)
    if not description.by_sex or "sex" in present:
        return layout
    if "sex" not in description.names and description.by_sex in present:
        return layout
    places: _Places = {}
    spellings: dict[str, str] = {}
    for at, header in enumerate(layout.headers):
        sex, rest = split_sex(header)
        if sex and not vocabulary.fields_of(header):
            if rest.lower() == "total":  # Beside "Urban" and "Rural".
                rest = ""
            if not unit_of(f" {rest}", description[description.by_sex].kind)[0].strip(" ()%"):
                rest = f"{description.by_sex} {rest}".strip()
            # Only the letter case tells Lx from lx.
            key = rest if len(rest) < 4 else fold(rest) + "%" * ("%" in rest)
            if places.setdefault(spellings.setdefault(key, rest), {}).setdefault(sex, at) != at:
                return layout
    places = {header: columns for header, columns in places.items() if set(columns) != {"both"}}
    moved = [at for columns in places.values() for at in columns.values()]
    chosen = [places_of(header, layout.headers) for header in vocabulary.chosen.values()]
    has_both = any({"female", "male"} <= set(columns) for columns in places.values())
    # Alone, a column "M" may as well be the month.
    is_named = description.by_sex in places and any(len(layout.headers[at]) > 1 for at in moved)
    if not (has_both or is_named) or any(set(moved) & set(c) for c in chosen):
        return layout
    sexes = [sex for sex in ("female", "male") if any(sex in found for found in places.values())]
    # Where the sexes are only groups to be added up, those of no known sex count too.
    if "sex" not in description.names and description.by_sex in places:
        unknown = {
            h: at for at, h in enumerate(layout.headers) if is_unavailable(h) or h in _OTHERS
        }
        places[description.by_sex] |= unknown
        sexes += unknown
    return _stacked(layout, vocabulary, places, "sex", sexes)


def _years_as_rows(layout: Layout, vocabulary: Vocabulary) -> Layout:
    field = vocabulary.description.by_year
    if not field or {"year", field} & _fields_present(layout, vocabulary):
        return layout
    years = [at for at, h in enumerate(layout.headers) if (vocabulary.number_of(h) or 0) >= 1800]
    places = {layout.headers[at]: at for at in years}
    if not places or len(places) < len(years):
        return layout
    return _stacked(layout, vocabulary, {field: places}, "year", list(places))


def _fields_present(layout: Layout, vocabulary: Vocabulary) -> set[str]:
    found = {name for header in layout.headers for name in vocabulary.fields_of(header)}
    chosen = {name for name, header in vocabulary.chosen.items() if header in layout.headers}
    return found | chosen.intersection(vocabulary.description.names)


def _stacked(
    layout: Layout, vocabulary: Vocabulary, places: _Places, name: str, labels: list[str]
) -> Layout:
    """Return the table once for each label, with the labels in a new column ``name``."""
    rows, moved = len(layout.rows), {at for found in places.values() for at in found.values()}
    beside_yearly_rates = name == "year" and vocabulary.description[min(places)].kind == "number"
    headers, columns = [], []
    for at, header in enumerate(layout.headers):
        if at not in moved:
            kinds = {vocabulary.description[field].kind for field in vocabulary.fields_of(header)}
            # A count of everyone would be counted once for each label, so it must match no field.
            is_total = "count" in kinds and labels[1:] and not beside_yearly_rates
            headers.append(f"{header}, all together" if is_total else header)
            column = layout.column(at)
            columns.append(Column(column.cells, np.tile(column.codes, len(labels))))
    empty = Column([""], np.zeros(rows, np.int64))
    for header, found in places.items():
        headers.append(header)
        parts = [layout.column(found[label]) if label in found else empty for label in labels]
        columns.append(_end_to_end(parts))
    columns.append(Column(list(labels), np.repeat(np.arange(len(labels)), rows)))
    lines = np.tile(layout.grid.lines[layout.rows], len(labels))
    return replace(
        layout,
        grid=replace(layout.grid, columns=columns, lines=lines),
        headers=[*headers, name],
        rows=np.arange(len(lines)),
        notes=(*layout.notes, f"The columns for each {name} are read as rows."),
        stacked=(*layout.stacked, name),
    )


def _end_to_end(parts: list[Column]) -> Column:
    starts = np.cumsum([0, *(len(part.cells) for part in parts)])
    codes = [start + part.codes for start, part in zip(starts, parts, strict=False)]
    return Column([cell for part in parts for cell in part.cells], np.concatenate(codes))
