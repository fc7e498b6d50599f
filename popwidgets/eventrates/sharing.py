"""How one person's events are shared over the periods."""

import numpy as np
import xarray as xr

from ..core.arguments import check_whole
from ..core.errors import EstimationError, InputError
from ..core.results import describe, variable
from . import limits
from .histories import faults, group, period_variable, timeline
from .poisson import Likelihood
from .process import Integral, gather, nodes_for, process_of


def share_out(result: xr.Dataset, first: int, last: int, total: int) -> xr.Dataset:
    """Return the expected events in each period for one history: the EM algorithm's E-step.

    Parameters
    ----------
    result
        What `estimate` returns, for any model.
    first, last, total
        The history, of someone who was observed throughout.

    Returns
    -------
    xarray.Dataset
        By ``period``: ``events``, which add up to the total, and those of them that are ``known``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> result = pw.eventrates.estimate(pw.datasets.load("norway-hiv-tests"))
    >>> pw.eventrates.share_out(result, 1987, 1989, 5)["known"].values.tolist()
    [0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0]
    """
    process, (periods, exposure) = process_of(result), timeline(result)
    first, last = check_whole("first", first), check_whole("last", last)
    total = check_whole("total", total, 1, limits.EVENTS_OF_A_PERSON)
    row = np.array([[first], [last], [total]], float)
    for bad, name, problem in faults(row[0], row[1], row[2], periods):
        if bad.any():
            raise InputError(f"{name}: {problem}")
    history = group(row[0], row[1], row[2], np.ones(1), periods, exposure)
    start, end = history.first[0], history.last[0]
    if process.before[start] == 0 or (total > 1 and process.after[end] == 0):
        raise EstimationError("This history is impossible under the fitted rates, some being 0.")
    likelihood = Likelihood(history)
    if process.after is process.before:
        events = likelihood.events(process.before)[0]
    else:
        found = Integral(history, 4 * nodes_for(total)).evaluate(process)
        events = process.after * gather(found.by_repeats)[0]
        events[start] += 1
    known = np.maximum(likelihood.known[0], likelihood.ends[0])
    variables = {
        "events": variable("period", np.maximum(events, known), "Expected events", "events"),
        "known": variable("period", known, "Events whose period is known", "events"),
    }
    shared = xr.Dataset(variables, {"period": period_variable(periods)})
    return describe(shared, "eventrates.share_out", result, first=first, last=last, total=total)
