"""What is done to data and results in xarray, and merging."""

import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.removal import estimate, forecast, merge, simulate, with_mortality

from .support import quietly, ragged

COHORTS = simulate([3000, 5000, 900], 0.1, 8, death_prob={1: 0.02, 2: 0.01, 3: 0.01}, seed=1)


@pytest.mark.parametrize(
    "fit",
    [estimate(ragged()), estimate(simulate(like=COHORTS, effort=range(8, 16), seed=1), inflow=20)],
)
def test_a_forecast_reads_its_result_by_label(fit):
    turned = fit.isel({dim: slice(None, None, -1) for dim in fit.dims}).transpose()
    xr.testing.assert_allclose(quietly(forecast, turned).sortby("cohort"), quietly(forecast, fit))


def test_merged_cohorts_give_the_same_total():
    cohorts = simulate([1e8, 3e8, 1e8], 0.1, death_prob={1: 0.15, 2: 0.01, 3: 0.04}, seed=1)
    for groups in (None, {"Older": ["3", "1"]}):
        fit = quietly(estimate, merge(cohorts, groups), "pooled")
        assert fit["total"] == pytest.approx(5e8, 1e-3)
        assert fit["total_hidden"] == pytest.approx(cohorts["true_hidden"].sum().item(), 2e-3)
    assert fit["cohort"].values.tolist() == ["Older", "2"]


def test_merging_does_not_add_up_the_effort():
    merged = merge(simulate(like=COHORTS, effort=range(8, 16), seed=1))
    np.testing.assert_allclose(merged["effort"][0], range(8, 16))


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (None, "different periods"),
        ({"a": ["1", "9"]}, "no cohort '9'"),
        ({"a": ["1"], "b": ["1"]}, "more than once"),
        ({"2": ["1"]}, "another cohort"),
        ({"a": "12"}, "a list of cohorts"),
    ],
)
def test_bad_groups_are_refused(groups, message):
    with pytest.raises(pw.InputError, match=message):
        merge(ragged(), groups)


def test_cohorts_added_up_in_xarray_warn():
    ages = xr.DataArray(["old", "young", "young"], dims="cohort", name="age")
    with xr.set_options(keep_attrs=True):
        sums = [COHORTS.sum("cohort"), COHORTS.groupby(ages).sum().rename(age="cohort")]
    for summed in sums:
        assert "pw.removal.merge" in quietly(estimate, summed).attrs["warnings"]
    for harmless in (COHORTS.isel(cohort=1, drop=True), with_mortality(sums[0], 0.01)):
        assert "warnings" not in estimate(harmless).attrs


def test_diagnoses_without_their_deaths_warn():
    for alone in (COHORTS["diagnoses"], COHORTS[["diagnoses"]]):
        with pytest.warns(pw.EstimationWarning, match="read with death_prob"):
            estimate(alone)
    assert "warnings" not in estimate(with_mortality(COHORTS, 0)["diagnoses"]).attrs
