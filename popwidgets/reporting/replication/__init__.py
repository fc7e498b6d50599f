"""What estimates of duplicate reports say."""

from dataclasses import replace

import xarray as xr

from ... import replication
from ..kinds import Kind, Tab
from ..labels import ordered, sliced
from . import figures, report, whole, words


def recommended(counts: xr.DataArray) -> xr.Dataset:
    """Return the estimate that ``popwidgets report`` tells."""
    return replication.estimate(counts, method="auto")


def _in_order(result: xr.Dataset) -> xr.Dataset:
    result = ordered(result, "year")
    if result["records"].sum() != result["total_records"]:
        raise sliced("some of its years")
    return result


_ANSWER = Tab("Answer", whole.methods, formerly=["Pooled"])
_BIRTHS = Tab("Births", whole.births, whole.has_pattern)
_ESTIMATE = Kind(
    words.summary,
    [
        _ANSWER,
        _BIRTHS,
        Tab("By year", figures.years, words.has_years),
        Tab("Likelihood", figures.one_year, words.by_year),
    ],
    report.paragraph,
    report.sensitivity,
    in_order=_in_order,
    arguments={"method": "requested"},
)
KINDS = {
    "replication.estimate": _ESTIMATE,
    "replication.bootstrap": replace(_ESTIMATE, main="By year"),
    "replication.pooled": Kind(
        words.summary, [_ANSWER, _BIRTHS], report.paragraph, report.sensitivity
    ),
    "replication.larsen": Kind(words.larsen_summary),
}
