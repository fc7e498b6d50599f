import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.classroom import answer_key, mark
from popwidgets.classroom.lessons import LESSONS

SAVED = Path(__file__).with_name("answers_version_1.json")


def hand_in(path, student, *answers, day=1, **extra):
    rows = [
        {"lesson": "removal", "exercise": name, "answer": str(answer), "saw_solution": False}
        | {"time": f"2026-01-{day:02}T10:00:00+00:00", **extra}
        for name, answer in answers
    ]
    path.parent.mkdir(exist_ok=True)
    whole = {"format": "popwidgets-answers", "version": 1, "student": student, "answers": rows}
    path.write_text(json.dumps(whole | extra))


def right(student):
    return list(answer_key([student], "removal")[["exercise", "answer"]].itertuples(index=False))


def test_a_file_of_version_1_keeps_its_marks(tmp_path):
    shutil.copy(SAVED, tmp_path)
    (row,) = mark(tmp_path).to_dict("records")
    assert [row[lesson] for lesson in LESSONS] == [5] * 6
    assert (row["student"], row["solutions_seen"], row["note"]) == ("Étudiant 1", 1, "")


def test_marks_come_from_the_answers_alone(tmp_path):
    hand_in(tmp_path / "a.json", "A", *right("A")[:3], ("no_deaths", 1), right=True, total=5)
    hand_in(tmp_path / "b.json", "B", *right("A")[:2], ("future", 1))
    marks = mark(tmp_path, ["C", "a"])
    assert marks[["student", "total", "out_of", "note"]].values.tolist() == [
        ["C", 0, 5, "No file."],
        ["a", 3, 5, ""],
        ["B", 0, 5, "This release has no exercise removal/future. Not on the class list."],
    ]
    assert mark(tmp_path, lessons=["removal", "multiplier"])["out_of"].tolist() == [10, 10]


def test_the_latest_answer_in_a_students_files_counts(tmp_path):
    first, second, third = right("A")[:3]
    hand_in(tmp_path / "1.json", "A", first, (second[0], 1), (third[0], ""), day=2)
    hand_in(tmp_path / "inner" / "2.json", "a ", (first[0], 1), second, third, day=1)
    mark(tmp_path, to=tmp_path / "marks.xlsx")
    sheets = pd.read_excel(tmp_path / "marks.xlsx", None, engine="calamine")
    assert sheets["answers"]["mark"].tolist() == [1, 0, 1]
    assert sheets["marks"]["files"].tolist() == ["1.json; inner/2.json"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda good: good[:-20],
        lambda good: b"",
        lambda good: b"\xff\xfe\x00",
        lambda good: b"[" * 100_000,
        lambda good: b'{"cells": []}',
        lambda good: good + b" " * 1_000_000,
        lambda good: good.replace(b'"version": 1', b'"version": 2'),
        lambda good: good.replace(b'"A"', b'""'),
        lambda good: good.replace(b'"A"', rb'"\ud800"'),
        lambda good: good.replace(b"[{", b"[3, {"),
        lambda good: good.replace(b"+00:00", b""),
        lambda good: good.replace(b'"cohort_size"', b"[]"),
    ],
)
def test_a_damaged_file_is_named_and_the_rest_are_marked(damage, tmp_path):
    hand_in(tmp_path / "good.json", "A", right("A")[0])
    (tmp_path / "bad.json").write_bytes(damage((tmp_path / "good.json").read_bytes()))
    with pytest.warns(pw.DataWarning, match="bad.json"):
        marks = mark(tmp_path)
    assert marks["files"].tolist() == ["good.json", "bad.json"]
    assert marks["total"].tolist() == [1, pd.NA]


def test_names_and_answers_stay_text_in_spreadsheets(tmp_path):
    folder = tmp_path / "handed in"
    hand_in(folder / "1.json", "=1+1", ("two_years", "=2+2"))
    hand_in(folder / "2.json", "007", ("two_years", "0012"))
    mark(folder, to=tmp_path / "marks.xlsx")
    mark(folder, to=tmp_path / "marks.csv")
    sheet = pd.read_excel(tmp_path / "marks.xlsx", "answers", engine="calamine", dtype=object)
    assert sheet[["student", "given"]].values.tolist() == [["007", "0012"], ["=1+1", "=2+2"]]
    assert "\n'=1+1," in (tmp_path / "marks.csv").read_text()


@pytest.mark.parametrize(
    ("table", "options", "students"),
    [
        ("student\nStudent One\nStudent Two\n", {}, ["Student One", "Student Two"]),
        ("Student name\nStudent One\nStudent Two\n", {}, ["Student One", "Student Two"]),
        ('Name\n"One, Student"\nTotal\nNa\n', {}, ["One, Student", "Total", "Na"]),
        ("name\nA\nB de la C y D Jr.\nE\n", {}, ["A", "B de la C y D Jr.", "E"]),
        ("Student ID;Group\n007;1\n1e3;2\n", {}, ["007", "1e3"]),
        ("name,id\nA,01\nB,02\n", {"columns": {"student": "id"}}, ["01", "02"]),
    ],
)
def test_a_class_list_is_read_as_written(table, options, students):
    key = answer_key(table.encode(), "removal", **options)
    assert key["student"].unique().tolist() == students


def test_an_unclear_class_list_is_refused():
    with pytest.raises(pw.InputError, match="twice"):
        answer_key(["Student 1", "student  1"])
    with pytest.raises(pw.InputError, match="could each be"):
        answer_key(b"name,id\nA,1\n")


def test_nothing_is_overwritten_unasked(tmp_path):
    listed = tmp_path / "class.csv"
    listed.write_text("student\nA\n")
    with pytest.raises(pw.InputError, match="exists"):
        answer_key(listed, "removal", to=listed)
    assert listed.read_text() == "student\nA\n"
    key = answer_key(listed, "removal", to=listed, overwrite=True)
    assert pd.read_csv(listed)["answer"].tolist() == pytest.approx(key["answer"].tolist())


@pytest.mark.parametrize(
    ("listed", "typed"),
    [("Pérez", "Perez"), ("Sorensen, A", "a Sørensen"), ("0042", "42"), ("O'Neil", "ONeil")],
)
def test_a_name_spelt_another_way_is_suggested_but_never_joined(listed, typed, tmp_path):
    hand_in(tmp_path / "1.json", typed, *right(typed)[:2])
    marks = mark(tmp_path, [listed, "Peres", "420"])
    assert marks["total"].tolist() == [0, 0, 0, 2]
    assert marks["note"].tolist() == [
        f"No file. Is this the student who handed in as “{typed}”?",
        "No file.",
        "No file.",
        f"Not on the class list. Is this “{listed}”, who is on the list?",
    ]
    hand_in(tmp_path / "2.json", listed, *right(listed)[:1])
    assert f"Is this the same student as “{typed}”?" in mark(tmp_path)["note"].tolist()
