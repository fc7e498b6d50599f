"""The Check tab of every explorer."""

import threading

import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.removal import calibration

from .support import find


def words(explorer):
    return explorer._check_view()._words.value


def checked(explorer):
    explorer.check()
    explorer.wait()
    assert explorer.error == ""
    assert explorer.calibration is not None, words(explorer)
    return explorer.calibration


@pytest.fixture
def held(monkeypatch):
    """Makes the removal trials wait, and sets them free after the test."""
    free, trial = threading.Event(), calibration._trial
    monkeypatch.setattr(calibration, "_trial", lambda *given: free.wait() and trial(*given))
    yield free
    free.set()


@pytest.mark.parametrize("name", [name for name in pw.__all__ if name.endswith("Explorer")])
def test_every_explorer_checks_on_request(name, opened):
    explorer = opened(getattr(pw, name), tab="Check", check_trials=4)
    view = explorer._check_view()
    assert (explorer.calibration, view.job.running) == (None, False)
    assert find(view.box, "pw-chart") is None

    study = checked(explorer)
    assert f"held the truth {study['coverage'].item():.0%} of the time" in words(explorer)
    assert find(view.box, "pw-chart") is not None
    names = {}
    with collect_warnings():
        exec(view._call().code(), names)
    xr.testing.assert_identical(names["result"], study)

    explorer.check_flaw = list(view.flaws.values())[-1]
    assert explorer.calibration is None
    assert not checked(explorer).equals(study)
    assert ", but with" in words(explorer)
    explorer.reset()
    assert find(view.box, "pw-check_flaw").index == 0


def test_a_drifting_chance_of_diagnosis_is_exposed(opened):
    explorer = opened(pw.RemovalExplorer, check_flaw=0.02, check_trials=20, draws=200)
    checked(explorer)
    assert "held the truth 0% of the time" in words(explorer)
    assert "too high" in words(explorer)


def test_a_study_is_not_shown_for_other_settings_or_data(opened):
    explorer = opened(pw.RemovalExplorer, check_trials=4)
    study = checked(explorer)
    explorer.target = 0.8  # It changes only a chart.
    assert explorer.calibration is study
    explorer.tab, explorer.trend = "Table", 0.01
    assert explorer.calibration is None
    explorer.tab = "Check"
    assert "Run the check again" in words(explorer)
    assert find(explorer._check_view().box, "pw-chart") is None
    explorer.trend = 0.0
    assert explorer.calibration is study
    explorer.data = pw.datasets.load("hcv-simulated-rising")
    assert explorer.calibration is None


def test_a_running_check_can_be_cancelled(opened, held):
    explorer = opened(pw.RemovalExplorer)
    explorer.check()
    find(explorer._check_view().box, "pw-cancel").click()
    explorer.wait()
    assert explorer.calibration is None
    assert "cancelled" in words(explorer)


def test_a_change_stops_a_running_check(opened, held):
    explorer = opened(pw.RemovalExplorer)
    explorer.check()
    explorer.trend = 0.01
    explorer.wait()
    assert explorer.calibration is None
    assert "Run the check again" in words(explorer)


def test_a_check_that_cannot_be_made_says_why(opened):
    explorer = opened(pw.RemovalExplorer, check_flaw=-0.95)
    explorer.check()
    explorer.wait()
    assert "true_trend must be" in words(explorer)
    assert not explorer.stale


def test_the_bayesian_estimate_is_checked_with_its_prior(opened):
    tree = pw.datasets.load("tree-one-survey")
    controls = {"check_estimator": "posterior", "check_trials": 2, "prior_guess": 900}
    assert "lognorm" in checked(opened(pw.MultiplierExplorer, tree, **controls)).attrs["options"]


def test_a_projection_without_an_epidemic_has_nothing_to_check(opened):
    explorer = opened(pw.ProjectionExplorer, hiv=False, tab="Check")
    assert "no epidemic" in words(explorer)
    assert (explorer.error, explorer.calibration) == ("", None)


def test_a_projection_of_a_table_is_checked(opened):
    table = pw.ccmpp.country("Kenya", 1980, 2000).drop_attrs()
    study = checked(opened(pw.ProjectionExplorer, table, scale=0.3, start=1985, check_trials=20))
    assert study["estimate"].mean() == pytest.approx(0.3, rel=0.05)
