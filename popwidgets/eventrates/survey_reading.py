"""The columns beside a history: each person's window, the survey's design, and covariates."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..core.arguments import check_choice
from ..core.arrays import Floats
from ..core.errors import InputError
from ..tables import Question, Table, asking, numerals
from ..tables.questions import as_list
from ..tables.words import fold
from . import limits
from .answers import Codes, clear_unknown
from .columns import AMBIGUOUS
from .survey import Term, natural_order

Kind = Literal["number", "groups"]
Covariates = Sequence[str] | Mapping[str, Kind] | str | None

# Whole numbers from 1 to at most this may be codes, such as those of regions.
_MOST_CODES = 12


class SurveyColumns:
    """A table, with what the reader was told about its further columns."""

    def __init__(
        self, table: Table, covariates: Covariates, codes: Codes, dayfirst: bool | None
    ) -> None:
        self.table, self.codes, self.dayfirst = table, codes, dayfirst
        self._kinds: dict[str, Kind | None] = dict.fromkeys(as_list(covariates))
        if isinstance(covariates, Mapping):
            self._kinds |= covariates
        self._places = {name: table.find(name, "covariates") for name in self._kinds}

    def by_header(self, reference: Any) -> Any:
        """Return references under the table's own spelling of each covariate's header."""
        if not isinstance(reference, Mapping):
            return reference
        headers = {name: self.table.header(at) for name, at in self._places.items()}
        return {headers.get(name, name): value for name, value in reference.items()}

    def uses(self, field: str) -> bool:
        """Return whether a field was named, or has a header that can mean nothing else."""
        table = self.table
        if field not in table or table.is_named(field):
            return field in table
        header = table.header(field)
        is_covariate = header in map(table.header, self._places.values())
        return not is_covariate and fold(header) not in AMBIGUOUS.get(field, ())

    def times(self, field: str) -> Floats:
        """Return entries or exits, with NaN for none. A date becomes a year with its decimals."""
        table = self.table
        clear_unknown(table, field, [code for code in self.codes or () if code not in (0, "0")])
        given = ~table.blank(field)
        if 2 * table.holds(field, numerals.is_number).sum() >= given.sum():
            return table.numbers(field, blank=np.nan)
        return decimal_years(table.dates(field, dayfirst=self.dayfirst), field == "exit")

    def design_and_covariates(self) -> dict[str | Term, Floats]:
        table, columns = self.table, dict[str | Term, Floats]()
        if self.uses("weight"):
            columns["weight"] = table.numbers("weight", low=0)
        for field in filter(self.uses, ("stratum", "cluster")):
            codes, names = self._groups(field)
            columns[field] = np.argsort(natural_order(names))[codes] + 1.0
        for name in self._kinds:
            columns.update(self._covariate(name).items())
        if sum(isinstance(key, Term) for key in columns) > limits.RATE_RATIOS:
            raise InputError(f"There can be at most {limits.RATE_RATIOS} rate ratios.")
        return columns

    def key_of(self, key: str | Term) -> str | int:
        """Return what `Table` knows a survey's column by."""
        return self.table.find(key.column, "covariates") if isinstance(key, Term) else key

    def _groups(self, key: str | int) -> tuple[Any, list[str]]:
        """Return each row's group, and the names of the groups that occur."""
        absent = self.table.holds(key, lambda cell: str(cell).lower() in numerals.EMPTY - {"none"})
        self.table.unreadable(absent, key, "this is missing. Fill it in, or remove the row.")
        codes, names = self.table.labels(key)
        used, codes = np.unique(codes, return_inverse=True)
        return codes, [names[code] for code in used]

    def _covariate(self, name: str) -> dict[Term, Floats]:
        table, at, kind = self.table, self._places[name], self._kinds[name]
        column = table.header(at)
        if kind is not None:
            check_choice(f"The kind of the covariate {name!r}", kind, ("number", "groups"))
        numeric = table.holds(at, numerals.is_number)
        # A few cells of text among many different numbers are slips, and no groups.
        if kind is None and numeric.any() and not (numeric | table.blank(at)).all():
            numeric |= numeric.mean() > 0.9 and len(table.labels(at, blank="")[1]) > _MOST_CODES
        if kind == "groups" or (kind is None and not (numeric | table.blank(at)).all()):
            return self._group_terms(column, *self._groups(at))
        values = table.numbers(at)
        distinct = np.unique(values)
        codes = [code for code in self.codes or () if not isinstance(code, str) and code != 0]
        if (coded := np.isin(values, codes)).any():
            table.unreadable(coded, at, "this covariate is unknown. Fill it in, or remove the row.")
        if len(distinct) == 1:
            raise InputError(f"The covariate {column!r} is the same for everyone. Leave it out.")
        if kind is None:
            self._question_codes(name, distinct)
        return {Term(column, "", f"{_origin(values):.15g}"): values}

    def _question_codes(self, name: str, distinct: Floats) -> None:
        count = len(distinct)
        if not 2 < count <= _MOST_CODES or (distinct != np.arange(1, count + 1)).any():
            return
        choices = {
            words: {"covariates": self._kinds | {name: kind}}
            for words, kind in (("They name groups", "groups"), ("They are amounts", "number"))
        }
        self.table.warn(
            asking(
                f"The covariate {name!r} is read as an amount, with one rate ratio for each step "
                "up. If its numbers only name groups, that is wrong.",
                f"covariates={{{name!r}: 'groups'}} or {{{name!r}: 'number'}}",
                Question(f"What are the numbers under “{name}”?", "covariates", name, choices),
            )
        )

    def _group_terms(self, column: str, codes: Any, names: list[str]) -> dict[Term, Floats]:
        if not 2 <= len(names) <= limits.RATE_RATIOS:
            raise InputError(
                f"The covariate {column!r} must have from 2 to {limits.RATE_RATIOS} groups, but it "
                f"has {len(names):,}. Leave it out, or merge some of its groups."
            )
        base, *others = natural_order(names)
        return {Term(column, names[at], names[base]): (codes == at).astype(float) for at in others}


def _origin(values: Floats) -> float:
    """Return a number's reference: the lower of two values, or 0 unless nobody is near it."""
    low, high = float(values.min()), float(values.max())
    if np.isin(values, (low, high)).all():
        return low
    margin = (high - low) / 10
    return 0.0 if low - margin <= 0 <= high + margin else float(np.median(values))


def decimal_years(dates: Any, end_of_day: bool) -> Floats:
    days = pd.DatetimeIndex(dates)
    passed = (days.day_of_year - (not end_of_day)) / (365 + days.is_leap_year)
    return np.asarray(days.year + passed, float)
