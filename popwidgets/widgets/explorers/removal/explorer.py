"""The removal explorer's controls, and the calls that they make."""

from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets
import xarray as xr

from .... import registry, removal
from ....core.errors import collect_warnings
from ....removal.cohorts import as_table, validate
from ....removal.fitting import METHODS, falling_periods
from ....removal.limits import FEWEST_PERIODS
from ....removal.resampling import INTERVALS
from ....reporting.calls import Call
from ...check import Checkable
from ...controls import (
    choice,
    computing,
    drawing,
    level_choice,
    run_button,
    section,
    set_options,
    set_range,
    slider,
    titled,
)
from ...views import TableView
from .check import RemovalCheck

_NOT_CHOSEN = (0, 0)
# The profile intervals of more cohorts times periods than this take a noticeable time.
_QUICK_CELLS = 5_000


class RemovalExplorer(Checkable):
    """How many people are still undiagnosed, given how fast diagnoses fall?

    Parameters
    ----------
    data
        What `pw.removal.read` takes or returns. By default, simulated hepatitis C diagnoses.
    **controls
        ``method``, ``trend``, ``periods`` (the first and last), ``mortality`` (a factor on the
        death probabilities), ``death_floor``, ``cohort``, ``target``, ``draws``, ``interval``,
        ``level``, ``seed`` and ``tab``.
        Also ``check_flaw`` and ``check_trials``, for `check`.

    Notes
    -----
    ``result`` is that of `estimate`, or of `bootstrap` after `run`. The mixed regression has no
    interval until then, so the likelihood's estimate is shown first. A series that falls only after
    a peak opens on the periods from that peak.
    """

    method = computing(traitlets.Enum(METHODS, "mixed"))
    trend = computing(traitlets.Float(0.0, help="Growth in the chance of diagnosis, a period."))
    periods = computing(
        traitlets.Tuple(traitlets.CInt(), traitlets.CInt(), default_value=_NOT_CHOSEN)
    )
    mortality = computing(traitlets.Float(1.0, help="Multiplies the death probabilities."))
    death_floor = computing(traitlets.Float(0.0, help="The least death probability."))
    cohort = drawing(traitlets.Unicode("", help="The cohort to show alone, or empty for all."))
    target = drawing(traitlets.Float(0.9, help="The share of the living to be diagnosed."))
    draws = computing(traitlets.Int(2000, min=2, help="Series that the bootstrap simulates."))
    interval = computing(traitlets.Enum(INTERVALS, "normal"))
    level = computing(traitlets.Float(0.95))
    seed = computing(traitlets.Int(1, min=0))

    about = registry.find("removal")
    examples = ("hcv-simulated", "hcv-simulated-rising")
    views = (RemovalCheck, TableView)

    _span = _opening = _NOT_CHOSEN

    def build_controls(self) -> list[widgets.Widget]:
        self._periods_control = slider(self, "periods", "Periods used", 0, 1)
        self._cohort_control = choice(self, "cohort", "Cohort", {"All cohorts": ""})
        methods = {"Mixed regression": "mixed", "Exact likelihood": "likelihood"}
        targets = {f"{target:.0%} of the living": target for target in (0.75, 0.8, 0.9, 0.95)}
        return [
            section(
                "Model",
                choice(self, "method", "Method", methods),
                slider(self, "trend", "Trend in the chance of diagnosis", -0.1, 0.1, 0.005, "+.1%"),
                self._periods_control,
                slider(self, "mortality", "Mortality, times the data's", 0, 3, 0.05),
                slider(self, "death_floor", "Mortality, at least", 0, 0.1, 0.001, ".1%"),
            ),
            section("Look at", self._cohort_control, choice(self, "target", "Target", targets)),
            section(
                "Uncertainty",
                slider(self, "draws", "Bootstrap draws", 200, 10_000, 200),
                choice(self, "interval", "Interval", titled(INTERVALS)),
                level_choice(self),
                run_button(self, "Run the bootstrap"),
            ),
        ]

    def fit_controls(self, data: Any) -> None:
        with collect_warnings():  # The estimate repeats them.
            cohorts = validate(data)
        span, opening = (
            (int(cohorts.periods[0]), int(cohorts.periods[-1])),
            falling_periods(cohorts),
        )
        first, last = max(self.periods[0], span[0]), min(self.periods[1], span[1])
        chosen = self.periods != self._opening and last - first + 1 >= FEWEST_PERIODS
        self.periods = (first, last) if chosen else opening
        self._span, self._opening, self._cells = span, opening, cohorts.observed.size
        set_range(self, self._periods_control, *span, self.periods)
        if self.cohort not in cohorts.names:
            self.cohort = ""
        options = {"All cohorts": ""} | {name: name for name in cohorts.names}
        set_options(self, self._cohort_control, options, self.cohort)

    def used(self) -> Call:
        """Return the call for the data as the sliders change them."""
        used = self.data_call
        if self.periods != self._span:
            used = Call(xr.Dataset.sel, used, period=slice(*self.periods))
        if (self.mortality, self.death_floor) != (1, 0):
            used = Call(removal.with_mortality, used, scale=self.mortality, floor=self.death_floor)
        return used if used is self.data_call else used.named("used")

    def plan(self) -> Call:
        level = {"level": self.level} if self.method == "likelihood" else {}
        return Call(removal.estimate, self.used(), method=self.method, trend=self.trend, **level)

    def best_plan(self, slow: bool) -> Call | None:
        if slow or self.method == "likelihood":
            return None
        settings = self.settings("trend", "level")
        return Call(removal.estimate, self.used(), method="likelihood", **settings)

    def slow_plan(self) -> Call:
        names = ("draws", "method", "trend", "interval", "level", "seed")
        return Call(removal.bootstrap, self.used(), **self.settings(*names))

    def is_slow(self) -> bool:
        return self._cells > _QUICK_CELLS

    def input_table(self, data: Any) -> pd.DataFrame:
        with collect_warnings():
            return as_table(data)
