"""The estimates for real registers, against known truths."""

import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.replication import calibrate, estimate, pooled, read, simulate
from popwidgets.replication.calendars import _regress

from .registers import CASES, calendar, register

KEYS = ["sex", "initials"]
BIRTHS = calendar()
COUNTS = read(register(BIRTHS, 2500, 10), keys=KEYS, births=BIRTHS)
NEW_METHODS = ["auto", "pooled", "calendar", "births", "keys"]
even_births = pytest.mark.filterwarnings("ignore:This estimate takes births to be even")


def auto(counts, **options):
    return estimate(counts, method="auto", **options)


def holds(result, truth, name="total_percent"):
    return result[f"{name}_lower"] <= truth <= result[f"{name}_upper"]


def test_the_fit_is_weighted_least_squares():
    rng = np.random.default_rng(1)
    baseline, terms = rng.uniform(1, 9, 60), [np.arange(60) // 12, np.arange(60) % 7]
    records = rng.poisson(baseline).astype(float)
    design = np.hstack([np.eye(12)[codes] for codes in terms]) * np.sqrt(baseline)[:, None]
    hat = design @ np.linalg.pinv(design)
    residuals, kept, shared = _regress(records, baseline, terms)
    assert residuals == pytest.approx((np.eye(60) - hat) @ (records / baseline**0.5), abs=1e-5)
    assert kept == pytest.approx(1 - hat.diagonal(), abs=1e-5)
    assert shared == pytest.approx(hat.diagonal(1), abs=1e-5)


@pytest.mark.parametrize(
    ("years", "people", "options"),
    [
        (6, 800, {"method": "calendar", "weekend": 0.5, "seasons": 0.5}),
        (24, 80, {"method": "auto", "weekend": 0.4}),
        (2, 20_000, {"method": "births", "weekend": 0.4, "seasons": 0.3}),
        (2, 10_000, {"method": "keys", "keys": 300, "weekend": 0.4, "unevenness": 0.2}),
        (3, 2000, {"method": "keys", "keys": 2, "weekend": 0.4, "unevenness": 0.2}),
    ],
)
def test_the_estimates_are_unbiased_and_half_of_their_half_intervals_hold(years, people, options):
    like = simulate(dict.fromkeys(range(1970, 1970 + years), people), 10, seed=1)
    study = calibrate(like, 50, percent=10, level=0.5, seed=1, **options)
    assert abs(study["bias"]) < 3 * study["bias_se"] < 0.15
    assert 0.33 < study["coverage"] < 0.72


def test_another_weekend_and_other_holidays_are_not_taken_for_repeats():
    counts = read(register(calendar(weekend=(4, 5), seasons=0.5), 20_000))
    assert holds(auto(counts), 0)
    with pytest.warns(pw.EstimationWarning, match="In this register they are uneven"):
        assert pooled(counts)["percent_lower"] > 50
    with pytest.warns(pw.EstimationWarning, match="uneven"):
        pw.replication.matching_pairs(counts, 10, seed=1)


@pytest.mark.filterwarnings("ignore:The dates alone suggest")
@pytest.mark.parametrize("reports", [2, 6])
def test_rare_keys_count_people_however_the_repeats_are_shared(reports):
    counts = read(register(calendar(last="1990-12-31"), 40_000, 5, reports=reports), keys=KEYS)
    assert auto(counts)["total_percent"] == pytest.approx(5, abs=0.35)


@even_births
@pytest.mark.parametrize("method", NEW_METHODS)
def test_every_method_gives_years_that_add_up_and_nested_intervals(method):
    result, half = (estimate(COUNTS, method=method, level=level) for level in (0.95, 0.5))
    for name in ("records", "individuals", "repeats"):
        assert result[name].sum() == pytest.approx(result[f"total_{name}"].item())
        assert (result[name] >= 0).all()
    for name in ("total_percent", "total_individuals", "total_repeats"):
        assert holds(half, result[name], name)
        assert holds(result, half[f"{name}_lower"], name)
        assert holds(result, half[f"{name}_upper"], name)
    assert half["total_percent_lower"] > result["total_percent_lower"]
    shuffled = COUNTS.isel(year=[2, 0, 3, 1], tuple=slice(None, None, -1)).transpose()
    again = estimate(shuffled, method=method)
    xr.testing.assert_allclose(again["repeats"], result["repeats"])


def test_auto_takes_the_best_that_the_data_allow_and_says_why():
    records = register(BIRTHS, 8000, 5)
    for options, chosen in (
        ({"keys": KEYS, "births": BIRTHS}, "keys"),
        ({"births": BIRTHS}, "births"),
        ({}, "calendar"),
    ):
        result = auto(read(records, **options))
        assert result.attrs["estimator"] == chosen
        assert chosen.replace("calendar", "weekdays") in result.attrs["reason"]
        assert holds(result, 5)
    published = pw.datasets.load("phls-1991")
    assert auto(published)["total_percent_upper"] == pooled(published)["percent_upper"]


def test_dates_alone_cannot_tell_in_a_huge_register_and_a_key_can():
    records = register(calendar(last="1990-12-31"), 60_000, 5)
    with pytest.warns(pw.EstimationWarning, match="cannot tell.*with a key"):
        result = auto(read(records))
    assert (result.attrs["settled"], result["total_percent_lower"]) == (0, 0)
    assert holds(result, 5)
    assert auto(read(records, keys=KEYS))["total_percent"] == pytest.approx(5, abs=0.5)


def test_counts_without_dates_warn_only_where_usual_births_would_matter():
    assert "warnings" not in pooled(pw.datasets.load("phls-1991")).attrs
    large = pw.datasets.load("phls-1994")
    with pytest.warns(pw.EstimationWarning, match="usual lack of births"):
        pooled(large)
    with pytest.warns(pw.EstimationWarning, match="cannot tell"):
        assert auto(large)["total_percent_lower"] == 0


@pytest.mark.filterwarnings("ignore:With this many records")
def test_the_papers_method_warns_of_uneven_births():
    with pytest.warns(pw.EstimationWarning, match="uneven"):
        estimate(simulate(dict.fromkeys(range(1970, 1974), 150), 1, weekend=0.8, seed=1))


def test_births_from_another_place_are_noticed():
    wrong = BIRTHS.assign(births=np.random.default_rng(1).permutation(BIRTHS["births"]))
    counts = read(register(BIRTHS, 20_000), births=wrong)
    assert auto(counts).attrs["estimator"] == "calendar"
    with pytest.warns(pw.EstimationWarning, match="the table of births is not"):
        estimate(counts, method="births")


def test_births_that_are_the_registers_own_people_do_not_hide_its_repeats():
    people = register(BIRTHS, 20_000)
    births = people["dob"].value_counts()
    result = estimate(
        read(people.loc[[*range(20_000), *range(2000)]], births=births), method="auto"
    )
    assert result.attrs["estimator"] == "calendar"
    assert holds(result, 10)


@pytest.mark.filterwarnings("ignore:Too many records")
def test_a_heap_in_one_region_is_left_out_before_keys_are_compared():
    records = register(BIRTHS, 10_000).assign(region=lambda table: table.index % 10)
    heaped = (records["region"] == 0) & (records.index < 3000)
    records.loc[heaped, "dob"] = records["dob"].dt.to_period("Y").dt.start_time
    counts = read(records, keys=["region"])
    for method in ("keys", "calendar"):
        result = estimate(counts, method=method)
        assert holds(result, 0)
        assert result["total_percent_upper"] < 8
        assert result["total_records"] == 10_000


def test_a_key_that_changes_between_a_persons_records_is_doubted():
    records = register(BIRTHS, 3000, 30).assign(clinic=lambda table: table.index % 50)
    with pytest.warns(pw.EstimationWarning, match="stays the same"):
        auto(read(records, keys=["clinic"]))


def test_a_key_with_one_value_gives_way_to_the_calendar():
    result = auto(read(register(BIRTHS, 20_000, 5).assign(sex="F"), keys="sex"))
    assert result.attrs["estimator"] == "calendar"
    assert "too few people apart" in result.attrs["reason"]


@pytest.mark.parametrize("method", ["calendar", "births", "keys"])
def test_a_method_says_what_it_lacks(method):
    with pytest.raises(pw.InputError, match="needs the dates of birth"):
        estimate(pw.datasets.load("phls-1991"), method=method)


@pytest.mark.parametrize(
    ("name", "repeats"),
    [
        ("us_births_5000_one_year", 0),
        ("school_year", 0),
        ("120_repeats", 120),
        ("many_reports", 2401),
    ],
)
def test_registers_that_misled_the_pooled_estimate(name, repeats):
    path = CASES / f"{name}.csv"
    counts = read(path, columns={"date_of_birth": path.read_text().splitlines()[0]})
    assert holds(auto(counts), repeats, "total_repeats")
