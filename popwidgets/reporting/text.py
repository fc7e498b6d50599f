"""Numbers, intervals and periods as people read them."""

import math
from collections.abc import Sequence
from typing import Any

import xarray as xr

PEOPLE = {"female": "Women", "male": "Men", "both": "Both sexes"}


def number(value: Any, digits: int = 3) -> str:
    """Return a number with thousands separators and at least ``digits`` significant digits."""
    value = float(value)
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    if value and abs(value) < 1e-4:
        return f"{value:.{digits - 1}e}"
    decimals = 0 if value.is_integer() else max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}".replace("-", "−")


def shortened(name: str, letters: int = 20) -> str:
    return name if len(name) <= letters else f"{name[: letters - 1]}…"


def p_value_words(p_value: float, *, named: bool = True) -> str:
    """Return "p = 0.040" or "p < 0.001". A table's cell needs no ``named`` p."""
    words = "< 0.001" if p_value < 0.001 else f"{'= ' * named}{p_value:.3f}"
    return f"{'p ' * named}{words}".replace(" ", "\N{NO-BREAK SPACE}")


def is_year(label: float) -> bool:
    """Return whether a time looks like a calendar year, and not the number of a period."""
    return bool(1500 <= label <= 2500)


def period_word(labelled: xr.Dataset) -> str:
    """Return "year" or "period", whichever the labels of the dimension ``period`` are."""
    return "year" if is_year(labelled.variables["period"].values[0]) else "period"


def period_words(label: float) -> str:
    """Return "1990" or "period 3"."""
    return f"{label:.0f}" if is_year(label) else f"period {label:.0f}"


def interval_label(result: xr.Dataset) -> str:
    """Return "95% interval", at the result's level."""
    return f"{100 * result.attrs.get('level', 0.95):g}% interval"


def listed(words: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: float, one: str, many: str = "") -> str:
    """Return "1 cohort" or "1,200 cohorts"."""
    return f"{count:,.0f} {one if count == 1 else many or f'{one}s'}"


class Rounded:
    """An estimate with no more digits than its interval supports: 57,000 for 42,000 to 82,000.

    The last digit kept is the second of the interval's width. Without an interval there are
    ``digits`` significant ones. ``whole`` numbers, such as of people, never get decimals.
    """

    def __init__(
        self,
        estimate: Any,
        lower: Any = math.nan,
        upper: Any = math.nan,
        *,
        label: str = "interval",
        whole: bool = False,
        unit: str = "",
        digits: int = 2,
    ) -> None:
        self.estimate, self.lower, self.upper = float(estimate), float(lower), float(upper)
        self._label, self._whole, self._unit, self._digits = label, whole, unit, digits

    @classmethod
    def of(
        cls, result: xr.Dataset, name: str, at: Any = (), factor: float = 1, **style: Any
    ) -> "Rounded":
        """Take a variable, at a position, with its limits if the result has them."""
        names = [name, *(end for end in (f"{name}_lower", f"{name}_upper") if end in result)]
        values = (factor * result.variables[each].values[at] for each in names)
        return cls(*values, label=interval_label(result), **style)

    def __str__(self) -> str:
        return self.spell(self.estimate)

    @property
    def limits(self) -> str:
        """ "1 to 2", or nothing if there is no interval."""
        if math.isnan(self.lower) or math.isnan(self.upper):
            return ""
        end = "upwards" if self.upper == math.inf else f"to {self.spell(self.upper)}"
        return f"{self.spell(self.lower)} {end}"

    @property
    def interval(self) -> str:
        """ " (95% interval 1 to 2)", or nothing if there is none."""
        return f" ({self._label} {self.limits})" if self.limits else ""

    def spell(self, value: float) -> str:
        """Return a value, rounded as the estimate is."""
        if not math.isfinite(value) or not value or (abs(value) < 1e-4 and not self._whole):
            return number(value, self._digits) + self._unit
        width, first = self.upper - self.lower, math.floor(math.log10(abs(value)))
        place = first + 1 - self._digits
        if 0 < width < math.inf:
            # A value far smaller than the width would vanish, so it keeps two digits.
            place = min(max(math.floor(math.log10(width)) - 1, first - 6), first - 1)
        elif width == 0:
            place = min(first - 3, 0)
        place = max(place, 0 if self._whole else -6)
        text = f"{round(value, -place) + 0:,.{max(-place, 0)}f}"
        return text.replace("-", "−") + self._unit
