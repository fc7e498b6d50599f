import os
from functools import cache
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings

SAVED = Path(__file__).with_name("format-1")
INPUTS = {
    "counts": lambda: pw.datasets.load("phls-1991"),
    "demography": lambda: pw.ccmpp.country("Zambia", start=1980, end=1990),
    "observations": lambda: pw.datasets.load("kapiri-mposhi"),
    "tree": lambda: pw.datasets.load("tree-one-survey"),
    "histories": lambda: pw.datasets.load("norway-hiv-tests"),
    "cohorts": lambda: pw.datasets.load("hcv-simulated"),
}
# Each input's method, and a variable of its result that no random draw affects.
METHODS = {
    "counts": (lambda counts: pw.replication.bootstrap(counts, 5, seed=1), "individuals"),
    "demography": (lambda rates: pw.ccmpp.project(rates, pw.ccmpp.Epidemic()), "population"),
    "observations": (pw.ccmpp.estimate, "scale"),
    "tree": (lambda tree: pw.multiplier.estimate(tree, 1000, seed=2**62), "size"),
    "histories": (pw.eventrates.estimate, "rate"),
    "cohorts": (pw.removal.estimate, "hidden"),
}


@cache
def made(name):
    """Return an input such as "tree", or its result, "tree-result"."""
    kind = name.removesuffix("-result")
    with collect_warnings():
        return INPUTS[kind]() if kind == name else METHODS[kind][0](made(kind))


@pytest.mark.parametrize("name", [*INPUTS, *(f"{name}-result" for name in INPUTS)])
def test_a_round_trip_changes_nothing_and_spreadsheets_hold_the_values(name, tmp_path):
    for ending in ("nc", "csv", "xlsx"):
        pw.save(made(name), tmp_path / f"saved.{ending}")
    xr.testing.assert_identical(pw.load(tmp_path / "saved.nc"), made(name))
    if name.endswith("-result"):
        variable = METHODS[name.removesuffix("-result")][1]
        expected = made(name)[variable].values.ravel()
        long = pd.read_csv(tmp_path / "saved.csv").query("variable == @variable")
        np.testing.assert_allclose(long["value"].astype(float), expected)
        sheets = pd.read_excel(tmp_path / "saved.xlsx", sheet_name=None, engine="calamine")
        (column,) = (sheet[variable] for sheet in sheets.values() if variable in sheet)
        np.testing.assert_allclose(column, expected)


@pytest.mark.parametrize("name", INPUTS)
def test_files_of_format_1_still_open_and_still_compute(name):
    method, variable = METHODS[name]
    result = pw.load(SAVED / f"{name}-result.nc")
    with collect_warnings():
        again = method(pw.load(SAVED / f"{name}.nc"))
    # These observations name a country, whose bundled migration has since been corrected.
    tolerance = 0.02 if name == "observations" else 1e-4
    xr.testing.assert_allclose(result[variable], again[variable], rtol=tolerance)
    assert result.attrs["popwidgets_version"] == "0.1.0"


def test_awkward_names_and_attributes_survive(tmp_path):
    attrs = {"empty": "", "none": None, "flag": True, "one": [1], "map": {"a": 1}, "big": 2**63}
    array = xr.DataArray(
        [1, 2], {"node": ["東京", "=1+1"]}, "node", attrs=attrs | {"units": "days"}
    )
    pw.save(array, tmp_path / "array.nc")
    xr.testing.assert_identical(pw.load(tmp_path / "array.nc"), array)


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "old.nc").write_text("my work")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"old\.nc: No space"):
        pw.save(made("counts"), tmp_path / "old.nc")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["my work"]


def test_a_damaged_or_later_file_is_named(tmp_path):
    file = tmp_path / "counts.nc"
    pw.save(made("counts"), file)
    with pytest.raises(pw.InputError, match="damaged"):
        pw.load(file.read_bytes()[:500])
    with h5py.File(file, "r+") as saved:
        saved.attrs["popwidgets_format"] = 2
    with pytest.raises(pw.InputError, match=r"counts\.nc was saved by a later"):
        pw.load(file)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such permissions.")
@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_the_draft_of_a_private_file_is_private_from_the_start(mode, tmp_path, monkeypatch):
    modes, file = [], tmp_path / "private.csv"
    file.write_text("my work")
    file.chmod(mode)
    monkeypatch.setattr(os, "fsync", lambda draft: modes.append(os.fstat(draft).st_mode & 0o777))
    pw.save(made("counts"), file)
    assert modes == [0o600]
    assert file.stat().st_mode & 0o777 == mode
