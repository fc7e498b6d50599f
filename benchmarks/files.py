import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

import popwidgets as pw

from .timing import once, peak_megabytes, seconds, under_megabytes, within


def write_register(path, rows):
    born = np.datetime64("1930-01-01") + np.arange(27_000)
    dates = born.astype(str).astype(object)[np.random.default_rng(1).integers(len(born), size=rows)]
    pd.DataFrame({"id": np.arange(rows), "date_of_birth": dates}).to_csv(path, index=False)


def write_workbook(path, stray_cell=None):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["year", 2001, 2002, 2003, 2004])
        sheet.write_column("B1", ["diagnoses", 400, 300, 220, 170])
        if stray_cell:
            sheet.write(stray_cell, "x")


def measure():
    with tempfile.TemporaryDirectory() as folder:
        yield from register(Path(folder) / "register.csv")
        yield stray_cell(Path(folder) / "diagnoses.xlsx")


def register(path):
    def ours():
        return pw.replication.read(path)

    def theirs():
        return pd.read_csv(path, dtype=str)

    baseline = "`pandas.read_csv(dtype=str)`"
    write_register(path, 1_000_000)
    what = "Reading a register of 1 million rows"
    yield within(what, seconds(ours, 3), baseline, seconds(theirs, 3), 2)
    write_register(path, 10_000_000)
    yield within("The same, 10 million rows", once(ours), baseline, once(theirs), 2)
    peak = peak_megabytes(f"pw.replication.read({str(path)!r})")
    yield under_megabytes("The same, peak memory", peak)


def stray_cell(path):
    def peak(cell):
        write_workbook(path, cell)
        return peak_megabytes(f"pw.removal.read({str(path)!r})")

    extra = max(map(peak, ["XFD2000", "Z1048576", "XFD1048576"])) - peak(None)
    return under_megabytes("A stray cell far out in a workbook, extra memory", max(extra, 0), 300)
