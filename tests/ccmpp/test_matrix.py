import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import popwidgets as pw
from popwidgets.ccmpp import Epidemic, leslie, life_table, project, stable

from .support import UNTREATED, constant_rates, small_table

pytestmark = UNTREATED

KENYA = pw.ccmpp.country("Kenya")


@pytest.mark.parametrize("sexes", [["female"], ["male", "female"]])
@pytest.mark.parametrize("epidemic", [None, Epidemic(scale=2, start=1983)])
def test_the_matrix_equals_the_recursion(sexes, epidemic):
    demography = KENYA.sel(sex=sexes)
    people = project(demography.drop_attrs(), epidemic)["population"]
    people = people.sum("duration") if epidemic is None else people
    for year in (1980, 1990, 2015):
        after = (
            leslie(demography, epidemic, period=year).values @ people.sel(time=year).values.ravel()
        )
        assert_allclose(after, people.sel(time=year + 5).values.ravel(), rtol=1e-12)


def test_the_matrix_is_labelled():
    matrix = leslie(KENYA, Epidemic(), migration=False)
    cell = matrix.sel(origin="male 20-24, HIV 0-4", destination="male 25-29, HIV 5-9")
    lived = KENYA["Lx"].sel(sex="male", period=1980)
    assert_allclose(cell, 0.7242 * lived.sel(age=25) / lived.sel(age=20), rtol=1e-4)


def test_growth_solves_lotkas_equation():
    result = stable(pw.ccmpp.read(small_table(), sex_ratio=1))
    daughters = 7.5 * 0.96 * np.array([0.9 * 0.1, 0.9 * (0.1 + 0.8 * 0.04), 0.72 * 0.04]) / 2
    growth = brentq(lambda factor: daughters @ factor ** -np.arange(1.0, 4) - 1, 0.5, 2)
    assert_allclose(result["growth_factor"], growth)
    assert_allclose(result["growth_rate"], np.log(growth) / 15)


def test_the_stable_population_is_the_long_run_of_the_projection():
    epidemic = Epidemic(scale=1.5)
    result, people = stable(KENYA, epidemic), project(KENYA, epidemic, 200)["population"].values
    assert_allclose(result["share"], people[..., -1] / people[..., -1].sum(), atol=1e-12)
    assert_allclose(result["growth_factor"], people[..., -1].sum() / people[..., -2].sum())
    matrix = leslie(KENYA, epidemic, period=result.attrs["period"]).values
    value = result["reproductive_value"].values.ravel()
    assert_allclose(value @ matrix, float(result["growth_factor"]) * value, atol=1e-12)
    roots = np.sort(np.abs(np.linalg.eigvals(matrix)))
    assert_allclose(result["damping_ratio"], roots[-1] / roots[-2])


def test_elasticities_sum_to_one_and_predict_a_change_in_fertility():
    result = stable(KENYA, Epidemic())
    assert_allclose((result["elasticity_fertility"] + result["elasticity_survival"]).sum(), 1)
    more = stable(KENYA.assign(asfr=KENYA["asfr"] * (1 + 1e-6)), Epidemic())
    change = np.log(more["growth_factor"] / result["growth_factor"]) / 1e-6
    assert_allclose(result["elasticity_fertility"].sum(), change, rtol=1e-5)


def test_without_births_there_is_no_stable_population():
    with pytest.raises(pw.EstimationError, match="too few births"):
        stable(pw.ccmpp.read(small_table(asfr=0)))


def test_a_constant_death_rate_gives_its_reciprocal_as_life_expectancy():
    ages = np.arange(60)
    table = {"sex": "f", "age": ages, "population": 1, "mx": 0.02, "asfr": 0}
    result = life_table(pw.ccmpp.read(pd.DataFrame(table)))
    assert_allclose(result["ex"][0], 50, rtol=1e-3)
    assert_allclose(result["lx"][0], 1e5 * np.exp(-0.02 * ages), rtol=1e-3)
    assert_allclose(result["dx"].sum(), 1e5)


def test_life_tables_agree_with_the_projection():
    expectancy = project(KENYA, Epidemic())["life_expectancy"].sel(period=2000)
    assert_allclose(life_table(KENYA, Epidemic(), period=2000)["ex"].sel(age=0), expectancy)
    hiv_free = life_table(KENYA, period=2000)
    assert_allclose(hiv_free["Lx"], 1e5 * KENYA["Lx"].sel(period=2000))
    assert (expectancy < hiv_free["ex"].sel(age=0) - 10).all()


def test_life_expectancy_is_people_per_birth_in_a_stationary_population():
    demography, epidemic = constant_rates(), Epidemic(trend="constant")
    factor = brentq(
        lambda f: (
            stable(demography.assign(asfr=demography["asfr"] * f), epidemic)["growth_factor"].item()
            - 1
        ),
        0.3,
        1,
    )
    result = project(demography.assign(asfr=demography["asfr"] * factor), epidemic, 150)
    last = result.isel(time=-1, period=-1)
    people = last["population"].sum(["age", "duration"])
    assert_allclose(last["life_expectancy"], people / (last["births"] / 5), rtol=1e-8)
