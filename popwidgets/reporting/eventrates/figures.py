"""The figures of event rates."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ... import eventrates
from ...core.errors import EstimationError
from ...core.inputs import carried
from ...eventrates.models import Model
from ..calls import Call, Fetch, compute_now
from ..figures import GREY, Axis, Bars, Cells, Figure, Layer, Line, Panel, Points, Whiskers
from ..labels import input_of, values_of
from ..text import counted, interval_label, p_value_words, period_word
from .words import ERROR_NAMES, PER, model_name, rate_units

# Beyond this many distinct histories, a fit takes a noticeable time.
QUICK_HISTORIES = 300
_TOTALS_SHOWN = 40
_FEWEST_PEOPLE = 0.01
_COLOURS = {"poisson": 0, "gamma": 1, "mixture": 2, "previous": 3, "previous-gamma": 4}


def rates(result: xr.Dataset, data: xr.Dataset | None = None, fetch: Fetch = compute_now) -> Panel:
    changes, layers = "rate_after" in result, _estimates(result, "rate", "All events", 0, -0.1)
    if (histories := carried(result) if data is None else data) is not None:
        call = Call(eventrates.first_event, histories, level=result.attrs["level"])
        label = "First events, among those without one"
        layers += _estimates(fetch(call, "First events"), "rate", label, 1, 0.1)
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


def first_events(result: xr.Dataset) -> Panel:
    return Panel(_rates(result, _estimates(result, "rate", "First events", 1, 0)))


def scenarios(results: Mapping[str, xr.Dataset]) -> Panel:
    shifts = 0.6 * ((np.arange(len(results)) + 0.5) / len(results) - 0.5)
    layers = [
        layer
        for at, (name, result) in enumerate(results.items())
        for layer in _estimates(result, "rate", name, at, shifts[at])
    ]
    periods = np.unique(np.concatenate([each["period"].values for each in results.values()]))
    levels = {each.attrs["level"] for each in results.values()}
    span = xr.Dataset(coords={"period": periods}, attrs={"level": min(levels)})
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
        x=_period_axis(result, 4),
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


def errors(
    result: xr.Dataset,
    draws: int = 500,
    seed: int = 1,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    random = {"draws": draws, "seed": seed}
    fits, notes = _with_each_error(result, input_of(result, data), random, fetch)
    periods = result.variables["period"].values
    bars = Bars(
        np.array([PER * fit["rate_se"].values for fit in fits.values()]),
        at=periods,
        grouped=True,
        labels=[ERROR_NAMES[kind] for kind in fits],
        colours=[(0, 5, 1, 3)[list(ERROR_NAMES).index(kind)] for kind in fits],
    )
    y = Axis(f"Events {rate_units(result)}", zero=True)
    sizes = Figure("Standard errors of the rates", [bars], x=_period_axis(result), y=y, height=260)
    # Without the diagonal's ones, the small correlations can have the whole colour scale.
    others = ~np.eye(len(periods), dtype=bool)
    matrices = {kind: fit["correlation"].values for kind, fit in fits.items() if others.any()}
    largest = max((np.nanmax(abs(m[others]), initial=0.01) for m in matrices.values()), default=1)
    limit = np.ceil(100 * largest) / 100
    style: dict[str, Any] = {"x": periods, "y": periods, "scale": Axis("r", limits=(-limit, limit))}
    maps = [
        Figure(
            ERROR_NAMES[kind],
            [Cells(np.where(others, matrix, np.nan), diverging=True, **style)],
            x=_period_axis(result, 3),
            y=_period_axis(result, 4),
            height=200,
        )
        for kind, matrix in matrices.items()
    ]
    return Panel(sizes, maps[:2], maps[2:], note=notes)


def totals(
    result: xr.Dataset, groups: int = 2, data: xr.Dataset | None = None, fetch: Fetch = compute_now
) -> Panel:
    call = Call(eventrates.compare, input_of(result, data), groups=max(groups, 3))
    models = fetch(call, "Fitting every model", slow=True)
    observed, expected = values_of(result, "observed", "expected")
    people, chosen = observed[:-1].cumsum(), result.attrs["model"]
    nearly_all = int(np.searchsorted(people, 0.99 * people[-1]))
    shown = slice(min(len(people), max(nearly_all, _TOTALS_SHOWN) + 1))

    def line(name: str, values: Any, suffix: str = "", **style: Any) -> Line:
        values = np.maximum(values[shown], _FEWEST_PEOPLE / 1e6)
        return Line(values, label=model_name(name) + suffix, colour=_COLOURS[name], **style)

    layers: list[Layer] = []
    if models is not None:
        for label, values in zip(*values_of(models, "model", "expected"), strict=True):
            name = label.partition(",")[0]
            if label in (name, f"mixture, {groups} groups") and name != chosen:
                layers.append(line(name, values, width=1.2, dashed=True))
    layers.append(line(chosen, expected, ": chosen", width=3))
    layers.append(Points(observed[shown], colour=GREY, label="Observed"))
    figure = Figure(
        "People with each total: observed and expected",
        layers,
        x=Axis("A person's total of events", "whole", ticks=10),
        y=Axis("People", "log", limits=(_FEWEST_PEOPLE, 2.0 * observed.max())),
        height=290,
    )
    if models is None:
        return Panel(figure)
    note = "The lower the AIC, the better the model. X² tests the totals."
    return Panel(figure, table=_comparison(models), note=[note, models.attrs.get("warnings", "")])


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
        "less at the ends, which already have one each."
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
        x=_period_axis(result),
        y=Axis("Expected events", zero=True),
        height=320,
    )
    return Panel(figure, note=note)


def _period_axis(labelled: xr.Dataset, ticks: int = 8) -> Axis:
    periods = labelled.variables["period"].values
    limits = periods[0] - 0.5, periods[-1] + 0.5
    return Axis(period_word(labelled).title(), "year", limits=limits, ticks=ticks)


def _estimates(fit: xr.Dataset, name: str, label: str, colour: int, shift: float) -> list[Layer]:
    periods, rate, lower, upper = values_of(fit, "period", name, f"{name}_lower", f"{name}_upper")
    style: dict[str, Any] = {"at": periods + shift, "colour": colour}
    return [Whiskers(PER * lower, PER * upper, **style), Points(PER * rate, label=label, **style)]


def _rates(result: xr.Dataset, layers: list[Layer], ticks: int = 8) -> Figure:
    x, y = _period_axis(result, ticks), Axis(f"Events {rate_units(result)}", zero=True)
    return Figure(f"Rates, with {interval_label(result)}s", layers, x=x, y=y, height=380)


def _with_each_error(
    result: xr.Dataset, histories: xr.Dataset, random: dict[str, int], fetch: Fetch
) -> tuple[dict[str, xr.Dataset], list[str]]:
    """Return the fits with the kinds of error that are ready, which come one after another."""
    attrs = result.attrs
    model = Model(attrs["model"], attrs.get("groups", 2), bool(attrs.get("proportional")))
    fits, slow = {attrs["errors"]: result}, histories.sizes["history"] > QUICK_HISTORIES
    notes = [
        "The jackknife and the bootstrap resample people; the other two trust the model. "
        "Where the first two are larger, the model is wrong, and they are to be believed. "
        "The squares show the correlations (r) between the rates."
    ]
    for kind in ("information", "jackknife", "louis", "bootstrap"):
        if kind == "louis" and model.changes:
            notes.append("Louis' method does not cover this model.")
        elif kind not in fits:
            options = model.settings | (random if kind in ("bootstrap", "louis") else {})
            call = Call(eventrates.estimate, histories, errors=kind, **options)
            try:
                fit = fetch(call, ERROR_NAMES[kind], slow=slow or model.changes)
            except EstimationError as error:
                notes.append(f"{ERROR_NAMES[kind]}: {error}")
                continue
            if fit is None:
                break
            fits[kind] = fit
    return {kind: fits[kind] for kind in ERROR_NAMES if kind in fits}, notes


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
