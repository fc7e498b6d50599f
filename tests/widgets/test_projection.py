import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.ccmpp import Epidemic, country, project
from tests.ccmpp.support import UNTREATED

from ..ccmpp.support import small_table
from .support import assert_code_gives_the_result, find, visit_every_tab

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
    explorer.hiv = True
    assert "five years wide" in explorer.error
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
