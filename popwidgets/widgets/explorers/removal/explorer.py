"""The removal explorer's controls, and the calls that they make."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets
import xarray as xr

from .... import registry, removal
from ....core.errors import InputError, collect_warnings
from ....removal.cohorts import Cohorts, as_table, validate
from ....removal.fitting import METHODS, falling_periods
from ....removal.forecasting import AMONG
from ....removal.limits import FEWEST_PERIODS
from ....removal.resampling import INTERVALS
from ....reporting.calls import Call
from ....tables.questions import as_list
from ...check import Checkable
from ...controls import (
    button,
    checkbox,
    choice,
    computing,
    drawing,
    folded,
    level_choice,
    section,
    set_options,
    set_range,
    set_visible,
    slider,
    titled,
)
from ...views import TableView
from .check import RemovalCheck
from .inflow import InflowSlider, plain_inflow
from .views import Forecast, Inflow

_NOT_CHOSEN = (0, 0)
# The profile intervals of more cohorts times periods than this take a noticeable time.
_QUICK_CELLS, _QUICK_CELLS_WITH_INFLOW = 5_000, 200
_BOOTSTRAP_HELP = "Find the interval in another way, by estimating from many simulated series."
_METHODS = {
    "Pooled (recommended)": "pooled",
    "Pooled and the paper's": "mixed",
    "Likelihood by cohort": "likelihood",
    "Carle-Strub, one series": "carle-strub",
}


class RemovalExplorer(Checkable):
    """How many people are still undiagnosed, given how fast diagnoses fall?

    Parameters
    ----------
    data
        What `pw.removal.read` takes or returns. By default, simulated hepatitis C diagnoses.
    **controls
        ``method``, ``trend``, ``exponent``, ``inflow``, ``periods`` (the first and last),
        ``cohorts_used`` (some names, or "merged"), ``mortality`` (a factor on the death
        probabilities), ``death_floor``, ``cohort``, ``target``, ``among``, ``draws``, ``interval``,
        ``level``, ``dispersion``, ``seed`` and ``tab``.
        Also ``check_flaw`` and ``check_trials``, for `check`.

    Notes
    -----
    ``result`` is that of `estimate`, or of `bootstrap` after `run`. The mixed regression has no
    interval until then, so the pooled estimate is shown first. A series that falls only after a
    peak opens on the periods from that peak.
    """

    method = computing(
        traitlets.Enum(METHODS, "mixed", help="How the model is fitted. Pooled suits most data.")
    )
    trend = computing(
        traitlets.Float(
            0.0, help="How much the chance of diagnosis grows in each period, beyond any effort."
        )
    )
    exponent = computing(
        traitlets.Float(
            1.0,
            help="At 1, twice as many tests find twice as many people. At 0, tests are ignored.",
        )
    )
    inflow = computing(
        traitlets.Any(
            0.0, help="How many people are newly infected in each period, in all cohorts."
        )
    )
    periods = computing(
        traitlets.Tuple(
            traitlets.CInt(),
            traitlets.CInt(),
            default_value=_NOT_CHOSEN,
            help="The first and the last period whose diagnoses are used.",
        )
    )
    cohorts_used = computing(
        traitlets.Any((), help="Estimate from all cohorts, from their sum, or from one alone.")
    )
    mortality = computing(
        traitlets.Float(1.0, help="Every chance of dying in your data is multiplied by this.")
    )
    death_floor = computing(
        traitlets.Float(0.0, help="Any lower chance of dying in a period is raised to this.")
    )
    cohort = drawing(traitlets.Unicode("", help="The charts show this cohort alone."))
    target = drawing(traitlets.Float(0.9, help="The forecast says when this share is diagnosed."))
    among = drawing(traitlets.Enum(AMONG, "living", help="The people whom the target counts."))
    draws = computing(traitlets.Int(2000, min=2, help="How many series the bootstrap simulates."))
    interval = computing(
        traitlets.Enum(
            INTERVALS, "normal", help="How the bootstrap turns its draws into an interval."
        )
    )
    level = computing(traitlets.Float(0.95, help="How often an interval should hold the truth."))
    dispersion = computing(
        traitlets.Bool(True, help="Widens the interval if diagnoses jump more than chance allows.")
    )
    seed = computing(traitlets.Int(1, min=0, help="The same seed gives the same draws."))

    about = registry.find("removal")
    examples = ("hcv-simulated", "hcv-simulated-rising", "hcv-simulated-by-age", "town-diagnoses")
    views = (Forecast, Inflow, RemovalCheck, TableView)

    _span = _opening = _NOT_CHOSEN

    @traitlets.validate("inflow")
    def _validate_inflow(self, proposal: Any) -> Any:
        return plain_inflow(proposal.value)

    @traitlets.validate("cohorts_used")
    def _validate_cohorts_used(self, proposal: Any) -> Any:
        given = proposal.value
        return (
            given
            if isinstance(given, str) and given == "merged"
            else tuple(map(str, as_list(given)))
        )

    def build_controls(self) -> list[widgets.Widget]:
        trend = slider(self, "trend", "Trend in chance of diagnosis", -0.1, 0.1, 0.005, "+.1%")
        self._exponent = slider(self, "exponent", "How much the effort counts", 0, 1.5, 0.05)
        self._inflow = InflowSlider(self)
        self._periods = slider(self, "periods", "Periods used", 0, 1)
        self._cohorts_used = choice(self, "cohorts_used", "Cohorts used", {"All": ()})
        self._mortality = slider(self, "mortality", "Multiply death rates by", 0, 3, 0.05)
        floor = slider(self, "death_floor", "Lowest chance of dying", 0, 0.1, 0.001, ".1%")
        self._cohort = choice(self, "cohort", "Cohort in the charts", {"All cohorts": ""})
        self._bootstrap = widgets.VBox(
            [
                slider(self, "draws", "Bootstrap draws", 200, 10_000, 200),
                choice(self, "interval", "Bootstrap interval", titled(INTERVALS)),
            ]
        )
        self._dispersion = checkbox(self, "dispersion", "Allow for extra scatter")
        return [
            section(
                "Model",
                choice(self, "method", "Method", _METHODS),
                trend,
                self._exponent,
                self._inflow.control,
                self._periods,
                self._cohort,
                folded("More on cohorts and deaths", self._cohorts_used, self._mortality, floor),
            ),
            section(
                "Uncertainty",
                level_choice(self),
                folded("More on the interval", self._dispersion, self._bootstrap),
                button(self, "Run the bootstrap", self.run, "run", help=_BOOTSTRAP_HELP),
            ),
        ]

    def fit_controls(self, data: Any) -> None:
        with collect_warnings():  # The estimate repeats them.
            cohorts = validate(data)
        self._cells = cohorts.observed.size
        self._fit_periods(cohorts)
        self._fit_cohorts(cohorts.names)
        # The constructor's arguments are obeyed, or refused.
        if self.answer is not None and cohorts.effort is None:
            self.exponent = 1.0
        self._inflow.fit(cohorts)
        set_visible(self._exponent, cohorts.effort is not None)
        set_visible(self._mortality, cohorts.death_prob.any())

    def _fit_periods(self, cohorts: Cohorts) -> None:
        span, opening = (
            (int(cohorts.periods[0]), int(cohorts.periods[-1])),
            falling_periods(cohorts),
        )
        first, last = max(self.periods[0], span[0]), min(self.periods[1], span[1])
        chosen, enough = (
            self.periods not in (self._opening, _NOT_CHOSEN),
            last - first + 1 >= FEWEST_PERIODS,
        )
        if chosen and not enough and self.answer is None:
            raise InputError(f"periods must hold two or more of those from {span[0]} to {span[1]}.")
        if self.inflow:  # New infections can explain a rise, so no period need be left out.
            opening = span
        self.periods = (first, last) if chosen and enough else opening
        self._span, self._opening = span, opening
        set_range(self, self._periods, *span, self.periods)

    def _fit_cohorts(self, names: list[str]) -> None:
        used = self.cohorts_used
        if self.answer is not None and used != "merged" and not set(used) <= set(names):
            used = self.cohorts_used = ()
        options: dict[str, Any] = {"All": (), "All, added up": "merged"}
        options |= {f"Only {name}": (name,) for name in names}
        if used not in options.values():
            options[", ".join(used)] = used
        set_options(self, self._cohorts_used, options, used)
        set_visible(self._cohorts_used, len(names) > 1)

    def show_controls(self) -> None:
        shown = self.answer.shown
        names = list(map(str, shown.variables["cohort"].values))
        if self.cohort not in names:
            self.set_quietly(cohort="")
        options = {"All cohorts": ""} | {name: name for name in names}
        set_options(self, self._cohort, options, self.cohort)
        set_visible(self._cohort, len(names) > 1)
        resampled = "draws" in shown.attrs
        set_visible(self._bootstrap, resampled or self.method == "mixed")
        set_visible(self._dispersion, not resampled)
        self._inflow.show(shown)

    def used(self) -> Call:
        """Return the call for the data as the controls change them."""
        used, chosen = self.data_call, dict[str, Any]()
        if self.periods != self._span:
            chosen["period"] = slice(*self.periods)
            if (np.diff(self.data.indexes.get("period", [])) < 0).any():
                used = Call(xr.Dataset.sortby, used, "period")
        if self.cohorts_used not in ((), "merged") and "cohort" in self.data.dims:
            chosen["cohort"] = list(self.cohorts_used)
        if chosen:
            used = Call(xr.Dataset.sel, used, **chosen)
        if (self.mortality, self.death_floor) != (1, 0):
            used = Call(removal.with_mortality, used, scale=self.mortality, floor=self.death_floor)
        if self.cohorts_used == "merged":
            used = Call(removal.merge, used)
        return used if used is self.data_call else used.named("used")

    def assumptions(self) -> dict[str, Any]:
        """Return the trend, and the exponent and inflow if they change anything."""
        assumed = self.settings("trend", *["exponent"] * (self.exponent != 1))
        return assumed | ({"inflow": self._inflow.labelled()} if self.inflow else {})

    def _estimate(self, method: str) -> Call:
        names = ["level", *["dispersion"] * (not self.dispersion)] * (method != "mixed")
        options = self.assumptions() | self.settings(*names)
        return Call(removal.estimate, self.used(), method=method, **options)

    def plan(self) -> Call:
        return self._estimate(self.method)

    def best_plan(self, slow: bool) -> Call | None:
        return self._estimate("pooled") if self.method == "mixed" and not slow else None

    def slow_plan(self) -> Call:
        options = self.settings("draws", "method", "interval", "level", "seed")
        return Call(removal.bootstrap, self.used(), **options, **self.assumptions())

    def is_slow(self) -> bool:
        return self._cells > (_QUICK_CELLS_WITH_INFLOW if self.inflow else _QUICK_CELLS)

    def input_table(self, data: Any) -> pd.DataFrame:
        with collect_warnings():
            return as_table(data)
