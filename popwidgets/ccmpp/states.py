"""The labels of a person's state: sex, age group and time since infection."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..core.arrays import Floats, Ints
from ..core.results import variable

SEXES = ("female", "male")
DURATIONS = ("negative", "0-4", "5-9", "10-14", "15+")
TREATED = "treated"
"""The last duration, which only a projection with treatment has."""
ADULTS = (15, 49)
"""The ages at which prevalence and incidence are usually published."""
HIV_STEP = 5
"""The years in a step and in an age group, when there is an epidemic."""


def age_labels(ages: Ints) -> list[str]:
    """Return "0-4", "5-9", ..., "80+" for the groups' first ages."""
    width = ages[1] - ages[0]
    closed = [f"{age}-{age + width - 1}" if width > 1 else str(age) for age in ages[:-1]]
    return [*closed, f"{ages[-1]}+"]


def state_coordinates(
    sexes: Sequence[str], ages: Ints, durations: Sequence[str] = ()
) -> dict[str, xr.Variable]:
    coordinates = {
        "sex": variable("sex", np.array(sexes), "Sex", "1"),
        "age": variable("age", ages, "First age of the group", "year"),
    }
    # These attributes outlive a selection in xarray, and so show what it has dropped.
    coordinates["age"].attrs["width"] = int(ages[1] - ages[0])
    if durations:
        name = "Time since infection"
        coordinates["duration"] = variable("duration", np.array(durations), name, "year")
        coordinates["duration"].attrs["states"] = len(durations)
    return coordinates


def skips_ages(age: xr.Variable) -> bool:
    """Return whether groups were dropped from between others, which would then seem wider."""
    return "width" in age.attrs and bool((np.diff(np.sort(age.values)) > age.attrs["width"]).any())


def lacks_durations(duration: xr.Variable) -> bool:
    return bool(duration.size < duration.attrs.get("states", len(DURATIONS)))


def tidy_years(years: np.ndarray) -> np.ndarray:
    """Return years as integers if they all are, so that 1980 is not shown as 1980.0."""
    return years.astype(np.int64) if np.all(years == np.floor(years)) else years


def interpolate(years: np.ndarray, known: np.ndarray, values: Floats) -> Floats:
    """Return values along their first axis in other years, held beyond the known ones."""
    position = np.interp(years, known, np.arange(len(known)))
    before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
    weight = (position - before).reshape(-1, *[1] * (values.ndim - 1))
    return values[before] + weight * (values[after] - values[before])
