import numpy as np
import pandas as pd
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.removal import estimate, read, with_mortality
from popwidgets.removal.cohorts import as_table
from popwidgets.tables.export import csv_text

from .support import ragged

WIDE = "cohort,2001,2002,2003,2004\n1950-51,40,30,20,10\n1960,,9,5,\n"
LONG = "period,diagnoses,death_prob\n"


def test_long_and_wide_agree_in_any_order():
    wide = read(WIDE)
    np.testing.assert_array_equal(wide["diagnoses"], [[40, 30, 20, 10], [np.nan, 9, 5, np.nan]])
    xr.testing.assert_equal(read(as_table(wide)[::-1]).sel(cohort=wide["cohort"]), wide)


def test_names_stay_text():
    cohorts = ragged().assign_coords(cohort=["007", "NA", "=1+1"])[["diagnoses", "death_prob"]]
    xr.testing.assert_equal(read(csv_text(as_table(cohorts))), cohorts)


def test_a_line_list_is_binned():
    people = "Year of birth,Year of diagnosis\n1950,2001\n1954,2001\n1955,2002\n1951,2003\n"
    cohorts = read(people)
    assert cohorts["cohort"].values.tolist() == ["1950-1954", "1955-1959"]
    assert cohorts["diagnoses"].values.tolist() == [[2, 0, 1], [0, 1, 0]]
    with pytest.warns(pw.DataWarning, match="1 people born outside"):
        assert read(people, bins=[1950, 1955])["diagnoses"].values.tolist() == [[2, 0, 1]]
    dated = read(
        "dob,diagnosis date\n" + "".join(f"1950-02-01,{y}-12-31\n" for y in (2001, 2002, 2003))
    )
    assert dated["period"].values.tolist() == [2001, 2002, 2003]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (0.1, [0.1, 0.1]),
        ({"1950-51": 0.2, 1960: 0.01}, [0.2, 0.02]),
        ("cohort,mortality\n1960,3%\n1950-51,5%\n", [0.05, 0.03]),
        ("year,qx\n2001,0.1\n2002,0.2\n2003,0.3\n2004,0.4\n", [0.2, 0.2]),
        ("cohort,2001,2002,2003,2004\n1950-51,.1,.3,.1,.1\n1960,,.4,.1,\n", [0.3, 0.4]),
        (xr.DataArray([0.5, 0.6], {"cohort": ["1960", "1950-51"]}), [0.6, 0.5]),
    ],
)
def test_death_probabilities(given, expected):
    cohorts = read(WIDE, death_prob=given, floor=0.02)
    np.testing.assert_allclose(cohorts["death_prob"].sel(period=2002), expected)


def test_a_life_table_is_averaged_over_a_cohorts_years_of_birth():
    rows = [(y, age, age / 1000 + (y - 2000) / 1e5) for y in range(2001, 2005) for age in range(60)]
    table = pd.DataFrame(rows, columns=["Year", "Age", "qx"])
    deaths = read(WIDE, life_table=table, floor=0.0425)["death_prob"]
    np.testing.assert_allclose(deaths[0], [0.05051, 0.05152, 0.05253, 0.05354])
    np.testing.assert_allclose(deaths[1], [np.nan, 0.0425, 0.04303, np.nan])
    older = with_mortality(read(WIDE), life_table="age,qx\n41+,0.3\n", birth_years={1960: 1930})
    assert older["death_prob"].mean() == pytest.approx(0.3)
    by_birth = read(WIDE, life_table="birth year,qx\n1950,0.1\n1951,0.2\n1960,0.3\n")
    np.testing.assert_allclose(by_birth["death_prob"].sel(period=2002), [0.15, 0.3])
    with pytest.raises(pw.InputError, match="cohort '1950-51' in period 2004"):
        read(WIDE, life_table=table.query("Year < 2004"))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG + "1,9,0\n2,-5,0\n3,1,0\n", "line 3.*negative"),
        (LONG + "1,9,0\n2,5.5,0\n3,1,0\n", "line 3.*whole"),
        (LONG + "1,9,0\n2,5,0\n2,1,0\n", "line 4.*repeated"),
        (LONG + "1,9,0\n2,5,0\n4,1,0\n", "line 4.*missing"),
        (LONG + "1,9,0\n2,5,1\n3,1,0\n", "line 3.*below 1"),
        (LONG + "1,9,0\n2,5,-0.1\n3,1,0\n", "line 3.*negative"),
        (LONG + "1,9,0\n", "line 2.*too few"),
        (WIDE + "1970,4,,,\n", "line 4.*too few"),
        (WIDE + "1970,4,,2,1\n", "line 4.*missing"),
        (WIDE + "1970,4,2,1,-\n", "line 4.*dash"),
        (WIDE + "1960,4,2,1,1\n", "line 4.*repeated"),
        (WIDE.replace("2004", "2005"), "2004 is missing"),
        (WIDE.replace("2004", "2003"), "2003 is repeated"),
        (WIDE.replace("2004", "2004 so far"), "may be a period"),
        ("yob,year\n1950,2001\n2002,2001\n", "line 3.*before the birth"),
    ],
)
def test_bad_tables_are_refused_with_the_row(table, message):
    with pytest.raises(pw.InputError, match=message):
        read(table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.assign(diagnoses=-c["diagnoses"]), "Cohort '1', period 1"),
        (lambda c: c.assign(death_prob=1.0), "below 1"),
        (lambda c: c.drop_sel(period=4), "consecutive"),
        (lambda c: c.where(c["period"] != 4), "period 4.*missing"),
        (lambda c: c.isel(period=[0]), "too few"),
        (lambda c: c.isel(period=[]), "too few"),
        (lambda c: c.isel(cohort=[0, 0]), "name of its own"),
        (lambda c: c.assign_coords(cohort=["a", "b", "Total"]), "sum of others"),
        (lambda c: c.to_dataframe(), "must be a Dataset"),
    ],
)
def test_changed_data_are_checked_again(change, message):
    with pytest.raises(pw.InputError, match=message):
        estimate(change(ragged()))


def test_slices_are_taken():
    cohorts = ragged()
    turned = cohorts.transpose().isel(period=slice(None, None, -1))
    xr.testing.assert_equal(estimate(turned), estimate(cohorts))
    assert estimate(cohorts.sel(cohort="3"))["period"][0] == 3
    with pytest.warns(pw.DataWarning, match="too few periods.*'1'"):
        assert estimate(cohorts.sel(period=slice(6, 9))).sizes["cohort"] == 2


def test_a_column_that_may_be_a_period_can_be_left_out():
    table = "cohort,2015,2016,2017,2018 so far\na,90,60,40,7\n"
    with pytest.raises(pw.InputError, match="may be a period") as refusal:
        read(table)
    cohorts = read(table, **refusal.value.questions[0].choices["Leave it out"])
    assert "190 diagnoses in 3 periods" in cohorts.attrs["reading"]
