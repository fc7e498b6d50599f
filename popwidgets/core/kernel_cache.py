"""Where compiled kernels are kept between sessions.

numba's own cache has three faults for us. It checks only a kernel's own file, so after an upgrade
it can run the old code of a kernel that this one calls. It does not read a folder that it cannot
write to. And a failed write, as on a full disk, is an error.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, config

_PACKAGE = Path(__file__).parents[1]


class KernelCache(caching.NullCache):
    """Loads from the first folder that holds a kernel, and saves to the first that takes it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        places = ["InTreeCacheLocator", "UserWideCacheLocator"]
        if getattr(config, "CACHE_DIR", ""):
            places = ["UserProvidedCacheLocator"]
        self._caches = [_cache_class(place)(function) for place in places]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for each in self._caches:
            with suppress(Exception):  # Whatever is wrong with a file, compiling again mends it.
                if (compiled := each.load_overload(sig, target_context)) is not None:
                    return compiled
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        for each in self._caches:
            with suppress(OSError):
                _remove_outdated(Path(each.cache_path), each._impl.filename_base)
                try:
                    each.save_overload(sig, cres)
                except Exception:  # Saving reads the index first, which may be damaged.
                    each.flush()
                    each.save_overload(sig, cres)
                return


@cache
def _cache_class(place: str) -> Any:
    # numba 0.61 has these classes under private names.
    base: Any = getattr(caching, place, None) or getattr(caching, f"_{place}")

    class Locator(base):
        @classmethod
        def from_function(cls, py_func: Any, py_file: str) -> Any:
            return cls(py_func, py_file)

        def get_source_stamp(self) -> str:
            return _fingerprint(Path(self._py_file))

        # In the file's name too, or an interrupted save could pair a new index with old code.
        get_disambiguator = get_source_stamp

    class Contents(caching.CompileResultCacheImpl):
        _locator_classes = [Locator]  # noqa: RUF012 (numba's own declaration)

    class Cache(caching.FunctionCache):
        _impl_class = Contents

    return Cache


@cache
def _fingerprint(file: Path) -> str:
    """Return a hash of every source that the kernels of this file could be compiled from.

    No method imports another, so those are its own package's kernels and limits.
    """
    folder = next((each for each in file.parents if each.parent == _PACKAGE), file.parent)
    digest = hashlib.sha256(Path(__file__).with_name("kernels.py").read_bytes())
    for source in sorted(folder.rglob("*.py")):
        content = source.read_bytes()
        if b"kernels import" in content or source.name == "limits.py":
            digest.update(content)
    return digest.hexdigest()[:16]


def _remove_outdated(folder: Path, current: str) -> None:
    kernel = current.rpartition("-")[0]
    python = current.rpartition(".")[2]
    for file in folder.glob(f"{kernel}-*.{python}.*nb[ci]"):
        if not file.name.startswith(current):
            file.unlink(missing_ok=True)
