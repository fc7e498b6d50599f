"""The options that belong to a tree or to a flat table, and warnings when one is misplaced."""

from typing import Any, Literal

Estimates = Literal["people", "percent", "proportion"]
Weights = Literal["exact", "sampled"]
Sampling = Literal["joint", "independent"]
Interval = Literal["surveys", "full"]

WEIGHTS = ("exact", "sampled")
SAMPLINGS = ("joint", "independent")
INTERVALS = ("surveys", "full")

_TREE_DEFAULTS = {"draws": 10_000, "weights": "exact", "sampling": "joint", "interval": "surveys"}


def tree_options_ignored(**given: Any) -> list[str]:
    """Return a warning for each option that was set, but that a flat table cannot use."""
    return [
        f"{name}= is for trees, and changes nothing for a flat table. Leave it out."
        for name, value in given.items()
        if value != _TREE_DEFAULTS[name]
    ]


def flat_options_ignored(heterogeneity: float | None, correlation: float | None) -> list[str]:
    """Return a warning for each option that was set, but that a tree cannot use."""
    return [
        f"{name}= is for a flat table of sources, and changes nothing for a tree. Leave it out, "
        "or give the sources as a flat table."
        for name, value in (("heterogeneity", heterogeneity), ("correlation", correlation))
        if value
    ]
