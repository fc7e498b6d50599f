from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.ccmpp import Epidemic, prevalence, project

from .dense import dense_projection, plain_inputs
from .support import UNTREATED, constant_rates, small_table

pytestmark = UNTREATED

ZAMBIA = pw.ccmpp.country("Zambia")
epidemics = st.builds(
    Epidemic,
    scale=st.floats(0, 20),
    start=st.floats(1980, 1999),
    vertical_transmission=st.floats(0, 1),
    fertility_selection=st.floats(0, 3),
    trend=st.sampled_from(["gamma", "exponential", "constant", [0.3, 0.0, 0.1]]),
)


def test_the_classic_step_by_hand():
    result = project(pw.ccmpp.read(small_table(), sex_ratio=1), steps=1)
    births = 15 * (0.1 * (800 + 900) + 0.04 * (600 + 640)) / 2 / 2
    people = result["population"].sel(time=15, duration="negative", sex="female")
    assert_allclose(people, [births * 0.96, 900, 640, (600 + 400) * 0.6])
    assert_allclose(result["births"], births)
    assert_allclose(result["life_expectancy"], 53.28)


def test_half_the_migrants_move_at_each_end_by_hand():
    demography = pw.ccmpp.read(small_table(net_migrants=[200, -100, 0, 40]), sex_ratio=1)
    births = 15 * (0.1 * (750 + 940) + 0.04 * (600 + 600)) / 2 / 2
    people = project(demography, steps=1)["population"].sel(time=15).sum(["sex", "duration"])
    assert_allclose(people, [births * 0.96 + 100, 1100 * 0.9 - 50, 600, 1020 * 0.6 + 20])
    closed = project(demography, steps=2, migration=False)
    xr.testing.assert_equal(closed, project(demography.drop_vars("net_migrants"), steps=2))


def test_the_recursion_equals_independent_dense_matrices():
    demography, epidemic = constant_rates(), Epidemic.published("ml", scale=1.3)
    expected = dense_projection(1.3, **plain_inputs(demography, epidemic, 20))
    assert_allclose(project(demography, epidemic, 20)["population"], expected, rtol=1e-11)


@given(epidemics, st.integers(0, 2**32))
def test_every_cohort_is_conserved(epidemic, seed):
    random = np.random.default_rng(seed)
    migrants = ZAMBIA["population"] * random.uniform(0, 0.3, (2, 17))
    migrants[:, 1] *= -0.01
    rate = xr.DataArray(random.uniform(-0.2, 0.2, (2, 17)), dims=("sex", "age"))
    result = project(ZAMBIA.assign(net_migrants=migrants, migration_rate=rate), epidemic, 5)
    assert (result["population"] >= 0).all()
    people = result["population"].values.sum(axis=2)
    entering = np.concatenate([result["births"].values[:, None], people[:, :-1, :-1]], axis=1)
    entering[:, -1] += people[:, -1, :-1]
    balance = entering - result["deaths"].values + result["migrants"].values
    assert_allclose(people[..., 1:], balance, rtol=1e-10, atol=1e-7)


@given(epidemics)
def test_the_infected_are_conserved_where_only_hiv_kills(epidemic):
    demography = constant_rates()
    demography["Lx"] = xr.full_like(demography["Lx"], 5).where(demography["age"] < 80, 1e15)
    result = project(demography, epidemic, 6)
    infected = result["population"].isel(duration=slice(1, None)).sum(["age", "duration"])
    change = (result["infections"] - result["hiv_deaths"]).sum("age")
    assert_allclose(np.diff(infected), change, atol=1e-6)
    assert_allclose(result["deaths"], result["hiv_deaths"], atol=1e-6)


def test_an_epidemic_of_no_size_changes_nothing():
    xr.testing.assert_equal(project(ZAMBIA, Epidemic(scale=0)), project(ZAMBIA.drop_attrs()))


def test_a_later_start_is_a_later_projection():
    demography = constant_rates()
    late = project(demography, Epidemic(start=1990), 6)["population"]
    population = late.sel(time=1990).sum("duration")
    restarted = project(
        demography.assign_coords(time=1990).assign(population=population), Epidemic(), 4
    )
    xr.testing.assert_allclose(late.sel(time=slice(1990, None)), restarted["population"])


def test_rates_are_interpolated_between_periods_and_then_held():
    table = small_table(year=2000), small_table(year=2030, asfr=[0, 0.05, 0.02, 0])
    result = project(pw.ccmpp.read(table[0].merge(table[1], how="outer")), steps=4)
    women = result["population"].sum(["sex", "duration"]).values
    exposed = 15 * np.array([0, 0.1, 0.04, 0]) @ (women[:, 1:] + women[:, :-1]) / 2 / 2.05
    assert_allclose(result["births"][0] / exposed, [1, 0.75, 0.5, 0.5])


def test_a_batch_equals_its_members():
    batch = Epidemic(
        scale=xr.DataArray([0.2, 0.9], {"site": ["a", "b"]}),
        start=xr.DataArray([1980, 1983.5, 1990], dims="draw"),
        fertility_impairment=Epidemic().fertility_impairment
        * xr.DataArray([1, 0.5, 0], dims="draw"),
        survival=Epidemic().survival * xr.DataArray([1, 0.8], {"site": ["a", "b"]}),
    )
    single = Epidemic(
        scale=0.9,
        start=1983.5,
        fertility_impairment=Epidemic().fertility_impairment / 2,
        survival=Epidemic().survival * 0.8,
    )
    member = project(ZAMBIA, batch).sel(site="b", draw=1, drop=True)
    xr.testing.assert_allclose(member, project(ZAMBIA, single), rtol=1e-13)


def test_a_batch_is_the_same_on_other_processes_and_reports_progress():
    epidemic, seen = Epidemic(scale=xr.DataArray(np.linspace(0, 2, 1400), dims="draw")), []
    here = project(ZAMBIA, epidemic, progress=lambda *counts: seen.append(counts))
    assert len(set(seen)) > 2
    assert seen[-1] == (1400, 1400)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        xr.testing.assert_equal(project(ZAMBIA, epidemic, executor=pool), here)


def test_prevalence_weights_part_groups_and_interpolates_counts():
    result = project(ZAMBIA, Epidemic(), 4)
    people = result["population"]
    counts = 0.6 * people.sel(age=15) + people.sel(age=20)
    counts = 0.8 * counts.sel(time=1995) + 0.2 * counts.sel(time=2000)
    negative = counts.sel(duration="negative")
    assert_allclose(prevalence(result, (17, 24), 1996), 1 - negative / counts.sum("duration"))
    both = prevalence(result, (17, 24), [1996], by_sex=False)
    assert_allclose(both, 1 - negative.sum() / counts.sum())
    everyone = 1 - people.sel(duration="negative").sum("age") / people.sum(["age", "duration"])
    assert_allclose(prevalence(result, None), everyone, atol=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: prevalence(project(ZAMBIA, Epidemic()), time=2021), "outside the projection"),
        (lambda: prevalence(project(ZAMBIA, Epidemic()), (15, 84)), "split its last group"),
        (lambda: prevalence(project(ZAMBIA, Epidemic()), (49, 15)), "last age"),
        (lambda: prevalence(ZAMBIA), "result of pw.ccmpp.project"),
        (lambda: project(ZAMBIA, Epidemic(start=1975)), "before the projection"),
        (lambda: project(ZAMBIA, "heuveline"), "must be an Epidemic"),
        (lambda: project(ZAMBIA, steps=-1), "steps"),
        (lambda: project(ZAMBIA.sel(sex="male")), "counted from women"),
        (lambda: project(ZAMBIA.drop_sel(age=20)), "no gap"),
        (lambda: project(ZAMBIA.assign(asfr=ZAMBIA["asfr"] * 1000)), "age 10, 1980.*per 1,000"),
        (lambda: project(pw.ccmpp.read(small_table()), Epidemic()), "five years wide"),
        (
            lambda: project(pw.ccmpp.read(small_table(net_migrants=[0, -790, 0, 0]))),
            "age 15-29: in the step from .* more people leave",
        ),
        (
            lambda: project(ZAMBIA, Epidemic(scale=xr.DataArray(np.ones(10**6), dims="n"))),
            "in parts",
        ),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(pw.InputError, match=message):
        call()


def test_doubtful_scenarios_warn():
    with pytest.warns(pw.EstimationWarning, match="ends before the epidemic"):
        project(ZAMBIA, Epidemic(start=2030))
    with pytest.warns(pw.EstimationWarning, match="count twice"):
        project(pw.ccmpp.country("Zambia", hiv_free=False), Epidemic())
