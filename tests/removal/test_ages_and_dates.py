from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.removal import estimate, forecast, read
from popwidgets.removal.cohorts import as_table

from .support import growing_tests, quietly

HERE = Path(__file__).parent
BANDS = (
    "age group,2015,2016,2017\n25-34,410,395,380\n35-44,300,280,270\n45-54,200,190,150\n55+,9,8,7\n"
)


def people(count, seed=1, p=0.1):
    """Return births and diagnoses as years with fractions, from 2008 on."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"born": rng.normal(1962, 9, count).clip(1925, 1990)})
    table["found"] = 2008 + rng.exponential(-1 / np.log1p(-p), count)
    table["age"] = (table["found"] - table["born"]).astype(int)
    table = table.query("found < 2020")
    years = pd.to_datetime(table["found"].astype(int).astype(str))
    return table.assign(date=years + pd.to_timedelta((table["found"] % 1 * 365).astype(int), "D"))


def line_list(table):
    return pd.DataFrame(
        {"birth_year": 1950, "diagnosis_date": table["date"].dt.strftime("%Y-%m-%d")}
    )


def test_age_bands_give_the_diagnoses_of_a_birth_cohort():
    table = people(60_000)
    labels = ["13-24", "25-34", "35-44", "45-54", "55-64", "65+"]
    bands = pd.cut(table["age"], [13, 25, 35, 45, 55, 65, 200], right=False, labels=labels)
    rows = pd.DataFrame({"year": table["found"].astype(int), "Age Group": bands})
    long = rows.groupby(["year", "Age Group"], observed=False).size().rename("cases").reset_index()
    cohorts = read(long[::-1], columns={"age": "Age Group"}, born_before=1965)
    truth = rows[table["born"] < 1965].groupby("year").size()
    np.testing.assert_allclose(cohorts["diagnoses"].sel(cohort="Born before 1965"), truth, 0.03)
    assert cohorts["diagnoses"].sum() == pytest.approx(truth.sum(), 0.01)
    wide = long.pivot(index="Age Group", columns="year", values="cases").reset_index()
    for other in (rows, wide, wide.rename(columns={"Age Group": "cohort"})):
        xr.testing.assert_equal(read(other, born_before=1965), cohorts)
    both = read(pd.concat([long.assign(cohort="f"), long.assign(cohort="m")]), born_before=1965)
    np.testing.assert_array_equal(both["diagnoses"], [cohorts["diagnoses"][0]] * 2)


def test_an_even_age_pattern_is_split_in_proportion():
    rows = [(y, band, 100, 5 * y, 0.02) for y in (2000, 2001) for band in ("30-39", "40-49", "50+")]
    table = pd.DataFrame(rows, columns=["year", "age", "cases", "effort", "death_prob"])
    cohorts = read(table, born_before=1960).isel(cohort=0)
    assert cohorts["diagnoses"].values.tolist() == [195, 185]
    assert cohorts["effort"].values.tolist() == [10_000, 10_005]
    np.testing.assert_allclose(cohorts["death_prob"], 0.02)


@pytest.mark.parametrize(
    ("table", "year", "message"),
    [
        (BANDS, 1961, "inside the open band '55\\+'.*from 1963 to 1990"),
        (BANDS, 1991, "younger than the first band"),
        (BANDS.replace("45-54", "50-54"), 1975, "gap"),
        (BANDS.replace("45-54", "40-54"), 1975, "overlap"),
        (BANDS + "Unknown,1,1,1\n", 1975, "line 6.*not an age group"),
        ("year,cases\n2001,9\n2002,5\n", 1975, "no column for 'age'"),
    ],
)
def test_bands_that_cannot_make_the_cohort_are_refused(table, year, message):
    with pytest.raises(pw.InputError, match=message):
        read(table, born_before=year)


def test_cohorts_that_look_like_age_bands_warn():
    with pytest.warns(pw.DataWarning, match="age bands.*born_before"):
        cohorts = read(BANDS)
    with pytest.warns(pw.EstimationWarning, match="age bands.*born_before"):
        estimate(cohorts)
    assert (
        "warnings" not in estimate(cohorts.assign_coords(cohort=["1950-54", "7", "A", "B"])).attrs
    )


def test_a_line_list_may_give_ages():
    table = "age,date of diagnosis\n45,2015-02-03\n45,2015-11-03\n46,2016-12-01\n30,2016-01-01\n"
    cohorts = read(table, bins=1, born_before=1980)
    assert cohorts["cohort"].values.tolist() == ["1969", "1970"]
    assert cohorts["diagnoses"].values.tolist() == [[1, 0], [1, 1]]


def test_rows_of_age_and_year_are_not_taken_for_people_beside_a_count():
    with pytest.raises(pw.InputError, match="'diagnoses': 'New dx'"):
        read("year,age,New dx\n2001,40,9\n2001,40,7\n2002,41,5\n")


def test_a_list_that_ends_in_june_loses_that_year():
    with pytest.warns(pw.DataWarning, match="end in June 2016.*2016 is left out"):
        cohorts = read(HERE / "linelist_ends_in_june.csv")
    assert cohorts["period"][-1] == 2015
    assert read(HERE / "linelist_ends_in_june.csv", part_years="whole")["period"][-1] == 2016


def test_part_years_may_be_given_their_share():
    table = people(100_000).query("2008.75 < found < 2017.5")
    with pytest.warns(pw.DataWarning, match="2008 and 2017 are left out"):
        assert read(line_list(table)).sizes["period"] == 8
    cohorts = read(line_list(table), part_years="share")
    np.testing.assert_allclose(cohorts["period_share"][[0, 1, -1]], [0.25, 1, 0.5], atol=0.005)
    xr.testing.assert_equal(read(as_table(cohorts)), cohorts)
    fit = quietly(estimate, cohorts, "pooled")
    assert fit["total"] == pytest.approx(1e5 * 0.9**0.75, 0.02)
    left = (1 - fit["p"].item()) ** (2 - cohorts["period_share"][-1].item())
    assert forecast(fit)["total_hidden"][0] == pytest.approx(left * fit["total_hidden"].item())


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y-%m-01", "%Y-07-01"])
@pytest.mark.parametrize("count", [40, 5000])
def test_whole_years_are_kept_however_their_dates_are_rounded(spelling, count):
    table = people(count)
    cohorts = quietly(
        read, line_list(table).assign(diagnosis_date=table["date"].dt.strftime(spelling))
    )
    assert cohorts["diagnoses"].sum() == len(table)


def test_the_example_by_age_is_what_its_simulation_makes_and_gives_its_truth():
    table, start, end = growing_tests()
    pd.testing.assert_frame_equal(pd.read_csv(pw.datasets.path("hcv-simulated-by-age")), table)
    fit = estimate(pw.datasets.load("hcv-simulated-by-age"), "pooled")
    assert fit["total_lower"] < start < fit["total_upper"]
    assert fit["total_hidden_lower"] < end < fit["total_hidden_upper"]


def test_bins_and_years_of_birth_may_be_typed():
    table = "yob,year\n1941,2001\n1950,2001\n1960,2002\n"
    assert read(table, bins="1940, 1955, 1965")["cohort"].values.tolist() == [
        "1940-1954",
        "1955-1964",
    ]
    deaths = "birth year,qx\n1950,0.1\n1951,0.2\n1960,0.3\n"
    cohorts = read(
        "cohort,1,2\nold,9,5\nyoung,7,3\n",
        life_table=deaths,
        birth_years="old: 1950-51; young: 1960",
    )
    np.testing.assert_allclose(cohorts["death_prob"][:, 0], [0.15, 0.3])


@pytest.mark.parametrize("header", ["date of diagnosis", "year"])
def test_a_list_with_no_births_is_one_series(header):
    years = [2018] * 4 + [2019] * 2 + [2020]
    times = years if header == "year" else [f"{year}-07-01" for year in years]
    table = pd.DataFrame({"case id": range(7), header: times})
    assert read(table)["diagnoses"].values.tolist() == [[4, 2, 1]]
    assert read(table.assign(cohort=list("abaabab")))["diagnoses"].sum("period")[0] == 4
    with pytest.raises(pw.InputError, match="each row is one person"):
        read(table.assign(found=5))
    assert read(table.assign(found=5), columns={"diagnoses": None})["diagnoses"].sum() == 7
