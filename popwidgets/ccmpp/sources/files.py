"""Opening the tables of one demography, and the joint account of how they were read."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from ...core.errors import InputError
from ...tables import Description, ReadOptions, Source, Table, read_side_table, read_table
from ...tables.questions import as_list
from ...tables.sexes import sex_of
from ...tables.words import fold
from .. import columns
from ..states import SEXES
from . import births, deaths, migrants
from .schedules import UNSTATED, Schedule, Schedules, schedules_of, sex_of_file, without_subtotals

Sources: TypeAlias = Source | Mapping[str, Source]
"""One table, or one for each sex."""
_NOT_AT_BIRTH = fold("Sex ratio of the population")


class Tables(NamedTuple):
    population: Schedules
    mortality: Schedules
    fertility: Schedules
    migration: Schedules
    total_fertility: Schedules


class Files:
    """A demography's sources. Rates that have none of their own may be in the population's."""

    def __init__(
        self,
        options: ReadOptions,
        population: Sources,
        mortality: Sources | None,
        fertility: Source | None,
        migration: Sources | None,
        total_fertility: float | Source | None,
    ) -> None:
        sources: dict[str, Any] = {
            "source": population,
            "mortality": mortality,
            "fertility": fertility,
            "migration": migration,
            "total_fertility": None if isinstance(total_fertility, Real) else total_fertility,
        }
        self._sources = {name: each for name, each in sources.items() if each is not None}
        self._are_several = len(self._sources) > 1 or isinstance(population, Mapping)
        self._options = options
        self._tables: list[Table] = []

    @property
    def main(self) -> Table:
        return self._tables[0]

    def schedules(self, thousands: bool | None, *, can_borrow: bool) -> Tables:
        """Open every source."""
        census = _with_women(self._population(thousands, can_borrow))
        mortality = self._rates("mortality", columns.MORTALITY, deaths.MEASURES, census)
        if unstated := mortality.get(UNSTATED):
            if len(census) > 1:
                other_form = "one sex alone, given as the women's or the men's table"
                unstated.table.require("sex", otherwise=other_form)
            unstated.table.note("It names no sex, and is used for the women.")
        fertility = self._rates("fertility", columns.FERTILITY, births.MEASURES, census)
        return Tables(
            census,
            _with_women(mortality),
            _with_women(fertility),
            self._rates("migration", columns.MIGRATION, migrants.MEASURES, census),
            self._rates("total_fertility", columns.TOTALS, ["tfr"], {}),
        )

    def finish(self, warnings: Sequence[str]) -> dict[str, str]:
        """Raise the warnings of all the tables, and return the attributes that record them."""
        if not self._are_several:
            return self.main.finish(warnings)
        self._check_options_were_used()
        each = [table.finish(warnings if table is self.main else ()) for table in self._tables]
        attrs = {
            "source": ", ".join(dict.fromkeys(attrs["source"] for attrs in each)),
            "reading": " ".join(f"{attrs['source']}: {attrs['reading']}" for attrs in each),
        }
        kept = [attrs["warnings"] for attrs in each if "warnings" in attrs]
        return attrs | ({"warnings": "\n".join(kept)} if kept else {})

    def _population(self, thousands: bool | None, can_borrow: bool) -> Schedules:
        found: dict[str, Schedule] = {}
        for sex, table in self._open("source", columns.DESCRIPTION):
            rates = [
                measures[0]
                for name, measures in (
                    ("fertility", births.MEASURES),
                    ("mortality", deaths.MEASURES),
                )
                if not (can_borrow or name in self._sources or _has(table, measures))
                and (name, sex) != ("fertility", "male")
            ]
            needed = ["sex"] * ("sex" not in table and not sex_of_file(table, sex)) + [
                "age",
                "population",
            ]
            if all(field in table for field in needed):
                columns.require_rates(table, rates)
            table.require(*needed, *rates)
            found |= self._arranged(table, sex, thousands)
        return found

    def _rates(
        self, name: str, description: Description, measures: Sequence[str], census: Schedules
    ) -> Schedules:
        if name not in self._sources:
            return {sex: each for sex, each in census.items() if _has(each.table, measures)}
        found: dict[str, Schedule] = {}
        for sex, table in self._open(name, description):
            needed = ["age"] * (name in ("mortality", "fertility"))
            if not _has(table, measures):
                usual = description.by_year or measures[0]
                others = " or ".join(repr(other) for other in measures if other != usual)
                table.require(*needed, usual, otherwise=others)
            table.require(*needed)
            found |= self._arranged(table, sex)
        return found

    def _arranged(self, table: Table, sex: str | None, thousands: bool | None = None) -> Schedules:
        at = self._tables.index(table)
        self._tables[at] = without_subtotals(table)
        return schedules_of(self._tables[at], sex, thousands)

    def _open(self, name: str, description: Description) -> list[tuple[str | None, Table]]:
        source = self._sources[name]
        by_sex: dict[str | None, Source] = {}
        if isinstance(source, Mapping):
            by_sex = {sex_of(key): each for key, each in source.items()}
            if not by_sex or len(by_sex) < len(source) or not set(by_sex) <= set(SEXES):
                raise InputError(
                    f"{name} must be one table, or map 'female' and 'male' to a table each."
                )
        else:
            by_sex[None] = source
        opened = []
        for sex, each in by_sex.items():
            if self._are_several:
                table = read_side_table(each, description, name == "source", **self._options)
            else:
                table = read_table(each, description, **self._options)
            if "sex_ratio" not in table and _NOT_AT_BIRTH in map(fold, table.headers):
                table.release("sex_ratio")
            opened.append((sex, table))
            self._tables.append(table)
        return opened

    def _check_options_were_used(self) -> None:
        """Refuse an option that fits none of the tables, since each passes over what it lacks."""
        given: Mapping[str, Any] = self._options
        for option in ("where", "sum_over", "columns", "fill"):
            for key in as_list(given.get(option)):
                by_field = option in ("columns", "fill")
                if not any(
                    _took(table, key, given[option] if by_field else None) for table in self._tables
                ):
                    raise InputError(f"{option}= names {key!r}, but it fits none of the tables.")


def _took(table: Table, key: str, by_field: Mapping[str, Any] | None) -> bool:
    if by_field is not None and key in table.description.names:
        return table.is_named(key)
    try:
        table.find(key, "")
    except InputError:
        return False
    return True


def _has(table: Table, measures: Sequence[str]) -> bool:
    return any(name in table for name in measures)


def _with_women(found: Schedules) -> Schedules:
    if UNSTATED in found:
        return {"female": found[UNSTATED]}
    if found and "female" not in found:
        name = found["male"].table.name
        raise InputError(f"{name} has no rows for women, from whom births are counted.")
    return found
