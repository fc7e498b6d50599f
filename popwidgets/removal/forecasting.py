"""Further diagnoses, and when a target for the share diagnosed is reached."""

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_number, check_whole
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.results import describe, variable
from . import limits
from .cohorts import GRID, Cohorts, validate
from .estimation import share
from .model import before

AMONG = ("living", "initial")


def forecast(
    result: xr.Dataset, periods: int = 20, *, target: float = 0.9, among: str = "living"
) -> xr.Dataset:
    """Carry an estimate forward, with the last period's chances of diagnosis and of death.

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
        ``"initial"``, the initial size, of which some die undiagnosed. Neither counts people who
        were diagnosed before the first period.

    Returns
    -------
    xarray.Dataset
        ``diagnoses``, ``hidden`` and ``share_diagnosed`` by cohort and future period, and
        ``target_period``, the first at whose end the target is met, which may be past. It is
        infinite, with a warning, if that does not happen in 500 periods. Each has a ``total_``.
    """
    if not isinstance(result, xr.Dataset) or not {"hidden_by_period", "chance"} <= set(result):
        raise InputError("result must be what pw.removal.estimate or bootstrap returns.")
    periods = check_whole("periods", periods, 1, limits.PERIODS)
    target, among = check_number("target", target), check_choice("among", among, AMONG)
    if not 0 < target < 1:
        raise InputError(f"target must lie between 0 and 1, such as 0.9, not {target!r}.")
    data = validate(result)
    if "cohort" not in result.dims:
        result = result.expand_dims("cohort")
    if (result.sizes["cohort"], result.sizes["period"]) != data.observed.shape:
        result = result.sel(cohort=data.names, period=data.periods)
    if (result["diagnosed"].values != data.diagnoses.sum(axis=1)).any():
        raise InputError("result must keep every period of the estimate.")
    found, hidden, living = _course(data, result)
    timeline = data.periods[0] + np.arange(found.shape[1])
    part = living if among == "living" else found.cumsum(axis=1)
    size = np.maximum(result["size"].values, data.diagnoses.sum(axis=1))
    whole = living + hidden if among == "living" else np.broadcast_to(size[:, None], part.shape)
    shown, variables = slice(len(data.periods), len(data.periods) + periods), {}
    for prefix, dims, axis in (("", GRID, ()), ("total_", GRID[1:], (0,))):
        shares = share(part.sum(axis=axis), whole.sum(axis=axis))
        # A cohort that is yet to enter, or has died out, has not met the target.
        met = (shares >= target - 1e-12) & (whole.sum(axis=axis) > 1e-200)
        met |= size.sum(axis=axis)[..., None] == 0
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


def _course(data: Cohorts, result: xr.Dataset) -> tuple[Floats, Floats, Floats]:
    """Return the diagnoses, the hidden and the living diagnosed, in past and future periods."""
    known = result.variables["hidden_by_period"].transpose(*GRID).values
    future, rows = ((0, 0), (0, limits.PERIODS)), np.arange(len(known))
    last = known.shape[1] - 1 - data.observed[:, ::-1].argmax(axis=1)
    after = np.arange(known.shape[1] + limits.PERIODS) > last[:, None]
    chance = after * np.pad(result["chance"].values.ravel(), future[1], mode="edge")
    survival = np.cumprod(1 - after * data.death_prob[rows, last, None], axis=1)
    carried = known[rows, last, None] * np.cumprod(1 - chance, axis=1) * survival
    past_survival = np.cumprod(1 - data.death_prob, axis=1)
    living = (data.diagnoses / before(past_survival, 1)).cumsum(axis=1) * past_survival
    alive = (known + living)[rows, last, None] * survival
    return (
        np.where(after, before(carried, 0) * chance, np.pad(data.diagnoses, future)),
        np.where(after, carried, np.pad(np.nan_to_num(known), future)),
        np.where(after, alive - carried, np.pad(living, future)),
    )
