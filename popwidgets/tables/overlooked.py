"""Warnings of a column that was taken on slight evidence, or of what was left out and matters."""

import re
from collections.abc import Collection, Iterator

from .description import Description, Field
from .headers import Matching, asking_to_use, column_names, column_question, mentions, unit_of
from .layout import Layout
from .numerals import is_missing, is_number, parse
from .questions import Question, asking
from .words import fold

# "Birth weight (kg)" is no survey weight, and "Event ID" is no status.
_SOMETHING_ELSE = ("kg", "birth weight", "body weight", "id", "date", "marital")
_MULTIPLES = re.compile(
    r"(\bin |\(|\b(?=thousands(?! of)))(thousands|millions|'?000'?s?)\b", re.IGNORECASE
)
_RATES = re.compile(r"per 10{1,2}[,. ]?000|per 1[,. ]?000|percentage|per ?cent", re.IGNORECASE)
_UNIT_HEADERS = ("unit", "units", "unitofmeasure", "unitmeasure", "unitmultiplier", "scale")
_OTHER_UNITS = re.compile(r"thousand|million|000|^ths|per ?cent|%|rate", re.IGNORECASE)
_COUNTS = re.compile(r"\b(numbers?|counts?|and)\b", re.IGNORECASE)


def weak_matches(
    layout: Layout, matching: Matching, description: Description, read: Collection[int]
) -> Iterator[str]:
    """Ask about each column that was read under a header that can mean many things."""
    names = column_names(layout.headers)
    for field, at in matching.positions.items():
        # Reports write n of N, where n is not the size of the sample.
        has_twin = names[at] == "n" and "N" in names and names.index("N") not in read
        if has_twin and at in read and field not in matching.named:
            yield asking(
                f"The column 'n' is read as {field!r}, and 'N' is not used. If 'n' counts only a "
                "part of 'N', the answer is wrong.",
                f"columns={{{field!r}: 'N'}}, or columns={{{field!r}: 'n'}} to confirm it",
                column_question(description[field], ["N", "n"]),
            )
        elif field in matching.weak and at in read:
            if description[field].kind == "age" and "100+" in layout.column(at).cells:
                continue  # Only ages end so.
            yield asking(
                f"The column {names[at]!r} is read as {field!r}, but such a header can mean other "
                "things. Check that it is the right one.",
                f"columns={{{field!r}: {names[at]!r}}} to confirm it, or another header",
                column_question(description[field], [names[at], *names], optional=True),
            )


def title_cautions(layout: Layout, matching: Matching, description: Description) -> Iterator[str]:
    """Warn if the title or a note says that its counts are not what they seem."""
    counts = [at for name, at in matching.positions.items() if description[name].kind == "count"]
    rates = _RATES.search(layout.title)
    is_wide = description.pattern and not counts
    is_spread = counts and re.search(r"per ?cent(age)? distribution", layout.title, re.IGNORECASE)
    if rates and (is_wide or is_spread) and not _COUNTS.search(layout.title):
        yield (
            f"The title above the table says {rates[0]!r}, but the numbers are read as counts. "
            "If they are rates or shares, give the counts themselves."
        )
    if re.search("cumulative", layout.title, re.IGNORECASE):
        yield (
            "The title above the table says 'cumulative', but each number is read as that of its "
            "own period. If they are running totals, give the differences between them."
        )


def unit_cautions(
    layout: Layout, matching: Matching, description: Description, unread: list[int]
) -> Iterator[str]:
    """Warn if a title, a note or a column of units says that a count is not one of people."""
    counts = [at for name, at in matching.positions.items() if description[name].kind == "count"]
    if any(unit_of(layout.headers[at], "count")[1] != 1 for at in counts):
        return
    said = {
        "The title above the table": _MULTIPLES.search(layout.title),
        "A note below the table": _MULTIPLES.search(layout.footnotes),
    }
    units = {place: match[2] for place, match in said.items() if match}
    for at in unread:
        if fold(layout.headers[at]) in _UNIT_HEADERS and description.totals:
            cells = map(str, layout.grid.columns[at].peek(layout.rows[:1000]))
            if unit := next(filter(_OTHER_UNITS.search, cells), None):
                units[f"The column {layout.headers[at]!r}"] = unit[:40]
    for place, unit in units.items():
        yield f"{place} says {unit!r}, but the numbers are read as they stand."


def overlooked(
    layout: Layout, matching: Matching, description: Description, unread: list[int]
) -> Iterator[str]:
    """Ask about each unread column that would change the answer if it is what it seems."""
    names = column_names(layout.headers)
    open_fields = [
        known
        for known in description.fields
        if known.name not in matching.named
        and (known.name not in matching.positions or matching.positions[known.name] in unread)
    ]
    for at in unread:
        header, name = layout.headers[at], names[at]
        if not _is_suspect(header, open_fields, description):
            continue
        cells = [cell for cell in layout.column(at).cells if not is_missing(cell)]
        if not cells:
            continue
        # A count, weight or design effect that is 1 on every row changes nothing.
        all_ones = all(parse(cell, ".") == 1 for cell in cells)
        matters = not all_ones and not mentions(header, _SOMETHING_ELSE)
        is_field = at in matching.positions.values()
        likely = [
            known
            for known in open_fields
            if (matters and _is_doubtful(header, known) and _could_hold(cells, known))
            or (
                not is_field
                and known.name not in matching.positions
                and _nearly_names(header, known)
            )
        ]
        cautions = [text for text, words in description.cautions.items() if mentions(header, words)]
        if likely:
            field = likely[0].name
            problem = (
                f"The column {name!r} is not used. If it is {field!r}, the answer would change."
            )
            yield asking_to_use(likely[0], [name, *(names[at] for at in unread)], problem)
        elif cautions and matters:
            choices = {"Yes, leave it out": {"columns": {name: None}}}
            yield asking(
                f"The column {name!r} is not used. {cautions[0]}",
                f"columns={{{name!r}: None}} to leave it out without this warning",
                Question(f"Can the column “{name}” be left out?", "columns", name, choices),
            )


def _is_suspect(header: str, fields: list[Field], description: Description) -> bool:
    """Return whether a header calls for a look at its column, which in a large file takes time."""
    return any(
        _is_doubtful(header, known) or _nearly_names(header, known) for known in fields
    ) or any(mentions(header, words) for words in description.cautions.values())


def _is_doubtful(header: str, known: Field) -> bool:
    spelt = fold(header) in map(fold, (known.name, *known.synonyms, *known.weak))
    return bool(known.doubtful) and (spelt or mentions(header, known.doubtful))


def _could_hold(cells: list[object], known: Field) -> bool:
    if known.kind == "label":
        return len(set(map(str, cells))) > 1
    some = cells[:1000]
    return known.kind not in ("count", "number") or 2 * sum(map(is_number, some)) >= len(some)


def _nearly_names(header: str, known: Field) -> bool:
    """Return whether a field's name or synonym is a part of this header."""
    if known.private and known.kind != "date":
        return False
    return mentions(header, [name for name in (known.name, *known.synonyms) if len(name) > 4])
