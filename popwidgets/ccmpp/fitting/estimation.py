"""Maximum likelihood."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from ...core.arguments import check_choice, check_level
from ...core.arrays import Floats, Ints
from ...core.errors import EstimationError
from ...core.results import describe, variable
from ...core.runs import Progress
from ...tables.questions import listed
from ..epidemic import Epidemic
from ..parameters import REFERENCE
from .cautions import cautions, outdated_curve
from .design import Design, design_for
from .fits import agreement, assemble, assumptions, parameter_variables
from .informed import hold_uninformed
from .intervals import INTERVALS, limits_of
from .likelihood import Likelihood, Search
from .observations import Observations, validate
from .sites import countries_of
from .vectors import (
    CEILING,
    FLOOR,
    SHARED,
    UNINFORMED,
    Layout,
    Model,
    base_epidemic,
    in_words,
    layout_for,
    names_for,
    vector_of,
)

Fixed = Iterable[str] | Mapping[str, float] | None
Tied = Iterable[Sequence[str]] | None

_FEWER = (
    "Estimate fewer parameters, with the reduced model or the scale only. In Python, give "
    "model='reduced' or model='scale'."
)
_POOR_FIT = 0.01


@dataclass(frozen=True)
class Problem:
    """Observations, and what is to be estimated from them."""

    data: Observations
    likelihood: Likelihood
    asked: Layout
    """What the user left free, before the data had their say."""
    untouched: Ints
    confounded: Ints
    assumed: dict[str, Any]
    cautions: list[str]

    @property
    def names(self) -> np.ndarray:
        return np.array(names_for(self.data.site_names))

    @property
    def status(self) -> np.ndarray:
        group = self.asked.group
        reasons = {
            "reference": self.names == REFERENCE,
            "fixed": group < 0,
            "uninformed": np.isin(group, self.untouched),
            "confounded": np.isin(group, self.confounded),
            "tied": np.bincount(group + 1)[group + 1] > 1,
        }
        return np.select(list(reasons.values()), list(reasons), "estimated")

    @property
    def settings(self) -> dict[str, Any]:
        uninformed = self.names[np.isin(self.status, UNINFORMED)]
        return self.assumed | {"uninformed": ", ".join(uninformed)}

    def with_confounded(self) -> "Problem":
        """Return the problem in which only what touches no row is held."""
        group = np.where(np.isin(self.asked.group, self.untouched), -1, self.asked.group)
        likelihood = replace(self.likelihood, layout=Layout(self.asked.held, group))
        return replace(self, likelihood=likelihood, confounded=self.confounded[:0])

    def search(self) -> Search:
        layout, design, data = self.likelihood.layout, self.likelihood.design, self.data
        # Prevalence is about in proportion to the scale, which gives each site a close start.
        start = layout.held.copy()
        found = np.bincount(data.site_index, data.events + 0.01)
        due = np.bincount(data.site_index, data.n * design.expected(start) + 0.01)
        start[SHARED:] *= found / due
        return self.likelihood.maximise(start[layout.leaders].clip(0.001, 100))

    def description(self, covariance: Floats) -> dict[str, xr.Variable]:
        """Return the variables that go by parameter."""
        layout = self.likelihood.layout
        whole = layout.spread @ covariance @ layout.spread.T
        first = np.where(layout.group >= 0, layout.group, np.arange(len(whole)))
        return {
            "parameter": variable("parameter", self.names, "Parameter", "1"),
            "other_parameter": variable("other_parameter", self.names, "Parameter", "1"),
            "status": variable("parameter", self.status, "How the value was found", "1"),
            "tied_to": variable("parameter", self.names[first], "First of its equals", "1"),
            "covariance": variable(("parameter", "other_parameter"), whole, "Covariance", "1"),
        }

    def warnings(self) -> list[str]:
        warnings = []
        if (confounded := self.names[self.status == "confounded"]).size:
            warnings.append(
                f"These data cannot separate {_spelt(confounded)} from the other parameters. "
                "Those values are assumed, and the other estimates and intervals depend on them. "
                "Choose the reduced model, or the scale only. In Python, give model= or tied=; "
                f"the fit cannot tell {', '.join(confounded)} from the rest."
            )
        return warnings + self.cautions


def estimate(
    observations: xr.Dataset,
    epidemic: Epidemic | None = None,
    *,
    model: Model = "full",
    trend: Any = None,
    treatment: Any = None,
    fixed: Fixed = None,
    tied: Tied = None,
    interval: Literal["profile", "wald"] = "profile",
    level: float = 0.95,
    progress: Progress = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Estimate incidence by age and sex, and each site's scale, by maximum likelihood.

    Each row's events are binomial, with the proportion that its site's projection gives.

    Parameters
    ----------
    observations
        From `read_observations`.
    epidemic
        Gives the trend, survival, treatment and the value of whatever is not estimated: by
        default, Heuveline's. Each site has its own start. For recent surveys, give the country's
        `Epidemic.from_prevalence`.
    model
        "full"; "reduced", which as in Table 7 ties women of 30-49, men of 25-34 and men of 35-54;
        or "scale", which estimates only the scales.
    trend
        Replaces the epidemic's: "gamma", "exponential", "constant" or a list.
    treatment
        Replaces the epidemic's coverage by year: see `Epidemic`. Surveys after 2005 need it, and
        a trend that falls as the country's did: the named curves overstate recent incidence.
    fixed
        Parameters to hold, as names or as a dict of names and values. The names are
        "vertical_transmission", "fertility_selection", "impairment_0", "impairment_5",
        "impairment_10", "female_15" to "male_55", and "scale:" followed by a site.
        "fertility_impairment", "relative_incidence" and "scale" name a whole family.
    tied
        Groups of names whose values are equal, such as ``[("male_25", "male_30")]``.
    interval
        "profile" inverts the likelihood-ratio test. "wald" is quicker, and symmetric on the log
        or logit scale.
    level
        Of the intervals.
    progress, executor
        For the profiles of many sites.

    Returns
    -------
    xarray.Dataset
        ``scale`` by site, ``relative_incidence`` by sex and age, ``vertical_transmission``,
        ``fertility_selection`` and ``fertility_impairment``, each with ``_lower``, ``_upper`` and
        ``_se``. By parameter, ``status``, ``tied_to`` and ``covariance``. By observation,
        ``observed`` with its own interval, ``fitted`` and ``residual``. Also ``converged``,
        ``iterations``, ``deviance``, ``degrees_of_freedom``, ``p_value``, ``log_likelihood``,
        ``parameters``, ``aic`` and ``bic``. The attribute ``uninformed`` names
        what the data could not inform.

    Examples
    --------
    >>> import popwidgets as pw
    >>> fit = pw.ccmpp.estimate(pw.datasets.load("kwazulu-natal-simulated"), model="reduced")
    >>> fit["status"].sel(parameter="male_30").item()
    'tied'
    """
    check_choice("interval", interval, INTERVALS)
    level = check_level(level)
    problem = make_problem(observations, epidemic, model, trend, fixed, tied, treatment)
    result, warnings = fit_problem(problem, problem.search(), interval, level, progress, executor)
    settings = problem.settings | {"interval": interval, "level": level}
    return describe(result, "ccmpp.estimate", observations, warnings, **settings)


def evaluate(
    observations: xr.Dataset, epidemic: Epidemic | None = None, *, scale: Any = None
) -> xr.Dataset:
    """Compare a given epidemic with the observations, and estimate nothing.

    Parameters
    ----------
    observations, epidemic
        As for `estimate`.
    scale
        A number or a dict by site. By default, the epidemic's.

    Returns
    -------
    xarray.Dataset
        As `estimate` gives, without uncertainty.

    Examples
    --------
    >>> import popwidgets as pw
    >>> surveys = pw.datasets.load("kapiri-mposhi")
    >>> small, large = (pw.ccmpp.evaluate(surveys, scale=scale) for scale in (0.1, 1))
    >>> bool(large["deviance"] < small["deviance"])
    True
    """
    data, epidemic = validate(observations), base_epidemic(epidemic, None)
    vector = vector_of(epidemic, scale, data.site_names)
    p = proportions(data, design_for(data, epidemic), vector)
    result = assemble(data, parameter_variables(estimate=vector) | agreement(data, p, 0))
    return describe(
        result, "ccmpp.evaluate", observations, cautions(data, epidemic), **assumptions(epidemic)
    )


def proportions(data: Observations, design: Design, vector: Floats) -> Floats:
    """Return what the model expects of each row, or say which row has no people in it."""
    p = design.expected(vector)
    if np.isnan(p).any():
        row = int(np.isnan(p).argmax())
        raise EstimationError(
            f"The model has no one like the people of {data.row_in_words(row)}: no one of these "
            "ages is alive, pregnant or infected then. Check the row, or remove it."
        )
    return p.clip(0, 1)


def make_problem(
    observations: xr.Dataset,
    epidemic: Any,
    model: str,
    trend: Any,
    fixed: Fixed,
    tied: Tied,
    treatment: Any = None,
) -> Problem:
    data = validate(observations)
    epidemic = base_epidemic(epidemic, trend, treatment, countries_of(data.sites))
    design, sites = design_for(data, epidemic), data.site_names
    asked = layout_for(vector_of(epidemic, None, sites), sites, model, fixed, tied)
    p = proportions(data, design, asked.whole(asked.held[asked.leaders].clip(0.1, 0.9)))
    impossible = ((p == 0) & (data.events > 0)) | ((p == 1) & (data.events < data.n))
    if impossible.any():
        row = int(impossible.argmax())
        raise EstimationError(
            f"Whatever is estimated, the model gives a proportion of {p[row]:g} to "
            f"{data.row_in_words(row)}, which has {data.events[row]:g} of {data.n[row]:g}. It "
            "infects only newborns and ages 15-59, and no infected child lives to 10 without "
            "treatment. Remove the row until you have given treatment, or change what is fixed."
        )
    likelihood, untouched, confounded = hold_uninformed(
        Likelihood(design, asked, data.site_index, data.n, data.events)
    )
    assumed = assumptions(epidemic) | {"model": model}
    warnings = cautions(data, epidemic) + outdated_curve(epidemic, data.year.max())
    return Problem(data, likelihood, asked, untouched, confounded, assumed, warnings)


def fit_problem(
    problem: Problem,
    search: Search,
    interval: str,
    level: float,
    progress: Progress = None,
    executor: Executor | None = None,
) -> tuple[xr.Dataset, list[str]]:
    """Return the fit that a search found, and the warnings about it."""
    likelihood, layout, best = problem.likelihood, problem.likelihood.layout, search.best
    covariance = likelihood.covariance(best.free)
    se = np.sqrt(np.diag(covariance))
    converged = search.converged and bool(np.all(best.free < CEILING))
    lower, upper = limits_of(likelihood, best, converged, se, interval, level, progress, executor)
    variables = parameter_variables(
        estimate=layout.whole(np.where(best.free > FLOOR, best.free, 0)),
        lower=layout.whole(lower),
        upper=layout.whole(upper),
        se=layout.spread @ se,
    )
    p = likelihood.design.expected(layout.whole(best.free))
    variables |= agreement(problem.data, p, len(se), level) | problem.description(covariance)
    variables["converged"] = variable((), converged, "Whether the search converged", "1")
    variables["iterations"] = variable((), search.iterations, "Steps of the search", "1")
    result, warnings = assemble(problem.data, variables), problem.warnings()
    if not converged:
        warnings.append(
            "The fit did not converge, so its estimates are unreliable and have no limits. The "
            "data may say too little about women of 25-29, against whom incidence is measured, "
            "or show more infection than the model can reach. " + _FEWER
        )
    elif (unbounded := problem.names[layout.leaders][np.isinf(upper)]).size:
        warnings.append(f"The data set no upper limit on {_spelt(unbounded)}. {_FEWER}")
    return result, warnings + misfit(result)


def _spelt(names: np.ndarray) -> str:
    return listed([in_words(name) for name in names.tolist()], 2)


def misfit(result: xr.Dataset) -> list[str]:
    if result["p_value"].values >= _POOR_FIT:
        return []
    return [
        f"The model fits poorly, with a deviance of {result['deviance'].item():,.1f} on "
        f"{result['degrees_of_freedom'].item():,} degrees of freedom, so the intervals are too "
        "narrow. Look at the residuals, and try another trend or start. If a survey sampled whole "
        "villages or clinics, give its design effect or its effective sample size."
    ]
