"""pw.explore, which finds the explorer for a table."""

import pytest

import popwidgets as pw
from popwidgets.registry import METHODS
from popwidgets.widgets.gallery import Gallery
from popwidgets.widgets.suiting import methods_for

from .support import answer, find, upload, words_of

every_method = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
UNCLEAR = "Yr,Found\n2018,800\n2019,410\n2020,195\n2021,102\n"


@every_method
def test_a_template_and_its_data_find_their_own_explorer(method, opened, tmp_path):
    example = opened(method.explorer)
    example.template().to_csv(tmp_path / "table.csv", index=False)
    pw.save(example.data, tmp_path / "saved.nc")
    for source in (tmp_path / "table.csv", tmp_path / "saved.nc"):
        explorer = opened(pw.explore, source)
        assert type(explorer) is method.explorer
        assert (explorer.error, explorer.settings(*method.settings)) == ("", method.settings)


def test_an_unclear_table_is_asked_about_and_the_answers_are_kept(opened, tmp_path):
    (path := tmp_path / "found.csv").write_text(UNCLEAR)
    keep = tmp_path / "found.nc"
    door = opened(pw.explore, path, keep=keep)
    assert isinstance(door, Gallery)
    assert "Which question should found.csv answer?" in words_of(door)
    explorer = door.choose("removal")
    assert explorer.stale
    answer(explorer, "year of diagnosis", "Yr")
    answer(explorer, "number of new diagnoses", "Found")
    find(explorer, "pw-accept").click()
    explorer.wait()
    headline = explorer.summary.headline
    door.close()
    again = opened(pw.explore, path, keep=keep).explorer
    assert (again.summary.headline, again.stale) == (headline, False)
    assert again.data["diagnoses"].sum() == 1507
    assert opened(pw.explore, keep).summary.headline == headline


def test_the_readers_options_can_settle_which_explorer_it_is(opened):
    explorer = opened(pw.explore, UNCLEAR, columns={"period": "Yr", "diagnoses": "Found"})
    assert isinstance(explorer, pw.RemovalExplorer)


def test_a_script_is_told_that_its_table_was_not_read(opened):
    with pytest.warns(pw.DataWarning, match="that of its example"):
        explorer = opened(pw.explore, "year,cases\n2018,800\n2019,many\n2020,195\n")
    assert explorer.stale


def test_the_cards_take_an_upload(opened):
    door = opened(pw.explore)
    upload(door, "cases.csv", UNCLEAR.replace("Yr,Found", "year,cases").encode())
    assert "cases.csv" in door.explorer.summary.origin


def test_a_missing_file_is_an_error(tmp_path):
    with pytest.raises(pw.InputError, match="nowhere"):
        pw.explore(tmp_path / "nowhere.csv")


def test_a_register_with_dates_of_notification_may_be_for_either_of_two_methods():
    rows = (f"19{50 + n}-03-14,{2010 + n % 4}-06-0{1 + n % 9}\n" for n in range(20))
    likely, is_certain = methods_for("DOB,Date of notification\n" + "".join(rows))
    assert ({method.name for method in likely}, is_certain) == ({"removal", "replication"}, False)
