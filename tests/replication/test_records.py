"""Reading a list of records: its window, keys and births, and what is kept of them."""

import tracemalloc

import pandas as pd
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.replication import estimate, pooled, read
from popwidgets.replication.counts import as_table

from .registers import calendar, register

KEYS = ["sex", "initials"]
BIRTHS = calendar()
RECORDS = register(BIRTHS, 2500, 10)
COUNTS = read(RECORDS, keys=KEYS, births=BIRTHS)


def percent(counts, method="keys"):
    return estimate(counts, method=method)["total_percent"].item()


def assert_same(counts, other):
    pd.testing.assert_frame_equal(as_table(counts), as_table(other))
    assert "key_repeats" in as_table(counts)


@pytest.mark.parametrize(
    ("first", "last", "people", "days"),
    [
        ("2010-09-01", "2011-08-31", 1000, [122, 243]),
        ("2010-08-29", "2011-03-02", 5000, [125, 61]),
        ("2010-04-01", "2010-06-30", 400, [91]),
        ("2010-01-01", "2011-12-31", 20, [365, 365]),
    ],
)
def test_only_the_days_that_a_register_could_hold_are_counted(first, last, people, days):
    counts = read(register(calendar(first, last), people))
    assert counts["days"].values == pytest.approx(days, abs=1)


def test_a_heap_outside_the_window_hides_neither():
    pupils = register(calendar("2010-09-01", "2011-08-31"), 1000)
    pupils.loc[:40, "dob"] = pd.Timestamp("2010-01-01")
    with pytest.warns(pw.DataWarning, match="41 records born on 1 January are left out"):
        counts = read(pupils, exclude="heaped")
    assert counts["days"].values == pytest.approx([122, 242], abs=1)


def test_strong_seasons_and_many_reports_are_no_heaps():
    for records in (
        register(calendar(last="1999-12-31", seasons=0.7), 30_000),
        register(calendar(last="1999-12-31"), 400, 600),
    ):
        assert "warnings" not in read(records).attrs


def test_a_count_column_stands_for_as_many_records():
    grouped = RECORDS.value_counts().reset_index()
    nobody = pd.DataFrame({"dob": [pd.Timestamp("1950-01-01")], "sex": "F", "initials": "A"})
    grouped = pd.concat([grouped, nobody.assign(count=0)])
    assert_same(read(grouped, keys=KEYS, births=BIRTHS), COUNTS)


def test_keys_are_compared_however_they_are_spelt():
    respelt, odd = RECORDS.copy(), RECORDS.index % 2 == 1
    respelt.loc[odd, "sex"] = respelt["sex"].map({"F": "female", "M": "Male"})
    respelt.loc[odd, "initials"] = respelt["initials"].map(lambda text: ".".join(text.lower()))
    respelt.loc[odd, "initials"] = respelt["initials"].str.replace("e", "é")
    assert percent(read(respelt, keys=KEYS)) == pytest.approx(percent(COUNTS))


def test_only_sums_are_kept_and_they_survive_saving_and_a_table(tmp_path):
    marked = RECORDS.assign(initials="Quux" + RECORDS["initials"])
    counts = read(marked, keys=KEYS, births=BIRTHS)
    assert isinstance(counts, xr.DataArray)
    assert counts.dims == ("year", "tuple")
    result = estimate(counts, method="auto")
    assert max(each.size for each in result.variables.values()) <= counts.size
    assert "quux" not in f"{counts.to_dict()} {result.to_dict()}".lower()
    pw.save(counts, tmp_path / "counts.nc")
    xr.testing.assert_identical(pw.load(tmp_path / "counts.nc"), counts)
    assert_same(read(as_table(counts)), counts)


def test_counts_from_records_compare_merge_and_join_like_those_of_a_table():
    assert list(COUNTS.to_dataframe()) == ["days", "counts"]
    table = read(COUNTS.to_pandas().add_prefix("S").reset_index())
    assert table.equals(COUNTS)
    assert list(xr.Dataset({"all": COUNTS, "some": read(RECORDS[:900])})) == ["all", "some"]
    joined = xr.concat([COUNTS, read("year,S1\n1950,7\n")], "year", join="outer", fill_value=0)
    with pytest.warns(pw.EstimationWarning, match="edited or joined"):
        assert estimate(joined, method="auto")["total_records"] == len(RECORDS) + 7
    parts = [COUNTS.sel(year=[1993]), COUNTS.sel(year=slice(1992))]
    assert percent(xr.concat(parts, "year")) == percent(COUNTS)


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"year": [1990], "key_repeats": []}', 3])
def test_damaged_sums_are_refused(text):
    with pytest.raises(pw.InputError, match="damaged"):
        estimate(COUNTS.assign_attrs(sums=text), method="auto")


@pytest.mark.parametrize("years", [slice(1991, 1992), 1993])
def test_a_slice_of_years_is_the_register_of_those_years(years):
    part = COUNTS.sel(year=years)
    alone = read(RECORDS[RECORDS["dob"].dt.year.isin(part["year"].values.ravel())], keys=KEYS)
    assert percent(part) == pytest.approx(percent(alone))
    by_dates = estimate(alone, method="calendar")
    error = by_dates["total_percent_se"].item()
    assert percent(part, "calendar") == pytest.approx(by_dates["total_percent"].item(), abs=error)


@pytest.mark.filterwarnings("ignore:Dates of birth alone")
def test_sums_are_not_used_for_counts_that_were_edited():
    edited = COUNTS.copy()
    edited[0, 0] -= 5
    with pytest.warns(pw.EstimationWarning, match="edited or joined"):
        assert estimate(edited, method="auto").attrs["estimator"] == "pooled"


def test_births_may_come_in_three_columns_and_cover_some_years():
    parts = {part: getattr(BIRTHS["date"].dt, part) for part in ("year", "month", "day")}
    table = pd.DataFrame(parts | {"Live births": BIRTHS["births"]})
    assert percent(read(RECORDS, births=table), "births") == percent(COUNTS, "births")
    with pytest.warns(pw.DataWarning, match="lacks dates of 1992 and 1993"):
        counts = read(RECORDS, births=table[table["year"] < 1992])
    assert percent(counts.sel(year=1993), "auto") == percent(COUNTS.sel(year=1993), "calendar")
    with pytest.raises(pw.InputError, match="covers no year"):
        read(RECORDS, births=calendar("1970-01-01", "1970-12-31"))


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        (RECORDS, ["inits"], "inits"),
        (RECORDS, [3], "headers of columns"),
        (RECORDS, ["dob"], "dob|made from the date"),
        (RECORDS.assign(sign=RECORDS["dob"].dt.month), ["sign"], "made from the date"),
        ("year,S1,sex\n1950,3,F\n", ["sex"], "holds no birth dates"),
    ],
)
def test_keys_that_cannot_serve_are_refused(source, keys, message):
    with pytest.raises(pw.InputError, match=message):
        read(source, keys=keys)


def test_empty_keys_and_keys_that_never_recur_are_warned_of():
    with pytest.warns(pw.DataWarning, match="5 of the rows have nothing under the key 'sex'"):
        read(RECORDS.assign(sex=RECORDS["sex"].where(RECORDS.index >= 5)), keys=KEYS)
    with pytest.warns(pw.DataWarning, match="No two records"):
        read(RECORDS.assign(report=RECORDS.index), keys=["report"])


def test_one_huge_tuple_costs_no_memory():
    rows = [f"{year},1,{year % 90}\n{year},2,3" for year in range(1700, 2000)]
    text = "\n".join(["year,tuple,count", *rows, "1999,100000,1"])
    tracemalloc.start()
    counts = read(text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    assert counts.sel(year=1999, tuple=100_000) == 1


@pytest.mark.filterwarnings("ignore:This estimate takes births to be even")
def test_sizes_of_tuple_that_no_year_has_may_be_left_out(monkeypatch):
    text = "year,tuple,count\n1950,1,40\n1950,3,9\n1950,45,2\n1951,2,30\n1951,90,1\n"
    expected = pooled(read(text))
    monkeypatch.setattr(pw.replication.limits, "CELLS_WITH_EVERY_SIZE", 1)
    assert read(text)["tuple"].values.tolist() == [*range(1, 41), 45, 90]
    xr.testing.assert_equal(pooled(read(text)), expected)
