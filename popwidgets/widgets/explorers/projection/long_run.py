"""The projection explorer's tabs on the Leslie matrix and the stable population."""

from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ....ccmpp import leslie
from ....ccmpp.states import DURATIONS
from ...calls import Call
from ...charts import GREY, Axis, Chart, Layer, Line, Points, Rule
from ...charts.axes import Ruler
from ...controls import Paragraph, hint
from ...views import View
from .views import pyramid_axes, pyramid_bars
from .words import year_words


@dataclass
class _Cells(Points):
    """Squares, as dark as their ``shades``. Most of a Leslie matrix is 0, and is not drawn."""

    swatch = "box"

    shades: Any = ()

    def traits(self, x: Ruler, y: Ruler) -> dict[str, Any]:
        opacities = (0.3 + 0.7 * np.minimum(self.shades, 1)).tolist()
        return super().traits(x, y) | {"marker": "square", "opacities": opacities}


class LeslieMatrix(View):
    title = "Leslie"

    def build(self) -> list[widgets.Widget]:
        self._chart = Chart("", height=540)
        note = hint(
            "Each square takes people from a column's state to a row's, and is bolder when "
            "larger. Within a block, age rises to the right and downwards. Men are not shown."
        )
        return [self.explorer._controls.time_bar, self._chart, note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        periods, ages = result["period"].values, result.sizes["age"]
        period = periods[min(self.explorer._shown_step(), len(periods) - 1)]
        matrix = leslie(data, self.explorer._shown_epidemic(), period=period)
        women = len(matrix) // result.sizes["sex"]
        blocks, values = women // ages, matrix.values[:women, :women]
        age, duration = np.divmod(np.arange(women), blocks)
        # Each duration's block is one unit wide, round the position of its category.
        across = duration + (age + 0.5) / ages - 0.5
        up = blocks - 1 - across
        labels = [label.removeprefix("female ") for label in matrix["origin"].values[:women]]
        newborn = (age == 0)[:, None]
        infection = ~newborn & (duration == 1)[:, None]
        kinds = {"Births": newborn, "Survival": ~newborn & ~infection, "Infection": infection}
        layers: list[Layer] = [
            Rule(edge, horizontal=horizontal, colour=GREY, dashed=False, width=0.5)
            for edge in np.arange(blocks + 1) - 0.5
            for horizontal in (False, True)
        ]
        for colour, (label, kind) in zip((2, 0, 3), kinds.items(), strict=True):
            rows, columns = np.nonzero(kind & (values > 0))
            if rows.size:
                names = [
                    f"{labels[column]} → {labels[row]}: {values[row, column]:.4g}"
                    for row, column in zip(rows, columns, strict=True)
                ]
                style: dict[str, Any] = {"label": label, "colour": colour, "names": names}
                shades, size = values[rows, columns], max(round((480 / women) ** 2), 9)
                layers.append(
                    _Cells(up[rows], at=across[columns], size=size, shades=shades, **style)
                )
        states = ["Negative", *DURATIONS[1:]][:blocks]
        self._chart.title = f"Women's Leslie matrix for the step from {year_words(period)}"
        self._chart.draw(
            *layers,
            x=Axis("From: years since infection", categories=states),
            y=Axis("To: years since infection", categories=states[::-1]),
        )


class StablePopulation(View):
    title = "Stable"

    def build(self) -> list[widgets.Widget]:
        self._pyramid = Chart("Stable population", height=380)
        self._value = Chart("Women's reproductive value", height=200)
        self._summary = Paragraph()
        return [self.explorer._controls.time_bar, self._summary, self._pyramid, self._value]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        epidemic, ages = self.explorer._shown_epidemic(), result["age"].values
        year = result["time"].values[self.explorer._shown_step()]
        call = Call("pw.ccmpp.stable", self.explorer._source, epidemic, period=year)
        long_run = self.fetch(call, "Stable population")
        shares = 100 * long_run["share"].values
        self._pyramid.draw(
            *pyramid_bars(shares, ages, epidemic is not None),
            **pyramid_axes("Per cent", shares.sum(axis=2).max(), len(shares), ages),
        )
        value, middles = long_run["reproductive_value"].values[0], ages + ages[1] / 2
        lines = [Line(value[:, 0], at=middles, colour=5, label="HIV-negative")]
        if epidemic is not None:
            reached = np.where(shares[0, :, 1] > 0, value[:, 1], np.nan)
            lines.append(Line(reached, at=middles, colour=1, label="Infected 0-4 years"))
        self._value.draw(
            *lines, x=Axis("Age", ticks=9), y=Axis("Against a young girl", zero=True, ticks=4)
        )
        rate = 100 * float(long_run["growth_rate"])
        words = (
            f"If the rates of {year_words(year)} held for ever, the population would "
            f"{'grow' if rate >= 0 else 'shrink'} by {abs(rate):.2f}% a year (a factor of "
            f"{float(long_run['growth_factor']):.4f} a step), with "
            f"{shares[..., 1:].sum():.1f}% of all ages infected. The damping ratio is "
            f"{float(long_run['damping_ratio']):.3f}."
        )
        if "net_migrants" in data:
            words += " Numbers of migrants are left out."
        self._summary.say(words, long_run.attrs.get("warnings", ""))
