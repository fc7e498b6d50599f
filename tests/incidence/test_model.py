"""The compiled model against `project`, a plain NumPy version, and differences."""

import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.ccmpp.fitting.estimation import make_problem
from popwidgets.ccmpp.fitting.fits import vector_in
from popwidgets.ccmpp.parameters import published_scales
from popwidgets.core.errors import collect_warnings
from tests.ccmpp.support import UNTREATED

from .reference import PlainModel
from .support import observed

pytestmark = UNTREATED

EPIDEMIC = pw.ccmpp.Epidemic.published("ml", scale=0.9)


def with_migrants():
    demography = pw.ccmpp.country("Kenya", 1975, 2030)
    signs = xr.DataArray(np.resize([0.05, -0.04], 17), dims="age")
    return demography.assign(net_migrants=demography["population"] * signs)


@pytest.mark.parametrize("trend", ["gamma", "exponential", "constant", [0.1, 0.3, 0.05]])
@pytest.mark.parametrize("own", [False, True])
def test_prevalence_and_population_agree_with_project(trend, own):
    demography = with_migrants() if own else pw.ccmpp.country("Zambia", 1982, 2032)
    epidemic = EPIDEMIC.replace(trend=trend, start=1982.5)
    projection = pw.ccmpp.project(demography, epidemic, 9)
    cases = [(1991.3, (17, 24)), (2002, (0, 4)), (2015, (15, 49)), (2009, (50, 120))]
    rows = [
        {"start": 1982.5, "year": year, "age_from": a, "age_to": b, "sex": sex}
        for sex in ("female", "male")
        for year, (a, b) in cases
    ]
    result = pw.ccmpp.evaluate(observed(*rows, demography=demography if own else None), epidemic)
    expected = [pw.ccmpp.prevalence(projection, ages, year) for year, ages in cases]
    np.testing.assert_allclose(result["fitted"], np.transpose(expected).ravel(), rtol=1e-10)
    predicted = pw.ccmpp.predict(result, projection["time"].values, ages=None)
    np.testing.assert_allclose(
        predicted["population"].sel(site="A", sex="both"),
        projection["population"].sum(["sex", "age", "duration"]),
        rtol=1e-10,
    )
    again = pw.ccmpp.project(*pw.ccmpp.scenario(result), 9)
    np.testing.assert_allclose(again["population"], projection["population"], rtol=1e-10)


def test_a_table_of_women_without_a_year_starts_with_the_epidemic():
    demography = pw.ccmpp.country("Zambia", last_age=65).isel(period=0).sel(sex=["female"])
    demography = demography.drop_vars(["time", "period"])
    result = pw.ccmpp.evaluate(
        observed({"country": ""}, {"site": "B"}, demography={"A": demography}), EPIDEMIC
    )
    expected = pw.ccmpp.prevalence(pw.ccmpp.project(demography, EPIDEMIC), (20, 24), 16)
    assert result["fitted"][0] == pytest.approx(expected.item())


def test_every_kind_agrees_with_plain_numpy(east_africa):
    result = pw.ccmpp.evaluate(east_africa, EPIDEMIC, scale=published_scales("ml"))
    expected = PlainModel(east_africa).proportions(vector_in(result))
    np.testing.assert_allclose(result["fitted"], expected, rtol=1e-10)


def test_five_years_of_incidence_are_one_step_of_project():
    demography = pw.ccmpp.country("Zambia", 1980)
    closed = pw.ccmpp.project(demography, EPIDEMIC, 3, migration=False).sel(sex="female", age=25)
    infected = closed["infections"].sel(period=1990)
    spared = closed["population"].sel(duration="negative", time=1995)
    row = {"kind": "incidence", "year": 1990, "follow_up": 5}
    fitted = pw.ccmpp.evaluate(observed(row), EPIDEMIC)["fitted"]
    assert fitted.item() == pytest.approx((infected / (infected + spared)).item())


def test_table_6_is_two_steps_after_the_start():
    survey = pw.datasets.load("kapiri-mposhi").assign(start=1986)
    women, men = [0.132, 0.28, 0.233, 0.168, 0.113], [0.014, 0.13, 0.248, 0.201, 0.164]
    fitted = pw.ccmpp.evaluate(survey, scale=1.135)["fitted"]
    np.testing.assert_allclose(fitted, women + men, atol=0.002)


@pytest.mark.parametrize("own", [False, True])
def test_derivatives_agree_with_differences(east_africa, own):
    observations = east_africa
    if own:
        rows = [{"age_from": 0, "age_to": 4}, {"age_from": 5, "age_to": 44}]
        rows += [{"kind": "antenatal", "age_from": 15, "age_to": 49, "year": 2008}]
        observations = observed(*rows, demography=with_migrants())
    with collect_warnings():
        problem = make_problem(observations, None, "full", None, None, None).with_confounded()
    likelihood = problem.likelihood
    free = np.random.default_rng(1).uniform(0.2, 0.9, len(likelihood.layout.leaders))
    steps = 1e-6 * np.eye(len(free))
    by_differences = (likelihood.losses(free + steps) - likelihood.losses(free - steps)) / 2e-6
    np.testing.assert_allclose(likelihood.at(free).gradient, by_differences, rtol=1e-5, atol=1e-4)

    design, vector = likelihood.design, likelihood.layout.whole(free)
    steps = 1e-6 * np.eye(24, len(vector))
    steps[23, 23:] = 1e-6
    by_differences = (design.expected(vector + steps) - design.expected(vector - steps)) / 2e-6
    np.testing.assert_allclose(design.with_slopes(vector)[:, 1:], by_differences.T, atol=1e-9)
