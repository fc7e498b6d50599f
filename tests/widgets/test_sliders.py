"""A browser reports a slider's value with floating-point noise, even when nobody moved it."""

import pytest

import popwidgets as pw

from .support import find

NOISE = 2e-16


def echo(slider, value=None):
    slider.set_state({"value": (slider.value if value is None else value) + NOISE})


def test_the_first_echo_does_not_start_a_fit_by_hand(opened):
    explorer = opened(pw.IncidenceExplorer)
    for _ in range(2):
        echo(find(explorer, "pw-scale"))
        echo(find(explorer, "pw-incidence"))
    assert explorer.guess is None


def test_neither_a_first_nor_a_late_echo_changes_a_value(opened):
    explorer = opened(pw.ProjectionExplorer, scale=0.167)
    slider = find(explorer, "pw-scale")
    echo(slider)
    assert explorer.scale == 0.167
    explorer.scale = 0.3
    explorer.scale = 0.504
    echo(slider, 0.3)
    assert (explorer.scale, slider.value) == (0.504, 0.5)


def test_a_first_echo_that_comes_late_undoes_nothing(opened):
    explorer = opened(pw.ProjectionExplorer, scale=0.51)
    explorer.scale = 0.7
    echo(find(explorer, "pw-scale"), 0.51)
    assert explorer.scale == 0.7


def test_a_move_back_to_the_value_before_is_no_echo(opened):
    explorer = opened(pw.ProjectionExplorer, scale=0.51)
    echo(find(explorer, "pw-scale"))
    explorer.scale = 0.5
    echo(find(explorer, "pw-scale"), 0.51)
    assert explorer.scale == 0.51


@pytest.mark.parametrize(
    ("kind", "trait", "value"),
    [
        ("ProjectionExplorer", "first_year", 1983),
        ("RemovalExplorer", "trend", 0.012),
        ("RemovalExplorer", "mortality", 1.22),
        ("RemovalExplorer", "draws", 50),
    ],
)
def test_a_value_between_steps_is_shown_as_it_is(kind, trait, value, opened):
    slider = find(opened(getattr(pw, kind), **{trait: value}), f"pw-{trait}")
    assert slider.value == value
