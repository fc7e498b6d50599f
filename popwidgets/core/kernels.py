"""How numba kernels are compiled, stated once.

Compiling is the user's first wait. Explicit loops compile about three times faster than array
slices. A variable that starts as a literal (``n = 0``, ``True``) and is passed to another kernel
makes numba compile that kernel twice, so start it as ``np.int64(0)``.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiler(**options: Any) -> Callable[[Function], Function]:
    unused_wrapper: dict[str, Any] = {"no_cfunc_wrapper": True}

    def decorate(function: Function) -> Function:
        # Never parallel=True: its fallback threading layer aborts under concurrent calls.
        # Never fastmath=True: fresh and cached code then differ in their last digits.
        compiled = njit(nogil=True, error_model="numpy", **unused_wrapper, **options)
        return cast(Function, compiled(function))

    return decorate


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    compiled: Any = _compiler()(function)
    if compiled is not function:  # It is the same when NUMBA_DISABLE_JIT is set.
        compiled._cache = KernelCache(function)
    return compiled


def inner_kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. Calling it from Python would crash."""
    return _compiler(no_cpython_wrapper=True)(function)


def inlined_kernel(function: Function) -> Function:
    """Compile an inner kernel as part of its caller.

    numba optimises a kernel again inside each kernel above it, so a deep chain of calls is slow
    to compile.
    """
    return _compiler(inline="always")(function)
