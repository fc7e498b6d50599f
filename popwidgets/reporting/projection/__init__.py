"""What population projections say."""

import xarray as xr

from ... import ccmpp
from ...ccmpp.states import DURATIONS, SEXES, lacks_durations, skips_ages
from ...core.errors import InputError
from ..kinds import Kind, Tab
from ..labels import ordered, sliced
from . import figures, long_run, quantities, report, treatment, words

_DIMS = ("sex", "age", "duration", "time", "period")


def recommended(demography: xr.Dataset) -> xr.Dataset:
    """Return the projection that ``popwidgets report`` tells."""
    return ccmpp.project(demography)


def _in_order(result: xr.Dataset) -> xr.Dataset:
    if batch := [dim for dim in result["population"].dims if dim not in _DIMS]:
        raise InputError(
            f"This is a batch of projections along {batch[0]!r}. Choose one with .isel, or compare "
            "several by giving a mapping from their names to them."
        )
    result = ordered(result, *_DIMS, sex=SEXES)
    states = result["duration"].values.tolist()
    age, duration = (result.variables[dim] for dim in ("age", "duration"))
    if lacks_durations(duration) or age.size < 2 or age.values[0] or skips_ages(age):
        raise sliced("some of its ages or durations")
    if result["sex"][0] != SEXES[0] or result.sizes["time"] != result.sizes["period"] + 1:
        raise sliced("its women, or some of its years")
    return result.sel(duration=list(dict.fromkeys([*DURATIONS, *states])))


def _is_linear(result: xr.Dataset) -> bool:
    return not quantities.is_treated(result)


KINDS = {
    "ccmpp.project": Kind(
        words.summary,
        [
            Tab("Pyramid", figures.pyramid),
            Tab("Over time", figures.over_time),
            Tab("Treatment", treatment.treatment, quantities.is_treated),
            Tab("By age", figures.by_age),
            Tab("Incidence", figures.incidence, quantities.has_epidemic),
            Tab("Leslie", long_run.leslie_matrix, _is_linear),
            Tab("Stable", long_run.stable_population, _is_linear),
        ],
        report.paragraph,
        report.sensitivity,
        comparison=figures.scenarios,
        in_order=_in_order,
    ),
    "ccmpp.stable": Kind(long_run.summary),
}
