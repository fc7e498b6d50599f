"""Histories with a known truth."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_number, check_whole
from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.results import variable
from ..core.runs import resolve_seed
from . import limits
from .frailty import Frailty, Gamma, Mixture
from .histories import Histories, by_period, check_exposure, check_periods, group, timeline
from .labels import RATE
from .process import Process, process_of


def simulate(
    truth: xr.Dataset | Mapping[int, float],
    people: int | None = None,
    *,
    exposure: Mapping[int, float] | None = None,
    frailty: float | Mapping[float, float] | None = None,
    ratio: float | None = None,
    complete: bool = False,
    seed: int | None = None,
) -> Any:
    """Simulate people's histories.

    Parameters
    ----------
    truth
        A result of `estimate`, for any model; or the rate in each period, as ``{2020: 0.1, ...}``.
    people, exposure
        By default those of the result. With plain rates, ``people`` must be given.
    frailty
        In place of the truth's own: the variance of a gamma frailty, or subpopulations as
        ``{multiplier: share, ...}``, whose multipliers are scaled to a mean of 1.
    ratio
        In place of the truth's own rates after a first event: this many times those before it.
    complete
        Return every event, before it is reduced to a first period, a last period and a total.

    Returns
    -------
    xarray.Dataset or pandas.DataFrame
        As `read` gives, with the population's ``true_rate`` by period. If ``complete``, the list
        of ``person`` and ``period`` that `read` reduces to the same histories, in which a person
        without events has one row and no period.
    """
    periods, shares, process = true_process(truth, exposure, frailty, ratio)
    if people is None and isinstance(truth, xr.Dataset) and "people" in truth:
        people = int(truth["people"])
    people, seed = check_whole("people", people, 1, limits.SIMULATED_PEOPLE), resolve_seed(seed)
    rng = np.random.default_rng(seed)
    if complete:
        if people * process.means().sum() > limits.SIMULATED_EVENTS:
            raise InputError(f"A complete list can hold {limits.SIMULATED_EVENTS:,} events.")
        events = _event_list(process, periods, people, rng)
        events.attrs = {"source": "Simulated events", "kind": "simulated", "seed": seed}
        return events
    histories = draw_histories(process, periods, shares, people, rng)
    labelled = histories.labelled({"source": "Simulated events", "kind": "simulated", "seed": seed})
    return labelled.assign(
        true_rate=variable("period", process.means() / shares, "True rate", RATE)
    )


def draw_histories(
    process: Process, periods: Ints, exposure: Floats, people: int, rng: np.random.Generator
) -> Histories:
    (first, last), total = np.full((2, people), np.nan), np.zeros(people, np.int64)
    for period, counts in zip(periods, _counts(process, people, rng), strict=True):
        first[(counts > 0) & (total == 0)] = period
        last[counts > 0] = period
        total += counts
    return group(first, last, total, np.ones(people), periods, exposure)


def _counts(process: Process, people: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield everyone's events in each period."""
    z, total = process.frailty.draw(people, rng), np.zeros(people, np.int64)
    # The cumulative hazard, at Z = 1, that each person has left until their first event.
    left = rng.standard_exponential(people) / np.maximum(z, 1e-200)
    for before, after in zip(process.before, process.after, strict=True):
        struck = (total == 0) & (left < before)
        time_after = (total > 0).astype(float)
        time_after[struck] = 1 - left[struck] / before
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
    process: Process, periods: Ints, people: int, rng: np.random.Generator
) -> pd.DataFrame:
    everyone = np.arange(1, people + 1)
    persons = [everyone.repeat(counts) for counts in _counts(process, people, rng)]
    persons.append(np.setdiff1d(everyone, np.concatenate(persons)))
    period = np.append(periods, np.nan).repeat([len(part) for part in persons])
    events = pd.DataFrame({"person": np.concatenate(persons), "period": pd.array(period, "Int64")})
    return events.sort_values("person", kind="stable", ignore_index=True)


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
