"""The removal explorer's controls, and the calls that they make."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets
import xarray as xr

from ....core.errors import collect_warnings
from ....removal.cohorts import as_table, validate
from ....removal.estimation import total_of
from ....removal.fitting import METHODS, falling_periods
from ....removal.limits import FEWEST_PERIODS
from ....removal.resampling import INTERVALS
from ...calls import Call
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
from ...frame import Explorer
from ...text import interval_words, period_word, period_words
from ...views import TableView
from .check import RemovalCheck
from .views import Diagnoses, Forecast, Population, Regression, Trend

_NOT_CHOSEN = (0, 0)
# The profile intervals of more cohorts times periods than this take a noticeable time.
_QUICK_CELLS = 5_000


class RemovalExplorer(Checkable, Explorer):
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
    ``result`` is that of `estimate`, or of `bootstrap` after `run`. A series that falls only after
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

    _title = "The undiagnosed behind falling diagnoses"
    _file_stem = "removal"
    _reader = "pw.removal.read"
    _data_name = "cohorts"
    _examples = ("hcv-simulated", "hcv-simulated-rising")
    _views = (Diagnoses, Regression, Population, Forecast, Trend, RemovalCheck, TableView)

    _span = _opening = _NOT_CHOSEN

    def _build_controls(self) -> list[widgets.Widget]:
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

    def _fit_controls(self, data: Any) -> None:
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

    def _used(self) -> Call:
        """Return the call for the data as the sliders change them."""
        used = self._source
        if self.periods != self._span:
            used = Call(".sel", used, period=slice(*self.periods))
        if (self.mortality, self.death_floor) != (1, 0):
            used = Call(
                "pw.removal.with_mortality", used, scale=self.mortality, floor=self.death_floor
            )
        return used if used is self._source else used.named("used")

    def _plan(self) -> Call:
        level = {"level": self.level} if self.method == "likelihood" else {}
        return Call(
            "pw.removal.estimate", self._used(), method=self.method, trend=self.trend, **level
        )

    def _slow_plan(self) -> Call:
        names = ("draws", "method", "trend", "interval", "level", "seed")
        return Call("pw.removal.bootstrap", self._used(), **self._settings(*names))

    def _is_slow(self) -> bool:
        return self.method == "likelihood" and self._cells > _QUICK_CELLS

    def _input_table(self, data: Any) -> pd.DataFrame:
        with collect_warnings():
            return as_table(data)

    def _headline(self, data: Any, result: xr.Dataset) -> str:
        hidden, total = (float(result.variables[name].values) for name in ("total_hidden", "total"))
        first, last = result.variables["period"].values[[0, -1]]
        together = not np.isnan(result.variables["diagnoses"].values[:, -1]).any()
        end = period_words(last) if together else "each cohort's data"
        interval = interval_words(result, "total_hidden").replace("to inf", "upwards")
        return (
            f"{hidden:,.0f} alive and undiagnosed at the end of {end}{interval}, "
            f"of {total:,.0f} at the start of {period_words(first)}"
        )

    def _caveat(self, data: Any, result: xr.Dataset) -> str:
        p, trend = float(result.variables["p"].values), result.attrs["trend"]
        period = period_word(result)
        course = f"is constant, at {100 * p:.3g}% a {period}"
        if trend:
            course = (
                f"{'rises' if trend > 0 else 'falls'} from {100 * p:.3g}% by "
                f"{100 * abs(trend):.3g}% of itself each {period}"
            )
        deaths = np.nanmax(result.variables["death_prob"].values) > 0
        caveat = (
            f"Assumes that the chance of diagnosis {course}, and that nobody "
            f"{'joins' if deaths else 'joins or dies'}. If testing grew "
            f"{'faster' if trend > 0 else 'more' if trend else 'instead'}, the answer is too high, "
            "and the data can hardly show it: move the trend slider."
        )
        if unused := data.sizes["period"] - result.sizes["period"]:
            caveat += f" {unused} of the {data.sizes['period']} periods are not used."
        return caveat

    def _result_table(self, data: Any, result: xr.Dataset) -> pd.DataFrame:
        table: dict[str, Any] = {"Cohort": [*result["cohort"].values.tolist(), "Total"]}
        for name, header, factor in (
            ("size", "Initial size", 1),
            ("diagnosed", "Diagnosed", 1),
            ("dead", "Died undiagnosed", 1),
            ("hidden", "Alive and undiagnosed", 1),
            ("share_diagnosed", "Diagnosed (% of initial)", 100),
            ("share_living_diagnosed", "Diagnosed (% of living)", 100),
        ):
            ends = ("lower", "upper") if factor == 1 and f"{name}_lower" in result else ()
            for suffix, words in [("", ""), *((f"_{end}", f", {end} limit") for end in ends)]:
                values = np.append(result[name + suffix], result[total_of(name) + suffix])
                table[header + words] = factor * values
        return pd.DataFrame(table)
