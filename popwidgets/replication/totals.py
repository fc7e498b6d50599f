"""The records, people and repeats that every method gives, by year and in total."""

import numpy as np
import scipy  # Loads scipy.optimize on first use, which spares an explorer's start.
import xarray as xr

from ..core.arrays import Floats, Ints
from ..core.results import Variables, add_interval, variable
from .counts import Register
from .overcount import Overcount


def totals(records: Ints, repeats: Ints | Floats) -> Variables:
    individuals = records - repeats
    variables: Variables = {}
    for prefix, dims, add in (("", "year", np.asarray), ("total_", (), np.sum)):
        percent = 100 * add(repeats) / np.maximum(add(individuals), 1e-9)
        variables |= {
            f"{prefix}records": variable(dims, add(records), "Records", "records"),
            f"{prefix}individuals": variable(dims, add(individuals), "Individuals", "people"),
            f"{prefix}repeats": variable(dims, add(repeats), "Repeated reports", "records"),
            f"{prefix}percent": variable(dims, percent, "Overcount", "%"),
        }
    return variables


def with_intervals(register: Register, found: Overcount) -> xr.Dataset:
    """Return the totals of an overcount. No count has fewer people than are certainly different."""
    records, distinct = register.records, register.tuples.sum(axis=1)
    if found.method == "keys":
        distinct = np.maximum(distinct, register.sums["key_distinct"])
    most = np.maximum(records - distinct, 0)
    percents = np.array([found.percent, found.lower, found.upper])
    repeats, least, greatest = np.minimum(records.sum() * percents / (100 + percents), most.sum())
    variables = totals(records, _shared_out(repeats, found.by_year, most))
    variables["total_repeats"].values = repeats
    variables["total_individuals"].values = records.sum() - repeats
    variables["total_percent"].values = found.percent
    add_interval(variables, "total_percent", found.lower, found.upper, found.se)
    add_interval(variables, "total_repeats", least, greatest)
    add_interval(variables, "total_individuals", records.sum() - greatest, records.sum() - least)
    return xr.Dataset(variables, register.year_coordinate())


def _shared_out(total: float, weights: Floats, most: Floats) -> Floats:
    """Share a total in proportion to the positive weights, so that no year has over its most."""
    if total >= most.sum() or total == 0:
        return most * float(total > 0)
    weights = np.maximum(weights, 0)
    if most[weights > 0].sum() <= total:  # The other years must take what is left.
        weights = weights + 1e-9 * most

    def shares(log_scale: float) -> Floats:
        return np.minimum(np.exp(log_scale) * weights, most)

    return shares(scipy.optimize.brentq(lambda at: shares(at).sum() - total, -700, 60, xtol=1e-14))
