"""A fit of HIV incidence in words and as a table."""

import json

import numpy as np
import xarray as xr

from ...ccmpp.fitting.fits import find_site, vector_in
from ...ccmpp.fitting.infection_rates import latest_incidence
from ...ccmpp.fitting.vectors import FAMILIES, FREE, SHARED, UNINFORMED, names_for
from ...ccmpp.parameters import INCIDENCE_AGES
from ...ccmpp.states import ADULTS, HIV_STEP, SEXES
from ..answers import Summary
from ..labels import values_of
from ..projection.published import followed_words
from ..tables import Row, rows_of, tidy
from ..text import PEOPLE, Rounded

GROUPS = {
    f"{sex}_{age}": f"{PEOPLE[sex]} {age}-{age + 4}" for sex in SEXES for age in INCIDENCE_AGES
}
MODELS = {"Full": "full", "Reduced": "reduced", "Scale only": "scale"}
RATE = f"New infections at ages {ADULTS[0]}-{ADULTS[1]}"
_OTHERS = {
    "vertical_transmission": "Transmission to infants (v)",
    "fertility_selection": "Fertility selection (e)",
    "impairment_0": "Fertility after 0-4 years (g)",
    "impairment_5": "Fertility after 5-9 years (g)",
    "impairment_10": "Fertility after 10+ years (g)",
}
_STATUS = {
    "reference": "The reference",
    "uninformed": "Held: no data",
    "confounded": "Held: confounded",
}
_CLEARLY = 2
"""The standard errors by which an age's incidence must lie below the highest to be ruled out."""


def is_by_hand(result: xr.Dataset) -> bool:
    return "status" not in result.variables


def is_treated(result: xr.Dataset) -> bool:
    """Return whether a fit, or a prediction from one, has treatment."""
    assumed = json.loads(result.attrs.get("assumptions", "{}"))
    return bool(assumed.get("treatment")) or "prophylaxis" in assumed


def trend_words(trend: str) -> str:
    return "given" if trend == "own" else trend


def _assumptions(result: xr.Dataset) -> list[str]:
    trend = (
        "Incidence followed the chosen trend from each site's start. Another trend or start may "
        "fit as well, and give a rate far outside the interval."
    )
    survival = "The infected survive as they did without treatment."
    if is_treated(result):
        trend = (
            "The surveys set the size of the epidemic and its pattern by age. How incidence rose "
            "and fell is taken as given. The interval leaves out that doubt, which can move the "
            "rate by a third."
        )
        survival = "Treatment had the given coverage, and went first to those about to die."
    return [
        trend,
        survival,
        "Each survey represents its site, and all sites share one pattern by age and sex.",
    ]


def site_place(result: xr.Dataset, site: str | None) -> int:
    """Return the position of a site. By default it is the first."""
    return 0 if site is None else find_site(site, result.variables["site"].values.tolist())


def summary(
    result: xr.Dataset,
    site: str | None = None,
    to_beat: float | None = None,
    followed: xr.Dataset | None = None,
) -> Summary:
    """``to_beat`` is the best fit's deviance, if that is known, for a fit by hand."""
    at, rates = site_place(result, site), latest_incidence(result)
    rows, notes = _rate_rows(result, rates, at) + _parameter_rows(result), []
    headline = _without_a_rate(result, at)
    if not headline:
        rate = Rounded.of(rates, "incidence", (at, 0), 100)
        who = "" if rates.sizes["sex"] > 1 else " among women"
        headline = (
            f"{'By hand: about' if is_by_hand(result) else 'About'} {rate} new infections per 100 "
            f"person-years{who} at ages {ADULTS[0]}-{ADULTS[1]} {_where(rates, at)}{rate.interval}"
        )
    deviance, freedom = values_of(result, "deviance", "degrees_of_freedom")
    if is_by_hand(result):
        target = "Lower is better." if to_beat is None else f"The best fit has {to_beat:,.1f}."
        headline += f". Its deviance is {deviance:,.1f}. {target}"
    else:
        notes = [
            _peaks(result),
            f"The deviance is {deviance:,.1f} on {freedom:,} degrees of freedom.",
        ]
        if held := np.isin(result["status"].values, UNINFORMED).sum():
            notes.append(f"These data cannot inform {held} of the parameters.")
    notes.append(followed_words(followed))
    return Summary(headline, tidy(rows), _assumptions(result), notes)


def prediction_summary(result: xr.Dataset, site: str | None = None) -> Summary:
    at = site_place(result, site)
    name, year, sex = result["site"].values[at], result["time"].values[-1], result["sex"].values[-1]
    share = Rounded.of(result, "prevalence", (at, -1, -1), 100, unit="%")
    last = result.isel(site=at, sex=-1, time=-1)
    infected = "Infected" if sex == "both" else f"{PEOPLE[sex]} infected"
    rows = rows_of(last, "prevalence", f"{infected} in {name} in {year:g}", units="share")
    rows += rows_of(result, "prevalence", "Infected", units="share") + rows_of(result, "incidence")
    who = "people" if sex == "both" else PEOPLE[sex].lower()
    headline = f"About {share} of {who} of these ages are infected in {name} in {year:g}"
    headline += share.interval
    return Summary(headline, tidy(rows), _assumptions(result))


def _where(rates: xr.Dataset, at: int) -> str:
    sites, periods = values_of(rates, "site", "period")
    return f"in {sites[at]} in {_step(periods[at])}"


def _step(period: float) -> str:
    return f"{period:g}-{period + HIV_STEP:g}"


def sized(result: xr.Dataset) -> np.ndarray:
    """Return, by site, whether the size of its epidemic is more than a stand-in."""
    if is_by_hand(result):
        return np.ones(result.sizes["site"], bool)
    return ~np.isin(result.variables["status"].values[SHARED:], UNINFORMED)


def _without_a_rate(result: xr.Dataset, at: int) -> str:
    """Return the headline if no rate should be stated."""
    if is_by_hand(result):
        return ""
    if not result.get("converged", True):
        return "The fit did not converge, so its numbers cannot be trusted"
    if not result["observed"].values.any():
        return "No infection was seen, so the data give only upper limits"
    if sized(result)[at]:
        return ""
    words = "These data do not show the size of the epidemic"
    if np.isin(result["status"].values[FAMILIES["vertical_transmission"]], FREE).any():
        share = result["vertical_transmission"].item()
        words += f"; {share:.1%} of infected mothers' children are infected"
    return words


def _rate_rows(result: xr.Dataset, rates: xr.Dataset, at: int) -> list[Row]:
    sites, years, sexes = values_of(rates, "site", "period", "sex")
    groups = [
        f"{site}, {_step(year)}" for site, year in zip(sites, years, strict=True) for _ in sexes
    ]
    every = rows_of(rates, "incidence", by="New infections in", groups=groups)
    known = sized(result)
    rows = [
        row._replace(quantity=PEOPLE[sexes[place % len(sexes)]])
        for place, row in enumerate(every)
        if known[place // len(sexes)]
    ]
    leading = every[at * len(sexes)]._replace(
        quantity=f"{RATE} {_where(rates, at)}", by="", group=""
    )
    return [leading, *rows] if known[at] else rows


def _parameter_rows(result: xr.Dataset) -> list[Row]:
    names = names_for(result.variables["site"].values.tolist())
    values, limits, status = vector_in(result), np.full((2, len(names)), np.nan), [""] * len(names)
    if not is_by_hand(result):
        status = result.variables["status"].values.tolist()
        ends = [vector_in(result, suffix) for suffix in ("_lower", "_upper")]
        limits = np.where(np.isin(status, FREE), ends, np.nan)
    rows = [
        Row(quantity, value, lower, upper, "", by, group, _how_found(how))
        for (by, group, quantity), value, (lower, upper), how in zip(
            map(_labels, names), values.tolist(), limits.T.tolist(), status, strict=True
        )
    ]
    ages = FAMILIES["relative_incidence"]
    return rows[ages] + rows[SHARED:] + sorted(rows[: ages.start], key=lambda row: bool(row.note))


def _labels(name: str) -> tuple[str, str, str]:
    """Return a parameter's kind of group, its group and its quantity. None may read as a rate."""
    if name in GROUPS:
        return "Sex and age", GROUPS[name], "Ratio to the incidence of women 25-29 (j)"
    if name in _OTHERS:
        return "Parameter", _OTHERS[name], "Value"
    return "Site", name.removeprefix("scale:"), "Multiplier of the trend (H)"


def _how_found(status: str) -> str:
    return "" if status == "estimated" else _STATUS.get(status, status.capitalize())


def _peaks(result: xr.Dataset) -> str:
    status, pattern, covariance = values_of(result, "status", "relative_incidence", "covariance")
    places = np.arange(SHARED)[FAMILIES["relative_incidence"]].reshape(2, -1)
    peaks = [
        f"{ages} in {PEOPLE[sex].lower()}"
        for sex, values, at in zip(SEXES, pattern, places, strict=True)
        if (ages := _peak(values, status[at], covariance[np.ix_(at, at)]))
    ]
    return f"Incidence peaks within ages {' and '.join(peaks)}." if peaks else ""


def _peak(values: np.ndarray, status: np.ndarray, covariance: np.ndarray) -> str:
    """Return the span of ages that may have the highest incidence, if the data narrow it down."""
    top, known = values.argmax(), np.isin(status, (*FREE, "reference"))
    variance = covariance.diagonal() + covariance[top, top] - 2 * covariance[top]
    is_lower = values[top] - values > _CLEARLY * np.sqrt(variance.clip(0))
    ages = INCIDENCE_AGES[known & ~is_lower]
    if not known[top] or np.ptp(ages) // HIV_STEP + 1 > known.sum() * 2 / 3:
        return ""
    return f"{ages[0]}-{ages[-1] + 4}"
