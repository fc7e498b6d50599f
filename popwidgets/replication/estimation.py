"""The exact likelihood, its profile and its maximum."""

from concurrent.futures import Executor
from typing import Literal, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core.arguments import check_choice, check_level, in_label_order
from ..core.arrays import Floats, Ints
from ..core.errors import EstimationError, InputError
from ..core.inputs import carry
from ..core.results import describe, variable
from ..core.runs import Progress, run_each
from . import limits
from ._coefficient import log_likelihoods
from ._search import search
from .counts import Register, trimmed, validate
from .overcount import best_overcount, overcount
from .sums import OUT_OF_DATE
from .totals import totals, with_intervals
from .unevenness import unevenness_warnings

Method = Literal["yearly", "auto", "pooled", "calendar", "births", "keys"]
METHODS = get_args(Method)

# From about here the estimate misses a third of the repeats, as docs/calibration.md measures.
_LARGE_YEAR = 100


def estimate(
    counts: xr.DataArray,
    *,
    method: Method = "yearly",
    level: float = 0.95,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    r"""Estimate how many people lie behind a register's records.

    Parameters
    ----------
    counts
        What `read` returns.
    method
        ``"auto"`` takes the best of the last four that the data allow, and is the one to report.

        - ``"yearly"`` is the paper's. Each of :math:`r^*` individuals has a birth date drawn
          evenly from the year, and j reports with probability :math:`p_j`. Both are estimated for
          each year, by maximum likelihood. It has no interval: see `bootstrap`.
        - ``"pooled"`` is `pooled`, which also takes births to be even.
        - ``"calendar"`` allows for the register's own weekdays, seasons and holidays.
        - ``"births"`` allows for the table of births that `read` was given.
        - ``"keys"`` compares the keys that `read` was given, and needs no model of births.
    level
        The intervals' confidence level.
    progress, executor
        A progress bar or function, and the workers that share the years, for ``"yearly"``.

    Returns
    -------
    xarray.Dataset
        By ``year``: ``records``, ``individuals``, ``repeats`` and ``percent`` (repeats per 100
        individuals). For the register: each of those with ``total_`` before it.

        ``"yearly"`` adds ``likelihood`` and ``log_likelihood`` by year, ``p`` by year and
        ``reports``, and ``expected`` and ``expected_without_repeats`` by year and ``tuple``.

        The others add ``_lower`` and ``_upper`` to the three estimated totals. The attribute
        ``estimator`` names the method used, and ``reason`` says why ``"auto"`` chose it. Where
        dates alone cannot tell, ``settled`` is 0, it warns, and only the upper limit is of use.

    Raises
    ------
    EstimationError
        For ``"yearly"``, if a year has over 2,000 records, or a date over 40.

    References
    ----------
    Sfikas et al., section 4 and Appendix B.

    Examples
    --------
    >>> import popwidgets as pw
    >>> counts = pw.datasets.load("phls-1991")
    >>> pw.replication.estimate(counts)["total_repeats"].item()
    37
    >>> best = pw.replication.estimate(counts, method="auto")
    >>> best.attrs["estimator"], round(best["total_repeats"].item())
    ('pooled', 51)
    """
    register, level = validate(counts), check_level(level)
    if check_choice("method", method, METHODS) == "yearly":
        result, warnings = fit_register(register, progress, executor), warnings_about(register)
        if level != 0.95:
            warnings.append("The method 'yearly' has no interval, so the level is not used.")
        return carry(describe(result, "replication.estimate", counts, warnings), counts)
    if method == "auto":
        found, reason = best_overcount(register, level)
    else:
        found, reason = overcount(register, method, level), None
    is_stale = "sums" in counts.attrs and not register.sums
    result = describe(
        with_intervals(register, found),
        "replication.estimate",
        counts,
        [OUT_OF_DATE] * is_stale + list(found.warnings),
        requested=method,
        estimator=found.method,
        keys=counts.attrs.get("keys") if found.method == "keys" else None,
        reason=reason,
        settled=found.is_settled,
        widened=found.is_widened or None,
        level=level,
    )
    return carry(result, counts)


def profile(counts: xr.DataArray, year: int | None = None) -> xr.Dataset:
    """Return one year's likelihood at each possible number of individuals, maximised over p.

    Parameters
    ----------
    counts
        What `read` returns.
    year
        The year of birth. It may be left out if there is only one.

    Returns
    -------
    xarray.Dataset
        ``likelihood``, ``log_likelihood`` and ``p`` along ``individuals``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> profile = pw.replication.profile(pw.datasets.load("phls-1991"), 1934)
    >>> int(profile["likelihood"].idxmax())
    36
    """
    register = validate(counts)
    at = register.position(year)
    check_searchable(register, [at])
    records = int(register.records[at])
    if not records:
        raise EstimationError(f"{register.years[at]} has no records.")
    values, people = search(trimmed(register.tuples[at]), int(register.days[at]), False)
    p = _shares(people[::-1, 1:])
    result = xr.Dataset(
        {**_likelihood_variables("individuals", values[::-1]), "p": _p_variable("individuals", p)},
        {"individuals": _individuals(records, len(values)), "reports": _reports(p.shape[1])},
    )
    return describe(result, "replication.profile", counts, year=int(register.years[at]))


def log_likelihood(counts: xr.DataArray, p: ArrayLike, year: int | None = None) -> xr.DataArray:
    """Return one year's exact log-likelihood at each possible number of ``individuals``.

    What cannot happen is ``-inf``.

    Parameters
    ----------
    counts
        What `read` returns.
    p
        The probabilities of 1, 2, 3, ... reports.
    year
        The year of birth. It may be left out if there is only one.

    Examples
    --------
    >>> import popwidgets as pw
    >>> counts = pw.replication.read("year,S1,S2\\n1950,8,1\\n")
    >>> pw.replication.log_likelihood(counts, [0.9, 0.1])["individuals"].values
    array([ 9, 10])
    """
    register = validate(counts)
    at = register.position(year)
    check_searchable(register, [at])
    tuples, records = trimmed(register.tuples[at]), int(register.records[at])
    padded = np.concatenate([[0.0], check_probabilities(p), np.zeros(tuples.size)])
    values = log_likelihoods(tuples, int(register.days[at]), padded, records - int(tuples.sum()))
    return xr.DataArray(
        values[::-1],
        {"individuals": _individuals(records, len(values))},
        ("individuals",),
        "log_likelihood",
        {"long_name": "Log-likelihood", "units": "1"},
    )


def check_probabilities(p: ArrayLike) -> Floats:
    p = in_label_order("p", p)
    try:
        values = np.asarray(p, float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim != 1 or not (values >= 0).all() or abs(values.sum() - 1) > 1e-6:
        raise InputError("p must list the probabilities of 1, 2, 3, ... reports, and add up to 1.")
    return values


def check_searchable(register: Register, positions: list[int] | slice = slice(None)) -> None:
    """Refuse years for which the search would take too long."""
    years, records = register.years[positions], register.records[positions]
    crowded = register.tuples[positions, limits.RECORDS_ON_A_DATE_IN_SEARCH + 1 :].any(axis=1)
    if records.max() > limits.RECORDS_IN_A_YEAR:
        raise EstimationError(
            f"{years[records.argmax()]} has {records.max():,} records, and the year-by-year "
            f"estimate takes at most {limits.RECORDS_IN_A_YEAR:,}. Use the method 'auto', which "
            "has no such limit and is more accurate on large registers."
        )
    if crowded.any():
        raise EstimationError(
            f"A birth date in {years[crowded.argmax()]} has over "
            f"{limits.RECORDS_ON_A_DATE_IN_SEARCH} records, so it probably stands for unknown "
            "dates. Read the register with exclude='heaped', or use the method 'auto'."
        )


def is_searchable(register: Register) -> bool:
    try:
        check_searchable(register)
    except EstimationError:
        return False
    return True


def warnings_about(register: Register) -> list[str]:
    records, warnings = register.records, unevenness_warnings(register)
    if records @ records > _LARGE_YEAR * records.sum():
        warnings.append(
            "With this many records a year, the year-by-year estimate usually misses a third or "
            "more of the repeats. Prefer the method 'auto'."
        )
    return warnings


def fit_year(year: tuple[Ints, int]) -> tuple[int, float, Floats]:
    """Return the repeats, log-likelihood and p at the maximum, for a year's tuples and days."""
    tuples, days = trimmed(year[0]), int(year[1])
    if not tuples.any():
        return 0, 0.0, np.ones(1)
    values, people = search(tuples, days, True)
    repeats = int(values.argmax())
    return repeats, float(values[repeats]), _shares(people[repeats, 1:])


def fit_register(register: Register, progress: Progress, executor: Executor | None) -> xr.Dataset:
    check_searchable(register)
    years = list(zip(register.tuples, register.days.tolist(), strict=True))
    # Any compiling happens on this thread, where an explorer can show something meanwhile.
    fit_year((np.array([0, 1], register.tuples.dtype), 365))
    fits = list(run_each(fit_year, years, progress=progress, executor=executor))
    largest = register.tuples.shape[1] - 1
    repeats, values = (np.array([fit[part] for fit in fits]) for part in (0, 1))
    p = np.zeros((len(fits), largest))
    for row, fit in zip(p, fits, strict=True):
        row[: len(fit[2])] = fit[2]
    records = register.records
    individuals = records - repeats
    variables = totals(records, repeats)
    for name, words, people, reports in (
        ("expected", "Birth dates expected", individuals, p),
        ("expected_without_repeats", "Birth dates expected by chance", records, np.eye(1, largest)),
    ):
        expected = _expected_tuples(people, reports, register.days)
        variables[name] = variable(("year", "tuple"), expected, words, "dates")
    return xr.Dataset(
        {**variables, **_likelihood_variables("year", values), "p": _p_variable("year", p)},
        {
            **register.year_coordinate(),
            "reports": _reports(largest),
            "tuple": register.labelled({})["tuple"].variable,
        },
    )


def _expected_tuples(individuals: Ints, p: Floats, days: Ints) -> Floats:
    """A day's records have the generating function (1 - 1/n + P(z)/n) ** individuals."""
    largest, points = p.shape[1], 4096
    reports = np.fft.rfft(np.pad(p, ((0, 0), (1, 0))), points)
    chances = np.fft.irfft((1 + (reports - 1) / days[:, None]) ** individuals[:, None], points)
    return np.maximum(chances[:, 1 : largest + 1], 0) * days[:, None]


def _shares(people: Floats) -> Floats:
    # The climb brings a p_j towards 0 without arriving.
    people = np.where(people < 1e-5, 0, people)
    return people / people.sum(axis=-1, keepdims=True)


def _likelihood_variables(dim: str, values: Floats) -> dict[str, xr.Variable]:
    return {
        "likelihood": variable(dim, np.exp(values), "Maximised likelihood", "1"),
        "log_likelihood": variable(dim, values, "Maximised log-likelihood", "1"),
    }


def _p_variable(dim: str, p: Floats) -> xr.Variable:
    return variable((dim, "reports"), p, "Share of individuals with so many reports", "1")


def _individuals(records: int, choices: int) -> xr.Variable:
    values = np.arange(records - choices + 1, records + 1)
    return variable("individuals", values, "Individuals", "people")


def _reports(largest: int) -> xr.Variable:
    return variable("reports", np.arange(1, largest + 1), "Reports of one individual", "records")
