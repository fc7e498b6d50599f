"""The figures of a fit of HIV incidence. Each is of the site that is named, or of the first."""

import json
import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ... import ccmpp
from ...ccmpp.fitting.fits import unpack
from ...ccmpp.fitting.observations import IN_A_FIT
from ...ccmpp.fitting.vectors import FAMILIES, FREE
from ...ccmpp.parameters import INCIDENCE_AGES, published_vector
from ...ccmpp.states import HIV_STEP, SEXES
from ...ccmpp.trends import TRENDS
from ...core.arrays import Bools, Floats
from ...core.errors import InputError, collect_warnings
from ..calls import Call, Fetch, compute_now
from ..figures import (
    GREY,
    SEX_COLOURS,
    Axis,
    Band,
    Figure,
    Layer,
    Line,
    Panel,
    Points,
    Rule,
    Whiskers,
)
from ..labels import values_of
from ..projection.treatment import treatment as coverage_and_deaths
from ..text import PEOPLE, interval_label, p_value_words
from .words import MODELS, is_by_hand, is_treated, site_place, trend_words

_QUICK_SITES, _QUICK_ROWS = 20, 1000
_AGE = "Age, at the middle of the group"
_NUDGES = {"female": -0.25, "male": 0.25, "both": 0.0}
_MEASURES = {
    "prevalence": "Infected (%)",
    "antenatal": "Pregnant women infected (%)",
    "transmission": "Infected mothers' children infected (%)",
    "incidence": "Infected during follow-up (%)",
    "survival": "Died during follow-up (%)",
}


def is_large(sites: int, rows: int) -> bool:
    """Return whether a fit takes a noticeable time."""
    return sites > _QUICK_SITES or rows > _QUICK_ROWS


def surveys(result: xr.Dataset, site: str) -> dict[str, Bools]:
    """Return the rows of each of a site's data sets, by its name."""
    sites, kind, year = _columns(result, "site", "kind", "year")
    at_site = sites.astype(str) == site
    found = dict.fromkeys(zip(kind[at_site].tolist(), year[at_site].tolist(), strict=True))
    return {f"{k.title()}, {y:g}": at_site & (kind == k) & (year == y) for k, y in found}


def fitted(result: xr.Dataset, site: str | None = None, survey: str | None = None) -> Panel:
    site = _site(result, site)
    own = surveys(result, site)
    survey = survey or max(own, key=lambda name: own[name].sum())
    if survey not in own:
        raise InputError(
            f"The data sets of {site} are {', '.join(map(repr, own))}, not {survey!r}."
        )
    chosen, ages, (sexes, kinds) = (
        own[survey],
        _middle_ages(result),
        _columns(result, "sex", "kind"),
    )
    shares = 100 * np.array(
        values_of(result, "fitted", "observed", "observed_lower", "observed_upper")
    )
    layers: list[Layer] = []
    for sex, people in PEOPLE.items():
        rows = np.flatnonzero(chosen & (sexes == sex))
        if not rows.size:
            continue
        rows = rows[np.argsort(ages[rows])]
        (model, observed, lower, upper), at = shares[:, rows], ages[rows] + _NUDGES[sex]
        style: dict[str, Any] = {"colour": SEX_COLOURS[sex], "at": at}
        across = style if rows.size > 1 else style | {"at": at + np.array([-2.5, 2.5])}
        layers += [
            Whiskers(lower, upper, width=1, opacity=0.6, **style),
            Points(observed, label=f"{people}, observed", **style),
            Line(model, label=f"{people}, fitted", **across),
        ]
    figure = Figure(
        f"{site}: {survey.lower()}",
        layers,
        x=Axis(_AGE, "whole", ticks=9),
        y=Axis(_MEASURES[kinds[chosen][0]], limits=(0, 1.04 * shares[:, chosen].max())),
        height=400,
    )
    note = f"Each upright line is the {interval_label(result)} of one observation by itself."
    return Panel(figure, note=note)


def age_pattern(result: xr.Dataset) -> Panel:
    part, ages = FAMILIES["relative_incidence"], INCIDENCE_AGES + 2.5
    heuveline = published_vector("heuveline")[part].reshape(2, -1)
    values = lower = upper = result.variables["relative_incidence"].values
    held: Bools = np.zeros(values.shape, bool)
    if not is_by_hand(result):
        lower, upper, status = values_of(
            result, "relative_incidence_lower", "relative_incidence_upper", "status"
        )
        held = ~np.isin(status[part], (*FREE, "reference")).reshape(2, -1)
    highest = max(values.max(), heuveline.max())
    top = 1.1 * max(min(upper.max(), 2 * highest), 1.2 * highest)
    figures = []
    for k, sex in enumerate(SEXES):
        colour, names = SEX_COLOURS[sex], np.array([f"{sex}_{age}" for age in INCIDENCE_AGES])
        label, known = "By hand" if is_by_hand(result) else "Fitted", ~held[k]
        layers: list[Layer] = [
            Line(heuveline[k], at=ages, colour=GREY, dashed=True, label="Heuveline"),
            Line(values[k], at=ages, colour=colour, label=label),
        ]
        styles: list[dict[str, Any]] = [
            {"colour": colour},
            {"colour": GREY, "label": "Not estimated"},
        ]
        for among, style in zip((known, held[k]), styles, strict=True):
            if among.any():
                style |= {"at": ages[among], "handles": names[among].tolist()}
                layers.append(Points(values[k, among], size=70, draggable=True, **style))
        if np.any(upper[k] > lower[k]):
            ends = lower[k, known], upper[k, known].clip(max=top)
            layers.insert(
                0, Band(*ends, at=ages[known], colour=colour, label=interval_label(result))
            )
        x = Axis(_AGE, "whole", limits=(15, 60))
        y = Axis("Incidence, as a multiple of women 25-29 (j)", limits=(0, top))
        figures.append(Figure(PEOPLE[sex], layers, x=x, y=y, height=360))
    note = (
        "Ages are those at the end of the five years in which people are infected, so infection "
        "comes about 2.5 years earlier."
    )
    note += " Some intervals reach above the chart." * bool((upper > top).any())
    return Panel(figures, note=note)


def residuals(result: xr.Dataset, site: str | None = None) -> Panel:
    site, columns = _site(result, site), _columns(result, "site", "kind", "year", "sex")
    here, sexes = columns[0].astype(str) == site, columns[3]
    observed, model, residual = values_of(result, "observed", "fitted", "residual")
    names = np.array([f"{s}, {k} {y:g}, {x}" for s, k, y, x in zip(*columns, strict=True)])
    groups: list[tuple[Bools, dict[str, Any]]] = [
        (~here, {"label": "Other sites", "colour": GREY, "size": 20, "opacity": 0.6})
    ]
    for sex, who in PEOPLE.items():
        style = {"label": f"{site}, {who.lower()}", "colour": SEX_COLOURS[sex]}
        groups.append((here & (sexes == sex), style))

    def dots(values: Floats, at: Floats) -> list[Points]:
        return [
            Points(values[rows], at=at[rows], names=names[rows].tolist(), **style)
            for rows, style in groups
            if rows.any()
        ]

    ends = [0, 100 * max(observed.max(), model.max())]
    against = Figure(
        "Observed against fitted",
        [Line(ends, at=ends, colour=GREY, width=1), *dots(100 * observed, 100 * model)],
        x=Axis("Fitted (%)", zero=True),
        y=Axis("Observed (%)", zero=True),
    )
    dashes = [Rule(limit, horizontal=True, colour=GREY) for limit in (-2, 2)]
    by_age = Figure(
        "Residuals by age",
        [*dashes, *dots(residual, _middle_ages(result))],
        x=Axis(_AGE, "whole"),
        y=Axis("Deviance residual"),
    )
    note = "If the model is right, about 95% of the residuals lie between the dashes."
    return Panel([against, by_age], note=note)


def over_time(result: xr.Dataset, site: str | None = None, fetch: Fetch = compute_now) -> Panel:
    call = Call(ccmpp.predict, result, level=result.attrs.get("level", 0.95))
    predicted = fetch(call, "Projecting", slow="scale_draws" in result)
    return Panel() if predicted is None else prediction(predicted, site)


def prediction(result: xr.Dataset, site: str | None = None) -> Panel:
    at, times = site_place(result, site), result["time"].values
    first, last = json.loads(result.attrs.get("ages", "[0, null]"))
    ages = f"{first:g} and over" if last is None else f"{first:g}-{last:g}"

    def figure(name: str, title: str, x: str, y: str) -> Figure:
        layers = list[Layer]()
        names = [name + end for end in ("", "_lower", "_upper") if name + end in result]
        for k, sex in enumerate(result["sex"].values[:2].tolist()):
            style: dict[str, Any] = {"colour": SEX_COLOURS[sex], "at": times}
            value, *limits = (100 * values[at, k] for values in values_of(result, *names))
            if limits:
                layers.append(Band(*limits, label=interval_label(result), **style))
            layers.append(Line(value, label=PEOPLE[sex], **style))
        return Figure(title, layers, x=Axis(x, "year"), y=Axis(y, zero=True), height=270)

    title = f"{_site(result, site)}: prevalence at ages {ages}"
    figures = [figure("prevalence", title, "Year", "Infected (%)")]
    if "incidence" in result:  # An earlier release did not predict it.
        x = "Year in which the five-year step begins"
        figures.append(
            figure("incidence", "New infections at these ages", x, "Per 100 person-years")
        )
    note = [
        "The bands show doubt about the fitted parameters alone.",
        "Without treatment, this is no forecast for the years after about 2005."
        * (not is_treated(result)),
    ]
    return Panel(*figures, note=note)


def treatment(result: xr.Dataset, site: str | None = None, fetch: Fetch = compute_now) -> Panel:
    demography, epidemic = ccmpp.scenario(result, _site(result, site))
    years = _columns(result, "year")[0].max() - demography["time"].item()
    call = Call(ccmpp.project, demography, epidemic, max(math.ceil(years / HIV_STEP), 1))
    return coverage_and_deaths(fetch(call, "Projecting"), demography, fetch)


def models(result: xr.Dataset, fetch: Fetch = compute_now) -> Panel:
    observations, fits, rows = unpack(result).data.labelled({}), {}, []
    slow = is_large(result.sizes["site"], result.sizes["observation"])
    assumed, used = ccmpp.Epidemic(**json.loads(result.attrs["assumptions"])), result.attrs["trend"]
    trends = TRENDS if used in TRENDS else [used]
    for trend, (label, model) in product(trends, MODELS.items()):
        epidemic = assumed.replace(trend=trend) if trend in TRENDS else assumed
        call = Call(ccmpp.estimate, observations, epidemic, model=model, interval="wald")
        fit = fits[trend, model] = fetch(call, f"Fitting: {trend}, {model}", slow=slow)
        if fit is None:
            return Panel()
        name = f"{trend_words(trend).title()}, {label.lower()}"
        name += " (did not converge)" * (not fit["converged"].item())
        rows.append((name, *(fit[each].item() for each in ("parameters", "deviance", "aic"))))
    table = pd.DataFrame(rows, columns=["Trend and model", "Parameters", "Deviance", "AIC"])
    table["ΔAIC"] = table["AIC"] - table["AIC"].min()
    note = (
        "The lowest AIC is best. A model whose ΔAIC is under 2 is about as good, and one over "
        "10 has little support. The reduced model ties women of 30-49, men of 25-34 and men "
        "of 35-54. Scale only keeps Heuveline's age pattern."
    )
    text = _test_in_words(fits, used)
    return Panel(text=text, table=table.sort_values("AIC"), note=note)


def _test_in_words(fits: dict[tuple[str, str], xr.Dataset], trend: str) -> str:
    try:
        with collect_warnings():  # The table says if a fit did not converge.
            test = ccmpp.likelihood_ratio(fits[trend, "full"], fits[trend, "reduced"])
    except InputError:
        return "These data cannot test the reduced model against the full one."
    return (
        f"Under the {trend_words(trend)} trend, the reduced model adds "
        f"{test['statistic'].item():,.1f} to the deviance and saves "
        f"{test['degrees_of_freedom'].item()} parameters ({p_value_words(test['p_value'].item())})."
    )


def _site(result: xr.Dataset, site: str | None) -> str:
    return str(result.variables["site"].values[site_place(result, site)])


def _columns(result: xr.Dataset, *names: str) -> list[Any]:
    """Return columns of the observations that a fit carries."""
    return values_of(result, *(IN_A_FIT + name for name in names))


def _middle_ages(result: xr.Dataset) -> Floats:
    first, last = _columns(result, "age_from", "age_to")
    # Most people in an open group are near its start.
    return (first + np.where(last >= 99, np.maximum(first + 9, 49), last) + 1) / 2
