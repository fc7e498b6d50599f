"""Filling numba's cache before the user needs it."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.errors import collect_warnings


def compile_kernels() -> None:
    """Run a small case of each method that has kernels. A test sees that none is missed."""
    from .. import ccmpp, datasets, multiplier, replication

    with collect_warnings():
        counts = datasets.load("phls-1991")
        replication.estimate(counts)
        replication.pooled(counts)
        replication.log_likelihood(counts, [0.9, 0.1], year=1944)
        demography = ccmpp.country("Zambia", start=1980, end=1990, hiv_free=True)
        ccmpp.project(demography, ccmpp.Epidemic.published("heuveline"), steps=2)
        ccmpp.estimate(datasets.load("kapiri-mposhi"))
        treated = ccmpp.Epidemic(treatment={1985: 0.1})
        ccmpp.project(demography, treated)
        ccmpp.evaluate(datasets.load("kapiri-mposhi"), treated)
        for name in ("scotland-hcv", "tree-incomplete-two-surveys"):
            multiplier.estimate(datasets.load(name), seed=1)
            multiplier.posterior(datasets.load(name))


@contextmanager
def compiling_in_background() -> Iterator[None]:
    """Compile in a process of low priority, which never outlives the block or this process.

    It says nothing. If it fails, an explorer compiles for itself and reports the fault there.
    """
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],  # -P: the user's files must not shadow modules.
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
    ) as compiler:
        threading.Thread(target=compiler.wait, daemon=True).start()  # So that it leaves no zombie.
        try:
            yield
        finally:
            compiler.kill()  # numba renames whole files into its cache, so this cannot harm it.


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # The pipe closes however the parent ends, even by SIGKILL.
    os._exit(0)


if __name__ == "__main__":
    if hasattr(os, "nice"):  # On Windows, a pending read of the pipe can block imports.
        os.nice(19)
        threading.Thread(target=_exit_with_parent, daemon=True).start()
    compile_kernels()
