"""The figures of an estimate of duplicate reports."""

from contextlib import suppress

import numpy as np
import xarray as xr

from ... import replication
from ...core.errors import EstimationError, InputError
from ...core.inputs import carried
from ...replication.counts import validate
from ..calls import Call, Fetch, compute_now
from ..figures import (
    GREY,
    Axis,
    Bars,
    Estimate,
    Figure,
    Layer,
    Line,
    Panel,
    Points,
    Rule,
    Whiskers,
    forest,
)
from ..labels import input_of, values_of
from ..text import Rounded, interval_label
from .words import OVERCOUNT, by_year, total

# A year with more records than this takes a noticeable time.
QUICK_RECORDS = 250


def years(result: xr.Dataset, year: int | None = None, best: xr.Dataset | None = None) -> Panel:
    result = result.isel(year=result["records"].values > 0)
    labels, percent = values_of(result, "year", "percent")
    layers: list[Layer] = [
        Rule(result["total_percent"], horizontal=True, colour=GREY, label="All years added up")
    ]
    if best is not None:
        layers.append(Rule(best[total(best, "percent")], horizontal=True, colour=2, label="Pooled"))
    if "percent_lower" in result:
        lower, upper = values_of(result, "percent_lower", "percent_upper")
        layers.append(Whiskers(lower, upper, at=labels, colour=5, label=interval_label(result)))
    layers.append(Points(percent, at=labels, label="One year alone", handles=labels.tolist()))
    if year is not None:
        label = f"Chosen year, {year}"
        layers.append(
            Points(percent[_place(result, year)], at=year, colour=1, size=110, label=label)
        )
    x = Axis("Year of birth", "year", ticks=8)
    return Panel(
        Figure("Overcount in each year of birth", layers, x=x, y=Axis(OVERCOUNT), height=380)
    )


def one_year(
    result: xr.Dataset,
    year: int | None = None,
    data: xr.DataArray | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    at = int(result["records"].values.argmax()) if year is None else _place(result, year)
    fit, counts = result.isel(year=at), input_of(result, data)
    year, register = int(fit["year"]), validate(counts)
    tuples = np.trim_zeros(register.tuples[register.position(year)], "b")[1:]
    sizes = np.arange(max(len(tuples), 2)) + 1
    chance, fitted = (
        fit[name].reindex(tuple=sizes).values for name in ("expected_without_repeats", "expected")
    )
    dates = Figure(
        f"Birth dates in {year}",
        [
            Bars(
                np.pad(tuples, (0, len(sizes) - len(tuples))), at=sizes, colour=5, label="Observed"
            ),
            Points(chance, at=sizes, colour=GREY, size=110, label="By chance alone"),
            Points(fitted, at=sizes, colour=3, label="Fitted"),
        ],
        x=Axis("Records that share the date", "whole", ticks=12),
        y=Axis("Birth dates", zero=True),
    )
    slow = int(fit["records"]) > QUICK_RECORDS
    profile = fetch(Call(replication.profile, counts, year), "Profiling", slow=slow)
    likelihood = Figure(
        f"Likelihood profile for {year}",
        [] if profile is None else _profile_layers(profile, int(fit["individuals"])),
        x=Axis("People (r*)", "whole"),
        y=Axis("Likelihood, relative to the best", zero=True),
    )
    return Panel([dates, likelihood])


def whole_register(
    result: xr.Dataset,
    second: xr.Dataset | None = None,
    data: xr.DataArray | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    fits, counts = [result, second], carried(result) if data is None else data
    if by_year(result) and counts is not None:
        call = Call(replication.pooled, counts, level=result.attrs.get("level", 0.95))
        with suppress(EstimationError):
            fits = [fetch(call, "Pooling"), result]
    rows = []
    for fit in fits:
        if fit is not None:
            percent = Rounded.of(fit, total(fit, "percent"), unit="%")
            name = "Year by year (the paper's)" if by_year(fit) else "Pooled"
            values = percent.estimate, percent.lower, percent.upper
            rows.append(
                Estimate(name, *values, f"{percent}{percent.interval}", 2 * by_year(fit), True)
            )
    figures = [forest("Overcount of the whole register", rows, Axis(OVERCOUNT, zero=True))]
    note = (
        "The pooled estimate gives all years of birth one chance of a further report.",
        "The paper's method fits each year alone, and finds too few repeats when years are large."
        * (len(rows) > 1 or by_year(result)),
    )
    return Panel(figures, note=note)


def _place(result: xr.Dataset, year: int) -> int:
    labels = result.variables["year"].values.tolist()
    if year not in labels:
        raise InputError(f"No record has the year of birth {year!r}.")
    return labels.index(year)


def _profile_layers(profile: xr.Dataset, best: int) -> list[Layer]:
    people, heights = values_of(profile, "individuals", "log_likelihood")
    relative = np.exp(heights - heights.max())
    # Most possible numbers have no likelihood to speak of, and would squeeze the rest.
    shown = slice(min(int((relative > 1e-3).argmax()), max(relative.size - 15, 0)), None)
    return [
        Rule(best, label=f"Maximum, {best:,} people"),
        Line(relative[shown], at=people[shown], width=1),
        Points(relative[shown], at=people[shown], size=20),
    ]
