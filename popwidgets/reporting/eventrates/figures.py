"""The figures of event rates."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ... import eventrates
from ...core.arguments import check_choice
from ...core.errors import EstimationError, InputError
from ...core.inputs import carried
from ...eventrates.scale import Scale
from ...eventrates.survey import terms_of
from ..calls import Call, Fetch, compute_now
from ..figures import GREY, Axis, Bars, Figure, Layer, Line, Panel, Points, Whiskers
from ..figures.forest import Estimate, forest
from ..figures.palette import PALETTE
from ..labels import input_of, values_of
from ..text import counted, interval_label, period_word, shortened
from .names import PER, comparison_name, period_starts, rate_units, reference_name


def rates(
    result: xr.Dataset,
    covariate: str | None = None,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    if "rate_ratio" in result:
        return _by_group(result, covariate)
    if covariate:
        raise InputError(f"This result has no covariates, so it has no {covariate!r}.")
    changes, layers = "rate_after" in result, _estimates(result, "rate", "All events", 0, -0.1)
    histories = carried(result) if data is None else data
    if histories is not None and not (histories["first"].isnull() & (histories["total"] > 0)).any():
        call = Call(eventrates.first_event, histories, level=result.attrs["level"])
        first = fetch(call, "First events")
        # An infinite rate cannot be drawn, and its lower limit would flatten all the others.
        if np.isfinite(first.variables["rate"].values).all():
            layers += _estimates(first, "rate", "First events, among those without one", 1, 0.1)
    figures = [_rates(result, layers, ticks=5 if changes else 8)]
    if changes:
        both = PER * np.append(*values_of(result, "rate_before", "rate_after"))
        # One barely known rate would otherwise stretch the axis over many powers of ten.
        limits = both[both > 0].min() / 3, both.max() * 3
        layers = _estimates(result, "rate_before", "Before", 2, -0.1)
        layers += _estimates(result, "rate_after", "After", 3, 0.1)
        y = Axis(f"Events {rate_units(result)}", "log", limits=limits)
        title = "Before and after a person's first event"
        figures.append(Figure(title, layers, x=figures[0].x, y=y, height=380))
    return Panel(figures)


def _by_group(result: xr.Dataset, covariate: str | None) -> Panel:
    """Return the reference group's rates beside those of one covariate's other groups."""
    terms = terms_of(result)
    columns = list(dict.fromkeys(term.column for term in terms))
    column = check_choice("covariate", covariate or columns[0], columns)
    own = [at for at, term in enumerate(terms) if term.column == column]
    groups = {terms[own[0]].reference: (result, "rate")} | {
        terms[at].compared: (result.isel(covariate=at), "group_rate")
        for at in own[: len(PALETTE) - 1]
    }
    layers = [
        layer
        for at, (name, part) in enumerate(groups.items())
        for layer in _estimates(*part, shortened(name), at, _shifts(len(groups))[at])
    ]
    title = f"Rates by {shortened(column)}, with {interval_label(result)}s"
    notes = [
        f"The model gives every group the same course over the {period_word(result)}s.",
        f"The reference group is where {reference_name(result)}.",
        "The other covariates are held at those values." * (len(columns) > 1),
        f"Only the first {len(groups)} groups are drawn." * (len(own) >= len(groups)),
    ]
    return Panel(replace(_rates(result, layers), title=title), note=notes)


def ratios(result: xr.Dataset) -> Panel:
    parts = values_of(result, "rate_ratio", "rate_ratio_lower", "rate_ratio_upper")
    names = (term.label if term.level else comparison_name(term) for term in terms_of(result))
    rows = [Estimate(*row) for row in zip(names, *parts, strict=True)]
    title = f"Rate ratios, with {interval_label(result)}s"
    note = f"At the dashed line, the rate is the same as where {reference_name(result)}."
    return Panel(forest(title, rows, Axis("Rate ratio", "log"), rule=1), note=note)


def first_events(result: xr.Dataset) -> Panel:
    return Panel(_rates(result, _estimates(result, "rate", "First events", 1, 0)))


def scenarios(results: Mapping[str, xr.Dataset]) -> Panel:
    scales = {Scale.of(each.attrs) for each in results.values()}
    if len(scales) > 1:
        raise InputError("These scenarios have periods of different lengths. Plot each alone.")
    shifts = _shifts(len(results))
    layers = [
        layer
        for at, (name, result) in enumerate(results.items())
        for layer in _estimates(result, "rate", name, at, shifts[at])
    ]
    periods = np.unique(np.concatenate([each["period"].values for each in results.values()]))
    levels = {each.attrs["level"] for each in results.values()}
    span = xr.Dataset(coords={"period": periods}, attrs={"level": min(levels)} | scales.pop().attrs)
    figure = _rates(span, layers)
    return Panel(figure if len(levels) == 1 else replace(figure, title="Rates, with intervals"))


def iterations(
    result: xr.Dataset,
    iteration: int | None = None,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    result = iterated(result, data, fetch)
    steps, heights, at = values_of(result, "iteration_rate", "iteration_log_likelihood", "period")
    steps, last = PER * steps, len(steps) - 1
    step = last if iteration is None else min(iteration, last)
    now = Figure(
        f"Rates after iteration {step}" if step else "Rates at the start",
        [
            Line(steps[-1], at=at, colour=GREY, dashed=True, label="At the maximum"),
            Line(steps[step], at=at),
            Points(steps[step], at=at, label="Now"),
        ],
        x=period_axis(result, 4),
        y=Axis(f"Events {rate_units(result)}", limits=(0, 1.05 * steps.max())),
        height=300,
    )
    label = f"{heights[step]:,.4f}".replace("-", "−")
    climb = Figure(
        "Log-likelihood",
        [Line(heights, colour=GREY), Points(heights[step], at=step, size=90, label=label)],
        x=Axis("Iteration", "whole"),
        y=Axis("Log-likelihood"),
        height=300,
    )
    note = (
        "Under the Poisson model, each step shares out the events whose period is unknown by "
        "the current rates, and counts them again. The likelihood never falls."
    )
    return Panel([now, climb], note=note)


def iterated(result: xr.Dataset, data: xr.Dataset | None, fetch: Fetch) -> xr.Dataset:
    """Return the Poisson model's fit, whose steps are the ones shown."""
    if result.attrs["model"] == "poisson":
        return result
    call = Call(eventrates.estimate, input_of(result, data), errors="information")
    return fetch(call, "Iterating")


def one_history(
    result: xr.Dataset,
    span: tuple[int, int] | None = None,
    total: int = 8,
    fetch: Fetch = compute_now,
) -> Panel:
    periods = result.variables["period"].values
    first, last = span or (int(periods[len(periods) // 4]), int(periods[-1]))
    total = max(total, 1 + (first < last))
    note = (
        "The first and last events are known. The rest are shared by rate × exposure, with "
        "less at the ends, which already have one each. This person is observed throughout."
    )
    try:
        shared = fetch(Call(eventrates.share_out, result, first, last, total), "Sharing")
        known, events = values_of(shared, "known", "events")
        parts = np.array([known, events - known])
    except EstimationError as error:
        parts, note = np.zeros((2, len(periods))), str(error)
    figure = Figure(
        f"A person with {counted(total, 'event')}, {first} to {last}",
        [Bars(parts, at=periods, labels=["Known", "Shared out"], colours=[0, 5])],
        x=period_axis(result),
        y=Axis("Expected events", zero=True),
        height=320,
    )
    return Panel(figure, note=note)


def period_axis(labelled: xr.Dataset, ticks: int = 8) -> Axis:
    periods, scale = labelled.variables["period"].values, Scale.of(labelled.attrs)
    if scale != Scale() and periods[0] == 0 and len(periods) <= ticks + 2:
        return Axis("Period from", categories=period_starts(labelled))
    label = period_word(labelled).title()
    if scale != Scale():
        label += f" ({periods[0]} is from {period_starts(labelled)[0]})"
    limits = periods[0] - 0.5, periods[-1] + 0.5
    return Axis(label, "year", limits=limits, ticks=ticks)


def _shifts(count: int) -> Any:
    """Return how far to move each of several series, so that their intervals stand apart."""
    return min(0.15 * count, 0.6) * ((np.arange(count) + 0.5) / count - 0.5)


def _estimates(fit: xr.Dataset, name: str, label: str, colour: int, shift: float) -> list[Layer]:
    periods, rate, lower, upper = values_of(fit, "period", name, f"{name}_lower", f"{name}_upper")
    style: dict[str, Any] = {"at": periods + shift, "colour": colour}
    return [Whiskers(PER * lower, PER * upper, **style), Points(PER * rate, label=label, **style)]


def _rates(result: xr.Dataset, layers: list[Layer], ticks: int = 8) -> Figure:
    x, y = period_axis(result, ticks), Axis(f"Events {rate_units(result)}", zero=True)
    return Figure(f"Rates, with {interval_label(result)}s", layers, x=x, y=y, height=380)
