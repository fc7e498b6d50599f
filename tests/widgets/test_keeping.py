"""keep=, which brings an analysis back when its cell is run again."""

import json
import os
import shutil
from pathlib import Path

import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.registry import METHODS
from popwidgets.tables.netcdf import netcdf_bytes
from popwidgets.widgets.keeping.file import kept_in

from .support import assert_code_gives_the_result, find, upload, words_of

FIRST = "year,cases\n2018,800\n2019,410\n2020,195\n2021,102\n"
SECOND = "year,cases\n2018,600\n2019,410\n2020,295\n2021,202\n"


@pytest.fixture
def keep(tmp_path):
    return tmp_path / "analysis.nc"


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_every_explorer_brings_back_an_upload_and_its_controls(method, keep, opened):
    first = opened(method.explorer, keep=keep)
    upload(first, "mine.csv", first.template().to_csv(index=False).encode(), piece=10**6)
    first.wait()
    first.change(**{"steps": 3} if method.name == "projection" else {"level": 0.8})
    first.tab = "Table"
    again = opened(method.explorer, keep=keep)
    names = first.control_names()
    assert again.settings(*names) == first.settings(*names)
    xr.testing.assert_identical(again.data, first.data)
    xr.testing.assert_equal(again.result, first.result)
    assert again.summary.headline == first.summary.headline
    assert again.code() == first.code()


def test_what_the_cell_changes_wins_and_the_rest_comes_back(keep, opened):
    first = opened(pw.RemovalExplorer, FIRST, keep=keep, trend=0.01)
    first.change(trend=0.03, level=0.8)
    assert opened(pw.RemovalExplorer, FIRST, keep=keep, trend=0.01).trend == 0.03
    changed = opened(pw.RemovalExplorer, SECOND, keep=keep, trend=0.02)
    assert (changed.trend, changed.level, changed.data["diagnoses"][0, 0]) == (0.02, 0.8, 600)
    assert_code_gives_the_result(changed)
    changed.reset()
    assert changed.level == 0.95
    assert [file.name for file in keep.parent.iterdir()] == [keep.name]


def test_an_edited_file_is_read_again_and_a_lost_one_is_not_needed(keep, opened):
    (path := keep.with_name("cases.csv")).write_text(FIRST)
    opened(pw.RemovalExplorer, path, keep=keep)
    path.write_text(SECOND)
    assert opened(pw.RemovalExplorer, path, keep=keep).data["diagnoses"][0, 0] == 600
    path.unlink()
    with pytest.warns(pw.DataWarning, match="is not there"):
        assert opened(pw.RemovalExplorer, path, keep=keep).data["diagnoses"][0, 0] == 600


def test_an_upload_is_set_aside_when_the_cell_names_other_data(keep, opened):
    first = opened(pw.RemovalExplorer, keep=keep)
    upload(first, "mine.csv", FIRST.encode())
    first.close()
    with pytest.warns(pw.DataWarning, match="analysis-earlier-1.nc"):
        opened(pw.RemovalExplorer, SECOND, keep=keep)
    assert pw.load(keep.with_name("analysis-earlier-1.nc"))["diagnoses"][0, 0] == 800


def test_data_that_fail_leave_the_kept_analysis(keep, opened):
    opened(pw.RemovalExplorer, FIRST, keep=keep)
    before = keep.read_bytes()
    with pytest.raises(pw.InputError):
        pw.RemovalExplorer("nothing,useful\n1,2\n", keep=keep)
    assert keep.read_bytes() == before


@pytest.mark.parametrize(
    "foreign", ["text", "empty", "data", "resaved", "another explorer", "later"]
)
def test_a_file_that_is_not_its_own_is_never_replaced(foreign, keep, opened):
    data = pw.removal.read(FIRST)
    if foreign == "another explorer":
        opened(pw.ReplicationExplorer, keep=keep)
    elif foreign == "resaved":
        opened(pw.RemovalExplorer, keep=keep)
        pw.save(pw.load(keep), keep)
    else:
        later = netcdf_bytes(data, json.dumps({"version": 99}))
        contents = {"text": b"notes", "empty": b"", "data": netcdf_bytes(data), "later": later}
        keep.write_bytes(contents[foreign])
    before = keep.read_bytes()
    with pytest.raises(pw.InputError, match=r"analysis\.nc"):
        pw.RemovalExplorer(keep=keep)
    assert keep.read_bytes() == before


def test_a_file_that_takes_its_place_later_is_left_too(keep, opened):
    explorer = opened(pw.RemovalExplorer, keep=keep)
    keep.write_text("notes")
    with pytest.warns(pw.DataWarning, match="not being kept"):
        explorer.level = 0.8
    assert keep.read_text() == "notes"
    assert "not being kept" in words_of(explorer)


def test_two_explorers_with_one_file_lose_nothing(keep, opened):
    other, one = (opened(pw.RemovalExplorer, keep=keep) for _ in range(2))
    one.data = FIRST
    with pytest.warns(pw.DataWarning, match="Another explorer"):
        other.data = SECOND
    assert {int(pw.load(file)["diagnoses"][0, 0]) for file in keep.parent.iterdir()} == {600, 800}


def test_an_interrupted_write_leaves_the_last_analysis(keep, opened, monkeypatch):
    explorer = opened(pw.RemovalExplorer, FIRST, keep=keep)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(pw.DataWarning, match="No space"):
        explorer.level = 0.8
    assert kept_in(keep).controls["level"] == 0.95
    assert list(keep.parent.iterdir()) == [keep]


def test_no_date_of_birth_is_kept(keep, opened):
    register = "dob\n1961-04-03\n1961-04-03\n1961-06-05\n1961-07-09\n"
    opened(pw.ReplicationExplorer, register, where={"dob": ["1961-04-03", "1961-06-05"]}, keep=keep)
    assert not any(part in keep.read_bytes() for part in (b"-04-03", b"-06-05", b"-07-09"))


def test_a_long_computation_is_started_again(keep, opened):
    first = opened(pw.RemovalExplorer, FIRST, draws=20, keep=keep)
    find(first, "pw-run").click()
    first.wait()
    again = opened(pw.RemovalExplorer, FIRST, draws=20, keep=keep)
    again.wait()
    assert again.result.attrs["method"] == "removal.bootstrap"
    xr.testing.assert_equal(again.result, first.result)


def test_an_analysis_of_version_1_opens_whole(keep, opened):
    shutil.copy(Path(__file__).with_name("fixtures") / "analysis-1.nc", keep)
    explorer = opened(pw.RemovalExplorer, keep=keep)
    assert explorer.data["diagnoses"].values.tolist() == [[800, 410, 195, 102]]
    assert (explorer.trend, explorer.level, explorer.periods) == (0.02, 0.8, (2018, 2020))
    assert (explorer.method, explorer.tab) == ("likelihood", "Table")
    assert "columns={'diagnoses': 'found'}" in explorer.code()
