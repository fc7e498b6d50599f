"""Priors for the free parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ..parameters import published_vector
from .vectors import FAMILIES, SHARED, Layout, members

_AGE_SPREAD = 1.25
"""Under the weak priors, the standard deviation of a group's log incidence about its pattern."""


@dataclass(frozen=True)
class Priors:
    distributions: list[Any]
    which: Ints
    """Each free value's place in ``distributions``."""
    pattern: Floats
    """The median of each relative incidence that has the weak prior, and 0 for the others."""

    @property
    def support(self) -> Floats:
        """(2, free value): where each prior begins and ends."""
        return np.array([each.support() for each in self.distributions], float)[self.which].T

    def log_density(self, free: Floats) -> Floats:
        alone = self.pattern == 0
        parts = [
            self.distributions[at].logpdf(free[:, alone & (self.which == at)]).sum(axis=1)
            for at in np.unique(self.which)
        ]
        # Every ratio shares the doubt about women of 25-29. Independent priors would instead add
        # up to a firm belief about that group, and so about the scale, which is its incidence.
        logs = np.log(free[:, ~alone] / self.pattern[~alone])
        squares = np.sum(logs**2, axis=1) - logs.sum(axis=1) ** 2 / (logs.shape[1] + 1)
        return np.sum(parts, axis=0) - squares / (2 * _AGE_SPREAD**2) - logs.sum(axis=1)

    def words(self) -> list[str]:
        return [
            f"weak, about {median:.2g}" if median else _in_words(self.distributions[at])
            for at, median in zip(self.which, self.pattern, strict=True)
        ]


def priors_for(given: Any, names: list[str], layout: Layout) -> Priors:
    """Return the default priors, with the user's in their place. Tied parameters share one."""
    from scipy import stats

    pattern = np.zeros(len(layout.leaders))
    if isinstance(given, str) and given == "weak":
        given, pattern = None, _usual_pattern(layout)
    if not isinstance(given, Mapping | None):
        raise InputError(
            "priors must be 'weak' or a dict, such as {'scale': scipy.stats.lognorm(1)}."
        )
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
    return Priors([prior for _, prior in chosen], which, pattern)


def _usual_pattern(layout: Layout) -> Floats:
    """Return Heuveline's value of each free relative incidence, and 0 for other free values."""
    ages = slice(FAMILIES["relative_incidence"].start, SHARED)
    membership = layout.spread[ages]
    return published_vector("heuveline")[ages] @ membership / membership.sum(axis=0).clip(1)


def _in_words(prior: Any) -> str:
    parts = [*map(str, prior.args), *(f"{name}={value}" for name, value in prior.kwds.items())]
    return f"{prior.dist.name}({', '.join(parts)})"
