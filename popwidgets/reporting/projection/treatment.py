"""The figures of treatment: its coverage, and the deaths that it averts."""

import numpy as np
import xarray as xr

from ...ccmpp.series import at_years
from ...ccmpp.states import HIV_STEP
from ..calls import Fetch, compute_now
from ..figures import GREY, Axis, Band, Figure, Layer, Line, Panel, Points
from .quantities import deaths_averted, epidemic_of, totals, without_treatment
from .words import INCIDENCE_IS_GIVEN, averted_words, year_words

TREATED_COLOUR = 2


def treatment(
    result: xr.Dataset, data: xr.Dataset | None = None, fetch: Fetch = compute_now
) -> Panel:
    """Each dot of the coverage has its year as its handle."""
    epidemic, times = epidemic_of(result), result.variables["time"].values
    assert epidemic is not None
    years = np.arange(times[0], times[-1] + 1)
    x = Axis("Year", "year", limits=(times[0], times[-1] + 1), ticks=8)

    def percent(series: float | xr.DataArray, at: np.ndarray = years) -> np.ndarray:
        return 100 * at_years(series, at)

    shares: list[Layer] = [
        Line(percent(epidemic.treatment), at=years, colour=TREATED_COLOUR, label="Treatment")
    ]
    if epidemic.prophylaxis is not None:
        shares.append(
            Line(percent(epidemic.prophylaxis), at=years, colour=4, label="Prophylaxis for mothers")
        )
    dots = times[1:]
    shares.append(
        Points(
            percent(epidemic.treatment, dots),
            at=dots,
            colour=TREATED_COLOUR,
            size=120,
            handles=dots.tolist(),
            draggable=True,
        )
    )
    y = Axis("Of infected people (%)", limits=(0, 104))
    coverage = Figure("Coverage", shares, x=x, y=y, height=260)

    middles, dying = times[:-1] + HIV_STEP / 2, totals(result, "hiv_deaths") / HIV_STEP
    deaths: list[Layer] = [Line(dying, at=middles, colour=3, label="With treatment")]
    text = ""
    if (untreated := without_treatment(result, data, fetch)) is not None:
        otherwise = totals(untreated, "hiv_deaths") / HIV_STEP
        deaths[:0] = [
            Band(dying, otherwise, at=middles, colour=TREATED_COLOUR, label="Deaths averted"),
            Line(otherwise, at=middles, colour=GREY, label="The same epidemic, untreated"),
        ]
        text = f"{averted_words(deaths_averted(result, untreated)[-1])} by {year_words(times[-1])}."
    y = Axis("Deaths a year", zero=True)
    note = [
        INCIDENCE_IS_GIVEN,
        "Deaths are means over five years, and are the model's least certain numbers.",
    ]
    return Panel(
        coverage, Figure("Deaths from AIDS", deaths, x=x, y=y, height=260), text=text, note=note
    )
