"""Further diagnoses, and when a target for the share diagnosed is reached."""

from typing import Literal, get_args

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_number, check_whole
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.results import describe, variable
from . import limits
from .cohorts import GRID, Cohorts, validate
from .model import accumulate, before, compounded
from .quantities import share

Among = Literal["living", "initial"]
AMONG: tuple[Among, ...] = get_args(Among)


def forecast(
    result: xr.Dataset, periods: int = 20, *, target: float = 0.9, among: Among = "living"
) -> xr.Dataset:
    """Carry an estimate forward, with the last period's effort, inflow and chances.

    If the data cover only part of the last period, its rest is added to the first one forecast.

    Parameters
    ----------
    result
        What `estimate` or `bootstrap` returns.
    periods
        How many periods to forecast. The target is looked for beyond them too.
    target
        The share diagnosed to be reached.
    among
        ``"living"``, where the diagnosed are taken to die at the same rate as the rest; or
        ``"initial"``, the initial size and any inflow, of which some die undiagnosed. Neither
        counts people who were diagnosed before the first period.

    Returns
    -------
    xarray.Dataset
        ``diagnoses``, ``hidden`` and ``share_diagnosed`` by cohort and future period, and
        ``target_period``, the first at whose end the target is met, which may be past. It is
        infinite, with a warning, if that does not happen in 500 periods. Each has a ``total_``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> result = pw.removal.estimate(pw.datasets.load("hcv-simulated"), "pooled")
    >>> pw.removal.forecast(result, 3)["period"].values.tolist()
    [2018, 2019, 2020]
    """
    if not isinstance(result, xr.Dataset) or not {"hidden_by_period", "chance"} <= set(result):
        raise InputError("result must be what pw.removal.estimate or bootstrap returns.")
    periods = check_whole("periods", periods, 1, limits.PERIODS)
    target = check_number("target", target)
    check_choice("among", among, AMONG)
    if not 0 < target < 1:
        raise InputError(f"target must lie between 0 and 1, such as 0.9, not {target!r}.")
    data = validate(result)
    if "cohort" not in result.dims:
        result = result.expand_dims("cohort")
    if result.sizes["cohort"] != len(data.names):
        result = result.sel(cohort=data.names)
    if not np.array_equal(result["period"].values, data.periods):
        result = result.sel(period=data.periods)
    if (result["diagnosed"].values != data.diagnoses.sum(axis=1)).any():
        raise InputError("result must keep every period of the estimate.")
    found, hidden, living, joined = _course(data, result)
    timeline = data.periods[0] + np.arange(found.shape[1])
    part = living if among == "living" else found.cumsum(axis=1)
    size = result["size"].values
    everyone = np.maximum(size[:, None] + joined.cumsum(axis=1), found.cumsum(axis=1))
    if not joined.any():
        everyone[:] = np.maximum(size, data.diagnoses.sum(axis=1))[:, None]
    whole = living + hidden if among == "living" else everyone
    shown, variables = slice(len(data.periods), len(data.periods) + periods), {}
    for prefix, dims, axis in (("", GRID, ()), ("total_", GRID[1:], (0,))):
        shares = share(part.sum(axis=axis), whole.sum(axis=axis))
        # A cohort that is yet to enter, or has died out, has not met the target.
        met = (shares >= target - 1e-12) & (whole.sum(axis=axis) > 1e-200)
        met |= everyone.sum(axis=axis)[..., -1:] == 0
        reached = np.where(met.any(axis=-1), timeline[met.argmax(axis=-1)], np.inf)
        for name, values, words, units in (
            ("diagnoses", found.sum(axis=axis), "Expected diagnoses", "people"),
            ("hidden", hidden.sum(axis=axis), "Alive and undiagnosed at its end", "people"),
            ("share_diagnosed", shares, f"Share of the {among} population diagnosed", "1"),
        ):
            variables[prefix + name] = variable(dims, values[..., shown], words, units)
        variables[f"{prefix}target_period"] = variable(
            dims[:-1], reached, "First period at whose end the target is met", "1"
        )
    never = int(np.isinf(variables["target_period"].values).sum())
    warning = (
        f"{never} of {len(size)} cohorts do not reach {100 * target:g}% diagnosed within "
        f"{limits.PERIODS} periods{': too many die undiagnosed' * (among == 'initial')}."
    )
    return describe(
        xr.Dataset(variables, data.coords | {"period": timeline[shown]}),
        "removal.forecast",
        result,
        [warning] if never else [],
        target=target,
        among=among,
        estimator=result.attrs.get("estimator"),
        trend=result.attrs.get("trend"),
    )


def _course(data: Cohorts, result: xr.Dataset) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the diagnoses, hidden, living diagnosed and inflow, in past and future periods."""
    past = data.observed.shape[1]
    last = past - 1 - data.observed[:, ::-1].argmax(axis=1, keepdims=True)
    timeline = np.arange(past + limits.PERIODS)
    after, covered = timeline > last, np.ones(len(timeline))
    if data.period_share is not None:
        covered[:past] = data.period_share
        covered[past] += 1 - covered[past - 1]

    def carried(name: str) -> Floats:
        """Return a variable with each cohort's last value repeated, unless all share the next."""
        if name not in result:
            return np.zeros(after.shape)
        values = result.variables[name].set_dims(dict(zip(GRID, data.observed.shape, strict=True)))
        until = last if "cohort" in result.variables[name].dims else np.full_like(last, past - 1)
        return np.nan_to_num(np.take_along_axis(values.values, np.minimum(timeline, until), 1))

    chance, joined = compounded(carried("chance"), covered), carried("inflow") * covered
    surviving = 1 - compounded(carried("death_prob"), covered)
    known, staying = carried("hidden_by_period"), (1 - chance) * surviving
    hidden = accumulate(np.where(after, joined * staying, known), after * staying)
    observed = np.pad(data.diagnoses, ((0, 0), (0, limits.PERIODS)))
    found = np.where(after, (before(hidden, 0) + joined) * chance, observed)
    return found, hidden, accumulate(found * surviving, surviving), joined
