"""Event rates in words and as a table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ...eventrates.histories import Histories, validate
from ...eventrates.scale import Scale
from ...eventrates.survey import Term, terms_of
from ..answers import Summary
from ..labels import input_of, values_of
from ..tables import Row, rows_of, tidy
from ..text import Rounded, counted, listed, number, p_value_words, period_word
from .names import (
    PER,
    comparison_name,
    is_plain,
    length_words,
    model_name,
    period_name,
    period_starts,
    rate_units,
    reference_name,
)

_RECALL = "People must report correctly how many events they had, and when the first and last were."
_MODEL_WORDS = {
    "poisson": "Poisson model, in which people are alike,",
    "gamma": "gamma model",
    "mixture": "mixture",
    "previous": "model of changing rates",
    "previous-gamma": "model of changing rates and frailty",
}
# With more groups than this, a column for each would not fit a page.
_GROUP_COLUMNS = 2


def summary(result: xr.Dataset, data: xr.Dataset | None = None) -> Summary:
    survey, terms = survey_behind(result, data), terms_of(result)
    observed, totals, exposure = values_of(result, "observed", "total", "exposure")
    events = observed @ totals if survey is None else survey.total @ survey.frequency
    people, headline = result["people"].item(), _headline(result, "events")
    notes = [f"There were {events:,.0f} events among {people:,.0f} people.", length_words(result)]
    if survey is not None:
        if terms:
            notes.insert(0, f"Where {reference_name(result)}: a{headline[1:]}.")
            headline = _ratio_headline(result, terms[0], survey)
        notes += _survey_notes(result, survey)
    notes += [fit_words(result), timing_words(result)]
    if (exposure == 1).all() and not (survey and survey.survey.has_windows):
        notes.append(
            f"Everyone is taken to be observed for the whole of every {period_word(result)}."
        )
    if result.attrs.get("kind") == "reconstructed":
        notes.append("These are not real records, so the fit says nothing of real people.")
    rows = _rows(result, survey)
    rows += [Row("People", people, units="people"), Row("Events", float(events), units="events")]
    rows += rows_of(result, "frailty_variance") + rows_of(result, "ratio")
    return Summary(headline, tidy(rows), list(_assumptions(result, survey)), notes)


def first_event_summary(result: xr.Dataset) -> Summary:
    rows = _rate_rows(result, "Rate of first events")
    notes = ["The rates are among people who have had no event yet.", length_words(result)]
    return Summary(_headline(result, "first events"), tidy(rows), [_RECALL], notes)


def comparison_summary(models: xr.Dataset) -> Summary:
    labels, excess = values_of(models, "model", "delta_aic")
    names, best = [model_name(label) for label in labels], int(excess.argmin())
    rows = rows_of(models, "delta_aic", "AIC above the best", by="Model", groups=names)
    for name in ("log_likelihood", "parameters", "p_value"):
        rows += rows_of(models, name, by="Model", groups=names)
    return Summary(
        f"Of {counted(len(names), 'model')}, “{names[best]}” has the lowest AIC",
        tidy(rows),
        [_RECALL],
        ["A model whose AIC is less than about 2 above the best does about as well."],
    )


def survey_behind(result: xr.Dataset, data: xr.Dataset | None) -> Histories | None:
    """Return a result's histories, unless they are plain, when the result says all of them."""
    return None if is_plain(result) else validate(input_of(result, data))


def _is_group(term: Term, histories: Histories) -> bool:
    """Return whether a term compares two groups, which a column of 0 and 1 also does."""
    return bool(np.isin(histories.survey.columns[term] - term.origin, (0, 1)).all())


def _headline(result: xr.Dataset, what: str) -> str:
    first, last = (Rounded.of(result, "rate", at, PER) for at in (0, -1))
    text = f"About {last} {what} {rate_units(result)} in {period_name(result, -1)}{last.interval}"
    if result.sizes["period"] == 1:
        return text
    return f"{text}, against {first} in {period_name(result, 0)}"


def _ratio_headline(result: xr.Dataset, term: Term, histories: Histories) -> str:
    ratio = Rounded.of(result, "rate_ratio", 0)
    if not _is_group(term, histories):
        return (
            f"Each extra unit of {term.column} multiplies the rate by about {ratio}{ratio.interval}"
        )
    return (
        f"Where {term.column} is {term.compared}, the rate is about {ratio} times that where it "
        f"is {term.reference}{ratio.interval}"
    )


def _survey_notes(result: xr.Dataset, histories: Histories) -> Iterator[str]:
    survey, period = histories.survey, period_word(result)
    if len({term.column for term in survey.terms}) > 1:
        yield "Each ratio compares people who are alike in the other covariates."
    if result.sizes["period"] > 1 and not survey.terms:
        total = Rounded.of(result, "cumulative_rate")
        yield f"Over all the {period}s, the rates add up to {total} a person{total.interval}."
    if allowed := allowed_for(histories):
        yield f"The estimate allows for {allowed}."
    if unknown := int(histories.frequency @ histories.unknown):
        who = counted(unknown, "person", "people")
        yield f"It keeps the {who} whose first or last {period} is unknown."


def allowed_for(histories: Histories) -> str:
    """Return the windows and the parts of a survey's design that the data have."""
    survey = histories.survey
    design = {"weight": "weights", "stratum": "strata", "cluster": "clusters"}
    parts = [words for name, words in design.items() if name in survey]
    windows = ["each person's own time under observation"] * survey.has_windows
    return ", and for ".join(windows + [f"the survey's {listed(parts)}"] * bool(parts))


def _assumptions(result: xr.Dataset, histories: Histories | None) -> Iterator[str]:
    period = period_word(result)
    yield _RECALL
    whose = "after a first event" if "rate_after" in result else "for everyone"
    yield (
        f"Rates {whose} rise and fall together, so the events between a person's first and last "
        f"can be shared among the {period}s by those rates."
    )
    if histories and histories.survey.has_windows:
        yield "People with many events enter and leave no earlier or later than others do."
    else:
        yield f"Everyone could have had an event from {period_name(result, 0)} on."
    weighted = ", once they are weighted" * bool(histories and "weight" in histories.survey)
    yield f"Those who answered are like those who did not{weighted}."
    if histories and histories.unknown.any():
        yield f"Whether people know the {period} of an event does not depend on when it was."
    if "rate_ratio" in result:
        yield f"Each rate ratio is the same in every {period}. It need not show a cause."


def _by_period(result: xr.Dataset, name: str, quantity: str, units: str) -> list[Row]:
    if Scale.of(result.attrs) == Scale():
        return rows_of(result, name, quantity, units=units, by=period_word(result).title())
    starts = period_starts(result)
    return rows_of(result, name, quantity, units=units, by="Period from", groups=starts)


def _rate_rows(result: xr.Dataset, quantity: str) -> list[Row]:
    """Return the last period's rate, which is the headline's, and then every period's."""
    rows = _by_period(result, "rate", quantity, f"per person-{period_word(result)}")
    last = f"{quantity} in {period_name(result, -1)}"
    return [rows[-1]._replace(quantity=last, by="", group=""), *rows]


def _rows(result: xr.Dataset, histories: Histories | None) -> list[Row]:
    terms, period = terms_of(result), period_word(result)
    whose = f" where {reference_name(result)}" * bool(terms)
    ratios = [
        row._replace(quantity=f"Rate ratio, {row.group}", by="", group="")
        for row in rows_of(result, "rate_ratio", groups=map(comparison_name, terms))
    ]
    rates = _rate_rows(result, f"Rate{whose}")
    rows, units = [*ratios, *rates], rates[0].units
    rows += rows_of(result, "cumulative_rate", f"Sum of the rates{whose}")
    if histories and terms:
        rows += _group_rows(result, histories, units)
    weighted = ", weighted" * bool(histories and "weight" in histories.survey)
    columns = [
        ("rate_se", "Standard error" + " of the reference rate" * bool(terms), units),
        ("rate_before", "Before a first event", units),
        ("rate_after", "After it", units),
        ("events", f"Events{weighted}", "events"),
        ("person_time", f"Person-{period}s{weighted}", "1"),
    ]
    if histories is None or (histories.exposure < 1).any():
        columns.append(("exposure", f"Share of the {period} observed", "share"))
    return rows + [row for column in columns for row in _by_period(result, *column)]


def _group_rows(result: xr.Dataset, histories: Histories, units: str) -> list[Row]:
    groups = {at: term for at, term in enumerate(terms_of(result)) if _is_group(term, histories)}
    rows: list[Any] = []
    for at, term in groups.items():
        name = f"{term.column} is {term.compared}"
        own = _by_period(result.isel(covariate=at), "group_rate", f"Rate where {name}", units)
        if len(groups) > _GROUP_COLUMNS:
            by = f"Group and {own[0].by.lower()}"
            own = [r._replace(quantity="Rate", by=by, group=f"{name}, {r.group}") for r in own]
        rows += own
    return rows


def timing_words(result: xr.Dataset) -> str:
    """Return whether the first and last events fall where the model expects them."""
    if not result.get("timing_degrees_of_freedom"):
        return ""
    p_value, misfit = result["timing_p_value"].item(), result["timing_misfit"].item()
    test = p_value_words(p_value)
    if p_value >= 0.05:
        return f"The timing of the first and last events fits the model ({test})."
    share = f"{misfit:.0%}" if misfit >= 0.01 else "under 1%"
    return f"The model misplaces {share} of the first and last events ({test})."


def fit_words(result: xr.Dataset) -> str:
    """Return what the model found, and whether it fits the totals."""
    sentences = list(_findings(result))
    if "p_value" in result:
        p_value, errors = float(result["p_value"]), result.attrs["errors"]
        verdict = "does not fit" if p_value < 0.05 else "fits"
        test = f"X² = {number(result['chi_square'])}, {p_value_words(p_value)}"
        text = f"The {_MODEL_WORDS[result.attrs['model']]} {verdict} the totals ({test})"
        if p_value < 0.05 and errors in ("jackknife", "bootstrap") and "rate_after" not in result:
            text += f", which the {errors}'s standard errors allow for"
        sentences.append(f"{text}.")
    elif "aic" in result:  # A survey's design has neither.
        sentences.append("There are too few different totals to test the model's fit.")
    return " ".join(sentences)


def _findings(result: xr.Dataset) -> Iterator[str]:
    if "share" in result:
        pairs = zip(result["share"].values, result["multiplier"].values, strict=True)
        groups = listed([f"{number(100 * share, 2)}% at {z:,.2f}" for share, z in pairs])
        yield f"The subpopulations are {groups} times the mean rate."
    elif "frailty_variance" in result:
        yield f"The frailty variance is {number(result['frailty_variance'])}."
    if "ratio" in result:
        yield f"Rates are {number(result['ratio'])} times as high after a first event."
