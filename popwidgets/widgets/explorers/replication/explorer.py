"""The replication explorer's controls, and the calls that they make."""

from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets
import xarray as xr

from .... import registry, replication
from ....core.errors import InputError
from ....replication.counts import Register, as_table, validate
from ....replication.estimation import METHODS, is_searchable
from ....replication.overcount import methods_for
from ....replication.resampling import INTERVALS
from ....reporting.calls import Call
from ....reporting.labels import input_of
from ....reporting.replication.figures import QUICK_RECORDS
from ....reporting.replication.words import METHOD_NAMES, by_year
from ...check import Checkable
from ...controls import (
    button,
    choice,
    computing,
    drawing,
    follow,
    level_choice,
    section,
    set_options,
    set_range,
    set_visible,
    slider,
    titled,
)
from ...views import TableView
from .check import ReplicationCheck
from .views import Years

_PAPERS = (None, "yearly")
_METHODS: dict[str | None, str] = {
    None: "Best, and the paper's",
    "auto": "Best for the data (auto)",
}
_METHODS.update(METHOD_NAMES.items())


class ReplicationExplorer(Checkable):
    """How many people lie behind an anonymous register's records?

    Parameters
    ----------
    data
        What `pw.replication.read` takes or returns. By default, the 1991 PHLS register.
    keep
        A file in which the data and the controls are kept.
    **arguments
        The controls ``method``, ``years`` (the first and last year of birth to include),
        ``level`` and ``tab``; for the paper's method ``year``, ``draws``, ``interval`` and
        ``seed``; and for `check`, ``check_estimator``, ``check_flaw`` and ``check_trials``.
        Also the reader's options, such as ``keys``.

    Notes
    -----
    With a ``method``, ``result`` is that of `estimate` by this method. Without one, the answer of
    ``"auto"`` is shown first, and ``result`` is the paper's: that of `estimate`, or of `bootstrap`
    after `run`. For a register too large for those, it is that of `pooled`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.ReplicationExplorer(pw.datasets.load("clinic-register"), method="auto")
    >>> explorer.result.attrs["estimator"]
    'keys'
    >>> explorer.close()
    """

    method = computing(
        traitlets.Enum(METHODS, None, allow_none=True, help="How repeats are told from chance.")
    )
    years = computing(
        traitlets.Tuple(
            traitlets.CInt(),
            traitlets.CInt(),
            default_value=None,
            allow_none=True,
            help="Only people born in these years are counted.",
        )
    )
    year = drawing(
        traitlets.Int(None, allow_none=True, help="The year that the paper's charts point out.")
    )
    draws = computing(traitlets.Int(100, min=2, help="Registers that the bootstrap simulates."))
    interval = computing(
        traitlets.Enum(
            INTERVALS, "percentile", help="The paper's tables use percentiles, but not its text."
        )
    )
    level = computing(traitlets.Float(0.95, help="How often an interval should hold the truth."))
    seed = computing(traitlets.Int(1, min=0, help="The same seed gives the same random draws."))

    about = registry.find("replication")
    examples = ("phls-1991", "phls-1994", "clinic-register")
    views = (Years, ReplicationCheck, TableView)

    @traitlets.default("check_estimator")
    def _check_what_result_holds(self) -> str:
        return "estimate" if self.method is None else "shown"

    def build_controls(self) -> list[widgets.Widget]:
        self._method_control = choice(self, "method", "Method", {})
        self._year_control = choice(self, "year", "Look at the year", {})
        self._years_control = follow(
            self, widgets.IntRangeSlider(), "years", "Years of birth", self._choose_years
        )
        help = (
            "The paper's intervals. They are slow, and hold the truth less often than they claim."
        )
        self._papers_section = section(
            "The paper's method",
            self._year_control,
            slider(self, "draws", "Bootstrap draws", 20, 2000, 20),
            choice(self, "interval", "Interval", titled(INTERVALS)),
            button(self, "Run the bootstrap", self.run, "run", help=help),
        )
        return [
            section("Estimate", self._method_control, self._years_control, level_choice(self)),
            self._papers_section,
        ]

    def fit_controls(self, data: Any) -> None:
        register = validate(data)
        # Choices that suited one register must not spoil, or quietly cut, the next.
        if self.answer is not None and data is not (before := self.answer.data_call.run()):
            if _years_in(register) != _years_in(validate(before)):
                self.years = None
            if self.method not in (None, *_methods_for(register)):
                self.method = "auto"
        self._fit_year(register)

    def show_controls(self) -> None:
        register, born = validate(input_of(self.result)), _years_in(validate(self.data_call.run()))
        offered = [None, *_methods_for(register), self.method]
        options = {label: method for method, label in _METHODS.items() if method in offered}
        set_options(self, self._method_control, options, self.method)
        set_range(self, self._years_control, born[0], born[-1], self.years or (born[0], born[-1]))
        set_visible(self._years_control, len(born) > 1)
        set_visible(self._papers_section, by_year(self.result))
        if _years_in(register) != self._offered_years:
            self._fit_year(register)

    def chosen_counts(self) -> Call:
        """Return the call for the counts of the chosen ``years``."""
        if self.years is None:
            return self.data_call
        counts, (first, last) = self.data_call.run(), self.years
        born = _years_in(validate(counts))
        if not (kept := [year for year in born if first <= year <= last]):
            raise InputError(f"No record has a year of birth from {first} to {last}.")
        if kept == born:
            return self.data_call
        is_sorted = counts.indexes["year"].is_monotonic_increasing
        return Call(
            xr.DataArray.sel, self.data_call, year=slice(first, last) if is_sorted else kept
        )

    @property
    def is_searchable(self) -> bool:
        """Whether the chosen years are small enough for the paper's method."""
        return is_searchable(validate(self.chosen_counts().run()))

    def plan(self) -> Call:
        counts = self.chosen_counts()
        if self.method not in _PAPERS:
            return Call(replication.estimate, counts, method=self.method, level=self.level)
        if self.method is None and not self.is_searchable:
            return Call(replication.pooled, counts, level=self.level)
        return Call(replication.estimate, counts)

    def best_plan(self, slow: bool) -> Call | None:
        if self.method is not None:
            return None
        return Call(replication.estimate, self.chosen_counts(), method="auto", level=self.level)

    def preview_plan(self) -> Call | None:
        return self.best_plan(False) if self.is_searchable else None

    def slow_plan(self) -> Call:
        if self.method not in _PAPERS:
            return self.plan()
        settings = self.settings("draws", "interval", "level", "seed")
        return Call(replication.bootstrap, self.chosen_counts(), **settings)

    def is_slow(self) -> bool:
        return self.method in _PAPERS and bool(validate(self.data).records.max() > QUICK_RECORDS)

    def options(self) -> dict[str, Any]:
        # Each result carries the counts of the years that were chosen for it.
        return super().options() | {"data": None}

    def input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def _choose_years(self, years: tuple[int, int]) -> None:
        born = _years_in(validate(self.data))
        self.years = None if years[0] <= born[0] and born[-1] <= years[1] else years

    def _fit_year(self, register: Register) -> None:
        years = self._offered_years = _years_in(register)
        if self.year not in years:
            self.set_quietly(year=int(register.years[register.records.argmax()]))
        set_options(self, self._year_control, {str(year): year for year in years}, self.year)


def _years_in(register: Register) -> list[int]:
    return register.years[register.records > 0].tolist()


def _methods_for(register: Register) -> list[str]:
    return ["auto", *methods_for(register), "pooled", *["yearly"] * is_searchable(register)]
