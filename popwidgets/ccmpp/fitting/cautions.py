"""Where the epidemic that a fit assumes does not suit its observations."""

from ..effects import ignored_curve
from ..epidemic import Epidemic
from ..treatment import ADD_TREATMENT, has_treatment, is_recent, treatment_warnings
from .observations import Observations
from .sites import countries_of


def cautions(data: Observations, epidemic: Epidemic) -> list[str]:
    warnings, latest = ignored_curve(epidemic), data.year.max()
    if epidemic.treatment is None and is_recent(latest):
        warnings.append(
            f"The model has no treatment. In {latest:g} treatment was keeping many infected people "
            "alive, which the fit will mistake for higher incidence. " + ADD_TREATMENT
        )
    if has_treatment(epidemic):
        warnings += treatment_warnings(epidemic, data.start.min(), latest)
        if len(countries := countries_of(data.sites)) > 1:
            warnings.append(
                f"One coverage of treatment and one trend are used for {len(countries)} countries. "
                "If theirs differed, fit each country by itself."
            )
    is_dated = epidemic.start is not None and not isinstance(epidemic.trend, str)
    if is_dated and (others := data.start[data.start != epidemic.start]).size:
        warnings.append(
            f"The epidemic's trend begins in {epidemic.start:g}, but is moved to begin with a site "
            f"that starts in {others[0]:g}. Give the sites the start {epidemic.start:g}."
        )
    return warnings


def outdated_curve(epidemic: Epidemic, latest: float) -> list[str]:
    """Return the warning for the years of treatment, if incidence in them follows a named curve."""
    if not (has_treatment(epidemic) and isinstance(epidemic.trend, str) and is_recent(latest)):
        return []
    return [
        "The trend is one of the paper's curves, which miss the fall in new infections since "
        "about 2000. A recent rate can then be several times too high, so follow the country's "
        "published prevalence. In Python, give epidemic=Epidemic.from_prevalence(...)."
    ]
