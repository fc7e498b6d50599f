"""The figures that check a fit of event rates: its timing, its totals and its standard errors."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ... import eventrates
from ...core.errors import EstimationError
from ...eventrates.estimation import errors_for
from ...eventrates.histories import validate
from ...eventrates.models import Model
from ..calls import Call, Fetch, compute_now
from ..figures import GREY, Axis, Bars, Cells, Figure, Layer, Line, Panel, Points
from ..labels import input_of, values_of
from ..text import p_value_words, period_word
from .figures import period_axis
from .names import ERROR_NAMES, PER, is_plain, model_name, rate_units
from .words import timing_words

# Beyond this many distinct histories, a fit takes a noticeable time.
QUICK_HISTORIES = 300
_TOTALS_SHOWN = 40
_FEWEST_PEOPLE = 0.01
_COLOURS = {"poisson": 0, "gamma": 1, "mixture": 2, "previous": 3, "previous-gamma": 4}
_TIMINGS = {"only": "An only event", "first": "The first of several", "last": "The last of several"}


def timing(result: xr.Dataset) -> Panel:
    periods, kinds = values_of(result, "period", "timing")
    tables = values_of(result, "timing_observed", "timing_expected")
    figures = [
        Figure(
            _TIMINGS[kind],
            [
                Bars(expected, at=periods, colour=5, label="Expected"),
                Points(observed, at=periods, colour=3, label="Observed"),
            ],
            x=period_axis(result, 3),
            y=Axis("People", zero=True),
            height=300,
        )
        for kind, observed, expected in zip(kinds, *tables, strict=True)
    ]
    notes = [
        timing_words(result) or "There are too few events to test their timing.",
        f"Given each person's total, the rates say in which {period_word(result)}s their first and "
        "last events should fall. If the dots miss the bars in a pattern, the other events are "
        "probably shared out wrongly too.",
    ]
    return Panel(figures, note=notes)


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
    sizes = Figure("Standard errors of the rates", [bars], x=period_axis(result), y=y, height=260)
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
            x=period_axis(result, 3),
            y=period_axis(result, 4),
            height=200,
        )
        for kind, matrix in matrices.items()
    ]
    return Panel(sizes, maps[:2], maps[2:], note=notes)


def totals(
    result: xr.Dataset, groups: int = 2, data: xr.Dataset | None = None, fetch: Fetch = compute_now
) -> Panel:
    models, comparable = None, "aic" in result
    if comparable:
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
        note = (
            "Under a survey's design the totals cannot be tested, nor the models compared. The "
            "rates and their errors do not need the totals to fit."
        )
        return Panel(figure, note="" if comparable else note)
    note = "The lower the AIC, the better the model. X² tests the totals."
    return Panel(figure, table=_comparison(models), note=[note, models.attrs.get("warnings", "")])


def _with_each_error(
    result: xr.Dataset, histories: xr.Dataset, random: dict[str, int], fetch: Fetch
) -> tuple[dict[str, xr.Dataset], list[str]]:
    """Return the fits with the kinds of error that are ready, which come one after another."""
    attrs = result.attrs
    model = Model(attrs["model"], attrs.get("groups", 2), bool(attrs.get("proportional")))
    fits, possible = {attrs["errors"]: result}, errors_for(validate(histories), model)
    slow = histories.sizes["history"] > QUICK_HISTORIES or not is_plain(result)
    notes = [
        "The jackknife and the bootstrap resample people; the others trust the model. Where the "
        "first two are larger, the model is wrong, and they are to be believed."
        if "information" in possible
        else "Only the jackknife and the bootstrap respect a survey's design.",
        "The squares show the correlations (r) between the rates.",
    ]
    if "information" in possible and "louis" not in possible:
        notes.append(
            f"Louis' method does not cover {'this model' if model.changes else 'these data'}."
        )
    for kind in ("information", "jackknife", "louis", "bootstrap"):
        if kind in possible and kind not in fits:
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
