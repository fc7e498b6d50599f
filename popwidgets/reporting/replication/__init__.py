"""What estimates of duplicate reports say."""

import xarray as xr

from ... import replication
from ..kinds import Kind, Tab
from ..labels import ordered, sliced
from . import figures, report, words


def recommended(counts: xr.DataArray) -> xr.Dataset:
    """Return the estimate that ``popwidgets report`` tells."""
    return replication.pooled(counts)


def _in_order(result: xr.Dataset) -> xr.Dataset:
    result = ordered(result, "year")
    if result["records"].sum() != result["total_records"]:
        raise sliced("some of its years")
    return result


_POOLED = Tab("Pooled", figures.whole_register)
_BY_YEAR = Kind(
    words.summary,
    [Tab("By year", figures.years), Tab("Likelihood", figures.one_year), _POOLED],
    report.paragraph,
    report.sensitivity,
    in_order=_in_order,
)
KINDS = {
    "replication.estimate": _BY_YEAR,
    "replication.bootstrap": _BY_YEAR,
    "replication.pooled": Kind(words.summary, [_POOLED], report.paragraph, report.sensitivity),
    "replication.larsen": Kind(words.larsen_summary),
}
