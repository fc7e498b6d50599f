from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize_scalar
from scipy.stats import nbinom, poisson

import popwidgets as pw
from popwidgets.replication import bootstrap, larsen, matching_pairs, pooled, read, simulate

COUNTS = pw.datasets.load("phls-1991")
pytestmark = pytest.mark.filterwarnings("ignore:The bootstrap shares")


def test_one_seed_gives_one_bootstrap():
    with ThreadPoolExecutor(1) as one:
        alone = bootstrap(COUNTS, 30, seed=4, executor=one)
    xr.testing.assert_identical(alone, bootstrap(COUNTS, 30, seed=4))
    assert not alone.equals(bootstrap(COUNTS, 30, seed=5))


def test_the_centred_interval_reflects_the_percentile_one():
    plain, centred = (bootstrap(COUNTS, 60, seed=1, interval=k) for k in ("percentile", "centred"))
    assert centred["percent_upper"].sel(year=1929) == 0 < plain["percent_upper"].sel(year=1929)
    reflected = 2 * plain["total_percent"] - plain["total_percent_lower"]
    assert centred["total_percent_upper"] == pytest.approx(float(reflected))


def test_a_year_with_no_records_has_no_nan():
    result = bootstrap(read("year,S1,S2\n1950,0,0\n1951,9,1\n"), 10, seed=1)
    assert all(np.isfinite(values).all() for values in result.values())


def test_pooled_is_close_to_the_exact_conditional_likelihood():
    def compound(records, rate, theta):
        people = np.arange(1, records + 1)
        ways = poisson.pmf(people, rate) @ nbinom.pmf(records - people, people, 1 - theta)
        return ways if records else np.exp(-rate)

    def loss(theta):
        total = 0
        for row, days in zip(COUNTS.values, COUNTS["days"].values, strict=True):
            records = row @ COUNTS["tuple"].values
            rate = records * (1 - theta) / days
            dates = enumerate([days - row.sum(), *row])
            total += sum(count * np.log(compound(k, rate, theta)) for k, count in dates)
            total -= np.log(compound(records, rate * days, theta))
        return -total

    theta = minimize_scalar(loss, bounds=(0.001, 0.3), method="bounded").x
    assert pooled(COUNTS)["percent"] == pytest.approx(100 * theta / (1 - theta), abs=0.02)


@pytest.mark.parametrize("people", [70, 20_000])
def test_pooled_recovers_a_known_overcount(people):
    years = dict.fromkeys(range(1950, 1966), people)
    fits = xr.concat([pooled(simulate(years, 10, seed=seed)) for seed in range(60)], "trial")
    assert fits["percent"].mean() == pytest.approx(10, abs=0.7)
    assert ((fits["percent_lower"] < 10) & (fits["percent_upper"] > 10)).mean() > 0.87


def test_pooled_says_when_it_has_nothing_to_go_on():
    with pytest.raises(pw.EstimationError, match="No year has two records"):
        pooled(read("year,S1\n1950,1\n"))


def test_larsen_is_unbiased_and_its_error_is_its_spread():
    fit = larsen(simulate(dict.fromkeys(range(1000, 2000), 300), 20, seed=1))
    assert fit["individuals"].mean() == pytest.approx(300, abs=2)
    assert fit["individuals"].std() == pytest.approx(float(fit["individuals_se"].mean()), rel=0.08)


def test_matching_pairs_finds_the_papers_five_years_and_the_birthday_problem():
    result = matching_pairs(COUNTS, seed=1)
    assert list(result["year"][result["p_value"] < 0.05]) == [1931, 1934, 1935, 1943, 1944]
    one_pair_in_23 = matching_pairs(read("year,S1,S2\n1950,21,1\n"), seed=1)
    assert one_pair_in_23["total_p_value"] == pytest.approx(0.5073, abs=0.035)
