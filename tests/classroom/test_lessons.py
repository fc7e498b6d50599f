import ast
import hashlib

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.classroom.lessons import LESSONS, Assignment
from popwidgets.classroom.students import Draws, identity
from popwidgets.core.errors import collect_warnings

CLASS = [f"Student {number}" for number in range(30)]
FINGERPRINTS = {
    "replication": "205cbb93e5d3",
    "projection": "f6487180d1f6",
    "incidence": "a49f00543f7e",
    "multiplier": "1cede5227fb0",
    "eventrates": "a1d69270ba5b",
    "removal": "5ba4d6831f30",
}
ANSWERS = {
    "replication": "e522cff9789b",
    "projection": "6c5470869c51",
    "incidence": "04508599642a",
    "multiplier": "138509d31474",
    "eventrates": "be6d9d6fed93",
    "removal": "6a2602d173f7",
}


def fingerprint(text):
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def data_fingerprint(lesson, student="Student 1"):
    variables = {
        "replication": [],
        "projection": ["population", "Lx", "asfr"],
        "incidence": ["n", "events"],
        "multiplier": ["estimate", "total", "count"],
        "eventrates": ["first", "last", "total", "frequency", "exposure"],
        "removal": ["diagnoses", "death_prob"],
    }[lesson]
    data = Assignment(lesson, student).data()
    parts = [data[name] for name in variables] or [data]
    values = np.concatenate([part.values.ravel() for part in parts])
    return fingerprint(" ".join(f"{float(value):.6f}" for value in values))


def answer_fingerprint(lesson):
    answers = []
    for assignment in (Assignment(lesson, student) for student in CLASS[:3]):
        for name in assignment.calculations:
            problem = assignment.problem(name)
            corrected = lesson == "incidence" and problem.also_right is not None
            first = problem.also_right if corrected else problem.answer
            answers.append(f"{name} {float(first):.3g}")
    return fingerprint(" ".join(answers))


@pytest.fixture(scope="module", params=LESSONS)
def problems(request):
    """One lesson's problems, by exercise and then by student."""
    assignments = [Assignment(request.param, student) for student in CLASS]
    names = assignments[0].calculations
    return {name: [each.problem(name) for each in assignments] for name in names}


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_students_data_and_answers_never_change(lesson):
    """Files that were handed in are marked against these. Only a question's wording may change."""
    assert data_fingerprint(lesson) == FINGERPRINTS[lesson]
    assert data_fingerprint(lesson, " STUDENT\N{NO-BREAK SPACE} １") == FINGERPRINTS[lesson]
    assert data_fingerprint(lesson, "Student 2") != FINGERPRINTS[lesson]
    assert answer_fingerprint(lesson) == ANSWERS[lesson]


def test_names_that_are_typed_differently_are_one_student():
    assert identity("E\N{COMBINING ACUTE ACCENT}’s  Straße") == identity("é's STRASSE")
    assert identity("007") != identity("7")


def test_draws_are_uniform_and_never_extreme():
    draws = Draws("Student 1", "test")
    assert np.histogram(draws.uniforms(100_000), 10, (0, 1))[0] == pytest.approx(10_000, abs=400)
    assert {draws.whole(3, 5) for _ in range(100)} == {3, 4, 5}
    counts = [draws.binomial(100, 0.5) for _ in range(2000)]
    assert (min(counts), max(counts)) == (40, 60)
    assert np.mean(counts) == pytest.approx(50, abs=0.4)


def test_every_exercise_is_well_posed_for_every_student(problems):
    assert len(problems) >= 4
    for name, versions in problems.items():
        assert len({float(problem.answer) for problem in versions}) > 5, name
        for problem in versions:
            assert 0 <= problem.tolerance < 0.2 * problem.answer < np.inf, name
            assert len(problem.hints) >= 2
            assert problem.check(f"{float(problem.answer):,.2f} {problem.unit}").right, name


def test_a_mistake_is_never_right_and_is_named(problems):
    for name, versions in problems.items():
        for problem in versions:
            for message, value in problem.mistakes.items():
                assert abs(value - problem.answer) > 2 * problem.tolerance, (name, message)
                twins = [m for m, v in problem.mistakes.items() if abs(v - value) < 1e-5]
                said = problem.check(f"{float(value):.6f}").message
                assert said.removeprefix("Not yet. ") in twins, name


@pytest.mark.parametrize("lesson", LESSONS)
def test_the_code_in_each_solution_gives_the_answer(lesson):
    for student in CLASS[:2]:
        assignment = Assignment(lesson, student)
        for problem in map(assignment.problem, assignment.calculations):
            *steps, last = ast.parse(problem.code).body
            names = {"pw": pw, "data": assignment.data()}
            with collect_warnings():
                exec(ast.unparse(steps), names)
                value = float(eval(ast.unparse(last), names))
            assert value == pytest.approx(float(problem.answer), rel=1e-4), problem.title


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_judgement_has_one_right_choice_and_a_reason_for_each_wrong_one(lesson):
    assignments = [Assignment(lesson, student) for student in CLASS[:8]]
    for name in assignments[0].judgements:
        versions = [each.judgement(name) for each in assignments]
        assert len({list(each.choices).index(each.answer) for each in versions}) > 1, name
        for each in versions:
            assert len({text for text, _ in each.choices.values()}) == len(each.choices) >= 3
            assert len({each.check(choice).message for choice in each.choices}) == len(each.choices)
            assert [choice for choice in each.choices if each.check(choice).right] == [each.answer]
            assert each.hints


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("{0:,.0f}", "Right"),
        ("{0:.0f},0", "Right"),
        (" {0:.0f} people", "Right"),
        ("{0:.0f}00", "100 times too large"),
        ("−{0:.0f}", "sign"),
        ("{1:.0f}", "close, but a little too high"),
        ("12", "too low"),
        ("nan", "not a number"),
        ("1e999", "not a number"),
        ("1+1", "not a number"),
    ],
)
def test_answers_are_read_as_people_type_them(typed, said):
    problem = Assignment("multiplier", "Student 1").problem("one_multiplier")
    verdict = problem.check(typed.format(problem.answer, 1.02 * problem.answer))
    assert said in verdict.message
    assert verdict.right == (said == "Right")
