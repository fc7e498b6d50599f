"""What a report adds to event rates: their methods paragraph and their sensitivity."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.inputs import carried
from ...eventrates.design import Design
from ...eventrates.histories import UNKNOWN, Histories, validate
from ...eventrates.survey import terms_of
from ...eventrates.timing import WARNING_P_VALUE
from ..answers import Case, Sensitivity
from ..text import counted, interval_label, listed, p_value_words, period_word
from .names import comparison_name, length_words, period_name, reference_name, span_words
from .words import allowed_for, survey_behind

_MODELS = {
    "poisson": "the same rates for everyone",
    "gamma": "a gamma-distributed multiple of the rates for each person",
    "mixture": "subpopulations that each had their own multiple of the rates",
    "previous": "rates that changed after a person's first event",
    "previous-gamma": "gamma frailty, and rates that changed after a person's first event",
}
_ERRORS = {
    "jackknife": "a jackknife over people",
    "bootstrap": "a bootstrap over people",
    "louis": "Louis' method",
    "information": "the observed information",
}
_LEAVERS_RATIO = 1.25


def paragraph(result: xr.Dataset, data: xr.Dataset | None = None) -> str:
    attrs, period, histories = result.attrs, period_word(result), survey_behind(result, data)
    model, errors = _MODELS[attrs["model"]], _ERRORS[attrs["errors"]]
    further: list[str] = []
    if histories is not None:
        further, errors = list(_survey_sentences(result, histories)), _errors(result, histories)
        model += " with the same covariates" * (
            attrs["model"] == "poisson" and "reference" in attrs
        )
    draws = f", with {attrs['draws']:,} draws" if "draws" in attrs else ""
    sentences = [
        f"For each of {result['people'].item():,.0f} people we used the number of events, and the "
        f"{period}s of the first and the last. We estimated the rate in {span_words(result)} "
        "by maximum likelihood (Samuelsen).",
        length_words(result),
        f"Events followed a Poisson process, with {model}.",
        *further,
        f"Standard errors and {interval_label(result)}s are from {errors}{draws}.",
    ]
    if freedom := int(result.get("timing_degrees_of_freedom", 0)):
        sentences.append(
            f"Pearson's test of the {period}s of the first and last events, given the totals, gave "
            f"X² = {result['timing_chi_square'].item():,.1f} on {counted(freedom, 'degree')} of "
            f"freedom ({p_value_words(result['timing_p_value'].item())})."
        )
    return " ".join(filter(None, sentences))


def _survey_sentences(result: xr.Dataset, histories: Histories) -> Iterator[str]:
    if allowed := allowed_for(histories):
        yield f"We allowed for {allowed}."
    if terms := terms_of(result):
        columns = listed(list(dict.fromkeys(term.column for term in terms)))
        yield (
            f"The rates were multiplied by a log-linear function of {columns}, and are given for "
            f"people whose {reference_name(result)}."
        )
    if unknown := int(histories.frequency @ histories.unknown):
        yield (
            f"For {counted(unknown, 'person', 'people')} a first or last {period_word(result)} was "
            "unknown. We took it as missing at random, and summed over its possible values."
        )


def _errors(result: xr.Dataset, histories: Histories) -> str:
    kind, design = result.attrs["errors"], Design(histories)
    if kind == "information":
        return _ERRORS[kind]
    units = f"{design.units:,} clusters" if design.clustered else "people"
    method = (
        "Rao and Wu's bootstrap" if kind == "bootstrap" else "a linearised jackknife (sandwich)"
    )
    return f"{method} over {units}" + f" in {design.strata:,} strata" * (design.strata > 1)


def first_event_paragraph(result: xr.Dataset) -> str:
    period = period_word(result)
    sentences = [
        f"We estimated the rate of first events in {span_words(result)} by maximum "
        "likelihood, among people who had had none before (Samuelsen). "
        f"There were {counted(result['events'].sum().item(), 'first event')}.",
        length_words(result),
        f"Rates were taken as constant within a {period}. We give {interval_label(result)}s.",
    ]
    return " ".join(filter(None, sentences))


def first_event_sensitivity(result: xr.Dataset) -> Sensitivity:
    last, assumed = period_name(result, -1), Case.of("As assumed", result, "rate", -1)
    cases = [
        assumed,
        assumed.changed("1 first event in 10 was forgotten", lambda rate: rate / 0.9),
        assumed.changed("1 in 10 was not really the person's first", lambda rate: rate * 0.9),
    ]
    reason = (
        "People forget events, and may then take a later one for their first. The data cannot show "
        "that, so these figures rescale the answer, which is close while first events are rare."
    )
    units = f"per person-{period_word(result)}"
    return Sensitivity(reason, f"Rate of first events in {last}", units, cases)


def sensitivity(result: xr.Dataset, data: xr.Dataset | None = None) -> Sensitivity:
    if "rate_ratio" in result:
        return _of_the_ratio(result)
    last, period = period_name(result, -1), period_word(result)
    assumed = Case.of("As assumed", result, "rate", -1)
    cases = [
        assumed,
        assumed.changed("1 event in 10 was forgotten", lambda rate: rate / 0.9),
        assumed.changed("1 event in 5 was forgotten", lambda rate: rate / 0.8),
        assumed.changed(f"1 in 10 of those dated in {last} was earlier", lambda rate: rate * 0.9),
    ]
    reasons = [
        "People forget events, and remember others as more recent than they were. The data cannot "
        "show either, so these figures rescale the answer."
    ]
    source = carried(result) if data is None else data
    histories = None if source is None else validate(source)
    if histories and histories.periods[-1] == result["period"][-1]:
        seen = float(histories.weights @ histories.window[:, -1]) / histories.people
        if seen < 0.99:
            label = f"People not observed then had {_LEAVERS_RATIO - 1:.0%} more events"
            factor = seen + (1 - seen) * _LEAVERS_RATIO
            cases.append(assumed.changed(label, lambda rate: rate * factor))
            reasons.append(f"Only {seen:.0%} of people's time in that {period} was observed.")
        if result.get("timing_p_value", 1) < WARNING_P_VALUE:
            fewest, most = _bounds_on_last_rate(histories)
            cases += [
                Case("Undated events were as early as they could be", fewest),
                Case("Undated events were as late as they could be", most),
            ]
            reasons.append(
                "The timing does not fit the model, so the last two cases use no model. They are "
                "extremes."
            )
    return Sensitivity(" ".join(reasons), f"Rate in {last}", f"per person-{period}", cases)


def _bounds_on_last_rate(histories: Histories) -> tuple[float, float]:
    """Return the lowest and the highest rate in the last period that the answers allow."""
    end, first, last = len(histories.periods) - 1, histories.first, histories.last
    total, window = histories.total, histories.window[:, -1]
    all_there = (first == end) | ~histories.window[:, :-1].any(axis=1)
    fewest = np.where(all_there, total, (last == end) & (total > 0))
    may_end_there = ((last == end) | (last == UNKNOWN)) & (window > 0)
    most = may_end_there * (total - ((first != UNKNOWN) & (first < end)))
    time = histories.weights @ window * histories.exposure[-1]
    return histories.weights @ fewest / time, histories.weights @ most / time


def _of_the_ratio(result: xr.Dataset) -> Sensitivity:
    term, assumed = terms_of(result)[0], Case.of("As assumed", result, "rate_ratio", 0)
    cases = [assumed]
    for group, factor in ((term.compared, 1 / 0.9), (term.reference, 0.9)):
        label = f"1 event in 10 is missed only where {term.column} is {group}"
        cases.append(Case(label, *(factor * value for value in assumed[1:])))
    reason = (
        "A ratio rests mostly on people's totals, and little on when their events were. It does "
        "not move if all groups forget alike, but one group may report less fully than another. "
        "The data cannot show that, so these figures rescale the answer."
    )
    return Sensitivity(reason, f"Rate ratio, {comparison_name(term)}", "1", cases)
