"""The counts of year × tuple that every function here takes."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.results import variable
from . import limits
from .sums import Sums, as_attributes, from_attributes

FIRST_YEAR, LAST_YEAR = 1, 9999


@dataclass(frozen=True)
class Register:
    """Validated counts as plain arrays.

    ``tuples[i, k]`` dates of ``years[i]`` have ``sizes[k]`` records. That is k itself, except that
    sizes too large for the search may be left out where no year has them.
    """

    years: Ints
    days: Ints
    tuples: Ints
    sizes: Ints
    sums: Sums = field(default_factory=dict)

    @property
    def records(self) -> Ints:
        return self.tuples @ self.sizes

    def position(self, year: Any) -> int:
        """Return where a year lies. None stands for the only year."""
        if year is None and len(self.years) == 1:
            return 0
        if year not in self.years.tolist():
            raise InputError(
                f"The counts have no year {year}. Their years run from {self.years.min()} to "
                f"{self.years.max()}."
            )
        return self.years.tolist().index(year)

    def labelled(self, attrs: dict[str, Any]) -> xr.DataArray:
        sizes, sums = self.sizes[1:], as_attributes(self.sums, self.years)
        tuple_sizes = variable("tuple", sizes, "Records that share a birth date", "records")
        tuple_sizes.attrs["smallest"] = 1
        return xr.DataArray(
            self.tuples[:, 1:],
            dims=("year", "tuple"),
            coords={
                **self.year_coordinate(),
                "tuple": tuple_sizes,
                "days": variable("year", self.days, "Possible birth dates", "days"),
            },
            name="counts",
            attrs={"long_name": "Birth dates", "units": "dates", **attrs, **sums},
        )

    def year_coordinate(self) -> dict[str, xr.Variable]:
        return {"year": variable("year", self.years, "Year of birth", "year")}


def days_in(years: Ints) -> Ints:
    return 365 + ((years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0)))


def tabulated(years: Ints, days: Ints, rows: Ints, sizes: Ints, dates: Ints | int = 1) -> Register:
    """Return the register in which so many ``dates`` of ``years[rows]`` have ``sizes`` records."""
    largest = int(sizes.max(initial=1))
    if len(years) * largest > limits.CELLS_WITH_EVERY_SIZE:
        largest = min(largest, limits.RECORDS_ON_A_DATE_IN_SEARCH)
    columns = np.union1d(np.arange(largest + 1), sizes)
    if len(years) * len(columns) > limits.CELLS:
        raise InputError(
            f"The counts have {len(years):,} years and {len(columns) - 1:,} sizes of tuple, which "
            "is too many. Check that these columns hold years of birth and sizes of tuple."
        )
    tuples = np.zeros((len(years), len(columns)), np.int64)
    np.add.at(tuples, (rows, np.searchsorted(columns, sizes)), dates)
    return Register(years, days, tuples, columns)


def trimmed(tuples: Ints) -> Ints:
    """Return one year's tuples up to its largest, as the kernels take them."""
    return tuples[: np.flatnonzero(tuples).max(initial=1) + 1].copy()


def validate(counts: Any) -> Register:
    """Check counts that a user may have built or sliced by hand."""
    if not (
        isinstance(counts, xr.DataArray)
        and {"year", "tuple"} <= set(counts.coords)
        and {"tuple"} <= set(counts.dims) <= {"year", "tuple"}
    ):
        raise InputError(
            "counts must be a DataArray with the coordinates year and tuple. "
            "pw.replication.read makes one from a table."
        )
    coordinates = counts.coords.variables
    years = _whole("year", coordinates["year"].values, FIRST_YEAR, LAST_YEAR)
    sizes = _whole("tuple", coordinates["tuple"].values, 1, limits.RECORDS_ON_A_DATE)
    for name, labels in (("year", years), ("tuple", sizes)):
        if len(set(labels.tolist())) < len(labels):
            raise InputError(f"counts: the {name} {np.bincount(labels).argmax()} is repeated.")
    if sizes.size and sizes.min() > coordinates["tuple"].attrs.get("smallest", sizes.min()):
        raise InputError(
            "counts: the birth dates with one record were cut away, so the rest would pass for "
            "repeats. Keep every tuple, and select only by year."
        )
    values = counts.values.T if counts.dims[0] == "tuple" else counts.values
    if values.dtype.kind not in "iuf":
        raise InputError(f"counts must hold numbers, not {values.dtype}.")
    values = values.reshape(len(years), len(sizes))
    if (bad := ~((values >= 0) & (values == np.floor(values)))).any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"counts, year {years[row]}, tuple {sizes[column]}: {values[row, column]} is not a "
            "count. Counts are whole numbers, and not negative."
        )
    days = days_in(years)
    if "days" in coordinates:
        days = np.broadcast_to(_whole("days", coordinates["days"].values, 1, 366), years.shape)
    if (overfull := values.sum(axis=1) > days).any():
        row = overfull.argmax()
        raise InputError(
            f"counts, year {years[row]}: {values[row].sum()} birth dates, in {days[row]} days."
        )
    if not values.any():
        raise InputError("counts has no records.")
    order = np.argsort(years)  # So that a seed's draws do not depend on the order of the rows.
    values = values.astype(np.int64)
    rows, columns = np.nonzero(values[order] | (sizes == sizes.max()))
    register = tabulated(
        years[order], days[order], rows, sizes[columns], values[order[rows], columns]
    )
    return replace(register, sums=from_attributes(counts.attrs, register.years, register.records))


def as_table(counts: xr.DataArray) -> pd.DataFrame:
    """Return the table from which `read` gives these counts again."""
    register = validate(counts)
    table = {"year": register.years}
    if (register.days != days_in(register.years)).any():
        table["days"] = register.days
    if register.sizes[-1] < limits.RECORDS_ON_A_DATE_IN_SEARCH:
        wide = {f"S{k}": dates for k, dates in enumerate(register.tuples.T) if k}
        return pd.DataFrame({**table, **wide, **register.sums})
    rows, columns = np.nonzero(register.tuples | (register.sizes == 1))
    long = {"tuple": register.sizes[columns], "count": register.tuples[rows, columns]}
    sums = {name: values[rows] for name, values in register.sums.items()}
    return pd.DataFrame({name: values[rows] for name, values in table.items()} | long | sums)


def _whole(name: str, labels: np.ndarray, low: int, high: int) -> Ints:
    labels = np.atleast_1d(labels)
    if labels.dtype.kind not in "iuf" or not np.all(
        (labels >= low) & (labels <= high) & (labels == np.floor(labels))
    ):
        raise InputError(f"counts: each {name} must be a whole number from {low} to {high:,}.")
    return labels.astype(np.int64)
