"""Histories with a known truth."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_number, check_whole
from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.inputs import carried
from ..core.results import variable
from ..core.runs import resolve_seed
from . import limits
from .frailty import Frailty, Gamma, Mixture
from .histories import (
    UNKNOWN,
    Histories,
    by_period,
    check_exposure,
    check_periods,
    group,
    timeline,
    validate,
)
from .labels import RATE
from .process import Process, process_of
from .survey import NO_SURVEY, Survey, Term, terms_of


def simulate(
    truth: xr.Dataset | Mapping[int, float],
    people: int | None = None,
    *,
    exposure: Mapping[int, float] | None = None,
    frailty: float | Mapping[float, float] | None = None,
    ratio: float | None = None,
    like: xr.Dataset | None = None,
    rate_ratio: Mapping[str, float] | None = None,
    complete: bool = False,
    seed: int | None = None,
) -> Any:
    """Simulate people's histories.

    Parameters
    ----------
    truth
        A result of `estimate`, for any model; or the rate in each period, as ``{2020: 0.1, ...}``.
    people, exposure
        By default those of the result. With plain rates, ``people`` or ``like`` must be given.
    frailty
        In place of the truth's own: the variance of a gamma frailty, or subpopulations as
        ``{multiplier: share, ...}``, whose multipliers are scaled to a mean of 1.
    ratio
        In place of the truth's own rates after a first event: this many times those before it.
    like
        Histories whose people lend their windows, weights, strata, clusters and covariates, and
        their shares of unknown periods. By default, those behind the result. A simulated person's
        frailty does not depend on their weight or cluster.
    rate_ratio
        The true ratio of each covariate, by its label. By default the result's, or else 1.
    complete
        Return every event, before it is reduced to a first period, a last period and a total.
    seed
        Makes the draws repeatable.

    Returns
    -------
    xarray.Dataset or pandas.DataFrame
        As `read` gives, with the ``true_rate`` by period and any ``true_rate_ratio``. If
        ``complete``, the list of ``person`` and ``period`` that `read` reduces to the same
        histories, in which a person without events has one row and no period.

    Examples
    --------
    >>> import popwidgets as pw
    >>> histories = pw.eventrates.simulate({2020: 0.1, 2021: 0.2}, 500, frailty=1, seed=1)
    >>> int(histories["frequency"].sum())
    500
    """
    periods, shares, process = true_process(truth, exposure, frailty, ratio)
    pattern = _pattern(truth, like)
    if people is None and like is not None:
        people = validate(like).people
    elif people is None and isinstance(truth, xr.Dataset) and "people" in truth:
        people = int(truth["people"])
    people, seed = check_whole("people", people, 1, limits.SIMULATED_PEOPLE), resolve_seed(seed)
    rng, attrs = np.random.default_rng(seed), {"source": "Simulated events", "kind": "simulated"}
    survey = NO_SURVEY if pattern is None else pattern.survey.take(_rows(pattern, people, rng))
    ratios = true_ratios(truth, survey.terms, rate_ratio)
    counts = _counts(process, periods, survey, np.log(ratios), people, rng)
    if complete:
        if people * process.means().sum() > limits.SIMULATED_EVENTS:
            raise InputError(f"A complete list can hold {limits.SIMULATED_EVENTS:,} events.")
        events = _event_list(counts, periods, survey, people)
        events.attrs = {**attrs, "seed": seed}
        return events
    first, last, total = _reduced(counts, periods, people)
    if pattern is not None:
        _forget(first, last, total, pattern, rng)
    histories = group(first, last, total, np.ones(people), periods, shares, survey)
    truths = {"true_rate": variable("period", process.means() / shares, "True rate", RATE)}
    if survey.terms:
        truths["true_rate_ratio"] = variable("covariate", ratios, "True rate ratio", "1")
    return histories.labelled({**attrs, "seed": seed}).assign(truths)


def _pattern(truth: Any, like: Any) -> Histories | None:
    """Return the histories to imitate, unless they are plain."""
    if like is None and isinstance(truth, xr.Dataset):
        like = carried(truth)
    pattern = None if like is None else validate(like)
    return None if pattern is None or pattern.plain else pattern


def _rows(pattern: Histories, people: int, rng: np.random.Generator) -> Ints:
    """Return the pattern's own people, or as many as are wanted, drawn from among them."""
    rows = np.arange(len(pattern.total))
    if people == pattern.people:
        return rows.repeat(pattern.frequency)
    return rng.choice(rows, people, p=pattern.frequency / pattern.people)


def true_ratios(truth: Any, terms: Sequence[Term], given: Any) -> Floats:
    ratios = dict.fromkeys((term.label for term in terms), 1.0)
    if isinstance(truth, xr.Dataset) and "rate_ratio" in truth:
        own = dict(zip(terms_of(truth), np.atleast_1d(truth["rate_ratio"]).tolist(), strict=True))
        ratios |= {term.label: own[term] for term in terms if term in own}
    if given is not None and not (isinstance(given, Mapping) and given.keys() <= ratios.keys()):
        raise InputError(f"rate_ratio must map some of the covariates {list(ratios)} to ratios.")
    ratios |= given or {}
    return np.array([check_number("A rate ratio", ratio, 1e-9) for ratio in ratios.values()])


def _forget(
    first: Floats, last: Floats, total: Ints, pattern: Histories, rng: np.random.Generator
) -> None:
    """Hide the periods that a random person of the pattern, with one event or several, forgot."""
    for size in (1, 2):
        people, lenders = np.minimum(total, 2) == size, np.minimum(pattern.total, 2) == size
        if (pattern.unknown & lenders).any():
            chances = pattern.frequency * lenders
            rows = rng.choice(len(chances), len(total), p=chances / chances.sum())
            first[people & (pattern.first[rows] == UNKNOWN)] = np.nan
            last[people & (pattern.last[rows] == UNKNOWN)] = np.nan


def _reduced(
    each_period: Iterable[Ints], periods: Ints, people: int
) -> tuple[Floats, Floats, Ints]:
    (first, last), total = np.full((2, people), np.nan), np.zeros(people, np.int64)
    for period, counts in zip(periods, each_period, strict=True):
        first[(counts > 0) & (total == 0)] = period
        last[counts > 0] = period
        total += counts
    return first, last, total


def _counts(
    process: Process,
    periods: Ints,
    survey: Survey,
    slopes: Floats,
    people: int,
    rng: np.random.Generator,
) -> Iterator[Ints]:
    """Yield everyone's events in each period."""
    z = process.frailty.draw(people, rng) * np.exp(survey.contrasts(people) @ slopes)
    total = np.zeros(people, np.int64)
    # The cumulative hazard, at Z = 1, that each person has left until their first event.
    left = rng.standard_exponential(people) / np.maximum(z, 1e-200)
    for at in range(len(periods)):
        window = survey.window(people, periods[at : at + 1])[:, 0]
        before, after = process.before[at] * window, process.after[at] * window
        struck = (total == 0) & (left < before)
        time_after = (total > 0).astype(float)
        time_after[struck] = 1 - left[struck] / before[struck]
        counts = struck + rng.poisson(np.minimum(z * after * time_after, 1e12))
        left -= before
        total += counts
        if total.max() > limits.EVENTS_OF_A_PERSON:
            raise InputError(
                f"A simulated person has over {limits.EVENTS_OF_A_PERSON:,} events. Rates are per "
                "person and period: lower them, or the frailty."
            )
        yield counts


def _event_list(
    each_period: Iterable[Ints], periods: Ints, survey: Survey, people: int
) -> pd.DataFrame:
    everyone = np.arange(1, people + 1)
    persons = [everyone.repeat(counts) for counts in each_period]
    persons.append(np.setdiff1d(everyone, np.concatenate(persons)))
    period = np.append(periods, np.nan).repeat([len(part) for part in persons])
    events = pd.DataFrame({"person": np.concatenate(persons), "period": pd.array(period, "Int64")})
    events = events.sort_values("person", kind="stable", ignore_index=True)
    return events.join(survey.take(events["person"].to_numpy() - 1).table())


def true_process(
    truth: Any, exposure: Any, frailty: Any, ratio: Any
) -> tuple[Ints, Floats, Process]:
    if isinstance(truth, xr.Dataset):
        own, (periods, observed) = process_of(truth), timeline(truth)
    else:
        rates = dict(sorted(by_period("rate", truth, "{2020: 0.1, 2021: 0.2}").items()))
        periods = check_periods(list(rates))
        if len(periods) != len(rates) or min(rates.values()) < 0:
            raise InputError("Give a rate of 0 or more for every period, with none left out.")
        means, observed = np.array(list(rates.values())), np.ones(len(periods))
        own = Process(means, means, Gamma())
    shares = observed if exposure is None else check_exposure(exposure, periods)
    after = before = own.before * shares / observed
    if ratio is not None:
        after = before * check_number("ratio", ratio, 0)
    elif own.after is not own.before:
        after = own.after * shares / observed
    return (
        periods,
        shares,
        Process(before, after, own.frailty if frailty is None else _given(frailty)),
    )


def _given(frailty: Any) -> Frailty:
    if not isinstance(frailty, Mapping):
        return Gamma(check_number("frailty", frailty, 0, 1_000_000))
    multipliers = np.array([check_number("A frailty multiplier", z, 0) for z in frailty])
    shares = np.array([check_number("A frailty share", share, 0, 1) for share in frailty.values()])
    if abs(shares.sum() - 1) > 1e-6 or not shares @ multipliers:
        raise InputError("The frailty's shares must add up to 1, and some people must have events.")
    shares /= shares.sum()
    return Mixture(shares, multipliers / (shares @ multipliers))
