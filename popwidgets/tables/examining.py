"""All that is unclear about a file, gathered so that it can be asked at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..core.errors import InputError, collect_warnings
from .attempts import description_of, keeping_cells
from .description import Description
from .headers import MissingColumnError
from .questions import Question, answered, without_python

_MOST_ATTEMPTS = 12


@dataclass(frozen=True)
class Examination:
    """The ``data`` and ``warnings``, or else the ``error``; and the open ``questions``."""

    data: Any
    warnings: list[str]
    error: InputError | None
    questions: list[Question]


def examine(read: Callable[..., Any], source: Any, **options: Any) -> Examination:
    """Try a reader on a source, and return its data or its error, with every open question.

    A refusal hides what lies behind it. So its questions get trial answers, and the source is
    read again to find the next ones. Data that rest on a trial answer are never returned.
    """
    found: dict[tuple[str, str | None], Question] = {}
    first: Examination | None = None
    given = options
    with keeping_cells():
        for _ in range(_MOST_ATTEMPTS):
            attempt = _attempt(read, source, options)
            first = first or attempt
            # One value in place of a column makes rows look repeated that are not.
            filled = options.get("fill") != given.get("fill")
            new = [
                question
                for question in attempt.questions
                if question.key not in found and not (filled and question.option == "sum_over")
            ]
            found |= {question.key: question for question in new}
            if attempt.error is None:
                break
            trials = [_trial_answer(question, description_of(read)) for question in new]
            if not trials or not all(trials):
                break
            options = answered(options, *trials)
    assert first is not None
    return replace(first, questions=list(found.values()))


def _attempt(read: Callable[..., Any], source: Any, options: Mapping[str, Any]) -> Examination:
    try:
        with collect_warnings() as warnings:
            data = read(source, **options)
    except InputError as error:
        errors = [
            error,
            *(error.in_other_columns() if isinstance(error, MissingColumnError) else ()),
        ]
        return Examination(None, [], error, [q for each in errors for q in _questions_of(each)])
    questions = [question for warning in warnings for question in _questions_of(warning)]
    return Examination(data, warnings, None, questions)


def _questions_of(message: InputError | str) -> list[Question]:
    return [
        replace(question, why=without_python(message), blocking=isinstance(message, InputError))
        for question in getattr(message, "questions", ())
    ]


def _trial_answer(question: Question, description: Description) -> Mapping[str, Any]:
    """Return an answer that lets the reading go on, or nothing if any would be a wild guess."""
    if question.fillable and question.about:
        return {"fill": {question.about: description[question.about].example}}
    if question.option in ("columns", "sheet"):
        return {}
    return next(iter(question.choices.values()), {})
