"""The replication explorer's controls, and the calls that they make."""

from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets
import xarray as xr

from ....core.errors import EstimationError
from ....replication.counts import as_table, validate
from ....replication.estimation import check_searchable
from ....replication.resampling import INTERVALS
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
    slider,
    titled,
)
from ...frame import Explorer
from ...text import interval_words
from ...views import TableView
from .check import ReplicationCheck
from .views import QUICK_RECORDS, OneYear, Pooled, Years, by_year


class ReplicationExplorer(Checkable, Explorer):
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
    those, it is that of `pooled`.
    """

    year = drawing(traitlets.Int(None, allow_none=True, help="The year of birth looked at."))
    draws = computing(traitlets.Int(100, min=2, help="Registers that the bootstrap simulates."))
    interval = computing(traitlets.Enum(INTERVALS, "percentile"))
    level = computing(traitlets.Float(0.95))
    seed = computing(traitlets.Int(1, min=0))

    _title = "Duplicate reports in a register"
    _file_stem = "replication"
    _reader = "pw.replication.read"
    _data_name = "counts"
    _examples = ("phls-1991", "phls-1994")
    _views = (Years, OneYear, Pooled, ReplicationCheck, TableView)

    def _build_controls(self) -> list[widgets.Widget]:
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

    def _fit_controls(self, data: Any) -> None:
        register = validate(data)
        years = sorted(register.years[register.records > 0].tolist())
        if self.year not in years:
            self.year = int(register.years[register.records.argmax()])
        set_options(self, self._year_control, {str(year): year for year in years}, self.year)
        try:
            check_searchable(register)
        except EstimationError:
            self.tab = Pooled.title

    def _plan(self) -> Call:
        try:
            check_searchable(validate(self.data))
        except EstimationError:
            return Call("pw.replication.pooled", self._source, level=self.level)
        return Call("pw.replication.estimate", self._source)

    def _slow_plan(self) -> Call:
        settings = self._settings("draws", "interval", "level", "seed")
        return Call("pw.replication.bootstrap", self._source, **settings)

    def _is_slow(self) -> bool:
        return bool(validate(self.data).records.max() > QUICK_RECORDS)

    def _input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def _headline(self, data: Any, result: xr.Dataset) -> str:
        prefix = "total_" if by_year(result) else ""
        records = int(result[f"{prefix}records"])
        people = round(float(result[f"{prefix}individuals"]))
        percent = f"{prefix}percent"
        return (
            f"{records:,} records, {people:,} people: {records - people:,} repeats, overcounted by "
            f"{float(result[percent]):.2f}%{interval_words(result, percent, '{:.2f}%')}"
        )

    def _caveat(self, data: Any, result: xr.Dataset) -> str:
        caveat = "Assumes that birth dates are recorded correctly, and spread evenly over the year."
        if by_year(result):
            return caveat
        return f"This is the pooled estimate: the years are too large to fit singly. {caveat}"

    def _result_table(self, data: Any, result: xr.Dataset) -> pd.DataFrame:
        headers = {
            "year": "Year of birth",
            "records": "Records",
            "individuals": "People",
            "repeats": "Repeats",
            "percent": "Overcount (%)",
            "percent_lower": "Lower limit (%)",
            "percent_upper": "Upper limit (%)",
            "likelihood": "Likelihood",
        }
        present = {name: header for name, header in headers.items() if name in result}
        return pd.DataFrame(
            {header: result[name].values.ravel() for name, header in present.items()}
        )
