"""The event-rate explorer's tabs."""

from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import xarray as xr

from ....core.errors import EstimationError
from ...calls import Call
from ...charts import (
    GREY,
    Axis,
    Bars,
    Chart,
    HeatMap,
    Layer,
    Line,
    Points,
    Whiskers,
    side_by_side,
)
from ...controls import hint, play_button, row, set_range, set_visible, slider
from ...text import html_table, interval_label, p_value_words, period_word
from ...views import View
from .words import ERROR_NAMES, PER, model_name, rate_units

# Beyond this many distinct histories, a fit takes a noticeable time.
QUICK_HISTORIES = 300
_TOTALS_SHOWN = 40
_COLOURS = {"poisson": 0, "gamma": 1, "mixture": 2, "previous": 3, "previous-gamma": 4}


def _period_axis(labelled: xr.Dataset, ticks: int = 8) -> Axis:
    periods = labelled["period"].values
    limits = periods[0] - 0.5, periods[-1] + 0.5
    return Axis(period_word(labelled).title(), "year", limits=limits, ticks=ticks)


def _estimates(fit: xr.Dataset, name: str, label: str, colour: int, shift: float) -> list[Layer]:
    style: dict[str, Any] = {"at": fit["period"].values + shift, "colour": colour}
    rate, lower, upper = (PER * fit[name + end].values for end in ("", "_lower", "_upper"))
    return [Whiskers(lower, upper, **style), Points(rate, label=label, **style)]


class Rates(View):
    title = "Rates"

    def build(self) -> list[widgets.Widget]:
        self._rates = Chart("", height=380)
        self._change = Chart("Before and after a person's first event", height=380, log="y")
        return [side_by_side(self._rates, self._change)]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        level, changes = result.attrs["level"], "rate_after" in result
        call = Call("pw.eventrates.first_event", self.explorer._answered_histories(), level=level)
        first, x = self.fetch(call, "First events"), _period_axis(result, 5 if changes else 8)
        self._rates.title = f"Rates, with {interval_label(result)}s"
        self._rates.draw(
            *_estimates(first, "rate", "First events, among those without one", 1, 0.1),
            *_estimates(result, "rate", "All events", 0, -0.1),
            x=x,
            y=Axis(f"Events {rate_units(result)}", zero=True),
        )
        set_visible(self._change, changes)
        if changes:
            rates = PER * np.append(result["rate_before"].values, result["rate_after"].values)
            # One barely known rate would otherwise stretch the axis over many powers of ten.
            limits = rates[rates > 0].min() / 3, rates.max() * 3
            self._change.draw(
                *_estimates(result, "rate_before", "Before", 2, -0.1),
                *_estimates(result, "rate_after", "After", 3, 0.1),
                x=x,
                y=Axis(f"Events {rate_units(result)}", "log", limits=limits),
            )


class Iterations(View):
    title = "EM steps"

    def build(self) -> list[widgets.Widget]:
        self._slider = slider(self.explorer, "iteration", "Iteration", 0, 1)
        self._play = play_button(self.explorer, partial(setattr, self.explorer, "iteration"))
        self._rates, self._heights = Chart("", height=300), Chart("Log-likelihood", height=300)
        note = hint(
            "Under the Poisson model, each step shares out the events whose period is unknown by "
            "the current rates, and counts them again. The likelihood never falls."
        )
        return [
            row(self._play, self._slider),
            side_by_side(self._rates, self._heights).add_class("pw-small"),
            note,
        ]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        if result.attrs["model"] != "poisson":
            histories = self.explorer._answered_histories()
            call = Call("pw.eventrates.estimate", histories, errors="information")
            result = self.fetch(call, "Iterating")
        rates, at = PER * result["iteration_rate"].values, result["period"].values
        heights = result["iteration_log_likelihood"].values
        step = min(self.explorer.iteration, len(rates) - 1)
        for control in (self._slider, self._play):
            set_range(self.explorer, control, 0, len(rates) - 1, step)
        self._rates.title = f"Rates after iteration {step}" if step else "Rates at the start"
        self._rates.draw(
            Line(rates[-1], at=at, colour=GREY, dashed=True, label="At the maximum"),
            Line(rates[step], at=at),
            Points(rates[step], at=at, label="Now"),
            x=_period_axis(result, 4),
            y=Axis(f"Events {rate_units(result)}", limits=(0, 1.05 * rates.max())),
        )
        self._heights.draw(
            Line(heights, colour=GREY),
            Points(
                heights[step], at=step, size=90, label=f"{heights[step]:,.4f}".replace("-", "−")
            ),
            x=Axis("Iteration", "whole"),
            y=Axis("Log-likelihood"),
        )


class Errors(View):
    title = "Errors"

    def build(self) -> list[widgets.Widget]:
        self._errors = Chart("Standard errors of the rates", height=260)
        self._maps = {
            kind: HeatMap(name, height=200, diverging=True) for kind, name in ERROR_NAMES.items()
        }
        for chart in self._maps.values():
            chart.layout.flex = "0 1 48%"
        self._note = hint()
        return [self._errors, self._note, side_by_side(*self._maps.values())]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        fits, notes = self._fits(data, result)
        self._note.say(*notes)
        count = result.sizes["period"]
        errors = [PER * fit["rate_se"].values for fit in fits.values()]
        bars = Bars(
            np.array(errors),
            at=result["period"].values,
            grouped=True,
            labels=[ERROR_NAMES[kind] for kind in fits],
            colours=[(0, 5, 1, 3)[list(ERROR_NAMES).index(kind)] for kind in fits],
        )
        y = Axis(f"Events {rate_units(result)}", zero=True)
        self._errors.draw(bars, x=_period_axis(result), y=y)
        # Without the diagonal's ones, the small correlations can have the whole colour scale.
        others = ~np.eye(count, dtype=bool)
        largest = max(
            np.abs(f["correlation"].values[others]).max(initial=0.01) for f in fits.values()
        )
        limit = np.ceil(100 * largest) / 100
        x, y = _period_axis(result, 3), _period_axis(result, 4)
        for kind, chart in self._maps.items():
            set_visible(chart, kind in fits and count > 1)
            if kind in fits and count > 1:
                cells = fits[kind]["correlation"]
                cells = cells.copy(data=np.where(others, cells.values, np.nan))
                chart.title = ERROR_NAMES[kind]
                chart.draw_cells(cells, x=x, y=y, colour=Axis("r", limits=(-limit, limit)))

    def _fits(self, data: Any, result: xr.Dataset) -> tuple[dict[str, xr.Dataset], list[str]]:
        """Return the kinds that are ready, which come one after another."""
        fits = {result.attrs["errors"]: result}
        notes = [
            "The jackknife and the bootstrap resample people; the other two trust the model. "
            "Where the first two are larger, the model is wrong, and they are to be believed. "
            "Below are the correlations (r) between the rates."
        ]
        changes = "rate_after" in result
        for kind in ("information", "jackknife", "louis", "bootstrap"):
            if kind == "louis" and changes:
                notes.append("Louis' method does not cover this model.")
            elif kind not in fits:
                call = self.explorer._answered_with(kind)
                try:
                    slow = changes or data.sizes["history"] > QUICK_HISTORIES
                    fit = self.fetch(call, ERROR_NAMES[kind], slow=slow)
                except EstimationError as error:
                    notes.append(f"{ERROR_NAMES[kind]}: {error}")
                    continue
                if fit is None:
                    break
                fits[kind] = fit
        return {kind: fits[kind] for kind in ERROR_NAMES if kind in fits}, notes


class Fit(View):
    title = "Fit"

    def build(self) -> list[widgets.Widget]:
        self._totals = Chart("People with each total: observed and expected", height=290, log="y")
        self._table, self._note = widgets.HTML(), hint()
        return [self._totals, self._table, self._note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        histories, groups = self.explorer._answered_histories(), self.explorer.groups
        call = Call("pw.eventrates.compare", histories, groups=max(groups, 3))
        models = self.fetch(call, "Fitting every model", slow=True)
        people = result["observed"].values[:-1].cumsum()
        nearly_all = int(np.searchsorted(people, 0.99 * people[-1]))
        shown = slice(min(len(people), max(nearly_all, _TOTALS_SHOWN) + 1))
        observed, floor = result["observed"].values[shown], 0.01

        def line(expected: Any, **style: Any) -> Line:
            return Line(np.maximum(expected[shown], floor / 1e6), **style)

        layers: list[Layer] = []
        if models is not None:
            for label, expected in zip(
                models["model"].values, models["expected"].values, strict=True
            ):
                name = label.partition(",")[0]
                if label in (name, f"mixture, {groups} groups") and name != result.attrs["model"]:
                    style = {"label": model_name(name), "colour": _COLOURS[name]}
                    layers.append(line(expected, width=1.2, dashed=True, **style))
        name = result.attrs["model"]
        chosen = {"label": f"{model_name(name)}: chosen", "colour": _COLOURS[name]}
        self._totals.draw(
            *layers,
            line(result["expected"].values, width=3, **chosen),
            Points(np.where(observed > 0, observed, np.nan), colour=GREY, label="Observed"),
            x=Axis("A person's total of events", "whole", ticks=10),
            y=Axis("People", "log", limits=(floor, 2.0 * observed.max())),
        )
        self._table.value = "" if models is None else html_table(_comparison(models))
        left_out = "" if models is None else models.attrs.get("warnings", "")
        self._note.say("The lower the AIC, the better the model. X² tests the totals.", left_out)


def _comparison(models: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Model": [model_name(label) for label in models["model"].values],
            "Parameters": models["parameters"].values,
            "AIC above best": models["delta_aic"].values.round(1),
            "X²": models["chi_square"].values,
            "p": [
                "–" if np.isnan(p) else p_value_words(p, named=False)
                for p in models["p_value"].values
            ],
        }
    )


class OneHistory(View):
    title = "One history"

    def build(self) -> list[widgets.Widget]:
        explorer = self.explorer
        self._span = slider(explorer, "span", "First and last", *explorer.span)
        self._total = slider(explorer, "total", "Events", 1, 30)
        self._chart, self._note = Chart("", height=320), hint()
        return [row(self._span, self._total), self._chart, self._note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        periods, (first, last) = result["period"].values, self.explorer.span
        set_range(self.explorer, self._span, int(periods[0]), int(periods[-1]), (first, last))
        total = max(self.explorer.total, 1 + (first < last))
        call = Call("pw.eventrates.share_out", self.explorer._answer.call, first, last, total)
        words = (
            "The first and last events are known. The rest are shared by rate × exposure, with "
            "less at the ends, which already have one each."
        )
        try:
            shared = self.fetch(call, "Sharing")
            known = shared["known"].values
            parts = np.array([known, shared["events"].values - known])
        except EstimationError as error:
            parts, words = np.zeros((2, len(periods))), str(error)
        self._note.say(words)
        self._chart.title = f"A person with {total:,} event{'s' * (total > 1)}, {first} to {last}"
        self._chart.draw(
            Bars(parts, at=periods, labels=["Known", "Shared out"], colours=[0, 5]),
            x=_period_axis(result),
            y=Axis("Expected events", zero=True),
        )
