"""Samuelsen's tables, from a reconstruction of the survey's unpublished records."""

from collections.abc import Iterator
from functools import partial

import xarray as xr

from .. import datasets, eventrates
from ..eventrates.estimation import Errors
from .comparison import Row, compare, printed_table

_compare = partial(compare, reconstructed=True)

_NOT_FITTED = (
    "The reconstruction was not built to meet this value, which rests on the real records."
)
_MONTE_CARLO = f"{_NOT_FITTED} The printed one also has Monte Carlo error."
_COUNTS = "The printed counts add up to 1,114.6, not 1,115: the reconstruction meets the rates."
_FIRST_STEP = "We share events by rate × exposure. The paper seems to leave exposure out of that."
_FIRST_ERRORS = (
    "The printed error is lower than √d / ((r - d/2) × exposure) gives for its own rate."
)
_REASONS = {
    "1985 first_se": "The printed error leaves out the half year's exposure.",
    "1991 first_rate": "Probably a misprint for 2.27, which gives the 650 first tests of the text.",
    "1989 1991 louis": "A misprint for -0.04, as on the other side of the diagonal.",
}

_DRAWS: dict[Errors, int | None] = {"jackknife": None, "bootstrap": 2000, "louis": 2000}


def rows() -> Iterator[Row]:
    histories = datasets.load("norway-hiv-tests")
    fits = {
        errors: eventrates.estimate(histories, errors=errors, draws=draws, seed=1)
        for errors, draws in _DRAWS.items()
    }
    yield from _text(fits["jackknife"])
    yield from _years(fits, eventrates.first_event(histories))
    for table, (errors, fit) in enumerate(fits.items(), 4):
        for printed in printed_table("eventrates_correlations").itertuples():
            why = _NOT_FITTED if errors == "jackknife" else _MONTE_CARLO
            yield _compare(
                f"Table {table}, {printed.year} and {printed.other}: {errors} correlation",
                getattr(printed, errors),
                fit["correlation"].sel(period=int(printed.year), other_period=int(printed.other)),
                why=_REASONS.get(f"{printed.year} {printed.other} {errors}", why),
            )


def _text(fit: xr.Dataset) -> Iterator[Row]:
    observed = fit["observed"].values
    for item, printed, computed in (
        ("people", "4667", fit["people"]),
        ("people tested", "650", observed[1:].sum()),
        ("tests", "1115", fit["events"].sum()),
        ("people tested once", "422", observed[1]),
        ("people tested twice", "139", observed[2]),
        ("people tested more often", "89", observed[3:].sum()),
    ):
        yield _compare(f"Section 2.4: {item}", printed, computed)
    why = "The printed counts of people with 0, 1, 2 and more tests give 1,003 by themselves."
    yield _compare("Section 2.6: Pearson's X²", "1180", fit["chi_square"], why=why)


def _years(fits: dict[Errors, xr.Dataset], first: xr.Dataset) -> Iterator[Row]:
    fit, table = fits["jackknife"], printed_table("eventrates_years")
    step = fit.sel(iteration=1)
    # The paper has two tables numbered 4.
    for number, what, column, computed, why in (
        ("1", "tests", "events", fit["events"], _COUNTS),
        ("1", "rate", "rate", 100 * fit["rate"], _NOT_FITTED),
        ("2", "tests", "first_iteration_events", step["iteration_events"], _FIRST_STEP),
        ("2", "rate", "first_iteration_rate", 100 * step["iteration_rate"], _FIRST_STEP),
        *(("3", f"{kind} error", kind, 100 * fits[kind]["rate_se"], _MONTE_CARLO) for kind in fits),
        ("4 (section 3)", "first-test rate", "first_rate", 100 * first["rate"], _NOT_FITTED),
        ("4 (section 3)", "its error", "first_se", 100 * first["actuarial_se"], _FIRST_ERRORS),
    ):
        for year, printed in zip(table["year"], table[column], strict=True):
            yield _compare(
                f"Table {number}, {year}: {what}",
                printed,
                computed.sel(period=int(year)),
                why=_REASONS.get(f"{year} {column}", why),
            )
