"""Run the named benchmarks, or run them all and write the table in docs/speed.md."""

import os
import platform
import re
import sys
import warnings
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

SUITES = (
    "replication",
    "projection",
    "incidence",
    "multiplier",
    "eventrates",
    "removal",
    "files",
    "growth",
    "startup",
    "explorers",
    "scale",
)
VERDICTS = {True: "yes", False: "**no**", None: ""}
PAGE = Path(__file__).parents[1] / "docs" / "speed.md"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "xarray"))
    return (
        f"Measured on {os.cpu_count()} cores of {model[1] if model else platform.machine()}, under "
        f"{platform.system()}, with Python {platform.python_version()}, {packages}."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    lines = ["| What | Measured | Baseline | Target | Met |", "|---|---|---|---|---|"]
    for suite in sys.argv[1:] or SUITES:
        lines.append(f"| **{suite.title()}** | | | | |")
        for row in import_module(f"benchmarks.{suite}").measure():
            lines.append(f"| {' | '.join(row[:4])} | {VERDICTS[row.met]} |")
            print(lines[-1], flush=True)
    if not sys.argv[1:]:
        start, end = "<!-- make bench -->", "<!-- end -->"
        before, _, rest = PAGE.read_text(encoding="utf-8").partition(start)
        table = "\n".join([start, machine(), "", *lines, end])
        PAGE.write_text(before + table + rest.partition(end)[2], encoding="utf-8")
