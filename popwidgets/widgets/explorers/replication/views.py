"""The replication explorer's tabs."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ....replication.counts import validate
from ....replication.estimation import check_searchable
from ...calls import Call
from ...charts import GREY, Axis, Bars, Chart, Line, Points, Rule, Whiskers, side_by_side
from ...controls import (
    hint,
)
from ...text import interval_label, interval_words
from ...views import View

# A year with more records than this takes a noticeable time.
QUICK_RECORDS = 250
_OVERCOUNT = "Repeats per 100 people"


def by_year(result: xr.Dataset) -> bool:
    return "year" in result.dims


class Years(View):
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


class OneYear(View):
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
        profile = self.fetch(call, "Profiling", slow=int(fit["records"]) > QUICK_RECORDS)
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


class Pooled(View):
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
        if by_year(result):
            rows["Year by year (the paper's)"] = (result, "total_percent")
        layers: list[Any] = []
        for row, (fit, name) in enumerate(rows.values()):
            style: dict[str, Any] = {"at": row, "horizontal": True, "colour": 2 * (1 - row)}
            label = f"{float(fit[name]):.2f}%{interval_words(fit, name, '{:.2f}%')}"
            if f"{name}_lower" in fit:
                layers.append(Whiskers(fit[f"{name}_lower"], fit[f"{name}_upper"], **style))
            layers.append(Points(fit[name], size=110, label=label, **style))
        self._chart.draw(*layers, x=Axis(_OVERCOUNT, zero=True), y=Axis("", categories=list(rows)))
