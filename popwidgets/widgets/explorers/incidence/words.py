"""What the incidence explorer says about a fit, and its table."""

import numpy as np
import pandas as pd
import xarray as xr

from ....ccmpp.fitting.fits import vector_in
from ....ccmpp.fitting.vectors import FAMILIES, SHARED, names_for
from ....ccmpp.parameters import INCIDENCE_AGES
from ....ccmpp.states import SEXES
from ...text import PEOPLE

GROUPS = {
    f"{sex}_{age}": f"{PEOPLE[sex]} {age}-{age + 4}" for sex in SEXES for age in INCIDENCE_AGES
}
MODELS = {"Full": "full", "Reduced": "reduced", "Scale only": "scale"}
_OTHERS = {
    "vertical_transmission": "Transmission to infants (v)",
    "fertility_selection": "Fertility selection (e)",
    "impairment_0": "Fertility after 0-4 years (g)",
    "impairment_5": "Fertility after 5-9 years (g)",
    "impairment_10": "Fertility after 10+ years (g)",
}
_STATUS = {
    "reference": "the reference",
    "uninformed": "held: no data",
    "confounded": "held: confounded",
}
_FREE = ("estimated", "tied")


def is_by_hand(result: xr.Dataset) -> bool:
    return "status" not in result.variables


def parameter_in_words(name: str) -> str:
    if name in GROUPS:
        return f"Incidence, {GROUPS[name].lower()} (j)"
    return _OTHERS.get(name) or f"Size in {name.removeprefix('scale:')} (H)"


def headline(result: xr.Dataset, best: float | None) -> str:
    """``best`` is the deviance that a fit by hand has to beat, if it is known."""
    deviance, freedom = (result[n].item() for n in ("deviance", "degrees_of_freedom"))
    if is_by_hand(result):
        target = "Lower is better." if best is None else f"The best fit has {best:,.1f}."
        return f"Your fit by hand has a deviance of {deviance:,.1f}. {target}"
    quality = f"deviance {deviance:,.1f} on {freedom:,} degrees of freedom"
    if not result.get("converged", True):
        return f"The fit did not converge ({quality})"
    if not result["observed"].values.any():
        return "No infection was seen, so the data give only upper limits"
    estimated = np.isin(result["status"].values, _FREE)
    free = estimated[FAMILIES["relative_incidence"]].reshape(2, -1)
    peaks = [
        f"{ages} in {PEOPLE[sex].lower()}"
        for sex, values, known in zip(SEXES, result["relative_incidence"].values, free, strict=True)
        if (ages := _peak(values, known))
    ]
    if peaks:
        return f"Incidence is highest at {' and '.join(peaks)}: {quality}"
    scales = result["scale"].values[estimated[SHARED:]]
    if not scales.size:
        words = "These data do not show the size of the epidemic"
        if estimated[FAMILIES["vertical_transmission"]].any():
            share = result["vertical_transmission"].item()
            words += f"; {share:.1%} of infected mothers' children are infected"
        return words
    size = f"{scales.min():.2f}" + (f" to {scales.max():.2f}" if len(scales) > 1 else "")
    return f"The size of the epidemic is {size}: {quality}"


def _peak(values: np.ndarray, known: np.ndarray) -> str:
    """Return the ages of the highest incidence, unless that is only assumed."""
    highest = values == values.max()
    if known.sum() < 2 or highest.all() or not (known[highest].all() or values.max() == 1):
        return ""
    return f"{INCIDENCE_AGES[highest][0]}-{INCIDENCE_AGES[highest][-1] + 4}"


def caveat(result: xr.Dataset) -> str:
    words = "Assumes the trend, each site's start, and survival without treatment."
    if is_by_hand(result) or not result.attrs["uninformed"]:
        return words
    held = np.isin(result["status"].values, ("uninformed", "confounded")).sum()
    return f"{words} These data cannot inform {held} of the parameters: see the Table."


def result_table(result: xr.Dataset) -> pd.DataFrame:
    names = names_for(result["site"].values.tolist())
    table = pd.DataFrame({"Parameter": [parameter_in_words(name) for name in names]})
    table["Value" if is_by_hand(result) else "Estimate"] = vector_in(result)
    if not is_by_hand(result):
        status = result["status"].values
        headers = {"_lower": "Lower limit", "_upper": "Upper limit", "_se": "Standard error"}
        for suffix, header in headers.items():
            table[header] = np.where(np.isin(status, _FREE), vector_in(result, suffix), np.nan)
        table["How found"] = [_STATUS.get(each, each) for each in status.tolist()]
    return table.iloc[np.roll(np.arange(len(names)), result.sizes["site"])]
