"""What each row says of its survey, in whichever way it is written. Trees and flat tables agree."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.intervals import z_value
from ..tables import Table, asking, numerals
from ..tables.headers import says_percent
from ..tables.rows import Key
from . import limits
from .columns import ESTIMATES
from .options import Estimates
from .shares import Z_OF_TABLES, effective_size

_BETWEEN_LIMITS = re.compile(r"\s*(?:[-–—;]|\bto\b)\s*|,\s+")
_LEVEL = re.compile(r"(?<!\d)(9[059]) ?%")
# A standard error that is worth fewer people than this must be in percentage points.
_FEWEST_PEOPLE = 5
_ROUNDING = 0.0051


class Cells:
    """A table's columns by field. A field that has no column is empty."""

    def __init__(self, table: Table, found: Mapping[str, int] | None = None) -> None:
        self.table = table
        self.keys: dict[str, Key] = {
            name: name for name in table.description.names if name in table
        }
        self.keys |= found or {}

    @property
    def has_precision(self) -> bool:
        """Whether any column gives a standard error or limits."""
        return self.has("se", "lower", "upper", "interval")

    @property
    def stretch(self) -> float:
        """How much wider 95% limits would be than those of the level that the headers state."""
        fields = filter(self.has, ("lower", "upper", "interval"))
        stated = _LEVEL.search(" ".join(self.table.header(self.keys[field]) for field in fields))
        if stated is None or stated[1] == "95":
            return 1.0
        self.table.note(f"The limits are read as those of a {stated[1]}% interval.")
        return Z_OF_TABLES / z_value(int(stated[1]) / 100)

    def has(self, *fields: str) -> bool:
        """Return whether any of these fields has a column."""
        return any(field in self.keys for field in fields)

    def numbers(self, *fields: str, percent: bool = False, low: float = 0) -> Floats:
        """Return the first of these fields that has a column."""
        for field in filter(self.has, fields):
            key = self.keys[field]
            return self.table.numbers(
                key, blank=np.nan, percent=percent, low=low, high=limits.PEOPLE
            )
        return np.full(len(self.table), np.nan)

    def words(self, *fields: str) -> list[str]:
        """Return the first of these fields that has a column."""
        for field in filter(self.has, fields):
            key = self.keys[field]
            return np.where(self.table.blank(key), "", self.table.texts(key, blank="")).tolist()
        return [""] * len(self.table)

    def in_percent(self, field: str) -> Bools:
        """Return which cells say, by their sign or their header, that they are percentages."""
        if self.has(field) and says_percent(self.table.header(self.keys[field])):
            return np.ones(len(self.table), bool)
        return np.array([word.endswith(("%", "％")) for word in self.words(field)])

    def limit(self, field: str) -> tuple[Floats, Bools]:
        """Return "lower" or "upper", and which of them were written with a per cent sign."""
        if self.has("interval") and not self.has(field):
            texts = self.words("interval")
            parsed = np.array([_parse_limits(text) for text in texts])
            problem = "this is not an interval. Write its two limits, as in 10.6-20.6."
            self.table.unreadable(
                np.isnan(parsed[:, 0]) & np.array(texts, bool), "interval", problem
            )
            return parsed[:, int(field == "upper")], np.array(["%" in text for text in texts])
        low = -1 if field == "lower" else 0  # A symmetric interval can run past 0.
        return self.numbers(field, percent=True, low=low * limits.PEOPLE), self.in_percent(field)


class Surveyed(NamedTuple):
    """By row. ``se`` and the limits are those of the proportion, as fractions."""

    yes: Floats
    n: Floats
    proportion: Floats
    design_effect: Floats
    se: Floats
    lower: Floats
    upper: Floats


def read_surveys(cells: Cells, estimates: Estimates | None, rows: Bools) -> Surveyed:
    """Return the surveys of these ``rows``. The others get only their ``n`` and design effect."""
    table, n = cells.table, cells.numbers("Total", "n")
    yes, proportion = cells.numbers("yes"), cells.numbers("proportion", percent=True)
    in_percent = cells.in_percent("proportion")
    if (fractional := (yes % 1 > 0) & (yes < 100) & (n % 1 == 0)).any():
        table.warn(
            f"{table.place(fractional, cells.keys['yes'])}: this is read as a number of people, "
            "but it is not whole. If it is a share, head its column 'Proportion' or 'Percent'."
        )
    is_bare = rows & np.isnan(yes) & np.isnan(proportion)
    if cells.has("Estimate") and is_bare.any():
        people, share, has_sign = _meaning_of_estimate(cells, estimates, n, is_bare)
        yes, proportion = np.where(is_bare, people, yes), np.where(is_bare, share, proportion)
        in_percent = np.where(is_bare, has_sign, in_percent)
    is_plain = rows & ~in_percent & ~np.isnan(proportion)
    if (proportion[is_plain] > 1).any():
        table.warn(
            f"{table.place(is_plain & (proportion > 1), None)}: a proportion is above 1, so all "
            "the proportions are read as percentages. Write them with a % sign to confirm it."
        )
        proportion, in_percent = (
            np.where(is_plain, proportion / 100, proportion),
            in_percent | is_plain,
        )
    crude = yes / np.where(n > 0, n, np.nan)
    if (differs := rows & (np.abs(crude - proportion) > _ROUNDING)).any():
        table.warn(
            f"{table.place(differs, None)}: the proportion is not the people who said yes divided "
            "by those asked. The proportion is used, as it may be weighted. If not, remove it."
        )
    is_crude = ~np.isnan(yes) & ~differs & (~np.isnan(crude) | np.isnan(proportion))
    proportion = np.where(rows, np.where(is_crude, crude, proportion), np.nan)
    se, lower, upper = _precision(cells, proportion, in_percent)
    if (stretch := cells.stretch) != 1:
        # Limits that cannot be right stay as they are, to be refused.
        is_sound = (lower < proportion) & (proportion < upper) & (upper <= 1)
        for at in np.flatnonzero(is_sound):
            share, absent = proportion[at], np.nan
            asked = effective_size(share, absent, absent, absent, lower[at], upper[at])
            se[at] = np.fmax(se[at], stretch * np.sqrt(share * (1 - share) / asked))
            lower[at] = upper[at] = np.nan
    effect = cells.numbers("design_effect")
    if (needless := (effect > 1) & (np.isnan(n) | ~rows) & (~rows | (proportion >= 0))).any():
        table.warn(
            f"{table.place(needless, None)}: the design effect is not used, because the standard "
            "error or interval is taken to allow for it. If it does not, give a proportion and "
            "the number of people asked."
        )
    return Surveyed(
        np.where(is_crude, yes, proportion * n), n, proportion, effect, se, lower, upper
    )


def _meaning_of_estimate(
    cells: Cells, estimates: Estimates | None, n: Floats, rows: Bools
) -> tuple[Floats, Floats, Bools]:
    """Return AutoWMM's Estimate as people or as a proportion, and where it was a percentage."""
    values, has_sign = cells.numbers("Estimate", percent=True), cells.in_percent("Estimate")
    if estimates == "percent":
        values, has_sign = np.where(has_sign, values, values / 100), np.ones_like(has_sign)
    is_share = has_sign | (estimates == "proportion")
    if estimates is None:
        has_precision = ~np.isnan(
            np.fmax(cells.numbers("se", percent=True), cells.limit("upper")[0])
        )
        is_share |= has_precision & (np.isnan(n) | (values < 1))
        _question_people(cells, np.where(rows & ~is_share, values, np.nan), n)
    return np.where(is_share, np.nan, values), np.where(is_share, values, np.nan), has_sign


def _question_people(cells: Cells, people: Floats, n: Floats) -> None:
    """Ask about an Estimate that looks like a share. Effective sizes need not be whole, either."""
    table = cells.table
    surveyed = ~table.flags("Population") if cells.has("Population") else np.ones(len(n), bool)
    is_fraction = (people > 0) & (people < 1) & (n >= 10)
    is_percent = (people % 1 > 0) & (people > 1) & (people < 100) & (n % 1 == 0) & (n != 100)
    if cells.has("from"):
        _, siblings = np.unique(
            np.char.add(cells.words("from"), n.astype(str)), return_inverse=True
        )
        adds_to_100 = (np.bincount(siblings, np.nan_to_num(people))[siblings] == 100) & (n > 100)
        is_percent |= adds_to_100 & (np.bincount(siblings, people > 0)[siblings] > 1)
    for doubtful, kind in ((is_fraction, "proportion"), (is_percent & surveyed, "percentage")):
        if doubtful.any():
            at = doubtful.argmax()
            problem = (
                f"{table.place(doubtful, 'Estimate')}: this is read as {people[at]:g} people of "
                f"{n[at]:g}, but it looks like a {kind}. If it is one, the answer is wrong: write "
                "it as a percentage, with a % sign."
            )
            python = f"estimates={kind.removesuffix('age')!r}, or estimates='people' if it is right"
            table.warn(asking(problem, python, ESTIMATES))
            return


def _precision(
    cells: Cells, proportion: Floats, in_percent: Bools
) -> tuple[Floats, Floats, Floats]:
    """Return the standard error and limits as fractions, though their % sign may be left out."""
    table, given = cells.table, ~np.isnan(proportion)
    se = np.where(given, cells.numbers("se", percent=True), np.nan)
    (lower, lower_has_sign), (upper, upper_has_sign) = cells.limit("lower"), cells.limit("upper")
    lower, upper = np.where(given, [lower, upper], np.nan)
    too_large = se**2 * _FEWEST_PEOPLE > proportion * (1 - proportion)
    se_in_points = ~cells.in_percent("se") & too_large & (in_percent | (se > 0.5))
    could_be_points = ~upper_has_sign & (upper / 100 >= proportion)
    in_points = could_be_points & (in_percent | (upper > 1) | (lower > proportion))
    if (guessed := (se_in_points | in_points) & ~in_percent).any():
        table.warn(
            f"{table.place(guessed, None)}: the standard error or the limits are read as "
            "percentages of those asked. Write them with a % sign to confirm it."
        )
    lower = np.where((in_points | upper_has_sign) & ~lower_has_sign, lower / 100, lower)
    upper = np.where(in_points, upper / 100, upper)
    return np.where(se_in_points, se / 100, se), np.maximum(lower, 0), upper


def _parse_limits(text: str) -> tuple[float, float]:
    """Return the limits in a cell such as "10.6-20.6%" or "(1,000 to 3,000)", or else NaN."""
    parts = _BETWEEN_LIMITS.split(text.strip("()[] ").replace("%", "").strip())
    for point in ".,":
        values = [numerals.parse(part, point) for part in parts]
        if len(values) == 2 and values[0] is not None and values[1] is not None:
            scale = 100 if "%" in text else 1
            return values[0] / scale, values[1] / scale
    return np.nan, np.nan
