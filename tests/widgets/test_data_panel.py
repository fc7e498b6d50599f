import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.tables.export import xlsx_bytes

from .support import assert_code_gives_the_result, find


@pytest.fixture
def explorer(opened):
    return opened(pw.ReplicationExplorer)


def upload(explorer, name, content):
    buffers = [] if content is None else [memoryview(content)]
    explorer._panel.files._handle_custom_msg({"name": name}, buffers)


def choose(explorer, label, value):
    (control,) = (c for c in find(explorer, "pw-remedies").children if c.description == label)
    control.value = value


def test_drop_downs_settle_a_column_and_then_its_dates(explorer):
    upload(explorer, "clinic.csv", b"Nr;Geboren\n1;03/04/1961\n2;03/04/1961\n3;05/06/1961\n")
    assert "no column for 'date_of_birth'" in explorer.error
    choose(explorer, "Column for date of birth", "Geboren")
    assert "dayfirst=" in explorer.error
    choose(explorer, "Dates are written", True)
    assert (explorer.error, explorer.result["total_records"]) == ("", 3)
    assert "Read 3 rows of Geboren" in explorer._panel._report.value
    assert "03/04" not in explorer.code()
    assert_code_gives_the_result(explorer)


def test_a_drop_down_chooses_the_sheet(explorer):
    sheets = {name: pd.DataFrame({"year": [1960], "S1": [len(name)]}) for name in ("a", "bb")}
    upload(explorer, "book.xlsx", xlsx_bytes(sheets))
    choose(explorer, "Sheet", "bb")
    assert explorer.result["total_records"] == 2


def test_an_upload_that_is_too_large_offers_the_path_box(explorer, tmp_path):
    upload(explorer, "huge.csv", None)
    assert "5 MB" in explorer.error
    file = tmp_path / 'it\'s "huge".csv'
    file.write_text("year,S1\n1960,7\n")
    find(explorer, "pw-path").value = str(file)
    find(explorer, "pw-open").click()
    assert (explorer.error, explorer.result["total_records"]) == ("", 7)
    assert_code_gives_the_result(explorer)


def test_a_table_is_edited_in_place(explorer):
    for button in ("pw-more", "pw-edit"):
        find(explorer, button).click()
    grid = explorer._panel.editor.children[1]
    grid.set_cell_value("S1", 0, "36")
    find(explorer, "pw-apply").click()
    assert explorer.result["total_records"] == 1144
    assert "PHLS 1991, edited · your own data" in repr(explorer)


def test_markup_in_a_file_name_or_a_cell_stays_text(explorer):
    upload(explorer, "<b>x.csv", b"year,S1,<i>note\n1960,7,a\n")
    upload(explorer, "bad.csv", b"year,S1\n1960,<u>7\n")
    for widget in (explorer._header, explorer._panel._report, explorer._banner):
        assert "&lt;" in widget.value
        assert not any(tag in widget.value for tag in ("<b>x", "<i>", "<u>"))


def test_a_saved_input_opens_in_the_explorer(explorer, tmp_path):
    pw.save(explorer.data.sel(year=[1934]), tmp_path / "counts.nc")
    upload(explorer, "counts.nc", (tmp_path / "counts.nc").read_bytes())
    assert (explorer.error, explorer.result["total_records"]) == ("", 50)


@pytest.mark.parametrize("edited", [False, True])
def test_other_data_close_the_editor_unless_it_holds_edits(edited, opened):
    explorer = opened(pw.RemovalExplorer)
    for button in ("pw-more", "pw-edit"):
        find(explorer, button).click()
    label, grid, _ = explorer._panel.editor.children
    if edited:
        change = {"event_type": "cell-changed", "row": 0, "column_index": 2, "value": "60"}
        grid._handle_custom_msg(change, [])
    explorer.data = pw.datasets.load("hcv-simulated-rising")
    assert bool(explorer._panel.editor.children) == edited
    assert "steady testing" in label.value
