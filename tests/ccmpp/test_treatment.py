import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import brentq

import popwidgets as pw
from popwidgets.ccmpp import Epidemic, incidence, prevalence, project
from popwidgets.ccmpp.demography import validate
from popwidgets.core.errors import collect_warnings
from popwidgets.core.inputs import carried

COVERAGE = {2000: 0.0, 2005: 0.07, 2010: 0.37, 2020: 0.87}
FALLING = {1995: 0.1, 2005: 0.8, 2008: 0.2, 2020: 0.0}


@pytest.fixture(scope="module")
def zambia():
    return pw.ccmpp.country("Zambia", 1980, 2025, hiv_free="improving")


def infected(projection):
    return projection["population"].drop_sel(duration="negative").sum("duration")


def plain_step(people, survivorship, risk, escape, coverages):
    """Take (sex, age, duration) through one step without births, as docs/treatment.md has it."""
    alive = people * survivorship[..., None]
    aged = np.zeros_like(alive)
    aged[:, 1:] = alive[:, :-1]
    aged[:, -1] += alive[:, -1]
    caught, treated = aged[..., 0] * risk, aged[..., 5]
    untreated = np.stack([0 * caught, aged[..., 1], aged[..., 2], aged[..., 3] + aged[..., 4]], -1)
    for coverage in coverages:
        untreated[..., 0] += caught * escape[:, 0] / 5
        dying = (untreated[..., 1:] * (1 - escape[:, 1:] ** 0.2)).sum(-1)
        untreated[..., 1:] *= escape[:, 1:] ** 0.2
        treated *= np.exp(-0.015)
        for pool in (np.s_[:, :3], np.s_[0, 3:], np.s_[1, 3:]):
            well, ill, old = untreated[pool].sum(-1), dying[pool], treated[pool].copy()

            def after(x, well=well, ill=ill, old=old):
                return old + 0.95 * (well * -np.expm1(-x) + ill * -np.expm1(-25 * x))

            def gap(x, well=well, after=after, coverage=coverage):
                return (1 - coverage) * after(x).sum() - coverage * well.sum() * np.exp(-x)

            if gap(0) < 0:
                x = brentq(gap, 0, 50, xtol=1e-14)
                treated[pool] = after(x)
                untreated[pool] *= np.exp(-x)
            elif old.sum():
                treated[pool] *= coverage * (old.sum() + well.sum()) / old.sum()
                untreated[pool][..., 3] += old - treated[pool]
    return np.dstack([aged[..., 0] - caught, untreated, treated])


@pytest.mark.parametrize("coverage", [COVERAGE, FALLING])
def test_each_step_agrees_with_a_plain_solution(zambia, coverage):
    epidemic = Epidemic(scale=0.6, treatment=coverage)
    people = project(zambia, epidemic, migration=False)["population"]
    risk = epidemic.risk(9).reindex(age=zambia["age"], fill_value=0).values
    years, shares = [min(coverage) - 1, *coverage], [0, *coverage.values()]
    for step, year in enumerate(range(1980, 2025, 5)):
        expected = plain_step(
            people.sel(time=year).values,
            validate(zambia).rates(np.array([year])).survivorship[0],
            risk[step],
            epidemic.survival_ratios().values,
            np.interp(year + np.arange(1, 6), years, shares),
        )
        np.testing.assert_allclose(people.sel(time=year + 5)[:, 1:], expected[:, 1:], 1e-8, 1e-6)


def test_coverage_is_met_and_everyone_is_accounted_for(zambia):
    result = project(zambia, Epidemic(scale=0.6, treatment=COVERAGE), migration=False)
    adults = result.sel(age=slice(15, None), time=list(COVERAGE))
    share = adults["population"].sel(duration="treated").sum("age") / infected(adults).sum("age")
    np.testing.assert_allclose(share, [list(COVERAGE.values())] * 2, atol=1e-9)
    change = result["births"].sum("sex") - result["deaths"].sum(("sex", "age"))
    np.testing.assert_allclose(
        np.diff(result["population"].sum(("sex", "age", "duration"))), change
    )


def test_no_coverage_is_the_papers_model(zambia):
    plain = project(zambia, Epidemic(scale=0.6, treatment=0))
    assert "treated" not in plain["duration"]
    for coverage in ({2000: 0.0}, {1981: 1e-15}):
        treated = project(zambia, Epidemic(scale=0.6, treatment=coverage))
        xr.testing.assert_allclose(treated.drop_sel(duration="treated"), plain, atol=1e-5)


def test_prophylaxis_lowers_transmission_as_stated(zambia):
    def infants(share):
        result = project(zambia, Epidemic(treatment=0, prophylaxis=share), steps=2)
        return float(result["infections"].sel(age=0).sum())

    assert infants(0.5) / infants(0) == pytest.approx((0.05 + 0.385) / 2 / 0.385, rel=1e-3)


def test_a_batch_is_its_members(zambia, monkeypatch):
    monkeypatch.setattr("popwidgets.ccmpp.course._CELLS_IN_A_CHUNK", 5000)
    plans = pd.Series(COVERAGE).rename_axis("year").to_xarray() * xr.DataArray(
        [1, 0.5], dims="plan"
    )
    scales = xr.DataArray([0.2, 0.6, 1.0], dims="draw")
    epidemic = Epidemic(scale=scales, treatment=plans.isel(year=slice(None, None, -1)))
    with ThreadPoolExecutor(1) as executor:
        together = project(zambia, epidemic, executor=executor)
    alone = project(zambia, Epidemic(scale=1.0, treatment=plans.isel(plan=1)))
    xr.testing.assert_allclose(together.isel(draw=2, plan=1), alone)


def test_the_result_records_its_epidemic(zambia):
    epidemic = Epidemic(treatment=COVERAGE, prophylaxis=0.5)
    assert Epidemic(**json.loads(project(zambia, epidemic).attrs["epidemic"])) == epidemic
    assert Epidemic(treatment={2005: 0.1}) != Epidemic(treatment={2006: 0.1})


def test_a_saved_result_has_its_demography_but_no_more_variables(zambia, tmp_path):
    pw.save(project(zambia, Epidemic(treatment=COVERAGE)), tmp_path / "projection.nc")
    result = pw.load(tmp_path / "projection.nc")
    xr.testing.assert_identical(carried(result), zambia)
    assert set(result.dims) == {"sex", "age", "duration", "time", "period"}


def test_running_past_2005_untreated_warns(zambia):
    project(zambia, Epidemic(), steps=5)
    with pytest.warns(pw.EstimationWarning, match="to 2010 without treatment.*treatment=0"):
        project(zambia, Epidemic(), steps=6)
    with pytest.warns(pw.EstimationWarning, match="0 before 2020, when it is already 87%"):
        project(zambia, Epidemic(treatment={2020: 0.87}))


@pytest.mark.parametrize("function", [pw.ccmpp.leslie, pw.ccmpp.stable])
def test_no_matrix_takes_treatment(zambia, function):
    function(zambia, Epidemic(treatment=0))
    with pytest.raises(pw.InputError, match="not linear"):
        function(zambia, Epidemic(treatment=COVERAGE))


def test_the_life_table_counts_treatment(zambia):
    epidemic = Epidemic(scale=0.6, treatment=COVERAGE)
    table = pw.ccmpp.life_table(zambia, epidemic, period=2015)
    expected = project(zambia, epidemic)["life_expectancy"].sel(period=2015)
    np.testing.assert_allclose(table["ex"].sel(age=0), expected, atol=0.01)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"treatment": {2010: 37}}, "not a percentage"),
        ({"treatment": {"soon": 0.3}}, "map years to shares"),
        ({"treatment": [0.1, 0.2]}, "a share for some years"),
        ({"treatment": {}}, "finite numbers"),
        ({"treatment": pd.Series([0.1, 0.2], [2005, 2005])}, "only once"),
        ({"prophylaxis": 0.5}, "needs treatment too"),
    ],
)
def test_bad_coverage_is_refused(arguments, words):
    with pytest.raises(pw.InputError, match=words):
        Epidemic(**arguments)


@pytest.mark.parametrize("name", ["Zambia", "South Africa", "Uganda"])
def test_a_published_series_is_met(name):
    figures = pw.datasets.load(f"unaids-{name.lower().replace(' ', '-')}")
    demography = pw.ccmpp.country(name, 1980, 2025, hiv_free="improving")
    epidemic = Epidemic.from_prevalence(demography, figures, treatment=figures)
    years = [*range(1990, 2025, 5), 2024]
    found = prevalence(project(demography, epidemic), time=years, by_sex=False)
    np.testing.assert_allclose(found, figures["prevalence"].sel(year=years), atol=1e-9)
    assert epidemic.trend[1] == pytest.approx(4 * epidemic.trend[0])


def test_a_known_incidence_is_found_again(zambia):
    truth = Epidemic(trend=[0.02, 0.1, 0.15, 0.1, 0.08, 0.05, 0.04, 0.02], treatment=COVERAGE)
    series = prevalence(project(zambia, truth, steps=8), by_sex=False)
    same = {
        name: getattr(truth, name) for name in ("survival", "fertility_impairment", "treatment")
    }
    np.testing.assert_allclose(Epidemic.from_prevalence(zambia, series, **same).trend, truth.trend)


def test_a_series_that_cannot_be_met_says_so(zambia):
    with collect_warnings() as said:
        epidemic = Epidemic.from_prevalence(zambia, {1990: 0.1, 1995: 0.01, 2010: 0.01})
    assert epidemic.trend[2] == 0
    assert "no treatment is given" in said[0]
    assert "stays above it in 1995" in said[1]
    with pytest.raises(pw.InputError, match="Start the demography before"):
        Epidemic.from_prevalence(pw.ccmpp.country("Zambia", 1995), {1990: 0.1, 2000: 0.13})
    with pytest.raises(pw.InputError, match="for Malawi, not Zambia"):
        Epidemic.from_prevalence(zambia, pw.datasets.load("unaids-malawi"))


def test_incidence_is_infections_over_years_lived(zambia):
    result = project(zambia, Epidemic(scale=0.6, treatment=COVERAGE))
    new = result["infections"].sel(period=2010)
    lived = 5 * result["population"].sel(duration="negative", time=[2010, 2015]).mean("time")
    adults = {"age": slice(15, 45)}
    expected = (new.sel(adults).sum("age") + new.sel(age=50) / 2) / lived.sel(adults).sum("age")
    assert incidence(result).dims == ("sex", "period")
    np.testing.assert_allclose(incidence(result).sel(period=2010), expected)
    by_age = incidence(result, None, by_age=True).sel(period=2010)
    np.testing.assert_allclose((by_age * lived).sum(), new.sum())
    backwards = result.isel({dim: slice(None, None, -1) for dim in ("time", "period", "duration")})
    xr.testing.assert_allclose(incidence(backwards).sortby("period"), incidence(result))
