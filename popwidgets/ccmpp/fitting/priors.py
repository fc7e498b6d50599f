"""Independent priors for the free parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from .vectors import FAMILIES, Layout, members


@dataclass(frozen=True)
class Priors:
    distributions: list[Any]
    which: Ints
    """Each free value's place in ``distributions``."""

    @property
    def support(self) -> Floats:
        """(2, free value): where each prior begins and ends."""
        return np.array([each.support() for each in self.distributions], float)[self.which].T

    def log_density(self, free: Floats) -> Floats:
        return np.sum(
            [
                self.distributions[at].logpdf(free[:, self.which == at]).sum(axis=1)
                for at in np.unique(self.which)
            ],
            axis=0,
        )

    def words(self) -> list[str]:
        return [_in_words(self.distributions[at]) for at in self.which]


def priors_for(given: Any, names: list[str], layout: Layout) -> Priors:
    """Return the default priors, with the user's in their place. Tied parameters share one."""
    from scipy import stats

    if not isinstance(given, Mapping | None):
        raise InputError("priors must be a dict, such as {'scale': scipy.stats.lognorm(1)}.")
    defaults = {
        "vertical_transmission": stats.uniform(0, 1),
        "fertility_selection": stats.lognorm(0.75, scale=1),
        "fertility_impairment": stats.uniform(0, 1),
        "relative_incidence": stats.lognorm(1.25, scale=0.5),
        "scale": stats.lognorm(1.5, scale=0.5),
    }
    # A prior for one parameter overrides that for its family, in whichever order they come.
    chosen = [*defaults.items(), *sorted((given or {}).items(), key=lambda p: p[0] not in FAMILIES)]
    which = np.zeros(len(layout.leaders), np.int64)
    for at, (name, prior) in enumerate(chosen):
        free = layout.spread[members(name, names, "priors")].any(axis=0)
        if not isinstance(getattr(prior, "dist", None), stats.rv_continuous):
            raise InputError(
                f"priors: {name} must be a frozen continuous distribution, such as "
                "scipy.stats.lognorm(1, scale=0.5)."
            )
        if at >= len(defaults) and not free.any():
            raise InputError(f"priors: {name} is fixed, or these data cannot inform it. Remove it.")
        low, high = prior.support()
        is_share = bool(np.any(layout.upper[free] == 1))
        if np.ndim(low) or not 0 <= low < high or (is_share and high > 1):
            span = "from 0 to 1" if is_share else "above 0"
            raise InputError(f"priors: {name} must have all its probability {span}.")
        which[free] = at
    return Priors([prior for _, prior in chosen], which)


def _in_words(prior: Any) -> str:
    parts = [*map(str, prior.args), *(f"{name}={value}" for name, value in prior.kwds.items())]
    return f"{prior.dist.name}({', '.join(parts)})"
