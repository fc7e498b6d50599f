"""The Leslie matrix, and the stable population to which it leads."""

from typing import Any

import numpy as np
import xarray as xr

from ... import ccmpp
from ...ccmpp.states import DURATIONS
from ..answers import Summary
from ..calls import Call, Fetch, compute_now
from ..figures import GREY, Axis, Figure, Layer, Line, Panel, Points, Rule
from ..labels import input_of, values_of
from ..tables import rows_of, tidy
from .figures import pyramid_axes, pyramid_bars
from .quantities import epidemic_of, step_of
from .words import year_words


def leslie_matrix(
    result: xr.Dataset, year: float | None = None, data: xr.Dataset | None = None
) -> Panel:
    periods, ages = result["period"].values, result.sizes["age"]
    period = periods[min(step_of(result, year), len(periods) - 1)]
    migration = bool(result.attrs["migration"])
    matrix = ccmpp.leslie(
        input_of(result, data), epidemic_of(result), period=period, migration=migration
    )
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
        rows, columns = np.nonzero(kind & (values > 0))  # The many zeros are not drawn.
        if rows.size:
            names = [
                f"{labels[column]} → {labels[row]}: {values[row, column]:.4g}"
                for row, column in zip(rows, columns, strict=True)
            ]
            style: dict[str, Any] = {"label": label, "colour": colour, "names": names}
            style["shades"] = 0.3 + 0.7 * np.minimum(values[rows, columns], 1)
            size = max(round((480 / women) ** 2), 9)
            layers.append(Points(up[rows], at=across[columns], size=size, square=True, **style))
    states = ["Negative", *DURATIONS[1:]][:blocks]
    figure = Figure(
        f"Women's Leslie matrix for the step from {year_words(period)}",
        layers,
        x=Axis("From: years since infection", categories=states),
        y=Axis("To: years since infection", categories=states[::-1]),
        height=540,
    )
    note = (
        "Each square takes people from a column's state to a row's, and is bolder when "
        "larger. Within a block, age rises to the right and downwards. Men are not shown."
    )
    return Panel(figure, note=note)


def stable_population(
    result: xr.Dataset,
    year: float | None = None,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    data, epidemic, (ages, times) = (
        input_of(result, data),
        epidemic_of(result),
        values_of(result, "age", "time"),
    )
    year, migration = times[step_of(result, year)], bool(result.attrs["migration"])
    call = Call(ccmpp.stable, data, epidemic, period=year, migration=migration)
    stable = fetch(call, "Stable population")
    shares, value = 100 * stable["share"].values, stable["reproductive_value"].values[0]
    axes = pyramid_axes("Per cent", shares.sum(axis=2).max(), len(shares), ages)
    bars = pyramid_bars(shares, ages, epidemic is not None)
    middles = ages + ages[1] / 2
    lines = [Line(value[:, 0], at=middles, colour=5, label="HIV-negative")]
    if epidemic is not None:
        reached = np.where(shares[0, :, 1] > 0, value[:, 1], np.nan)
        lines.append(Line(reached, at=middles, colour=1, label="0-4 years since infection"))
    x, y = Axis("Age", ticks=9), Axis("Relative value", zero=True, ticks=4)
    sentences = [
        f"If the rates of {year_words(year)} never changed, {_growth(stable)} (a factor of "
        f"{float(stable['growth_factor']):.4f} a step), with {shares[..., 1:].sum():.1f}% of all "
        f"ages infected. The damping ratio is {float(stable['damping_ratio']):.3f}.",
        "Numbers of migrants are left out." * ("net_migrants" in data),
        stable.attrs.get("warnings", ""),
    ]
    return Panel(
        Figure("Stable population", bars, height=380, **axes),
        Figure(
            "Births still to come, by a woman's age (reproductive value)",
            lines,
            x=x,
            y=y,
            height=200,
        ),
        text=" ".join(filter(None, sentences)),
        note="The reproductive value compares the births that a woman will still have with those "
        "of a girl in the youngest group, whose value is 1. The larger the damping ratio, the "
        "sooner a population takes its stable shape.",
    )


def summary(stable: xr.Dataset) -> Summary:
    rows = rows_of(stable, "growth_rate", "Growth a year", units="share")
    rows += rows_of(stable, "growth_factor") + rows_of(stable, "damping_ratio")
    return Summary(f"In the long run, {_growth(stable)}", tidy(rows), ["The rates never change."])


def _growth(stable: xr.Dataset) -> str:
    rate = 100 * float(stable["growth_rate"])
    return f"the population would {'grow' if rate >= 0 else 'shrink'} by {abs(rate):.2f}% a year"
