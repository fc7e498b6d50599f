import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.ccmpp import country, read
from popwidgets.ccmpp.demography import as_table

from .support import small_table

TEXT = small_table().to_csv(index=False)


def test_a_demography_survives_its_own_table():
    for demography in (country("Peru", 1983), read(small_table(net_migrants=5, year=1993))):
        xr.testing.assert_equal(read(as_table(demography).to_csv(index=False)), demography)


def test_order_radix_and_spelling_do_not_matter():
    table = small_table(age=[0, 15, 30, 45], sex="F")
    table["Lx"] /= 100
    renamed = table[::-1].rename(columns={"asfr": "Fertility rate", "population": "Pop"})
    xr.testing.assert_allclose(read(renamed), read(TEXT))


def test_infants_join_ages_one_to_four_and_spreadsheet_dates_are_ages():
    demography = read(
        "sex,age,population,Lx,asfr\nf,0,10,95,\nf,1-4,40,360,\nf,05-Sep,45,440,\n"
        "f,Oct-14,40,430,\nf,15-9,35,420,0.1\nf,20+,90,3000,0.05\n"
    )
    assert demography["age"].values.tolist() == [0, 5, 10, 15, 20]
    assert_allclose(demography["population"][0, 0], 50)
    assert_allclose(demography["Lx"][0, 0], 4.55)


def test_death_rates_give_the_life_table_of_a_gompertz_curve():
    age = np.arange(0.005, 120, 0.01)
    hazard = 0.0005 + 0.00004 * np.exp(0.095 * age)
    alive = np.exp(-0.01 * (np.cumsum(hazard) - hazard / 2))
    lived, died = (0.01 * np.add.reduceat(x, 500 * np.arange(17)) for x in (alive, alive * hazard))
    table = {"sex": "f", "age": 5 * np.arange(17), "population": 1, "mx": died / lived, "asfr": 0}
    assert_allclose(read(pd.DataFrame(table))["Lx"][0], lived, rtol=3e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30-44", "30-39", "line 4.*gap"),
        ("15-29", "15-30", "line 3.*overlaps"),
        ("30-44", "15-29", "line 4.*repeats"),
        ("0-14", "1-14", "line 2.*start at age 0"),
        ("1036800", "1396800", "line 4.*survivorship would be above 1"),
        ("1440000", "1540000", "line 2.*survivorship above 1"),
        (",800,", ",-800,", "line 3.*negative"),
        (",800,", ",,", "line 3.*missing"),
        (",0.1\n", ",100\n", "line 3.*per 1,000"),
        (",0.1\n", ",0.9\n", "3.*per five years"),
        ("female,45+", "male,45+", "no row for females"),
        ("female", "male", "no rows for women"),
        ("Lx", "mx", "2.*per 1,000"),
        ("Lx", "other", "mx, the death rate"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(old, new, message):
    with pytest.raises(pw.InputError, match=message):
        read(TEXT.replace(old, new))


def test_unequal_groups_and_too_much_emigration_are_refused():
    with pytest.raises(pw.InputError, match=r"line 4.*equally wide"):
        read(small_table(age=[0, 15, 30, 60]).to_csv(index=False))
    with pytest.raises(pw.InputError, match=r"line 3.*more people leave"):
        read(small_table(net_migrants=[0, -801, 0, 0]).to_csv(index=False))


def test_doubtful_tables_warn():
    with pytest.warns(pw.DataWarning, match="one year, not five"):
        read(small_table(asfr=[0, 0.5, 0.2, 0]))
    with pytest.warns(pw.DataWarning, match="not 1,000"):
        read(small_table(migration_rate=1.5))
    with pytest.warns(pw.DataWarning, match=r"read as 45\+"):
        read(TEXT.replace("45+", "45-59"))
