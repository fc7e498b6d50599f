"""The supplement's parametric bootstrap."""

from concurrent.futures import Executor
from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ..core.arguments import check_choice, check_level, check_whole
from ..core.arrays import Floats
from ..core.errors import EstimationError
from ..core.intervals import tails
from ..core.limits import DRAWS
from ..core.results import add_interval, describe, variable
from ..core.runs import Progress, resolve_seed, run_draws
from . import limits
from .assumptions import Assumptions, ByPeriod
from .cautions import TOLERATED_BIAS, too_low, too_small_to_regress, warnings_about
from .cohorts import slips, validate
from .estimation import add_inflow_range
from .fitting import GIVE_POOLED, Fits, Method, fit_many, fit_one
from .model import Design
from .quantities import add_share_intervals, point_estimates

Interval = Literal["normal", "percentile"]
INTERVALS: tuple[Interval, ...] = get_args(Interval)
# Below this z score for the fall, the estimates are too skewed for the bootstrap.
_STEEP_FALL = 3.5


def bootstrap(
    cohorts: xr.Dataset,
    draws: int = 2000,
    *,
    method: Method = "mixed",
    trend: float = 0.0,
    exponent: float = 1.0,
    inflow: ByPeriod | None = None,
    interval: Interval = "normal",
    level: float = 0.95,
    seed: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Add intervals to `estimate`, by estimating again on diagnoses simulated from the fit.

    Parameters
    ----------
    cohorts, method, trend, exponent, inflow, level
        As in `estimate`.
    draws
        How many data sets to simulate.
    interval
        ``"normal"``, the supplement's estimate ± z standard errors, or ``"percentile"``. Limits are
        cut off at what is possible, such as the number already diagnosed.
    seed
        Makes the draws repeatable. They are made cohort by cohort, so the same cohorts in another
        order get other draws, as with another seed.
    progress, executor
        How progress is shown, and which workers do the work.

    Returns
    -------
    xarray.Dataset
        As `estimate`, with ``_lower``, ``_upper`` and ``_se`` for ``p``, ``size``, ``hidden``,
        ``total`` and ``total_hidden``. ``failed`` counts the draws that gave no estimate, and
        ``total_draws`` holds the totals of the others.

    Examples
    --------
    >>> import popwidgets as pw
    >>> result = pw.removal.bootstrap(pw.datasets.load("hcv-simulated"), 200, seed=1)
    >>> bool(result["total_lower"] < 14_200 < result["total_upper"])
    True
    """
    level = check_level(level)
    check_choice("interval", interval, INTERVALS)
    data, seed = validate(cohorts), resolve_seed(seed)
    assumed = Assumptions.checked(data, method, trend, exponent, inflow)
    most = min(DRAWS, limits.DRAWS_TIMES_COHORTS // len(data.names))
    draws, design = check_whole("draws", draws, 2, most), assumed.design(data)
    warnings = slips(cohorts, data)
    fit = fit_one(data.diagnoses, design, method, warnings)
    task = partial(_refit, design, fit, method)
    chunks = run_draws(
        task, draws, chunk=design.draws_in_a_chunk, seed=seed, progress=progress, executor=executor
    )
    p, size, error = map(np.concatenate, zip(*chunks, strict=True))
    if len(p) < 2:
        raise EstimationError(f"Only {len(p)} of {draws:,} simulated series gave an estimate.")
    variables, hidden = point_estimates(data, design, fit, assumed), fit.hidden[0] + error
    least = np.minimum(data.diagnoses.sum(axis=1), fit.size[0]) * (design.inflow is None)
    for name, drawn, low, high in (
        ("p", p, 0, design.highest_p),
        ("size", size, least, np.inf),
        ("total", size.sum(axis=1), least.sum(), np.inf),
        ("hidden", hidden, 0, np.inf),
        ("total_hidden", hidden.sum(axis=1), 0, np.inf),
    ):
        se = drawn.std(axis=0, ddof=1)
        if interval == "normal":
            ends = variables[name].values + np.multiply.outer(ndtri(tails(level)), se)
        else:
            ends = np.quantile(drawn, tails(level), axis=0)
        lower, upper = ends.clip(low, high)
        add_interval(variables, name, lower, upper, se)
    add_share_intervals(variables)
    failed = draws - len(p)
    warnings += warnings_about(data, design, fit, method)
    warnings += add_inflow_range(variables, data, fit, assumed)
    variables["failed"] = variable((), failed, "Draws that gave no estimate", "1")
    variables["total_draws"] = variable("draw", size.sum(axis=1), "Total in each draw", "people")
    if method == "likelihood":
        # Draws from a biased fit are biased again.
        warnings += too_low(data, design, fit, TOLERATED_BIAS / 2)
    elif method == "mixed":
        warnings += too_small_to_regress(data)
    if not failed and design.inflow is None and design.fall(data.diagnoses) < _STEEP_FALL:
        warnings.append(
            "The fall is slight, so the bootstrap's interval may be too narrow. Prefer the "
            f"pooled likelihood's profile interval.{GIVE_POOLED}"
        )
    if failed:
        warnings.append(
            f"{failed:,} of {draws:,} simulated series gave no estimate and are left out, so the "
            f"interval is unreliable. Prefer the pooled likelihood's profile interval.{GIVE_POOLED}"
        )
    return describe(
        xr.Dataset(variables, data.coords),
        "removal.bootstrap",
        cohorts,
        warnings,
        **assumed.settings(data),
        draws=draws,
        interval=interval,
        level=level,
        seed=seed,
    )


def _refit(
    design: Design, fit: Fits, method: str, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Return p, the sizes and the errors in the hidden, whose true number differs in each draw."""
    diagnoses, hidden = design.draw(fit.size[0], fit.p[0], draws, rng, fit.first_shares)
    fits = fit_many(diagnoses, design, method)
    return fits.p, fits.size, fits.hidden - hidden[fits.estimable]
