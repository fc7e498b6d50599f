"""The import dialog, answered as a user would answer it."""

import re

import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.registry import METHODS
from popwidgets.tables.export import xlsx_bytes
from popwidgets.widgets.importing import Reading, Upload, prompts

from .support import answer, assert_code_gives_the_result, find, prompt, upload, words_of

FALLING = {2018: 800, 2019: 410, 2020: 195, 2021: 102}
BOARDS = "Board,Sex,Yr,Found\n" + "".join(
    f"{board},{sex},{year},{count * scale}\n"
    for board, scale in (("North", 1), ("South", 3))
    for sex in "FM"
    for year, count in FALLING.items()
)


def test_a_column_and_then_its_dates_are_settled_and_no_date_is_shown(opened):
    explorer = opened(pw.ReplicationExplorer)
    before = explorer.result
    upload(explorer, "clinic.csv", b"Nr;Dag\n1;03/04/1961\n2;03/04/1961\n3;05/06/1961\n")
    assert (explorer.stale, explorer.result is before) == (True, True)
    answer(explorer, "date of birth", "Dag")
    assert find(explorer, "pw-accept").disabled
    answer(explorer, "the day or the month", "The day")
    assert not re.search("dayfirst|columns=", words_of(explorer))
    assert not re.search("03/04|05/06", words_of(explorer))
    find(explorer, "pw-accept").click()
    assert (explorer.error, explorer.stale, explorer.result["total_records"]) == ("", False, 3)
    assert find(explorer, "pw-import") is None
    assert "03/04" not in explorer.code()
    assert "'clinic.csv'" in explorer.code()
    assert "columns={'date_of_birth': 'Dag'}" in explorer.code()
    assert "dayfirst=True" in explorer.code()
    assert_code_gives_the_result(explorer)


def test_one_region_is_kept_the_sexes_are_added_and_the_choice_can_be_changed(opened):
    explorer = opened(pw.RemovalExplorer)
    upload(explorer, "boards.csv", BOARDS.encode())
    answer(explorer, "year of diagnosis", "Yr")
    answer(explorer, "number of new diagnoses", "Found")
    answer(explorer, "“Board”", "Keep only North")
    answer(explorer, "“Sex”", "Add them up")
    find(explorer, "pw-accept").click()
    assert explorer.data["diagnoses"].values.tolist() == [[2 * n for n in FALLING.values()]]
    find(explorer, "pw-choices").click()
    answer(explorer, "“Board”", "Keep only South")
    find(explorer, "pw-accept").click()
    assert explorer.data["diagnoses"].values.tolist() == [[6 * n for n in FALLING.values()]]
    shared = explorer.answer.code(with_tables=False)
    assert "where={'Board': 'South'}" in shared
    assert "4800" not in shared


def test_a_choice_made_while_the_file_is_being_read_keeps_its_meaning(opened):
    explorer = opened(pw.RemovalExplorer)
    upload(explorer, "boards.csv", BOARDS.encode())
    choice = prompt(explorer, "number of new diagnoses").children[1]
    position = choice.options.index("Found")
    answer(explorer, "year of diagnosis", "Yr")
    choice.index = position
    assert find(explorer, "pw-import").reading.options["columns"]["diagnoses"] == "Found"


def test_bad_rows_are_left_out_and_counted(opened):
    explorer = opened(pw.ReplicationExplorer)
    upload(explorer, "r.csv", b"dob\n1961-04-03\nlost\n1961-04-03\n1961-06-05\n")
    answer(explorer, "cannot be read", "Leave them out")
    find(explorer, "pw-accept").click()
    assert explorer.result["total_records"] == 3
    assert "1 of the 4 rows cannot be read, and is left out" in words_of(explorer)


def test_one_value_stands_for_a_column_and_a_further_file_is_uploaded(opened):
    explorer = opened(pw.RemovalExplorer)
    upload(explorer, "d.csv", b"year,cases\n2018,800\n2019,410\n2020,195\n")
    find(explorer, "pw-choices").click()
    answer(explorer, "chance of dying in a period", "No column: all rows")
    prompt(explorer, "chance of dying in a period").children[2].value = "0.02"
    find(explorer, "pw-accept").click()
    assert set(explorer.data["death_prob"].values.ravel()) == {0.02}

    upload(explorer, "d.csv", b"cohort,year,cases\n1960,2018,800\n1960,2019,410\n1960,2020,195\n")
    find(explorer, "pw-choices").click()
    table = "age,qx\n" + "".join(f"{age},{age / 2000}\n" for age in range(100))
    upload(prompt(explorer, "at each age"), "life.csv", table.encode())
    find(explorer, "pw-accept").click()
    assert explorer.data["death_prob"].values[0, 0] == pytest.approx(0.029, abs=0.001)
    assert "life_table='life.csv'" in explorer.code()
    assert_code_gives_the_result(explorer)


def test_a_sheet_is_chosen(opened):
    explorer = opened(pw.ReplicationExplorer)
    sheets = {name: pd.DataFrame({"year": [1960], "S1": [len(name)]}) for name in ("a", "bb")}
    upload(explorer, "book.xlsx", xlsx_bytes(sheets))
    answer(explorer, "Which sheet", "bb")
    find(explorer, "pw-accept").click()
    assert explorer.result["total_records"] == 2


def test_cancelling_brings_back_the_old_answer(opened):
    explorer = opened(pw.RemovalExplorer)
    before = explorer.result
    upload(explorer, "boards.csv", BOARDS.encode())
    find(explorer, "pw-dismiss").click()
    assert (explorer.error, explorer.stale, explorer.result is before) == ("", False, True)
    assert find(explorer, "pw-import") is None


def test_an_interrupted_upload_is_not_read(opened):
    explorer = opened(pw.RemovalExplorer)
    before, files = explorer.result, explorer._panel.files
    for start in (0, 60):
        message = {"event": "piece", "name": "d.csv", "start": start, "size": 70}
        files._handle_custom_msg(message, [memoryview(BOARDS.encode()[:30])])
    assert "interrupted" in files.status.value
    assert explorer.result is before


def test_a_constructor_takes_the_readers_options(opened, tmp_path):
    (path := tmp_path / "boards.csv").write_text(BOARDS)
    options = {"columns": {"period": "Yr", "diagnoses": "Found"}, "sum_over": ["Board", "Sex"]}
    explorer = opened(pw.RemovalExplorer, path, level=0.8, **options)
    assert (explorer.data["diagnoses"].sum(), explorer.level) == (8 * sum(FALLING.values()), 0.8)
    assert_code_gives_the_result(explorer)
    with pytest.raises(TypeError, match="Did you mean 'columns'"):
        pw.RemovalExplorer(path, colums={})
    with pytest.raises(pw.InputError, match="none is given"):
        pw.RemovalExplorer(sum_over=["Sex"])


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_every_field_of_every_reader_can_be_chosen_and_unchosen(method):
    reading = Reading(method.read, Upload("t.csv", b"p,q\n1,2\n3,4\n"))
    offered = prompts.further(reading, [])["Columns"]
    assert [each.key[1] for each in offered] == reading.description.names
    for each in offered:
        options = each.changed({"invalid": "skip"}, each.choices["q"])
        assert options == {"invalid": "skip", "columns": {each.key[1]: "q"}}
        assert each.changed(options, {}) == {"invalid": "skip"}
