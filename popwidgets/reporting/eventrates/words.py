"""Event rates in words and as a table."""

import xarray as xr

from ..answers import Summary
from ..labels import values_of
from ..tables import Row, rows_of, tidy
from ..text import Rounded, number, p_value_words, period_word, period_words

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
_RECALL = "People remember their number of events, and when the first and the last were."


def rate_units(labelled: xr.Dataset) -> str:
    return f"per {PER} person-{period_word(labelled)}s"


def model_name(label: str) -> str:
    """Return a label of `compare`, such as "mixture, 2 groups", in the explorer's words."""
    name, comma, detail = label.partition(",")
    return MODEL_NAMES[name] + comma + detail


def summary(result: xr.Dataset) -> Summary:
    periods, observed, totals, exposure = values_of(
        result, "period", "observed", "total", "exposure"
    )
    events, people, period = observed @ totals, result["people"].item(), period_word(result)
    rows = _rate_rows(result, "Rate")
    named = {
        "rate_se": "Standard error",
        "rate_before": "Before a first event",
        "rate_after": "After it",
    }
    for name, quantity in named.items():
        rows += rows_of(result, name, quantity, units=rows[0].units, by=period.title())
    rows += rows_of(result, "events", "Events", units="events", by=period.title())
    rows += rows_of(result, "exposure", "Observed", units="share", by=period.title())
    rows += [Row("People", people, units="people"), Row("Events", events, units="events")]
    rows += rows_of(result, "frailty_variance") + rows_of(result, "ratio")
    notes = [f"There were {events:,.0f} events among {people:,.0f} people.", fit_words(result)]
    if (exposure == 1).all():
        notes.append(f"Every {period} is taken as observed whole.")
    if result.attrs.get("kind") == "reconstructed":
        notes.append("These are not real records, so the fit says nothing of real people.")
    timing = "after a first event" if "rate_after" in result else "for everyone"
    assumptions = [
        _RECALL,
        f"Rates {timing} rise and fall together, so the events between a person's first and last "
        f"can be shared among the {period}s by those rates.",
        f"Everyone could have had an event from {period_words(periods[0])} on, and those who "
        "answered are like those who did not.",
    ]
    return Summary(_headline(result, "events"), tidy(rows), assumptions, notes)


def first_event_summary(result: xr.Dataset) -> Summary:
    rows = _rate_rows(result, "Rate of first events")
    note = "The rates are among people who have had no event yet."
    return Summary(_headline(result, "first events"), tidy(rows), [_RECALL], [note])


def _headline(result: xr.Dataset, what: str) -> str:
    periods = result.variables["period"].values
    first, last = (Rounded.of(result, "rate", at, PER) for at in (0, -1))
    text = f"About {last} {what} {rate_units(result)} in {period_words(periods[-1])}{last.interval}"
    return text if len(periods) == 1 else f"{text}, against {first} in {period_words(periods[0])}"


def _rate_rows(result: xr.Dataset, quantity: str) -> list[Row]:
    """Return the last period's rate, which is the headline's, and then every period's."""
    period, last = period_word(result), period_words(result.variables["period"].values[-1])
    rows = rows_of(result, "rate", quantity, units=f"per person-{period}", by=period.title())
    return [rows[-1]._replace(quantity=f"{quantity} in {last}", by="", group=""), *rows]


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
