"""What can be asked about a file, from the reader's own description. No widget is made here.

The reader's options are the only state. A prompt shows the answer that they already hold.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...core.errors import InputError
from ...tables.description import DECIMAL, ENCODING, INVALID, Field, Option
from ...tables.previewing import MASK
from ...tables.questions import Question, answered, as_list
from .readings import Reading

Options = Mapping[str, Any]
_OF_ONE_SHEET = ("columns", "where", "sum_over", "fill")


@dataclass(frozen=True)
class Entry:
    """An answer that is typed, ticked or uploaded: ``option``, or its item ``about``."""

    kind: Literal["text", "number", "columns", "file"]
    option: str
    about: Any = None
    label: str = ""

    def value(self, options: Options) -> Any:
        value = options.get(self.option)
        if isinstance(value, dict):
            return value.get(self.about)
        return value if self.about is None else None

    def answer(self, value: Any) -> Options:
        if value in (None, "", []):
            return {}
        value = _number(value) if self.kind == "number" else value
        return {self.option: value if self.about is None else {self.about: value}}


@dataclass(frozen=True)
class Prompt:
    """A question, with ``choices`` that map labels to options, an ``entry``, or both."""

    key: tuple[str, Any]
    text: str
    choices: Mapping[str, Options] = field(default_factory=dict)
    entry: Entry | None = None
    unanswered: str = "Choose…"
    why: str = ""

    def chosen(self, options: Options) -> str | None:
        """Return the label of the choice that these options hold."""
        return next((label for label, a in self.choices.items() if _holds(options, a)), None)

    def answer_in(self, options: Options) -> Options:
        if (label := self.chosen(options)) is not None:
            return self.choices[label]
        if self.entry is None or (value := self.entry.value(options)) is None:
            return {}
        about = self.entry.about
        return {self.entry.option: value if about is None else {about: value}}

    def changed(self, options: Options, answer: Options) -> dict[str, Any]:
        """Return the options with another answer to this question."""
        rest = _without(options, self.answer_in(options))
        if self.key[0] == "sheet":
            rest = {name: value for name, value in rest.items() if name not in _OF_ONE_SHEET}
        return answered(rest, answer)


def questions(reading: Reading, before: Sequence[Prompt]) -> list[Prompt]:
    """Return what the reader asks now, after what it asked ``before`` and got an answer to."""
    now = {q.key: _asked(q, reading) for q in reading.examination.questions}
    # The browser sends a choice's position, and may have sent one while the file was being read.
    for old in before:
        if new := now.get(old.key):
            now[old.key] = replace(new, choices={**old.choices, **new.choices})
    kept = {
        prompt.key: now.get(prompt.key) or replace(prompt, why="")
        for prompt in before
        if prompt.key in now or prompt.answer_in(reading.options)
    }
    return list((kept | now).values())


def further(reading: Reading, asked: Sequence[Prompt]) -> dict[str, list[Prompt]]:
    """Return all else that can be chosen, under headings."""
    description, preview = reading.description, reading.preview
    sheets = Option("sheet", "Which sheet holds the data?", choices={s: s for s in preview.sheets})
    of_file = [sheets] * (len(preview.sheets) > 1) + [DECIMAL] + [ENCODING] * (not preview.sheets)
    own = [
        prompt
        for option in description.options
        if _matters(option, reading)
        for prompt in _of_option(option)
    ]
    groups = {
        "Columns": [_of_field(known, reading) for known in description.fields if preview.headers],
        "Rows": [*_of_rows(reading), *_of_option(INVALID)],
        "Options": own + [prompt for option in of_file for prompt in _of_option(option)],
    }
    keys = {prompt.key for prompt in asked}
    return {title: [p for p in group if p.key not in keys] for title, group in groups.items()}


def ticked(reading: Reading) -> list[Prompt]:
    """Return the options that are sets of columns, if there is any column to tick."""
    options = [option for option in reading.description.options if option.kind == "columns"]
    prompts = [p for option in options if _matters(option, reading) for p in _of_option(option)]
    return [prompt for prompt in prompts if spare_columns(reading, prompt)]


def spare_columns(reading: Reading, prompt: Prompt) -> list[str]:
    """Return the columns that can be ticked: those that hold no field."""
    used, chosen = reading.preview.matched.values(), as_list(reading.options.get(prompt.key[0]))
    return list(dict.fromkeys([*(h for h in reading.preview.headers if h not in used), *chosen]))


def _matters(option: Option, reading: Reading) -> bool:
    if not option.needs or option.name in reading.options:
        return True
    return any(name in reading.preview.matched for name in option.needs)


def _asked(question: Question, reading: Reading) -> Prompt:
    prompt = Prompt(question.key, question.text, question.choices, why=question.why)
    if question.fillable:
        return replace(prompt, entry=_one_value(str(question.about)))
    for option in reading.description.options:
        if option.name == question.option and option.kind != "choice":
            about = question.about if question.about in option.choices.values() else None
            return replace(prompt, entry=Entry(option.kind, option.name, about, "Something else…"))
    return prompt


def _one_value(name: str) -> Entry:
    return Entry("text", "fill", name, "No column: all rows have one value…")


def _of_field(known: Field, reading: Reading) -> Prompt:
    choices: dict[str, Options] = {h: {"columns": {known.name: h}} for h in reading.preview.headers}
    choices["No column does"] = {"columns": {known.name: None}}
    is_chosen = any(known.name in (reading.options.get(name) or {}) for name in ("columns", "fill"))
    found = reading.preview.matched.get(known.name)
    unanswered = f"{found} (found by its header)" if found else "None was found"
    return Prompt(
        ("columns", known.name),
        known.question,
        choices,
        _one_value(known.name) if known.fillable else None,
        "Find it by its header" if is_chosen else unanswered,
    )


def _of_rows(reading: Reading) -> list[Prompt]:
    """Return a question for each column that can divide the rows into groups."""
    preview, prompts = reading.preview, []
    kinds = {header: reading.description[name].kind for name, header in preview.matched.items()}
    for at, header in enumerate(preview.headers):
        cells = [row[at] for row in preview.rows]
        values = preview.values.get(header, [])
        is_in_use = any(header in as_list(reading.options.get(o)) for o in ("where", "sum_over"))
        has_words = any(letter.isalpha() for cell in cells for letter in cell)
        is_measure = kinds.get(header) in ("count", "error", "number") or (
            not has_words and len(set(cells)) == len(cells)
        )
        if not is_in_use and (MASK in cells or len(values) == 1 or is_measure):
            continue
        choices: dict[str, Options] = {"Add them up": {"sum_over": [header]}}
        choices |= {f"Keep only {v or 'the empty ones'}": {"where": {header: v}} for v in values}
        entry = Entry("text", "where", header, "Keep only the rows that say…")
        text = f"What should be done with the groups in “{header}”?"
        prompts.append(Prompt(("sum_over", header), text, choices, entry, "Keep every row"))
    return prompts


def _of_option(option: Option) -> list[Prompt]:
    if option.kind == "choice":
        choices = {label: {option.name: value} for label, value in option.choices.items()}
        return [Prompt((option.name, None), option.question, choices, unanswered="Not chosen")]
    parts: Mapping[str, Any] = option.choices if option.kind == "file" else {}
    return [
        Prompt(
            (option.name, part),
            f"{option.question} {label}".strip(),
            entry=Entry(option.kind, option.name, part),
        )
        for label, part in (parts or {"": None}).items()
    ]


def _holds(options: Options, answer: Options) -> bool:
    def holds(name: str, wanted: Any) -> bool:
        value = options[name]
        if isinstance(wanted, dict) and isinstance(value, dict):
            return all(key in value and _same(value[key], item) for key, item in wanted.items())
        if name == "sum_over":
            return set(as_list(wanted)) <= set(as_list(value))
        return _same(value, wanted)

    return bool(answer) and all(name in options and holds(name, v) for name, v in answer.items())


def _same(given: Any, wanted: Any) -> bool:
    """Compare by type too, since a table that was given from Python has its own idea of ==."""
    return type(given) is type(wanted) and given == wanted


def _without(options: Options, answer: Options) -> dict[str, Any]:
    rest = dict(options)
    for name, value in answer.items():
        before = rest.pop(name)
        left: Any = None
        if isinstance(value, dict):
            left = {key: item for key, item in before.items() if key not in value}
        elif name == "sum_over":
            left = [header for header in as_list(before) if header not in as_list(value)]
        if left:
            rest[name] = left
    return rest


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"“{text}” is not a number.") from None
    return int(value) if value.is_integer() else value
