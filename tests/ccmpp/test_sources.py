"""Population and rates in the layouts of their publishers. The figures are the US's of 2005."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.ccmpp import Epidemic, country, project, read
from popwidgets.ccmpp.demography import as_table
from popwidgets.ccmpp.states import age_labels
from popwidgets.core.errors import collect_warnings
from popwidgets.tables import examine

CASES = Path(__file__).parents[1] / "tables" / "cases"
POPULATION, MORTALITY = CASES / "hmd_Population5.txt", CASES / "hmd_Mx_5x1.txt"
FERTILITY = CASES / "hfd_asfrRR.txt"
US = read(POPULATION, mortality=MORTALITY, fertility=FERTILITY)
PEOPLE, RATES = (pd.read_csv(path, sep=r"\s+", skiprows=2) for path in (POPULATION, MORTALITY))
WOMEN = pd.read_csv(CASES / "asfr_per_1000.csv")


def us(source=POPULATION, **changes):
    return read(source, **{"mortality": MORTALITY, "fertility": FERTILITY} | changes)


def expectancy(demography):
    return demography["Lx"].sel(sex="female").sum("age").values


def test_three_files_of_the_mortality_and_fertility_databases():
    assert US["population"].sel(sex="female").sum() == 148_465_443
    assert expectancy(US) == pytest.approx(80.56, abs=0.03)
    single = pd.read_csv(FERTILITY, sep=r"\s+", skiprows=2)["ASFR"]
    assert_allclose(5 * US["asfr"].sum(), single.sum())
    assert (US["time"], US.sizes) == (2005, {"sex": 2, "age": 21})
    assert all(path.name in US.attrs["reading"] for path in (POPULATION, MORTALITY, FERTILITY))


@pytest.mark.parametrize("name", ["asfr_per_1000", "deaths_births", "pop_0-4_mx_0_1-4", "hmd_dots"])
def test_one_table_in_other_measures(name):
    demography = read(CASES / f"{name}.csv", last_age=80)
    assert expectancy(demography) == pytest.approx(80.56, abs=0.05)
    assert_allclose(demography["asfr"].sel(age=[15, 20]), [0.0392, 0.09987], rtol=1e-3)
    assert demography["population"][0, 0] == 9_696_337


def test_the_uns_csv_is_in_thousands_and_may_hold_many_places():
    table = pd.read_csv(CASES / "wpp_population.csv")
    both = pd.concat([table, table.assign(Location="Elsewhere", LocID=1)])
    xr.testing.assert_allclose(us(both, where={"Location": "Exampleland"}), US)
    with pytest.raises(pw.InputError, match="differ in 'Loc"):
        us(both)
    with pytest.raises(pw.InputError, match=r"'Place'.*none of the tables"):
        us(where={"Place": "Exampleland"})
    plain = table[["AgeGrp", "PopMale", "PopFemale"]]
    xr.testing.assert_allclose(us(plain, thousands=True), US)
    with pytest.warns(pw.DataWarning, match="may be thousands"):
        us(plain)


def test_the_uns_r_tables():
    def r_table(ages, values):
        columns = {"country_code": 999, "name": "Exampleland", "age": ages}
        return pd.DataFrame(columns | {"2000-2005": 2 * values, "2005-2010": values})

    mx = r_table([0, 1, *range(5, 105, 5)], RATES["Female"])
    asfr = US["asfr"].sel(age=slice(10, 50))
    shares = r_table(
        [f"{a}-{a + 4}" for a in asfr["age"].values], 100 * asfr.values / asfr.values.sum()
    )
    files = {"mortality": {"female": mx}, "fertility": shares, "year": 2005}
    with pytest.raises(pw.InputError, match="total_fertility="):
        read(CASES / "wpp_r_popF.txt", **files)
    tfr = pd.DataFrame(
        {"name": ["Exampleland"], "2000-2005": 3, "2005-2010": 5 * asfr.values.sum()}
    )
    for total in (tfr, 5 * asfr.values.sum()):
        found = read(CASES / "wpp_r_popF.txt", total_fertility=total, **files)
        xr.testing.assert_allclose(found, US.sel(sex=["female"]))


def test_the_census_bureaus_layouts():
    ages, people = US["age"].values, US["population"].values
    labels = [f"{age}_{age + 4}" for age in ages[:-1]] + ["100_"]
    wide = {"#YR": 2005, "GEO_ID": "W140000WOUS", "POP": people.sum(), "SRB": 1.05, "SEXRATIO": 97}
    for prefix, values in (("POP", people.sum(0)), ("FPOP", people[0]), ("MPOP", people[1])):
        wide |= {prefix + label: value for label, value in zip(labels, values, strict=True)}
    wide |= {f"ASFR{labels[at]}": 1000 * US["asfr"].values[at] for at in range(2, 11)}
    text = pd.DataFrame([wide]).to_csv(sep="|", index=False)
    xr.testing.assert_allclose(read(text, mortality=MORTALITY), US)
    xr.testing.assert_allclose(us(fertility=text), US)

    single = np.append(np.repeat(people[:, :-1] / 5, 5, axis=1), people[:, -1:], axis=1)
    long = pd.concat(
        pd.DataFrame({"#YR": 2005, "SEX": code, "AGE": range(101), "POP": values})
        for code, values in enumerate([single.sum(0), single[1], single[0]])
    )
    xr.testing.assert_allclose(us(long.to_csv(sep="|", index=False)), US)

    download = plain_census().set_axis(["GROUP", "Female Population", "Male Population"], axis=1)
    download = download.assign(**{"Year": 2005, "Sex ratio of the population": 0.97})
    xr.testing.assert_allclose(us(download), US)


def test_a_change_of_borders_takes_the_later_population():
    table = pd.concat([PEOPLE.assign(Year="2005-", Female=1), PEOPLE.assign(Year="2005+")])
    xr.testing.assert_allclose(us(table), US)


@pytest.mark.parametrize("measure", ["qx", "lx"])
def test_risks_and_survivors_give_the_life_table_of_a_gompertz_curve(measure):
    age = np.arange(0.005, 125, 0.01)
    alive = np.exp(-0.00004 * np.expm1(0.095 * age) / 0.095)
    lx = np.exp(-0.00004 * np.expm1(0.095 * 5 * np.arange(17)) / 0.095)
    columns = {"lx": 1e5 * lx, "qx": np.append(1 - lx[1:] / lx[:-1], 1)}
    table = pd.DataFrame({"age": 5 * np.arange(17), measure: columns[measure]})
    lived = 0.01 * np.add.reduceat(alive, 500 * np.arange(17))
    with collect_warnings():  # The header lx is also used for Lx.
        found = us(mortality={"female": table})
    assert_allclose(found["Lx"][0], lived, rtol=0.01)


@pytest.mark.parametrize(("factor", "unit"), [(1e3, "per 1,000"), (None, "numbers of deaths")])
def test_mortality_in_an_unstated_unit_is_recognised_and_warned_of(factor, unit):
    table = RATES[["Year", "Age"]].assign(
        **{sex: RATES[sex] * (factor or PEOPLE[sex]) for sex in ("Female", "Male")}
    )
    with pytest.warns(pw.DataWarning, match=f"read as {unit},"):
        xr.testing.assert_allclose(us(mortality=table), US)


def test_mortality_that_could_be_rates_or_counts_is_refused():
    with pytest.raises(pw.InputError, match="put the unit in the header"):
        us(mortality=RATES.assign(Female=1e5 * RATES["Female"], Male=1e5 * RATES["Male"]))


def test_a_column_of_rates_may_be_per_100000():
    table = pd.DataFrame({"age": RATES["Age"], "mx": 1e5 * RATES["Female"]})
    with pytest.warns(pw.DataWarning, match="read as per 100,000,"):
        assert_allclose(expectancy(us(mortality={"female": table})), expectancy(US))


def test_births_are_divided_by_the_women_of_their_own_ages():
    women = US["population"].sel(sex="female", age=slice(15, 45))
    births = pd.DataFrame({"age": women["age"], "births": 0.05 * women})
    assert_allclose(us(fertility=births)["asfr"], [0] * 3 + [0.05] * 7 + [0] * 11)


def test_single_years_are_regrouped_so_that_an_epidemic_can_run():
    ages = np.arange(91)
    table = pd.DataFrame({"sex": "f", "age": ages, "population": 1000.0 - ages, "migrants": 2})
    table = table.assign(mx=0.002 + 0.00004 * np.exp(0.095 * ages), asfr=0.08 * (ages // 15 == 1))
    single, five = read(table), read(table, width=5)
    assert (five.sizes["age"], five["population"][0, 0]) == (19, 4990)
    assert_allclose(expectancy(five), expectancy(single))
    totals = (
        project(d, steps=n)["population"].sel(time=20).sum() for d, n in ((single, 20), (five, 4))
    )
    assert_allclose(*totals, rtol=2e-3)
    assert project(five, Epidemic())["infections"].sum() > 0
    with pytest.raises(pw.InputError, match="no group starts at age 2"):
        us(width=2)


def test_yearly_migrants_are_added_up_and_yearly_rates_averaged():
    table = pd.read_csv(CASES / "annual_migrants.csv")
    table["asfr"] *= 1 + (table["year"] - 2000) / 10
    demography = read(table)
    assert project(demography)["migrants"].sum() == pytest.approx(4_000_000)
    assert_allclose(demography["asfr"].sel(age=15), 0.0392 * np.array([1.2, 1.7]))
    xr.testing.assert_equal(read(as_table(demography)), demography)
    with pytest.warns(pw.DataWarning, match="some years in the step from 2005"):
        assert_allclose(read(table[table["year"] < 2007])["net_migrants"].sum(), 4_000_000)


def test_rates_go_as_far_as_both_files_do_unless_an_end_is_given():
    series = pd.concat(
        RATES.assign(Year=2000 + n, Female=RATES["Female"] * 0.98 ** (n - 5)) for n in range(15)
    )
    with pytest.warns(pw.DataWarning, match="end=2015"):
        xr.testing.assert_allclose(us(mortality=series, year=2005), US)
    followed = us(mortality=series, year=2005, end=2015)
    yearly = [
        expectancy(us(mortality=rows.drop(columns="Year"))) for _, rows in series.groupby("Year")
    ]
    assert_allclose(expectancy(followed), np.reshape(yearly[5:], (2, 5)).mean(axis=1))


def test_migrants_without_ages_or_sexes_keep_their_total():
    table = pd.DataFrame({"country_code": [999], "name": "Exampleland", "2005-2010": 5000.5})
    with pytest.warns(pw.DataWarning, match="no sex or age"):
        moving = us(migration=table)["net_migrants"]
    assert_allclose(moving, 5_000_500 * US["population"] / US["population"].sum())


def test_a_census_borrows_a_countrys_rates():
    district = read(CASES / "wide_census.csv", rates_from="Malawi", year=2018)
    malawi = country("Malawi", 2018, hiv_free=False)
    for name in ("Lx", "asfr"):
        xr.testing.assert_allclose(district[name], malawi[name])
    assert district["population"].sel(sex="male", age=5) == 44_000
    assert "migration_rate" not in district
    own_fertility = read(POPULATION, fertility=FERTILITY, rates_from=country("Malawi", 2005))
    assert_allclose(own_fertility["asfr"].isel(period=3), US["asfr"][:17])
    with pytest.raises(pw.InputError, match="year="):
        read(CASES / "wide_census.csv", rates_from="Malawi")


def test_a_census_alone_asks_where_its_rates_are():
    asked = {question.option for question in examine(read, CASES / "wide_census.csv").questions}
    assert {"mortality", "fertility", "rates_from"} <= asked


def test_mortality_of_no_stated_sex_is_not_given_to_both():
    table = RATES[["Age", "Male"]].rename(columns={"Male": "mx"})
    with pytest.raises(pw.InputError, match="no column for 'sex'"):
        us(mortality=table)
    both = us(mortality={"Men": table, "Women": MORTALITY})
    xr.testing.assert_allclose(both, US)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (CASES / "last_group_not_open.csv", {}, "Life expectancy at birth comes to 107"),
        (CASES / "last_group_not_open.csv", {}, "too long"),
        (WOMEN[:16].assign(age=[0, 1, *range(5, 75, 5)]), {}, "too short"),
        (WOMEN, {"rates_from": "Malawi"}, "No rates are borrowed"),
        (PEOPLE.assign(Year=1990), {"mortality": MORTALITY, "fertility": FERTILITY}, "belong"),
    ],
)
def test_what_is_doubtful_is_warned_of(source, options, message):
    with collect_warnings():
        assert message in read(source, **options).attrs["warnings"]


def test_a_start_must_be_a_year_of_the_population():
    with pytest.raises(pw.InputError, match="nearest year is 2005"):
        us(year=2007)


def plain_census():
    people = US["population"].values
    return pd.DataFrame({"Age": age_labels(US["age"].values), "F": people[0], "M": people[1]})


def test_subtotals_are_not_counted_twice():
    census = plain_census()
    spans = {"0-14": slice(3), "15-64": slice(3, 13), "65+": slice(13, None), "Total": slice(None)}
    sums = pd.DataFrame([{"Age": age, **census[["F", "M"]][at].sum()} for age, at in spans.items()])
    found = us(pd.concat([census, sums]))
    xr.testing.assert_allclose(found, US)
    assert "broad age groups" in found.attrs["reading"]
    for partly_covered in (census[:15], census.drop(index=5)):
        with pytest.raises(pw.InputError):
            us(pd.concat([partly_covered, sums]))


def test_an_open_group_is_no_subtotal_of_another_years_groups():
    census = plain_census()
    old = pd.DataFrame([{"Age": "80+", **census[["F", "M"]][16:].sum()}])
    both = pd.concat([pd.concat([census[:16], old]).assign(Year=2005), census.assign(Year=2010)])
    xr.testing.assert_allclose(us(both, year=2005), us(last_age=80))


def test_a_pyramids_minus_signs_are_dropped_but_a_stray_one_is_refused():
    census = plain_census()
    with pytest.warns(pw.DataWarning, match="males' numbers .* minus sign"):
        xr.testing.assert_allclose(us(census.assign(M=-census["M"])), US)
    census.loc[3, "M"] *= -1
    with pytest.raises(pw.InputError, match="negative"):
        us(census)


def test_percentages_for_people_are_warned_of():
    census = plain_census()
    with pytest.warns(pw.DataWarning, match="look like percentages"):
        us(census.assign(**{sex: 100 * census[sex] / census[sex].sum() for sex in "FM"}))


def test_risks_headed_only_by_a_sex_are_not_taken_for_rates(tmp_path):
    table = pw.ccmpp.life_table(US)["qx"].to_pandas().T.reset_index()
    assert expectancy(us(mortality=table)) == pytest.approx(80.56, abs=0.4)
    closed = table[table["age"] < 100]
    closed.to_csv(tmp_path / "us_qx.csv", index=False)
    headed = closed.rename(columns={"female": "qx female", "male": "qx male"})
    for source in (tmp_path / "us_qx.csv", headed):
        assert expectancy(us(mortality=source)) == pytest.approx(80.56, abs=0.4)
    with collect_warnings() as warnings:
        us(mortality=closed)
    assert any("risks of dying" in warning for warning in warnings)


def test_a_country_lends_mortality_without_aids():
    lent = read(plain_census(), rates_from="Malawi", year=1990, hiv_free="improving")
    assert_allclose(lent["Lx"], country("Malawi", 1990, hiv_free="improving", last_age=100)["Lx"])
    assert "warnings" not in project(lent, Epidemic(treatment=0)).attrs
    with pytest.warns(pw.DataWarning, match="No country lends"):
        us(hiv_free="improving")


def test_a_missing_file_is_asked_for_and_its_sexes_are_no_answers():
    asked = {question.option: question for question in examine(read, POPULATION).questions}
    assert {"mortality", "fertility", "rates_from"} <= set(asked)
    assert not asked["mortality"].choices
