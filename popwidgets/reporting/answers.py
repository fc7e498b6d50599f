"""What a method says of a result: its summary, and how far its answer can move."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from .tables import blocks, html_table, shown_as, text_table
from .text import Rounded

_TERMINAL_WIDTH = 96
_ROWS_PRINTED = 24
_STYLE = (
    "<style>.pw-summary .pw-table {display: inline-block; margin-right: 2em; max-width: 100%; "
    "overflow: auto; vertical-align: top} .pw-summary .pw-words {text-align: left} "
    ".pw-summary th, .pw-summary td {padding: 2px 8px} "
    ".pw-summary .pw-limits {display: block; font-size: 85%; opacity: 0.75; white-space: nowrap} "
    ".pw-summary .pw-warning {background: #e69f0022; border-left: 3px solid #e69f00; "
    "padding: 4px 10px}</style>"
)


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A result in words and as a table. It shows itself in a notebook and in a terminal.

    Attributes
    ----------
    headline
        The answer, rounded to what its interval supports.
    table
        A row for each number, in full precision: its ``quantity``, the ``group`` that it is for and
        what that is grouped ``by``, its ``estimate``, ``lower`` and ``upper`` limits (NaN if it has
        no interval) and ``units``. The first row is the headline's number.
    assumptions
        What must be true for the answer to hold. The weakest comes first.
    warnings
        What is doubtful in these data or in this estimate.
    notes
        What else should be read with the answer.
    origin
        The data's name, and whether they are published, simulated or the user's own.
    """

    headline: str
    table: pd.DataFrame
    assumptions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    origin: str = ""
    interval_label: str = "Interval"

    def brief(self) -> "Summary":
        """Return the headline, notes and warnings, without the table and the assumptions."""
        return replace(self, table=self.table.iloc[:0], assumptions=[])

    def __repr__(self) -> str:
        def wrapped(text: str, mark: str = "") -> str:
            wrapper = textwrap.TextWrapper(_TERMINAL_WIDTH, mark, " " * len(mark))
            return "\n".join(map(wrapper.fill, text.splitlines()))

        lead = filter(None, [self.headline, " ".join(self.notes), self.origin])
        parts = [wrapped("\n".join(lead))]
        parts += [wrapped(warning, "Warning: ") for warning in self.warnings]
        parts += [text_table(block, _ROWS_PRINTED, _TERMINAL_WIDTH) for block in tables_of(self)]
        if self.assumptions:
            parts.append("Assumptions\n" + "\n".join(wrapped(a, "- ") for a in self.assumptions))
        return "\n\n".join(parts)

    def _repr_html_(self, figure: str = "") -> str:
        headline = escape(self.headline).replace("\n", "<br>")
        return "".join(
            [
                f'{_STYLE}<div class="pw-summary"><p><b style="font-size: 120%">{headline}</b><br>',
                f"{escape(' '.join(self.notes))} <i>{escape(self.origin)}</i></p>",
                *(f'<p class="pw-warning">{escape(each)}</p>' for each in self.warnings),
                figure,
                details_html(self, _ROWS_PRINTED),
                "</div>",
            ]
        )


def tables_of(summary: Summary) -> list[pd.DataFrame]:
    """Return the summary's table, laid out for reading. Scenarios stand side by side."""
    table = summary.table
    if "scenario" in table:
        totals = table["by"] == ""
        groups = table["group"] + ", " + table["scenario"]
        table = table.assign(
            by=table["by"].mask(totals, "Scenario"), group=groups.mask(totals, table["scenario"])
        )
    return blocks(table, summary.interval_label)


def details_html(summary: Summary, most: int) -> str:
    """Return the tables, each with at ``most`` so many rows, and the assumptions."""
    items = "".join(f"<li>{escape(each)}</li>" for each in summary.assumptions)
    assumptions = f'<div class="pw-assumptions"><strong>Assumptions</strong><ul>{items}</ul></div>'
    tables = "".join(html_table(block, most) for block in tables_of(summary))
    return tables + assumptions * bool(items)


class Case(NamedTuple):
    """The answer under one supposition. NaN means that there would be none."""

    label: str
    estimate: float
    lower: float = math.nan
    upper: float = math.nan

    @classmethod
    def of(cls, label: str, result: xr.Dataset, name: str, at: Any = ()) -> "Case":
        """Take a variable, at a position, with its limits if the result has them."""
        value = Rounded.of(result, name, at)
        return cls(label, value.estimate, value.lower, value.upper)

    def changed(self, label: str, change: Callable[[float], float]) -> "Case":
        """Return another case, whose estimate and limits follow from these."""
        return Case(label, *map(change, self[1:]))


@dataclass(frozen=True)
class Sensitivity:
    """How far the answer moves if the weakest assumption is off by stated amounts."""

    reason: str
    """Which assumption it is, and why these amounts are plausible."""
    quantity: str
    units: str
    cases: Sequence[Case]
    """The first is as assumed."""

    def table(self, interval: str = "Interval") -> pd.DataFrame:
        factor, quantity = shown_as(self.quantity, self.units)
        rows, assumed = [], self.cases[0].estimate
        for case in self.cases:
            value, change = self._rounded(case, factor), ""
            if case is not self.cases[0] and assumed and math.isfinite(case.estimate):
                change = f"{round(case.estimate / assumed - 1, 2) + 0:+.0%}".replace("-", "−")
                change = change.replace("+0%", "0%")
            text = "No estimate" if math.isnan(case.estimate) else str(value)
            rows.append((case.label, text, value.limits, change))
        table = pd.DataFrame(rows, columns=["If", quantity, interval, "Change"])
        return table.loc[:, table.ne("").any()]

    def sentence(self) -> str:
        factor, quantity = shown_as("", self.units)
        known = sorted((c for c in self.cases if not math.isnan(c.estimate)), key=lambda c: c[1])
        low, high = (self._rounded(case, factor) for case in (known[0], known[-1]))
        units = quantity.replace(" (%", "%").replace("(", "").replace(")", "")
        text = f"In the cases tried, the answer runs from {low} to {high}{units}."
        if str(low) == str(high):
            text = f"In the cases tried, the answer stays at about {low}{units}."
        return text + " In some there is no estimate at all." * (len(known) < len(self.cases))

    def _rounded(self, case: Case, factor: float) -> Rounded:
        values: Any = (factor * value for value in case[1:])
        whole = self.units in ("people", "records")
        digits = 2 if any(math.isfinite(each.lower) for each in self.cases) else 3
        return Rounded(*values, whole=whole, digits=digits)
