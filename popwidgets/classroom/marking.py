"""The answer key and the marks, for a lecturer."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from ..core.arguments import check_choice
from ..core.errors import DataWarning, InputError, warn
from ..tables import ReadOptions
from ..tables.export import csv_bytes, xlsx_bytes
from ..tables.saving import write_whole
from .answers import LARGEST_FILE, Answers, Entry, read_answers
from .class_list import Students, read_class, similar_names
from .lessons import LESSONS, Assignment
from .problems import Judgement, Problem
from .students import identity

Lessons = str | Sequence[str] | None
Target = str | os.PathLike[str] | None

_DETAILS = ["student", "lesson", "number", "exercise", "given", "answer", "mark", "feedback"]


def answer_key(
    students: Students,
    lessons: Lessons = None,
    *,
    to: Target = None,
    overwrite: bool = False,
    **options: Unpack[ReadOptions],
) -> pd.DataFrame:
    """Compute every student's questions and answers.

    Parameters
    ----------
    students
        A list of names or numbers, or a table with a ``student`` column.
    lessons
        One lesson or several: by default, all six.
    to
        An ``.xlsx`` or ``.csv`` file to write. A workbook has a second sheet, with the questions
        that ask for a judgement.
    overwrite
        Whether to replace that file if it exists.
    **options
        ``columns``, ``sheet`` and ``encoding`` for the table, as for every reader.

    Returns
    -------
    pandas.DataFrame
        A row for each question that asks for a number: ``student``, ``lesson``, ``number``,
        ``exercise``, ``answer``, ``tolerance``, ``unit``, ``question`` and ``solution``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> key = pw.classroom.answer_key(["1001"], "removal")
    >>> key.loc[0, ["student", "lesson"]].tolist()
    ['1001', 'removal']
    """
    target, chosen = _target(to, overwrite), _lessons(lessons)
    numbers, choices = [], []
    for student in read_class(students, options).values():
        for lesson in chosen:
            assignment = Assignment(lesson, student)
            for number, name in enumerate(assignment.names, 1):
                row = {"student": student, "lesson": lesson, "number": number, "exercise": name}
                problem = assignment.exercise(name)
                if isinstance(problem, Judgement):
                    answer, reason = problem.choices[problem.answer]
                    row |= {"answer": answer, "question": problem.question, "solution": reason}
                    choices.append(row)
                else:
                    row |= {part: float(getattr(problem, part)) for part in ("answer", "tolerance")}
                    row |= {
                        part: getattr(problem, part) for part in ("unit", "question", "solution")
                    }
                    numbers.append(row)
    key = pd.DataFrame(numbers)
    _write(target, {"key": key, "judgements": pd.DataFrame(choices)})
    return key


def mark(
    folder: str | os.PathLike[str],
    students: Students | None = None,
    lessons: Lessons = None,
    *,
    to: Target = None,
    overwrite: bool = False,
    **options: Unpack[ReadOptions],
) -> pd.DataFrame:
    """Mark the files of answers in a folder and below it, by computing each answer again.

    A student's files are joined, and the latest answer to each exercise counts. A file that cannot
    be read gets a warning and a row of its own, and the rest are still marked.

    Parameters
    ----------
    folder
        Where the students' files are.
    students
        A class list, as for `answer_key`. It adds those who handed in nothing.
    lessons
        The lessons that count: by default, those that anyone answered.
    to
        An ``.xlsx`` or ``.csv`` file to write. A workbook has a second sheet, with every answer.
    overwrite
        Whether to replace that file if it exists.
    **options
        ``columns``, ``sheet`` and ``encoding`` for the class list, as for every reader.

    Returns
    -------
    pandas.DataFrame
        ``student``; the right answers in each lesson; ``total``, ``out_of``, ``solutions_seen``,
        ``files`` and ``note``. The marks are for the questions that ask for a number. Right choices
        are counted apart, in ``judgements`` and ``judgements_out_of``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> import json, pathlib, tempfile
    >>> blank = {"format": "popwidgets-answers", "version": 1, "student": "1001", "answers": []}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "1001.json").write_text(json.dumps(blank))
    ...     pw.classroom.mark(folder, lessons="removal")["total"].tolist()
    [0]
    """
    target = _target(to, overwrite)
    listed = {} if students is None else read_class(students, options)
    handed_in, files, unread = _gather(Path(folder).expanduser(), target)
    answered = {lesson for answers in handed_in.values() for lesson, _ in answers.entries}
    chosen = (
        [name for name in LESSONS if name in answered] if lessons is None else _lessons(lessons)
    )
    rows, details = [], []
    absent = {who: name for who, name in listed.items() if who not in handed_in}
    unlisted = {who: each.student for who, each in handed_in.items() if who not in listed}
    for who in [*listed, *sorted(handed_in.keys() - listed.keys())]:
        student = listed.get(who) or handed_in[who].student
        marks, marked, notes = _mark_one(student, handed_in.get(who, Answers(student)), chosen)
        if who not in handed_in:
            notes.append("No file.")
            if alike := similar_names(student, unlisted.values()):
                notes.append(f"Is this the student who handed in as {alike}?")
        elif listed and who not in listed:
            notes.append("Not on the class list.")
            if alike := similar_names(student, absent.values()) or similar_names(
                student, listed.values()
            ):
                notes.append(f"Is this {alike}, who is on the list?")
        elif not listed and (alike := similar_names(student, unlisted.values())):
            notes.append(f"Is this the same student as {alike}?")
        sources = "; ".join(files.get(who, []))
        rows.append({"student": student, **marks, "files": sources, "note": " ".join(notes)})
        details += marked
    for name, problem in unread.items():
        warn(problem, DataWarning)
        rows.append({"student": "", "files": name, "note": problem})
    counts = [*chosen, "total", "out_of", "solutions_seen"]
    apart = ["judgements", "judgements_out_of"]
    table = pd.DataFrame(rows, columns=["student", *counts, "files", "note", *apart])
    table = table.astype(dict.fromkeys(counts + apart, "Int64"))
    _write(target, {"marks": table, "answers": pd.DataFrame(details, columns=_DETAILS)})
    return table


def _mark_one(
    student: str, answers: Answers, lessons: list[str]
) -> tuple[dict[str, int], list[tuple[Any, ...]], list[str]]:
    """Return a student's marks, a row for each answer, and notes."""
    totals = ["total", "out_of", "solutions_seen", "judgements", "judgements_out_of"]
    marks, rows, known = dict.fromkeys([*lessons, *totals], 0), [], set()
    for lesson in lessons:
        assignment = Assignment(lesson, student)
        marks["out_of"] += len(assignment.calculations)
        marks["judgements_out_of"] += len(assignment.judgements)
        for number, name in enumerate(assignment.names, 1):
            known.add((lesson, name))
            entry = answers.entries.get((lesson, name), Entry())
            marks["solutions_seen"] += entry.saw_solution
            if entry.answer:
                problem = assignment.exercise(name)
                verdict = problem.check(entry.answer)
                marks["judgements" if isinstance(problem, Judgement) else lesson] += verdict.right
                outcome = *_compared(problem, entry.answer), int(verdict.right), verdict.message
                rows.append((student, lesson, number, name, *outcome))
    marks["total"] = sum(marks[lesson] for lesson in lessons)
    unknown = [
        f"{lesson}/{name}"
        for lesson, name in answers.entries
        if (lesson, name) not in known and (lesson in lessons or lesson not in LESSONS)
    ]
    notes = [f"This release has no exercise {', '.join(unknown[:5])}."] if unknown else []
    return marks, rows, notes


def _compared(problem: Problem | Judgement, given: str) -> tuple[str, float | str]:
    """Return the student's answer and the right one, as a lecturer would read them."""
    if isinstance(problem, Problem):
        return given, float(problem.answer)
    texts = {name: choice.text for name, choice in problem.choices.items()}
    return texts.get(given, given), texts[problem.answer]


def _gather(
    folder: Path, target: Path | None
) -> tuple[dict[str, Answers], dict[str, list[str]], dict[str, str]]:
    """Return each student's answers and files, and what is wrong with the other files."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Put the students' files in one, unzipped.")
    handed_in: dict[str, Answers] = {}
    files: dict[str, list[str]] = {}
    unread = {}
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        hidden = any(part.startswith(".") for part in relative.parts)
        if hidden or not path.is_file() or (target and path.resolve() == target.resolve()):
            continue
        name = relative.as_posix().encode(errors="replace").decode()
        try:
            with path.open("rb") as file:
                answers = read_answers(name, file.read(LARGEST_FILE + 1))
        except InputError as error:
            unread[name] = str(error)
        except OSError as error:
            unread[name] = f"{name} cannot be read: {error.strerror}."
        else:
            who = identity(answers.student)
            handed_in.setdefault(who, answers).merge(answers)
            files.setdefault(who, []).append(name)
    if not handed_in and not unread:
        raise InputError(f"{folder} has no files to mark.")
    return handed_in, files, unread


def _lessons(lessons: Lessons) -> list[str]:
    if lessons is None:
        return list(LESSONS)
    names = [lessons] if isinstance(lessons, str) else list(lessons)
    if not names:
        raise InputError(f"Name at least one lesson, of {', '.join(LESSONS)}.")
    return list(dict.fromkeys(check_choice("A lesson", name, LESSONS) for name in names))


def _target(to: Target, overwrite: bool) -> Path | None:
    if to is None:
        return None
    path = Path(to).expanduser()
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"{path.name} must end in .xlsx or .csv.")
    if path.exists() and not overwrite:  # It may be the class list, or marks changed by hand.
        raise InputError(f"{path} exists. Choose another name, or give overwrite=True.")
    return path


def _write(target: Path | None, sheets: dict[str, pd.DataFrame]) -> None:
    if target is not None:
        as_csv = target.suffix.lower() == ".csv"
        write_whole(
            target, csv_bytes(next(iter(sheets.values()))) if as_csv else xlsx_bytes(sheets)
        )
