"""The likelihood-ratio test between nested fits."""

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from ...core.errors import InputError
from ...core.results import describe, variable
from .fits import in_order, unpack, vector_in
from .vectors import FREE


def likelihood_ratio(full: xr.Dataset, reduced: xr.Dataset) -> xr.Dataset:
    """Test whether a fit is better than one that ties or fixes some of its parameters.

    Parameters
    ----------
    full, reduced
        Results of `estimate` on the same observations, under the same trend and treatment.

    Returns
    -------
    xarray.Dataset
        ``statistic``, ``degrees_of_freedom`` and ``p_value``. A small p counts against the
        reduced model.

    Examples
    --------
    >>> import popwidgets as pw
    >>> surveys = pw.datasets.load("east-africa-simulated")
    >>> fits = [pw.ccmpp.estimate(surveys, tied=tied) for tied in (None, [("male_25", "male_30")])]
    >>> int(pw.ccmpp.likelihood_ratio(*fits)["degrees_of_freedom"])
    1
    """
    full, reduced = in_order(full), in_order(reduced)
    observations = [unpack(fit).data.labelled({}) for fit in (full, reduced)]
    if "converged" not in full or "converged" not in reduced:
        raise InputError("The test needs two maximum-likelihood fits, from pw.ccmpp.estimate.")
    if not observations[0].equals(observations[1]):
        raise InputError("The two fits are of different observations, so cannot be compared.")
    if full.attrs["assumptions"] != reduced.attrs["assumptions"]:
        raise InputError("Fits under different assumptions are not nested. Compare aic.")
    freedom = full["parameters"].item() - reduced["parameters"].item()
    if freedom <= 0 or not _is_nested(full, reduced):
        raise InputError(
            "The second fit must be the first with some parameters tied or fixed. Give the "
            "larger model first or, if neither contains the other, compare aic."
        )
    statistic = max(reduced["deviance"].item() - full["deviance"].item(), 0.0)
    result = xr.Dataset(
        {
            "statistic": variable((), statistic, "Difference in deviance", "1"),
            "degrees_of_freedom": variable((), freedom, "Degrees of freedom", "1"),
            "p_value": variable((), chdtrc(freedom, statistic), "p-value", "1"),
        }
    )
    converged = full["converged"].item() and reduced["converged"].item()
    warnings = [] if converged else ["A fit did not converge, so the test cannot be relied on."]
    return describe(result, "ccmpp.likelihood_ratio", full, warnings)


def _is_nested(full: xr.Dataset, reduced: xr.Dataset) -> bool:
    """Return whether the reduced fit keeps every constraint that the user put on the full one."""
    status, values = full["status"].values, vector_in(reduced)
    free = np.isin(reduced["status"].values, FREE)
    fixed = np.isin(status, ("fixed", "reference")) & (reduced["status"].values != "uninformed")
    if np.any(fixed & (free | (values != vector_in(full)))):
        return False
    names = full["parameter"].values.tolist()
    first = np.array([names.index(name) for name in full["tied_to"].values.tolist()])
    ties = reduced["tied_to"].values
    together = np.where(free, ties == ties[first], ~free[first] & (values == values[first]))
    return bool(together.all())
