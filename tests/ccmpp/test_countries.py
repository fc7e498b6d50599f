from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.ccmpp import Epidemic, bundle, countries, country, life_table, project
from popwidgets.ccmpp.demography import validate
from popwidgets.ccmpp.nations import find_country
from popwidgets.ccmpp.residuals import halfway

from .support import constant_rates


def un_in_2020(name):
    return bundle.published_population(find_country(name), np.arange(0, 81, 5))[7]


def people_in(demography, year):
    return project(demography)["population"].sel(time=year).sum("duration")


def test_a_country_is_found_by_name_or_code():
    for name in ("cote d'ivoire", "Ivory Coast", "CI", "civ"):
        assert country(name).attrs["country"] == "Côte d'Ivoire"
    assert country("NA").attrs["country"] == "Namibia"
    with pytest.raises(pw.InputError, match="Did you mean 'Zambia'"):
        country("Zambai")
    with pytest.raises(pw.InputError, match="after start"):
        country("Zambia", 1990, 1990)


def test_every_country_is_valid_and_the_bundle_is_small():
    assert len(countries()) == 187
    for at, name in enumerate(countries()["name"]):
        assert find_country(name) == at
        validate(country(name, 1950, 2100, hiv_free=False))
    assert (Path(pw.ccmpp.__file__).parent / "data" / "un.npz").stat().st_size < 3_000_000


@pytest.mark.parametrize("name", ["Japan", "India", "Brazil"])
def test_without_migrants_un_rates_lead_to_the_uns_population(name):
    # Migration is a residual, so only a closed projection is evidence.
    result = project(country(name, 1980, 2020, hiv_free=False), migration=False)
    people, un = result["population"].sel(time=2020).values, un_in_2020(name)
    assert_allclose(people.sum(), un.sum(), rtol=0.025)
    assert np.abs(people.sum(axis=-1) - un).sum() < 0.05 * un.sum()


@pytest.mark.parametrize("name", ["United Arab Emirates", "Kuwait", "Rwanda", "Japan"])
def test_residual_migration_leads_to_each_of_the_uns_age_groups(name):
    people = people_in(country(name, 1980, 2020, hiv_free=False), 2020)
    assert_allclose(people, un_in_2020(name), rtol=1e-3)


def test_the_year_between_two_decades_is_recovered_when_a_cohort_migrates_steadily():
    demography = constant_rates()
    steps = demography.expand_dims(period=[1980, 1985]).assign(
        population=demography["population"], migration_at_end=1
    )
    by_cohort = np.random.default_rng(1).uniform(-0.2, 0.5, (2, 18))
    by_cohort[:, -3:] = 0.1
    steps["migration_rate"] = ("period", "sex", "age"), [by_cohort[:, 1:], by_cohort[:, :-1]]
    people = project(steps.drop_attrs())["population"].sum("duration").transpose("time", ...).values
    rates = validate(demography).rates(np.zeros(1))
    assert_allclose(halfway(people[:1], people[2:], rates, rates)[0], people[1], rtol=1e-9)


def test_ages_may_go_to_100():
    usual, old = (country("Japan", hiv_free=False, last_age=age) for age in (80, 100))
    assert (usual.sizes["age"], old.sizes["age"]) == (17, 21)
    assert_allclose(
        old["population"].sel(age=slice(80, None)).sum("age"), usual["population"][:, -1]
    )
    assert_allclose(old["Lx"].sum("age"), usual["Lx"].sum("age"))


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Congo, Dem. Rep.", "COD"),
        ("Congo, Rep.", "COG"),
        ("Lao PDR", "LAO"),
        ("Korea, Rep.", "KOR"),
        ("Korea, Dem. People's Rep.", "PRK"),
        ("Gambia, The", "GMB"),
        ("Egypt, Arab Rep.", "EGY"),
        ("Iran, Islamic Rep.", "IRN"),
        ("St. Lucia", "LCA"),
        ("Türkiye", "TUR"),
        ("Turkey", "TUR"),
        ("Viet Nam", "VNM"),
        ("Kyrgyz Republic", "KGZ"),
        ("Slovak Republic", "SVK"),
        ("Yemen, Rep.", "YEM"),
        ("Trinidad & Tobago", "TTO"),
        ("U.S.A.", "USA"),
    ],
)
def test_usual_spellings_are_known(name, code):
    assert countries()["iso3"][find_country(name)] == code


def test_a_country_that_is_not_bundled_points_to_the_uns_download():
    with pytest.raises(pw.InputError, match=r"Somalia is not among.*population\.un\.org"):
        country("Somalia")


def test_mortality_is_held_or_improves_without_aids():
    held, improving, un = (
        country("Botswana", 1980, 2040, hiv_free=free)["Lx"].sum("age")
        for free in (True, "improving", False)
    )
    assert_allclose(held.sel(period=2000), held.sel(period=1980))
    assert (un.sel(period=2000) < held.sel(period=2000) - 3).all()
    assert (improving.diff("period") > 0).all()
    assert (improving >= un - 1e-9).all()
    assert_allclose(improving.sel(period=2030), un.sel(period=2030))


@pytest.mark.parametrize("hiv_free", [True, "improving"])
def test_mortality_without_aids_warns_if_there_is_no_epidemic(hiv_free):
    demography = country("India", hiv_free=hiv_free)
    with pytest.warns(pw.EstimationWarning, match="hiv_free=False"):
        project(demography)
    assert "warnings" not in project(demography, Epidemic(treatment=0)).attrs


def test_cutting_off_the_old_does_not_shorten_life():
    whole = country("Zambia", hiv_free=False)
    with pytest.warns(pw.EstimationWarning, match="last_age=60"):
        cut = life_table(whole.sel(age=slice(0, 60)))
    assert_allclose(cut["ex"].sel(age=0), life_table(whole)["ex"].sel(age=0), atol=1)


def test_cutting_off_the_first_periods_says_how_to_start_later():
    whole = country("Zambia", hiv_free=False)
    with pytest.raises(pw.InputError, match=r"still that of 1980.*start=2000"):
        project(whole.sel(period=slice(2000, None)))
    early = project(whole.sel(period=slice(None, 1995)))
    assert early["population"].equals(project(whole, steps=4)["population"])
    assert project(whole.sel(period=2000))["time"][0] == 1980


def test_a_demography_is_read_by_its_labels():
    whole = country("Zambia", hiv_free=False)
    turned = whole.sortby(["age", "period", "sex"], ascending=False).transpose("period", ...)
    assert project(turned).equals(project(whole))
