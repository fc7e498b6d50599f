"""Duplicate reports in a register."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets
import xarray as xr

from ...errors import EstimationError
from ...replication.counts import as_table, validate
from ...replication.maximum import check_searchable
from ...replication.resampling import INTERVALS
from ..calls import Call
from ..charts import GREY, Axis, Bars, Chart, Line, Points, Rule, Whiskers, side_by_side
from ..check import Checkable
from ..controls import (
    choice,
    computing,
    drawing,
    hint,
    level_choice,
    run_button,
    section,
    set_options,
    slider,
    titled,
)
from ..frame import Explorer
from ..text import interval_label, interval_words
from ..views import TableView, View
from .checks import ReplicationCheck

# A year with more records than this takes a noticeable time.
_QUICK_RECORDS = 250
_OVERCOUNT = "Repeats per 100 people"


def _by_year(result: xr.Dataset) -> bool:
    return "year" in result.dims


class _Years(View):
    title = "By year"

    def build(self) -> list[widgets.Widget]:
        self._chart = Chart("Overcount in each year of birth", height=380)
        return [self._chart]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        check_searchable(validate(data))
        result = result.isel(year=result["records"].values > 0)
        years, chosen = result["year"].values, result["percent"].sel(year=[self.explorer.year])
        layers: list[Any] = [
            Rule(result["total_percent"], horizontal=True, colour=GREY, label="Whole register")
        ]
        if "percent_lower" in result:
            label = interval_label(result)
            layers.append(
                Whiskers(result["percent_lower"], result["percent_upper"], colour=5, label=label)
            )

        def choose(index: int) -> None:
            self.explorer._on_browser_event(setattr, self.explorer, "year", int(years[index]))

        self._chart.draw(
            *layers,
            Points(result["percent"], label="Estimate", on_click=choose),
            Points(chosen, colour=1, size=110, label=f"Chosen year, {self.explorer.year}"),
            x=Axis("Year of birth", "year", ticks=8),
            y=Axis(_OVERCOUNT),
        )


class _OneYear(View):
    title = "Likelihood"

    def build(self) -> list[widgets.Widget]:
        self._tuples, self._profile = Chart(""), Chart("")
        return [side_by_side(self._tuples, self._profile)]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        check_searchable(validate(data))
        year = self.explorer.year
        fit, observed = result.sel(year=year), data.sel(year=year).sortby("tuple")
        shown = {"tuple": range(1, max(int(observed["tuple"][observed > 0].max()), 2) + 1)}
        self._tuples.title = f"Birth dates in {year}"
        self._tuples.draw(
            Bars(observed.reindex(shown, fill_value=0), colour=5, label="Observed"),
            Points(
                fit["expected_without_repeats"].reindex(shown),
                colour=GREY,
                size=110,
                label="By chance alone",
            ),
            Points(fit["expected"].reindex(shown), colour=3, label="Fitted"),
            x=Axis("Records that share the date", "whole", ticks=12),
            y=Axis("Birth dates", zero=True),
        )
        call = Call("pw.replication.profile", self.explorer._source, year)
        profile = self.fetch(call, "Profiling", slow=int(fit["records"]) > _QUICK_RECORDS)
        layers: list[Any] = []
        if profile is not None:
            relative = np.exp(profile["log_likelihood"] - profile["log_likelihood"].max())
            # Most possible numbers have no likelihood to speak of, and would squeeze the rest.
            first = min(int((relative.values > 1e-3).argmax()), max(relative.size - 15, 0))
            relative = relative[first:]
            best = f"Maximum, {int(fit['individuals']):,} people"
            layers = [
                Rule(fit["individuals"], label=best),
                Line(relative, width=1),
                Points(relative, size=20),
            ]
        self._profile.title = f"Likelihood profile for {year}"
        self._profile.draw(
            *layers,
            x=Axis("People (r*)", "whole"),
            y=Axis("Likelihood, relative to the best", zero=True),
        )


class _Pooled(View):
    title = "Pooled"

    def build(self) -> list[widgets.Widget]:
        self._chart = Chart("Overcount of the whole register", height=240)
        note = hint(
            "The paper's method fits each year alone, and finds too few repeats when years are "
            "large. The pooled estimate gives all years one chance of a further report. Both "
            "rise if birth dates are spread unevenly over the year."
        )
        return [self._chart, note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        call = Call("pw.replication.pooled", self.explorer._source, level=self.explorer.level)
        rows = {"Pooled": (self.fetch(call, "Pooling"), "percent")}
        if _by_year(result):
            rows["Year by year (the paper's)"] = (result, "total_percent")
        layers: list[Any] = []
        for row, (fit, name) in enumerate(rows.values()):
            style: dict[str, Any] = {"at": row, "horizontal": True, "colour": 2 * (1 - row)}
            label = f"{float(fit[name]):.2f}%{interval_words(fit, name, '{:.2f}%')}"
            if f"{name}_lower" in fit:
                layers.append(Whiskers(fit[f"{name}_lower"], fit[f"{name}_upper"], **style))
            layers.append(Points(fit[name], size=110, label=label, **style))
        self._chart.draw(*layers, x=Axis(_OVERCOUNT, zero=True), y=Axis("", categories=list(rows)))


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
    _views = (_Years, _OneYear, _Pooled, ReplicationCheck, TableView)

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
            self.tab = _Pooled.title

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
        return bool(validate(self.data).records.max() > _QUICK_RECORDS)

    def _input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def _headline(self, data: Any, result: xr.Dataset) -> str:
        prefix = "total_" if _by_year(result) else ""
        records = int(result[f"{prefix}records"])
        people = round(float(result[f"{prefix}individuals"]))
        percent = f"{prefix}percent"
        return (
            f"{records:,} records, {people:,} people: {records - people:,} repeats, overcounted by "
            f"{float(result[percent]):.2f}%{interval_words(result, percent, '{:.2f}%')}"
        )

    def _caveat(self, data: Any, result: xr.Dataset) -> str:
        caveat = "Assumes that birth dates are recorded correctly, and spread evenly over the year."
        if _by_year(result):
            return caveat
        return f"This is the pooled estimate: the years are too large to fit singly. {caveat}"

    def _result_table(self, data: Any, result: xr.Dataset) -> pd.DataFrame:
        headers = {
            "year": "Year of birth", "records": "Records", "individuals": "People",
            "repeats": "Repeats", "percent": "Overcount (%)", "percent_lower": "Lower limit (%)",
            "percent_upper": "Upper limit (%)", "likelihood": "Likelihood",
        }  # fmt: skip
        present = {name: header for name, header in headers.items() if name in result}
        return pd.DataFrame(
            {header: result[name].values.ravel() for name, header in present.items()}
        )
