"""How many are there really? Estimates from incomplete health data, inside Jupyter.

Names load on first use, so that importing the package costs nothing. They are listed in
``__init__.pyi``, which editors and type checkers read too.
"""

from importlib import import_module
from typing import Any

import lazy_loader

from ._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def load_ipython_extension(shell: Any) -> None:
    """Add the ``%popwidgets`` magics. IPython calls this for ``%load_ext popwidgets``."""
    import_module(".jupyter.magics", __name__).register(shell)
