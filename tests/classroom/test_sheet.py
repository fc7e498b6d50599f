import json
import re
from html import escape
from pathlib import Path

import pytest
from ipywidgets.widgets.widget import _instances

import popwidgets as pw
from popwidgets import registry
from popwidgets.classroom.lessons import LESSONS, Assignment
from tests.widgets.support import find


@pytest.fixture
def sheet(monkeypatch, tmp_path_factory):
    monkeypatch.chdir(tmp_path_factory.mktemp("notebooks"))
    monkeypatch.setattr("popwidgets.classroom.sheet._everyone", {})
    sheets = []

    def open_sheet(*arguments):
        sheets.append(pw.classroom.Exercises(*arguments))
        return sheets[-1]

    yield open_sheet
    for each in sheets:
        each.close()


def downloaded(exercises):
    saved = []
    exercises._files.download = lambda *file: saved.append(file)
    find(exercises, "pw-hand-in").click()
    return saved[0]


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_can_be_done_handed_in_and_marked(lesson, sheet, tmp_path):
    before = set(_instances)
    exercises, key = sheet(lesson, 1234), pw.classroom.answer_key(["1234"], lesson)
    assert "simulated data" in repr(exercises._explorer)
    for step, row in zip(exercises._steps, key.itertuples(), strict=False):
        step.click()
        assert row.question in repr(exercises)
        find(exercises, "pw-reply").value = f"{row.answer:.2f}"
        assert "Right." in exercises._feedback.value
        assert escape(row.solution.partition("`")[0]) in exercises._feedback.value
        assert exercises._banner.value == exercises._explorer.error == ""
    judgements = len(exercises._steps) - 5
    for step in exercises._steps[5:]:
        step.click()
        choices, judgement = find(exercises, "pw-choices"), exercises._problem
        assert choices.value is None
        for name in sorted(judgement.choices, key=lambda name: name == judgement.answer):
            choices.value = name
            assert (
                escape(judgement.choices[name].reason.partition("`")[0])
                in exercises._feedback.value
            )
    assert f"{5 + judgements} of {5 + judgements} right" in exercises._header.value
    name, content = downloaded(exercises)
    (tmp_path / name).write_bytes(content)
    assert pw.classroom.mark(tmp_path)[[lesson, "out_of", "judgements"]].values.tolist() == [
        [5, 5, judgements]
    ]
    exercises.close()
    assert [type(_instances[key]) for key in set(_instances) - before] == []


@pytest.mark.parametrize(
    ("lesson", "step", "controls", "pattern"),
    [
        ("eventrates", 4, {"exposure": ""}, r"person-years\) +([\d.]+)"),
        ("projection", 4, {"trend": "exponential", "scale": 0.28, "year": 2025}, r"; ([\d.]+)%"),
    ],
)
def test_the_explorer_shows_the_answer_precisely_enough(sheet, lesson, step, controls, pattern):
    exercises = sheet(lesson, "Student 1")
    exercises._steps[step].click()
    for name, value in controls.items():
        find(exercises._explorer, f"pw-{name}").value = value
    find(exercises, "pw-reply").value = re.search(pattern, repr(exercises._explorer.summary))[1]
    assert "Right." in exercises._feedback.value


@pytest.mark.parametrize(
    ("lesson", "name", "controls", "pattern"),
    [
        ("removal", "target_year", {"target": 0.95, "tab": "Forecast"}, r"living are .* (\d+)"),
        ("removal", "no_deaths", {"mortality": 0}, r"start, by the mixed regression +([\d,]+)"),
        ("removal", "better_testing", {"trend": r"\+(\S+)%"}, r"sed, by the mixed \w+ +([\d,]+)"),
        ("replication", "upper_limit", {"level": 0.8}, r"Overcount \(%\) .* to ([\d.]+)"),
        (
            "multiplier",
            "confident_prior",
            {"prior_guess": r"are ([\d,]+) people", "prior_factor": 1.2, "tab": "WMM and Bayes"},
            r"Posterior mean +([\d,]+)",
        ),
    ],
)
def test_following_the_hints_gives_every_student_the_answer(lesson, name, controls, pattern):
    for student in range(6):
        assignment = Assignment(lesson, str(student))
        problem, settings = assignment.problem(name), dict(controls)
        for control, unit in (("trend", 0.01), ("prior_guess", 1)):
            if control in settings:  # Each student has a value of their own.
                told = re.search(settings[control], problem.question + problem.hints[0])[1]
                settings[control] = unit * float(told.replace(",", ""))
        explorer = registry.find(lesson).explorer(assignment.data(), **settings)
        explorer.wait()
        shown = repr(explorer.summary)
        if "tab" in settings:
            panel = explorer.tabs.built[settings["tab"]].panel.shown
            shown = f"{panel.figures[0].title}\n{panel.table}"
        explorer.close()
        assert problem.check(re.search(pattern, shown)[1]).right, (student, shown)


def test_the_explorer_starts_afresh_with_each_exercise(sheet):
    exercises = sheet("removal", "Student 1")
    explorer = exercises._explorer
    explorer.mortality = 0
    explorer.data = explorer.data.isel(cohort=[0])
    exercises._steps[4].click()
    assert explorer.mortality == 1
    assert explorer.data.identical(exercises.data)


def test_it_asks_for_a_name_and_a_slip_in_it_loses_nothing(sheet):
    exercises = sheet("removal")
    with pytest.raises(pw.InputError, match="name or number"):
        _ = exercises.data
    name, reply = find(exercises, "pw-student"), find(exercises, "pw-reply")
    name.value = "Student 1"
    reply.value = "12"
    name.value = "Student 11"
    assert reply.value == ""
    name.value = " "
    assert "needs a name" in exercises._banner.value
    name.value = "student 1"
    assert reply.value == find(sheet("removal", "Student 1"), "pw-reply").value == "12"
    assert exercises._explorer.data.identical(Assignment("removal", "Student 1").data())


def test_changing_the_data_does_not_change_the_exercises(sheet):
    exercises = sheet("replication", "Student 1")
    exercises.data.values[:] = 0
    assert exercises.data.sum() > 0


def test_hints_and_the_solution_come_only_on_request(sheet):
    exercises = sheet("removal", "Student 1")
    assert "Hint" not in exercises._help.value
    find(exercises, "pw-next-hint").click()
    assert "Hint 1 of 2" in exercises._help.value
    assert not re.search("Hint 2|Solution", exercises._help.value)
    find(exercises, "pw-solve").click()
    assert "The line reaches the axis" in exercises._help.value

    exercises._steps[1].click()
    find(exercises, "pw-reply").value = str(exercises._problem.answer)
    find(exercises, "pw-solve").click()
    answers = json.loads(downloaded(exercises)[1])["answers"]
    assert [answer["saw_solution"] for answer in answers] == [True, False]


def test_an_upload_carries_answers_into_another_lesson(sheet, monkeypatch):
    first, second = sheet("removal", "../<b>Student</b>"), sheet("multiplier")
    find(first, "pw-reply").value = "<i>12"
    name, content = downloaded(first)
    assert name == "answers-removal-b-student-b.json"
    assert "<i>" not in first._feedback.value

    monkeypatch.setattr("popwidgets.classroom.sheet._everyone", {})  # Another kernel.
    second._act(second._resume, name, content)
    find(second, "pw-reply").value = "34"
    second._act(second._resume, "<cut>.json", content[:50])
    assert "&lt;cut&gt;.json is damaged" in second._banner.value
    saved = json.loads(downloaded(second)[1])
    assert saved["student"] == "../<b>Student</b>"
    assert [answer["answer"] for answer in saved["answers"]] == ["<i>12", "34"]


@pytest.mark.parametrize("arguments", [("removals",), ("removal", ""), ("removal", 1.5)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(pw.InputError):
        pw.classroom.Exercises(*arguments)


def test_answers_come_back_after_a_restart_and_never_replace_another_file(sheet, monkeypatch):
    find(sheet("removal", "Ana"), "pw-reply").value = "12"
    monkeypatch.setattr("popwidgets.classroom.sheet._everyone", {})  # Another kernel.
    assert find(sheet("removal", "ana"), "pw-reply").value == "12"
    assert pw.classroom.mark(Path.cwd())["student"].tolist() == ["Ana"]

    Path("answers-removal-bo.json").write_text("my notes")
    exercises = sheet("removal", "Bo")
    find(exercises, "pw-reply").value = "12"
    assert Path("answers-removal-bo.json").read_text() == "my notes"
    assert "not saved here" in exercises._copy_status.value
