"""Encodings, delimiters, workbooks and what lies around a table."""

import io
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import popwidgets as pw
from popwidgets.core import limits
from popwidgets.tables import Description, read_table
from popwidgets.tables.export import csv_bytes, xlsx_bytes

FIELDS = Description.of({"name": ("place",), "cases": ("diagnoses", "count")})


def rows(source, **options):
    table = read_table(source, FIELDS, **options)
    return list(zip(table.texts("name"), table.integers("cases").tolist(), strict=True))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Århus Café", "cp1252"),
        ("Москва Казань Самара Новосибирск Екатеринбург Нижний Новгород", "cp1251"),
        ("東京都と大阪府の患者", "cp932"),
        *[("Łódź 東京", utf) for utf in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")],
    ],
)
def test_names_survive_their_encoding(name, encoding):
    assert rows(f"name,cases\r\n{name},3\r\n".encode(encoding)) == [(name, 3)]


@pytest.mark.parametrize(
    "text",
    [
        "name,cases\ra,1\rb,2",
        "sep=;\nname;cases\na;1\nb;2\n",
        "name   cases\n a  1\n b  2\n",
        '"","name","cases"\n"1","a",1\n"2","b",2\n',
        "name,cases\n1,a,1\n2,b,2\n",
        "Cases, by place\nCases\n\n,PLACE ,, Diagnoses (n)\n,a,,1\n,,,\n,b,,2\n",
        "name,cases\na,1\nname,cases\nb,2\nTotal,3\n\nSource: a survey, of 2020, by post\n* Few",
        "name\tcases\na\t1\nb\t2\nGrand total\t3\nFigures for later years are provisional\n",
        "name,cases,\na,1,\nb,2,late report\n",
    ],
)
def test_the_table_is_found(text):
    assert rows(text) == [("a", 1), ("b", 2)]


def test_what_was_skipped_is_reported():
    table = read_table("Title\nname;cases;age\na;1;2\nTotal;1;2\nNote: few\n", FIELDS)
    table.texts("name")
    table.integers("cases")
    assert table.finish()["reading"] == (
        "Read 1 row of name, cases (separated by semicolons). Skipped titles: line 1. "
        "Skipped notes: line 5. Skipped totals: line 4. Not used: age."
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,cases\na,1,234\n", "line 2.*more cells than headers"),
        ('name,cases\n"a\nb",1\nc,x1\n', "line 4"),
        ('name,cases\na,1\n"b,2\n', "line 3.*never closed"),
        ("name,cases\na,1\nb\n", "line 3.*missing"),
        ("name,cases\na,1\nIsle of Man,\n", "line 3.*missing"),
        ("name,diagnoses,count\na,1,2\n", "could each be 'cases'"),
        ("name,cases (thousands)\na,1\n", "no column for 'cases'.*columns="),
        ("Ann,1961-04-13\nBo,1962-05-14\n", "looks like data"),
        ("\n \n", "empty"),
    ],
)
def test_an_unclear_file_is_refused(text, message):
    with pytest.raises(pw.InputError, match=message):
        rows(text)


def test_columns_maps_headers_either_way_round():
    for columns in ({"cases": "Fälle"}, {"Fälle": "cases"}):
        assert rows("name,Fälle\na,1\n", columns=columns) == [("a", 1)]


def test_a_workbooks_sheet_is_found_or_asked_for():
    first, second = (pd.DataFrame({"name": [name], "cases": [1]}) for name in (1990, "b"))
    cover = pd.DataFrame({"About": ["words"]})
    assert rows(xlsx_bytes({"Cover": cover, "Data": first})) == [("1990", 1)]
    both = xlsx_bytes({"2019": first, "2020": second})
    with pytest.raises(pw.InputError, match="sheet=: '2019', '2020'"):
        rows(both)
    assert rows(both, sheet="2020") == rows(both, sheet=1) == rows(both, sheet=2020) == [("b", 1)]


@pytest.mark.parametrize(
    "name", ["=1+1", "<b>x</b>", 'it\'s "x"', "-a", "'=a", "{=1}", "NA", "007"]
)
def test_text_stays_text_through_a_download(name):
    frame = pd.DataFrame({"name": [name], "cases": [1]})
    assert rows(csv_bytes(frame)) == [(name, 1)]
    assert not csv_bytes(frame).splitlines()[1].startswith((b"=", b"-"))
    with zipfile.ZipFile(io.BytesIO(xlsx_bytes({"Data": frame}))) as book:
        assert b"<f" not in book.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNPACKED_WORKBOOK_BYTES", "ROWS", "CELLS"])
def test_a_limit_is_named(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(pw.InputError, match="limit"):
        rows(xlsx_bytes({"Data": pd.DataFrame({"name": ["a"], "cases": [1]})}))


@settings(max_examples=200)
@given(st.integers(0, 5000), st.binary(max_size=8))
def test_a_damaged_workbook_raises_only_input_error(position, damage):
    book = xlsx_bytes({"Data": pd.DataFrame({"name": ["a"], "cases": [1]})})
    try:
        assert rows(book[:position] + damage + book[position + len(damage) :]) == [("a", 1)]
    except pw.InputError as error:
        assert "the file" in str(error)


@pytest.mark.parametrize(
    "name",
    [
        "北京".encode("gbk"),
        "Łódź".encode("cp1250"),
        "Île Bélair".encode("mac_roman"),
        "Åre Öst".encode() + b"\xe9",
    ],
)
def test_a_name_that_may_be_garbled_is_refused_but_stops_nothing_else(name):
    content = b"name,cases\n" + name + b",3\n"
    with pytest.raises(pw.InputError, match=r"line 2.*encoding="):
        rows(content)
    assert read_table(content, FIELDS).integers("cases").tolist() == [3]


def test_no_name_in_a_list_is_taken_for_a_note_or_split_at_its_spaces():
    fields = Description.of({"student": ("name", "student name")})
    table = read_table("Student name\nAa Bb\nCc Dd Jr.\n\nEe de la Ff Gg\n", fields)
    assert table.texts("student").tolist() == ["Aa Bb", "Cc Dd Jr.", "Ee de la Ff Gg"]
