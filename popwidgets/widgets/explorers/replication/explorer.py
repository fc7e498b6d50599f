"""The replication explorer's controls, and the calls that they make."""

from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets

from .... import registry, replication
from ....core.errors import EstimationError
from ....replication.counts import as_table, validate
from ....replication.estimation import check_searchable
from ....replication.resampling import INTERVALS
from ....reporting.calls import Call
from ....reporting.replication.figures import QUICK_RECORDS
from ...check import Checkable
from ...controls import (
    choice,
    computing,
    drawing,
    level_choice,
    run_button,
    section,
    set_options,
    slider,
    titled,
)
from ...views import TableView
from .check import ReplicationCheck
from .views import Years


class ReplicationExplorer(Checkable):
    """How many people lie behind an anonymous register's records?

    Parameters
    ----------
    data
        What `pw.replication.read` takes or returns. By default, the 1991 PHLS register.
    **controls
        ``year``, ``draws``, ``interval``, ``level``, ``seed`` and ``tab``.
        Also ``check_flaw`` and ``check_trials``, and ``check_estimator``, for `check`.

    Notes
    -----
    ``result`` is that of `estimate`, or of `bootstrap` after `run`. For a register too large for
    those, it is that of `pooled`, whose estimate is always the one shown first.
    """

    year = drawing(traitlets.Int(None, allow_none=True, help="The year of birth looked at."))
    draws = computing(traitlets.Int(100, min=2, help="Registers that the bootstrap simulates."))
    interval = computing(traitlets.Enum(INTERVALS, "percentile"))
    level = computing(traitlets.Float(0.95))
    seed = computing(traitlets.Int(1, min=0))

    about = registry.find("replication")
    examples = ("phls-1991", "phls-1994")
    views = (Years, ReplicationCheck, TableView)

    def build_controls(self) -> list[widgets.Widget]:
        self._year_control = choice(self, "year", "Year of birth", {})
        return [
            section("Look at", self._year_control),
            section(
                "Uncertainty",
                slider(self, "draws", "Bootstrap draws", 20, 2000, 20),
                choice(self, "interval", "Interval", titled(INTERVALS)),
                level_choice(self),
                run_button(self, "Run the bootstrap"),
            ),
        ]

    def fit_controls(self, data: Any) -> None:
        register = validate(data)
        years = sorted(register.years[register.records > 0].tolist())
        if self.year not in years:
            self.year = int(register.years[register.records.argmax()])
        set_options(self, self._year_control, {str(year): year for year in years}, self.year)
        try:
            check_searchable(register)
            self._is_searchable = True
        except EstimationError:
            self._is_searchable = False

    def plan(self) -> Call:
        if self._is_searchable:
            return Call(replication.estimate, self.data_call)
        return Call(replication.pooled, self.data_call, level=self.level)

    def best_plan(self, slow: bool) -> Call | None:
        if self._is_searchable:
            return Call(replication.pooled, self.data_call, level=self.level)
        return None

    def slow_plan(self) -> Call:
        settings = self.settings("draws", "interval", "level", "seed")
        return Call(replication.bootstrap, self.data_call, **settings)

    def is_slow(self) -> bool:
        return bool(validate(self.data).records.max() > QUICK_RECORDS)

    def input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)
