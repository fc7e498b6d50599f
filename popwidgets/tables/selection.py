"""Which rows are read: the options ``where``, ``sum_over`` and ``fill``, and rows of totals."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Bools
from ..core.errors import InputError, suggest
from .description import Description
from .grid import Column, is_empty
from .headers import Matching, Vocabulary, column_names, places_of
from .labels import filled_down, filled_down_warning
from .layout import Layout
from .numerals import parse
from .privacy import must_mask
from .questions import as_list, listed
from .sexes import parse_sexes, sex_of
from .totals import is_summary, is_total, is_total_stratum
from .words import cell_text, fold, plain_label, unspaced, without_remark


def position_of(layout: Layout, matching: Matching, header: Any, option: str) -> int:
    """Return the column that an option names, by its header or by its field."""
    names = column_names(layout.headers)
    places = places_of(header, names) or [
        at for field, at in matching.positions.items() if fold(field) == fold(header)
    ]
    if len(places) != 1:
        raise InputError(
            f"{option}= names {header!r}, but {layout.grid.name} has no such column."
            f"{suggest(header, names)} Its columns are {listed(list(map(repr, names)), 12)}."
        )
    return places[0]


def is_private(layout: Layout, matching: Matching, description: Description, at: int) -> bool:
    """Return whether a column's cells must not be shown."""
    fields = [description[name] for name, place in matching.positions.items() if place == at]
    if any(known.private for known in fields):
        return True
    if any(known.kind in ("count", "age") and known.name not in matching.named for known in fields):
        return False
    cells = layout.grid.columns[at].peek(layout.rows[:500])
    return must_mask(layout.headers[at], cells, description.private)


def with_labels_filled_down(layout: Layout, places: Iterable[int]) -> Layout:
    """Give each row its label in these columns, where a label stands only atop its block."""
    for at in places:
        if labels := filled_down(layout.column(at)):
            codes = np.zeros(len(layout.grid.lines), labels.codes.dtype)
            codes[layout.rows] = labels.codes
            columns = list(layout.grid.columns)
            columns[at] = Column(labels.cells, codes)
            warning = filled_down_warning(column_names(layout.headers)[at])
            grid = replace(layout.grid, columns=columns)
            layout = replace(layout, grid=grid, warnings=(*layout.warnings, warning))
    return layout


def keep_where(
    layout: Layout, matching: Matching, description: Description, where: Mapping[str, Any]
) -> Layout:
    """Return the rows that hold one of the wanted values in each of the named columns."""
    for header, wanted in where.items():
        if callable(wanted) or isinstance(wanted, slice):
            raise InputError(f"where= takes a value, a list or a range for {header!r}.")
        at = position_of(layout, matching, header, "where")
        column, name = layout.column(at), column_names(layout.headers)[at]
        private = is_private(layout, matching, description, at)
        kept = np.zeros(len(layout.rows), bool)
        values = as_list(wanted) or [""]
        if isinstance(wanted, range):  # It may reach past the years that the table has.
            values = [year for year in wanted if _holding(column, year).any()] or values[:1]
        for value in values:
            if not (rows := _holding(column, value)).any():
                problem = f"{layout.grid.name} has no row with that value under {name!r}."
                known = sorted({cell_text(cell) for cell in column.cells})
                if not private:
                    problem = problem.replace("that value", repr(cell_text(value)), 1)
                    problem += (
                        f"{suggest(value, known)} It has {listed(list(map(repr, known)), 12)}."
                    )
                raise InputError(problem)
            kept |= rows
        spelt = "as asked" if private else listed(list(map(cell_text, values)), 5)
        note = f"Kept the rows where {name} is {spelt}, and left out {(~kept).sum():,}."
        unlabelled = ~column.filled() & ~kept
        if (below := np.flatnonzero(unlabelled[1:] & kept[:-1]) + 1).size:
            warning = (
                f"{layout.grid.name}, {layout.grid.unit} {layout.grid.lines[layout.rows[below[0]]]}"
                f": rows with nothing under {name!r} are left out. If they belong to the label "
                "above them, fill it in."
            )
            layout = replace(layout, warnings=(*layout.warnings, warning))
        layout = replace(layout, rows=layout.rows[kept], notes=(*layout.notes, note))
    return layout


def without_totals(
    layout: Layout, matching: Matching, vocabulary: Vocabulary, summed: list[int]
) -> Layout:
    """Return the layout without the rows that are sums of others."""
    if len(layout.rows) < 2:
        return layout
    grid, description = layout.grid, vocabulary.description
    tests: dict[int, Callable[[Any], bool]] = dict.fromkeys(summed, is_total_stratum)
    first = next((at for at, c in enumerate(grid.columns) if c.filled()[layout.rows].any()), 0)
    last_row = [*grid.row(layout.rows[-1]), ""]
    numbered = [at for at, h in enumerate(layout.headers) if vocabulary.number_of(h) is not None]
    if description.totals:
        places = [*matching.positions.values(), *[first] * (len(numbered) > 1)]
        tests = dict.fromkeys(places, is_summary) | tests
    totals = np.zeros(len(layout.rows), bool)
    for at, test in tests.items():
        labelled = grid.columns[at].where(test)
        if at in summed or at == matching.positions.get("sex"):
            labelled |= _for_both_sexes(grid.columns[at])
        # A label that every row has, such as "All", sums nothing.
        if labelled.any() and not labelled[layout.rows].all():
            totals |= labelled[layout.rows]
    if not description.totals and "age" in matching.positions:
        # "Total 15-49" closes a run of age groups. After another total it may be a site's only row.
        closing = grid.columns[matching.positions["age"]].where(is_total)[layout.rows]
        totals[1:] |= closing[1:] & ~closing[:-1] & (np.diff(grid.lines[layout.rows]) > 0)
    # Elsewhere "Sum" may be a name, unless it ends the table and, if in doubt, a gap follows it.
    if is_total(last_row[first]) and last_row[first] != grid.columns[first][layout.rows[0]]:
        totals[-1] |= description.totals or (is_empty(last_row[first + 1]) and len(last_row) > 2)
    for at in range(first + 1, numbered[0]) if numbered[1:] and description.totals else ():
        labelled = grid.columns[at].where(_sums_table)[layout.rows]  # As beside an area's code.
        if labelled.sum() == 1 and (labelled[0] or labelled[-1]):
            totals |= labelled
    rows = layout.rows[totals]
    if description.totals and len(set(grid.lines[rows].tolist())) == 1:
        labels = [cell for cell in grid.row(rows[0]) if isinstance(cell, str)]
        layout = replace(layout, total=tuple(rows.tolist()) * any(map(_sums_table, labels)))
    at = int(totals.argmax())
    below = len(totals) - 1 - at
    if totals.sum() == 1 and 0 < below < at and is_total(grid.columns[first][layout.rows[at]]):
        warning = (
            f"{grid.name}, {grid.unit} {grid.lines[layout.rows[at + 1]]}: the rows below the total "
            "are read as data too. If they are something else, remove them."
        )
        layout = replace(layout, warnings=(*layout.warnings, warning), total=())
    return layout.without(totals, "totals")


def with_filled(
    layout: Layout, matching: Matching, description: Description, fill: Mapping[str, Any]
) -> Layout:
    """Add a column that holds one value for each field in ``fill``, and match it."""
    fields = {fold(name): name for name in description.names}
    for given, value in fill.items():
        if (name := fields.get(fold(given))) is None:
            raise InputError(
                f"fill= names {given!r}, but the fields are {', '.join(description.names)}."
            )
        if name in matching.positions:
            header = layout.headers[matching.positions[name]]
            raise InputError(
                f"fill= gives {name!r}, but the column {header!r} holds it. "
                f"Leave that column out with columns={{{name!r}: None}}."
            )
        if len(as_list(value)) != 1:
            raise InputError(f"fill= must give one value for {name!r}.")
        cell = as_list(value)[0]
        cell = cell.strip() if isinstance(cell, str) else cell
        column = Column([cell], np.broadcast_to(np.int64(0), len(layout.grid.lines)))
        matching.positions[name] = len(layout.headers)
        matching.named.add(name)
        shown = "one value" if description[name].private else cell_text(cell)
        layout = replace(
            layout,
            grid=replace(layout.grid, columns=[*layout.grid.columns, column]),
            headers=[*layout.headers, name],
            notes=(*layout.notes, f"Every row has {shown} as its {name}."),
        )
    return layout


def _sums_table(label: Any) -> bool:
    """Return whether a label is a total's. "Population, total" is the name of an indicator."""
    return is_total(label) and "," not in label


def _for_both_sexes(column: Column) -> Bools:
    sexes = parse_sexes(column.cells, {}) if len(column.cells) < 30 else []
    if not {"female", "male"} & set(sexes) or sexes.count(None) > len(sexes) / 2:
        return np.zeros(len(column.codes), bool)
    return np.array([sex == "both" for sex in sexes])[column.codes]


def _holding(column: Column, value: Any) -> Bools:
    """Return the rows that hold a value as it is spelt, or else as it is meant."""

    def spelt(cell: Any) -> str:
        return unspaced(plain_label(cell_text(cell)))

    def meant(cell: Any) -> Any:
        text = without_remark(cell_text(cell))
        number = parse(text, ".")
        return (sex_of(cell) or spelt(text).casefold()) if number is None else number

    for form in (lambda cell: spelt(cell).casefold(), meant):
        wanted = form(value)
        found = np.array([form(cell) == wanted for cell in column.cells], bool)
        if found.any():
            break
    return found[column.codes]
