"""The incidence explorer's tabs."""

from functools import partial
from itertools import product
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import xarray as xr

from ....ccmpp import likelihood_ratio
from ....ccmpp.fitting.vectors import FAMILIES
from ....ccmpp.parameters import INCIDENCE_AGES, published_vector
from ....ccmpp.states import SEXES
from ....ccmpp.trends import TRENDS
from ....core.arrays import Bools, Floats
from ....core.errors import InputError, collect_warnings
from ...calls import Call, Given
from ...charts import (
    GREY,
    SEX_COLOURS,
    Axis,
    Band,
    Chart,
    Line,
    Points,
    Rule,
    Whiskers,
    side_by_side,
)
from ...controls import Paragraph, hint
from ...text import PEOPLE, html_table, interval_label, p_value_words
from ...views import View
from .words import MODELS, is_by_hand

_NUDGES = {"female": -0.25, "male": 0.25, "both": 0.0}
_MEASURES = {
    "prevalence": "Infected (%)",
    "antenatal": "Pregnant women infected (%)",
    "transmission": "Infected mothers' children infected (%)",
    "incidence": "Infected during follow-up (%)",
    "survival": "Died during follow-up (%)",
}


def surveys(data: xr.Dataset, site: str) -> dict[str, Bools]:
    """Return the rows of each of a site's data sets, by its name."""
    at_site, kind, year = (_column(data, name) for name in ("site", "kind", "year"))
    at_site = at_site.astype(str) == site
    found = dict.fromkeys(zip(kind[at_site].tolist(), year[at_site].tolist(), strict=True))
    return {f"{k.title()}, {y:g}": at_site & (kind == k) & (year == y) for k, y in found}


def _column(labelled: xr.Dataset, name: str) -> np.ndarray:
    return np.broadcast_to(labelled.variables[name].values, labelled.sizes.get("observation", 1))


def _middle_ages(data: xr.Dataset) -> Floats:
    first, last = _column(data, "age_from"), _column(data, "age_to")
    # Most people in an open group are near its start.
    return (first + np.where(last >= 99, np.maximum(first + 9, 49), last) + 1) / 2


class Fitted(View):
    title = "Fit"

    def build(self) -> list[widgets.Widget]:
        self._chart, self._note = Chart("", height=400), hint()
        return [self._chart, self._note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        site, survey = self.explorer.site, self.explorer.survey
        chosen, ages, sexes = surveys(data, site)[survey], _middle_ages(data), _column(data, "sex")
        layers: list[Any] = []
        for sex, people in PEOPLE.items():
            rows = np.flatnonzero(chosen & (sexes == sex))
            if not rows.size:
                continue
            rows = rows[np.argsort(ages[rows])]
            fitted, observed, lower, upper = (
                100 * result.variables[name].values[rows]
                for name in ("fitted", "observed", "observed_lower", "observed_upper")
            )
            at = ages[rows] + _NUDGES[sex]
            style: dict[str, Any] = {"colour": SEX_COLOURS[sex], "at": at}
            across = style if rows.size > 1 else style | {"at": at + np.array([-2.5, 2.5])}
            layers += [
                Whiskers(lower, upper, width=1, opacity=0.6, **style),
                Points(observed, label=f"{people}, observed", **style),
                Line(fitted, label=f"{people}, fitted", **across),
            ]
        self._chart.title = f"{site}: {survey.lower()}"
        top = max(result.variables[n].values[chosen].max() for n in ("observed_upper", "fitted"))
        self._chart.draw(
            *layers,
            x=Axis("Age, at the middle of the group", "whole", ticks=9),
            y=Axis(_MEASURES[_column(data, "kind")[chosen][0]], limits=(0, 104 * top)),
        )
        self._note.say(
            f"Each upright line is the {interval_label(result)} of one observation by itself."
        )


class AgePattern(View):
    title = "Age pattern"

    def build(self) -> list[widgets.Widget]:
        self._charts = [Chart(PEOPLE[sex], height=360) for sex in SEXES]
        note = hint(
            "Drag a dot to try your own value. Ages are those at the end of the five years in "
            "which people are infected, so infection comes about 2.5 years earlier."
        )
        return [side_by_side(*self._charts), note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        part, ages = FAMILIES["relative_incidence"], INCIDENCE_AGES + 2.5
        heuveline = published_vector("heuveline")[part].reshape(2, -1)
        values = lower = upper = result.variables["relative_incidence"].values
        held: Bools = np.zeros(values.shape, bool)
        if not is_by_hand(result):
            lower, upper = (result[f"relative_incidence_{e}"].values for e in ("lower", "upper"))
            held = ~np.isin(result["status"].values[part], ("estimated", "tied", "reference"))
            held = held.reshape(2, -1)
        highest = max(values.max(), heuveline.max())
        top = 1.1 * max(min(upper.max(), 2 * highest), 1.2 * highest)
        for k, (sex, chart) in enumerate(zip(SEXES, self._charts, strict=True)):
            style: dict[str, Any] = {"colour": SEX_COLOURS[sex], "at": ages}
            drag = partial(self._dragged, sex)
            layers: list[Any] = [
                Line(heuveline[k], at=ages, colour=GREY, dashed=True, label="Heuveline"),
                Line(values[k], label="By hand" if is_by_hand(result) else "Fitted", **style),
                Points(values[k], size=70, on_drag=drag, **style),
            ]
            if held[k].any():
                unknown = {"at": ages[held[k]], "colour": GREY, "label": "Not estimated"}
                again = partial(self._dragged, sex, among=held[k])
                layers.append(Points(values[k, held[k]], size=90, on_drag=again, **unknown))
            if np.any(upper[k] > lower[k]):
                ends = lower[k, ~held[k]], upper[k, ~held[k]].clip(max=top)
                band: dict[str, Any] = style | {
                    "at": ages[~held[k]],
                    "label": interval_label(result),
                }
                layers.insert(0, Band(*ends, **band))
            chart.draw(
                *layers,
                x=Axis("Age, at the middle of the group", "whole", limits=(15, 60)),
                y=Axis("Incidence against women of 25-29 (j)", limits=(0, top)),
            )

    def _dragged(self, sex: str, index: int, value: float, among: Any = slice(None)) -> None:
        name = f"{sex}_{INCIDENCE_AGES[among][index]}"
        self.explorer._on_browser_event(self.explorer._try, name, max(value, 0))


class Residuals(View):
    title = "Residuals"

    def build(self) -> list[widgets.Widget]:
        self._against, self._by_age = Chart("Observed against fitted"), Chart("Residuals by age")
        note = hint("If the model is right, about 95% of the residuals lie between the dashes.")
        return [side_by_side(self._against, self._by_age), note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        site, sexes, ages = self.explorer.site, _column(data, "sex"), _middle_ages(data)
        here = _column(data, "site").astype(str) == site
        observed, fitted, residual = (
            result.variables[name].values for name in ("observed", "fitted", "residual")
        )
        columns = (_column(data, name).tolist() for name in ("site", "kind", "year", "sex"))
        names = np.array([f"{s}, {k} {y:g}, {x}" for s, k, y, x in zip(*columns, strict=True)])
        groups: list[tuple[Bools, dict[str, Any]]] = [
            (~here, {"label": "Other sites", "colour": GREY, "size": 20, "opacity": 0.6}),
            *(
                (
                    here & (sexes == sex),
                    {"label": f"{site}, {who.lower()}", "colour": SEX_COLOURS[sex]},
                )
                for sex, who in PEOPLE.items()
            ),
        ]

        def dots(values: Floats, at: Floats) -> list[Points]:
            return [
                Points(values[rows], at=at[rows], names=names[rows].tolist(), **style)
                for rows, style in groups
                if rows.any()
            ]

        ends = [0, 100 * max(observed.max(), fitted.max())]
        self._against.draw(
            Line(ends, at=ends, colour=GREY, width=1),
            *dots(100 * observed, 100 * fitted),
            x=Axis("Fitted (%)", zero=True),
            y=Axis("Observed (%)", zero=True),
        )
        self._by_age.draw(
            *(Rule(limit, horizontal=True, colour=GREY) for limit in (-2, 2)),
            *dots(residual, ages),
            x=Axis("Age, at the middle of the group", "whole"),
            y=Axis("Deviance residual"),
        )


class OverTime(View):
    title = "Over time"

    def build(self) -> list[widgets.Widget]:
        self._chart = Chart("", height=380)
        self._fit: Given | None = None
        note = hint(
            "The bands show doubt about the fitted parameters alone. The model has no treatment, "
            "so it is no forecast for the years after about 2005."
        )
        return [self._chart, note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        answer = self.explorer._answer
        if self._fit is None or self._fit.run() is not result:
            self._fit = Given(result, lambda: answer.call)
        call = Call("pw.ccmpp.predict", self._fit, level=result.attrs.get("level", 0.95))
        predicted = self.fetch(call, "Projecting", slow="scale_draws" in result)
        layers: list[Any] = []
        if predicted is not None:
            at = predicted["site"].values.tolist().index(self.explorer.site)
            for k, sex in enumerate(predicted["sex"].values[:2].tolist()):
                style: dict[str, Any] = {"colour": SEX_COLOURS[sex], "at": predicted["time"].values}
                value, *limits = (
                    100 * predicted.variables[name].values[at, k]
                    for name in ("prevalence", "prevalence_lower", "prevalence_upper")
                    if name in predicted.variables
                )
                if limits:
                    layers.append(Band(*limits, label=interval_label(result), **style))
                layers.append(Line(value, label=PEOPLE[sex], **style))
        self._chart.title = f"{self.explorer.site}: prevalence at ages 15-49"
        self._chart.draw(*layers, x=Axis("Year", "year"), y=Axis("Infected (%)", zero=True))


class Models(View):
    title = "Models"
    has_charts = False

    def build(self) -> list[widgets.Widget]:
        self._table, self._test = widgets.HTML(), Paragraph()
        note = hint(
            "The lowest AIC is best. A model whose ΔAIC is under 2 is about as good, and one over "
            "10 has little support. The reduced model ties women of 30-49, men of 25-34 and men "
            "of 35-54. Scale only keeps Heuveline's age pattern."
        )
        return [self._table, self._test, note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        explorer, fits, rows = self.explorer, {}, []
        for trend, (label, model) in product(TRENDS, MODELS.items()):
            call = Call(
                "pw.ccmpp.estimate", explorer._source, model=model, trend=trend, interval="wald"
            )
            fit = self.fetch(call, f"Fitting: {trend}, {model}", slow=explorer._is_large)
            if fit is None:
                self._table.value = self._test.value = ""
                return
            fits[trend, model] = fit
            name = f"{trend.title()}, {label.lower()}"
            name += " (did not converge)" * (not fit["converged"].item())
            figures = (fit[each].item() for each in ("parameters", "deviance", "aic"))
            rows.append((name, *figures))
        table = pd.DataFrame(rows, columns=["Trend and model", "Parameters", "Deviance", "AIC"])
        table["ΔAIC"] = table["AIC"] - table["AIC"].min()
        self._table.value = html_table(table.sort_values("AIC"))
        self._test.say(self._test_in_words(fits))

    def _test_in_words(self, fits: dict[tuple[str, str], xr.Dataset]) -> str:
        trend = self.explorer.trend
        try:
            with collect_warnings():  # The table says if a fit did not converge.
                test = likelihood_ratio(fits[trend, "full"], fits[trend, "reduced"])
        except InputError:
            return "These data cannot test the reduced model against the full one."
        return (
            f"Under the {trend} trend, the reduced model adds {test['statistic'].item():,.1f} to "
            f"the deviance and saves {test['degrees_of_freedom'].item()} parameters "
            f"({p_value_words(test['p_value'].item())})."
        )
