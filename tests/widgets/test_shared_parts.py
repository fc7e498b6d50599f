"""The axes and controls that the explorers share."""

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.reporting.figures.axes import Axis, fit

from .support import find


def test_a_log_axis_has_three_ticks_or_more_and_each_reads_as_its_value():
    rng, units = np.random.default_rng(1), {"k": "e3", "M": "e6", "bn": "e9", ",": ""}
    for low, ratio in 10 ** rng.uniform([-3, 0.05], [7, 3], (500, 2)):
        ruler = fit(Axis("", "log"), np.array([low, low * ratio]))
        assert len(ruler.ticks) >= 3
        for tick, label in zip(ruler.ticks, ruler.labels, strict=True):
            for unit, power in units.items():
                label = label.replace(unit, power)
            assert float(label) == pytest.approx(tick)


def test_a_drop_down_shows_and_gives_none(opened):
    explorer = opened(pw.RemovalExplorer, tab="Check", check_flaw=0.02)
    control = find(explorer, "pw-check_flaw")
    control.label = "As assumed"
    assert explorer.check_flaw is None
    explorer.check_flaw = 0.01
    explorer.check_flaw = "none"
    assert (control.label, explorer.check_flaw) == ("As assumed", None)


def test_the_year_slider_takes_the_step_of_the_projection(opened):
    explorer = opened(pw.ProjectionExplorer, first_year=1985, year=2000)
    slider = find(explorer, "pw-year")
    assert (slider.min, slider.step, slider.value) == (1985, 5, 2000)
