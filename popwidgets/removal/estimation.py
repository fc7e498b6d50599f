"""The size of each cohort, and how many in it are still undiagnosed."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import chdtrc, fdtri

from ..core.arguments import check_choice, check_level
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.intervals import z_value
from ..core.results import Variables, add_interval, describe, variable
from .cohorts import Cohorts, validate
from .fitting import METHODS, Fits, fit_one
from .likelihood import Likelihood
from .mixed import Regression, scaled
from .model import Design, growth, pearson

_CLEAR_FALL = 1.96
_POOR_FIT = 0.01
# A bias of this many standard errors takes a 95% interval down to about 90%.
TOLERATED_LEAN = 0.6


def estimate(
    cohorts: xr.Dataset,
    method: str = "mixed",
    *,
    trend: float = 0.0,
    level: float = 0.95,
    dispersion: bool = True,
) -> xr.Dataset:
    """Estimate the population from how fast its diagnoses fall.

    In each period the undiagnosed are diagnosed with chance p, and then some of the rest die. With
    y a period's diagnoses scaled up to what they would be had nobody died, and x the sum of the
    earlier y, a cohort of initial size N has E(y | x) = p (N - x).

    Parameters
    ----------
    cohorts
        What `read` returns. Use fewer periods with ``cohorts.sel(period=slice(2008, 2017))``.
    method
        ``"mixed"``, the supplement's regression of y on x with a random intercept for each
        cohort; `bootstrap` gives its intervals. Or ``"likelihood"``, the exact multinomial fit,
        which has profile intervals and never falls below the number diagnosed.
    trend
        The assumed growth of the chance of diagnosis: with 0.02 it rises by 2% of itself each
        period. ``p`` is then the first period's.
    level, dispersion
        The profile intervals' level, and whether to widen them when the periods' totals scatter
        more than the model allows.

    Returns
    -------
    xarray.Dataset
        ``p``; each cohort's initial ``size``, which is ``diagnosed`` + ``dead`` + ``hidden``
        after its last period; ``share_diagnosed`` and ``share_living_diagnosed``. ``total`` is the
        sum of the sizes, and the others have a ``total_`` too. ``fitted`` holds expected diagnoses.

    References
    ----------
    Supplement S1 to Christensen et al., Eurosurveillance 2022;27(50).
    """
    method, level = check_choice("method", method, METHODS), check_level(level)
    if not isinstance(dispersion, bool | np.bool_):
        raise InputError(f"dispersion must be True or False, not {dispersion!r}.")
    data = validate(cohorts)
    design = Design.of(data, trend)
    fit = fit_one(data.diagnoses, design, method)
    variables, warnings = (
        point_estimates(data, design, fit, trend),
        warnings_about(data, design, fit),
    )
    settings: dict[str, Any] = {"estimator": method, "trend": float(trend)}
    if method == "likelihood":
        _add_profile_intervals(variables, data, design, fit, level, dispersion)
        settings |= {"level": level, "interval": "profile", "dispersion": dispersion}
        warnings += too_low(data, design, fit, TOLERATED_LEAN)
        if np.isinf(variables["total_upper"].values):
            warnings.append("The interval has no upper limit: these data rule out no large size.")
    return describe(
        xr.Dataset(variables, data.coords), "removal.estimate", cohorts, warnings, **settings
    )


def point_estimates(data: Cohorts, design: Design, fit: Fits, trend: float) -> Variables:
    p, size, hidden, diagnosed = fit.p[0], fit.size[0], fit.hidden[0], data.diagnoses.sum(axis=1)
    missed, (dying, hiding) = np.maximum(size - diagnosed, 0), design.missed(p)
    dead = (missed / (dying.sum(axis=1) + hiding))[:, None] * dying.cumsum(axis=1)
    remaining = ((diagnosed + missed)[:, None] - data.diagnoses.cumsum(axis=1) - dead).clip(0)
    living = (data.diagnoses / design.survival).sum(axis=1) * design.final_survival
    variables = {"p": variable((), p, "Chance of diagnosis in the first period", "1")}
    for name, values, words in (
        ("size", size, "Undiagnosed at the start"),
        ("diagnosed", diagnosed, "Diagnosed since the start"),
        ("dead", dead[:, -1], "Died undiagnosed"),
        ("hidden", hidden, "Alive and undiagnosed after the last period"),
    ):
        variables[name] = variable("cohort", values, words, "people")
        variables[total_of(name)] = variable((), values.sum(), f"{words}, in total", "people")
    for name, part, whole, words in (
        ("share_diagnosed", diagnosed, size, "Share of the initial size diagnosed"),
        ("share_living_diagnosed", living, living + hidden, "Share of the living diagnosed"),
    ):
        variables[name] = variable("cohort", share(part, whole), words, "1")
        overall = share(part.sum(), whole.sum())
        variables[total_of(name)] = variable((), overall, f"{words}, in total", "1")
    x, y = scaled(data.diagnoses, design)
    statistic, freedom = scatter(data.diagnoses, design, p)
    chance = p * growth(trend, len(data.periods))
    variables |= data.variables() | {
        "fitted": data.on_grid(size[:, None] * design.diagnosed(p), "Fitted diagnoses", "people"),
        "hidden_by_period": data.on_grid(remaining, "Alive and undiagnosed at its end", "people"),
        "dead_by_period": data.on_grid(dead, "Died undiagnosed by its end", "people"),
        "scaled_diagnoses": data.on_grid(y, "Diagnoses, scaled for deaths and trend", "people"),
        "scaled_cumulative": data.on_grid(x, "Earlier diagnoses, scaled for deaths", "people"),
        "chance": variable("period", chance.clip(max=1), "Chance of diagnosis", "1"),
        "dispersion": variable((), statistic / freedom, "Dispersion of the periods' totals", "1"),
    }
    if fit.regression:
        return variables | _regression_variables(fit.regression)
    maximum = Likelihood(data.diagnoses[None], design).at(fit.p, fit.size)[0]
    return variables | {"log_likelihood": variable((), maximum, "Log likelihood", "1")}


def total_of(name: str) -> str:
    return "total" if name == "size" else f"total_{name}"


def share(part: Any, whole: Any) -> Floats:
    """Return a share. In an empty cohort nobody is left to find, so its share is 1."""
    return np.where(whole > part, part / np.where(whole > 0, whole, 1), 1.0)


def scatter(diagnoses: Floats, design: Design, p: Any) -> tuple[Floats, int]:
    """Return Pearson's statistic for the periods' totals, and its degrees of freedom."""
    terms = pearson(diagnoses.sum(axis=-2), design.expected(diagnoses, p).sum(axis=-2))
    return terms.sum(axis=-1), int(design.effort.any(axis=0).sum()) - 2


def warnings_about(data: Cohorts, design: Design, fit: Fits) -> list[str]:
    warnings = []
    short = np.flatnonzero(fit.size[0] < data.diagnoses.sum(axis=1) * (1 - 1e-9))
    if short.size:
        names = ", ".join(repr(data.names[row]) for row in short[:5]) + ", ..." * (short.size > 5)
        warnings.append(
            f"The estimated size is below the number already diagnosed in cohort {names}, so "
            "nobody is counted as hidden there. method='likelihood' cannot do this."
        )
    if design.fall(data.diagnoses) < _CLEAR_FALL:
        warnings.append("The fall could be chance, so the population could be far larger.")
    if not data.diagnoses[:, -1].any():
        warnings.append(
            f"Period {data.periods[-1]} has no diagnoses. If its reports are incomplete, leave it "
            "out: it lowers the estimate."
        )
    statistic, freedom = scatter(data.diagnoses, design, fit.p[0])
    if chdtrc(freedom, statistic) < _POOR_FIT:
        warnings.append(
            f"The model fits poorly: the periods' totals scatter {statistic / freedom:.1f} times "
            "as much as it allows. Only the likelihood's profile intervals can allow for that."
        )
    return warnings


def too_low(data: Cohorts, design: Design, fit: Fits, tolerated: float) -> list[str]:
    """Return a warning if the likelihood's bias is over ``tolerated`` standard errors."""
    if design.expected_bias(data.diagnoses, fit.p[0]) <= tolerated:
        return []
    return [
        "With so few diagnoses in each cohort, the likelihood's sizes are too low, and this "
        "interval holds the truth less often than it claims. Merge cohorts, or use the bootstrap "
        "with method='mixed'."
    ]


def add_share_intervals(variables: Variables) -> None:
    """Add the intervals of the shares diagnosed, which follow from those of the sizes."""
    for size, prefix in (("size", ""), ("total", "total_")):
        ends = np.array([variables[f"{size}_{end}"].values for end in ("upper", "lower")])
        shares = share(variables[f"{prefix}diagnosed"].values, ends)
        add_interval(variables, f"{prefix}share_diagnosed", *shares)


def _regression_variables(line: Regression) -> Variables:
    return {
        "intercept": variable((), line.intercept[0], "Intercept (A)", "people"),
        "slope": variable((), line.slope[0], "Slope (B)", "1"),
        "effect": variable("cohort", line.effect[0], "Predicted cohort effect (u)", "people"),
        "sigma": variable((), line.sigma[0], "Standard deviation of residuals", "people"),
        "sigma_u": variable((), line.sigma_u[0], "Standard deviation of cohort effects", "people"),
        "log_likelihood": variable((), line.log_likelihood[0], "Regression's log likelihood", "1"),
    }


def _add_profile_intervals(
    variables: Variables, data: Cohorts, design: Design, fit: Fits, level: float, dispersion: bool
) -> None:
    p = min(fit.p[0], design.highest_p * (1 - 1e-12))
    chi2, (statistic, freedom) = z_value(level) ** 2, scatter(data.diagnoses, design, p)
    # The model's own scatter is known, but any excess is estimated, and so takes F's quantile.
    excess = max(float(statistic) / freedom - 1, 0) * fdtri(1, freedom, level) * dispersion
    limits = Likelihood(data.diagnoses[None], design).limits(p, (chi2 + excess) / 2)
    diagnosed = data.diagnoses.sum(axis=1)
    add_interval(variables, "p", *limits.p)
    add_interval(variables, "size", *(diagnosed + limits.missed))
    add_interval(variables, "total", *(diagnosed.sum() + limits.total_missed))
    add_share_intervals(variables)
    # Even if the size were known, it would be chance how many of the missed have died.
    variance = fit.hidden[0] * (1 - design.share_alive(p))
    for name, ends, extra in (
        ("hidden", limits.hidden, variance),
        ("total_hidden", limits.total_hidden, variance.sum()),
    ):
        centre = variables[name].values
        below, above = np.sqrt((ends - centre) ** 2 + chi2 * extra)
        add_interval(variables, name, np.maximum(centre - below, 0), centre + above)
