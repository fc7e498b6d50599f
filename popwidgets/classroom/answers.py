"""A student's answers, and the file that holds them. docs/teaching.md describes the format."""

import datetime as dt
import json
import re
from dataclasses import dataclass, field, replace
from typing import Any

from .._version import __version__
from ..core.errors import InputError
from .students import check_student, identity

FORMAT, VERSION = "popwidgets-answers", 1
LARGEST_FILE = 1_000_000
LONGEST_ANSWER = 200


def _now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


@dataclass(frozen=True)
class Entry:
    """What was typed, and when. Whether it is right is never stored."""

    answer: str = ""
    time: dt.datetime = field(default_factory=_now)
    saw_solution: bool = False


@dataclass
class Answers:
    """``entries`` go by lesson and exercise. Those that this release does not know are kept."""

    student: str
    entries: dict[tuple[str, str], Entry] = field(default_factory=dict)

    def record(self, key: tuple[str, str], answer: str) -> None:
        earlier = self.entries.get(key, Entry())
        if answer != earlier.answer:
            self.entries[key] = replace(earlier, answer=answer, time=_now())

    def record_solution(self, key: tuple[str, str]) -> None:
        self.entries[key] = replace(self.entries.get(key, Entry()), saw_solution=True)

    def merge(self, other: "Answers") -> None:
        """Keep the later answer to each exercise. A blank one never replaces another."""
        for key, theirs in other.entries.items():
            both = (self.entries.get(key, theirs), theirs)
            latest = max(both, key=lambda entry: (bool(entry.answer), entry.time))
            self.entries[key] = replace(latest, saw_solution=any(e.saw_solution for e in both))

    def file_name(self, lesson: str) -> str:
        name = re.sub(r"\W+", "-", identity(self.student))[:40].strip("-")
        return f"answers-{lesson}-{name or 'student'}.json"

    def to_bytes(self) -> bytes:
        answers = [
            {
                "lesson": lesson,
                "exercise": exercise,
                "answer": entry.answer,
                "time": entry.time.isoformat(),
                "saw_solution": entry.saw_solution,
            }
            for (lesson, exercise), entry in self.entries.items()
        ]
        about = {"format": FORMAT, "version": VERSION, "popwidgets": __version__}
        whole = about | {"student": self.student, "answers": answers}
        return json.dumps(whole, ensure_ascii=False, indent=1).encode() + b"\n"


def read_answers(name: str, content: bytes) -> Answers:
    """Return the answers in a file, or raise an `InputError` that names it."""
    if len(content) > LARGEST_FILE:
        raise InputError(f"{name} is too large to be a file of answers.")
    again = "Use the file from “Download my answers”, unchanged."
    try:
        whole = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is damaged, or is not a file of answers. {again}") from None
    if not isinstance(whole, dict) or whole.get("format") != FORMAT:
        raise InputError(f"{name} is not a file of answers. {again}")
    try:
        version = _field(whole, "version", int)
        if version <= VERSION:
            entries = dict(map(_entry, _field(whole, "answers", list)))
            return Answers(check_student(_field(whole, "student", str)), entries)
    except ValueError as error:
        raise InputError(f"{name} is damaged: {str(error).rstrip('.')}. {again}") from None
    raise InputError(f"{name} is from a later popwidgets. Upgrade to open it.")


def _entry(item: Any) -> tuple[tuple[str, str], Entry]:
    time = dt.datetime.fromisoformat(_field(item, "time", str))
    if time.tzinfo is None:
        raise ValueError("a time has no zone")
    entry = Entry(_field(item, "answer", str), time, _field(item, "saw_solution", bool))
    return (_field(item, "lesson", str), _field(item, "exercise", str)), entry


def _field(holder: Any, name: str, kind: type) -> Any:
    value = holder.get(name) if isinstance(holder, dict) else None
    if not isinstance(value, kind):
        raise ValueError(f"{name!r} is missing or of the wrong kind")
    # JSON can spell half of a character, which could not be written to a spreadsheet.
    if isinstance(value, str) and (
        len(value) > LONGEST_ANSWER or re.search("[\ud800-\udfff]", value)
    ):
        raise ValueError(f"{name!r} is too long, or is not text")
    return value
