import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.ccmpp import Epidemic, estimate, evaluate, predict, project, scenario
from popwidgets.ccmpp.fitting.design import design_for
from popwidgets.ccmpp.fitting.observations import validate
from popwidgets.ccmpp.fitting.vectors import vector_of

from .support import observed

# The truth here follows the paper's curve, so the advice against that curve does not apply.
pytestmark = pytest.mark.filterwarnings("ignore:The trend is one of the paper")

RISING = {2000: 0.0, 2005: 0.07, 2010: 0.37, 2020: 0.87}
FALLING = {1995: 0.1, 2005: 0.8, 2012: 0.2}
EPIDEMICS = [
    Epidemic(scale=0.6, treatment=RISING),
    Epidemic(scale=0.6, treatment=FALLING, prophylaxis={2000: 0.1, 2015: 0.9}),
]


def survey(year=2016):
    ages = [{"age_from": age, "age_to": age + 4} for age in range(15, 60, 5)]
    rows = [
        age | {"sex": sex, "year": year, "n": 1000} for sex in ("female", "male") for age in ages
    ]
    return observed(*rows)


def every_kind():
    return observed(
        *(
            {"kind": kind, "year": year, "follow_up": 2, "age_from": first, "age_to": first + 14}
            for kind in ("prevalence", "antenatal", "transmission", "incidence", "survival")
            for year in (1992, 2008.5, 2020)
            for first in (3, 30)
        )
    )


@pytest.fixture(scope="module")
def fit():
    return estimate(pw.ccmpp.simulate(survey(), EPIDEMICS[0], seed=1), treatment=RISING)


@pytest.mark.parametrize("epidemic", EPIDEMICS)
def test_derivatives_are_exact(epidemic):
    design, vector = design_for(validate(every_kind()), epidemic), vector_of(epidemic, None, ["A"])
    steps = 1e-6 * np.eye(len(vector))
    differences = (design.expected(vector + steps) - design.expected(vector - steps)).T / 2e-6
    np.testing.assert_allclose(design.with_slopes(vector)[:, 1:], differences, atol=1e-7)


@pytest.mark.parametrize("epidemic", [*EPIDEMICS, Epidemic(treatment=0)])
@pytest.mark.parametrize("ages", [(15, 49), (0, 14), (22, None)])
def test_the_fit_runs_the_projection(epidemic, ages):
    given = evaluate(survey(), epidemic)
    projection, years = project(*scenario(given)), np.arange(1980, 2025, 5)
    found = predict(given, years, ages=ages).sel(site="A", sex=["female", "male"])
    expected = pw.ccmpp.prevalence(projection, ages, years)
    np.testing.assert_allclose(found["prevalence"], expected, atol=1e-12)
    expected = pw.ccmpp.incidence(projection, ages).sel(period=years)
    np.testing.assert_allclose(found["incidence"], expected, atol=1e-12)


@pytest.mark.parametrize("epidemic", EPIDEMICS)
def test_a_followed_cohort_dies_as_in_the_projection(epidemic):
    # No one is infected after 60, so all who are infected in this cohort were so at the start.
    row = {"kind": "survival", "year": 2005, "follow_up": 5, "age_from": 60, "age_to": 64}
    given = evaluate(observed(row), epidemic)
    demography, own = scenario(given)
    women = project(demography, own)["population"].sel(sex="female").drop_sel(duration="negative")
    staying = 1 + demography["migration_rate"].sel(sex="female", age=65, period=2005)
    alive = women.sel(age=65, time=2010).sum() / staying / women.sel(age=60, time=2005).sum()
    assert given["fitted"].item() == pytest.approx(1 - alive.item())


def test_a_recent_survey_needs_treatment(fit):
    assert fit["scale_lower"] < 0.6 < fit["scale_upper"]
    assert "published prevalence" in pw.summary(fit).warnings[-1]
    with pytest.warns(pw.EstimationWarning) as said:
        untreated = estimate(pw.ccmpp.simulate(fit, seed=1), model="scale")
    assert any("Give its coverage" in str(each.message) for each in said)
    assert untreated["scale_lower"] > 0.6


def test_every_estimator_takes_treatment(fit):
    surveys, options = pw.ccmpp.simulate(fit, seed=2), {"model": "scale", "level": 0.5}
    best = estimate(surveys, treatment=RISING, **options)
    for other in (
        pw.ccmpp.bootstrap(surveys, treatment=RISING, draws=200, seed=1, **options),
        pw.ccmpp.posterior(surveys, treatment=RISING, draws=1000, seed=1, **options),
    ):
        for name in ("incidence_lower", "incidence_upper"):
            found, expected = (predict(each, 2016, level=0.5)[name] for each in (other, best))
            np.testing.assert_allclose(found, expected, rtol=0.01)


def test_a_saved_fit_keeps_its_treatment(fit, tmp_path):
    pw.save(fit, tmp_path / "fit.nc")
    xr.testing.assert_allclose(predict(pw.load(tmp_path / "fit.nc")), predict(fit))
    assert (predict(fit, 2020, treatment=0)["prevalence"] < predict(fit, 2020)["prevalence"]).all()


def test_treatment_under_the_papers_curve_warns_only_of_recent_surveys():
    for year, is_warned in ((2016, True), (2004, False)):
        surveys = pw.ccmpp.simulate(survey(year), EPIDEMICS[0], seed=1)
        result = estimate(surveys, treatment=RISING, model="scale")
        assert ("published prevalence" in result.attrs.get("warnings", "")) == is_warned


def test_a_dated_trend_is_not_moved_silently():
    with pytest.warns(pw.EstimationWarning, match="trend begins in 1975"):
        evaluate(survey(1996), Epidemic(start=1975, trend=[0.1, 0.2]))


@pytest.mark.parametrize(
    "dim", ["parameter", "other_parameter", "duration", "site", "sex", "age", "observation"]
)
def test_a_fit_is_read_by_label(east_africa_fit, dim):
    expected = predict(east_africa_fit, 2000, ages=(0, 14))
    changed = east_africa_fit.isel({dim: slice(None, None, -1)}).transpose()
    found = predict(changed, 2000, ages=(0, 14)).sel(site=expected["site"])
    xr.testing.assert_allclose(found, expected)


def test_weak_priors_do_not_pull_a_small_survey(natal):
    truth = scenario(estimate(natal, model="reduced"), "Residents")[1]
    small = natal.assign(n=(natal["n"] * 0.05).round())
    # Events as expected, so that any error is the priors'.
    small["events"] = small["n"] * evaluate(small.assign(events=0), truth)["fitted"].values
    result = pw.ccmpp.posterior(small, priors="weak", draws=2000, level=0.6, seed=1).isel(site=0)
    assert result["scale_lower"] < truth.scale < result["scale_upper"]
    with pytest.warns(pw.EstimationWarning, match="priors='weak'"):
        pw.ccmpp.posterior(small, draws=4000, seed=1)


def test_the_rate_can_be_calibrated():
    surveys, options = pw.ccmpp.simulate(survey(), EPIDEMICS[0], seed=1), {"interval": "wald"}
    options |= {"truth": EPIDEMICS[0], "treatment": RISING, "model": "scale", "seed": 1}
    study = pw.ccmpp.calibrate(surveys, 20, parameter="incidence:A", **options)
    rate = pw.ccmpp.incidence(project(*scenario(evaluate(surveys, EPIDEMICS[0]))), by_sex=False)
    np.testing.assert_allclose(study["truth"], rate.sel(period=2015))
    assert abs(study["bias"]) < 0.02
    assert study["coverage"] >= 0.8
    with pytest.raises(pw.InputError, match="one of the fit's sites"):
        pw.ccmpp.calibrate(surveys, parameter="incidence:B")


@pytest.mark.parametrize(
    ("tested", "words"), [(10**7, "ages 20-24 in women and 40-44 in men."), (30, None)]
)
def test_a_peak_is_stated_only_if_the_data_show_it(tested, words):
    pattern = np.ones((2, 9))
    pattern[0, 1] = pattern[1, 5] = 2
    design = survey(1995).assign(n=("observation", np.full(18, float(tested))))
    shares = evaluate(design, Epidemic(scale=0.3, relative_incidence=pattern))["fitted"].values
    fit = estimate(design.assign(events=design["n"] * shares), interval="wald")
    notes = " ".join(pw.summary(fit).notes)
    assert words in notes if words else "peaks" not in notes
