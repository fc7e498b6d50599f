"""Several cohorts joined into one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..core.arrays import Floats
from ..core.errors import DataWarning, InputError, suggest, warn
from .cohorts import ONLY_COHORT, Cohorts, slips, validate
from .fitting import GIVE_POOLED
from .model import before, proportions

_BALANCING_STEPS = 20
_TINY = 1e-100


def merge(cohorts: xr.Dataset, groups: Mapping[str, Sequence[str]] | None = None) -> xr.Dataset:
    """Join cohorts, adding up their diagnoses and averaging their death probabilities.

    Each period's average is weighted by the undiagnosed who are expected to be left in each
    cohort. The effort is averaged in the same way. ``cohorts.sum("cohort")`` would add both up.

    Parameters
    ----------
    cohorts
        What `read` returns.
    groups
        Each new cohort's name, and the cohorts that it joins, which must have the same periods.
        Cohorts that are not named stay as they are. By default all are joined into one.

    Returns
    -------
    xarray.Dataset
        As `read`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> cohorts = pw.datasets.load("hcv-simulated")
    >>> merged = pw.removal.merge(cohorts, {"1940-1949": ["1940-1944", "1945-1949"]})
    >>> merged["cohort"].values.tolist()
    ['1940-1949', '1950-1954', '1955-1959', '1960-1964']
    """
    data = validate(cohorts)
    for warning in slips(cohorts, data):
        warn(warning, DataWarning)
    members = _members(data.names, {ONLY_COHORT: data.names} if groups is None else groups)
    parts = [_joined(data.part(rows, slice(None)), name) for name, rows in members.items()]
    return validate(stacked(parts).labelled({})).labelled(dict(getattr(cohorts, "attrs", {})))


def stacked(parts: Sequence[Cohorts]) -> Cohorts:
    """Return cohorts that have the same periods as one set."""
    grids: dict[str, Any] = {
        name: np.vstack([getattr(part, name) for part in parts])
        for name in ("observed", "diagnoses", "death_prob", "effort")
        if getattr(parts[0], name) is not None
    }
    return replace(parts[0], names=[name for part in parts for name in part.names], **grids)


def _members(names: list[str], groups: Any) -> dict[str, list[int]]:
    """Return the rows of each new cohort, in the order of their first rows."""
    if not isinstance(groups, Mapping) or any(
        np.ndim(old) != 1 or not len(old) for old in groups.values()
    ):
        raise InputError(
            "groups must give each new name a list of cohorts, as in "
            "{'1940-1949': ['1940-1944', '1945-1949']}."
        )
    named = Counter(str(name) for old in groups.values() for name in old)
    for name, times in named.items():
        if name not in names:
            raise InputError(f"There is no cohort {name!r}.{suggest(name, names)}")
        if times > 1:
            raise InputError(f"Cohort {name!r} is named more than once. Put it in one group.")
    members = {str(new): [names.index(str(name)) for name in old] for new, old in groups.items()}
    kept = {name: [row] for row, name in enumerate(names) if name not in named}
    if taken := sorted(members.keys() & kept.keys()):
        raise InputError(f"The name {taken[0]!r} is that of another cohort. Choose a new one.")
    return dict(sorted((members | kept).items(), key=lambda item: min(item[1])))


def _joined(group: Cohorts, name: str) -> Cohorts:
    if (group.observed != group.observed[0]).any():
        raise InputError(
            f"The cohorts for {name!r} have different periods, so their sum would jump. Choose the "
            "periods that they have in common, or keep them apart and use the pooled likelihood."
            + GIVE_POOLED
        )
    weights = proportions(_undiagnosed(group).T).T

    def mean(values: Floats) -> Floats:
        return (weights * values).sum(axis=0, keepdims=True)

    return replace(
        group,
        names=[name],
        observed=group.observed[:1],
        diagnoses=group.diagnoses.sum(axis=0, keepdims=True),
        death_prob=mean(group.death_prob),
        effort=None if group.effort is None else mean(group.effort),
    )


def _undiagnosed(group: Cohorts) -> Floats:
    """Return each cohort's undiagnosed, up to a factor for each period. This needs no fall.

    Diagnoses are fitted as a cohort's size × its survival and effort × a factor for the period.
    """
    survival = before(np.cumprod(1 - group.death_prob, axis=1), 1)
    exposure = survival * (group.observed if group.effort is None else group.effort)
    size = np.ones(len(survival))
    for _ in range(_BALANCING_STEPS):
        factor = group.diagnoses.sum(axis=0) / np.maximum(size @ exposure, _TINY)
        size = group.diagnoses.sum(axis=1) / np.maximum(exposure @ factor, _TINY)
    return size[:, None] * survival
