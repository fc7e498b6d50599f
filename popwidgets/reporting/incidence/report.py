"""What a report adds to a fit of incidence: its methods paragraph and its sensitivity."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from ... import ccmpp
from ...ccmpp.epidemic import settings, vector
from ...ccmpp.fitting.fits import unpack
from ...ccmpp.fitting.infection_rates import latest_incidence
from ...ccmpp.fitting.observations import IN_A_FIT
from ...ccmpp.fitting.vectors import FREE
from ...ccmpp.states import HIV_STEP
from ...ccmpp.trends import TRENDS
from ...core.errors import EstimationError, InputError
from ..answers import Case, Sensitivity
from ..labels import values_of
from ..projection.published import credit
from ..projection.report import TREATMENT
from ..text import counted, interval_label
from .words import is_by_hand, is_treated, site_place, sized, trend_words

_YEARS_OFF = 3
_VERDICTS = {-2: "better", 2: "as well", 10: "worse", math.inf: "much worse"}
"""By the most that a refit adds to the deviance."""
_MODELS = {
    "full": "Each sex and age group had its own incidence.",
    "reduced": "Women aged 30-49 shared one incidence, as did men aged 25-34 and men aged 35-54.",
    "scale": "The pattern by age and sex was assumed.",
}
_INTERVALS = {
    "profile": "the profile likelihood",
    "wald": "the curvature of the likelihood",
    "parametric": "a parametric bootstrap",
    "data_sets": "a bootstrap over data sets",
    "posterior": "the Bayesian posterior",
}


def paragraph(result: xr.Dataset, followed: xr.Dataset | None = None) -> str:
    attrs = result.attrs
    rows, sites = result.sizes["observation"], result.sizes["site"]
    trend = f"the {trend_words(attrs['trend'])} trend"
    if followed is not None:
        trend = "the trend with which the country's prevalence at ages 15-49 was met"
    text = (
        "We projected each site's population with a cohort-component model of HIV (Thomas and "
        f"Clark 2008), and compared it with {counted(rows, 'observed proportion')} from "
        f"{counted(sites, 'site')}. Incidence followed {trend}. "
        f"{_treatment(result, followed)}".rstrip()
    )
    if is_by_hand(result):
        return f"{text} The parameters were set by hand, and nothing was estimated."
    drawn = attrs["interval"] in ("parametric", "posterior")
    return (
        f"{text} {_MODELS[attrs['model']]} We estimated "
        f"{counted(result['parameters'].item(), 'parameter')} from the "
        f"binomial likelihood, with {interval_label(result)}s from "
        f"{_INTERVALS.get(attrs['interval'], attrs['interval'])}. Rates of new infection are among "
        "the HIV-negative, in the five-year step that led up to a site's last observation. "
        "Their intervals are from "
        f"{'the same draws' if drawn else 'the delta method'}."
    )


def prediction_paragraph(result: xr.Dataset) -> str:
    text = (
        "We projected the fitted epidemic with a cohort-component model of HIV (Thomas and Clark "
        f"2008). {_treatment(result)}"
    ).rstrip()
    if "prevalence_lower" not in result:
        return text
    basis = "the fit's draws" if result.attrs["interval"] == "draws" else "the delta method"
    return (
        f"{text} The {interval_label(result)}s are from {basis}, and take the trend, the "
        "demography and survival with HIV as known."
    )


def _treatment(result: xr.Dataset, followed: xr.Dataset | None = None) -> str:
    sources = credit(result.attrs.get("assumptions", "{}"), followed)
    return f"{TREATMENT * is_treated(result)} {sources}".strip()


def sensitivity(result: xr.Dataset, site: str | None = None) -> Sensitivity | None:
    at = site_place(result, site)
    if is_by_hand(result) or not sized(result)[at]:
        return None
    data, epidemic, _ = unpack(result)
    observations = data.labelled({})

    def refitted(label: str, observations: xr.Dataset, **changes: Any) -> Case:
        try:
            fit = ccmpp.estimate(observations, epidemic, **_constraints(result), **changes)
        except (EstimationError, InputError):
            return Case(label, math.nan)
        if not fit["converged"]:
            return Case(label, math.nan)
        extra = fit["deviance"].item() - result["deviance"].item()
        verdict = next(words for most, words in _VERDICTS.items() if extra <= most)
        return Case.of(f"{label} (fits {verdict})", latest_incidence(fit), "incidence", (at, 0))

    cases = [Case.of("As assumed", latest_incidence(result), "incidence", (at, 0))]
    if is_treated(result) and not isinstance(epidemic.trend, str):
        cases += [
            refitted(label, observations, **change)
            for label, change in _recent_doubts(result, epidemic).items()
        ]
        reason = (
            "Prevalence shows how many were infected, and says little of when. The given trend and "
            "coverage are themselves estimates, and the latest years are the least sure."
        )
        return Sensitivity(reason, "New infections", "per person-year", cases)
    for years, when in ((-_YEARS_OFF, "earlier"), (_YEARS_OFF, "later")):
        moved = observations.assign(start=observations["start"] + years)
        cases.append(refitted(f"The epidemic began {_YEARS_OFF} years {when}", moved))
    cases += [
        refitted(f"The trend was {trend}", observations, trend=trend)
        for trend in TRENDS
        if trend != result.attrs["trend"]
    ]
    reason = (
        "Prevalence shows how many were infected, and says little of when. The start of an "
        "epidemic is seldom known to within a few years."
    )
    return Sensitivity(reason, "New infections", "per person-year", cases)


def _recent_doubts(result: xr.Dataset, epidemic: ccmpp.Epidemic) -> dict[str, dict[str, Any]]:
    """Return other trends and coverages that may well be the true ones."""
    years, starts = values_of(result, IN_A_FIT + "year", IN_A_FIT + "start")
    steps = max(math.ceil((years - starts).max() / HIV_STEP), 1)
    trend = np.pad(epidemic.trend, (0, max(steps - len(epidemic.trend), 0)), "edge")
    is_late = np.arange(len(trend)) >= steps - 2
    return {
        "The trend's last ten years are 50% higher": {"trend": trend * np.where(is_late, 1.5, 1)},
        "The trend's last ten years are a third lower": {
            "trend": trend / np.where(is_late, 1.5, 1)
        },
        "Coverage was a fifth lower": {"treatment": 0.8 * epidemic.treatment},
    }


def given_epidemic(result: xr.Dataset) -> dict[str, Any] | None:
    """Return the settings of an epidemic with which the fit can be repeated, if it needs one."""
    if is_by_hand(result):
        return None
    fitted, default = vector(epidemic := unpack(result).epidemic), vector(ccmpp.Epidemic())
    is_held = ~np.isin(result["status"].values[: len(fitted)], FREE)
    if np.allclose(fitted[is_held], default[is_held]):
        return json.loads(result.attrs["assumptions"]) or None
    return settings(epidemic)


def _constraints(result: xr.Dataset) -> dict[str, Any]:
    """Return the arguments of `estimate` that hold and tie what this fit did."""
    names, status, leaders = (
        v.tolist() for v in values_of(result, "parameter", "status", "tied_to")
    )
    values = dict(zip(names, unpack(result).vector.tolist(), strict=True))
    groups: dict[str, list[str]] = {}
    for name, leader in zip(names, leaders, strict=True):
        if leader and leader != name:
            groups.setdefault(leader, [leader]).append(name)
    fixed = {name: values[name] for name, how in zip(names, status, strict=True) if how == "fixed"}
    level = result.attrs["level"]
    return {"fixed": fixed, "tied": list(groups.values()), "interval": "wald", "level": level}
