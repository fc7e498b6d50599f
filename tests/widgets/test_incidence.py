import numpy as np
import pandas as pd
import pytest
import traitlets
import xarray as xr
from ipywidgets.widgets.widget import _instances

import popwidgets as pw
from tests.incidence.support import observed, table

from .support import assert_code_gives_the_result, find, upload, visit_every_tab


@pytest.fixture
def natal(opened):
    return opened(pw.IncidenceExplorer, pw.datasets.load("kwazulu-natal-simulated"))


def test_a_slider_leaves_the_best_fit_and_fit_returns_to_it(natal):
    best = natal.result
    natal.site = "Non-residents"
    assert find(natal, "pw-scale").value == round(best["scale"][1].item(), 2)
    find(natal, "pw-scale").value = 1.0
    np.testing.assert_allclose(natal.result["scale"], [best["scale"][0], 1], rtol=1e-3)
    assert natal.result["deviance"] > best["deviance"] + 10
    assert f"The best fit has {best['deviance'].item():.1f}" in repr(natal)
    natal.group = "male_30"
    find(natal, "pw-incidence").value = 0.1
    assert natal.result["relative_incidence"].sel(sex="male", age=30) == 0.1
    visit_every_tab(natal)
    assert_code_gives_the_result(natal)
    find(natal, "pw-fit").click()
    xr.testing.assert_identical(natal.result, best)


def test_a_dragged_dot_sets_its_age_but_not_the_reference(natal):
    natal.tab = "Age pattern"
    natal.tabs.view("Age pattern").dragged("female_25", 0.4)
    assert natal.guess is None
    natal.tabs.view("Age pattern").dragged("male_20", -0.2)
    assert natal.result["relative_incidence"].sel(sex="male", age=20) == 0


def test_other_sites_end_a_guess_and_a_bad_one_is_explained(natal):
    natal.guess = {"scale:Residents": 2, "scale": 1, "male_15": 0.2}
    assert natal.result["scale"].values.tolist() == [2, 1]
    natal.data = pw.datasets.load("kapiri-mposhi")
    assert (natal.error, natal.site, natal.survey) == ("", "Kapiri Mposhi", "Prevalence, 1996")
    assert natal.guess is None
    with pytest.warns(pw.DataWarning):
        natal.guess = {"male_16": 1}
    assert "Did you mean" in natal.error
    with pytest.raises(traitlets.TraitError, match="The sites are"):
        natal.site = "Residents"


def test_every_data_set_of_every_site_draws(opened):
    explorer = opened(pw.IncidenceExplorer)
    for site in explorer.result["site"].values.tolist():
        find(explorer, "pw-site").value = site
        for _, survey in find(explorer, "pw-survey").options:
            explorer.survey = survey
            assert (explorer.error, explorer.survey) == ("", survey)


def test_the_models_tab_prefers_the_truth(natal):
    natal.tab = "Models"
    panel = natal.tabs.view("Models").panel.shown
    assert "reduced" in panel.table.iloc[0, 0]
    assert "saves 7 parameters" in panel.text


@pytest.mark.parametrize("uncertainty", ["parametric", "posterior"])
def test_run_gives_other_intervals_even_from_a_fit_by_hand(natal, uncertainty):
    natal.model, natal.guess, natal.uncertainty = "reduced", {}, uncertainty
    natal.run()
    natal.wait()
    assert (natal.result.attrs["interval"], natal.guess) == (uncertainty, None)
    visit_every_tab(natal)


def test_site_names_stay_text_and_an_own_demography_reaches_the_code(opened):
    data = observed({"site": "<b>007</b>"}, demography=pw.ccmpp.country("Kenya", 1975))
    explorer = opened(pw.IncidenceExplorer, data, model="scale")
    visit_every_tab(explorer)
    assert "<b>" not in explorer.tabs.view("Table").tables.value
    assert_code_gives_the_result(explorer)
    with pytest.raises(pw.InputError, match="demography="):  # It must not get Zambia's instead.
        pw.ccmpp.read_observations(explorer.template().to_csv(index=False))
    explorer.data = table({"site": "007"}).to_csv(index=False).encode()
    assert explorer.site == "007"


def test_the_fitted_epidemic_opens_in_the_projection_explorer():
    before = set(_instances)
    explorer = pw.IncidenceExplorer(site="Mutasa")
    find(explorer, "pw-project").click()
    assert explorer.error == ""
    projected = pw.ccmpp.prevalence(explorer.children[-1].result, time=1998)
    predicted = pw.ccmpp.predict(explorer.result, 1998)["prevalence"].sel(site="Mutasa")
    np.testing.assert_allclose(projected, predicted[:2, 0], rtol=1e-6)
    explorer.close()
    assert not set(_instances) - before


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("transmission,1989,,,109,42", "do not show the size of the epidemic; 38.5%"),
        ("prevalence,1995,female,15-49,500,0", "No infection was seen"),
    ],
)
def test_the_headline_states_nothing_that_was_only_assumed(opened, rows, words):
    table = f"country,start,kind,year,sex,age,n,events\nZambia,1980,{rows}\n"
    assert words in repr(opened(pw.IncidenceExplorer, table))


@pytest.fixture
def malawi(opened):
    about = pw.IncidenceExplorer.about
    return opened(pw.IncidenceExplorer, pw.datasets.load(about.example), **about.card_settings)


def test_the_card_leads_with_a_rate_under_the_published_trend(malawi):
    rate = pw.ccmpp.predict(malawi.result, 2016).sel(sex="both").squeeze()
    expected = [rate["incidence" + end].item() for end in ("", "_lower", "_upper")]
    np.testing.assert_allclose(
        malawi.summary.table[["estimate", "lower", "upper"]].iloc[0], expected
    )
    assert "per 100 person-years" in malawi.summary.headline
    assert (malawi.series_in_use(), malawi.summary.warnings) == ("unaids-malawi", [])
    visit_every_tab(malawi)
    assert_code_gives_the_result(malawi)


def test_another_country_takes_its_figures_from_two_uploads(malawi):
    surveys = malawi.template().assign(country="Tanzania", site="Tanzania")
    malawi.data = surveys
    assert any("no treatment" in warning for warning in malawi.summary.warnings)
    figures = pd.read_csv(pw.datasets.path("unaids-malawi")).assign(country="Tanzania")
    for other in ("treatment (%)", "prevalence (%)"):
        content = figures.drop(columns=other).to_csv(index=False).encode()
        upload(find(malawi, "pw-series-file"), "figures.csv", content)
    assert (malawi.error, malawi.summary.warnings) == ("", [])
    assert malawi.series["treatment"][2020] == 0.85
    assert_code_gives_the_result(malawi)


def test_a_dragged_coverage_outlasts_a_failed_upload_and_a_restart(opened, tmp_path):
    survey, options = pw.datasets.load("malawi-2016-simulated"), {"model": "scale"}
    explorer = opened(pw.IncidenceExplorer, survey, keep=tmp_path / "kept.nc", **options)
    explorer.move_coverage(2010, 0.5)
    with pytest.warns(pw.EstimationWarning, match="without treatment"):
        explorer.data = table({"country": "Tanzania", "age_from": 10, "age_to": 14, "events": 5})
    assert explorer.treatment[2010] == 0.5
    explorer.close()
    again = opened(pw.IncidenceExplorer, survey, keep=tmp_path / "kept.nc", **options)
    xr.testing.assert_equal(again.result, explorer.result)
