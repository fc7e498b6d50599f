"""The widget in which a student does a lesson's exercises."""

import re
from collections.abc import Callable
from functools import partial
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import xarray as xr

from .. import registry
from ..core.errors import InputError
from ..widgets.files import Files
from ..widgets.job import in_words
from ..widgets.lifetime import close_all
from .answers import LONGEST_ANSWER, Answers, Entry, read_answers
from .copies import restore_copy, save_copy
from .lessons import Assignment
from .problems import Judgement, Problem, Verdict
from .students import check_student, identity

_STYLE = "".join(
    files("popwidgets").joinpath(name).read_text(encoding="utf-8")
    for name in ("widgets/style.css", "classroom/sheet.css")
)
_WELCOME = (
    "Type your name or student number as your lecturer has it, and press Enter. You get your own "
    "simulated data, which are the same whenever you come back. To carry on from answers that you "
    "downloaded, upload that file."
)
# By student, for as long as the kernel runs: running the cell again, or a slip in the name box,
# loses nothing.
_everyone: dict[str, Answers] = {}


def _prose(text: str, style: str = "", *, title: str = "", code: str = "") -> str:
    words = re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))
    heading = f"<b>{title}</b> " if title else ""
    block = f'<pre class="pw-code">{escape(code)}</pre>' if code else ""
    return f'<div class="pw-prose {style}">{heading}{words}{block}</div>'


class Exercises(widgets.VBox):
    """A lesson's exercises, above an explorer on the student's own simulated data.

    Parameters
    ----------
    lesson
        "replication", "projection", "incidence", "multiplier", "eventrates" or "removal".
    student
        A name or number, which seeds the data. Without one, the widget asks for it.
    """

    def __init__(self, lesson: str, student: str | int | None = None) -> None:
        self._assignment = Assignment(lesson, "")
        name = None if student is None else check_student(student)
        super().__init__(_dom_classes=["pw-exercises"])
        self._explorer: Any = None
        self._folder = Path.cwd()
        self._position = self._hints_shown = 0
        self._solution_shown = self._drawing = False
        self._lay_out()
        if name:
            self._start(name)
        self._draw()

    @property
    def data(self) -> xr.Dataset | xr.DataArray:
        """A fresh copy of the student's data, as the lesson's ``read`` would return them."""
        self._require_student()
        return self._assignment.data()

    def close(self) -> None:
        """Close the explorer too, and release every widget."""
        if explorer := self.__dict__.pop("_explorer", None):
            explorer.close()
        if "_trait_values" in self.__dict__:
            close_all(self)

    def _lay_out(self) -> None:
        self._header, self._banner, self._question = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._feedback, self._help, self._unit = widgets.HTML(), widgets.HTML(), widgets.Label()
        self._copy_status = widgets.HTML()
        self._name = self._box("Name or number", self._start, "student")
        self._reply = self._box("Your answer", self._answer, "reply")
        self._choices = widgets.RadioButtons(_dom_classes=["pw-choices"])
        self._choices.observe(partial(self._changed, self._answer), "value")
        self._files = Files(partial(self._act, self._resume), "Upload my answers")
        self._steps = [
            self._button("", partial(self._go_to, position), "step")
            for position in range(len(self._assignment.names))
        ]
        check = self._button("Check", self._check, "check")
        check.button_style = "primary"
        self._hint = self._button("Hint", self._next_hint, "next-hint")
        self._solution = self._button("Show solution", self._toggle_solution, "solve")
        self._hand_in = self._button("Download my answers", self._download, "hand-in")

        def line(*children: widgets.Widget) -> widgets.HBox:
            return widgets.HBox(children, _dom_classes=["pw-line-of"])

        # Whatever changes its height lies below the buttons, lest they move during a click.
        self._for_numbers = (self._reply, self._unit, check)
        self._work = widgets.VBox(
            [
                line(*self._steps).add_class("pw-steps"),
                self._question,
                self._choices,
                line(*self._for_numbers, self._hint, self._solution),
                self._feedback,
                self._help,
            ]
        )
        style = widgets.HTML(f"<style>{_STYLE}</style>", layout={"display": "none"})
        top = line(self._name, self._hand_in, self._files)
        self._sheet = widgets.VBox(
            [
                style,
                self._header,
                top,
                self._banner,
                self._work,
                self._copy_status,
                self._files.status,
            ],
            _dom_classes=["pw-explorer", "pw-sheet"],
        )
        self.children: tuple[widgets.Widget, ...] = (self._sheet,)

    def _button(self, label: str, action: Callable[[], None], name: str) -> widgets.Button:
        button = widgets.Button(description=label, _dom_classes=[f"pw-{name}"])
        button.on_click(lambda _: self._act(action))
        return button

    def _box(self, label: str, action: Callable[[str], None], name: str) -> widgets.Text:
        box = widgets.Text(description=label, continuous_update=False, _dom_classes=[f"pw-{name}"])
        box.observe(partial(self._changed, action), "value")
        return box

    def _changed(self, action: Callable[[str], None], change: Any) -> None:
        if not self._drawing:
            self._act(action, change.new or "")

    def _act(self, action: Callable[..., None], *arguments: Any) -> None:
        """Act on an event from the browser, where an exception would otherwise go unseen."""
        try:
            action(*arguments)
            self._save_copy()
            self._draw()
        except Exception as error:
            self._banner.value = (
                f'<div class="pw-error" role="alert">{escape(in_words(error))}</div>'
            )

    def _save_copy(self) -> None:
        said = ""
        if self._assignment.student and self._answers.entries:
            said = save_copy(self._copy, self._answers)
        self._copy_status.value = f'<div class="pw-hint pw-transfer">{escape(said)}</div>' * bool(
            said
        )

    @property
    def _copy(self) -> Path:
        return self._folder / self._answers.file_name(self._assignment.lesson)

    @property
    def _answers(self) -> Answers:
        return _everyone[identity(self._assignment.student)]

    @property
    def _key(self) -> tuple[str, str]:
        return self._assignment.lesson, self._assignment.names[self._position]

    @property
    def _problem(self) -> Problem | Judgement:
        return self._assignment.exercise(self._key[1])

    def _typed(self, name: str) -> str:
        return self._answers.entries.get((self._assignment.lesson, name), Entry()).answer

    def _verdict(self, name: str) -> Verdict | None:
        typed = self._typed(name)
        return self._assignment.exercise(name).check(typed) if typed else None

    def _require_student(self) -> None:
        if not self._assignment.student:
            raise InputError("Type your name or number in the exercises first, and press Enter.")

    def _start(self, student: str) -> None:
        student = check_student(student)
        _everyone.setdefault(identity(student), Answers(student)).student = student
        self._assignment = Assignment(self._assignment.lesson, student)
        restore_copy(self._copy, self._answers)
        if self._explorer is None:
            method = registry.find(self._assignment.lesson)
            self._explorer = method.explorer(self.data, **self._assignment.settings)
            self.children = (self._sheet, self._explorer)
        self._go_to(self._position)

    def _go_to(self, position: int) -> None:
        self._position, self._hints_shown, self._solution_shown = position, 0, False
        # A slider left over from another exercise would make a right method give a wrong answer.
        if not self._explorer.data.identical(self.data):
            self._explorer.data = self.data
        self._explorer.reset()

    def _answer(self, text: str) -> None:
        if len(text) > LONGEST_ANSWER:
            raise InputError("That is too long for an answer. Type one number.")
        self._answers.record(self._key, text.strip())

    def _check(self) -> None:
        self._answer(self._reply.value)
        if not self._typed(self._key[1]):
            raise InputError("Type a number in the box first.")

    def _next_hint(self) -> None:
        self._hints_shown = min(self._hints_shown + 1, len(self._problem.hints))

    def _toggle_solution(self) -> None:
        self._solution_shown = not self._solution_shown
        verdict = self._verdict(self._key[1])
        if self._solution_shown and not (verdict and verdict.right):
            self._answers.record_solution(self._key)

    def _download(self) -> None:
        self._require_student()
        name = self._answers.file_name(self._assignment.lesson)
        self._files.download(name, self._answers.to_bytes())

    def _resume(self, name: str, content: bytes | None) -> None:
        if content is None:
            raise InputError(f"{name} is too large to be a file of answers.")
        saved = read_answers(name, content)
        _everyone.setdefault(identity(saved.student), saved).merge(saved)
        self._start(saved.student)

    def _draw(self) -> None:
        student, names = self._assignment.student, self._assignment.names
        self._banner.value = "" if student else _prose(_WELCOME)
        self._work.layout.display = None if student else "none"
        progress = ""
        if student:
            verdicts = [self._verdict(name) for name in names]
            right = sum(bool(verdict and verdict.right) for verdict in verdicts)
            progress = f'<span class="pw-origin">{right} of {len(names)} right</span>'
            self._draw_steps(verdicts)
            self._draw_exercise(verdicts[self._position])
        self._header.value = f'<div class="pw-header"><b>Exercises</b>{progress}</div>'

    def _draw_steps(self, verdicts: list[Verdict | None]) -> None:
        for position, (step, verdict) in enumerate(zip(self._steps, verdicts, strict=True)):
            title = self._assignment.exercise(self._assignment.names[position]).title
            step.description = f"{position + 1}. {title}{' ✓' if verdict and verdict.right else ''}"
            (step.add_class if position == self._position else step.remove_class)("pw-current")

    def _draw_exercise(self, verdict: Verdict | None) -> None:
        problem, right = self._problem, bool(verdict and verdict.right)
        self._question.value = _prose(problem.question, "pw-question")
        self._draw_inputs(problem)
        if isinstance(problem, Judgement):
            meaning, code = problem.choices[problem.answer].reason, ""
        else:
            meaning, code = problem.solution, f"data = exercises.data\n{problem.code}"
        said = ""
        if verdict and right:
            said = _prose(meaning, "pw-note pw-right", title=verdict.message)
        elif verdict:
            said = _prose(verdict.message, "pw-note pw-wrong")
        self._feedback.value = f'<div class="pw-feedback" role="status">{said}</div>'
        notes = [
            _prose(hint, "pw-note", title=f"Hint {number} of {len(problem.hints)}.")
            for number, hint in enumerate(problem.hints[: self._hints_shown], 1)
        ]
        if self._solution_shown and not right:
            notes.append(_prose(problem.solution, "pw-note", title="Solution.", code=code))
        elif self._solution_shown and code:
            notes.append(_prose("", "pw-note", title="The solution in Python.", code=code))
        self._help.value = f'<div class="pw-help" role="status">{"".join(notes)}</div>'
        self._solution.description = "Hide solution" if self._solution_shown else "Show solution"
        self._solution.disabled = right and not code

    def _draw_inputs(self, problem: Problem | Judgement) -> None:
        """Show the saved answer, among the choices or in the box for a number."""
        typed, self._drawing = self._typed(self._key[1]), True
        self._name.value = self._assignment.student
        choosing = isinstance(problem, Judgement)
        if isinstance(problem, Judgement):
            self._choices.options = [(each.text, name) for name, each in problem.choices.items()]
            self._choices.value = typed if typed in problem.choices else None
        else:
            self._reply.value, self._unit.value = typed, problem.unit
        self._drawing = False
        self._choices.layout.display = None if choosing else "none"
        for widget in self._for_numbers:
            widget.layout.display = "none" if choosing else None

    def __repr__(self) -> str:
        student, lesson = self._assignment.student, self._assignment.lesson
        if not student:
            return f"To see the {lesson} exercises, run this cell in Jupyter and type your name."
        problems = map(self._assignment.exercise, self._assignment.names)
        return "\n".join(f"{n}. {problem.question}" for n, problem in enumerate(problems, 1))
