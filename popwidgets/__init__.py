"""How many are there really? Estimates from incomplete health data, inside Jupyter.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

from ._version import __version__ as __version__

_PACKAGES = ("ccmpp", "classroom", "datasets", "eventrates", "multiplier", "removal", "replication")
_HOMES = {
    "Cancelled": "runs",
    "DataWarning": "errors",
    "EstimationError": "errors",
    "EstimationWarning": "errors",
    "InputError": "errors",
    "load": "tables.saving",
    "reproduce": "papers",
    "save": "tables.saving",
    "EventRateExplorer": "widgets.explorers.eventrates",
    "IncidenceExplorer": "widgets.explorers.incidence",
    "MultiplierExplorer": "widgets.explorers.multiplier",
    "ProjectionExplorer": "widgets.explorers.projection",
    "RemovalExplorer": "widgets.explorers.removal",
    "ReplicationExplorer": "widgets.explorers.replication",
}

__all__ = [*_PACKAGES, *_HOMES]


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def load_ipython_extension(shell: Any) -> None:
    """Add the ``%popwidgets`` magics. IPython calls this for ``%load_ext popwidgets``."""
    import_module(".jupyter.magics", __name__).register(shell)


def __dir__() -> list[str]:
    return sorted(__all__)
