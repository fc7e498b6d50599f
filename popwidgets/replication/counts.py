"""The counts of year × tuple that every function here takes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.results import variable
from . import limits

FIRST_YEAR, LAST_YEAR = 1, 9999


@dataclass(frozen=True)
class Register:
    """Validated counts as plain arrays. ``tuples[i, k]`` dates of ``years[i]`` have k records."""

    years: Ints
    days: Ints
    tuples: Ints

    @property
    def records(self) -> Ints:
        return self.tuples @ np.arange(self.tuples.shape[1])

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
        sizes = np.arange(1, self.tuples.shape[1])
        return xr.DataArray(
            self.tuples[:, 1:],
            dims=("year", "tuple"),
            coords={
                **self.year_coordinate(),
                "tuple": variable("tuple", sizes, "Records that share a birth date", "records"),
                "days": variable("year", self.days, "Possible birth dates", "days"),
            },
            name="counts",
            attrs={"long_name": "Birth dates", "units": "dates", **attrs},
        )

    def year_coordinate(self) -> dict[str, xr.Variable]:
        return {"year": variable("year", self.years, "Year of birth", "year")}


def days_in(years: Ints) -> Ints:
    return 365 + ((years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0)))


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
    values = counts.values.T if counts.dims[0] == "tuple" else counts.values
    if values.dtype.kind not in "iuf":
        raise InputError(f"counts must hold numbers, not {values.dtype}.")
    values = values.reshape(len(years), len(sizes))
    for row, column in np.argwhere(~((values >= 0) & (values == np.floor(values))))[:1]:
        raise InputError(
            f"counts, year {years[row]}, tuple {sizes[column]}: {values[row, column]} is not a "
            "count. Counts are whole numbers, and not negative."
        )
    days = days_in(years)
    if "days" in coordinates:
        days = np.broadcast_to(_whole("days", coordinates["days"].values, 1, 366), years.shape)
    for row in np.flatnonzero(values.sum(axis=1) > days)[:1]:
        raise InputError(
            f"counts, year {years[row]}: {values[row].sum()} birth dates, in {days[row]} days."
        )
    if not values.any():
        raise InputError("counts has no records.")
    tuples = np.zeros((len(years), sizes.max() + 1), np.int64)
    tuples[:, sizes] = values
    order = np.argsort(years)  # So that a seed's draws do not depend on the order of the rows.
    return Register(years[order], days[order], tuples[order])


def as_table(counts: xr.DataArray) -> pd.DataFrame:
    """Return the table from which `read` gives these counts again."""
    register = validate(counts)
    table = {"year": register.years}
    if (register.days != days_in(register.years)).any():
        table["days"] = register.days
    if register.tuples.shape[1] <= limits.RECORDS_ON_A_DATE_IN_SEARCH:
        return pd.DataFrame(table | {f"S{k}": s for k, s in enumerate(register.tuples.T) if k})
    rows, sizes = np.nonzero(register.tuples | (np.arange(register.tuples.shape[1]) == 1))
    long = {name: values[rows] for name, values in table.items()}
    return pd.DataFrame(long | {"tuple": sizes, "count": register.tuples[rows, sizes]})


def _whole(name: str, labels: np.ndarray, low: int, high: int) -> Ints:
    labels = np.atleast_1d(labels)
    if labels.dtype.kind not in "iuf" or not np.all(
        (labels >= low) & (labels <= high) & (labels == np.floor(labels))
    ):
        raise InputError(f"counts: each {name} must be a whole number from {low} to {high:,}.")
    return labels.astype(np.int64)
