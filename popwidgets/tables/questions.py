"""Errors and warnings that ask: what is unclear, and the options that would settle it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..core.errors import InputError
from .description import Option

_IN_PYTHON = " In Python, give "


@dataclass(frozen=True)
class Question:
    """Something to ask about a file, in words that hold no Python.

    Attributes
    ----------
    option, about
        The reader's option that settles it, and the field or column concerned, if any.
    choices
        Each answer's label, and the options that it stands for: see `answered`. Without
        choices, the option's own `Option` says what to type or upload.
    fillable
        Whether a value may be typed instead, for ``fill={about: value}``.
    why
        What was found in the file.
    blocking
        Whether the file is refused until it is answered.
    """

    text: str
    option: str
    about: str | None = None
    choices: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    fillable: bool = False
    why: str = ""
    blocking: bool = True

    @property
    def key(self) -> tuple[str, str | None]:
        return self.option, self.about


class UnclearError(InputError):
    """The file is refused until its ``questions`` are answered."""

    questions: tuple[Question, ...] = ()


class Asking(str):
    """The text of a warning, with the ``questions`` whose answers would silence it."""

    questions: tuple[Question, ...] = ()


def question_of(option: Option) -> Question:
    # The choices of a file are the parts that it can come in, and not answers.
    values = {} if option.kind == "file" else option.choices
    choices = {label: {option.name: value} for label, value in values.items()}
    return Question(option.question, option.name, choices=choices)


def asking(problem: str, python: str, *asked: Question | Option) -> Asking:
    """Return a warning that states a ``problem``, and the ``python`` arguments that settle it."""
    message = Asking(f"{problem}{_IN_PYTHON}{python}.")
    message.questions = tuple(question_of(q) if isinstance(q, Option) else q for q in asked)
    return message


def unclear(problem: str, python: str, *asked: Question | Option) -> UnclearError:
    """Return an error that states a ``problem``, and the ``python`` arguments that settle it."""
    message = asking(problem, python, *asked)
    error = UnclearError(str(message))
    error.questions = message.questions
    return error


def without_python(message: object) -> str:
    """Return an error, or lines of warnings, without the sentences that are for programmers."""
    return re.sub(f"{_IN_PYTHON}.*", "", str(message))


def answered(options: Mapping[str, Any], *answers: Mapping[str, Any]) -> dict[str, Any]:
    """Return a reader's options with some of a `Question`'s choices added."""
    merged = dict(options)
    for name, value in (item for answer in answers for item in answer.items()):
        before = merged.get(name)
        if isinstance(value, Mapping) and isinstance(before, Mapping):
            value = {**before, **value}
        elif name == "sum_over":
            value = list(dict.fromkeys([*as_list(before), *as_list(value)]))
        merged[name] = value
    return merged


def as_list(given: Any) -> list[Any]:
    """Return one value, several values or None as a list."""
    if given is None:
        return []
    several = hasattr(given, "__iter__") and not isinstance(given, str | bytes)
    return list(given) if several else [given]


def listed(items: Sequence[str], most: int, total: int | None = None) -> str:
    """Return the first items with commas between them, and say how many more there are."""
    more = (total or len(items)) - most
    return ", ".join(items[:most]) + (f" and {more:,} more" if more > 0 else "")
