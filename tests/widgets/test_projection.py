import numpy as np
import pandas as pd
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets import registry
from popwidgets.ccmpp import Epidemic, country, project
from tests.ccmpp.support import UNTREATED

from ..ccmpp.support import small_table
from .support import assert_code_gives_the_result, find, prompt, upload, visit_every_tab

pytestmark = UNTREATED


def test_the_controls_give_the_projection(opened):
    explorer = opened(pw.ProjectionExplorer, country="ken")
    for name, value in {"scale": 1.2, "start": 1986, "impairment_5": 0.5, "steps": 5}.items():
        find(explorer, f"pw-{name}").value = value
    find(explorer, "pw-first_year").value = 1975
    epidemic = Epidemic(scale=1.2, start=1986, fertility_impairment=[0.848, 0.5, 0.293])
    assert explorer.epidemic == epidemic
    xr.testing.assert_equal(explorer.result, project(country("Kenya", 1975), epidemic, 5))
    find(explorer, "pw-country").value = "Peru"
    assert "Peru" in repr(explorer)
    assert_code_gives_the_result(explorer)
    explorer.reset()
    assert (explorer.country, explorer.scale, explorer.start) == ("Peru", 0.6, None)


def test_an_epidemic_opens_unchanged(opened):
    epidemic = Epidemic.published(
        "kzn-full", start=1977.5, trend=[0.1, 0.3], scale=4.321, survival=Epidemic().survival * 0.9
    )
    demography = country("South Africa", 1975, 2015)
    explorer = opened(pw.ProjectionExplorer, demography, epidemic=epidemic)
    xr.testing.assert_equal(explorer.result, project(demography, epidemic))
    assert "pw.ccmpp.country('South Africa'" in explorer.code()
    visit_every_tab(explorer)
    assert_code_gives_the_result(explorer)
    assert opened(pw.ProjectionExplorer, epidemic=epidemic).epidemic == epidemic
    other = opened(pw.ProjectionExplorer)
    other.epidemic = epidemic
    assert (other.epidemic, other.error) == (epidemic, "")
    with pytest.raises(pw.InputError, match="before the projection"):
        pw.ProjectionExplorer(country("Zambia", 1990), epidemic=epidemic)


def test_a_changed_country_is_no_longer_published_data(opened):
    demography = country("Zambia")
    explorer = opened(pw.ProjectionExplorer, demography.assign(asfr=demography["asfr"] / 2))
    assert "edited · your own data" in repr(explorer)
    assert_code_gives_the_result(explorer)


def test_other_age_widths_project_without_hiv(opened):
    explorer = opened(pw.ProjectionExplorer)
    explorer.pin()
    explorer.data = small_table()
    assert (explorer.error, explorer.hiv, explorer.country) == ("", False, None)
    visit_every_tab(explorer)
    with pytest.warns(pw.DataWarning, match="five years wide"):
        explorer.hiv = True
    explorer.country = "Zambia"
    assert (explorer.error, explorer.hiv, explorer.ages) == ("", True, (15, 49))
    with pytest.raises(pw.InputError, match="five years wide"):
        pw.ProjectionExplorer(small_table(), Epidemic())


def test_dragging_a_dot_changes_incidence(opened):
    explorer = opened(pw.ProjectionExplorer, tab="Incidence")
    chart = find(explorer, "pw-chart")
    chart._dragged(chart.figure.marks[-1], {"index": 1, "point": {"x": 22.5, "y": -0.2}})
    assert not explorer.result["infections"].sel(sex="male", age=20).any()
    assert explorer.result["infections"].sel(sex="female", age=20).all()
    find(explorer, "pw-published").value = "ml"
    assert explorer.epidemic == Epidemic.published("ml", scale=0.6)


def test_play_moves_the_pyramid_and_a_pinned_scenario_stays(opened):
    explorer = opened(pw.ProjectionExplorer)
    pinned = explorer.result["population"].sel(time=2010).sum("duration")
    find(explorer, "pw-pin").click()
    explorer.scale = 2
    find(explorer, "pw-play").value = 6
    assert "In 2010" in repr(explorer)
    women, men, _, outline = find(explorer, "pw-chart").figure.marks
    people = explorer.result["population"].sel(time=2010).sum("duration")
    np.testing.assert_allclose([women.y.sum(axis=0), -men.y.sum(axis=0)], people)
    np.testing.assert_allclose(outline.x[:34:2], pinned.sel(sex="female"))
    visit_every_tab(explorer)


def card(opened, **changes):
    return opened(pw.ProjectionExplorer, **registry.find("projection").card_settings | changes)


def matched(name, dataset):
    demography, unaids = country(name, 1980, 2050, hiv_free="improving"), pw.datasets.load(dataset)
    return demography, Epidemic.from_prevalence(demography, unaids, treatment=unaids)


def test_the_card_opens_on_a_real_epidemic_up_to_the_present(opened):
    explorer = card(opened)
    demography, epidemic = matched("Zambia", "unaids-zambia")
    xr.testing.assert_equal(explorer.result, project(demography, epidemic, 9))
    untreated = project(demography, epidemic.replace(treatment=0), 9)
    averted = untreated["hiv_deaths"].sum() - explorer.result["hiv_deaths"].sum()
    told = explorer.summary.table.set_index("quantity")["estimate"]
    assert told["Deaths averted by 2025"] == pytest.approx(float(averted))
    assert explorer.summary.warnings == []
    assert "Incidence is an input" in explorer._answer_text.value
    women = find(explorer, "pw-chart").figure.marks[0]
    treated = explorer.result["population"].sel(sex="female", duration="treated", time=2025)
    np.testing.assert_allclose(women.y[-2], treated)
    visit_every_tab(explorer)
    assert_code_gives_the_result(explorer)
    with pytest.warns(pw.EstimationWarning, match="decides scale"):
        explorer.scale = 2


def test_dragging_coverage_changes_deaths_but_not_the_force_of_infection(opened):
    explorer = card(opened, tab="Treatment")
    before, deaths = explorer.epidemic, explorer.result["hiv_deaths"].sum()
    explorer.tabs.view("Treatment").dragged(2015, 20)
    assert explorer.epidemic.treatment.sel(year=2015) == 0.2
    np.testing.assert_array_equal(explorer.epidemic.trend, before.trend)
    assert explorer.result["hiv_deaths"].sum() > deaths
    assert_code_gives_the_result(explorer)


def test_one_countrys_epidemic_is_never_carried_to_another(opened):
    explorer = card(opened)
    explorer.move_coverage(2015, 0.2)
    find(explorer, "pw-country").value = "Japan"
    japan = project(country("Japan", 1980, 2050, hiv_free=False), steps=9)
    xr.testing.assert_equal(explorer.result, japan)
    explorer.reset()
    xr.testing.assert_equal(explorer.result, japan)
    find(explorer, "pw-country").value = "Kenya"
    xr.testing.assert_equal(explorer.result, project(*matched("Kenya", "unaids-kenya"), 9))
    xr.testing.assert_equal(card(opened, country="Japan").result, japan)


def test_a_refused_first_year_loses_no_coverage(opened):
    explorer = card(opened)
    explorer.move_coverage(2015, 0.2)
    before = explorer.epidemic
    find(explorer, "pw-first_year").value = 2000
    assert "Start the demography before" in explorer.error
    assert (explorer.first_year, explorer.epidemic) == (1980, before)


def test_a_treated_epidemic_opens_and_is_assigned_whole(opened):
    demography, epidemic = matched("Malawi", "unaids-malawi")
    epidemic = epidemic.replace(prophylaxis={2005: 0.1, 2015: 0.8})
    explorer = opened(pw.ProjectionExplorer, demography, epidemic)
    xr.testing.assert_equal(explorer.result, project(demography, epidemic, 8))
    assert "hiv_free='improving'" in explorer.code()
    other = card(opened, country="Malawi")
    other.epidemic = epidemic
    xr.testing.assert_equal(other.result, project(demography, epidemic, 9))


def test_mortality_ages_and_migrants_can_be_chosen(opened):
    explorer = opened(pw.ProjectionExplorer, country="Japan", hiv=False)
    assert "Choose the UN&#x27;s mortality" in explorer._answer_text.value
    for name, value in {"hiv_free": False, "last_age": 100, "migrants": False}.items():
        find(explorer, f"pw-{name}").value = value
    japan = country("Japan", hiv_free=False, last_age=100)
    xr.testing.assert_equal(explorer.result, project(japan, migration=False))
    assert explorer.summary.warnings == []
    assert_code_gives_the_result(explorer)


def census():
    return pd.DataFrame({"Age": range(0, 85, 5), "Males": 900, "Females": 1000})


@pytest.mark.parametrize("start", ["year", "first_year"])
def test_the_constructor_takes_the_readers_options(opened, tmp_path, start):
    census().to_csv(path := tmp_path / "census.csv", index=False)
    options = {"rates_from": "Malawi", "last_age": 70}
    expected = project(pw.ccmpp.read(path, year=2018, **options), steps=8)
    for explorer in (
        opened(pw.ProjectionExplorer, path, hiv=False, **{start: 2018}, **options),
        opened(pw.explore, path, **{start: 2018}, **options),
    ):
        xr.testing.assert_equal(explorer.result, expected)
        assert_code_gives_the_result(explorer)


def test_several_files_are_uploaded_and_kept(opened, tmp_path):
    ages = np.arange(0, 85, 5)
    rates = 0.0005 * np.exp(0.065 * ages)
    tables = {
        "people": census().assign(Year=2018),
        "mortality": pd.DataFrame({"Age": ages, "Males": 1.2 * rates, "Females": rates}),
        "fertility": pd.DataFrame({"Age": range(15, 50, 5), "ASFR": 0.08}),
    }
    files = {name: table.to_csv(index=False).encode() for name, table in tables.items()}
    explorer = card(opened, keep=tmp_path / "analysis.nc")
    upload(explorer, "people.csv", files.pop("people"))
    for name, content in files.items():
        upload(prompt(explorer, f"holds the {name}"), f"{name}.csv", content)
    find(explorer, "pw-accept").click()
    expected = project(pw.ccmpp.read(tables.pop("people"), **tables), steps=9)
    assert (explorer.error, explorer.hiv) == ("", False)
    xr.testing.assert_allclose(explorer.result, expected)
    explorer.close()
    xr.testing.assert_allclose(card(opened, keep=tmp_path / "analysis.nc").result, expected)


def test_a_kept_card_comes_back_and_still_follows_the_country(opened, tmp_path):
    explorer = card(opened, keep=tmp_path / "analysis.nc")
    explorer.country = "Kenya"
    explorer.move_coverage(2015, 0.2)
    explorer.close()
    again = card(opened, keep=tmp_path / "analysis.nc")
    xr.testing.assert_equal(again.result, explorer.result)
    again.country = "Japan"
    assert (again.hiv, again.data.attrs["hiv_free"]) == (False, 0)


def test_a_series_may_be_named_or_typed(opened):
    assert opened(pw.ProjectionExplorer, series="unaids-kenya").country == "Kenya"
    series, coverage = {1990: 0.05, 2000: 0.25, 2020: 0.2}, {2002: 0.01, 2020: 0.9}
    explorer = opened(pw.ProjectionExplorer, country="Botswana", series=series, treatment=coverage)
    assert "20.0% of those aged 15-49" in explorer.summary.headline
    assert_code_gives_the_result(explorer)
