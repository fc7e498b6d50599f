"""The size of each cohort, and how many in it are still undiagnosed."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ..core.arguments import check_level
from ..core.errors import InputError
from ..core.results import Variables, describe, variable
from .assumptions import Assumptions, ByPeriod
from .cautions import TOLERATED_BIAS, too_low, warnings_about
from .cohorts import Cohorts, slips, validate
from .fitting import Fits, Method, fit_many, fit_one
from .quantities import add_profile_intervals, point_estimates

_INFLOW_FACTORS = (0.75, 1.0, 1.25)


def estimate(
    cohorts: xr.Dataset,
    method: Method = "mixed",
    *,
    trend: float = 0.0,
    exponent: float = 1.0,
    inflow: ByPeriod | None = None,
    level: float = 0.95,
    dispersion: bool = True,
) -> xr.Dataset:
    """Estimate the population from how fast its diagnoses fall.

    In each period the undiagnosed are diagnosed with chance p, and then some of the rest die. With
    y a period's diagnoses scaled up to what they would be had nobody died, and x the sum of the
    earlier y, a cohort of initial size N has E(y | x) = p (N - x).

    If the data have an ``effort`` E, the regression divides y by it, as Leslie's does. The
    likelihoods take the chance of diagnosis to be 1 - exp(-q E).

    Parameters
    ----------
    cohorts
        What `read` returns. Use fewer periods with ``cohorts.sel(period=slice(2008, 2017))``.
    method
        ``"pooled"`` is recommended: a likelihood with one size for all cohorts, which stays right
        when they are small. ``"mixed"`` is the supplement's regression of y on x with a random
        intercept for each cohort. ``"likelihood"`` is the exact multinomial fit, with a size for
        each cohort. ``"carle-strub"`` is for one series with no deaths and a constant effort. All
        but ``"mixed"`` have profile intervals; `bootstrap` gives its intervals.
    trend
        The assumed growth of the chance of diagnosis, beyond what the effort explains: with 0.02
        it rises by 2% of itself each period. ``p`` is the first period's.
    exponent
        The effort is raised to this power. Use less than 1 if further tests go to people at lower
        risk, and 0 to ignore the effort.
    inflow
        The new infections in each period, in all cohorts together: a number; a mapping, Series or
        DataArray by period; or a list that starts with the earliest period. Cohorts share them in
        proportion to their sizes. Both likelihoods are then one pooled Poisson likelihood.
    level, dispersion
        The profile intervals' level, and whether to widen them when the periods' totals scatter
        more than the model allows.

    Returns
    -------
    xarray.Dataset
        ``p``; each cohort's initial ``size``, which is ``diagnosed`` + ``dead`` + ``hidden``
        after its last period; ``share_diagnosed`` and ``share_living_diagnosed``. ``total`` is the
        sum of the sizes, and the others have a ``total_`` too. ``fitted`` holds expected diagnoses.
        An inflow adds the ``infected``, and ``total_hidden_by_inflow``: the answer if the inflow is
        a quarter lower or higher.

    References
    ----------
    Supplement S1 to Christensen et al., Eurosurveillance 2022;27(50).

    Examples
    --------
    >>> import popwidgets as pw
    >>> result = pw.removal.estimate(pw.datasets.load("hcv-simulated"), "pooled")
    >>> bool(result["total_lower"] < 14_200 < result["total_upper"])
    True
    """
    level = check_level(level)
    if not isinstance(dispersion, bool | np.bool_):
        raise InputError(f"dispersion must be True or False, not {dispersion!r}.")
    data = validate(cohorts)
    assumed = Assumptions.checked(data, method, trend, exponent, inflow)
    design, settings = assumed.design(data), assumed.settings(data)
    warnings = slips(cohorts, data)
    fit = fit_one(data.diagnoses, design, method, warnings)
    variables = point_estimates(data, design, fit, assumed)
    warnings += warnings_about(data, design, fit, method, dispersion and method != "mixed")
    warnings += add_inflow_range(variables, data, fit, assumed)
    if method == "likelihood":
        warnings += too_low(data, design, fit, TOLERATED_BIAS)
    if method != "mixed":
        add_profile_intervals(variables, data, design, fit, method, level, dispersion)
        settings |= {"level": level, "interval": "profile", "dispersion": dispersion}
        if np.isinf(variables["total_upper"].values):
            warnings.append(
                "The interval has no upper limit: the data would also fit a far larger size."
            )
    else:
        warnings += [
            f"{name}={value} is ignored, because the mixed regression has no interval of its own. "
            "Use method='pooled', or pw.removal.bootstrap."
            for name, value, default in (("level", level, 0.95), ("dispersion", dispersion, True))
            if value != default
        ]
    return describe(
        xr.Dataset(variables, data.coords), "removal.estimate", cohorts, warnings, **settings
    )


def add_inflow_range(
    variables: Variables, data: Cohorts, fit: Fits, assumed: Assumptions
) -> list[str]:
    """Add the answer under other inflows, which the data can hardly tell apart. Return warnings."""
    if assumed.inflow is None:
        return []
    hidden, warnings = np.full(len(_INFLOW_FACTORS), np.nan), []
    for at, factor in enumerate(_INFLOW_FACTORS):
        design = replace(assumed, inflow=factor * assumed.inflow).design(data)
        other = fit if factor == 1 else fit_many(data.diagnoses[None], design, assumed.method)
        if other.estimable[0]:
            hidden[at] = other.hidden.sum()
        else:
            warnings.append(
                f"At {factor:.0%} of this inflow there is no estimate, so the answer depends "
                "heavily on the inflow. Report it for a range of inflows."
            )
    words = "Alive and undiagnosed after the last period, under other inflows"
    variables["total_hidden_by_inflow"] = variable("inflow_factor", hidden, words, "people")
    words = "Inflow, as a multiple of the one assumed"
    variables["inflow_factor"] = variable("inflow_factor", np.array(_INFLOW_FACTORS), words, "1")
    return warnings
