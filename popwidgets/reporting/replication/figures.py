"""The figures of an estimate of duplicate reports, by year of birth."""

import numpy as np
import xarray as xr

from ... import replication
from ...core.errors import InputError
from ...replication.counts import validate
from ..calls import Call, Fetch, compute_now
from ..figures import GREY, Axis, Bars, Figure, Layer, Line, Panel, Points, Rule, Whiskers
from ..labels import input_of, values_of
from ..text import interval_label
from .words import OVERCOUNT, by_year, estimator_of, is_settled, papers, total

# A year with more records than this takes a noticeable time.
QUICK_RECORDS = 250
_YEARS = Axis("Year of birth", "year", ticks=8)


def years(
    result: xr.Dataset,
    year: int | None = None,
    best: xr.Dataset | None = None,
    second: xr.Dataset | None = None,
) -> Panel:
    if by_year(result):
        return _fitted_alone(result, year, best)
    if (paper := papers(second)) is not None:
        return _fitted_alone(paper, year, result)
    labels, people, repeats = values_of(result, "year", "individuals", "repeats")
    bars = Bars([people, repeats], at=labels, labels=["People", "Repeats"], colours=[0, 1])
    y = Axis("Records", "whole", zero=True)
    note = "A single year's repeats are far less certain than their total."
    if estimator_of(result) == "pooled":
        note = "The pooled estimate shares the repeats among the years by their numbers of records."
    return Panel(Figure("Records in each year of birth", [bars], x=_YEARS, y=y), note=note)


def _fitted_alone(result: xr.Dataset, year: int | None, best: xr.Dataset | None) -> Panel:
    result = result.isel(year=result["records"].values > 0)
    labels, percent = values_of(result, "year", "percent")
    layers: list[Layer] = [
        Rule(result["total_percent"], horizontal=True, colour=GREY, label="All years added up")
    ]
    if best is not None and is_settled(best):
        height = best[total(best, "percent")]
        layers.append(Rule(height, horizontal=True, colour=2, label="Best estimate"))
    if "percent_lower" in result:
        lower, upper = values_of(result, "percent_lower", "percent_upper")
        layers.append(Whiskers(lower, upper, at=labels, colour=5, label=interval_label(result)))
    layers.append(Points(percent, at=labels, label="One year alone", handles=labels.tolist()))
    if year is not None:
        label = f"Chosen year, {year}"
        layers.append(
            Points(percent[_place(result, year)], at=year, colour=1, size=110, label=label)
        )
    title = "Overcount in each year of birth, by the paper's method"
    return Panel(Figure(title, layers, x=_YEARS, y=Axis(OVERCOUNT), height=380))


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
