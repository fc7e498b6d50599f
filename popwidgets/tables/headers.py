"""Matching a file's headers to the columns that a method asks for."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..core.errors import InputError, suggest
from .description import Description, Field
from .questions import Asking, Question, UnclearError, asking, listed
from .sexes import split_sex
from .words import cell_text, fold, without_remark, words_of
from .years import period_of_header

ROWS_SEARCHED = 100
"""The header is looked for in this many rows from the top."""

# "Age (years)" is an age, but "Cases (cumulative)" are not cases as they stand.
_HARMLESS = re.compile(
    r"[(\[] ?((in )?(years?|yrs?)|n|no\.?|number|count|people|persons|%|per ?cent|[fm]/[fm]|"
    r"[dmy]+([-/.][dmy]+){2}) ?[)\]]\s*$|,? in (completed )?years$"
)
_FOOTNOTE = re.compile(r"(\s*[(\[]notes? [\d, ]+[)\]]|[¹²³⁰⁴-⁹]+)+$", re.IGNORECASE)
_MULTIPLE = re.compile(
    r"[\s,_(\[]+(?:in[ _])?(?:(thousands?|'?000'?s?|x ?1[,. ]?000|1[,. ]?000s)|millions?)[)\]]?$"
)
_PER = re.compile(
    r"[\s,_(\[]+(?:(?:births|deaths) )?(?:per|/)[ _]?(1[,. ]?000|10{1,2}[,. ]?000|100k|thousand)"
    r"( (women|people|persons|population))?[)\]]?$"
)
_DATED = re.compile(r"(\D+?)(?: in)?[ _.,:]*(\d{4})|(\d{4})[ _.,:]+(\D+)")
_PREAMBLES = {
    "count": r"^(number|no\.?|n|#)[ _]of[ _]",
    "year": r"^(calendar|financial|fiscal|reporting|report)[ _]",
    "date": r"^(patient|client|participant)('s)?[ _.]?",
}
_NAME, _SYNONYM, _WEAK = range(3)


class MissingColumnError(UnclearError):
    """Some ``fields`` have no column. ``headers`` are the file's own, to choose from."""

    fields: tuple[str, ...] = ()
    headers: tuple[str, ...] = ()

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.in_other_columns: Callable[[], list[InputError]] = list

    def __reduce__(self) -> tuple[Any, ...]:  # The table is not sent on to another process.
        return type(self), self.args, vars(self) | {"in_other_columns": list}


@dataclass
class Matching:
    """Each field's column, and what the user said of them."""

    positions: dict[str, int] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)  # By the user, if only as having no column.
    weak: set[str] = field(default_factory=set)
    ignored: set[int] = field(default_factory=set)
    rivals: dict[str, list[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Vocabulary:
    """A reader's description, a user's ``columns=``, and other headers that options name."""

    description: Description
    chosen: Mapping[str, str | None] = field(default_factory=dict)
    mentioned: Sequence[str] = ()
    several: tuple[str, Sequence[str]] | None = None  # A field that has a column for each group.

    @cached_property
    def _ranks(self) -> list[tuple[Field, dict[str, int]]]:
        return [
            (
                known,
                dict.fromkeys(map(fold, known.weak), _WEAK)
                | dict.fromkeys(map(fold, known.synonyms), _SYNONYM)
                | {fold(known.name): _NAME},
            )
            for known in self.description.fields
        ]

    @cached_property
    def _users_words(self) -> set[str]:
        words = [*self.chosen, *filter(None, self.chosen.values()), *self.mentioned]
        return set(map(fold, words)) - {""}

    @cached_property
    def _seen(self) -> dict[str, dict[str, int]]:
        return {}

    def fields_of(self, header: str) -> dict[str, int]:
        """Return the fields that a header may name, each with a rank: the lower, the surer."""
        if header not in self._seen:
            found = self._seen[header] = {}
            text = _FOOTNOTE.sub("", header[:200])
            plain = {fold(text), fold(_HARMLESS.sub("", text.lower()))}
            # Folding drops the sign, but "% positive" is a share and not the number positive.
            is_share = says_percent(text)
            plain |= {f"percent{spelling}" for spelling in plain if spelling and is_share}
            for known, ranks in self._ranks:
                if is_share and known.kind == "count" and not known.may_be_share:
                    continue
                if matches := [ranks[s] for s in plain | _spellings(text, known) if s in ranks]:
                    found[known.name] = _WEAK if header in known.weak else min(matches)
        return self._seen[header]

    def knows(self, cell: Any) -> bool:
        if not isinstance(cell, str) or not re.search(r"[^\W\d]", cell):
            return cell_text(cell) in self.chosen.values()
        if self.fields_of(cell) or fold(cell) in self._users_words:
            return True
        sex, rest = split_sex(cell) if self.description.by_sex else (None, "")
        return sex in ("female", "male") and bool(self.fields_of(rest))

    def number_of(self, cell: Any) -> int | None:
        """Return the number of a wide table's column, if the cell could head one."""
        text, pattern = cell_text(cell), self.description.pattern
        if (dated := _DATED.fullmatch(text[:200])) and self._is_spread(dated[1] or dated[4]):
            text = dated[2] or dated[3]
        if callable(pattern):
            return pattern(text)
        if pattern and (match := re.fullmatch(pattern, text, re.IGNORECASE)):
            return int(match[1])
        year = period_of_header(text) if self.description.by_year else None
        return year if year and 1800 <= year < 2200 else None

    def _is_spread(self, header: str) -> bool:
        """Return whether a header names the field that may have a column for each year."""
        spread = self.description.by_year or self.description.by_sex
        return self.fields_of(header).get(spread or "", _WEAK) < _WEAK

    def score(self, row: Sequence[Any]) -> float:
        """Return how many of the method's headers a row has. Numbered columns count a little."""
        named = len({fold(cell) for cell in row if self.knows(cell)})
        return named + 0.1 * min(sum(self.number_of(cell) is not None for cell in row), 3)

    def match(
        self, name: str, headers: Sequence[str], holds_days: Callable[[int], bool] = lambda _: False
    ) -> Matching:
        """Give each field its surest column. ``holds_days`` tells a "birthday" from a date."""
        found = self._chosen(name, headers)
        offers = [self.fields_of(header) for header in headers]
        for at, offer in enumerate(offers):
            dates = {name for name in offer if self.description[name].kind == "date"}
            if dates and len(offer) > len(dates):
                offers[at] = {
                    name: offer[name] for name in offer if (name in dates) != holds_days(at)
                }
        for rank in (_NAME, _SYNONYM, _WEAK):
            for known in self.description.fields:
                taken = {*found.positions.values(), *found.ignored}
                places = [
                    at
                    for at, offer in enumerate(offers)
                    if offer.get(known.name) == rank and at not in taken
                ]
                if not places or known.name in {*found.positions, *found.named, *found.rivals}:
                    continue
                if len({fold(headers[at]) for at in places}) == 1:
                    spelt = (known.name, *known.synonyms)
                    places = [at for at in places if headers[at] in spelt] or places
                if len(places) > 1:
                    found.rivals[known.name] = places
                    continue
                found.positions[known.name] = places[0]
                if rank == _WEAK:
                    found.weak.add(known.name)
        return found

    def _chosen(self, name: str, headers: Sequence[str]) -> Matching:
        fields = {fold(known): known for known in self.description.names}
        names, found = column_names(headers), Matching()
        for given, header in self.chosen.items():
            # pandas' rename maps the other way, from the file's header to ours. Take both.
            if header is not None and fold(given) not in fields and fold(header) in fields:
                given, header = header, given
            known = fields.get(fold(given))
            if header is None and (known or places_of(given, names)):
                found.ignored.update(places_of(given, names))
                found.named.update([known] if known else [])
                continue
            if known is None:
                raise InputError(
                    f"columns= names {given!r}, but the fields are {', '.join(fields.values())}."
                )
            places = places_of(header, names)
            if len(places) != 1:
                many = "more than one column" if places else "no column"
                hint = "" if places else suggest(header, names)
                problem = f"{name} has {many} {header!r}.{hint}"
                raise missing_column(problem, [self.description[known]], headers)
            sharers = [known, *(other for other, at in found.positions.items() if at == places[0])]
            kinds = {self.description[sharer].kind for sharer in sharers}
            if "count" in kinds and kinds - {"count", "number"}:
                problem = f"{name}: the column {header!r} cannot be both {' and '.join(sharers)}."
                raise missing_column(problem, [self.description[s] for s in sharers], headers)
            found.positions[known] = places[0]
            found.named.add(known)
        return found


def column_names(headers: Sequence[str]) -> list[str]:
    """Return a name of its own for each column, even one with no header or a repeated one."""
    seen: Counter[str] = Counter()
    names = []
    for at, header in enumerate(headers, 1):
        name = header or f"Column {at}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} (column {at})")
    return names


def places_of(header: Any, names: Sequence[str]) -> list[int]:
    """Return where a user's header is: as it is spelt, or else in any case and spacing."""
    return [at for at, name in enumerate(names) if name == cell_text(header)] or [
        at for at, name in enumerate(names) if fold(name) == fold(header)
    ]


def unit_of(header: str, kind: str) -> tuple[str, float]:
    """Return a header without a unit such as "(thousands)", and what its numbers are times."""
    text = _FOOTNOTE.sub("", header[:200]).lower()
    if kind in ("count", "error") and not _PER.search(text) and (match := _MULTIPLE.search(text)):
        return text[: match.start()], 1e3 if match[1] else 1e6
    if kind == "number" and (match := _PER.search(text)):
        base = match[1].replace("k", "000").replace("thousand", "1000")
        return text[: match.start()], 1 / int(re.sub(r"\D", "", base))
    return header, 1.0


def says_percent(header: str) -> bool:
    """Return whether a header's unit is per cent. That of "Lower 95%" is not."""
    return re.search(r"(?<!9[059])(?<!9[059] )%|percent", header, re.IGNORECASE) is not None


def mentions(header: str, phrases: Iterable[str]) -> bool:
    """Return whether a header has one of these phrases among its words."""
    words = f" {' '.join(words_of(header))} "
    return any(f" {' '.join(words_of(phrase))} " in words for phrase in phrases)


def column_question(known: Field, names: Iterable[str], *, optional: bool = False) -> Question:
    """Return the question of which column holds a field."""
    choices: dict[str, Any] = {name: {"columns": {known.name: name}} for name in names}
    if optional:
        choices["No column does"] = {"columns": {known.name: None}}
    return Question(known.question, "columns", known.name, choices, known.fillable and not optional)


def asking_to_use(known: Field, names: Sequence[str], problem: str) -> Asking:
    """Return the warning that an unused column may hold a field. The likeliest name comes first."""
    use, ignore = {known.name: names[0]}, {known.name: None}
    python = f"columns={use} to use it, or columns={ignore}"
    return asking(problem, python, column_question(known, names, optional=True))


def measure_question(text: str, measures: Mapping[str, str], names: Iterable[str]) -> Question:
    """Return the question of which column holds a thing that may be measured in several ways.

    ``measures`` maps the field of each way to its words.
    """
    choices: dict[str, Any] = {
        f"{name}, as {words}": {"columns": {known: name}}
        for name in names
        for known, words in measures.items()
    }
    return Question(text, "columns", " or ".join(measures), choices)


def missing_column(
    problem: str,
    fields: Sequence[Field],
    headers: Sequence[str],
    among: Iterable[int] | None = None,
) -> MissingColumnError:
    """Return the error that lists the file's headers, and asks which of them to use."""
    names = column_names(headers)
    offered = names if among is None else [names[at] for at in among]
    if any(headers):
        problem += f" Its headers are {listed([repr(h[:40]) for h in headers if h], 12)}."
    else:
        problem += " Its first row looks like data: add a header row, or choose among its columns."
    python = f"columns={{{fields[0].name!r}: {'its header' if any(headers) else 'Column 1'!r}}}"
    if examples := {known.name: known.example for known in fields if known.fillable}:
        python += f", or one value for every row, as in fill={examples}"
    message = asking(problem, python, *(column_question(known, offered) for known in fields))
    error = MissingColumnError(str(message))
    error.questions, error.headers = message.questions, tuple(offered)
    error.fields = tuple(known.name for known in fields)
    return error


def _spellings(header: str, known: Field) -> set[str]:
    """Return what a header says without the unit or remark that a field of this kind may have."""
    if known.kind in _PREAMBLES:
        header = re.sub(_PREAMBLES[known.kind], "", header[:200], flags=re.IGNORECASE)
    if known.kind not in ("age", "sex", "year"):
        return {fold(unit_of(header, known.kind)[0])}
    bare = without_remark(header)
    return set() if re.search("month|week|day", header[len(bare) :], re.I) else {fold(bare)}
