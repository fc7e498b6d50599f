"""Effective sample sizes, from whatever a survey's report says of its precision."""

import re

import numpy as np
from scipy.special import ndtri

from ...core.arrays import Floats
from ...tables import Table, asking
from ...tables.headers import says_percent
from ...tables.numerals import parse
from .columns import PERCENT

ERRORS = ("se", "lower", "upper", "interval")
_LEVEL = re.compile(r"([89]\d) ?%")
_TWO_NUMBERS = re.compile(
    r"[(\[]?([\d.,]*\d) ?(%?) ?(?:[-–—;]|, |to|,(?=\d+\.)) ?([\d.,]*\d) ?(%?)[)\]]?"
)
_LARGER_THAN_ANY_SURVEY = 200_000
_CLEARLY_FEWER = 0.7


def shares(table: Table, percent: bool | None) -> Floats:
    """Return the share who were positive, or NaN."""
    if "proportion" not in table:
        return np.full(len(table), np.nan)
    share = table.numbers("proportion", blank=np.nan, low=0, percent=True)
    if percent and not _says_percent(table, "proportion"):
        share = share / 100
    problem = "this is above 1, and looks like a percentage. Divide by 100, or write a % sign."
    table.refuse(share > 1, "proportion", asking(problem, "percent=True", PERCENT))
    return share


def design_effects(table: Table) -> Floats:
    """Return by how many times each row's design multiplies the variance."""
    for field, power in (("design_effect", 1), ("design_factor", 2)):
        if field in table:
            table.note("The numbers tested and positive are divided by the design effect.")
            return table.numbers(field, blank=1, low=0.1, high=100) ** power
    return np.ones(len(table))


def implied_sizes(table: Table, share: Floats, percent: bool | None) -> Floats:
    """Return the size of the simple random sample that is as precise as each row, or NaN."""
    sizes = np.full(len(table), np.nan)
    if not any(field in table for field in ERRORS):
        return sizes
    in_percent = bool(percent) or ("proportion" in table and _says_percent(table, "proportion"))
    if limits := _limits(table, in_percent):
        field, (lower, upper) = "interval" if "interval" in table else "upper", limits
        problem = "the share must lie within its interval. Check that both are in the same unit."
        table.refuse((lower > share + 1e-9) | (upper < share - 1e-9), field, problem)
        level = _LEVEL.search(table.header(field))
        tail = (1 - int(level[1] if level else 95) / 100) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            sizes = share * (1 - share) * (2 * ndtri(tail) / (upper - lower)) ** 2
            # Where no one was positive, the upper limit is the share that would rarely give that.
            sizes = np.where(share == 0, np.log(tail) / np.log1p(-upper), sizes)
    if "se" in table:
        error = _in_the_shares_unit(table, "se", in_percent)
        usable = (error > 0) & (share > 0) & (share < 1)
        sizes = np.divide(share * (1 - share), error**2, out=sizes, where=usable)
    return np.where(np.isfinite(sizes) & (sizes > 0), sizes, np.nan)


def check_sizes(table: Table, n: Floats, implied: Floats) -> None:
    """Warn where the stated precision is not to be believed, or contradicts ``n``."""
    used = np.isnan(n) & ~np.isnan(implied)
    if used.any():
        table.note("Effective sample sizes come from the standard errors or the intervals.")
    if (huge := used & (implied > _LARGER_THAN_ANY_SURVEY)).any():
        table.warn(
            f"{table.place(huge, None)}: this is as precise as a sample of {implied[huge][0]:,.0f} "
            "people. Check that the share and its error are in the same unit."
        )
    compared = ~np.isnan(n) & ~np.isnan(implied)
    if compared.any() and (ratio := np.median((implied / n)[compared])) < _CLEARLY_FEWER:
        table.warn(
            asking(
                f"By their errors, these surveys are worth only {ratio:.0%} of their stated "
                "sizes. The stated sizes are used, so intervals will be too narrow. To use the "
                "errors, leave out the columns of the numbers tested and positive.",
                "columns={'n': None, 'events': None}",
            )
        )


def _limits(table: Table, in_percent: bool) -> tuple[Floats, Floats] | None:
    if "interval" in table:
        texts = table.texts("interval", blank="")
        found = [_TWO_NUMBERS.fullmatch(text) for text in texts]
        bad = np.array([match is None for match in found]) & ~table.blank("interval")
        table.unreadable(bad, "interval", "this is not an interval. Write it as 0.02-0.06.")
        unit = 100 if in_percent or _says_percent(table, "interval") else 1
        limits = [
            [parse(match[at], "." if "." in match[at] else ",") for at in (1, 3)]
            if match
            else [None, None]
            for match in found
        ]
        lower, upper = np.array(limits, float).T / unit
        return lower, upper
    if "lower" not in table and "upper" not in table:
        return None
    table.require("lower", "upper")
    lower, upper = (_in_the_shares_unit(table, field, in_percent) for field in ("lower", "upper"))
    return lower, upper


def _in_the_shares_unit(table: Table, field: str, in_percent: bool) -> Floats:
    if _has_signs(table, field):
        return table.numbers(field, blank=np.nan, low=0, percent=True)
    unit = 100 if in_percent or _says_percent(table, field) else 1
    return table.numbers(field, blank=np.nan, low=0) / unit


def _says_percent(table: Table, field: str) -> bool:
    return says_percent(_LEVEL.sub("", table.header(field))) or _has_signs(table, field)


def _has_signs(table: Table, field: str) -> bool:
    return any("%" in text for text in table.labels(field, blank="")[1])
