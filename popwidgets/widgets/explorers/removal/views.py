"""The removal explorer's tabs."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ....core.arrays import Floats
from ....core.errors import collect_warnings
from ....removal import forecast
from ...calls import Call
from ...charts import GREY, INK, PALETTE, Axis, Band, Bars, Chart, Layer, Line, Points, Rule
from ...controls import hint
from ...text import interval_label, period_word, period_words
from ...views import View

_FORECAST_PERIODS = 25


def _time_axis(result: xr.Dataset) -> Axis:
    return Axis(period_word(result).title(), "year", ticks=8)


class _CohortView(View):
    """A chart of the cohort that is looked at, or of all."""

    note = ""

    def build(self) -> list[widgets.Widget]:
        self._chart = Chart("", height=460)
        return [self._chart, hint(self.note)]

    def _rows(self, result: xr.Dataset) -> list[int]:
        names = result.variables["cohort"].values.tolist()
        chosen = self.explorer.cohort
        return [names.index(chosen)] if chosen in names else list(range(len(names)))

    def _entitle(self, title: str, result: xr.Dataset) -> None:
        names, rows = result.variables["cohort"].values, self._rows(result)
        self._chart.title = f"{title}: {names[rows[0]]}" if len(rows) < len(names) else title

    def _dots_and_lines(
        self, result: xr.Dataset, dots: tuple[Floats, Floats], lines: tuple[Floats, Floats]
    ) -> list[Layer]:
        """Give each cohort a colour, or all one colour if the palette is too small."""
        names, periods = (result.variables[name].values for name in ("cohort", "period"))
        rows, layers = self._rows(result), list[Layer]()
        for group in [[row] for row in rows] if len(rows) <= len(PALETTE) else [rows]:
            label = str(names[group[0]]) if len(group) == 1 else f"{len(group)} cohorts"
            seen = ~np.isnan(dots[1][group])
            tips = [f"{names[group[row]]}, {periods[at]}" for row, at in np.argwhere(seen)]
            x, y = (values[group][seen] for values in dots)
            layers += [
                Line(lines[1][group], at=lines[0][group], colour=group[0], width=1.5),
                Points(y, at=x, colour=group[0], size=30, label=label, names=tips),
            ]
        return layers


class Diagnoses(_CohortView):
    title = "Diagnoses"
    note = "Dots are the diagnoses, and lines the model's fit."

    def draw(self, data: Any, result: xr.Dataset) -> None:
        observed, fitted = (result.variables[name].values for name in ("diagnoses", "fitted"))
        at = np.broadcast_to(result.variables["period"].values, observed.shape)
        self._entitle("Diagnoses fall as the undiagnosed are used up", result)
        self._chart.draw(
            *self._dots_and_lines(result, (at, observed), (at, fitted)),
            x=_time_axis(result),
            y=Axis("Diagnoses", zero=True),
        )


class Regression(_CohortView):
    title = "Regression"
    note = (
        "Diagnoses are scaled to what they would be with no deaths and no trend. The lines share "
        "the slope −p. The further one runs beyond its dots, the more rests on the assumption."
    )

    def draw(self, data: Any, result: xr.Dataset) -> None:
        x, y, size, p = (
            result.variables[name].values
            for name in ("scaled_cumulative", "scaled_diagnoses", "size", "p")
        )
        ends = np.outer(size, [0, 1]), np.outer(p * size, [1, 0])
        rows, names = self._rows(result), result.variables["cohort"].values
        self._entitle("Each line reaches the axis at its cohort's size", result)
        self._chart.draw(
            *self._dots_and_lines(result, (x, y), ends),
            Points(
                np.zeros(len(rows)),
                at=size[rows],
                colour=INK,
                label="Initial size (N)",
                names=names[rows].tolist(),
            ),
            x=Axis("Earlier diagnoses, scaled (x)", zero=True),
            y=Axis("Diagnoses in the period, scaled (y)", zero=True),
        )


class Population(_CohortView):
    title = "Population"
    note = "At the end of each period. A cohort whose data end early stays as it last was."

    def draw(self, data: Any, result: xr.Dataset) -> None:
        rows = self._rows(result)
        diagnoses, dead, size = (
            np.nan_to_num(result.variables[name].values[rows])
            for name in ("diagnoses", "dead_by_period", "size")
        )
        found, dead = diagnoses.cumsum(axis=1), np.maximum.accumulate(dead, axis=1)
        hidden = np.maximum(size, found[:, -1])[:, None] - found - dead
        self._entitle("What became of those undiagnosed at the start", result)
        periods = result.variables["period"].values
        self._chart.draw(
            Bars(
                np.array([hidden, found, dead]).sum(axis=1),
                at=periods,
                labels=["Alive and undiagnosed", "Diagnosed", "Died undiagnosed"],
                colours=[1, 0, GREY],
            ),
            x=_time_axis(result),
            y=Axis("People", zero=True),
        )


class Forecast(_CohortView):
    title = "Forecast"
    note = (
        "The last period's chances of diagnosis and of death carry on. The target counts the "
        "living, who are taken to die at one rate whether diagnosed or not."
    )

    def draw(self, data: Any, result: xr.Dataset) -> None:
        target, rows = self.explorer.target, self._rows(result)
        with collect_warnings():  # The title says if the target is never met.
            future = forecast(result, _FORECAST_PERIODS, target=target)
        met = future["target_period"][rows[0]] if len(rows) == 1 else future["total_target_period"]
        when = f"by the end of {period_words(float(met))}"
        goal = f"{100 * target:g}% of the living"
        self._entitle(
            f"{goal} are diagnosed {when}" if np.isfinite(met) else f"{goal} are never diagnosed",
            result,
        )
        past, ahead = result["period"].values, future["period"].values
        observed = np.nansum(result["diagnoses"].values[rows], axis=0)
        expected = future["diagnoses"].values[rows].sum(axis=0)
        counts = np.zeros((2, len(past) + len(ahead)))
        counts[0, : len(past)], counts[1, len(past) :] = observed, expected
        further = f"Forecast, {expected.sum():,.0f} in all"
        self._chart.draw(
            Bars(counts, at=np.append(past, ahead), labels=["Observed", further], colours=[0, 5]),
            *([Rule(met, label="Target met")] if met <= ahead[-1] else []),
            x=_time_axis(result),
            y=Axis("Diagnoses", zero=True),
        )


class Trend(View):
    title = "Trend"

    def build(self) -> list[widgets.Widget]:
        self._chart = Chart("How the answer depends on the assumed trend", height=460)
        note = hint(
            "Such trends usually fit about equally well, so choose from what you know of "
            "testing. An interval holds only if its trend is right."
        )
        return [self._chart, note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        explorer, trend = self.explorer, result.attrs["trend"]
        call = Call("pw.removal.sensitivity", explorer._used(), method=result.attrs["estimator"])
        curve = self.fetch(call, "Varying the trend")
        percents, hidden = 100 * curve["trend"].values, curve["total_hidden"].values
        layers: list[Layer] = [Line(hidden, at=percents), Points(hidden, at=percents, size=24)]
        if "total_hidden_lower" in result and np.isfinite(result["total_hidden_upper"]):
            ends = (result[f"total_hidden_{end}"].values for end in ("lower", "upper"))
            label = f"Its {interval_label(result)}"
            layers.insert(0, Band(*ends, at=percents[[0, -1]], colour=1, label=label))
        # Towards a trend that explains the whole fall, the estimate grows without bound.
        top = 4 * max(float(result["total_hidden"]), np.nan_to_num(hidden[percents == 0][0]))
        top = top if (hidden > top).any() and top else None
        self._chart.draw(
            *layers,
            Points(result["total_hidden"], at=100 * trend, colour=1, size=110, label="The answer"),
            x=Axis("Growth in the chance of diagnosis (% a period)", ticks=11),
            y=Axis("Alive and undiagnosed, all cohorts", zero=True, limits=(None, top)),
        )
