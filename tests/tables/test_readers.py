"""Every reader gives one result however its table was saved, and fails only with InputError."""

import csv
import io
import unicodedata

import pandas as pd
import pytest
import xarray as xr
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import popwidgets as pw
from popwidgets.core.errors import collect_warnings

from .samples import SAMPLES


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def workbook(frame, engine):
    file = io.BytesIO()
    frame.to_excel(file, index=False, engine=engine, startrow=2, startcol=1)
    return file.getvalue()


def old_workbook(frame):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([frame.columns, *frame.astype(object).values]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, None if pd.isna(cell) else cell)
    book.save(file)
    return file.getvalue()


def grouped_thousands(frame):
    counts = {"population", "frequency", "Count"} & set(frame)
    spelt = {name: frame[name].map("{:,}".format, na_action="ignore") for name in counts}
    return text(frame.assign(**spelt))


def with_total(frame):
    labels = list(frame.select_dtypes(exclude="number"))
    return text(frame) + ",".join(
        ["Total", *("" if n in labels else "99" for n in list(frame)[1:])]
    )


SYNONYMS = {"sex": "Gender", "date_of_birth": "DOB", "diagnoses": "Cases", "frequency": "People"}
WAYS = {
    "file object": lambda frame: io.StringIO(text(frame)),
    "pasted": lambda frame: text(frame, sep="\t"),
    "byte-order mark": lambda frame: text(frame).encode("utf-8-sig"),
    "UTF-16": lambda frame: text(frame, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "separate accents": lambda frame: unicodedata.normalize("NFD", text(frame)),
    "old Mac": lambda frame: text(frame, lineterminator="\r").encode(),
    "European": lambda frame: ("sep=;\n" + text(frame, sep=";", decimal=",")).encode("cp1252"),
    "from R": lambda frame: text(frame, index=True, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC),
    "titles and notes": lambda frame: f"Table 1, revised\n\n{text(frame)}\nSource: our files, 2020",
    "empty rows and columns": lambda frame: "".join(
        f",{line},\n,,\n" for line in text(frame).splitlines()
    ),
    "total": with_total,
    "headers": lambda frame: text(
        frame.iloc[:, ::-1].rename(columns=lambda name: f" {name.upper().replace('_', ' ')} ")
    ),
    "synonyms": lambda frame: text(
        frame.rename(columns=SYNONYMS).replace({"female": "Women", "male": "M"})
    ),
    "3.0": lambda frame: text(frame.astype(dict.fromkeys(frame.select_dtypes("number"), float))),
    "thousands": grouped_thousands,
    "xlsx": lambda frame: workbook(frame, "xlsxwriter"),
    "ods": lambda frame: workbook(frame, "odf"),
    "xls": old_workbook,
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", SAMPLES)
def test_the_way_of_saving_changes_nothing(name, way):
    read, frame = SAMPLES[name]
    with collect_warnings():
        xr.testing.assert_equal(read(WAYS[way](frame)), read(frame))


CELLS = ["", "0", "-1", "0.5", "1e300", "1e-300", "9" * 19, "<5", "NA", "x", "12%", "80+", "TRUE"]
CELLS += ["Total", "1961-04-13", "female", "A", "1990", "2,3", '"', "\n", "²", "\0"]


@pytest.mark.parametrize("name", SAMPLES)
@given(
    st.lists(st.tuples(st.integers(0, 40), st.integers(0, 12), st.sampled_from(CELLS)), max_size=3),
    st.sampled_from([1, 2, 3, 1000, 1000, 1000]),
    st.one_of(st.just(b""), st.binary(max_size=6)),
)
def test_a_damaged_table_raises_only_input_error(name, changes, kept, junk):
    read, frame = SAMPLES[name]
    rows = list(csv.reader(io.StringIO(text(frame))))[:kept]
    for row, column, cell in changes:
        rows[row % len(rows)][column % len(rows[0])] = cell
    try:
        with collect_warnings():
            data = read("\n".join(map(",".join, rows)).encode() + junk)
    except pw.InputError as error:
        assert "1961-04-13" not in str(error)
    else:
        assert data.attrs["source"] == "the file"
