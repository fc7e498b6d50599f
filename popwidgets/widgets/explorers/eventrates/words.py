"""What the event-rate explorer says, and the exposure as its user types it."""

import re
from collections.abc import Mapping
from fractions import Fraction

import xarray as xr

from ....core.errors import InputError
from ...text import interval_label, number, p_value_words, period_word, period_words

PER = 100
MODEL_NAMES = {
    "poisson": "Everyone alike (Poisson)",
    "gamma": "Gamma frailty",
    "mixture": "Subpopulations",
    "previous": "Change after first event",
    "previous-gamma": "Change and frailty",
}
ERROR_NAMES = {
    "jackknife": "Jackknife",
    "bootstrap": "Bootstrap",
    "louis": "Louis' method",
    "information": "Exact information",
}
_ENTRY = re.compile(
    r"(\d{1,6})\s*[:=]\s*(\d{1,9}/[1-9]\d{0,8}|\d{0,9}[.,]?\d{1,20})(\s*%)?([\s,;]+|$)"
)


def rate_units(labelled: xr.Dataset) -> str:
    return f"per {PER} person-{period_word(labelled)}s"


def model_name(label: str) -> str:
    """Return a label of `compare`, such as "mixture, 2 groups", in the explorer's words."""
    name, comma, detail = label.partition(",")
    return MODEL_NAMES[name] + comma + detail


def headline(result: xr.Dataset) -> str:
    periods, events = result["period"].values, result["observed"].values @ result["total"].values
    rate, lower, upper = (
        PER * result[name].values for name in ("rate", "rate_lower", "rate_upper")
    )
    text = (
        f"{events:,} events among {int(result['people']):,} people: {number(rate[-1])} "
        f"{rate_units(result)} in {period_words(periods[-1])} ({interval_label(result)} "
        f"{number(lower[-1])} to {number(upper[-1])})"
    )
    if len(periods) == 1:
        return text
    return f"{text}, against {number(rate[0])} in {period_words(periods[0])}"


def fit_words(result: xr.Dataset) -> str:
    """Return the model, what it found, and whether it fits."""
    found = [MODEL_NAMES[result.attrs["model"]]]
    if "share" in result:
        pairs = zip(result["share"].values, result["multiplier"].values, strict=True)
        groups = ", ".join(f"{number(100 * share, 2)}% at {z:,.2f}" for share, z in pairs)
        found.append(f"{groups} times the mean rate")
    elif "frailty_variance" in result:
        found.append(f"variance {number(result['frailty_variance'])}")
    if "ratio" in result:
        found.append(f"rates {number(result['ratio'])} times as high after a first event")
    if "p_value" not in result:
        return f"{', '.join(found)}: there are too few different totals to test its fit."
    p_value = float(result["p_value"])
    verdict = "does not fit" if p_value < 0.05 else "fits"
    test = f"X² = {number(result['chi_square'])}, {p_value_words(p_value)}"
    text = f"{', '.join(found)}: {verdict} the totals ({test})"
    resampled = result.attrs["errors"] in ("jackknife", "bootstrap")
    if p_value < 0.05 and resampled and "rate_after" not in result:
        text += f", which the {result.attrs['errors']}'s standard errors allow for"
    return f"{text}."


def parse_exposure(text: str) -> dict[int, float]:
    """Return the shares in text such as "1985: 0.5, 1992: 11/12"."""
    text, shares, at = text.strip(), {}, 0
    while at < len(text):
        entry = _ENTRY.match(text, at)
        if not entry or int(entry[1]) in shares:
            raise InputError(
                "Write each partly observed period once, with the share that was observed, as in "
                "“1985: 0.5, 1992: 11/12”."
            )
        shares[int(entry[1])] = float(
            Fraction(entry[2].replace(",", ".")) / (100 if entry[3] else 1)
        )
        at = entry.end()
    return shares


def exposure_words(shares: Mapping[int, float]) -> str:
    """Return text that `parse_exposure` reads, with months as twelfths."""

    def spelt(share: float) -> str:
        fraction = Fraction(share).limit_denominator(366)
        exact = float(f"{share:.3f}") != share == float(fraction)
        return str(fraction) if exact else f"{share:.15f}".rstrip("0").rstrip(".")

    return ", ".join(f"{period}: {spelt(share)}" for period, share in shares.items())
