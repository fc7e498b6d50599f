import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.replication import read
from popwidgets.replication.counts import as_table


def births(count, seed=1, first="1960-01-01", days=3653):
    return np.datetime64(first) + np.random.default_rng(seed).integers(0, days, count)


def test_the_three_forms_agree():
    dates = ["1960-02-29"] * 2 + ["1960-03-01", "1961-03-01", "1961-12-31"] + ["1961-01-05"] * 3
    register = read(pd.DataFrame({"id": range(8), "DOB": dates}))
    assert register.values.tolist() == [[1, 1, 0], [2, 0, 1]]
    assert register["days"].values.tolist() == [366, 365]
    xr.testing.assert_equal(register, read("year,r,S1,S2,S3\n1961,5,2,-,1\n1960*,3,1,1,-\n"))
    long = "year,tuple,count\n1960,1,1\n1961,3,1\n1960,2,1\n1961,1,2\n"
    xr.testing.assert_equal(register, read(long))


def test_a_workbook_reads_like_its_csv():
    counts, book = pw.datasets.load("phls-1991"), io.BytesIO()
    as_table(counts).to_excel(book, index=False, engine="xlsxwriter")
    xr.testing.assert_equal(read(book.getvalue()), counts)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,S1\n1950,3\n1951,-1\n", r"line 3 \('-1'\), column 'S1'.*negative"),
        ("year,S1\n1950,2.5\n", "line 2.*whole number"),
        ("year,S1,S2\n1950,300,66\n", "line 2.*more birth dates than days"),
        ("year,r,S1,S2\n1950,7,3,2\n1951,6,3,2\n", "line 3.*column 'r'"),
        ("year,S1\n1950,3\n1950,4\n", "line 3.*repeated"),
        ("year,tuple,count\n1950,1,3\n1950,1,4\n", "line 3.*repeated"),
        ("year,S1\n", "no rows"),
        ("year,S1\n1950,0\n", "no records"),
        ("name,age\nA,3\n", "date_of_birth.*S1"),
    ],
)
def test_bad_input_names_the_line(text, message):
    with pytest.raises(pw.InputError, match=message):
        read(text)


@pytest.mark.parametrize("count", [50, 3000, 200_000])
def test_an_even_register_with_repeats_raises_no_alarm(count):
    dates = births(count)
    dates = np.concatenate([dates, *[dates[: count // 10]] * 2])
    assert "warnings" not in read(pd.DataFrame({"dob": dates})).attrs


@pytest.mark.parametrize(
    ("heap", "words"),
    [
        ([f"{year}-01-01" for year in range(1960, 1970)] * 4, "1 January"),
        (["1900-06-30"] * 40, "30 June"),
        ([f"{y}-{m:02}-15" for y in range(1960, 1970) for m in range(1, 13)], "15 January"),
    ],
)
def test_heaped_dates_warn_and_can_be_left_out(heap, words):
    register = pd.DataFrame({"dob": np.append(births(3000), np.array(heap, "datetime64[D]"))})
    with pytest.warns(pw.DataWarning, match=f"Too many records are born on {words}"):
        read(register)
    with pytest.warns(pw.DataWarning, match="left out"):
        counts = read(register, exclude="heaped")
    assert counts["days"].sel(year=1961) == (353 if "15" in words else 364)
    assert pw.replication.pooled(counts)["percent_lower"] == 0
    xr.testing.assert_equal(read(as_table(counts)), counts)
