"""The variables of a result: what a fit implies, and the profile intervals."""

from typing import Any

import numpy as np
from scipy.special import fdtri

from ..core.arrays import Floats
from ..core.intervals import z_value
from ..core.results import Variables, add_interval, variable
from .assumptions import Assumptions
from .cohorts import Cohorts
from .fitting import Fits, expected_diagnoses, likelihood_of, scatter
from .mixed import Regression, scaled
from .model import Design, compounded, growth


def total_of(name: str) -> str:
    return "total" if name == "size" else f"total_{name}"


def share(part: Any, whole: Any) -> Floats:
    """Return a share. In an empty cohort nobody is left to find, so its share is 1."""
    return np.where(whole > part, part / np.where(whole > 0, whole, 1), 1.0)


def point_estimates(data: Cohorts, design: Design, fit: Fits, assumed: Assumptions) -> Variables:
    p, size, hidden, diagnosed = fit.p[0], fit.size[0], fit.hidden[0], data.diagnoses.sum(axis=1)
    fitted, dead, remaining = _course(data, design, fit)
    living = (data.diagnoses / design.survival).sum(axis=1) * design.final_survival
    variables = {"p": variable((), p, "Chance of diagnosis in the first period", "1")}
    people = [
        ("size", size, "Undiagnosed at the start"),
        ("diagnosed", diagnosed, "Diagnosed since the start"),
        ("dead", dead[:, -1], "Died undiagnosed"),
        ("hidden", hidden, "Alive and undiagnosed after the last period"),
    ]
    everyone, shares = size, fit.first_shares
    if shares is not None and assumed.inflow is not None and design.inflow is not None:
        infected = shares * design.inflow.sum()
        everyone = size + infected
        people.append(("infected", infected, "Newly infected since the start"))
        inflow = np.outer(shares, assumed.inflow)
        variables["inflow"] = data.on_grid(inflow, "New infections in a whole period", "people")
    for name, values, words in people:
        variables[name] = variable("cohort", values, words, "people")
        variables[total_of(name)] = variable((), values.sum(), f"{words}, in total", "people")
    among = "the initial size" if shares is None else "the initial size and the inflow"
    for name, part, whole, words in (
        ("share_diagnosed", diagnosed, everyone, f"Share of {among} diagnosed"),
        ("share_living_diagnosed", living, living + hidden, "Share of the living diagnosed"),
    ):
        variables[name] = variable("cohort", share(part, whole), words, "1")
        overall = share(part.sum(), whole.sum())
        variables[total_of(name)] = variable((), overall, f"{words}, in total", "1")
    x, y = scaled(data.diagnoses, design)
    variables |= data.variables() | {
        "fitted": data.on_grid(fitted, "Fitted diagnoses", "people"),
        "hidden_by_period": data.on_grid(remaining, "Alive and undiagnosed at its end", "people"),
        "dead_by_period": data.on_grid(dead, "Died undiagnosed by its end", "people"),
        "scaled_diagnoses": data.on_grid(y, "Diagnoses, scaled for deaths and trend", "people"),
        "scaled_cumulative": data.on_grid(x, "Earlier diagnoses, scaled for deaths", "people"),
        "chance": _chance(data, design, p, assumed),
    }
    if design.freedom:
        words = "Dispersion of the periods' totals"
        variables["dispersion"] = variable((), dispersion_of(data, design, fit), words, "1")
    if fit.regression:
        return variables | _regression_variables(fit.regression)
    maximum = likelihood_of(data.diagnoses[None], design, assumed.method).at(fit.p, fit.size)[0]
    return variables | {"log_likelihood": variable((), maximum, "Log likelihood", "1")}


def dispersion_of(data: Cohorts, design: Design, fit: Fits) -> float:
    """Return Pearson's statistic for each degree of freedom, of which there must be some."""
    expected = expected_diagnoses(data.diagnoses[None], design, fit)[0]
    return float(scatter(data.diagnoses, expected)) / design.freedom


def _course(data: Cohorts, design: Design, fit: Fits) -> tuple[Floats, Floats, Floats]:
    """Return the fitted diagnoses, and the dead and the hidden by the end of each period."""
    p, size, diagnosed = fit.p[0], fit.size[0], data.diagnoses.sum(axis=1)
    if fit.inflow_shares is not None:
        course = design.course(p, size, fit.inflow_shares[0])
        return course.diagnoses, course.deaths.cumsum(axis=1), course.hidden
    missed, (dying, hiding) = np.maximum(size - diagnosed, 0), design.missed(p)
    dead = (missed / (dying.sum(axis=1) + hiding))[:, None] * dying.cumsum(axis=1)
    remaining = ((diagnosed + missed)[:, None] - data.diagnoses.cumsum(axis=1) - dead).clip(0)
    return size[:, None] * design.diagnosed(p), dead, remaining


def _chance(data: Cohorts, design: Design, p: float, assumed: Assumptions) -> Any:
    """Return the chance in a whole period: by period, and by cohort too if their efforts differ."""
    words = "Chance of diagnosis"
    if data.effort is None:
        chance = p * growth(assumed.trend, len(data.periods))
        return variable("period", chance.clip(max=1), words, "1")
    chance = design.chances(p)
    if data.period_share is not None:
        chance = compounded(chance, 1 / data.period_share)
    common = chance.max(axis=0)
    if np.allclose(chance, common * data.observed, atol=0):
        return variable("period", common, words, "1")
    return data.on_grid(chance, words, "1")


def _regression_variables(line: Regression) -> Variables:
    return {
        "intercept": variable((), line.intercept[0], "Intercept (A)", "people"),
        "slope": variable((), line.slope[0], "Slope (B)", "1"),
        "effect": variable("cohort", line.effect[0], "Predicted cohort effect (u)", "people"),
        "sigma": variable((), line.sigma[0], "Standard deviation of residuals", "people"),
        "sigma_u": variable((), line.sigma_u[0], "Standard deviation of cohort effects", "people"),
        "log_likelihood": variable((), line.log_likelihood[0], "Regression's log likelihood", "1"),
    }


def add_share_intervals(variables: Variables) -> None:
    """Add the intervals of the shares diagnosed, which follow from those of the sizes."""
    for size, prefix in (("size", ""), ("total", "total_")):
        ends = np.array([variables[f"{size}_{end}"].values for end in ("upper", "lower")])
        if "infected" in variables:
            ends += variables[f"{prefix}infected"].values
        shares = share(variables[f"{prefix}diagnosed"].values, ends)
        add_interval(variables, f"{prefix}share_diagnosed", *shares)


def add_profile_intervals(
    variables: Variables,
    data: Cohorts,
    design: Design,
    fit: Fits,
    method: str,
    level: float,
    dispersion: bool,
) -> None:
    p = min(fit.p[0], design.highest_p * (1 - 1e-12))
    chi2, excess = z_value(level) ** 2, 0.0
    if dispersion and design.freedom:
        # The model's own scatter is known, but any excess is estimated, and so takes F's quantile.
        excess = max(variables["dispersion"].values.item() - 1, 0) * fdtri(1, design.freedom, level)
    limits = likelihood_of(data.diagnoses[None], design, method).limits(p, (chi2 + excess) / 2)
    if limits.p is not None:
        add_interval(variables, "p", *limits.p)
    if design.inflow is None:
        # Even if the size were known, it would be chance how many of the missed have died.
        chance = fit.hidden[0] * (1 - design.share_alive(p))
        variances = {"hidden": chance, "total_hidden": chance.sum()}
    else:
        found = data.diagnoses.sum(axis=1)
        variances = {
            "size": _variance_of_shares(found, fit.size[0]),
            "hidden": _variance_of_shares(found, fit.hidden[0]) + fit.hidden[0],
            "total_hidden": fit.hidden[0].sum(),
        }
    for name in ("size", "total", "hidden", "total_hidden"):
        centre, (lower, upper) = variables[name].values, getattr(limits, name)
        margins = np.maximum([centre - lower, upper - centre], 0)
        below, above = np.sqrt(margins**2 + chi2 * variances.get(name, 0))
        add_interval(variables, name, np.maximum(centre - below, 0), centre + above)
    add_share_intervals(variables)


def _variance_of_shares(found: Floats, people: Floats) -> Floats:
    """Return the variance that comes of sharing people out by the cohorts' own few diagnoses."""
    for_each = np.where(found > 0, people / np.maximum(found, 1), people.sum() / found.sum())
    return for_each**2 * (found + 1) * (1 - found / found.sum())
