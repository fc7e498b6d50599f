"""What every benchmark reports, and how it measures."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Measurement(NamedTuple):
    what: str
    measured: str
    baseline: str
    target: str
    met: bool | None
    """None for a line that has no target, and only explains others."""


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the best time of several runs, after one that compiles and fills the caches."""
    work()
    return min(once(work) for _ in range(repeats))


def once(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_megabytes(code: str) -> float:
    """Return the most memory that a new Python process holds while it runs the code."""
    # getrusage would report this process's own peak, which a child inherits.
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    script = f"import popwidgets as pw\n{code}\n{report}"
    output = subprocess.check_output([sys.executable, "-W", "ignore", "-c", script], text=True)
    return int(output.split()[-1]) / 1000


def duration(time: float) -> str:
    return f"{time:.3g} s" if time >= 1 else f"{1000 * time:.3g} ms"


def faster(what: str, ours: float, baseline: str, theirs: float, factor: float) -> Measurement:
    """Report a target of being at least ``factor`` times faster than the baseline."""
    return Measurement(
        what,
        f"{duration(ours)}, {theirs / ours:,.1f} × faster",
        f"{baseline}: {duration(theirs)}",
        f"{factor:g} × faster",
        theirs / ours >= factor,
    )


def within(what: str, ours: float, baseline: str, theirs: float, factor: float) -> Measurement:
    """Report a target of taking at most ``factor`` times as long as the baseline."""
    return Measurement(
        what,
        f"{duration(ours)}, {ours / theirs:.2f} ×",
        f"{baseline}: {duration(theirs)}",
        f"under {factor:g} ×",
        ours / theirs <= factor,
    )


def under_seconds(what: str, ours: float, limit: float) -> Measurement:
    return Measurement(what, duration(ours), "", f"under {duration(limit)}", ours <= limit)


def under_megabytes(what: str, ours: float, limit: float = 1000) -> Measurement:
    return Measurement(what, f"{ours:,.0f} MB", "", f"under {limit:,.0f} MB", ours <= limit)
