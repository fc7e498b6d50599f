import pytest

import popwidgets as pw

from .support import assert_code_gives_the_result, find, upload


@pytest.fixture
def explorer(opened):
    return opened(pw.ReplicationExplorer)


def test_an_upload_that_is_too_large_offers_the_path_box(explorer, tmp_path):
    upload(explorer, "huge.csv", None)
    assert "100 MB" in explorer.error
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
    upload(explorer, "<u>bad.csv", b"year,S1,<i>\n1960,<u>7,<b>x\n")
    dialog = find(explorer, "pw-import")
    for widget in (explorer._header, explorer._panel._report, explorer._banner, dialog._preview):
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
