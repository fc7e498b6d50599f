"""A fit as a Dataset, and the way back from one."""

import json
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from ...core.arrays import Floats
from ...core.errors import InputError, suggest
from ...core.intervals import z_value
from ...core.results import INTERVAL_PARTS, variable
from ..epidemic import Epidemic, settings
from ..parameters import INCIDENCE_AGES, arguments
from ..states import DURATIONS, SEXES, state_coordinates
from .likelihood import deviances, inside, log_likelihood
from .observations import IN_A_FIT, Observations, validate
from .sites import sites_under
from .vectors import FAMILIES, SHARED, names_for

_LABELS: dict[str, tuple[dict[str, int], str]] = {
    "scale": ({"site": -1}, "Size of the epidemic, H"),
    "relative_incidence": ({"sex": 2, "age": 9}, "Incidence against women of 25-29, j"),
    "vertical_transmission": ({}, "Share of infected mothers' children who are infected, v"),
    "fertility_selection": ({}, "Fertility of newly infected women of 15-19, e"),
    "fertility_impairment": ({"duration": 3}, "Fertility of infected women, g"),
}
_SUFFIXES = {"": "", **INTERVAL_PARTS, "_draws": ", in each draw"}
_ASSUMED = ("trend", "trend_shape", "trend_scale", "survival", "treatment", "prophylaxis")


class Fit(NamedTuple):
    """What a fit's Dataset holds, as plain values."""

    data: Observations
    epidemic: Epidemic
    """It has the fit's shared parameters and assumptions, but no site's scale or start."""
    vector: Floats


def parameter_variables(**vectors: Floats) -> dict[str, xr.Variable]:
    """Split vectors, each named "estimate", "lower", "upper", "se" or "draws", by family."""
    variables = {}
    for family, (dims, long_name) in _LABELS.items():
        for role, vector in vectors.items():
            suffix = "" if role == "estimate" else f"_{role}"
            values = vector[..., FAMILIES[family]].reshape((*vector.shape[:-1], *dims.values()))
            all_dims = ("draw",) * (vector.ndim - 1) + tuple(dims)
            variables[family + suffix] = variable(
                all_dims, values, long_name + _SUFFIXES[suffix], "1"
            )
    return variables


def vector_in(fit: xr.Dataset, suffix: str = "") -> Floats:
    """Join the families that `parameter_variables` split."""
    parts = []
    for family in FAMILIES:
        values = fit.variables[family + suffix].transpose(..., *_LABELS[family][0]).values
        parts.append(values.reshape(len(values), -1) if suffix == "_draws" else values.ravel())
    return np.concatenate(parts, axis=-1)


def agreement(
    data: Observations, p: Floats, estimated: int, level: float = 0.95
) -> dict[str, xr.Variable]:
    """Return how well these proportions fit, after ``estimated`` parameters were chosen."""
    observed, shares = data.events / data.n, deviances(p, data.n, data.events)
    # A row that can only be 0, such as prevalence at 10-14, tests nothing.
    rows = int(np.sum((inside(p) == p) | (observed != p)))
    deviance, freedom = shares.sum(), rows - estimated
    total = log_likelihood(p, data.n, data.events)
    # Wilson's interval for each row by itself, which owes nothing to the model.
    pull = z_value(level) ** 2 / data.n
    centre, reach = observed + pull / 2, np.sqrt(pull * observed * (1 - observed) + pull**2 / 4)
    lower, upper = (np.array([centre - reach, centre + reach]) / (1 + pull)).clip(0, 1)
    by_row = {
        "observed": (observed, "Observed proportion"),
        "observed_lower": (lower, "Observed proportion, lower limit"),
        "observed_upper": (upper, "Observed proportion, upper limit"),
        "fitted": (p, "Fitted proportion"),
        "residual": (np.sign(observed - p) * np.sqrt(shares), "Deviance residual"),
    }
    overall = {
        "deviance": (deviance, "Deviance"),
        "degrees_of_freedom": (freedom, "Degrees of freedom"),
        "p_value": (chdtrc(freedom, deviance) if freedom > 0 else 1.0, "Goodness of fit, p"),
        "log_likelihood": (total, "Log-likelihood"),
        "parameters": (estimated, "Parameters estimated"),
        "aic": (2 * estimated - 2 * total, "Akaike's information criterion"),
        "bic": (np.log(max(rows, 1)) * estimated - 2 * total, "Bayesian information criterion"),
    }
    return {name: variable("observation", *both, "1") for name, both in by_row.items()} | {
        name: variable((), *both, "1") for name, both in overall.items()
    }


def assemble(data: Observations, variables: dict[str, xr.Variable]) -> xr.Dataset:
    coordinates = state_coordinates(SEXES, INCIDENCE_AGES, DURATIONS[1:4])
    coordinates["site"] = variable("site", np.array(data.site_names), "Site", "1")
    coordinates["site"].attrs["order"] = json.dumps(data.site_names)
    return xr.Dataset(variables, coordinates | data.variables(IN_A_FIT))


def sites_as_fitted(result: xr.Dataset) -> list[str]:
    """Return a result's sites in their first order, which decides the one that is told first."""
    site = result.variables["site"]
    rank = {name: at for at, name in enumerate(json.loads(site.attrs.get("order", "[]")))}
    return sorted(np.atleast_1d(site.values).tolist(), key=lambda name: rank.get(name, len(rank)))


def assumptions(epidemic: Epidemic) -> dict[str, Any]:
    """Return the settings that record what a fit took as known."""
    changed = {name: value for name, value in settings(epidemic).items() if name in _ASSUMED}
    trend = epidemic.trend if isinstance(epidemic.trend, str) else "own"
    return {"trend": trend, "assumptions": changed}


def is_fit(given: Any) -> bool:
    return isinstance(given, xr.Dataset) and {*FAMILIES, "fitted"} <= set(given.variables)


def in_order(fit: Any) -> xr.Dataset:
    """Return a fit with its labels as they were made, since it is then read by position."""
    if not is_fit(fit) or "assumptions" not in fit.attrs:
        raise InputError("fit must be a result of pw.ccmpp.estimate, bootstrap or posterior.")
    if "scale_draws" in fit and "draw" not in fit.dims:
        raise InputError("This fit has been cut to one draw. Give the whole of it.")
    sites = list(dict.fromkeys(np.atleast_1d(fit.variables[IN_A_FIT + "site"].values).tolist()))
    whole: dict[str, list[Any]] = {
        "site": sites,
        "sex": list(SEXES),
        "age": INCIDENCE_AGES.tolist(),
        "duration": list(DURATIONS[1:4]),
    }
    whole |= {
        dim: names_for(sites) for dim in ("parameter", "other_parameter") if dim in fit.variables
    }
    for dim, labels in whole.items():
        found = fit.variables[dim].values.tolist() if dim in fit.indexes else []
        if found != labels:
            if sorted(map(str, found)) != sorted(map(str, labels)):
                raise InputError("This fit has been sliced. Give the whole of it.")
            fit = fit.sel({dim: labels})
    return fit


def unpack(fit: Any) -> Fit:
    fit = in_order(fit)
    data = validate(fit, IN_A_FIT)
    vector = vector_in(fit)
    assumed = json.loads(fit.attrs["assumptions"])
    return Fit(data, Epidemic(**arguments(vector[:SHARED]), **assumed), vector)


def scenario(fit: xr.Dataset, site: str | None = None) -> tuple[xr.Dataset, Epidemic]:
    """Return a site's demography and its fitted epidemic, for `project` or the explorer.

    Parameters
    ----------
    fit
        From `estimate`, `bootstrap`, `posterior` or `evaluate`.
    site
        It may be left out if the fit has only one.

    Examples
    --------
    >>> import popwidgets as pw
    >>> fit = pw.ccmpp.estimate(pw.datasets.load("kwazulu-natal-simulated"), model="reduced")
    >>> demography, epidemic = pw.ccmpp.scenario(fit, "Residents")
    >>> demography.attrs["country"]
    'South Africa'
    """
    data, epidemic, vector = unpack(fit)
    at = find_site(site, data.site_names)
    found = sites_under(epidemic, data.sites)[at]
    return found.labelled(), epidemic.replace(scale=vector[SHARED + at], start=found.start)


def find_site(site: Any, names: list[str]) -> int:
    if site is None and len(names) == 1:
        return 0
    if site is None or str(site) not in names:
        hint = suggest(site, names) or f" Its sites are {', '.join(map(repr, names[:12]))}."
        raise InputError(f"site must be one of the fit's sites, not {site!r}.{hint}")
    return names.index(str(site))
