"""Numbers, dates and ages, as people write them."""

import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.tables import Description, read_table

FIELDS = Description.of({"x": (), "id": ()})


def column(*cells, delimiter=";", header="x", **options):
    lines = [f"{header}{delimiter}id", *(f'"{cell}"{delimiter}a' for cell in cells)]
    return read_table("\n".join(lines), FIELDS, **options)


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["0,5", "1.234"], ";", [0.5, 1234]),
        (["0.5", "1,234"], ";", [0.5, 1234]),
        (["1.234,5", "2"], "\t", [1234.5, 2]),
        (["1,234", "7"], ",", [1234, 7]),
        (["1.234", "7"], ",", [1.234, 7]),
        (["0,25", "1,234"], ",", [0.25, 1.234]),
        (["1 234", "1\u202f234", "1'234", "12,34,567"], ";", [1234, 1234, 1234, 1234567]),
        (["1e3", "1.5E-2", "−3", "+4", ".5", "１２"], ",", [1000, 0.015, -3, 4, 0.5, 12]),
        (["12%", "0,7 %"], ";", [0.12, 0.007]),
    ],
)
def test_numbers(cells, delimiter, values):
    assert column(*cells, delimiter=delimiter).numbers("x", percent=True).tolist() == values


def test_counts_have_no_decimals_so_a_mark_groups_thousands():
    assert column("1.234", "56").integers("x").tolist() == [1234, 56]
    assert column("1,234", "56", delimiter="\t").integers("x").tolist() == [1234, 56]
    assert column("3.0", "4.00", delimiter=",").integers("x").tolist() == [3, 4]


def test_a_header_may_say_that_its_numbers_are_percentages():
    assert column("12", "0,5", header="x (%)").numbers("x", percent=True).tolist() == [0.12, 0.005]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,234", "2,345"], "decimal="),
        (["0,5", "0.5"], "decimal mark"),
        (["<5"], "suppressed"),
        (["*"], "suppressed"),
        (["1 2"], "not a number"),
        (["inf"], "not a number"),
        (["1e999"], "not a number"),
        (["5%"], "percentage"),
        (["NA"], "missing"),
        (["a"] * 8, r"lines 2 \('a'\), 3 .* and 3 more"),
    ],
)
def test_unclear_numbers_are_refused(cells, message):
    with pytest.raises(pw.InputError, match=message):
        column(*cells).numbers("x")


def test_decimal_settles_what_the_file_does_not():
    assert column("1,234", decimal=",").numbers("x").tolist() == [1.234]
    assert column("1,234", decimal=".").numbers("x").tolist() == [1234]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d-%m-%y",
        "%Y%m%d",
        "%d%m%Y",
        "%d %B %Y",
        "%b %d, %Y",
        "%d-%b-%y",
        "%d%b%Y",
        "%A, %B %d, %Y",
        "%Y-%m-%d 00:00:00",
        "%Y-%m-%dT00:00:00Z",
        "%m/%d/%Y 12:00:00 AM",
        "%Y年%m月%d日",
    ],
)
def test_dates(spelling):
    dates = [dt.date(1961, 3, 4), dt.date(1980, 2, 29), dt.date(1975, 12, 13)]
    assert column(*(f"{date:{spelling}}" for date in dates)).dates("x").tolist() == dates


def test_excel_serial_numbers_and_timestamps():
    expected = [dt.date(1970, 1, 1), dt.date(1900, 1, 1), None]
    assert column("25569", "1", "").dates("x").tolist() == expected
    frame = pd.DataFrame({"x": pd.to_datetime(expected), "id": 1})
    assert read_table(frame, FIELDS).dates("x").tolist() == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/1961"], "dayfirst="),
        (["13/04/1961", "04/13/1961"], "mix"),
        (["13/04/19"], "latest_year="),
        (["1961", "1962"], "not a whole date"),
        (["25569", "1961"], "not a whole date"),
        (["1961-02-30"], "line 2.*not a whole date"),
        (["1961-04"], "not a whole date"),
        (["2961-04-13"], "future"),
    ],
)
def test_unclear_dates_are_refused_without_being_quoted(cells, message):
    with pytest.raises(pw.InputError, match=message) as refusal:
        column(*cells).dates("x")
    assert not any(cell in str(refusal.value) for cell in cells)


def test_arguments_settle_unclear_dates():
    table = column("03/04/19")
    assert table.dates("x", dayfirst=True, latest_year=1999)[0] == np.datetime64("1919-04-03")
    assert table.dates("x", dayfirst=False, latest_year=2020)[0] == np.datetime64("2019-03-04")


@pytest.mark.parametrize(
    ("cells", "group"),
    [
        (["15-19", "15-9", "15 – 19", "15 to 19 years", "Age 15-19"], (15, 19)),
        (["5-9", "05-Sep", "9-May", "2024-05-09", "05/09/2024", "45421"], (5, 9)),
        (
            ["10-14", "Oct-14", "14-Oct", "2014-10-01", "2024-10-14 00:00:00", "01.10.2014"],
            (10, 14),
        ),
        (["1-4", "4-Jan", "2024-04-01"], (1, 4)),
        (["80+", "80 and over", "≥80", ">=80"], (80, math.inf)),
        (["0-4", "<5", "under 5"], (0, 4)),
    ],
)
def test_age_groups(cells, group):
    assert set(zip(*column(*cells).age_groups("x"), strict=True)) == {group}


def test_words():
    assert column("F", "Women", "MALE").sexes("x").tolist() == ["female", "female", "male"]
    assert column("yes", "TRUE", "0", "", "NA").flags("x").tolist() == [1, 1, 0, 0, 0]
